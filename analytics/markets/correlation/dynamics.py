"""Forecasts of the surface's scores, and the link from volatility to correlation in a crisis."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, check_choice, check_count
from analytics.inference.unit_roots import dickey_fuller, quietly

CRITERIA = ("aic", "hqic", "bic")
MOST_LAGS = 4


@dataclass(frozen=True, eq=False)
class ScoreModel:
    """A VAR of the scores, of which those with a unit root enter as changes.

    `unit_roots` holds the Dickey-Fuller p-values, `orders` each criterion by lag, and `whiteness`
    the portmanteau p-value of the residuals.
    """

    intercept: Floats
    slopes: Floats
    differenced: Any
    unit_roots: Floats
    orders: pd.DataFrame
    whiteness: float

    def forecast(self, scores: Floats, origins: Any, steps: int) -> Floats:
        """The scores so many rows after each origin, from the rows up to it."""
        series = np.where(self.differenced, np.diff(scores, axis=0, prepend=scores[:1]), scores)
        recent = [series[origins - lag] for lag in range(len(self.slopes))]
        levels = scores[origins]
        for _ in range(steps):
            ahead = self.intercept + sum(x @ b.T for x, b in zip(recent, self.slopes, strict=True))
            recent = [ahead, *recent[:-1]]
            levels = ahead + levels * self.differenced
        return levels


def score_model(scores: Floats, lags: int | None = None, criterion: str = "bic") -> ScoreModel:
    """Changes get no drift: over a long forecast, its error would outweigh all else."""
    from statsmodels.tsa.vector_ar.var_model import VAR

    check_choice("criterion", criterion, CRITERIA)
    try:
        with quietly():
            roots = np.array([dickey_fuller(score, 3, "t-stat")[1] for score in scores.T])
            differenced = roots > 0.05
            series = np.where(differenced, np.diff(scores, axis=0), scores[1:])
            usual = np.where(differenced, 0, series.mean(axis=0))
            fits = {
                p: VAR(series[MOST_LAGS - p :] - usual).fit(p, trend="n")
                for p in range(1, MOST_LAGS + 1)
            }
            orders = pd.DataFrame({p: fit.info_criteria for p, fit in fits.items()}).T[
                list(CRITERIA)
            ]
            fit = fits[check_count("lags", lags or orders[criterion].idxmin(), 1, MOST_LAGS)]
            whiteness = fit.test_whiteness(10, adjusted=True).pvalue
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            "The surface's scores do not vary enough to forecast. Use fewer factors."
        ) from error
    intercept = usual - fit.coefs.sum(axis=0) @ usual
    return ScoreModel(intercept, fit.coefs, differenced, roots, orders, float(whiteness))


class BrokenLine(NamedTuple):
    """Correlation against volatility: two slopes that meet at `level`, at the `turn`."""

    turn: float
    level: float
    below: float
    above: float

    def at(self, volatility: Any) -> Any:
        gap = volatility - self.turn
        return self.level + gap * np.where(gap > 0, self.above, self.below)


def broken_line(volatility: Any, correlation: Any) -> BrokenLine:
    """Least squares with one break, which leaves at least a tenth of the rows on each side."""
    pairs = pd.DataFrame({"x": volatility, "y": correlation}).dropna()
    x, y = pairs.to_numpy().T
    if pairs["x"].nunique() < 20:
        raise InputError("Too few rows to find a break between volatility regimes. Use more days.")

    def fit(turn: float) -> tuple[float, Floats]:
        terms = np.column_stack([np.ones_like(x), (x - turn).clip(max=0), (x - turn).clip(0)])
        slopes = np.linalg.lstsq(terms, y)[0]
        return float(((y - terms @ slopes) ** 2).sum()), slopes

    turns = np.quantile(x, np.linspace(0.1, 0.9, 41))
    best = int(np.argmin([fit(turn)[0] for turn in turns]))
    ends = turns[max(best - 1, 0)], turns[min(best + 1, len(turns) - 1)]
    turn = minimize_scalar(lambda point: fit(point)[0], bounds=ends, options={"xatol": 1e-8}).x
    return BrokenLine(float(turn), *map(float, fit(turn)[1]))
