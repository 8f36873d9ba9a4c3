"""Whether downside risk predicts returns: regressions, and forecasts against simpler models."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import chi2

from analytics.core.errors import InputError, counted
from analytics.core.inputs import Floats, SeriesLike, as_sample, check_choice, check_count, spread
from analytics.core.ordering import oldest_first, paired_by_label
from analytics.core.progress import Progress, silent
from analytics.core.results import Figures, Result, SummaryTables
from analytics.core.workers import distribute
from analytics.portfolios.downside.fcvar import FcvarProblem
from analytics.portfolios.downside.memory import fractional_difference
from analytics.portfolios.downside.monthly import MonthlyRisk, expected_risk
from analytics.portfolios.downside.ranks import lag_fits

COLUMNS = ("risk", "benchmark_risk", "return", "benchmark_return")
TRANSFORMS = ("square", "expected", "none")
FORECASTS = ("fcvar", "var_own", "var_both", "mean")
USUAL_WINDOW = 420
SHORTEST_WINDOW = 48
FEWEST_FORECASTS = 12


def monthly_pair(market: MonthlyRisk, benchmark: MonthlyRisk) -> pd.DataFrame:
    """The `COLUMNS`, and both deviations, in the months that the two share."""
    return market.frame.join(benchmark.frame.add_prefix("benchmark_"), how="inner")


def system(pair: pd.DataFrame, transform: str = "square") -> pd.DataFrame:
    """The model's four series. Risks are squared, squared as expected, or left as they are."""
    check_choice("transform", transform, TRANSFORMS)
    z = pair[list(COLUMNS)].copy()
    for name in COLUMNS[:2] if transform != "none" else ():
        z[name] = (expected_risk(z[name]) if transform == "expected" else z[name]) ** 2
    return z


def predictive_regressions(z: pd.DataFrame, d: float, slope: float) -> pd.DataFrame:
    """The market's next return on the benchmark's risk, three ways, with Newey-West errors.

    By `equation` and `term`: `estimate`, `error`, `p_value` and the equation's `r_squared`.
    "level" uses the risk itself, "filtered" its fractional difference, and "gap" the long-run gap
    (benchmark's risk less `slope` times the market's) beside both short-run terms.
    """
    from statsmodels.regression.linear_model import OLS

    risks = z[list(COLUMNS[:2])].to_numpy()
    filtered = fractional_difference(risks - risks.mean(axis=0), d)
    # L_d holds no current value, so its next row is already known.
    long = (risks - risks.mean(axis=0) - filtered)[1:]
    short = (filtered - fractional_difference(filtered, d))[1:]
    equations = {
        "level": {"benchmark_risk": risks[:-1, 1]},
        "filtered": {"benchmark_risk": filtered[:-1, 1]},
        "gap": {"gap": long @ [-slope, 1], "benchmark_risk": short[:, 1], "risk": short[:, 0]},
    }
    y = z["return"].to_numpy()[1:]
    parts = {}
    options = {"maxlags": int(4 * (len(y) / 100) ** (2 / 9)), "use_correction": True}
    for name, columns in equations.items():
        x = pd.DataFrame(columns)
        fit = OLS(y, (x / x.std()).assign(constant=1.0)).fit(cov_type="HAC", cov_kwds=options)
        found = {"estimate": fit.params / x.std(), "error": fit.bse / x.std()}
        parts[name] = pd.DataFrame(found).assign(p_value=fit.pvalues, r_squared=fit.rsquared)
        parts[name] = parts[name].loc[list(columns)]
    return pd.concat(parts, names=["equation", "term"])


def integration_multiplier(correlation: float, ratio: float, slope: float) -> float:
    """ρθb: the market's price of the benchmark's risk, per unit of the benchmark's own.

    `slope` ties the squared risks, so b is one over its root. NaN unless it is positive.
    """
    return correlation * ratio / slope**0.5 if slope > 0 else np.nan


def integration(pair: pd.DataFrame, slope: float) -> pd.DataFrame:
    """The multiplier with θ as a ratio of mean `risks`, and of standardised `quantiles`."""
    moving = pair[(pair["deviation"] > 0) & (pair["benchmark_deviation"] > 0)]
    market_quantile = (moving["risk"] / moving["deviation"]).mean()
    benchmark_quantile = (moving["benchmark_risk"] / moving["benchmark_deviation"]).mean()
    ratios = {
        "risks": pair["benchmark_risk"].mean() / pair["risk"].mean(),
        "quantiles": benchmark_quantile / market_quantile,
    }
    rho = pair["return"].corr(pair["benchmark_return"])
    b = integration_multiplier(1, 1, slope)
    table = pd.DataFrame({"correlation": rho, "ratio": ratios, "slope": slope, "b": b})
    return table.assign(multiplier=integration_multiplier(rho, table["ratio"], slope))


