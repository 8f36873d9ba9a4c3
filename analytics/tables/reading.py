"""Read a file as people save it into one clean table, saying what was changed."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from analytics.errors import AmbiguousInputError, InputError, counted, listing
from analytics.inputs import check_choice
from analytics.tables import shaping
from analytics.tables.dates import DATE_NAME, parse_dates
from analytics.tables.layout import Block, find_blocks
from analytics.tables.numbers import decimal_evidence, is_missing, missing_codes, parse_numbers
from analytics.tables.parquet import read_parquet
from analytics.tables.sources import SEPARATORS, Sheet, read_bytes, read_sheets


@dataclass(frozen=True, eq=False)
class Table:
    """A file's data, and how it was read.

    Attributes
    ----------
    frame : DataFrame
        Numbers as floats; an ascending DatetimeIndex when there is one date per row.
    notes : tuple of str
        Everything that was changed, dropped or decided.
    parts, fields : tuple of str
        What the `part` and `field` options can choose among in this file.
    part, field : str or None
        Which of them was read.
    """

    frame: pd.DataFrame
    notes: tuple[str, ...]
    parts: tuple[str, ...] = ()
    fields: tuple[str, ...] = ()
    part: str | None = None
    field: str | None = None


def read_table(
    source: Any,
    *,
    part: str | None = None,
    field: str | None = None,
    date_column: str | Literal[False] | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    keep_repeats: bool | None = None,
) -> Table:
    """Read a CSV, TSV or other delimited text file (plain or gzip), a workbook or Parquet.

    The format is recognised from the content. Every option overrides a detection.

    Parameters
    ----------
    source : path, open file or bytes
    part : str, optional
        Which sheet or stacked table to read; by default the one with the most cells.
    field : str, optional
        Which field, such as "Volume", to read where each security has several.
    date_column : str or False, optional
        The column that dates the rows, or False to leave the rows undated.
    day_first : bool, optional
        Whether 01/02/2024 is 1 February.
    decimal : {".", ","}, optional
    separator, encoding : str, optional
    header : bool, optional
        Whether the table starts with column names.
    keep_repeats : bool, optional
        Whether rows that repeat a date all stay, with the dates as an ordinary column. Otherwise
        each date keeps its last row.

    Raises
    ------
    AmbiguousInputError
        If dates or numbers can be read in two ways. It names the option to set.
    """
    check_choice("decimal", decimal, (None, ".", ","))
    check_choice("separator", separator, (None, *SEPARATORS))
    data = read_bytes(source)
    reader = _Reader(field, date_column, day_first, decimal, keep_repeats)
    if data.startswith(b"PAR1"):
        return reader.stored(read_parquet(data))

    parts: list[tuple[Sheet, Block]] = [
        (sheet, block)
        for sheet in read_sheets(data, encoding, separator)
        for block in find_blocks(sheet.rows, header)
    ]
    if not parts:
        raise InputError("The file has no rows of data. Put the values below a header row.")
    titles = [
        ": ".join(filter(None, [sheet.name, block.title[:60].rstrip(".")])) or f"Table {number}"
        for number, (sheet, block) in enumerate(parts, 1)
    ]
    named = dict(zip(shaping.unique_names(titles)[0], parts, strict=True))
    if part is None:
        part = max(named, key=lambda name: sum(map(len, named[name][1].rows.values())))
    check_choice("part", part, named)
    table = reader.text(*named[part])
    if len(named) == 1:
        return table
    note = f'Read the table "{part}". The file also holds {listing(n for n in named if n != part)}.'
    return replace(table, notes=(note, *table.notes), parts=tuple(named), part=part)


class _Reader:
    """One reading of one table, collecting its notes."""

    def __init__(
        self,
        field: str | None,
        date_column: str | Literal[False] | None,
        day_first: bool | None,
        decimal: str | None,
        keep_repeats: bool | None,
    ) -> None:
        self.field, self.date_column = field, date_column
        self.day_first, self.decimal, self.keep_repeats = day_first, decimal, keep_repeats
        self.fields: list[str] = []
        self.notes: list[str] = []

    def text(self, sheet: Sheet, block: Block) -> Table:
        cells = block.cells()
        self.notes += [*sheet.notes, *block.notes()]
        names, fields = shaping.header_names(block.headers, cells.shape[1])
        used = [j for j in cells if (block.headers and block.headers[-1][j]) or cells[j].any()]
        cells = self._named(cells[used], [names[j] for j in used], [fields[j] for j in used])
        return self._shaped(self._typed(cells, sheet.separator))

    def stored(self, frame: pd.DataFrame) -> Table:
        levels = [frame.columns.get_level_values(i) for i in range(frame.columns.nlevels)]
        headers = [["", *map(str, level)] for level in levels]
        headers[-1][0] = str(frame.index.name or "")
        names, fields = shaping.header_names(headers, frame.shape[1] + 1)
        labels = frame.index
        frame = frame.set_axis(range(frame.shape[1]), axis=1)
        if labels.nlevels == 1 and labels.dtype.kind == "i" and not labels.name:
            names, fields = names[1:], fields[1:]
        else:
            frame = frame.reset_index(names=[f"_{i}" for i in range(labels.nlevels)])
            names = [str(name or "") for name in labels.names] + names[1:]
            fields = [""] * labels.nlevels + fields[1:]
        frame = self._named(frame.set_axis(range(1, len(frame) + 1)), names, fields)
        if frame.empty:
            raise InputError("The file has no rows of data. Export it again with its data.")
        for position, (name, column) in enumerate(frame.items()):
            if column.dtype.kind == "M":
                frame[name] = column.dt.tz_localize(None).astype("datetime64[us]")
            elif column.dtype.kind in "biuf" and not self._expects_dates(name, position):
                frame[name] = column.astype(float)
            else:
                frame[name] = column.astype(object).map(str, na_action="ignore").astype("str")
        text = frame.select_dtypes("str").fillna("")
        return self._shaped(frame.assign(**self._typed(text, None)) if text.size else frame)

    def _named(self, cells: pd.DataFrame, names: list[str], fields: list[str]) -> pd.DataFrame:
        if any(fields):
            chosen = self._choose_field(list(dict.fromkeys(filter(None, fields))))
            # Each security may bring a date column of its own.
            kept = [j for j, f in enumerate(fields) if f in ("", chosen) or DATE_NAME.search(f)]
            names = [names[j] if fields[j] in ("", chosen) else f"Date {j + 1}" for j in kept]
            cells = cells.iloc[:, kept]
        names, notes = shaping.unique_names(names)
        self.notes += notes
        if self.date_column and self.date_column not in names:
            raise InputError(f"There is no column {self.date_column}. Choose {listing(names)}.")
        return cells.set_axis(names, axis=1)

    def _choose_field(self, fields: list[str]) -> str:
        self.fields = [name for name in fields if not DATE_NAME.search(name)] or fields
        self.field, notes = shaping.choose_field(self.fields, self.field)
        self.notes += notes
        return self.field

    def _expects_dates(self, name: str, position: int) -> bool:
        if self.date_column is not None:
            return name == self.date_column
        if position == 0:
            return name == "Column 1" or DATE_NAME.search(name) is not None
        return name.lower().rstrip(" 0123456789") == "date"

    def _typed(self, cells: pd.DataFrame, separator: str | None) -> dict[str, pd.Series]:
        """Each column as dates, as numbers, or else as the text it is."""
        columns = dict(cells.items())
        present = {}
        for position, (name, column) in enumerate(cells.items()):
            gaps = is_missing(column)
            expected = self._expects_dates(name, position)
            dated = None
            if self.date_column is not False:
                dated = parse_dates(
                    column.mask(gaps, ""), name, day_first=self.day_first, expected=expected
                )
            if dated:
                columns[name] = dated[0]
                self.notes += dated[1]
                self._note_strays(name, column[dated[0].isna() & ~gaps], "date")
            elif name == self.date_column:
                raise InputError(f"{name} does not hold dates. Choose another date column.")
            else:
                present[name] = column.mask(gaps)
        marks = self._decimal_marks(present, separator) if present else {}
        for name, column in present.items():
            values = parse_numbers(column, marks[name])
            strays = column[np.isnan(values) & column.notna()]
            if len(strays) > column.count() / 2:
                columns[name] = cells[name].replace("", None)
                continue
            self._note_strays(name, strays, "number")
            if (codes := missing_codes(values)).size:
                values[np.isin(values, codes)] = np.nan
                self.notes.append(
                    f"{name}: read the code {codes[0]:g} as {counted(codes.size, 'gap')}."
                )
            columns[name] = pd.Series(values, index=cells.index)
        return columns

    def _decimal_marks(
        self, columns: dict[str, pd.Series], separator: str | None
    ) -> dict[str, str]:
        if self.decimal:
            return dict.fromkeys(columns, self.decimal)
        evidence = decimal_evidence(columns.values())
        if "," in evidence:
            self.notes.append("Commas were read as decimal marks.")
            if "." in evidence or separator is None:
                own = {name: decimal_evidence([column]) for name, column in columns.items()}
                return {name: "," if marks == {","} else "." for name, marks in own.items()}
            return dict.fromkeys(columns, ",")
        if not evidence and separator not in (None, ","):
            marks = "[.,]" if separator == ";" and len(columns) > 1 else ","
            for name, column in columns.items():
                unclear = column[column.str.fullmatch(rf"-?[1-9]\d{{0,2}}{marks}\d{{3}}")]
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
            where = listing((f'"{text[:30]}" on line {line}' for line, text in strays.items()), 3)
            self.notes.append(f"{name}: not a {kind}, so read as a gap: {where}.")

    def _shaped(self, columns: Any) -> Table:
        frame = pd.DataFrame(columns)
        dates = list(frame.select_dtypes("datetime").columns)
        if self.date_column is False or not dates:
            frame = frame.reset_index(drop=True)
        elif not self.date_column and (groups := shaping.dated_groups(frame)):
            dated = [self._indexed(group.dropna(how="all"), group.columns[0]) for group in groups]
            frame = pd.concat(dated, axis=1, sort=True).rename_axis("Date")
            self.notes.append(f"Aligned {len(groups)} series by their own date columns.")
        else:
            frame = self._indexed(frame, self.date_column or dates[0])
        if frame.empty:
            raise InputError("The table has no values beside its dates. Add a column of numbers.")
        field = self.field if self.fields else None
        return Table(
            frame, tuple(dict.fromkeys(self.notes)), fields=tuple(self.fields), field=field
        )

    def _indexed(self, frame: pd.DataFrame, date: str) -> pd.DataFrame:
        if (undated := frame[date].isna()).any():
            lines = frame.index[undated]
            self.notes.append(
                f"Dropped {counted(len(lines), 'line')} with no date: {listing(lines)}."
            )
            frame = frame[~undated]
        numbers = list(frame.select_dtypes("number").columns)
        key = shaping.series_key(frame, date)
        if key and (len(numbers) == 1 or shaping.main_field(numbers) or self.field in numbers):
            values = self._choose_field(numbers)
            keys = frame[key].fillna("Unnamed")
            frame = frame.assign(**{key: keys}).pivot(index=date, columns=key, values=values)
            self.notes.append(f"Spread the long table into one column for each {key}.")
            frame = frame[keys.unique()].rename_axis(columns=None)
        else:
            frame, notes = shaping.index_by_date(frame, date, self.keep_repeats)
            self.notes += notes
        return frame.rename_axis("Date") if frame.index.name == "Column 1" else frame
