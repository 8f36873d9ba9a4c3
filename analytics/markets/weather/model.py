"""A daily series as a seasonal mean, an autoregression, and shocks of seasonal size."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from analytics.core.inputs import Floats
from analytics.markets.weather.calendar import YEAR, day_numbers


@dataclass(frozen=True, eq=False)
class SeasonalModel:
    """Curves have one value per day of the year, from 1 January.

    Attributes
    ----------
    mean, trend
        The mean is the curve, plus `trend` for each day since 2000.
    variance, garch
        A shock's variance is the curve, plus the first of `garch` times the last squared shock
        and the second times the last variance.
    shocks : Series
        Standardised, on the rows that it was fitted to.
    bandwidths : DataFrame or None
        By day, for the `mean` and the `variance`, where they were chosen from a `sequence`.
    """

    mean: Floats
    ar: Floats
    variance: Floats
    shocks: pd.Series
    trend: float = 0.0
    garch: tuple[float, float] = (0.0, 0.0)
    bandwidths: pd.DataFrame | None = None
    sequence: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def usual_variance(self) -> Floats:
        """By day of the year, with the GARCH terms at their average."""
        return lfilter([1], [1, -sum(self.garch)], np.tile(self.variance, 3))[-YEAR:]

    def expected(self, dates: pd.DatetimeIndex) -> Floats:
        days = day_numbers(dates)
        return self.mean[days % YEAR] + self.trend * days

    def filtered(self, record: pd.Series) -> pd.DataFrame:
        """Each day's `anomaly`, the `error` of its forecast, and that error's `variance`."""
        anomalies = record.to_numpy() - self.expected(record.index)
        errors, days = ar_errors(anomalies, self.ar), day_numbers(record.index) % YEAR
        first = self.usual_variance[days[0]]
        variances = garch_variances(self.variance[days], errors, self.garch, first)
        columns = {"anomaly": anomalies, "error": errors, "variance": variances}
        return pd.DataFrame(columns, record.index)

    def simulate(
        self, record: pd.Series, days: int, paths: int, seed: Any = 0, risk_price: float = 0.0
    ) -> pd.DataFrame:
        """Paths that follow the record. `risk_price` is the mean of a standardised shock."""
        dates = pd.date_range(record.index[-1], periods=days + 1, name="Date")[1:]
        past, lags, (reaction, memory) = self.filtered(record[-YEAR:]), len(self.ar), self.garch
        anomalies = np.empty((lags + days, paths))
        anomalies[:lags] = past["anomaly"].to_numpy()[-lags:, None]
        anomalies[lags:] = np.random.default_rng(seed).standard_normal((days, paths))
        error, variance = past[["error", "variance"]].iloc[-1]
        for day, seasonal in enumerate(self.variance[day_numbers(dates) % YEAR]):
            variance = seasonal + reaction * error**2 + memory * variance
            error = np.sqrt(variance) * anomalies[lags + day]
            carried = self.ar[::-1] @ anomalies[day : lags + day]
            anomalies[lags + day] = carried + error + risk_price * np.sqrt(variance)
        return pd.DataFrame(anomalies[lags:] + self.expected(dates)[:, None], dates)


def ar_errors(anomalies: Floats, ar: Floats) -> Floats:
    """The first ones take earlier anomalies as zero."""
    return lfilter(np.append(1, -ar), 1, anomalies)


def garch_variances(seasonal: Floats, errors: Floats, garch: Any, first: float) -> Floats:
    return lfilter(
        [1], [1, -garch[1]], np.append(first, seasonal[1:] + garch[0] * errors[:-1] ** 2)
    )