class _ForecastTestFields(NamedTuple):
    statistic: float
    p_value: float


class ForecastTest(Result, _ForecastTestFields):
    """The Giacomini-White test of equal conditional predictive ability.

    Attributes
    ----------
    statistic : float
        It follows a chi-squared law with two degrees of freedom if neither forecast is better.
    p_value : float
        Two-sided, so it does not say which forecast is the better.
    """

    __slots__ = ()
    _title = "Giacomini-White test"


def giacomini_white(errors: SeriesLike, rival_errors: SeriesLike) -> ForecastTest:
    """Test that neither one-step forecast is the better, even knowing which last did better.

    The loss is the squared error. The test is two-sided, so compare the losses for the direction.
    `compare_losses` tests whether one forecast is better on average.

    Parameters
    ----------
    errors, rival_errors : Series or array of shape (n_periods,)
        The two forecasts' errors for the same five or more periods, in time order, with no gaps.

    Returns
    -------
    ForecastTest
        The statistic and its p-value.

    References
    ----------
    Giacomini and White (2006).

    Examples
    --------
    >>> errors, rival_errors = np.random.default_rng(0).normal(0, [[1], [2]], (2, 200))
    >>> test = analytics.giacomini_white(errors, rival_errors)
    >>> test.p_value < 0.001
    True
    """
    rival_errors = paired_by_label(errors, rival_errors)
    if isinstance(errors, pd.Series) and isinstance(rival_errors, pd.Series):
        errors, rival_errors = oldest_first(errors), oldest_first(rival_errors)
    first = as_sample(errors, "the errors", least=5)[0]
    second = as_sample(rival_errors, "the errors", least=5)[0]
    if len(first) != len(second):
        raise InputError("Give both forecasts' errors for the same periods.")
    leads = first**2 - second**2
    leads /= spread(leads) or 1
    moments = np.column_stack([leads[1:], leads[1:] * leads[:-1]])
    statistic = float((moments @ np.linalg.lstsq(moments, np.ones(len(moments)))[0]).sum())
    return ForecastTest(statistic, float(chi2.sf(statistic, 2)))


class _Task(NamedTuple):
    pair: pd.DataFrame
    transform: str
    rank: int | None
    lags: int | None
    constant: str


def _forecasts(task: _Task, pulse: Callable[[], None] = lambda: None) -> list[float]:
    """Those of `FORECASTS`, then 1 if the FCVAR's d is at an edge, and 2 if it has no fit."""
    from statsmodels.tsa.vector_ar.var_model import VAR

    mean = float(task.pair["return"].mean())
    try:
        z, lags = system(task.pair, task.transform), task.lags
        if lags is None:
            fits = lag_fits(z, progress=lambda done: pulse(), constant=task.constant)
            problem = min(fits, key=lambda fit: fit.bic).problem
        else:
            problem = FcvarProblem(z, lags=lags, constant=task.constant)
        fit, order, rivals = problem.fit(task.rank), max(problem.design.lags, 1), []
        for columns in ([2, 0], [2, 0, 1, 3]):
            series = problem.z[:, columns]
            rivals.append(
                VAR(series).fit(order).forecast(series[-order:], 1)[0, 0] * problem.sizes[2]
            )
    except ValueError:  # Ours or statsmodels', for a series that is constant in this window.
        return [mean] * len(FORECASTS) + [2]
    return [fit.forecast()["return"], *rivals, mean, fit.at_edge]


