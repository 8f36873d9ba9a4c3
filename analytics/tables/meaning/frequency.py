"""How often a table was observed, and which of its rows stand for days with no trading."""

import numpy as np
import pandas as pd

PERIODS_PER_YEAR = {
    "daily": 252,
    "daily, with weekends": 365,
    "weekly": 52,
    "monthly": 12,
    "quarterly": 4,
    "yearly": 1,
}
FREQUENCIES = (*PERIODS_PER_YEAR, "intraday", "irregular")
_TYPICAL_DAYS = {"weekly": (6, 8), "monthly": (27, 33), "quarterly": (85, 96), "yearly": (360, 371)}
_LONGEST_CLOSURE = pd.Timedelta(days=6)
"""From one value to the next. It covers Easter, and a weekend beside three holidays."""
_FEWEST_HOLIDAYS = 3


def detect_frequency(index: pd.Index) -> str | None:
    """Tell how often a table was observed, from the median spacing of its dates.

    Parameters
    ----------
    index : Index
        The table's row labels.

    Returns
    -------
    str or None
        "intraday", "daily", "daily, with weekends", "weekly", "monthly", "quarterly", "yearly" or
        "irregular". None if the labels are not dates.

    Examples
    --------
    >>> analytics.detect_frequency(pd.bdate_range("2024-01-01", periods=30))
    'daily'
    """
    if not isinstance(index, pd.DatetimeIndex):
        return None
    if len(index) < 2:
        return "irregular"
    if not index.is_monotonic_increasing:
        index = index.sort_values()
    days = (index[1:] - index[:-1]).median() / pd.Timedelta(days=1)
    if days < 0.9:
        return "intraday"
    if days <= 3:
        return "daily, with weekends" if np.mean(index.day_of_week >= 5) > 0.25 else "daily"
    return next((name for name, (a, b) in _TYPICAL_DAYS.items() if a <= days <= b), "irregular")


def closed_rows(numbers: pd.DataFrame) -> pd.Series:
    """The rows of a daily table that are blank in every column because the market was closed.

    One vendor leaves such days out and another leaves them blank, and both must give the same
    returns. A longer blank stretch is a gap in the data, and so is a rare blank on a working day.
    """
    closed = pd.Series(False, numbers.index)
    if not (detect_frequency(numbers.index) or "").startswith("daily"):
        return closed
    blank = numbers.isna().all(axis=1)
    if not blank.any():
        return closed
    valued = numbers.index.to_series().mask(blank)
    brief = blank & (valued.bfill() - valued.ffill() <= _LONGEST_CLOSURE)
    if brief.sum() >= _FEWEST_HOLIDAYS:
        closed = brief
    return closed | (blank & closed_weekdays(blank.to_frame()).iloc[:, 0])


def closed_weekdays(blank: pd.DataFrame) -> pd.DataFrame:
    """For each column, the rows on those days of the week on which it never has a value.

    A market closes for three days a week at most, so a weekly series among daily ones has none.
    """
    weekdays = blank.index.day_of_week
    never = blank.groupby(weekdays).all()
    plausible = (never.sum() <= 3) & ((~never).sum() >= 4)
    return (never & plausible).loc[weekdays].set_axis(blank.index)
