"""Read a file as people save it into one clean table, saying what was changed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

import pandas as pd

from analytics.errors import InputError, counted, listing
from analytics.inputs import check_choice, check_count
from analytics.tables import bulk, companions, limits, reshaping, shaping
from analytics.tables.arrays import holds_arrays, read_arrays
from analytics.tables.cells import Typist
from analytics.tables.dates import DATE_NAME, DateOptions
from analytics.tables.encodings import normalised
from analytics.tables.layout import Block, Part, parts_in
from analytics.tables.parquet import read_parquet
from analytics.tables.sources import SEPARATORS, Sheet, read_bytes, read_sheets, unpacked
from analytics.tables.times import check_zone, without_zone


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
    skip_lines: int | None = None,
    missing: str | None = None,
    time_zone: str | None = None,
    latest_year: int | None = None,
    reshape: bool | None = None,
    keep_repeats: bool | None = None,
    keep_totals: bool | None = None,
) -> Table:
    """Read a CSV, TSV or other delimited text file (plain, gzip or zip), a workbook or Parquet.

    NumPy arrays of gridded fields become a long table, with no options.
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
    skip_lines : int, optional
        How many lines at the top to ignore.
    missing : str, optional
        Codes that mean a gap, between spaces, such as "0 ND". They replace the search for codes
        such as -999, so "" keeps every number.
    time_zone : str, optional
        The zone, such as "Europe/London", of times that carry no offset. With it, a table of
        several times a day is put in UTC.
    latest_year : int, optional
        The last year that two digits can mean; by default ten years from now.
    reshape : bool, optional
        Whether a long table, one with dates across the top, or one with the date in parts is
        turned into a row per date and a column per series.
    keep_totals : bool, optional
        Whether closing rows such as "Total" stay in an undated table, or in one of cases.
    keep_repeats : bool, optional
        Whether rows that repeat a date all stay, with the dates as an ordinary column. Otherwise
        each date keeps its last row.

    Raises
    ------
    AmbiguousInputError
        If dates, numbers or letters can be read in two ways. It names the option to set.
    """
    check_choice("decimal", decimal, (None, ".", ","))
    check_choice("separator", separator, (None, *SEPARATORS))
    check_zone(time_zone)
    if latest_year is not None:
        check_count("latest_year", latest_year, 1100, 2999)
    options = _Options(
        field=field,
        date_column=date_column,
        dates=DateOptions(day_first, time_zone, latest_year),
        decimal=decimal,
        missing=None if missing is None else tuple(missing.split()),
        keep_repeats=keep_repeats,
        keep_totals=keep_totals,
        reshape=reshape,
    )
    if holds_arrays(data := read_bytes(source)):
        return Table(*read_arrays(data))
    data = unpacked(data)
    if data.startswith(b"PAR1"):
        return _Reader(options).stored(read_parquet(data))

    def parts_of(content: bytes) -> list[Part]:
        sheets = read_sheets(content, encoding, separator)
        return parts_in(sheets, header, check_count("skip_lines", skip_lines or 0, 0), reshape)

    if part is None and (table := _in_bulk(data, encoding, parts_of, options)):
        return table
    if not (parts := parts_of(data)):
        raise InputError("The file has no rows of data. Put the values below a header row.")
    titles = [
        ": ".join(filter(None, [sheet.name, block.title[:60].rstrip(".")])) or f"Table {number}"
        for number, (sheet, block) in enumerate(parts, 1)
    ]
    named = dict(zip(shaping.unique_names(titles)[0], parts, strict=True))
    if part is None:
        part = max(named, key=lambda name: sum(map(len, named[name][1].rows.values())))
    check_choice("part", part, named)
    table = _Reader(options).text(*named[part])
    if len(named) == 1:
        return table
    note = f'Read the table "{part}". The file also holds {listing(n for n in named if n != part)}.'
    return replace(table, notes=(note, *table.notes), parts=tuple(named), part=part)


@dataclass(frozen=True, kw_only=True)
class _Options:
    field: str | None
    date_column: str | Literal[False] | None
    dates: DateOptions
    decimal: str | None
    missing: tuple[str, ...] | None
    keep_repeats: bool | None
    keep_totals: bool | None
    reshape: bool | None


def _in_bulk(
    data: bytes, encoding: str | None, parts_of: Callable[[bytes], list[Part]], options: _Options
) -> Table | None:
    """A long text file whose body is as regular as its first lines; None for any other."""
    with suppress(bulk.IrregularError):
        body = bulk.Body(data, encoding, parts_of)
        reader = _Reader(options)
        return reader.text(body.sheet, body.block, body.cells(reader.typist))
    return None


def _holds(column: pd.Series) -> bool:
    return bool((column != "").any() if column.dtype == "str" else column.count())


class _Reader:
    """One reading of one table, collecting its notes."""

    def __init__(self, options: _Options) -> None:
        self.options, self.field = options, options.field
        self.typist = Typist(options.dates, options.date_column, options.decimal, options.missing)
        self.fields: list[str] = []
        self.notes: list[str] = []

    def text(self, sheet: Sheet, block: Block, cells: pd.DataFrame | None = None) -> Table:
        cells = block.cells() if cells is None else cells
        self.notes += [*sheet.notes, *block.notes()]
        names, fields = shaping.header_names(block.headers, cells.shape[1])
        if (
            len(block.headers) > 1
            and not any(fields)
            and names == shaping.header_names(block.headers[-1:], 0)[0]
        ):
            self.notes.append("Of several header rows, the last names the columns.")
        used = [j for j in cells if (block.headers and block.headers[-1][j]) or _holds(cells[j])]
        cells = self._named(cells[used], [names[j] for j in used], [fields[j] for j in used])
        return self._shaped(self.typist.typed(cells, sheet.separator))

    def stored(self, frame: pd.DataFrame) -> Table:
        limits.check_shape(*frame.shape)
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
        columns = {}
        for position, (name, column) in enumerate(frame.items()):
            if column.dtype.kind == "M":
                columns[name], notes = without_zone(column, name, self.options.dates.time_zone)
                self.notes += notes
            elif column.dtype.kind in "biuf" and not self.typist.expects_dates(name, position):
                columns[name] = column.astype(float)
            else:
                columns[name] = (
                    column.astype(object)
                    .map(lambda cell: normalised(str(cell).strip()), na_action="ignore")
                    .astype("str")
                    .fillna("")
                )
        return self._shaped(self.typist.typed(pd.DataFrame(columns, copy=False), None))

    def _named(self, cells: pd.DataFrame, names: list[str], fields: list[str]) -> pd.DataFrame:
        if any(fields):
            chosen = self._choose_field(list(dict.fromkeys(filter(None, fields))))
            endings = {"": "", chosen: "", **self._companions()}
            # Each security may bring a date column of its own.
            kept = [j for j, f in enumerate(fields) if f in endings or DATE_NAME.search(f)]
            names = [
                names[j] + endings[fields[j]] if fields[j] in endings else f"Date {j + 1}"
                for j in kept
            ]
            cells = cells.iloc[:, kept]
        names, notes = shaping.unique_names(names)
        self.notes += notes
        if (date := self.options.date_column) and date not in names:
            raise InputError(f"There is no column {date}. Choose {listing(names)}.")
        return cells.set_axis(names, axis=1)

    def _choose_field(self, fields: list[str]) -> str:
        self.fields = [name for name in fields if not DATE_NAME.search(name)] or fields
        self.field, notes = shaping.choose_field(self.fields, self.field)
        self.notes += notes
        return self.field

    def _companions(self) -> dict[str, str]:
        """The further fields to keep, with the ending that their columns' names get."""
        found = companions.companion_fields(self.fields, str(self.field))
        self.notes += [companions.kept_note(found)] * bool(found)
        return {field: f" {role}" for field, role in found.items()}

    def _shaped(self, frame: pd.DataFrame) -> Table:
        options = self.options
        self.notes += self.typist.notes
        if not options.keep_totals:
            frame = self._step(shaping.without_totals(frame))
        if options.reshape is not False and options.date_column is None:
            frame = self._step(reshaping.by_month(frame))
            frame = self._step(reshaping.with_date_parts(frame))
        dates = [name for name, dtype in frame.dtypes.items() if dtype.kind == "M"]
        if options.date_column is False or not dates:
            frame = frame.reset_index(drop=True)
        elif self._holds_cases(frame, dates):
            self.notes.append("The rows are cases, so all stay, with dates as ordinary columns.")
            if not options.keep_totals and frame[dates].iloc[-1].isna().all():
                kept = self._step(shaping.without_totals(frame.drop(columns=dates)))
                frame = frame.iloc[: len(kept)]
            frame = frame.reset_index(drop=True)
        elif not options.date_column and (groups := shaping.dated_groups(frame)):
            dated = [self._indexed(group.dropna(how="all"), group.columns[0]) for group in groups]
            if not all(isinstance(own.index, pd.DatetimeIndex) for own in dated):
                raise InputError(
                    "The table has several date columns, and dates repeat in one. Choose the date "
                    "column."
                )
            limits.check_shape(
                len(pd.concat([own.index.to_series() for own in dated]).unique()), frame.shape[1]
            )
            frame = pd.concat(dated, axis=1, sort=True).rename_axis("Date")
            self.notes.append(f"Aligned {len(groups)} series by their own date columns.")
        else:
            date = options.date_column or dates[0]
            if others := [name for name in dates if name != date]:
                self.notes.append(f"Rows are dated by {date}, and not by {listing(others)}.")
            frame = self._indexed(frame, date)
        if frame.empty:
            raise InputError("The table has no values beside its dates. Add a column of numbers.")
        field = self.field if self.fields else None
        return Table(
            frame, tuple(dict.fromkeys(self.notes)), fields=tuple(self.fields), field=field
        )

    def _holds_cases(self, frame: pd.DataFrame, dates: list[str]) -> bool:
        """Whether the headings say so, the dates repeat or have gaps, and no option objects."""
        options, days = self.options, frame[dates[0]]
        chosen = options.date_column or options.reshape or options.field
        irregular = days.hasnans or not days.is_unique or len(dates) > 1
        wanted = not chosen and options.keep_repeats is not False
        return wanted and irregular and shaping.lists_cases(frame)

    def _step(self, outcome: tuple[pd.DataFrame, tuple[str, ...]]) -> pd.DataFrame:
        self.notes += outcome[1]
        return outcome[0]

    def _indexed(self, frame: pd.DataFrame, date: str) -> pd.DataFrame:
        if (undated := frame[date].isna()).any():
            lines = frame.index[undated]
            self.notes.append(
                f"Dropped {counted(len(lines), 'line')} with no date: {listing(lines)}."
            )
            frame = frame[~undated]
        forced = self.options.reshape or self.field in frame
        keys = (
            []
            if self.options.reshape is False
            else reshaping.series_keys(frame, date, bool(forced))
        )
        if keys:
            numbers = [name for name in frame.select_dtypes("number") if name not in keys]
            endings = {self._choose_field(numbers): "", **self._companions()}
            frame = self._step(reshaping.spread(frame, date, keys, endings))
        else:
            frame = self._step(shaping.index_by_date(frame, date, self.options.keep_repeats))
        return frame.rename_axis("Date") if frame.index.name == "Column 1" else frame
