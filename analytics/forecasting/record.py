"""A series made ready for forecasting: in order, without gaps or stale stretches, of unit size."""

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted
from analytics.core.inputs import Floats, SeriesLike, as_sample, as_series, require_variation
from analytics.core.ordering import time_order
from analytics.forecasting.models import SIMPLE_ROWS

_LONGEST_RUN = 4
"""Markets close for up to this many weekdays. Further repeats of one value are stale."""
_OUTLIER = 15
_MOSTLY_STILL = 0.3


class Record:
    """`values` are the usable returns over `unit`. `before` counts those before each row.

    Whether a row is usable depends on earlier rows alone. The unit is a power of two, so that
    dividing by it rounds nothing. `labels` are those of the `values`, and `outlier` is that of the
    largest move if it stands far out.
    """

    def __init__(self, returns: SeriesLike) -> None:
        present, self._gap_notes = as_sample(returns, "the series", least=SIMPLE_ROWS)
        require_variation(present, "the series")
        self.given = as_series(returns, "the series")
        self._order = time_order(self.given.index)
        self.returns = self.given if self._order is None else self.given.iloc[self._order]
        self._is_present = self.returns.notna().to_numpy()
        self._is_used = self._is_present.copy()
        self._is_used[self._is_present] = ~is_stale(self.returns.to_numpy()[self._is_present])
        values = self.returns.to_numpy()[self._is_used]
        if len(values) < SIMPLE_ROWS:
            raise InputError(
                f"The series stands still for long stretches, which leaves "
                f"{counted(len(values), 'row')} of the {SIMPLE_ROWS} that a forecast needs. Check "
                "it for stale prices, or use a longer record."
            )
        self.unit = float(np.ldexp(1.0, np.frexp(np.abs(values[:SIMPLE_ROWS]).max())[1]))
        self.values: Floats = values / self.unit
        self.before = np.cumsum(self._is_used) - self._is_used
        self.labels = self.returns.index[self._is_used]
        distances = np.abs(self.values - np.median(self.values))
        large = np.quantile(distances, 0.9)
        self._outlier_size = distances.max() / large if large else 0.0
        self.outlier = self.labels[distances.argmax()] if self._outlier_size > _OUTLIER else None

    def labelled(self, by_row: Floats, name: str) -> pd.Series:
        """Figures in order of time, put on the rows as the caller gave them."""
        if self._order is not None:
            by_row = by_row[np.argsort(self._order)]
        return pd.Series(by_row, index=self.given.index, name=name)

    def outcomes(self, horizon: int, compound: bool) -> pd.Series:
        """The total of each row and those that follow it within the horizon."""
        totals = self.returns.to_numpy(copy=True)
        for ahead in range(1, horizon):
            later = self.returns.shift(-ahead).to_numpy()
            totals += later * (1 + totals) if compound else later
        return self.labelled(totals, "outcome")

    def notes(self) -> tuple[str, ...]:
        notes = list(self._gap_notes)
        if stale := int((self._is_present & ~self._is_used).sum()):
            notes.append(
                f"Left {counted(stale, 'row')} out of the fits, where one value repeats more than "
                f"{_LONGEST_RUN} times running, as a stale price does. Forecasts stand still there."
            )
        if not self._is_used[-1]:
            last = _row_name(self.labels[-1])
            notes.append(
                f"The series is empty or stands still after {last}, so the next forecast is that "
                "date's, and may be out of date."
            )
        if (still := np.mean(self.values == 0)) > _MOSTLY_STILL:
            notes.append(
                f"{still:.0%} of the rows are exactly zero, which suits no volatility model. If "
                "the price is seldom updated, use weekly or monthly returns."
            )
        if self.outlier is not None:
            notes.append(
                f"The move on {_row_name(self.outlier)} is {self._outlier_size:,.0f} times the "
                "size that nine rows in ten stay within, and sways later forecasts. If it is an "
                "error, correct it; if it is a share split, use adjusted prices."
            )
        return tuple(notes)


def _row_name(label: object) -> str:
    if isinstance(label, pd.Timestamp):
        return str(label).removesuffix(" 00:00:00")
    return f"row {label}"


def is_stale(values: Floats) -> np.ndarray:
    positions = np.arange(len(values))
    is_new = np.r_[True, values[1:] != values[:-1]]
    return positions - np.maximum.accumulate(np.where(is_new, positions, 0)) >= _LONGEST_RUN
