"""Tests of whether a series is stationary, or wanders like a random walk."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from analytics.core.inputs import Floats


@contextmanager
def quietly() -> Iterator[None]:
    """Silence statsmodels' time series code, which warns of short samples and of table ends."""
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        yield


def dickey_fuller(values: Floats, most_lags: int, lags_by: str = "AIC") -> tuple[float, float]:
    """The augmented Dickey-Fuller (ADF) statistic and p-value. A low p rejects a unit root.

    `lags_by` is "AIC", "BIC" or "t-stat": how to choose among up to `most_lags` lagged changes.
    """
    from statsmodels.tsa.stattools import adfuller

    with quietly():
        test = adfuller(values, most_lags, autolag=lags_by)
    return float(test[0]), float(test[1])


def kpss_p_value(values: Floats) -> float:
    """The KPSS test's p-value, within its table's 0.01 to 0.1. A low p rejects stationarity."""
    from statsmodels.tsa.stattools import kpss

    with quietly():
        return float(kpss(values)[1])
