"""Large-sample confidence intervals."""

from scipy.special import ndtri, stdtrit

from analytics.inputs import check_level


def critical_value(confidence: float, freedom: float | None = None) -> float:
    """The standard errors to each side: normal, or by t with these degrees of `freedom`."""
    share = 0.5 + check_level(confidence, "confidence") / 2
    return float(ndtri(share) if freedom is None else stdtrit(freedom, share))
