"""Long memory: fractional differences, estimates of their order d, and a test of its reality."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.signal import fftconvolve

from analytics.core.errors import InputError
from analytics.core.inputs import (
    Floats,
    SeriesLike,
    TableLike,
    as_sample,
    check_number,
    require_variation,
    spread,
)
from analytics.core.ordering import oldest_first, time_order
from analytics.core.results import Figures, Result, SummaryTables
from analytics.inference.unit_roots import dickey_fuller

FEWEST_ROWS = 24
_BOUNDS = (-0.5, 1.5)
QU_CRITICAL = {0.02: (1.118, 1.252, 1.517), 0.05: (1.022, 1.155, 1.426)}
"""At 10%, 5% and 1%, by the share of the lowest frequencies trimmed (Qu, 2011, Table 1)."""


def difference_weights(d: Any, n: int) -> Floats:
    """The first n coefficients of (1 - L)^d, along a new last axis."""
    lags = np.arange(1, n)
    order = np.asarray(d, dtype=float)[..., None]
    return np.concatenate([np.ones_like(order), (lags - 1 - order) / lags], -1).cumprod(-1)


def fractional_difference(values: SeriesLike | TableLike, d: float) -> Floats:
    """Apply the fractional difference (1 - L)^d, where L is the lag operator.

    Parameters
    ----------
    values : array of shape (n_rows,) or (n_rows, n_series)
        Oldest first, with no gaps. Values before the first row count as zero.
    d : float
        The order, from -5 to 5. 1 gives ordinary differences, and a negative order integrates.

    Returns
    -------
    array
        The differenced values, in the same shape and unit.

    References
    ----------
    Johansen and Nielsen (2012).

    Examples
    --------
    Two half differences make a whole one.

    >>> half = analytics.fractional_difference([1, 3, 6, 10], 0.5)
    >>> print(analytics.fractional_difference(half, 0.5).round(6))
    [1. 2. 3. 4.]
    """
    if isinstance(values, pd.Series | pd.DataFrame) and time_order(values.index) is not None:
        # The result has no labels, so sorting would leave it out of step with the caller's rows.
        raise InputError("Sort the rows by date, oldest first.")
    array = np.asarray(values, dtype=float)
    weights = difference_weights(check_number("d", d, -5, 5), len(array))
    return fftconvolve(array, weights.reshape(-1, *[1] * (array.ndim - 1)), axes=0)[: len(array)]


@dataclass(frozen=True)
class LongMemory(Result):
    """Two estimates of a series' order of fractional integration, d.

    A series with d = 0 forgets quickly, and one with d of 0.5 or more has no settled mean.

    Attributes
    ----------
    frequencies : int
        How many of the lowest frequencies the estimates rest on.
    gph, gph_error : float
        The estimate by Geweke and Porter-Hudak's log-periodogram regression, and its standard
        error.
    whittle, whittle_error : float
        The local Whittle estimate, and its standard error.
    at_edge : bool
        Whether the Whittle estimate stopped at an end of its range, which is -0.5 to 1.5.
    """

    _title = "Long memory: estimates of d"

    frequencies: int
    gph: float
    gph_error: float
    whittle: float
    whittle_error: float
    at_edge: bool

    def _figures(self) -> Figures:
        order = ("whittle", "whittle_error", "gph", "gph_error", "frequencies", "at_edge")
        return {name: getattr(self, name) for name in order}


@dataclass(frozen=True)
class SpuriousMemory(Result):
    """Qu's test of true long memory, against level shifts or a trend that only look like it.

    Attributes
    ----------
    statistic : float
        A high value speaks against true long memory.
    critical : tuple of float
        The critical values at 10%, 5% and 1%.
    """

    _title = "Qu's test for spurious long memory"

    statistic: float
    critical: tuple[float, float, float]

    @property
    def suspected(self) -> bool:
        """Whether, at 5%, the memory looks like level shifts or a trend instead."""
        return self.statistic > self.critical[1]

    def _figures(self) -> Figures:
        return {"statistic": self.statistic, "suspected": self.suspected}

    def _tables(self) -> SummaryTables:
        return {"Critical values": pd.Series(self.critical, ["10%", "5%", "1%"])}


def long_memory(series: SeriesLike, *, power: float = 0.65) -> LongMemory:
    """Estimate how persistent a series is, as its order of fractional integration d.

    Parameters
    ----------
    series : Series or array of shape (n_rows,)
        At least 24 values in time order, in any unit. Gaps are left out.
    power : float, default 0.65
        The lowest ``n_rows ** power`` frequencies are used. From 0.4 to 0.9, a higher power gives
        smaller standard errors, and more bias from short-run dynamics.

    Returns
    -------
    LongMemory
        The log-periodogram (GPH) and local Whittle estimates, with standard errors.

    References
    ----------
    Geweke and Porter-Hudak (1983); Chen, Chiang and Härdle (2018).

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=5000)
    >>> memory = analytics.long_memory(analytics.fractional_difference(noise, -0.4))
    >>> print(f"{memory.whittle:.1f}")
    0.4
    """
    values, angles, powers = _periodogram(series, power)
    x = -2 * np.log(2 * np.sin(angles / 2))
    x -= x.mean()
    whittle = _whittle(values, len(angles))
    return LongMemory(
        len(angles),
        float(x @ np.log(powers) / (x @ x)),
        float(np.pi / np.sqrt(6 * x @ x)),
        whittle,
        float(0.5 / np.sqrt(len(angles) * np.log(angles).var())),
        not _BOUNDS[0] + 1e-4 < whittle < _BOUNDS[1] - 1e-4,
    )


def spurious_memory(series: SeriesLike, *, power: float = 0.7) -> SpuriousMemory:
    """Test whether a series' long memory is real, or comes from level shifts or a trend.

    Real long memory has the same order at all low frequencies.

    Parameters
    ----------
    series : Series or array of shape (n_rows,)
        At least 24 values in time order, in any unit. Gaps are left out.
    power : float, default 0.7
        The lowest ``n_rows ** power`` frequencies are used. It lies from 0.4 to 0.9.

    Returns
    -------
    SpuriousMemory
        The statistic, its critical values, and whether it rejects at 5%.

    References
    ----------
    Qu (2011).

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=2000)
    >>> test = analytics.spurious_memory(noise + np.repeat([0, 1], 1000))
    >>> test.suspected
    True
    """
    values, angles, powers = _periodogram(series, power)
    trim = 0.05 if len(values) < 500 else 0.02
    whitened = powers * angles ** (2 * _whittle(values, len(angles)))
    centred = np.log(angles) - np.log(angles).mean()
    sums = np.cumsum(centred * (whitened / whitened.mean() - 1)) / np.linalg.norm(centred)
    first = max(int(trim * len(angles)), 1) - 1
    return SpuriousMemory(float(np.abs(sums[first:]).max()), QU_CRITICAL[trim])


def describe_series(frame: pd.DataFrame) -> pd.DataFrame:
    """Per column: four moments, `ar1`, and the augmented Dickey-Fuller test of a unit root."""
    rows = {}
    for name, column in frame.items():
        values = as_sample(column, str(name), least=FEWEST_ROWS)[0]
        require_variation(values, str(name))
        scaled = (values - values.mean()) / spread(values)
        adf, adf_p_value = dickey_fuller(scaled, min(12, len(values) // 8), "BIC")
        rows[name] = {
            "mean": values.mean(),
            "deviation": column.std(),
            "skewness": stats.skew(scaled),
            "kurtosis": stats.kurtosis(scaled, fisher=False),
            "ar1": scaled[1:] @ scaled[:-1] / len(scaled),
            "adf": adf,
            "adf_p_value": adf_p_value,
        }
    return pd.DataFrame.from_dict(rows, "index")


def _periodogram(series: Any, power: float) -> tuple[Floats, Floats, Floats]:
    values = as_sample(oldest_first(series), "the series", least=FEWEST_ROWS)[0]
    require_variation(values, "the series")
    n = len(values)
    values = (values - values.mean()) / spread(values)
    count = min(int(n ** check_number("power", power, 0.4, 0.9) + 1e-9), (n - 1) // 2)
    powers = np.abs(np.fft.rfft(values)[1 : count + 1]) ** 2
    return values, 2 * np.pi * np.arange(1, count + 1) / n, np.maximum(powers, 1e-30)


def _whittle(values: Floats, count: int) -> float:
    from pyelw import LW

    with np.errstate(all="ignore"):
        return float(LW(bounds=_BOUNDS).fit(values, m=count).d_hat_)
