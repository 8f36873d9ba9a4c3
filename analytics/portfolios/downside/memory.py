"""Long memory: fractional differences, estimates of their order d, and a test of its reality."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.signal import fftconvolve

from analytics.core.inputs import Floats, as_sample, check_number, require_variation, spread
from analytics.inference.unit_roots import dickey_fuller

FEWEST_ROWS = 24
_BOUNDS = (-0.5, 1.5)
QU_CRITICAL = {0.02: (1.118, 1.252, 1.517), 0.05: (1.022, 1.155, 1.426)}
"""At 10%, 5% and 1%, by the share of the lowest frequencies trimmed (Qu, 2011, Table 1)."""


def difference_weights(d: Any, n: int) -> Floats:
    """The first n coefficients of (1 - L)^d, along a new last axis."""
    lags, order = np.arange(1, n), np.asarray(d, dtype=float)[..., None]
    return np.concatenate([np.ones_like(order), (lags - 1 - order) / lags], -1).cumprod(-1)


def fractional_difference(values: Any, d: float) -> Floats:
    """Apply (1 - L)^d down the rows by FFT. Values before the first count as zero."""
    array = np.asarray(values, dtype=float)
    weights = difference_weights(check_number("d", d, -5, 5), len(array))
    return fftconvolve(array, weights.reshape(-1, *[1] * (array.ndim - 1)), axes=0)[: len(array)]


@dataclass(frozen=True)
class LongMemory:
    """Two estimates of d from the lowest `frequencies`, each with its standard error.

    A series with d = 0 forgets quickly, and one with d of 0.5 or more has no settled mean.
    `at_edge` is true if the Whittle estimate stopped at the end of its range.
    """

    frequencies: int
    gph: float
    gph_error: float
    whittle: float
    whittle_error: float
    at_edge: bool


@dataclass(frozen=True)
class SpuriousMemory:
    """Qu's statistic, and its critical values at 10%, 5% and 1%."""

    statistic: float
    critical: tuple[float, float, float]

    @property
    def suspected(self) -> bool:
        """Whether, at 5%, the memory looks like level shifts or a trend instead."""
        return self.statistic > self.critical[1]


def long_memory(series: Any, *, power: float = 0.65) -> LongMemory:
    """Estimate d from the first ⌊n^power⌋ frequencies, by GPH regression and local Whittle."""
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


def spurious_memory(series: Any, *, power: float = 0.7) -> SpuriousMemory:
    """Qu's (2011) test that the memory is real: it should be the same at all low frequencies."""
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
    values = as_sample(series, "the series", least=FEWEST_ROWS)[0]
    require_variation(values, "the series")
    n, values = len(values), (values - values.mean()) / spread(values)
    count = min(int(n ** check_number("power", power, 0.4, 0.9) + 1e-9), (n - 1) // 2)
    powers = np.abs(np.fft.rfft(values)[1 : count + 1]) ** 2
    return values, 2 * np.pi * np.arange(1, count + 1) / n, np.maximum(powers, 1e-30)


def _whittle(values: Floats, count: int) -> float:
    from pyelw import LW

    with np.errstate(all="ignore"):
        return float(LW(bounds=_BOUNDS).fit(values, m=count).d_hat_)
