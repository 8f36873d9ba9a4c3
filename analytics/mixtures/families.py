"""Quantile functions of standard laws, with their slopes and the areas under their upper tails.

Each function takes levels `p` and their complements `q`, so that neither tail loses digits, and
then the law's parameters as columns. The result has a row for each set of parameters.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from analytics.core.inputs import Floats
from analytics.smoothing.kernels import normal_density

Formula = Callable[..., Floats]
KNOTS = (
    0.002,
    0.01,
    0.03,
    0.07,
    0.13,
    *np.arange(0.2, 0.81, 0.06).round(2).tolist(),
    0.87,
    0.93,
    0.97,
    0.99,
    0.998,
)
"""The inner knots of the I-splines."""
SPLINES = len(KNOTS) + 3


class Family(NamedTuple):
    """`area` integrates the quantile function from p to 1, and may be infinite."""

    title: str
    parameters: tuple[str, ...]
    one_sided: bool
    quantile: Formula
    slope: Formula
    area: Formula


def _symmetric(inverse: Callable[[Floats], Floats], p: Floats, q: Floats) -> Floats:
    return np.sign(p - q) * np.abs(inverse(np.minimum(p, q)))


def _normal(p: Floats, q: Floats) -> Floats:
    return _symmetric(special.ndtri, p, q)


def _bell(p: Floats, q: Floats) -> Floats:
    return normal_density(_normal(p, q))


def _exponential(p: Floats, q: Floats) -> Floats:
    return np.where(p < 0.5, -np.log1p(-p), -np.log(q))


def _laplace_area(p: Floats, q: Floats) -> Floats:
    tail = np.minimum(p, q)
    return tail - special.xlogy(tail, 2 * tail)


def _pareto_area(p: Floats, q: Floats, shape: Floats) -> Floats:
    return np.where(shape < 1, q * (1 + _pareto(p, q, shape)) / (1 - shape), np.inf)


def _pareto(p: Floats, q: Floats, shape: Floats) -> Floats:
    rise = _exponential(p, q)
    return np.where(shape == 0, rise, np.expm1(shape * rise) / shape)


def _weibull_area(p: Floats, q: Floats, shape: Floats) -> Floats:
    return special.gamma(1 + 1 / shape) * special.gammaincc(1 + 1 / shape, _exponential(p, q))


def _student(p: Floats, q: Floats, freedom: Floats) -> tuple[Floats, Floats]:
    """Student's quantiles, and the density there."""
    distinct, rows = np.unique(freedom, return_inverse=True)
    t = _symmetric(lambda tail: special.stdtrit(distinct[:, None], tail), p, q)[rows.ravel()]
    logs = -(freedom + 1) / 2 * np.log1p(t * t / freedom) - special.betaln(freedom / 2, 0.5)
    return t, np.exp(logs) / np.sqrt(freedom)


def _stretch(p: Floats, skew: Floats) -> Floats:
    return np.where(p <= 0.5, 1 / skew, skew)


def _skewed_area(p: Floats, q: Floats, skew: Floats, freedom: Floats) -> Floats:
    def beyond(p: Floats, q: Floats) -> Floats:
        t, density = _student(p, q, freedom)
        return np.where(np.isfinite(t), density * (freedom + t * t) / (freedom - 1), 0)

    area = beyond(p, q)
    half = beyond(np.array([0.5]), np.array([0.5]))
    return np.where(
        freedom > 1, np.where(p > 0.5, skew * area, skew * half + (area - half) / skew), np.inf
    )


def _beta(p: Floats, q: Floats, left: Floats, right: Floats) -> tuple[Floats, Floats, Floats]:
    """The logs of the beta quantile z and of 1 - z, and the log odds of the median."""
    pairs, rows = np.unique(np.hstack([left, right]), axis=0, return_inverse=True)
    a = pairs[:, :1]
    b = pairs[:, 1:]
    p = np.append(p, 0.5)
    q = np.append(q, 0.5)
    # Whichever of z and 1 - z is the smaller comes from its own law, and the other from that.
    low = p <= special.betainc(a, b, 0.5)
    small = special.betaincinv(np.where(low, a, b), np.where(low, b, a), np.where(low, p, q))
    logs = np.log(small), np.log1p(-small)
    z = np.where(low, *logs)[rows.ravel()]
    rest = np.where(low, *logs[::-1])[rows.ravel()]
    return z[:, :-1], rest[:, :-1], (z - rest)[:, -1:]


