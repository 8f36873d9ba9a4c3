"""How closely a law fits a sample."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.core.inputs import Floats, as_sample
from analytics.mixtures.levels import order_statistics

_MOST_LEVELS = 10_000


@dataclass(frozen=True)
class FitQuality:
    """`mse` and `mae` compare the order statistics with the law's quantiles, with equal weights.

    `ks` is the Kolmogorov-Smirnov distance. The `log_likelihood` is minus infinity if any values
    lie `outside` the law's support. Beyond 10,000 values, all but that count are close estimates.
    """

    mse: float
    mae: float
    ks: float
    log_likelihood: float
    outside: int


def fit_quality(law: Any, sample: Any) -> FitQuality:
    """Judge a SciPy distribution, or anything with `ppf`, `cdf` and `logpdf`."""
    return quality_of(law, np.sort(as_sample(sample, "the sample")[0]))


def quality_of(law: Any, ordered: Floats) -> FitQuality:
    n = len(ordered)
    levels = order_statistics(n, _MOST_LEVELS)
    p, shares, y = levels.p, np.array(levels.shares), levels.of(ordered)
    gaps, ranks, below = np.abs(y - law.ppf(p)), np.round(p * (n + 1)), law.cdf(y)
    low, high = law.ppf([0, 1])
    outside = int(np.count_nonzero((ordered < low) | (ordered > high)))
    return FitQuality(
        mse=float(shares @ gaps**2),
        mae=float(shares @ gaps),
        ks=float(np.maximum(ranks / n - below, below - (ranks - 1) / n).max()),
        log_likelihood=-np.inf if outside else float(n * shares @ law.logpdf(y)),
        outside=outside,
    )
