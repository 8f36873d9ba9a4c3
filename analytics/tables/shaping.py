"""Giving a parsed table its final shape: names, one series per column, one row per date."""

from collections import Counter

import pandas as pd

from analytics.errors import InputError, counted, listing
from analytics.tables.dates import DATE_NAME

PRICE_FIELDS = ("adj close", "adj_close", "adjusted", "close", "px_last", "last", "price")
"""Names of a security's main price, best first."""
OTHER_FIELDS = ("open", "high", "low", "volume", "vol.", "dividends", "stock splits", "change %")
REPEATED = "whose date comes again"
_MOST_REPEATED = 0.25


def main_field(names: list[str]) -> str | None:
    """The name of the best price field among `names`, if there is one."""
    lowered = {name.lower(): name for name in names}
    return next((lowered[name] for name in PRICE_FIELDS if name in lowered), None)


def header_names(headers: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    """Each column's name and, where one header row lists fields such as Close, its field."""
    if not headers:
        return [""] * width, [""] * width
    headers = [[" ".join(cell.split()) for cell in row] for row in headers]
    named = list(filter(None, headers[-1]))
    complete = len(set(named)) == len(named) and (headers[-1][0] or not headers[0][0])
    if len(headers) == 1 or complete:
        return headers[-1], [""] * width
    # A merged cell is saved once, over the first of its columns.
    upper = [pd.Series(row).replace("", None).ffill().fillna("").tolist() for row in headers[:-1]]
    rows = [*upper, headers[-1]]
    fields = next((row for row in rows if main_field(row[1:])), [""] * width)
    rest = [row for row in rows if row is not fields]
    names = [" ".join(filter(None, cells)) for cells in zip(*rest, strict=True)]
    if DATE_NAME.search(fields[0]):
        return names, fields
    return [names[0] or fields[0], *names[1:]], ["", *fields[1:]]


def unique_names(names: list[str]) -> tuple[list[str], tuple[str, ...]]:
    """Number the unnamed columns and the repeats of a name."""
    unique: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        name = candidate = name or f"Column {position}"
        copy = 1
        while candidate in unique or (copy > 1 and candidate in names):
            copy += 1
            candidate = f"{name} ({copy})"
        unique[candidate] = None
    repeated = [name for name, count in Counter(names).items() if name and count > 1]
    notes = (f"Numbered the repeated column names {listing(repeated)}.",) if repeated else ()
    return list(unique), notes


def choose_field(fields: list[str], wanted: str | None) -> tuple[str, tuple[str, ...]]:
    """The field to read for every security, and a note that names it."""
    if wanted is not None and wanted not in fields:
        raise InputError(f"The table has no field {wanted!r}. Choose {listing(fields)}.")
    chosen = wanted or main_field(fields) or fields[0]
    others = [name for name in fields if name != chosen]
    also = f" The file also has {listing(others)}." if others else ""
    return chosen, (f"Read the field {chosen}.{also}",)


def series_key(frame: pd.DataFrame, date: str) -> str | None:
    """In a long table, the column of text that says which series a row belongs to."""
    if frame[date].duplicated().mean() <= _MOST_REPEATED:
        return None
    text = frame.select_dtypes(exclude=["number", "datetime"]).columns
    recurring = [name for name in text if frame[name].nunique() <= len(frame) / 2]
    return next((name for name in recurring if not frame.duplicated([date, name]).any()), None)


def index_by_date(
    frame: pd.DataFrame, date: str, keep_repeats: bool | None
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Sort by `date` and make it the index, unless dates repeat by design.

    The frame's index holds line numbers, and its dates have no gaps.
    """
    notes = []
    if not frame[date].is_monotonic_increasing:
        newest_first = frame[date].is_monotonic_decreasing
        notes.append(
            "Reversed the newest-first rows." if newest_first else "Sorted the rows by date."
        )
        frame = frame.sort_values(date, kind="stable")
    repeats = frame[date].duplicated(keep="last")
    if repeats.any() and (
        repeats.mean() > _MOST_REPEATED if keep_repeats is None else keep_repeats
    ):
        notes.append(f"Dates repeat in {date}, so it stays an ordinary column.")
        return frame.reset_index(drop=True), tuple(notes)
    if repeats.any():
        days = listing(frame[date][repeats].dt.strftime("%Y-%m-%d").unique(), 3)
        dropped = counted(int(repeats.sum()), "row")
        notes.append(f"Dropped {dropped} {REPEATED}, keeping the last: {days}.")
    return frame[~repeats].set_index(date), tuple(notes)


def dated_groups(frame: pd.DataFrame) -> list[pd.DataFrame]:
    """Split a table that repeats a date column before each security; else return nothing."""
    starts = [position for position, dtype in enumerate(frame.dtypes) if dtype.kind == "M"]
    groups = [frame.iloc[:, a:b] for a, b in zip(starts, [*starts[1:], None], strict=False)]
    regular = len(groups) > 1 and starts[0] == 0 and len({g.shape[1] for g in groups}) == 1
    numeric = all(dtype.kind in "Mf" for dtype in frame.dtypes)
    return groups if regular and numeric and groups[0].shape[1] > 1 else []