def _gb2(p: Floats, q: Floats, power: Floats, left: Floats, right: Floats) -> Floats:
    """``(z / (1 - z)) ** (1 / power)``, over its median so that it cannot overflow."""
    z, rest, median = _beta(p, q, left, right)
    return np.exp((z - rest - median) / power)


def _gb2_slope(p: Floats, q: Floats, power: Floats, left: Floats, right: Floats) -> Floats:
    z, rest, median = _beta(p, q, left, right)
    logs = (1 / power - left) * z - (1 / power + right) * rest - median / power
    return np.exp(logs + special.betaln(left, right)) / power


def _gb2_area(p: Floats, q: Floats, power: Floats, left: Floats, right: Floats) -> Floats:
    _, rest, median = _beta(p, q, left, right)
    a = left + 1 / power
    b = right - 1 / power
    mean = np.exp(special.betaln(a, b) - special.betaln(left, right) - median / power)
    return np.where(b > 1e-9, mean * special.betainc(b, a, np.exp(rest)), np.inf)


def _spline(number: Floats) -> Any:
    """An I-spline is the sum of the B-splines from its own number on (Ramsay, 1988)."""
    from scipy.interpolate import BSpline

    knots = np.concatenate([np.zeros(4), KNOTS, np.ones(4)])
    return BSpline(knots, 1.0 * (np.arange(SPLINES + 1) >= number), 3, axis=1)


def _spline_area(p: Floats, q: Floats, number: Floats) -> Floats:
    total = _spline(number).antiderivative()
    return total([1.0]) - total(p)


FAMILIES = {
    "normal": Family("Normal", (), False, _normal, lambda p, q: 1 / _bell(p, q), _bell),
    "logistic": Family(
        "Logistic",
        (),
        False,
        lambda p, q: np.log(p) - np.log(q),
        lambda p, q: 1 / (p * q),
        lambda p, q: special.entr(p) + special.entr(q),
    ),
    "laplace": Family(
        "Laplace",
        (),
        False,
        lambda p, q: _symmetric(lambda tail: np.log(2 * tail), p, q),
        lambda p, q: 1 / np.minimum(p, q),
        _laplace_area,
    ),
    "uniform": Family(
        "Uniform", (), True, lambda p, q: p, lambda p, q: 1 + 0 * p, lambda p, q: q * (1 + p) / 2
    ),
    "exponential": Family(
        "Exponential",
        (),
        True,
        _exponential,
        lambda p, q: 1 / q,
        lambda p, q: q * (1 + _exponential(p, q)),
    ),
    "lognormal": Family(
        "Lognormal",
        ("σ",),
        True,
        lambda p, q, s: np.exp(s * _normal(p, q)),
        lambda p, q, s: s * np.exp(s * _normal(p, q)) / _bell(p, q),
        lambda p, q, s: np.exp(s * s / 2) * special.ndtr(s - _normal(p, q)),
    ),
    "weibull": Family(
        "Weibull",
        ("shape",),
        True,
        lambda p, q, k: _exponential(p, q) ** (1 / k),
        lambda p, q, k: _exponential(p, q) ** (1 / k - 1) / (k * q),
        _weibull_area,
    ),
    "pareto": Family(
        "Generalised Pareto", ("shape",), True, _pareto, lambda p, q, k: q ** (-k - 1), _pareto_area
    ),
    "skewed-t": Family(
        "Skewed t",
        ("skew", "degrees of freedom"),
        False,
        lambda p, q, skew, freedom: _stretch(p, skew) * _student(p, q, freedom)[0],
        lambda p, q, skew, freedom: _stretch(p, skew) / _student(p, q, freedom)[1],
        _skewed_area,
    ),
    "gb2": Family("GB2", ("a", "p", "q"), True, _gb2, _gb2_slope, _gb2_area),
    "i-spline": Family(
        "I-spline",
        ("number",),
        True,
        lambda p, q, number: _spline(number)(p),
        lambda p, q, number: _spline(number)(p, nu=1),
        _spline_area,
    ),
}
