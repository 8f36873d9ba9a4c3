"""Giving a parsed table its final shape: names, one series per column, one row per date."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from analytics.errors import InputError, counted, listing
from analytics.tables.dates import DATE_NAME

PRICE_FIELDS = ("adj close", "adj_close", "adjusted", "close", "px_last", "last", "price")
"""Names of a security's main price, best first."""
OTHER_FIELDS = ("open", "high", "low", "volume", "vol.", "dividends", "stock splits", "change %")
_RETURN_FIELDS = re.compile(r"(?i)ret|returns?|value|pnl|p&l|loss|nav|prc")
_STRIKE = re.compile(r"(?i)strike([ _]price)?|moneyness|κ|kappa|variance[ _]strike")
_TERM = re.compile(r"(?i)τ|tau|years|days|maturity|expiry")
_OUTCOME = re.compile(
    r"(?i)(?<![a-z])(default(s|ed)?|bankrupt(cy)?|insolven(t|cy)|creditability|label|outcome"
    r"|counts?|incidents|expectations?|respondent|origin|subject|unit|area|district)(?![a-z])"
)
REPEATED = "whose date comes again"
MOST_REPEATED = 0.25
_TOTAL = re.compile(
    r"(?i)(grand )?(totals?|sum|summe|gesamt|somme|average|avg|mean|median|mittelwert|min(imum)?"
    r"|max(imum)?|std\.? ?dev\.?|stdev|count|合計|合计|总计|합계|итого):?"
)


def main_field(names: list[str]) -> str | None:
    """The name of the best price field among `names`, if there is one."""
    lowered = {name.lower(): name for name in names}
    return next((lowered[name] for name in PRICE_FIELDS if name in lowered), None)


def lists_contracts(names: Iterable[object]) -> bool:
    """Whether the rows are options or swaps, whose terms must stay together."""
    labels = [str(name).lower() for name in names]
    swaps = "variance" in labels and any(map(_TERM.fullmatch, labels))
    return swaps or any(map(_STRIKE.fullmatch, labels))


def lists_cases(names: Iterable[object]) -> bool:
    """Whether the rows are loans, accounts, responses or the like, which must all stay whole."""
    labels = [str(name) for name in names]
    market = main_field(labels) or {"ret", "return", "returns"} & {n.lower() for n in labels}
    return len(labels) > 3 and not market and any(map(_OUTCOME.search, labels))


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
    given, copies = set(names), Counter[str]()
    for position, name in enumerate(names, 1):
        name = candidate = name or f"Column {position}"
        while candidate in unique or (candidate != name and candidate in given):
            copies[name] += 1
            candidate = f"{name} ({copies[name] + 1})"
        unique[candidate] = None
    repeated = [name for name, count in Counter(names).items() if name and count > 1]
    notes = (f"Numbered the repeated column names {listing(repeated)}.",) if repeated else ()
    return list(unique), notes


def choose_field(fields: list[str], wanted: str | None) -> tuple[str, tuple[str, ...]]:
    """The field to read for every security, and a note that names it."""
    if wanted is not None and wanted not in fields:
        raise InputError(f"The table has no field {wanted!r}. Choose {listing(fields)}.")
    usual = next((name for name in fields if _RETURN_FIELDS.fullmatch(name)), fields[0])
    chosen = wanted or main_field(fields) or usual
    others = [name for name in fields if name != chosen]
    also = f" The file also has {listing(others)}." if others else ""
    return chosen, (f"Read the field {chosen}.{also}",)


def without_totals(frame: pd.DataFrame) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """In an undated table, a closing total would pass for its most extreme row."""
    kinds = {dtype.kind for dtype in frame.dtypes}
    if "M" in kinds or "f" not in kinds or len(frame) < 4:
        return frame, ()
    numbers = frame.select_dtypes("number")
    labels, count = frame.select_dtypes(exclude="number").iloc[-8:, :1], 0
    for label in labels.iloc[::-1, 0] if labels.shape[1] else ():
        if not _TOTAL.fullmatch(str(label)):
            break
        count += 1
    if not count and len(frame) > 10:
        last, above = numbers.iloc[-1], numbers.iloc[:-1].where(np.isfinite)
        with np.errstate(all="ignore"):
            sums = np.isclose(last, above.sum(), rtol=1e-6, atol=0) & (
                above.fillna(0).ne(0).sum() > 2
            )
        count = int(sums.any() and (sums | last.isna()).all())
    if not 0 < count < len(frame):
        return frame, ()
    note = (
        f"Dropped {counted(count, 'closing line')} of totals or averages: "
        f"{listing(frame.index[-count:])}."
    )
    return frame.iloc[:-count], (note,)


def is_ascending(dates: pd.Series) -> bool:
    """Strictly, which is far quicker to see than that no date repeats."""
    values = dates.to_numpy()
    return bool((values[1:] > values[:-1]).all())


def index_by_date(
    frame: pd.DataFrame, date: str, keep_repeats: bool | None
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Sort by `date` and make it the index, unless dates repeat by design.

    The frame's index holds line numbers, and its dates have no gaps.
    """
    notes = []
    if is_ascending(frame[date]):
        return frame.set_index(date), ()
    if not frame[date].is_monotonic_increasing:
        newest_first = frame[date].is_monotonic_decreasing
        notes.append(
            "Reversed the newest-first rows." if newest_first else "Sorted the rows by date."
        )
        frame = frame.sort_values(date, kind="stable")
    repeats = frame[date].duplicated(keep="last")
    if repeats.any() and (repeats.mean() > MOST_REPEATED if keep_repeats is None else keep_repeats):
        notes.append(f"Dates repeat in {date}, so it stays an ordinary column.")
        return frame.reset_index(drop=True), tuple(notes)
    if repeats.any():
        days = listing(frame[date][repeats].dt.strftime("%Y-%m-%d").unique(), 3)
        dropped = counted(int(repeats.sum()), "row")
        notes.append(f"Dropped {dropped} {REPEATED}, keeping the last: {days}.")
        again = frame[date][repeats]
        if (
            again.dt.hour.between(0, 3)
            & (again.dt.day_of_week == 6)
            & (again != again.dt.normalize())
        ).all():
            notes.append(
                "Those times repeat as when clocks go back. Set the time zone to keep them."
            )
    return frame[~repeats].set_index(date), tuple(notes)


def dated_groups(frame: pd.DataFrame) -> list[pd.DataFrame]:
    """Split a table that repeats a date column before each security; else return nothing."""
    kinds = "" if lists_contracts(frame) else "".join(dtype.kind for dtype in frame.dtypes)
    if re.fullmatch("(f+M){2,}", kinds):  # Each date column follows its values.
        return [
            frame.iloc[:, [m.end() - 1, *range(m.start(), m.end() - 1)]]
            for m in re.finditer("f+M", kinds)
        ]
    if re.fullmatch("(Mf+){2,}", kinds):
        return [frame.iloc[:, m.start() : m.end()] for m in re.finditer("Mf+", kinds)]
    return []
