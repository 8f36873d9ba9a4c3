"""Turning long tables, grids of years by months, and dates in parts into one row per date."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from analytics.errors import counted, listing
from analytics.tables import limits
from analytics.tables.dates import month_number
from analytics.tables.shaping import (
    MOST_REPEATED,
    is_ascending,
    lists_contracts,
    main_field,
    unique_names,
)

Reshaped = tuple[pd.DataFrame, tuple[str, ...]]
_KEY_NAMES = re.compile(
    r"(?i)ticker|symbol|security|asset|firm|fund|stock|series|name|id|code|permno|gvkey|isin|cusip|ric"
)
_MOST_CLASHES = 0.05


def series_keys(frame: pd.DataFrame, date: str, forced: bool) -> list[str]:
    """In a long table, the one or two columns that say which series a row belongs to.

    A table with several columns of numbers counts as long only if a name shows it, or if `forced`.
    """
    if is_ascending(frame[date]) or frame[date].duplicated().mean() <= MOST_REPEATED:
        return []
    if lists_contracts(frame) and not forced:
        return []
    numbers = list(frame.select_dtypes("number"))
    names = [
        name
        for name in frame.select_dtypes(exclude="datetime")
        if name not in numbers or _KEY_NAMES.fullmatch(name)
    ]
    names = [name for name in names if 1 < frame[name].nunique() <= len(frame) / 2][:6]
    names.sort(key=lambda name: not _KEY_NAMES.fullmatch(name))
    for keys in [*combinations(names, 1), *combinations(names, 2)]:
        values = [name for name in numbers if name not in keys]
        shown = len(values) == 1 or main_field(values) or any(map(_KEY_NAMES.fullmatch, keys))
        if values and (forced or shown) and frame.duplicated([date, *keys]).mean() <= _MOST_CLASHES:
            return list(keys)
    return []


def spread(frame: pd.DataFrame, date: str, keys: list[str], fields: dict[str, str]) -> Reshaped:
    """One column per series and field, named after the series with that field's ending."""
    groups = frame.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()
    firsts = frame[keys].iloc[np.unique(groups, return_index=True)[1]]
    # Keys that differ only in their spaces name one series.
    merged, parts = pd.Series(
        [tuple(map(_label, row)) for row in firsts.itertuples(index=False)]
    ).factorize()
    groups, labels = merged[groups], [" ".join(words) for words in parts]
    rows, dates = frame[date].factorize(sort=True)
    limits.check_shape(len(dates), len(labels) * len(fields))
    notes = [f"Spread the long table into one column for each {listing(keys)}."]
    last = ~pd.Series(rows * len(labels) + groups).duplicated(keep="last").to_numpy()
    if not last.all():
        lines = frame.index[~last]
        notes.append(
            f"Dropped {counted(len(lines), 'line')} whose series and date come again, keeping the "
            f"last: {listing(lines)}."
        )
    bare = pd.Series(labels).str.normalize("NFKC").str.casefold().str.strip(" .")
    if (alike := bare.duplicated(keep=False)).any():
        notes.append(
            "These names are nearly the same, and were kept apart: "
            f"{listing(np.array(labels)[alike])}."
        )
    values = np.full((len(dates), len(fields), len(labels)), np.nan)
    values[rows[last], :, groups[last]] = frame[list(fields)].to_numpy()[last]
    names = [name + ending for ending in fields.values() for name in unique_names(labels)[0]]
    wide = values.reshape(len(dates), -1)
    return pd.DataFrame(wide, dates.rename(date), unique_names(names)[0], copy=False), tuple(notes)


def _label(key: object) -> str:
    if isinstance(key, float):
        return "Unnamed" if np.isnan(key) else f"{key:.15g}"
    return " ".join(str(key or "Unnamed").split())


def _years(column: pd.Series) -> pd.Series:
    return column.dt.year if column.dtype.kind == "M" else column


def by_month(frame: pd.DataFrame) -> Reshaped:
    """A fund's grid of years by months, as one monthly series."""
    months = {
        month_number(name): name
        for name in frame.columns[:0:-1]
        if re.fullmatch(r"[^\W\d]{3,9}\.?", name)
    }
    names, first = [months.get(number) for number in range(1, 13)], frame.iloc[:, 0]
    if None in names or first.dtype.kind != "M" or any(frame[n].dtype.kind != "f" for n in names):
        return frame, ()
    dated = frame[first.notna()]
    years = first.dropna().dt.year
    if not years.is_unique:
        return frame, ()
    starts = (
        (12 * (years.to_numpy()[:, None] - 1970) + np.arange(12)).ravel().astype("datetime64[M]")
    )
    ends = pd.Series((starts + 1).astype("datetime64[us]") - np.timedelta64(1, "D"))
    series = pd.DataFrame({"Date": ends, "Value": dated[names].to_numpy().ravel()}).sort_values(
        "Date"
    )
    inside = series["Value"].ffill().notna() & series["Value"].bfill().notna()
    rest = listing(frame.columns[1:].difference(names))
    note = "Read the grid of years by months as one monthly series" + (
        f", without {rest}." if rest else "."
    )
    return series[inside], (note,)


def with_date_parts(frame: pd.DataFrame) -> Reshaped:
    """Year, month and perhaps day and hour become the date, if no two rows share one."""
    named = {name.lower(): name for name in frame}
    parts = [named[part] for part in ("year", "month", "day", "hour", "minute") if part in named]
    dated = frame.select_dtypes("datetime").columns.difference(parts)
    if [name.lower() for name in parts[:2]] != ["year", "month"] or len(dated) or "Date" in frame:
        return frame, ()
    numbers = frame[parts].set_axis([name.lower() for name in parts], axis=1)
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
