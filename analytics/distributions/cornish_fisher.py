"""Quantiles from skewness and excess kurtosis (Cornish and Fisher, 1937)."""

from statistics import NormalDist
from typing import Any

import numpy as np

from analytics.core.inputs import check_level


def cornish_fisher_quantile(level: float, skewness: Any, excess_kurtosis: Any) -> Any:
    """The quantile of a law with mean 0 and variance 1. It is negative in the lower tail."""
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
