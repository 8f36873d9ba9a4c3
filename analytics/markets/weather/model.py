"""A daily series as a seasonal mean, an autoregression, and shocks of seasonal size."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from analytics.core import plotting
from analytics.core.inputs import Floats
from analytics.core.results import Figures, Result, SummaryTables
from analytics.markets.weather.calendar import YEAR, day_numbers


@dataclass(frozen=True, eq=False)
class SeasonalModel(Result):
    """A daily series, such as a temperature, as a seasonal mean, an autoregression and shocks.

    Curves have one value for each day of the year from 1 January, without 29 February. An anomaly
    is a value less its mean.

    Attributes
    ----------
    mean : array of shape (365,)
        The seasonal mean, in the series' unit, before the trend is added.
    ar : array of shape (n_lags,)
        The anomalies' autoregressive coefficients, from lag 1.
    variance : array of shape (365,)
        The seasonal part of a shock's variance.
    shocks : Series
        The standardised shocks on the days that the model was fitted to.
    trend : float
        What each day since 1 January 2000 adds to the mean.
    garch : pair of float
        What the last squared shock, and the last variance, each add per unit to the variance.
    bandwidths : DataFrame or None
        By day of the year, the bandwidths of the `mean` and the `variance`, if they were chosen.
    sequence : tuple of int
        The bandwidths, in days, that they were chosen from.
    notes : tuple of str
        Caveats, such as data that were left out.
    """

    _title = "Seasonal model"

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
        """Return the seasonal mean, with its trend, on each date.

        Parameters
        ----------
        dates : DatetimeIndex
            Any days, past or future.
        """
        days = day_numbers(dates)
        return self.mean[days % YEAR] + self.trend * days

    def filtered(self, record: pd.Series) -> pd.DataFrame:
        """Return each day's `anomaly`, the `error` of its forecast, and that error's `variance`.

        Parameters
        ----------
        record : Series
            Daily values on a date index, with no gaps, up to the last day that is known.
        """
        anomalies = record.to_numpy() - self.expected(record.index)
        errors = ar_errors(anomalies, self.ar)
        days = day_numbers(record.index) % YEAR
        first = self.usual_variance[days[0]]
        variances = garch_variances(self.variance[days], errors, self.garch, first)
        columns = {"anomaly": anomalies, "error": errors, "variance": variances}
        return pd.DataFrame(columns, record.index)

    def simulate(
        self,
        record: pd.Series,
        days: int,
        paths: int,
        seed: int | Sequence[int] = 0,
        risk_price: float = 0.0,
    ) -> pd.DataFrame:
        """Return simulated values for the days after a record, as dates by paths.

        Parameters
        ----------
        record : Series
            Daily values on a date index, with no gaps, up to the last day that is known.
        days : int
            How many days to simulate.
        paths : int
            How many paths to draw.
        seed : int, default 0
            Seeds the random draws, so that a run can be repeated.
        risk_price : float, default 0.0
            The market price of risk, which is the mean of a standardised shock.
        """
        dates = pd.date_range(record.index[-1], periods=days + 1, name="Date")[1:]
        past = self.filtered(record[-YEAR:])
        lags = len(self.ar)
        alpha, beta = self.garch
        anomalies = np.empty((lags + days, paths))
        anomalies[:lags] = past["anomaly"].to_numpy()[-lags:, None]
        anomalies[lags:] = np.random.default_rng(seed).standard_normal((days, paths))
        error, variance = past[["error", "variance"]].iloc[-1]
        for day, seasonal in enumerate(self.variance[day_numbers(dates) % YEAR]):
            variance = seasonal + alpha * error**2 + beta * variance
            error = np.sqrt(variance) * anomalies[lags + day]
            carried = self.ar[::-1] @ anomalies[day : lags + day]
            anomalies[lags + day] = carried + error + risk_price * np.sqrt(variance)
        return pd.DataFrame(anomalies[lags:] + self.expected(dates)[:, None], dates)

    def plot(self) -> "plotting.Figure":
        """Draw the seasonal mean and the size of a day's shock, and return the Plotly figure."""
        curves = self._curves()
        mean = curves["mean"]
        reach = 2 * curves["shock_deviation"]
        return plotting.line_plot(
            mean.to_frame("Seasonal mean"),
            title="The season, in the last year fitted",
            x_title="Date",
            y_title="Value, in the series' unit",
            bands={"Two deviations of a day's shock": (mean - reach, mean + reach)},
        )

    def _curves(self) -> pd.DataFrame:
        dates = pd.date_range(end=self.shocks.index[-1], periods=YEAR)
        deviations = np.sqrt(self.usual_variance[day_numbers(dates) % YEAR])
        return pd.DataFrame({"mean": self.expected(dates), "shock_deviation": deviations}, dates)

    def _figures(self) -> Figures:
        return {
            "days": len(self.shocks),
            "lags": len(self.ar),
            "shock_skewness": self.shocks.skew(),
            "shock_kurtosis": self.shocks.kurt() + 3,
            "trend_per_year": self.trend * YEAR,
        }

    def _tables(self) -> SummaryTables:
        curves = self._curves()
        lags = pd.RangeIndex(1, len(self.ar) + 1, name="lag")
        return {
            "By month": curves.groupby(curves.index.month.rename("month")).mean(),
            "Autoregression": pd.Series(self.ar, lags, name="coefficient"),
        }


def ar_errors(anomalies: Floats, ar: Floats) -> Floats:
    """The first ones take earlier anomalies as zero."""
    return lfilter(np.append(1, -ar), 1, anomalies)


def garch_variances(seasonal: Floats, errors: Floats, garch: Any, first: float) -> Floats:
    return lfilter(
        [1], [1, -garch[1]], np.append(first, seasonal[1:] + garch[0] * errors[:-1] ** 2)
    )
