"""Value at risk and expected shortfall of any estimated quantile function."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, overload

import numpy as np
import pandas as pd

from analytics.core.inputs import (
    Floats,
    LevelsLike,
    SeriesLike,
    as_vector,
    check_choice,
    check_level,
)
from analytics.core.progress import Progress, silent
from analytics.core.results import Result
from analytics.risk.losses import lower_tail_mean, rank_at

TAILS = ("lower", "upper")


class RiskMeasures(Result, ABC):
    """A quantile function, and the risk measures that follow from it.

    Methods take one level and give a number, or take several and give a series.
    """

    @overload
    def quantile(self, level: float) -> float: ...

    @overload
    def quantile(self, level: SeriesLike) -> pd.Series: ...

    def quantile(self, level: LevelsLike) -> float | pd.Series:
        """Give the least value with at least this probability at or below it.

        One level gives a number in the data's unit, and several give a series by level.

        Parameters
        ----------
        level : float or sequence of float
            A probability; 0.05 is the lower tail.
        """
        return _at_each(level, self._quantiles, "quantile")

    @overload
    def tail_mean(self, level: float, tail: str = "lower") -> float: ...

    @overload
    def tail_mean(self, level: SeriesLike, tail: str = "lower") -> pd.Series: ...

    def tail_mean(self, level: LevelsLike, tail: str = "lower") -> float | pd.Series:
        """Give the mean of the values beyond a quantile, with their sign as it is.

        One level gives a number in the data's unit, and several give a series by level.

        Parameters
        ----------
        level : float or sequence of float
            The level of that quantile.
        tail : {"lower", "upper"}, default "lower"
            Whether to average below the quantile or above it.
        """
        check_choice("tail", tail, TAILS)
        means = self._lower_means if tail == "lower" else self._upper_means
        return _at_each(level, means, "tail_mean")

    @overload
    def value_at_risk(self, level: float, tail: str = "lower") -> float: ...

    @overload
    def value_at_risk(self, level: SeriesLike, tail: str = "lower") -> pd.Series: ...

    def value_at_risk(self, level: LevelsLike, tail: str = "lower") -> float | pd.Series:
        """Give the value at risk (VaR) as a positive number for a loss.

        One level gives a number in the data's unit, and several give a series by level. For the
        signed outcome, as `analytics.value_at_risk` gives it, use `quantile`.

        Parameters
        ----------
        level : float or sequence of float
            The level of the quantile.
        tail : {"lower", "upper"}, default "lower"
            For returns, use the lower tail and a level such as 0.05; the sign is then turned.
            For losses, use the upper tail and a level such as 0.95.
        """
        check_choice("tail", tail, TAILS)
        return self.quantile(level) * (-1 if tail == "lower" else 1)

    @overload
    def expected_shortfall(self, level: float, tail: str = "lower") -> float: ...

    @overload
    def expected_shortfall(self, level: SeriesLike, tail: str = "lower") -> pd.Series: ...

    def expected_shortfall(self, level: LevelsLike, tail: str = "lower") -> float | pd.Series:
        """Give the mean loss beyond `value_at_risk` (ES, or CVaR), as a positive number for a loss.

        One level gives a number in the data's unit, and several give a series by level. For the
        signed outcome, as `analytics.expected_shortfall` gives it, use `tail_mean`.

        Parameters
        ----------
        level : float or sequence of float
            The level of the quantile at which the tail begins.
        tail : {"lower", "upper"}, default "lower"
            Which tail holds the losses, as in `value_at_risk`.
        """
        return self.tail_mean(level, tail) * (-1 if tail == "lower" else 1)

    @abstractmethod
    def _quantiles(self, levels: Floats) -> Floats: ...

    @abstractmethod
    def _lower_means(self, levels: Floats) -> Floats: ...

    @abstractmethod
    def _upper_means(self, levels: Floats) -> Floats: ...


class QuantileEstimate(RiskMeasures):
    """An estimated quantile function that rises in steps."""

    def cdf(self, value: float | SeriesLike) -> float | Floats:
        """Give the probability of an outcome at or below a value, as a number or an array.

        Parameters
        ----------
        value : float or array
            In the data's unit.
        """
        steps = self.steps()
        levels = np.append(0.0, steps.index)
        found = levels[np.searchsorted(steps.to_numpy(), value, side="right")]
        return float(found) if np.ndim(value) == 0 else found

    @property
    @abstractmethod
    def mean(self) -> float:
        """The integral of the quantile function, which is the response's own mean."""

    @abstractmethod
    def steps(self, progress: Progress = silent) -> pd.Series:
        """Give the whole step function: each value, by the highest level at which it holds.

        Parameters
        ----------
        progress : callable, optional
            Called with the share done. It may raise to stop the work.
        """

    def _upper_means(self, levels: Floats) -> Floats:
        return (self.mean - levels * self._lower_means(levels)) / (1 - levels)


class SampleQuantiles(QuantileEstimate):
    """The order statistics of a sample."""

    def __init__(self, sample: Floats) -> None:
        self._ordered = np.sort(sample)

    @property
    def mean(self) -> float:
        """The sample's mean."""
        return float(self._ordered.mean())

    def steps(self, progress: Progress = silent) -> pd.Series:
        """Give the whole step function: each value, by the highest level at which it holds.

        Parameters
        ----------
        progress : callable, optional
            Not called, since a sample's steps take no work.
        """
        n = self._ordered.size
        index = pd.Index(np.arange(1, n + 1) / n, name="level")
        return pd.Series(self._ordered, index=index, name="quantile")

    def _quantiles(self, levels: Floats) -> Floats:
        return self._ordered[rank_at(levels, self._ordered.size)]

    def _lower_means(self, levels: Floats) -> Floats:
        return lower_tail_mean(self._ordered, levels)


def _at_each(level: LevelsLike, evaluate: Callable[[Floats], Floats], name: str) -> Any:
    if np.ndim(level) == 0:
        return float(evaluate(np.array([check_level(level)]))[0])
    given = [check_level(value) for value in as_vector(level, "the levels")]
    levels, positions = np.unique(given, return_inverse=True)
    return pd.Series(evaluate(levels)[positions], index=pd.Index(given, name="level"), name=name)
