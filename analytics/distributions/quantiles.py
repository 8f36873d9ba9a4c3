"""Quantiles of a sample or a law on a common grid, and distances between them."""

from typing import Any, Protocol, runtime_checkable

import numpy as np

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, SeriesLike, as_sample, rank_range
from analytics.risk.losses import midpoint_levels


@runtime_checkable
class Law(Protocol):
    """A continuous distribution, such as `scipy.stats.t(4, scale=0.01)`."""

    def cdf(self, x: Any) -> Any: ...

    def ppf(self, q: Any) -> Any: ...


def quantile_grid(source: Floats | Law, n: int) -> Floats:
    """Represent a sample of any length, or a law, by `n` ascending values.

    A sample gives the mean of its quantile function over each of n equal stretches. Squared
    distance to that grid differs from the squared 2-Wasserstein distance by a constant
    only, and at its own length the grid is the sorted sample. A law gives its quantiles at
    the midpoint levels, since the level n / n would be infinite.
    """
    if isinstance(source, Law):
        grid = np.asarray(source.ppf(midpoint_levels(n)), dtype=float)
        if not np.isfinite(grid).all():
            raise InputError("The law's quantiles are undefined. Check its parameters.")
        return grid
    ordered = np.sort(source)
    if ordered.size == n:
        return ordered
    centre = ordered[ordered.size // 2]
    area = np.concatenate([[0], np.cumsum(ordered - centre)]) / ordered.size
    edges = np.interp(np.linspace(0, 1, n + 1), np.linspace(0, 1, ordered.size + 1), area)
    return np.maximum.accumulate(centre + n * np.diff(edges))


def matching_error(
    target: SeriesLike | Law, matched: SeriesLike, *, quantile_range: tuple[float, float] = (0, 1)
) -> float:
    """Measure the root mean squared gap between two sets of quantiles.

    On held-out rows this is the root mean matching error (rMME).

    Parameters
    ----------
    target : Series or array of shape (n_values,), or frozen SciPy distribution
        The distribution to be matched. Gaps are left out.
    matched : Series or array of shape (n_matched,)
        The values that should be distributed like it, in the same unit. The lengths may differ.
    quantile_range : (float, float), default (0, 1)
        Of n sorted values, use only the ranks from floor(n * low) + 1 to floor(n * high).

    Returns
    -------
    float
        The gap, in the data's unit. It is 0 for a perfect match.

    References
    ----------
    Sgouropoulos, Yao and Yastremiz (2015), equation 6.4.

    Examples
    --------
    The order of the values does not matter, and here every quantile is out by 1.

    >>> round(analytics.matching_error([1, 2, 3, 4], [5, 4, 3, 2]), 6)
    1.0
    """
    ordered = np.sort(as_sample(matched, "the matched sample")[0])
    source = target if isinstance(target, Law) else as_sample(target, "the target")[0]
    gaps = (quantile_grid(source, ordered.size) - ordered)[rank_range(quantile_range, ordered.size)]
    return float(np.hypot.reduce(np.abs(gaps)) / np.sqrt(gaps.size))
