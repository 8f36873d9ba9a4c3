"""Numbering periods by the calendar, so that a lag never reaches across a gap."""

import re
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError
from analytics.generalised.families import as_labels


def period_numbers(periods: Any) -> Any:
    """Whole numbers from 0 that rise by 1 from each period to the next.

    Dates count in months, weekdays, days or finer, and numbers in their greatest common step.
    Text counts in its natural order, so there a period that no row has goes unnoticed.
    """
    codes, distinct = pd.factorize(pd.Series(periods).infer_objects(), sort=True)
    if (codes < 0).any():
        raise InputError("Some rows have no period. Fill those in or drop them.")
    places: Any = np.arange(len(distinct))
    if isinstance(distinct, pd.DatetimeIndex):
        months = 12 * distinct.year + distinct.month
        days = distinct.to_numpy().astype("datetime64[D]")
        if months.is_unique and (np.diff(days).astype(int) >= 27).all():
            places = months
        elif not distinct.is_normalized:
            places = distinct.asi8
        else:
            weekdays = (distinct.day_of_week < 5).all()
            places = np.busday_count(days[0], days) if weekdays else days.astype(int)
    elif distinct.dtype.kind in "iuf":
        values = distinct.to_numpy(dtype=float)
        if (values == values.round()).all() and np.abs(values).max(initial=0) < 1e15:
            coded = (
                (values >= 180001) & (values <= 220012) & (values % 100 >= 1) & (values % 100 <= 12)
            ).all()
            places = values // 100 * 12 + values % 100 if coded else values
    else:
        keys = [re.sub(r"\d+", lambda run: run[0].zfill(12), str(label)) for label in distinct]
        places = np.argsort(np.argsort(keys))
    places = np.asarray(places).astype(np.int64)
    places = places - places.min(initial=np.iinfo(np.int64).max)
    return (places // (np.gcd.reduce(places) or 1))[codes]


def period_labels(periods: Any) -> pd.Series:
    """Each row's period in words: dates with no more detail than tells them apart."""
    periods = pd.Series(periods)
    if periods.dtype.kind != "M":
        return as_labels(periods)
    codes, distinct = pd.factorize(periods)
    for form in ("%Y", "%Y-%m", "%Y-%m-%d", "%Y-%m-%d %H:%M:%S.%f"):
        texts = distinct.strftime(form)
        if texts.is_unique:
            break
    return pd.Series(np.array([*texts, None], dtype=object)[codes], periods.index, dtype="str")


def lagged(frame: pd.DataFrame, units: Any, periods: Any, lag: int = 1) -> pd.DataFrame:
    """Each row's values of the same unit `lag` periods earlier; NaN where there is no such row."""
    units = pd.factorize(pd.Series(units))[0]
    numbers = period_numbers(periods)
    keys = pd.MultiIndex.from_arrays([units, numbers])
    if keys.has_duplicates:
        raise InputError(
            "A unit has several rows in one period, so it has no single lag. Add them up."
        )
    return (
        frame.set_axis(keys)
        .reindex(pd.MultiIndex.from_arrays([units, numbers - lag]))
        .set_axis(frame.index)
    )
