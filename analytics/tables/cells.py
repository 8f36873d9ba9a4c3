"""Giving each column of text its type: dates, numbers, or else the text that it is."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from analytics.core.errors import AmbiguousInputError, InputError, counted, listing
from analytics.core.inputs import Floats
from analytics.tables import codes
from analytics.tables.column_names import names_date, names_life_date
from analytics.tables.dates import COMPACT, UNIX_TIME, DateOptions, is_spelled_date, parse_dates
from analytics.tables.notes import Note
from analytics.tables.numbers import (
    MISSING_RETURNS,
    SPREADSHEET_ERROR,
    VALUE,
    decimal_evidence,
    is_missing,
    is_plain,
    missing_codes,
    parse_numbers,
    spellings,
)
from analytics.tables.signs import Signs
from analytics.tables.times import as_clocks
from analytics.tables.vocabulary import is_named, mentions

_SERIAL = re.compile(r"[2-6]\d{4}")
LEADING_COLUMNS = 8
"""How far to the right a column of times is looked for."""
_LAST_LINES = 8
_LONG_COLUMN = 20_000
_MOST_STRAYS = 3


def _first(column: pd.Series) -> str:
    return next(filter(None, column.iloc[:50]), "")


def _as_numbers(column: pd.Series, decimal: str) -> Floats | None:
    """None if most cells are no numbers. In a long column of words, a sample shows that."""
    if len(column) > _LONG_COLUMN:
        sample = column.sample(_LONG_COLUMN // 20, random_state=0).dropna()
        if len(sample) > 100 and np.isnan(parse_numbers(sample, decimal)).mean() > 0.9:
            return None
    values = parse_numbers(column, decimal)
    n_strays = (np.isnan(values) & column.notna()).sum()
    return None if n_strays > column.count() / 2 else values


def _looks_grouped(column: pd.Series) -> bool:
    """Whether 4.717 stands among numbers like 950 or 263.283, as sums of money in thousands do."""
    sizes = np.abs(parse_numbers(column.dropna(), "."))
    sizes = sizes[sizes > 0]
    bare = column.str.fullmatch(r"-?[1-9]\d{1,2}").any()
    return bool(sizes.size and sizes.max() < 1000 and (bare or sizes.max() > 10 * sizes.min()))


@dataclass(eq=False)
class Typist:
    """One table's options, and what was found. The cells' index holds their lines.

    `stray_words` holds what the last lines have in place of a date, such as "Total".
    """

    dates: DateOptions
    date_column: str | Literal[False] | None
    decimal: str | None
    missing: tuple[str, ...] | None
    notes: list[str] = field(default_factory=list)
    signs: Signs = field(default_factory=Signs)
    stray_words: dict[int, str] = field(default_factory=dict)

    def expects_dates(self, name: str, position: int, first: str) -> bool:
        """Whether bare numbers may be dates in this column, which starts with `first`."""
        if self.date_column is not None:
            return name == self.date_column
        if position == 0:
            if name == "Column 1" or names_date(name):
                return True
            return bool(UNIX_TIME.fullmatch(first)) and not mentions(name, "identifier")
        if is_named(name, "date_heading"):
            return True
        if UNIX_TIME.fullmatch(first):
            return mentions(name, "date_heading", "time_heading") or is_named(name, "unix_heading")
        if _SERIAL.fullmatch(first):
            return mentions(name, "date_heading") or is_named(name, "expiry")
        return False

    def needs_text(self, name: str, position: int, first: str) -> bool:
        """Whether a column of numbers may turn out to hold dates or times of day."""
        if self.expects_dates(name, position, first) or is_named(name, "time_heading"):
            return True
        return bool(COMPACT.fullmatch(first)) and (names_date(name) or names_life_date(name))

    def note_errors(self, cells: pd.DataFrame) -> None:
        """Count a workbook's cells whose formula failed."""
        counts = {name: int(cells[name].str.fullmatch(SPREADSHEET_ERROR).sum()) for name in cells}
        if names := [name for name, count in counts.items() if count]:
            total = sum(counts.values())
            column = cells[names[0]]
            example = column[column.str.fullmatch(SPREADSHEET_ERROR)].iloc[0]
            sentence = (
                f"Read {counted(total, 'error cell')}, such as {example}, as gaps in "
                f"{listing(f'{name} ({counts[name]:,})' for name in names)}."
            )
            self.notes.append(Note(sentence, codes.ERROR_CELLS, columns=names, detail=str(total)))

    def typed(self, cells: pd.DataFrame, separator: str | None) -> pd.DataFrame:
        """Columns that are numbers or dates already are taken as they are."""
        cells = self._with_times(cells)
        columns = {}
        present = {}
        changes = defaultdict[str, list[str]](list)
        words = [code for code in self.missing or () if not VALUE.fullmatch(code)]
        lowest = cells.select_dtypes(float).min()
        for position, (name, dtype) in enumerate(cells.dtypes.items()):
            if dtype.kind == "f" and (self.missing or lowest[name] <= max(MISSING_RETURNS)):
                columns[name] = self._without_codes(name, cells[name])
            elif dtype.kind not in "fM":
                gaps = is_missing(cells[name]) | cells[name].isin(words)
                if (dates := self._as_dates(name, position, cells[name], gaps)) is None:
                    present[name] = cells[name].mask(gaps)
                else:
                    columns[name] = dates
        marks = self._decimal_marks(present, separator, cells.shape[1]) if present else {}
        for name, column in present.items():
            if (values := _as_numbers(column, marks[name])) is None:
                columns[name] = cells[name].mask(cells[name] == "")
                continue
            strays = column[np.isnan(values) & column.notna()]
            self._note_strays(name, strays, "number")
            numbers = column[~np.isnan(values)]
            if not is_plain(numbers, marks[name]).all():
                self.signs.record(name, numbers)
                for change in spellings(numbers, marks[name]):
                    changes[change].append(name)
            columns[name] = self._without_codes(name, pd.Series(values, cells.index))
        self.notes += [change.format(listing(names)) for change, names in changes.items()]
        changed = pd.DataFrame(columns, cells.index)
        return (
            pd.concat([cells.drop(columns=list(columns)), changed], axis=1)[cells.columns]
            if columns
            else cells
        )

    def _with_times(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Join a column of clock times to the dates beside it."""
        names = list(cells.columns[:LEADING_COLUMNS]) if self.date_column is not False else []
        for day, time in [*pairwise(names), *pairwise(names[::-1])]:
            if not cells[day].dtype == cells[time].dtype == "str":
                continue
            first = _first(cells[day])
            dated = names_date(day) or self.expects_dates(day, names.index(day), first)
            if (
                not dated
                or ":" in first
                or not (is_spelled_date(first) or COMPACT.fullmatch(first))
            ):
                continue
            clocks = as_clocks(cells[time], named=is_named(time, "time_heading"))
            if clocks is not None:
                self.notes.append(f"Joined the times in {time} to the dates in {day}.")
                stamps = (cells[day] + " " + clocks).str.strip()
                return cells.assign(**{day: stamps}).drop(columns=time)
        return cells

    def _as_dates(
        self, name: str, position: int, column: pd.Series, gaps: pd.Series
    ) -> pd.Series | None:
        if self.date_column is False:
            return None
        expected = self.expects_dates(name, position, _first(column[~gaps]))
        if dated := parse_dates(column.mask(gaps, ""), name, self.dates, expected=expected):
            self.notes += dated[1]
            strays = column[dated[0].isna() & ~gaps]
            self._note_strays(name, strays, "date")
            self.stray_words |= strays.iloc[-_LAST_LINES:].to_dict()
            return dated[0]
        if name == self.date_column:
            raise InputError(f"{name} does not hold dates. Choose another date column.")
        if expected and mentions(name, "date_heading") and not gaps.all():
            self.notes.append(
                f'{name} was not read as dates. Write "{column[~gaps].iloc[0][:30]}" as YYYY-MM-DD.'
            )
        return None

    def _without_codes(self, name: str, column: pd.Series) -> pd.Series:
        values = column.to_numpy()
        if self.missing is None:
            coded = missing_codes(values, of_returns=is_named(name, "return"))
        else:
            coded = values[np.isin(values, self._codes())]
        if not coded.size:
            return column
        self.notes.append(
            f"{name}: read the code {listing(f'{c:g}' for c in np.unique(coded))} as "
            f"{counted(coded.size, 'gap')}."
        )
        return column.mask(np.isin(values, coded))

    def _codes(self) -> Floats:
        found = []
        for text in self.missing or ():
            with suppress(ValueError):
                found.append(float(text))
        return np.array(found)

    def _decimal_marks(
        self, columns: dict[str, pd.Series], separator: str | None, width: int
    ) -> dict[str, str]:
        if self.decimal:
            return dict.fromkeys(columns, self.decimal)
        evidence = decimal_evidence(columns.values())
        if "," in evidence:
            marks = dict.fromkeys(columns, ",")
            if "." in evidence or separator is None:
                by_column = {name: decimal_evidence([column]) for name, column in columns.items()}
                marks = {name: "," if found == {","} else "." for name, found in by_column.items()}
            if "," in marks.values():
                self.notes.append("Commas were read as decimal marks.")
            return marks
        if not evidence and separator not in (None, ","):
            for name, column in columns.items():
                in_doubt = len(columns) > 1 or (width > 1 and _looks_grouped(column))
                either = "[.,]" if separator == ";" and in_doubt else ","
                unclear = column[column.str.fullmatch(rf"-?[1-9]\d{{0,2}}{either}\d{{3}}")]
                if len(unclear):
                    readings = {mark: parse_numbers(unclear[:1], mark)[0] for mark in ".,"}
                    raise AmbiguousInputError(
                        f"The numbers can be read two ways. What is {unclear.iloc[0]}, in {name}?",
                        "decimal",
                        {mark: f"{value:g}" for mark, value in readings.items()},
                    )
        return dict.fromkeys(columns, ".")

    def _note_strays(self, name: str, strays: pd.Series, kind: str) -> None:
        if len(strays):
            shown = [
                f'"{text[:30]}" on line {line}' for line, text in strays.iloc[:_MOST_STRAYS].items()
            ]
            if len(strays) > len(shown):
                shown.append(f"{len(strays) - len(shown):,} more")
            where = listing(shown)
            self.notes.append(f"{name}: not a {kind}, so read as a gap: {where}.")
