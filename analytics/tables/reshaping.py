"""Turning grids of years by months, and dates in parts, into one row per date."""

import re

import numpy as np
import pandas as pd

from analytics.core.errors import listing
from analytics.tables import codes
from analytics.tables.dates import month_number
from analytics.tables.notes import Note
from analytics.tables.shaping import Shaped, without_undated
from analytics.tables.vocabulary import named

_DATE_PARTS = ("year", "month", "day", "hour", "minute")


def _years(column: pd.Series) -> pd.Series:
    return column.dt.year if column.dtype.kind == "M" else column


def month_columns(frame: pd.DataFrame) -> list[str]:
    """In a grid of years by months, the columns from January to December; else nothing."""
    months = {
        month_number(name): name
        for name in frame.columns[:0:-1]
        if re.fullmatch(r"[^\W\d]{3,9}\.?", name)
    }
    names = [months[number] for number in range(1, 13) if number in months]
    first = frame.iloc[:, 0]
    if len(names) < 12 or first.dtype.kind != "M" or not first.dropna().dt.year.is_unique:
        return []
    return names if all(frame[name].dtype.kind == "f" for name in names) else []


def by_month(frame: pd.DataFrame, names: list[str]) -> Shaped:
    """A fund's grid of years by months, as one monthly series."""
    dated, notes = without_undated(frame, frame.columns[0])
    years = dated.iloc[:, 0].dt.year
    starts = (
        (12 * (years.to_numpy()[:, None] - 1970) + np.arange(12)).ravel().astype("datetime64[M]")
    )
    ends = pd.Series((starts + 1).astype("datetime64[us]") - np.timedelta64(1, "D"))
    series = pd.DataFrame({"Date": ends, "Value": dated[names].to_numpy().ravel()}).sort_values(
        "Date"
    )
    inside = series["Value"].ffill().notna() & series["Value"].bfill().notna()
    rest = frame.columns[1:].difference(names)
    sentence = "Read the grid of years by months as one monthly series"
    sentence += f", without {listing(rest)}." if len(rest) else "."
    note = Note(
        sentence, codes.MONTH_GRID, columns=rest, dropped=len(rest) > 0, detail=str(len(dated))
    )
    return series[inside], (*notes, note)


def with_date_parts(frame: pd.DataFrame) -> Shaped:
    """Year, month and perhaps day and hour become the date, if no two rows share one."""
    found = {part: name for part in _DATE_PARTS if (name := named(frame, f"{part}_part"))}
    parts = list(found.values())
    dated = frame.select_dtypes("datetime").columns.difference(parts)
    if list(found)[:2] != ["year", "month"] or len(dated) or "Date" in frame:
        return frame, ()
    numbers = frame[parts].set_axis(list(found), axis=1)
    numbers["year"] = _years(numbers["year"])
    if numbers["month"].dtype.kind == "O":
        numbers["month"] = numbers["month"].map(month_number, na_action="ignore").astype(float)
    if any(dtype.kind not in "if" for dtype in numbers.dtypes) or not numbers.abs().lt(3000).all(
        axis=None
    ):
        return frame, ()
    dates = pd.to_datetime(numbers.assign(day=numbers.get("day", 1)), errors="coerce")
    dates = dates if "day" in numbers else dates + pd.offsets.MonthEnd(0)
    if dates.hasnans or not dates.is_unique or len(parts) == frame.shape[1]:
        return frame, ()
    frame = pd.concat(
        [dates.astype("datetime64[us]").rename("Date"), frame.drop(columns=parts)], axis=1
    )
    return frame, (f"Made the dates from {listing(parts)}.",)
