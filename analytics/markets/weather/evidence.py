"""How far a seasonal model can be trusted: its shocks and forecasts in a year it has not seen."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from analytics.core.errors import InputError
from analytics.core.results import Figures, Result, SummaryTables
from analytics.inference.unit_roots import dickey_fuller, kpss_p_value, quietly
from analytics.markets.weather.calendar import YEAR, daily_record
from analytics.markets.weather.fitting import seasonal_model
from analytics.markets.weather.model import SeasonalModel

HORIZON = 150
_ORIGINS = range(YEAR, HORIZON - 1, -14)
_PATHS = 500


def normality(shocks: Any) -> pd.Series:
    """The `deviation`, `skewness` and `kurtosis`, and p-values of three tests of normality."""
    from statsmodels.stats.diagnostic import lilliefors, normal_ad

    values = np.asarray(shocks, dtype=float)
    with quietly():
        found = {
            "deviation": values.std(),
            "skewness": stats.skew(values),
            "kurtosis": stats.kurtosis(values, fisher=False),
            "lilliefors": lilliefors(values)[1],
            "jarque_bera": stats.jarque_bera(values).pvalue,
            "anderson_darling": normal_ad(values)[1],
        }
    return pd.Series(found, dtype=float).fillna(0)


@dataclass(frozen=True, eq=False)
class HeldOutYear(Result):
    """A record's last year, judged under a model of the years before it.

    Attributes
    ----------
    model : SeasonalModel
        The fit that did not see the last year.
    shocks : Series of shape (365,)
        That year's standardised shocks, which are standard normal if the model is right.
    log_loss : float
        The mean negative log density of the forecasts for the next day. Lower is better.
    forecasts : DataFrame
        By days ahead, up to 150: the mean absolute `error`, and the `coverage` and `width` of
        simulated 95% intervals. The forecasts start every two weeks.
    """

    _title = "A seasonal model in a year that it did not see"

    model: SeasonalModel
    shocks: pd.Series
    log_loss: float
    forecasts: pd.DataFrame

    def _figures(self) -> Figures:
        return {
            "log_loss": self.log_loss,
            "coverage": self.forecasts["coverage"].mean(),
            "shock_deviation": self.shocks.std(),
        }

    def _tables(self) -> SummaryTables:
        shown = self.forecasts.loc[[1, 2, 7, 30, HORIZON]].rename_axis("days_ahead")
        return {"Forecasts, with 95% intervals": shown}

    def _notes(self) -> tuple[str, ...]:
        return self.model.notes


def held_out_year(
    values: pd.Series,
    *,
    seed: int = 0,
    method: str = "adaptive",
    years: int = 5,
    alpha: float = 0.5,
    sequence: tuple[int, ...] | None = None,
    smooth: bool = False,
) -> HeldOutYear:
    """Fit a seasonal model without the last year, and judge its forecasts in that year.

    The record must hold at least two whole years.

    Parameters
    ----------
    values : Series
        Daily values, such as temperatures, on a date index. Gaps of up to seven days are
        interpolated, and only what follows the last longer gap is used.
    seed : int, default 0
        Seeds the random draws, so that a run can be repeated.
    method : str, default "adaptive"
        How the seasonal curves are estimated, as in `seasonal_model`.
    years : int, default 5
        How many of the latest whole years are fitted, at most.
    alpha : float, default 0.5
        The level of the tests that choose each day's bandwidth.
    sequence : tuple of int, optional
        The ascending bandwidths, in days, to choose from.
    smooth : bool, default False
        Whether the chosen bandwidths are smoothed over neighbouring days.

    Returns
    -------
    HeldOutYear
        The last year's shocks, and the forecasts' errors and coverage by days ahead.

    References
    ----------
    Härdle, López Cabrera, Okhrin and Wang (2016).

    Examples
    --------
    >>> days = pd.date_range("2021-01-01", "2023-12-31")
    >>> season = 10 - 8 * np.cos(2 * np.pi * days.day_of_year / 365)
    >>> record = pd.Series(season + np.random.default_rng(0).normal(size=len(days)), days)
    >>> evidence = analytics.held_out_year(record, method="fixed")
    >>> print(f"{evidence.shocks.std():.0f}", evidence.forecasts["coverage"].mean() > 0.85)
    1 True
    """
    record = daily_record(values)[0]
    if len(record) < 2 * YEAR:
        raise InputError("Holding a year out takes two whole years. Use a longer record.")
    model = seasonal_model(
        record[:-YEAR], method=method, years=years, alpha=alpha, sequence=sequence, smooth=smooth
    )
    last = model.filtered(record[-2 * YEAR :])[-YEAR:]
    shocks = last["error"] / np.sqrt(last["variance"])
    scores = []
    for origin in _ORIGINS:
        paths = model.simulate(record[:-origin], HORIZON, _PATHS, (seed, origin))
        actual = record.reindex(paths.index, method="ffill").to_numpy()
        low, high = np.quantile(paths.to_numpy(), [0.025, 0.975], axis=1)
        inside = (low <= actual) & (actual <= high)
        scores.append([np.abs(actual - paths.to_numpy().mean(axis=1)), inside, high - low])
    columns = ["error", "coverage", "width"]
    forecasts = pd.DataFrame(np.mean(scores, axis=0).T, range(1, HORIZON + 1), columns)
    loss = float(np.mean(np.log(2 * np.pi * last["variance"]) + shocks**2) / 2)
    return HeldOutYear(model, shocks, loss, forecasts)


def lag_checks(anomalies: Any, most: int = 8) -> tuple[pd.DataFrame, pd.Series]:
    """By lag, the `partial` autocorrelation and `aic`; and the p-values `adf` and `kpss`."""
    from statsmodels.tsa.ar_model import AutoReg
    from statsmodels.tsa.stattools import pacf

    values = np.asarray(anomalies, dtype=float) / np.std(anomalies)
    with quietly():
        aic = [AutoReg(values, lags, "n", hold_back=most).fit().aic for lags in range(1, most + 1)]
        tests = {"adf": dickey_fuller(values, most)[1], "kpss": kpss_p_value(values)}
        table = pd.DataFrame({"partial": pacf(values, most)[1:], "aic": aic}, range(1, most + 1))
    return table, pd.Series(tests)
