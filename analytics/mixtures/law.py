"""A distribution given by its quantile function, with the methods of a SciPy distribution."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy.special import expit

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, LevelsLike, SeriesLike
from analytics.core.results import Figures, SummaryTables
from analytics.mixtures.bases import Bases
from analytics.risk.measures import RiskMeasures

_LOG_ODDS = np.sinh(np.linspace(-5.5, 5.5, 301))
"""The cdf is found between these, so tails below 1e-53 count as 0."""
_AT_ONCE = 50_000
_SHOWN_LEVELS = (0.01, 0.05, 0.5, 0.95, 0.99)


@dataclass(frozen=True, eq=False)
class QuantileMixture(RiskMeasures):
    """The law whose quantile function is `intercept` plus the `bases` times positive `weights`.

    It has the methods of a frozen SciPy distribution. Those, `quantile` and `tail_mean` keep the
    data's sign, whereas `value_at_risk` and `expected_shortfall` give a loss as a positive number.

    Attributes
    ----------
    intercept : float
        The constant, in the data's unit.
    bases : Bases
        The standardised quantile functions. Its `members` are `Basis` objects.
    weights : array of shape (n_components,)
        The multiple of each, in the data's unit.
    """

    _title = "Mixture of quantile functions"

    intercept: float
    bases: Bases
    weights: Floats

    def ppf(self, q: LevelsLike) -> float | Floats:
        """Give the quantile at each level, as a number or an array.

        Parameters
        ----------
        q : float or array
            Probabilities from 0 to 1. Any other gives NaN.
        """
        return _each(q, lambda p: self._rising(p, 1 - p))

    def isf(self, q: LevelsLike) -> float | Floats:
        """Give the value that is exceeded with each probability, exactly even far in the tail.

        Parameters
        ----------
        q : float or array
            Probabilities from 0 to 1. Any other gives NaN.
        """
        return _each(q, lambda tail: self._rising(1 - tail, tail))

    def cdf(self, x: float | SeriesLike) -> float | Floats:
        """Give the probability of an outcome at or below each value.

        Parameters
        ----------
        x : float or array
            Values in the data's unit.
        """
        return _each(x, lambda values: expit(self._log_odds(values)))

    def sf(self, x: float | SeriesLike) -> float | Floats:
        """Give the probability of an outcome above each value.

        Parameters
        ----------
        x : float or array
            Values in the data's unit.
        """
        return _each(x, lambda values: expit(-self._log_odds(values)))

    def pdf(self, x: float | SeriesLike) -> float | Floats:
        """Give the density: one over the quantile function's slope, or 0 outside the support.

        Parameters
        ----------
        x : float or array
            Values in the data's unit.
        """

        def density(values: Floats) -> Floats:
            odds = self._log_odds(values)
            inside = np.isfinite(odds)
            found = np.where(np.isnan(odds), np.nan, 0)
            slopes = self.weights @ self.bases.slopes(expit(odds[inside]), expit(-odds[inside]))
            with np.errstate(divide="ignore"):
                found[inside] = 1 / slopes
            return found

        return _each(x, density)

    def logpdf(self, x: float | SeriesLike) -> float | Floats:
        """Give the logarithm of the density, which is minus infinity outside the support.

        Parameters
        ----------
        x : float or array
            Values in the data's unit.
        """
        with np.errstate(divide="ignore"):
            return np.log(self.pdf(x))

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        random_state: int | np.random.Generator | None = None,
    ) -> float | Floats:
        """Give independent random values from the law.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the array. By default one number is drawn.
        random_state : int or numpy.random.Generator, optional
            A seed or a generator. Without one, each call differs.
        """
        return self.ppf(np.maximum(np.random.default_rng(random_state).random(size), 2.0**-54))

    def mean(self) -> float:
        """Give the mean. It is infinite if one tail has no mean, and NaN if neither has."""
        halves = (self._means(np.array([0.5]), tail)[0] for tail in ("lower", "upper"))
        return sum(map(float, halves)) / 2

    def median(self) -> float:
        """Give the quantile at level 0.5."""
        return float(self.ppf(0.5))

    def support(self) -> tuple[float, float]:
        """Give the least and the greatest possible value, which may be infinite."""
        return self.interval(1)

    def interval(self, confidence: float) -> tuple[float, float]:
        """Give the two ends of the central range that holds a share of the probability.

        Parameters
        ----------
        confidence : float
            That share, from 0 to 1.
        """
        outside = (1 - confidence) / 2
        return cast(float, self.ppf(outside)), cast(float, self.isf(outside))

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
        heights = self._at(p, q)
        order = np.lexsort((-q, p))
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

    def _figures(self) -> Figures:
        return {"components": len(self.bases), "mean": self.mean(), "median": self.median()}

    def _tables(self) -> SummaryTables:
        names = ["Intercept", *map(str, self.bases.members)]
        return {
            "Components": pd.Series([self.intercept, *self.weights], names, name="weight"),
            "Quantiles (signed as the data are)": self.quantile(_SHOWN_LEVELS),
        }


def _each(given: Any, evaluate: Callable[[Floats], Floats]) -> Any:
    """Keep the shape of what was given, and bound the memory used."""
    values = np.asarray(given, dtype=float)
    parts = np.array_split(values.ravel(), 1 + values.size // _AT_ONCE)
    found = np.concatenate([evaluate(part) for part in parts]).reshape(values.shape)
    return found if found.ndim else float(found)
