"""A portfolio with frozen weights, on whatever tables are in use."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analytics.core import InputError, counted, listing
from tailsight.data.uses import of_series, playing
from tailsight.data.workspace import Workspace
from tailsight.framework.approvals import MODELLED, OUTCOME, Frozen, Rows


def weights_of(frozen: Frozen) -> pd.Series:
    names = pd.Index(frozen.settings.candidates, name="Position")
    return pd.Series(frozen.parameters["weights"], names, dtype=float)


def require_approved_series(tables: Workspace, names: Sequence[str]) -> None:
    if absent := [name for name in names if name not in tables]:
        raise InputError(
            f"These data lack {listing(absent)}, on which it rests. Load a file that has "
            f"{'them' if len(absent) > 1 else 'it'} under the same heading, or approve a refit."
        )


def testable_rows(frame: pd.DataFrame) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The rows without gaps, and a warning if a series has stopped before the others."""
    complete = frame.dropna()
    later = frame[frame.index > complete.index[-1]] if len(complete) else frame
    later = later.dropna(how="all")
    if later.empty:
        return complete, ()
    return complete, (
        f"The last {counted(len(later), 'row')} cannot be tested, for want of values of "
        f"{listing(later.columns[later.isna().any()])}. Load a file that has them.",
    )


def portfolio_rows(
    tables: Workspace, target: str | None, part: str, weights: pd.Series, *, from_logs: bool = False
) -> Rows:
    """The portfolio beside its `target`, which plays a `part` such as "index"."""
    parts = playing(part, [target]) | playing("position", weights.index)
    names = list(parts)
    require_approved_series(tables, names)
    frame, warnings = testable_rows(tables.returns(names).frame)
    values = np.expm1(frame) if from_logs else frame
    rows = pd.DataFrame({MODELLED: values[weights.index] @ weights})
    if target:
        rows[OUTCOME] = values[target]
    uses = of_series(tables, parts, frame.index)
    return Rows(rows, tables.units(names).axis, uses, (*warnings, *tables.notes(names)))
