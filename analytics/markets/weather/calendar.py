"""Daily records on a calendar of 365 days."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics.core.errors import InputError, counted
from analytics.core.inputs import Floats, as_vector, require_variation

YEAR = 365
LONGEST_GAP = 7
_MOST_MISSING = 0.35
"""A share of all days. It admits a record of working days, which lacks two in seven."""


def day_numbers(dates: pd.DatetimeIndex) -> NDArray[np.intp]:
    """Days since 2000, not counting 29 February, which takes the number of the 28th."""
    leapt = dates.is_leap_year & (dates.day_of_year > 59)
    return np.asarray(YEAR * (dates.year - 2000) + dates.day_of_year - 1 - leapt, dtype=np.intp)


def harmonics(days: Any, count: int = 3) -> Floats:
    """A constant, then a cosine and a sine for each of so many cycles a year."""
    angles = 2 * np.pi / YEAR * np.outer(days, np.arange(1, count + 1))
    return np.hstack([np.ones((len(angles), 1)), np.cos(angles), np.sin(angles)])


def daily_record(values: Any) -> tuple[pd.Series, tuple[str, ...]]:
    """The latest unbroken stretch, without leap days and with short gaps interpolated."""
    if not isinstance(getattr(values, "index", None), pd.DatetimeIndex):
        raise InputError("Seasons need dates. Give each value its day.")
    series = pd.Series(as_vector(values, "the series"), values.index.tz_localize(None)).dropna()
    notes = []
    if series.index.normalize().has_duplicates:
        notes.append("Averaged each day's values.")
    series = series.groupby(series.index.normalize()).mean()
    pauses = np.flatnonzero(np.diff(series.index) > pd.Timedelta(days=LONGEST_GAP + 1))
    if len(pauses):
        series = series.iloc[pauses[-1] + 1 :]
        notes.append(
            f"A gap of over {LONGEST_GAP} days ends on {series.index[0]:%Y-%m-%d}, and earlier "
            "values are not used."
        )
    days = series.asfreq("D")
    days = days[(days.index.month != 2) | (days.index.day != 29)]
    if len(days) < YEAR:
        raise InputError(
            f"Too few rows: seasons need a whole year of daily values, with no gap over "
            f"{LONGEST_GAP} days, and the latest stretch has {len(series):,}. Use a fuller record."
        )
    if (share_missing := days.isna().mean()) > _MOST_MISSING:
        raise InputError(
            f"Too few rows: {share_missing:.0%} of the days have no value, and seasons can be "
            f"fitted with up to {_MOST_MISSING:.0%} missing. Use a fuller daily record."
        )
    if not 1e-50 < days.abs().max() < 1e50:
        raise InputError("These values are all zero, or too extreme to model. Check their units.")
    require_variation(days.to_numpy(), "the series")
    if gaps := int(days.isna().sum()):
        notes.append(f"Interpolated {counted(gaps, 'missing day')}.")
    return days.interpolate(limit_direction="both"), tuple(notes)