class RollingForecasts(Result):
    """Forecasts of a market's next monthly return, by an FCVAR refitted on a rolling window.

    The rivals of "fcvar" are a VAR of the market's risk and return ("var_own"), a VAR of all four
    series ("var_both"), and the window's "mean". Nothing is forecast until `fill` is called.

    Parameters
    ----------
    pair : DataFrame
        By month: `risk`, `benchmark_risk`, `return` and `benchmark_return`, as `monthly_risk`
        measures them for the market and for its benchmark.
    window : int, optional
        The months behind each forecast, at least 48, with 12 or more left to forecast. By default
        it is four fifths of the months, up to 420.
    transform : {"square", "expected", "none"}, default "square"
        Whether the risks are squared, replaced by the square of an autoregression's forecast, or
        left as they are.
    rank : int, optional
        The number of long-run relations; by default the restricted model of `fcvar`.
    lags : int or None, default 1
        The number of short-run terms. With None, each window chooses it by BIC.
    constant : {"restricted", "level", "none"}, default "restricted"
        A constant inside each long-run relation, a level for each series, or neither.

    References
    ----------
    Chen, Chiang and Härdle (2018).

    Examples
    --------
    >>> names = ["risk", "benchmark_risk", "return", "benchmark_return"]
    >>> pair = pd.DataFrame(np.random.default_rng(0).random((60, 4)), columns=names)
    >>> forecasts = analytics.RollingForecasts(pair, window=48, rank=1, lags=0).fill(workers=1)
    >>> print(np.isclose(forecasts.frame["mean"].iloc[0], pair["return"][:48].mean()))
    True
    """

    _title = "Rolling forecasts of the monthly return"

    def __init__(
        self,
        pair: pd.DataFrame,
        *,
        window: int | None = None,
        transform: str = "square",
        rank: int | None = None,
        lags: int | None = 1,
        constant: str = "restricted",
    ) -> None:
        pair = oldest_first(pair)
        check_choice("transform", transform, TRANSFORMS)
        usual = max(SHORTEST_WINDOW, min(USUAL_WINDOW, len(pair) * 4 // 5))
        self.window = check_count("window", usual if window is None else window, SHORTEST_WINDOW)
        if len(pair) < self.window + FEWEST_FORECASTS:
            raise InputError(
                f"Forecasts from a window of {self.window:,} need "
                f"{counted(self.window + FEWEST_FORECASTS, 'month')}, and there are {len(pair):,}. "
                "Shorten the window or use a longer history."
            )
        FcvarProblem(system(pair, transform), lags=lags or 0, constant=constant).fit(rank)
        self._pair = pair
        self._options = (transform, rank, lags, constant)
        self.values: Floats = np.full((len(pair) - self.window, len(FORECASTS) + 1), np.nan)

    @property
    def left(self) -> int:
        """How many months are still to be forecast."""
        return int(np.isnan(self.values[:, -1]).sum())

    def fill(self, progress: Progress = silent, workers: int | None = None) -> "RollingForecasts":
        """Make the forecasts that are left, and return this object.

        Parameters
        ----------
        progress : callable, optional
            Called with the share of the work that is done, from 0 to 1.
        workers : int, optional
            How many cores to use; by default all.
        """

        def task(row: int) -> _Task:
            return _Task(self._pair.iloc[row : row + self.window], *self._options)

        rows = np.flatnonzero(np.isnan(self.values[:, -1])).tolist()
        for row, found in distribute(_forecasts, task, rows, workers, progress):
            self.values[row] = found
        return self

    @property
    def frame(self) -> pd.DataFrame:
        """Each model's forecast and the `actual` return, by the month that is forecast."""
        actual = self._pair["return"].iloc[self.window :]
        return pd.DataFrame(self.values[:, :-1], actual.index, FORECASTS).assign(actual=actual)

    @property
    def table(self) -> pd.DataFrame:
        """By model: `rmse`, and the Giacomini-White `statistic` and `p_value` against the FCVAR."""
        errors = self.frame[list(FORECASTS)].sub(self.frame["actual"], axis=0)
        tests = [giacomini_white(errors["fcvar"], errors[name]) for name in FORECASTS[1:]]
        return (errors**2).mean().pow(0.5).to_frame("rmse").join(pd.DataFrame(tests, FORECASTS[1:]))

    @property
    def notes(self) -> tuple[str, ...]:
        """Caveats about windows in which the FCVAR was unreliable or could not be fitted."""
        troubles = {1: "d lay at the end of its range", 2: "no model fitted, and the mean stood in"}
        return tuple(
            f"In {count} of {counted(len(self.values), 'forecast window')}, {words}."
            for code, words in troubles.items()
            if (count := int((self.values[:, -1] == code).sum()))
        )

    def _figures(self) -> Figures:
        return {"forecasts": len(self.values), "window": self.window, "left": self.left}

    def _tables(self) -> SummaryTables:
        return {} if self.left else {"Errors, and tests against the FCVAR": self.table}
