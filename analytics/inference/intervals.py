"""Confidence intervals and p-values, by large-sample theory or from bootstrap draws."""

from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from analytics.core.inputs import Floats, check_level


def critical_value(confidence: float, freedom: float | None = None) -> float:
    """The standard errors to each side: normal, or by t with these degrees of `freedom`."""
    share = 0.5 + check_level(confidence, "confidence") / 2
    return float(ndtri(share) if freedom is None else stdtrit(freedom, share))


def two_sided_p(scores: Any, freedom: float | None = None) -> Any:
    """The p-values of estimates over their standard errors, likewise by the normal law or t."""
    return 2 * (ndtr(-np.abs(scores)) if freedom is None else stdtr(freedom, -np.abs(scores)))


def percentile_interval(
    draws: Floats, confidence: float, *, interpolate: bool = True
) -> tuple[Floats, Floats]:
    """The bootstrap's percentile limits, from `draws` that have a row for each resample.

    Of B draws, the limit at probability p is the one of rank p (B + 1). Between ranks it is
    interpolated. Without `interpolate` it is the next draw outwards, so draws may be infinite.
    """
    outside = (1 - confidence) / 2
    if interpolate:
        lower, upper = np.quantile(draws, [outside, 1 - outside], axis=0, method="weibull")
        return lower, upper
    ordered = np.sort(draws, axis=0)
    rank = max(0, int(outside * (len(ordered) + 1) + 1e-9) - 1)
    return ordered[rank], ordered[-1 - rank]
