"""Quantiles or expectiles fitted level by level can cross. Sorting them mends that."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted
from analytics.core.inputs import as_matrix


@dataclass(frozen=True, eq=False)
class Rearranged:
    """The ordered `curves`, and at how many points, `crossings`, they were out of order."""

    curves: pd.DataFrame
    crossings: int
    notes: tuple[str, ...]


def rearrange(curves: Any) -> Rearranged:
    """Sort each row of `curves`, whose columns are levels.

    A frame's columns may be in any order if their labels are numbers; otherwise they are taken as
    ascending. Gaps stay where they are. Sorting never moves the fits further from a true, ordered
    set of curves (Chernozhukov, Fernández-Val and Galichon, 2010).
    """
    values, levels = as_matrix(curves)
    order = np.argsort(levels) if levels.dtype.kind in "iuf" else np.arange(len(levels))
    if not len(values):
        raise InputError("There are no points to rearrange. Pass at least one row.")
    before = values[:, order]
    after, ordered = before.copy(), np.sort(before, axis=1)
    after[~np.isnan(before)] = ordered[~np.isnan(ordered)]
    # Fits that pass through the same row meet there, give or take rounding.
    slack = 1e-11 * np.fmax.reduce(np.abs(before), axis=None)
    crossings = int((np.abs(after - before) > slack).any(axis=1).sum())
    values[:, order] = after
    index = curves.index if isinstance(curves, pd.DataFrame) else None
    note = (
        f"The levels crossed at {crossings:,} of {counted(len(values), 'point')}, and were "
        "rearranged into order there."
    )
    frame = pd.DataFrame(values, index=index, columns=levels)
    return Rearranged(frame, crossings, (note,) * bool(crossings))
