"""The law of a sum of integrated squared Brownian bridges, the limit of the change statistic.

The sum of d of them is a sum of chi-squares with weights 1 / (pi k)**2, each d times. Imhof's
(1961) integral inverts its characteristic function, whose product over k is (z / sin z)**(d / 2)
at z = sqrt(2 i t), so no weight is cut off.
"""

import math

import numpy as np

from analytics.core.inputs import check_count, check_number

_NEGLIGIBLE = 40
"""Terms and tails below exp(-40) are dropped."""


def bridge_p_value(statistic: float, dimension: int) -> float:
    """The chance that the sum of `dimension` terms exceeds `statistic`, to about 1e-13."""
    check_count("dimension", dimension, 1)
    # A Chernoff bound leaves no mass beyond this, so the midpoint rule below aliases none.
    reach = 0.37 * dimension + _NEGLIGIBLE / 3
    if not 0 < statistic < reach:
        return float(statistic <= 0)
    step = math.pi / reach
    end = (2 * _NEGLIGIBLE / dimension + 6) ** 2
    halves = np.arange(0.5, end / step)
    t = halves * step
    z = np.sqrt(t) * (1 + 1j)
    # This form of log(sin z) has no jumps along the ray that z follows.
    log_sine = np.log(0.5j) - 1j * z + np.log1p(-np.exp(2j * z))
    terms = np.exp(dimension / 2 * (np.log(z) - log_sine) - 1j * t * statistic).imag
    return float(np.clip(0.5 + (terms / halves).sum() / math.pi, 0, 1))


def bridge_critical_value(significance: float, dimension: int) -> float:
    """Find the critical value of the change-point statistic of `curve_change_point`.

    Its limit is a sum of integrated squared Brownian bridges. With one term that is the Cramér-von
    Mises law.

    Parameters
    ----------
    significance : float
        The chance of exceeding the value when nothing has changed.
    dimension : int
        The number of terms, which is the test's `components`.

    Returns
    -------
    float
        The statistic whose p-value is `significance`.

    References
    ----------
    Berkes et al. (2009) for the limit; Imhof (1961) for its computation.

    Examples
    --------
    >>> round(analytics.bridge_critical_value(0.05, 1), 3)
    0.461
    """
    from scipy.optimize import brentq

    check_number("significance", significance, 1e-9, 0.999)
    return float(brentq(lambda s: bridge_p_value(s, dimension) - significance, 0, dimension + 20))
