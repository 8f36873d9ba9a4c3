"""Quantiles from skewness and excess kurtosis (Cornish and Fisher, 1937)."""

from statistics import NormalDist
from typing import Any

import numpy as np

from analytics.core.inputs import Floats, check_level


def cornish_fisher_quantile(
    level: float, skewness: float | Floats, excess_kurtosis: float | Floats
) -> float | Floats:
    """Approximate a standardised law's quantile from its skewness and excess kurtosis.

    This is the expansion behind modified VaR. It is unreliable for large skewness or kurtosis,
    where it may not rise with the level.

    Parameters
    ----------
    level : float
        A probability; 0.05 is the lower tail.
    skewness : float or array
        The third standardised moment. It is negative for a long lower tail.
    excess_kurtosis : float or array
        The fourth standardised moment less 3, which is 0 for a normal law.

    Returns
    -------
    float or array
        The quantile of a law with mean 0 and variance 1, and so negative in the lower tail.
        Multiply it by the standard deviation and add the mean.

    References
    ----------
    Cornish and Fisher (1937).

    Examples
    --------
    >>> round(analytics.cornish_fisher_quantile(0.01, 0, 0), 2)
    -2.33
    >>> round(analytics.cornish_fisher_quantile(0.01, -0.5, 3), 2)
    -3.3
    """
    return expansion(NormalDist().inv_cdf(check_level(level)), skewness, excess_kurtosis)


def expansion(z: Any, skewness: Any, excess_kurtosis: Any) -> Any:
    return (
        z
        + (z**2 - 1) * skewness / 6
        + (z**3 - 3 * z) * excess_kurtosis / 24
        - (2 * z**3 - 5 * z) * skewness**2 / 36
    )


def slopes(z: float, skewness: float) -> tuple[float, float]:
    """How the expansion moves with the skewness, and with the kurtosis."""
    return (z**2 - 1) / 6 - (2 * z**3 - 5 * z) * skewness / 18, (z**3 - 3 * z) / 24


def is_monotone(level: float, skewness: Any, excess_kurtosis: Any) -> Any:
    """Whether the expansion rises all the way between the level and the median, as it should."""
    points = np.sort(np.linspace(NormalDist().inv_cdf(level), 0, 200))
    values = expansion(points, *(np.asarray(v)[..., None] for v in (skewness, excess_kurtosis)))
    return (np.diff(values) >= 0).all(axis=-1)
