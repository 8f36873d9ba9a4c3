"""How far a price stands below its earlier peak, and the episodes that this makes."""

from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, SeriesLike, as_vector
from analytics.core.ordering import dates_of
from analytics.risk.measures import RiskMeasures

_ROUNDING = 1e-12
_NODES = np.polynomial.legendre.leggauss(40)


def underwater(prices: SeriesLike) -> pd.Series:
    """Measure how far each price stands below the highest one so far: its drawdown.

    Parameters
    ----------
    prices : Series or array of shape (n_rows,)
        Prices or wealth, all above zero. Dated ones are put in order, and others are taken as
        oldest first. Gaps are left out.

    Returns
    -------
    Series
        A positive fraction of the peak for each row, and 0 at a new peak.

    References
    ----------
    Chekhlov, Uryasev and Zabarankin (2005).

    Examples
    --------
    >>> analytics.underwater([100, 75, 120, 60]).tolist()
    [0.0, 0.25, 0.0, 0.5]
    """
    values = pd.Series(as_vector(prices, "the prices"))
    if isinstance(prices, pd.Series | pd.DataFrame):
        values = values.set_axis(prices.index)
    values = values.dropna()
    if (dates := dates_of(values.index)) is not None:
        values = values.iloc[np.argsort(dates, kind="stable")]
    if values.empty or (values <= 0).any():
        raise InputError("Drawdowns need prices above zero. Compound returns into a price first.")
    depths = 1 - values / values.cummax()
    # Prices rebuilt from returns miss an exact recovery by rounding.
    return depths.where(depths > _ROUNDING, 0.0).rename("drawdown")


def drawdown_table(prices: SeriesLike) -> pd.DataFrame:
    """List each fall from a peak that has since been recovered.

    An unfinished last episode is left out, since its depth is not yet known.

    Parameters
    ----------
    prices : Series or array of shape (n_rows,)
        Prices or wealth, all above zero. Dated ones are put in order, and others are taken as
        oldest first. Gaps are left out.

    Returns
    -------
    DataFrame
        One row for each episode. `peak`, `trough` and `recovery` are row labels, `depth` is a
        positive fraction of the peak, and `rows` counts from the peak to the recovery.

    References
    ----------
    Chekhlov, Uryasev and Zabarankin (2005).

    Examples
    --------
    >>> analytics.drawdown_table([100, 75, 90, 120, 60])
       peak  trough  recovery  depth  rows
    0     0       1         3   0.25     3
    """
    depths = underwater(prices)
    values = depths.to_numpy()
    labels = depths.index
    peaks = np.flatnonzero(values == 0)
    starts, ends = (side[np.diff(peaks) > 1] for side in (peaks[:-1], peaks[1:]))
    troughs = np.array([a + values[a:b].argmax() for a, b in zip(starts, ends, strict=True)], int)
    places = {"peak": starts, "trough": troughs, "recovery": ends}
    columns = {name: labels[rows] for name, rows in places.items()}
    return pd.DataFrame({**columns, "depth": values[troughs], "rows": ends - starts})


def drawdown_episodes(prices: SeriesLike) -> pd.Series:
    """Give the depth of each completed drawdown, as a sample of losses to fit a law to.

    Parameters
    ----------
    prices : Series or array of shape (n_rows,)
        Prices or wealth, all above zero. Dated ones are put in order, and others are taken as
        oldest first. Gaps are left out.

    Returns
    -------
    Series
        Each depth as a positive fraction, by the label of its peak.

    References
    ----------
    Chekhlov, Uryasev and Zabarankin (2005).

    Examples
    --------
    >>> analytics.drawdown_episodes([100, 75, 120, 60, 130]).tolist()
    [0.25, 0.5]
    """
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
