"""How closely a law fits a sample."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from analytics.core.inputs import Floats, SeriesLike, as_sample
from analytics.core.results import Result
from analytics.distributions.quantiles import Law
from analytics.mixtures.levels import order_statistics

_MOST_LEVELS = 10_000


class LawWithDensity(Law, Protocol):
    """A continuous distribution that also gives the logarithm of its density."""

    def logpdf(self, x: Any) -> Any: ...


@dataclass(frozen=True)
class FitQuality(Result):
    """How closely a law fits a sample.

    Beyond 10,000 values, all but `outside` are close estimates.

    Attributes
    ----------
    mse : float
        The mean squared gap between the order statistics and the law's quantiles.
    mae : float
        The mean absolute gap between them, in the data's unit.
    ks : float
        The Kolmogorov-Smirnov distance between the distribution functions.
    log_likelihood : float
        The summed log density. It is minus infinity if any value lies outside the law's support.
    outside : int
        How many values do.
    """

    _title = "Quality of fit"

    mse: float
    mae: float
    ks: float
    log_likelihood: float
    outside: int


def fit_quality(law: LawWithDensity, sample: SeriesLike) -> FitQuality:
    """Measure how closely a law fits a sample.

    Parameters
    ----------
    law : QuantileMixture or frozen SciPy distribution
        Anything with the methods `ppf`, `cdf` and `logpdf`.
    sample : Series or array of shape (n_rows,)
        The values, in any unit. Gaps are left out.

    Returns
    -------
    FitQuality
        The gaps between the quantiles, the Kolmogorov-Smirnov distance and the log-likelihood.

    References
    ----------
    Peng, Li and Uryasev (2023).

    Examples
    --------
    >>> sample = np.random.default_rng(0).normal(size=1000)
    >>> quality = analytics.fit_quality(analytics.likelihood_fit(sample, "normal"), sample)
    >>> quality.ks < 0.05
    True
    """
    return quality_of(law, np.sort(as_sample(sample, "the sample")[0]))


def quality_of(law: Any, ordered: Floats) -> FitQuality:
    n = len(ordered)
    levels = order_statistics(n, _MOST_LEVELS)
    p = levels.p
    shares = np.array(levels.shares)
    y = levels.of(ordered)
    gaps = np.abs(y - law.ppf(p))
    ranks = np.round(p * (n + 1))
    below = law.cdf(y)
    low, high = law.ppf([0, 1])
    outside = int(np.count_nonzero((ordered < low) | (ordered > high)))
    return FitQuality(
        mse=float(shares @ gaps**2),
        mae=float(shares @ gaps),
        ks=float(np.maximum(ranks / n - below, below - (ranks - 1) / n).max()),
        log_likelihood=-np.inf if outside else float(n * shares @ law.logpdf(y)),
        outside=outside,
    )
