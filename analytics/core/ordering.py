"""Putting labelled rows in the order that a method needs: by time, or like those of another."""

from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
import pandas as pd

Data = TypeVar("Data")
_LABELLED = (pd.Series, pd.DataFrame)


def dates_of(labels: pd.Index) -> pd.DatetimeIndex | None:
    """The labels as times, if they are timestamps, periods, dates or text such as "2024-01-15"."""
    if isinstance(labels, pd.DatetimeIndex):
        return labels
    if isinstance(labels, pd.PeriodIndex):
        return labels.to_timestamp()
    kind = labels.inferred_type
    with suppress(ValueError, TypeError):
        if kind in ("date", "datetime"):
            return pd.DatetimeIndex(labels)
        if kind == "string" and labels.str.match(r"\d{4}-\d\d").all():
            return pd.to_datetime(labels, format="ISO8601")
    return None


def time_order(labels: pd.Index) -> np.ndarray | None:
    """The positions that put dated rows oldest first, or None if they should stay as they are.

    Dates that repeat and run neither way are left alone: they are several series stacked.
    """
    dates = dates_of(labels)
    if dates is None or dates.hasnans or dates.is_monotonic_increasing:
        return None
    if dates.is_monotonic_decreasing:
        return np.arange(len(dates))[::-1]
    return dates.argsort() if dates.is_unique else None


def oldest_first(data: Data) -> Data:
    """Sort a series or frame by its dates. Anything undated is taken to be in order already."""
    if isinstance(data, _LABELLED) and (order := time_order(data.index)) is not None:
        return data.iloc[order]
    return data


def paired_by_label(first: Any, second: Data) -> Data:
    """Put `second` in the order of `first`, if both have the same row labels in another order."""
    if not (isinstance(first, _LABELLED) and isinstance(second, _LABELLED)):
        return second
    labels, others = first.index, second.index
    if len(labels) != len(others) or labels.equals(others):
        return second
    if labels.is_unique and others.is_unique and labels.isin(others).all():
        return second.reindex(labels)
    return second
