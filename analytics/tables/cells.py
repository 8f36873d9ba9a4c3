"""Giving each column of text its type: dates, numbers, or else the text that it is."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from analytics.errors import AmbiguousInputError, InputError, counted, listing
from analytics.inputs import Floats
from analytics.tables.dates import DATE_NAME, DateOptions, parse_dates
from analytics.tables.numbers import (
    MISSING_CODES,
    VALUE,
    decimal_evidence,
    is_missing,
    missing_codes,
    parse_numbers,
    spellings,
)
from analytics.tables.times import TIME

_MOST_STRAYS = 3


@dataclass(eq=False)
class Typist:
    """One table's options, and the `notes` on what was done. The cells' index holds their lines."""

    dates: DateOptions
    date_column: str | Literal[False] | None
    decimal: str | None
    missing: tuple[str, ...] | None
    notes: list[str] = field(default_factory=list)

    def expects_dates(self, name: str, position: int) -> bool:
        if self.date_column is not None:
            return name == self.date_column
        if position == 0:
            return name == "Column 1" or DATE_NAME.search(name) is not None
        return name.lower().rstrip(" ()0123456789") in ("date", "dates", "datum", "timestamp")

    def typed(self, cells: pd.DataFrame, separator: str | None) -> pd.DataFrame:
        """Columns that are numbers or dates already are taken as they are."""
        cells = self._with_times(cells)
        columns, present, changes = {}, {}, defaultdict[str, list[str]](list)
        words = [code for code in self.missing or () if not VALUE.fullmatch(code)]
        lowest = cells.select_dtypes(float).min()
        for position, (name, dtype) in enumerate(cells.dtypes.items()):
            if dtype.kind == "f" and (self.missing or lowest[name] <= max(MISSING_CODES)):
                columns[name] = self._without_codes(name, cells[name])
            elif dtype.kind not in "fM":
                gaps = is_missing(cells[name]) | cells[name].isin(words)
                if (dates := self._as_dates(name, position, cells[name], gaps)) is None:
                    present[name] = cells[name].mask(gaps)
                else:
                    columns[name] = dates
        marks = self._decimal_marks(present, separator) if present else {}
        for name, column in present.items():
            values = parse_numbers(column, marks[name])
            strays = column[np.isnan(values) & column.notna()]
            if len(strays) > column.count() / 2:
                columns[name] = cells[name].replace("", None)
                continue
            self._note_strays(name, strays, "number")
            for change in spellings(column[~np.isnan(values)], marks[name]):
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
        """Join a column of clock times to the dates just before it."""
        names = list(cells) if self.date_column is not False else []
        for position, (day, time) in enumerate(pairwise(names[:3])):
            dated = self.expects_dates(day, position) or DATE_NAME.search(day)
            if dated and cells[day].dtype == cells[time].dtype == "str":
                clocks = cells[time][:200].replace("", None).dropna()
                if len(clocks) and clocks.str.fullmatch(f"(?i){TIME}").all():
                    self.notes.append(f"Joined the times in {time} to the dates in {day}.")
                    return cells.assign(**{day: (cells[day] + " " + cells[time]).str.strip()}).drop(
                        columns=time
                    )
        return cells

    def _as_dates(
        self, name: str, position: int, column: pd.Series, gaps: pd.Series
    ) -> pd.Series | None:
        if self.date_column is False:
            return None
        expected = self.expects_dates(name, position)
        if dated := parse_dates(column.mask(gaps, ""), name, self.dates, expected=expected):
            self.notes += dated[1]
            self._note_strays(name, column[dated[0].isna() & ~gaps], "date")
            return dated[0]
        if name == self.date_column:
            raise InputError(f"{name} does not hold dates. Choose another date column.")
        if expected and re.search(r"(?i)date|datum", name) and not gaps.all():
            self.notes.append(
                f'{name} was not read as dates. Write "{column[~gaps].iloc[0][:30]}" as YYYY-MM-DD.'
            )
        return None

    def _without_codes(self, name: str, column: pd.Series) -> pd.Series:
        values = column.to_numpy()
        codes = (
            missing_codes(values)
            if self.missing is None
            else values[np.isin(values, self._codes())]
        )
        if not codes.size:
            return column
        self.notes.append(
            f"{name}: read the code {listing(f'{c:g}' for c in np.unique(codes))} as "
            f"{counted(codes.size, 'gap')}."
        )
        return column.mask(np.isin(values, codes))

    def _codes(self) -> Floats:
        found = []
        for text in self.missing or ():
            with suppress(ValueError):
                found.append(float(text))
        return np.array(found)

    def _decimal_marks(
        self, columns: dict[str, pd.Series], separator: str | None
    ) -> dict[str, str]:
        if self.decimal:
            return dict.fromkeys(columns, self.decimal)
        evidence = decimal_evidence(columns.values())
        if "," in evidence:
            marks = dict.fromkeys(columns, ",")
            if "." in evidence or separator is None:
                own = {name: decimal_evidence([column]) for name, column in columns.items()}
                marks = {name: "," if found == {","} else "." for name, found in own.items()}
            self.notes += ["Commas were read as decimal marks."] * ("," in marks.values())
            return marks
        if not evidence and separator not in (None, ","):
            either = "[.,]" if separator == ";" and len(columns) > 1 else ","
            for name, column in columns.items():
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
            where = listing(
                shown + [f"{len(strays) - len(shown):,} more"] * (len(strays) > len(shown))
            )
            self.notes.append(f"{name}: not a {kind}, so read as a gap: {where}.")
