"""Large-sample intervals and tests."""

from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from analytics.inputs import check_level


def critical_value(confidence: float, freedom: float | None = None) -> float:
    """The standard errors to each side: normal, or by t with these degrees of `freedom`."""
    share = 0.5 + check_level(confidence, "confidence") / 2
    return float(ndtri(share) if freedom is None else stdtrit(freedom, share))


def two_sided_p(scores: Any, freedom: float | None = None) -> Any:
    """The p-values of estimates over their standard errors, likewise by the normal law or t."""
    return 2 * (ndtr(-np.abs(scores)) if freedom is None else stdtr(freedom, -np.abs(scores)))
