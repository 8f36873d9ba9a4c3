"""Breaks in a series' mean, by exact least squares (Bai and Perron, 2003)."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analytics.core.errors import InputError
from analytics.core.inputs import as_vector, check_count, check_number, spread


class Breaks(NamedTuple):
    """`starts` are the positions at which later regimes begin. `fits` is by number of breaks."""

    starts: list[int]
    means: list[float]
    fits: pd.DataFrame


def mean_breaks(values: Any, *, shortest: float = 0.15, most: int = 5) -> Breaks:
    """The best cuts for each number of breaks, and among those the least BIC.

    Each regime holds at least the `shortest` share of the values, and two of them.
    """
    y = as_vector(values, "the series")
    if not y.size or np.isnan(y).any():
        raise InputError("Give a series with values and no gaps.")
    n, size = len(y), spread(y) or 1.0
    least = max(2, math.floor(check_number("shortest", shortest, 0, 0.5) * n))
    sums, squares = (np.append(0, (((y - y.mean()) / size) ** power).cumsum()) for power in (1, 2))
    best = np.append(np.inf, squares[1:] - sums[1:] ** 2 / np.arange(1, n + 1))
    best[: min(least, n)] = np.inf
    cuts: list[list[int]] = [[] for _ in range(n + 1)]
    found = [(best[n], cuts[n])]
    for _ in range(min(check_count("most", most, 0), n // least - 1)):
        before, earlier, best, cuts = best, cuts, np.full(n + 1, np.inf), list(cuts)
        for end in range(2 * least, n + 1):
            own = np.arange(least, end - least + 1)
            totals = (
                before[own]
                + squares[end]
                - squares[own]
                - (sums[end] - sums[own]) ** 2 / (end - own)
            )
            start = int(own[totals.argmin()])
            best[end], cuts[end] = totals.min(), [*earlier[start], start]
        found.append((best[n], cuts[n]))
    left = np.array([own[0] for own in found]).clip(1e-10 * n)
    bic = n * (np.log(2 * np.pi * left / n) + 2 * np.log(size) + 1) + (
        2 * np.arange(len(found)) + 2
    ) * np.log(n)
    starts = found[bic.argmin()][1]
    return Breaks(
        starts,
        [float(own.mean()) for own in np.split(y, starts)],
        pd.DataFrame({"squares": left * size**2, "bic": bic}),
    )
