"""Structural breaks in a series' mean, by exact least squares (Bai and Perron, 2003)."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, SeriesLike, as_vector, check_count, check_number, spread
from analytics.core.ordering import oldest_first
from analytics.core.results import Figures, Result, SummaryTables


class _BreaksFields(NamedTuple):
    starts: list[int]
    means: list[float]
    fits: pd.DataFrame


class Breaks(Result, _BreaksFields):
    """Where a series' mean shifts, and what it is in between.

    Attributes
    ----------
    starts : list of int
        The positions, counted from 0 at the oldest row, at which the later regimes begin.
    means : list of float
        The mean of each regime, in the series' unit.
    fits : DataFrame
        By the number of breaks, the least sum of `squares` and its `bic`.
    """

    __slots__ = ()
    _title = "Structural breaks in the mean"

    def _figures(self) -> Figures:
        return {"breaks": len(self.starts)}

    def _tables(self) -> SummaryTables:
        regimes = pd.DataFrame({"start": [0, *self.starts], "mean": self.means})
        return {"Regimes": regimes, "Fit by number of breaks": self.fits}


def mean_breaks(values: SeriesLike, *, shortest: float = 0.15, most: int = 5) -> Breaks:
    """Find structural breaks in a series' mean.

    Dynamic programming finds the best cuts for each number of breaks, and the least BIC chooses
    the number. The rows are taken as independent, so a persistent series shows false breaks.

    Parameters
    ----------
    values : Series or array of shape (n_rows,)
        The series, with no gaps. A dated one is put in order, and any other
        is taken as oldest first.
    shortest : float, default 0.15
        The least share of the rows in a regime. A regime also holds at least two rows.
    most : int, default 5
        The most breaks to consider.

    Returns
    -------
    Breaks
        The positions of the breaks, and each regime's mean.

    References
    ----------
    Bai and Perron (2003).

    Examples
    --------
    >>> series = np.repeat([0, 5], 50) + np.random.default_rng(0).normal(size=100)
    >>> breaks = analytics.mean_breaks(series)
    >>> breaks.starts
    [50]
    """
    y = as_vector(oldest_first(values), "the series")
    if not y.size or np.isnan(y).any():
        raise InputError("Give a series with values and no gaps.")
    n = len(y)
    size = spread(y) or 1.0
    least_rows = max(2, math.floor(check_number("shortest", shortest, 0, 0.5) * n))
    most_breaks = min(check_count("most", most, 0), n // least_rows - 1)
    squares, starts = _best_cuts((y - y.mean()) / size, least_rows, most_breaks)
    squares = squares.clip(1e-10 * n)
    deviance = n * (np.log(2 * np.pi * squares / n) + 2 * np.log(size) + 1)
    parameters = 2 * np.arange(len(squares)) + 2
    bic = deviance + parameters * np.log(n)
    chosen = starts[bic.argmin()]
    means = [float(regime.mean()) for regime in np.split(y, chosen)]
    return Breaks(chosen, means, pd.DataFrame({"squares": squares * size**2, "bic": bic}))


def _best_cuts(y: Floats, least_rows: int, most_breaks: int) -> tuple[Floats, list[list[int]]]:
    """For each number of breaks from 0, the least sum of squares and the cuts that give it."""
    n = len(y)
    sums = np.append(0, y.cumsum())
    squares = np.append(0, (y**2).cumsum())
    # For each number of leading rows: their least sum of squares, and the cuts within them.
    best = np.append(np.inf, squares[1:] - sums[1:] ** 2 / np.arange(1, n + 1))
    best[: min(least_rows, n)] = np.inf
    cuts: list[list[int]] = [[] for _ in range(n + 1)]
    least_squares, best_cuts = [best[n]], [cuts[n]]
    for _ in range(most_breaks):
        best_with_fewer, cuts_with_fewer = best, cuts
        best = np.full(n + 1, np.inf)
        cuts = list(cuts)
        for end in range(2 * least_rows, n + 1):
            starts = np.arange(least_rows, end - least_rows + 1)
            totals = best_with_fewer[starts] + squares[end] - squares[starts]
            totals -= (sums[end] - sums[starts]) ** 2 / (end - starts)
            start = int(starts[totals.argmin()])
            best[end] = totals.min()
            cuts[end] = [*cuts_with_fewer[start], start]
        least_squares.append(best[n])
        best_cuts.append(cuts[n])
    return np.array(least_squares), best_cuts
