"""What findings say and draw of a tail regression's held-out rows."""

import pandas as pd

from analytics.regression import FLAT, MODEL, HeldOut
from tailsight.data.units import level_text, p_phrase, row_axis

MISCOVERED = 0.01
"""A count of breaches with a p-value under this gets a warning."""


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
        f"({p_phrase(held.coverage_p_value)}). The model {fault} the risk of the later period.",
    )
