"""Laws of the standardised residuals: their lower tail, and a pool of values to draw paths from."""

import math
from typing import Protocol

import numpy as np
from scipy.special import ndtr, ndtri, poch, stdtr, stdtrit

from analytics.core.inputs import Floats
from analytics.risk.extreme_values import ParetoTail
from analytics.risk.losses import midpoint_levels
from analytics.risk.measures import SampleQuantiles
from analytics.solvers.kernels.garch import skewed_t_constants

_POOL_SCORES = ndtri(midpoint_levels(20_000))
_NODES = np.linspace(_POOL_SCORES[0], _POOL_SCORES[-1], 161)
"""A pool is interpolated between its law's quantiles at these normal scores."""


class Law(Protocol):
    def tail(self, level: float) -> tuple[float, float]:
        """The quantile at this level, and the mean below it."""

    def pool(self) -> Floats:
        """Equally likely values that stand for the whole law."""


class Normal:
    def tail(self, level: float) -> tuple[float, float]:
        quantile = float(ndtri(level))
        return quantile, -math.exp(-(quantile**2) / 2) / math.sqrt(2 * math.pi) / level

    def pool(self) -> Floats:
        return _POOL_SCORES


class SkewedT:
    """Hansen's (1994) law, of mean 0 and variance 1: two halves of a t, stretched unequally."""

    def __init__(self, freedom: float, skew: float) -> None:
        self.freedom, self.skew = freedom, skew
        self._shift, self._stretch, _ = skewed_t_constants(1 / freedom, skew)
        self._unit = math.sqrt((freedom - 2) / freedom)

    def _halves(self, levels: Floats) -> tuple[Floats, Floats, Floats]:
        """The quantiles, those of the plain t behind them, and the width of their half."""
        is_left = levels < (1 - self.skew) / 2
        widths = np.where(is_left, 1 - self.skew, 1 + self.skew)
        plain = stdtrit(self.freedom, np.where(is_left, levels, levels + self.skew) / widths)
        return (widths * self._unit * plain - self._shift) / self._stretch, plain, widths

    def _plain_density(self, plain: Floats) -> Floats:
        freedom = self.freedom
        peak = poch(freedom / 2, 0.5) / math.sqrt(math.pi * freedom)
        return peak * (1 + plain**2 / freedom) ** (-(freedom + 1) / 2)

    def tails(self, levels: Floats) -> tuple[Floats, Floats]:
        """The quantile at each level, and the mean below it."""
        quantiles, plain, widths = self._halves(levels)
        beyond = self._plain_density(plain) * (self.freedom + plain**2) / (self.freedom - 1)
        # In the right half, the area below is minus the area above, since the mean is zero.
        masses = np.where(levels < (1 - self.skew) / 2, levels, levels - 1)
        areas = -(widths**2 * self._unit * beyond + self._shift * masses) / self._stretch
        return quantiles, areas / levels

    def tail(self, level: float) -> tuple[float, float]:
        quantiles, means = self.tails(np.array([level]))
        return float(quantiles[0]), float(means[0])

    def curves(self, values: Floats) -> tuple[Floats, Floats]:
        """The chance of falling below each value, and the density there."""
        from_mode = self._stretch * values + self._shift
        widths = np.where(from_mode < 0, 1 - self.skew, 1 + self.skew)
        plain = from_mode / (widths * self._unit)
        chances = widths * stdtr(self.freedom, plain) - np.where(from_mode < 0, 0, self.skew)
        return chances, self._plain_density(plain) * self._stretch / self._unit

    def pool(self) -> Floats:
        return np.interp(_POOL_SCORES, _NODES, self._halves(ndtr(_NODES))[0])


class Filtered:
    """The residuals themselves."""

    def __init__(self, residuals: Floats) -> None:
        self._residuals = residuals
        self._sample = SampleQuantiles(residuals)

    def tail(self, level: float) -> tuple[float, float]:
        return self._sample.quantile(level), self._sample.tail_mean(level)

    def pool(self) -> Floats:
        return self._residuals


class Pareto:
    """The residuals, with a generalised Pareto law in place of their lowest tenth."""

    def __init__(self, residuals: Floats) -> None:
        self._losses = ParetoTail(-residuals)

    def tail(self, level: float) -> tuple[float, float]:
        return -self._losses.quantile(1 - level), -self._losses.tail_mean(1 - level, "upper")

    def pool(self) -> Floats:
        return -np.interp(_POOL_SCORES, _NODES, self._losses.quantile(ndtr(_NODES)))


class Anchored(Filtered):
    """Residuals of a model whose scale is itself the VaR at one level, so that its quantile is -1.

    The mean beyond that VaR is `shortfall`, or else the residuals' own. Other levels stand to the
    anchor as they do among the residuals.
    """

    def __init__(self, residuals: Floats, anchor: float, shortfall: float | None = None) -> None:
        super().__init__(residuals)
        quantile, mean = super().tail(anchor)
        self._quantile_factor = -1 / quantile
        self._mean_factor = self._quantile_factor if shortfall is None else shortfall / mean

    def tail(self, level: float) -> tuple[float, float]:
        quantile, mean = super().tail(level)
        return quantile * self._quantile_factor, mean * self._mean_factor
