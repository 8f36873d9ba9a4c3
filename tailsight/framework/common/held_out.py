"""What findings say and draw of a tail regression's held-out rows."""

import pandas as pd

from analytics.inference import tail_association_p_value
from analytics.regression import FLAT, MODEL, HeldOut
from tailsight.data.choosing.explained import Explained
from tailsight.data.units import level_text, p_phrase, row_axis
from tailsight.data.workspace import Workspace

MISCOVERED = 0.01
"""A count of breaches with a p-value under this gets a warning."""


def association_in_tail(tables: Workspace, sample: Explained, level: float) -> float:
    """The p-value of a test, without any model, of whether some driver goes with the tail."""
    return tables.memo.remember(
        (sample, "association", level),
        lambda: tail_association_p_value(sample.x, sample.y.to_numpy(), level, in_time_order=True),
    )


def no_drivers_p_value(tables: Workspace, sample: Explained, held: HeldOut) -> float:
    """Twice the smaller of that p-value and the one of the held-out loss against a constant's.

    The second alone is weak, since most of the loss that drivers save falls in one or two spells.
    """
    association = association_in_tail(tables, sample, held.level)
    return min(1.0, 2 * min(held.against(FLAT).p_value, association))


def loss_saved(held: HeldOut) -> pd.DataFrame:
    """The running total of each model's gain, in percent, on the rows as they are shown."""
    saved = 100 * held.losses.rsub(held.losses[FLAT], axis=0).cumsum()
    return saved.set_axis(row_axis(held.y.index)[0])


def coverage_warnings(held: HeldOut) -> tuple[str, ...]:
    """Say so if a quantile was breached too often or too seldom for chance to explain."""
    if not held.coverage_p_value < MISCOVERED:
        return ()
    share = held.coverage[MODEL]
    fault = "understated" if share > held.tail else "overstated"
    return (
        f"{share:.1%} of the held-out rows lay beyond the fit, not {level_text(held.tail)} "
        f"({p_phrase(held.coverage_p_value)}). The model {fault} the risk of those rows.",
    )
