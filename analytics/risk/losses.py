"""The two asymmetric losses, and the values that minimise them on a plain sample."""

from typing import Any

import numpy as np

from analytics.core.errors import counted
from analytics.core.inputs import Floats

LOSSES = ("quantile", "expectile")
FEWEST_IN_TAIL = 10
THIN_TAIL = "Thin tail"


def asymmetric_loss(residuals: Floats, level: Any, loss: str = "quantile") -> Floats:
    """Each residual's loss: its size, or its square for an expectile, times a weight.

    The weight is `level` above the fit and ``1 - level`` below it.
    """
    weights = level - (residuals < 0)
    return weights * residuals if loss == "quantile" else np.abs(weights) * residuals * residuals


def midpoint_levels(n: int) -> Floats:
    """The levels (j - 1/2) / n, which stand for the ranks 1 to n."""
    return (np.arange(n, dtype=float) + 0.5) / n


def rank_at(levels: Any, n: Any) -> Any:
    """The position, from 0, of the order statistic ceil(n * level)."""
    # 100 * 0.07 is just over 7 in floating point.
    ranks = np.ceil(n * np.asarray(levels) * (1 - 1e-12)).astype(np.intp) - 1
    return np.minimum(np.maximum(ranks, 0), n - 1)


def evenly_spaced_quantiles(ordered: Floats, most: int = 20_000) -> Floats:
    """An ascending sample, cut down to its quantiles at `most` levels if it has more values."""
    if len(ordered) <= most:
        return ordered
    return ordered[rank_at(midpoint_levels(most), len(ordered))]


def sample_level(sample: Floats, level: float, loss: str = "quantile") -> float:
    """The sample's own quantile, an order statistic, or its expectile."""
    ordered = np.sort(sample)
    if loss == "quantile":
        return float(ordered[rank_at(level, ordered.size)])
    centre = ordered[ordered.size // 2]
    sums = np.cumsum(ordered - centre)
    counts = np.arange(1, ordered.size + 1)
    # The weighted mean for each number of values below. One split agrees with its own mean.
    means = ((1 - level) * sums + level * (sums[-1] - sums)) / (
        (1 - level) * counts + level * (ordered.size - counts)
    )
    return float(centre + means[max(0, np.count_nonzero(ordered - centre <= means) - 1)])


def weighted_level(sample: Floats, weights: Floats, level: float, loss: str = "quantile") -> float:
    """As `sample_level`, where a weight of 2 is a repeated value."""
    if loss == "quantile":
        return float(np.quantile(sample, level, weights=weights, method="inverted_cdf"))
    from scipy.stats import expectile

    return float(expectile(sample, level, weights=weights))


def lower_tail_mean(ordered: Floats, levels: Any) -> Any:
    """The mean of an ascending sample's quantile function from 0 to each level."""
    edges = np.linspace(0, 1, ordered.size + 1)
    centre = ordered[ordered.size // 2]
    area = np.concatenate([[0], np.cumsum(ordered - centre)]) / ordered.size
    return centre + np.interp(levels, edges, area) / levels


def thin_tail_notes(n: float, levels: float | Floats, coefficients: int = 1) -> tuple[str, ...]:
    """Warn where too few rows lie beyond the most extreme level to pin the fit down."""
    level = max(np.atleast_1d(levels), key=lambda level: abs(level - 0.5))
    beyond = n * min(level, 1 - level)
    if beyond >= max(FEWEST_IN_TAIL, 2 * coefficients):
        return ()
    rows = counted(round(beyond), "row") if beyond >= 0.5 else "less than one row"
    fitted = f", for {counted(coefficients, 'coefficient')}" if coefficients > 1 else ""
    return (
        f"{THIN_TAIL}: level {100 * level:g}% leaves {rows} beyond it{fitted}. The estimate rests "
        "on a handful of points; use more rows or a less extreme level.",
    )
