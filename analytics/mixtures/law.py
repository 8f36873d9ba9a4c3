"""A distribution given by its quantile function, with the methods of a SciPy distribution."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit

from analytics.core.errors import InputError
from analytics.core.inputs import Floats
from analytics.mixtures.bases import Bases
from analytics.risk.measures import RiskMeasures

_LOG_ODDS = np.sinh(np.linspace(-5.5, 5.5, 301))
"""The cdf is found between these, so tails below 1e-53 count as 0."""
_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class QuantileMixture(RiskMeasures):
    """The law whose quantile function is `intercept` plus the `bases` times positive `weights`."""

    intercept: float
    bases: Bases
    weights: Floats

    def ppf(self, q: Any) -> Any:
        """The quantile function. Like SciPy's it takes 0 and 1, and gives NaN beyond them."""
        return _each(q, lambda p: self._rising(p, 1 - p))

    def isf(self, q: Any) -> Any:
        return _each(q, lambda tail: self._rising(1 - tail, tail))

    def cdf(self, x: Any) -> Any:
        return _each(x, lambda values: expit(self._log_odds(values)))

    def sf(self, x: Any) -> Any:
        return _each(x, lambda values: expit(-self._log_odds(values)))

    def pdf(self, x: Any) -> Any:
        """One over the quantile function's slope; 0 outside the support."""

        def density(values: Floats) -> Floats:
            odds = self._log_odds(values)
            inside, found = np.isfinite(odds), np.where(np.isnan(odds), np.nan, 0)
            slopes = self.weights @ self.bases.slopes(expit(odds[inside]), expit(-odds[inside]))
            with np.errstate(divide="ignore"):
                found[inside] = 1 / slopes
            return found

        return _each(x, density)

    def logpdf(self, x: Any) -> Any:
        with np.errstate(divide="ignore"):
            return np.log(self.pdf(x))

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        """Draw by inversion. `random_state` is a seed or a NumPy generator."""
        return self.ppf(np.maximum(np.random.default_rng(random_state).random(size), 2.0**-54))

    def mean(self) -> float:
        """Infinite if one tail has no mean, and NaN if neither has."""
        halves = (self._means(np.array([0.5]), tail)[0] for tail in ("lower", "upper"))
        return sum(map(float, halves)) / 2

    def median(self) -> float:
        return self.ppf(0.5)

    def support(self) -> tuple[float, float]:
        return self.interval(1)

    def interval(self, confidence: float) -> tuple[float, float]:
        return self.ppf((1 - confidence) / 2), self.isf((1 - confidence) / 2)

    def l_moments(self) -> Floats:
        """The first six L-moments, not standardised."""
        if not self.bases.has_mean.all():
            raise InputError("This law has no mean, and so no L-moments. Fit with `finite_mean`.")
        return self.weights @ self.bases.l_moments + self.intercept * (np.arange(6) == 0)

    def _at(self, p: Floats, q: Floats) -> Floats:
        valid = (p >= 0) & (q >= 0)
        heights = self.bases.quantiles(np.where(valid, p, 0.5), np.where(valid, q, 0.5))
        with np.errstate(over="ignore"):
            return np.where(
                valid, self.intercept + (self.weights[:, None] * heights).sum(0), np.nan
            )

    def _rising(self, p: Floats, q: Floats) -> Floats:
        """Where the function is flat, rounding could otherwise make it dip."""
        heights, order = self._at(p, q), np.lexsort((-q, p))
        order = order[~np.isnan(heights[order])]
        heights[order] = np.maximum.accumulate(heights[order])
        return heights

    @cached_property
    def _table(self) -> Floats:
        return self._rising(expit(_LOG_ODDS), expit(-_LOG_ODDS))

    def _log_odds(self, x: Floats) -> Floats:
        from scipy.optimize.elementwise import find_root

        above = np.searchsorted(self._table, x, side="right")
        odds = np.where(np.isnan(x), np.nan, np.where(above == 0, -np.inf, np.inf))
        inside = (above > 0) & (above < len(_LOG_ODDS))
        ends = _LOG_ODDS[above[inside] - 1], _LOG_ODDS[above[inside]]
        with np.errstate(all="ignore"):
            roots = find_root(
                lambda t, goal: self._at(expit(t), expit(-t)) - goal,
                ends,
                args=(x[inside],),
                tolerances={"xatol": 1e-12, "xrtol": 1e-13, "fatol": 0},
            ).x
        odds[inside] = np.where(np.isnan(roots), ends[0], roots)  # Flat but for rounding.
        return odds

    def _quantiles(self, levels: Floats) -> Floats:
        return self._rising(levels, 1 - levels)

    def _means(self, levels: Floats, tail: str) -> Floats:
        areas = self.weights @ self.bases.areas(levels, tail)
        return self.intercept + areas / (levels if tail == "lower" else 1 - levels)

    def _lower_means(self, levels: Floats) -> Floats:
        return self._means(levels, "lower")

    def _upper_means(self, levels: Floats) -> Floats:
        return self._means(levels, "upper")


def _each(given: Any, evaluate: Callable[[Floats], Floats]) -> Any:
    """Keep the shape of what was given, and bound the memory used."""
    values = np.asarray(given, dtype=float)
    parts = np.array_split(values.ravel(), 1 + values.size // _AT_ONCE)
    found = np.concatenate([evaluate(part) for part in parts]).reshape(values.shape)
    return found if found.ndim else float(found)
