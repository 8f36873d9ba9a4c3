"""How far a seasonal model can be trusted: its shocks and forecasts in a year it has not seen."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from analytics.core.errors import InputError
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
class HeldOutYear:
    """The last year, under a `model` of the years before it.

    `forecasts` has, by days ahead: the mean absolute `error`, and the `coverage` and `width` of
    simulated 95% intervals. They start every two weeks. A lower `log_loss` is a better fit.
    """

    model: SeasonalModel
    shocks: pd.Series
    log_loss: float
    forecasts: pd.DataFrame


def held_out_year(values: Any, *, seed: int = 0, **options: Any) -> HeldOutYear:
    """`options` are those of `seasonal_model`."""
    record = daily_record(values)[0]
    if len(record) < 2 * YEAR:
        raise InputError("Holding a year out takes two whole years. Use a longer record.")
    model = seasonal_model(record[:-YEAR], **options)
    last = model.filtered(record[-2 * YEAR :])[-YEAR:]
    shocks, scores = last["error"] / np.sqrt(last["variance"]), []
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
