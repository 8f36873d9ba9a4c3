"""Months, quarters and years that a table leaves out, which no lag or horizon may step over."""

from typing import TypeVar

import numpy as np
import pandas as pd

from analytics.core.ordering import dates_of
from analytics.tables.meaning.frequency import detect_frequency

MONTHS_PER_PERIOD = {"monthly": 1, "quarterly": 3, "yearly": 12}
Data = TypeVar("Data", pd.Series, pd.DataFrame)


def calendar_places(labels: pd.Index) -> np.ndarray:
    """For ascending dates, how many periods each lies after the first.

    Any other rows are numbered in turn, since an absent day or week may be a holiday.
    """
    places = np.arange(len(labels))
    dates = dates_of(labels)
    if dates is None or dates.hasnans or not dates.is_monotonic_increasing:
        return places
    months = MONTHS_PER_PERIOD.get(detect_frequency(dates) or "")
    if months is None:
        return places
    steps = (dates[1:] - dates[:-1]) / pd.Timedelta(days=months * 365.25 / 12)
    return np.append(0, np.maximum(1, np.round(steps.to_numpy())).astype(int).cumsum())


def on_the_calendar(data: Data) -> Data:
    """With a blank row for each absent period. If there is one, the rows' labels become dates."""
    places = calendar_places(data.index)
    if not len(places) or places[-1] < len(places):
        return data
    dates = pd.DatetimeIndex(dates_of(data.index))
    months = MONTHS_PER_PERIOD[str(detect_frequency(dates))]
    step = pd.offsets.MonthEnd(months) if dates.is_month_end.all() else pd.DateOffset(months=months)
    absent = [
        dates[row] + number * step
        for row in np.flatnonzero(np.diff(places) > 1)
        for number in range(1, int(places[row + 1] - places[row]))
    ]
    spaced = data.set_axis(places).reindex(range(places[-1] + 1))
    return spaced.set_axis(dates.append(pd.DatetimeIndex(absent)).sort_values().rename(dates.name))
