"""How far a price stands below its earlier peak, and the episodes that this makes."""

from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, as_vector
from analytics.risk.measures import RiskMeasures

_ROUNDING = 1e-12
_NODES = np.polynomial.legendre.leggauss(40)


def underwater(prices: Any) -> pd.Series:
    """Each price's shortfall from the highest so far, as a fraction. Gaps are left out."""
    values = pd.Series(as_vector(prices, "the prices"))
    if isinstance(prices, pd.Series | pd.DataFrame):
        values = values.set_axis(prices.index)
    values = values.dropna()
    if isinstance(values.index, pd.DatetimeIndex):
        values = values.sort_index(kind="stable")
    if values.empty or (values <= 0).any():
        raise InputError("Drawdowns need prices above zero. Compound returns into a price first.")
    depths = 1 - values / values.cummax()
    # Prices rebuilt from returns miss an exact recovery by rounding.
    return depths.where(depths > _ROUNDING, 0.0).rename("drawdown")


def drawdown_table(prices: Any) -> pd.DataFrame:
    """One row per fall and recovery: its `peak`, `trough`, `recovery`, `depth` and `rows`.

    An unfinished last episode is left out, since its depth is not yet known.
    """
    depths = underwater(prices)
    values, labels = depths.to_numpy(), depths.index
    peaks = np.flatnonzero(values == 0)
    starts, ends = (side[np.diff(peaks) > 1] for side in (peaks[:-1], peaks[1:]))
    troughs = np.array([a + values[a:b].argmax() for a, b in zip(starts, ends, strict=True)], int)
    places = {"peak": starts, "trough": troughs, "recovery": ends}
    columns = {name: labels[rows] for name, rows in places.items()}
    return pd.DataFrame({**columns, "depth": values[troughs], "rows": ends - starts})


def drawdown_episodes(prices: Any) -> pd.Series:
    """The depth of each completed drawdown, as a positive fraction, by its peak's label."""
    return drawdown_table(prices).set_index("peak")["depth"]


def log_depth(percent: Any) -> Any:
    """A drawdown in percent on the log scale, where it has no upper limit."""
    return -100 * np.log1p(-percent / 100)


def plain_depth(logs: Any) -> Any:
    """The inverse of `log_depth`."""
    return -100 * np.expm1(-np.maximum(logs, -1e4) / 100)


class PlainDepths(RiskMeasures):
    """Drawdowns in percent, from a law of their `log_depth`. They never pass 100."""

    def __init__(self, logs: RiskMeasures) -> None:
        self._logs = logs

    def _quantiles(self, levels: Floats) -> Floats:
        return plain_depth(self._logs._quantiles(levels))

    def _means(self, starts: Floats, end: float) -> Floats:
        """By Gauss-Legendre nodes that crowd towards the end, where the quantiles move fastest."""
        roots, weights = _NODES
        levels = end + np.outer(starts - end, ((roots + 1) / 2) ** 2)
        distinct, places = np.unique(levels, return_inverse=True)
        return self._quantiles(distinct)[places] @ (weights * (roots + 1) / 2)

    def _lower_means(self, levels: Floats) -> Floats:
        return self._means(levels, 0)

    def _upper_means(self, levels: Floats) -> Floats:
        return self._means(levels, 1)
