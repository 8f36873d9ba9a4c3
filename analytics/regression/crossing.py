"""Quantiles or expectiles fitted level by level can cross. Sorting them mends that."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted
from analytics.core.inputs import TableLike, as_matrix
from analytics.core.results import Figures, Result, SummaryTables


@dataclass(frozen=True, eq=False)
class Rearranged(Result):
    """Curves that have been put in order, so that a higher level never lies below a lower one.

    Attributes
    ----------
    curves : DataFrame of shape (n_points, n_levels)
        The ordered values, with the labels that they were given with.
    crossings : int
        At how many points they were out of order.
    notes : tuple of str
        Caveats about the data or the result, as sentences.
    """

    _title = "Rearranged curves"

    curves: pd.DataFrame
    crossings: int
    notes: tuple[str, ...]

    def _figures(self) -> Figures:
        points, levels = self.curves.shape
        return {"crossings": self.crossings, "points": points, "levels": levels}

    def _tables(self) -> SummaryTables:
        return {"Curves": self.curves}


def rearrange(curves: TableLike) -> Rearranged:
    """Mend quantile crossing by sorting the fitted values at each point (monotone rearrangement).

    Sorting never moves the fits further from a true, ordered set of curves.

    Parameters
    ----------
    curves : DataFrame or array of shape (n_points, n_levels)
        A frame's columns may be in any order if their labels are numbers. Otherwise they are taken
        as ascending levels. Gaps stay where they are.

    Returns
    -------
    Rearranged
        The ordered curves, and the number of points at which they crossed.

    References
    ----------
    Chernozhukov, Fernández-Val and Galichon (2010).

    Examples
    --------
    >>> ordered = analytics.rearrange(pd.DataFrame({0.1: [1.0, 3.0], 0.9: [2.0, 2.5]}))
    >>> ordered.crossings, ordered.curves[0.9].tolist()
    (1, [2.0, 3.0])
    """
    values, levels = as_matrix(curves)
    order = np.argsort(levels) if levels.dtype.kind in "iuf" else np.arange(len(levels))
    if not len(values):
        raise InputError("There are no points to rearrange. Pass at least one row.")
    before = values[:, order]
    after = before.copy()
    ordered = np.sort(before, axis=1)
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
    return Rearranged(frame, crossings, (note,) if crossings else ())
