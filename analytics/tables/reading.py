"""Read a file as people save it into clean tables, saying what was changed."""

from contextlib import suppress
from dataclasses import replace
from os import PathLike
from typing import IO, Any, Literal, TypeAlias

from analytics.core.errors import AmbiguousInputError, InputError, listing
from analytics.core.inputs import check_choice, check_count
from analytics.tables import bulk, codes, excerpts, limits
from analytics.tables.arrays import holds_arrays, read_arrays
from analytics.tables.assembling import Assembler, Options
from analytics.tables.dates import DateOptions
from analytics.tables.headers import unique_names
from analytics.tables.layout import Part, parts_in
from analytics.tables.notes import Note, with_code
from analytics.tables.parquet import read_parquet
from analytics.tables.sources import (
    SEPARATORS,
    WORKBOOK_STARTS,
    Sheet,
    read_bytes,
    read_text,
    unpacked,
)
from analytics.tables.stata import is_stata, read_stata
from analytics.tables.table import Table, Tables
from analytics.tables.times import check_zone
from analytics.tables.workbooks import read_workbook

FileLike: TypeAlias = str | PathLike[str] | bytes | IO[bytes] | IO[str]
_ONLY_TABLE = "Table 1"
_NO_ROWS = "The file has no rows of data. Put the values below a header row."


def read_table(
    source: FileLike,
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
    """Read a CSV, TSV or other delimited text file (plain, gzip or zip), or a workbook.

    Parquet and Stata files are read too, and NumPy arrays of gridded fields become a long table.
    The format is recognised from the content. Every option overrides a detection.

    Parameters
    ----------
    source : path, open file or bytes
        The file, or its content.
    part : str, optional
        Which sheet or stacked table to read; by default the visible one with the most cells.
    field : str, optional
        Which field, such as "Volume", to read where each security has several.
    date_column : str or False, optional
        The column that dates the rows, or False to leave the rows undated.
    day_first : bool, optional
        Whether 01/02/2024 is 1 February.
    decimal : {".", ","}, optional
        The mark between a number's whole and its fraction.
    separator : str, optional
        The character between the cells of a text file.
    encoding : str, optional
        A text file's character set, such as "utf-8" or "cp1252".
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
        turned into a row per date and a column per series; and whether calls and puts that stand
        side by side get a row each.
    keep_totals : bool, optional
        Whether closing rows such as "Total" stay in an undated table, or in one of cases.
    keep_repeats : bool, optional
        Whether rows that repeat a date all stay, with the dates as an ordinary column. If False,
        each date keeps its last row. By default only a series loses its repeats.

    Returns
    -------
    Table
        Its `frame` holds the data, and its `notes` say what was changed, dropped or decided.

    Raises
    ------
    AmbiguousInputError
        If dates, numbers or letters can be read in two ways. It names the option to set.

    Examples
    --------
    >>> table = analytics.read_table(b"Date;Fund\\n16.01.2024;102,5\\n15.01.2024;100,0\\n")
    >>> table.frame["Fund"].tolist()
    [100.0, 102.5]
    """
    file = _File(
        source,
        field=field,
        date_column=date_column,
        day_first=day_first,
        decimal=decimal,
        separator=separator,
        encoding=encoding,
        header=header,
        skip_lines=skip_lines,
        missing=missing,
        time_zone=time_zone,
        latest_year=latest_year,
        reshape=reshape,
        keep_repeats=keep_repeats,
        keep_totals=keep_totals,
    )
    return _one_table(file, part)


def _one_table(file: "_File", part: str | None) -> Table:
    if table := file.at_once(part):
        return table
    parts, sheets = file.parts()
    for sheet in sheets:
        # With no part chosen, the sheet that failed may well be the one that matters.
        if sheet.error and (sheet.name == part or not parts or (part is None and not sheet.hidden)):
            raise sheet.error
    if not parts:
        raise InputError(_NO_ROWS)
    part = _largest(parts) if part is None else part
    check_choice("part", part, parts)
    return file.table(parts, part, others=[name for name in parts if name != part])


def read_tables(
    source: FileLike,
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
) -> Tables:
    """Read every sheet of a workbook, or the one table of any other file.

    Of several tables stacked in one sheet the largest is read. The others stay among its `parts`,
    for `read_table`.

    Parameters
    ----------
    source : path, open file or bytes
        The file, or its content.
    part : str, optional
        Read only this sheet or stacked table.
    field, date_column, day_first, decimal, separator, encoding, header : optional
        As in `read_table`, applied to every sheet.
    skip_lines, missing, time_zone, latest_year, reshape, keep_repeats, keep_totals : optional
        Likewise.

    Returns
    -------
    Tables
        A dictionary of tables under the names that `part` takes, visible sheets first. Its
        `skipped` gives the error of each sheet that cannot be read or holds only remarks.

    Raises
    ------
    InputError
        If no sheet gives a table.

    Examples
    --------
    >>> tables = analytics.read_tables(b"Date,Fund\\n2024-01-15,100\\n2024-01-16,102\\n")
    >>> list(tables), tables.skipped
    (['Table 1'], {})
    """
    file = _File(
        source,
        field=field,
        date_column=date_column,
        day_first=day_first,
        decimal=decimal,
        separator=separator,
        encoding=encoding,
        header=header,
        skip_lines=skip_lines,
        missing=missing,
        time_zone=time_zone,
        latest_year=latest_year,
        reshape=reshape,
        keep_repeats=keep_repeats,
        keep_totals=keep_totals,
    )
    if part is not None:
        return Tables({part: _one_table(file, part)})
    if table := file.at_once(None):
        return Tables({_ONLY_TABLE: table})
    parts, sheets = file.parts()
    by_sheet: dict[str, dict[str, Part]] = {}
    for name in sorted(parts, key=lambda name: parts[name][0].hidden):
        by_sheet.setdefault(parts[name][0].name, {})[name] = parts[name]
    tables = Tables()
    tables.skipped = {sheet.name: sheet.error for sheet in sheets if sheet.error}
    tables.unreadable = tuple(sheet.name for sheet in sheets if sheet.error and not sheet.hidden)
    remarks = [
        sheet.name for sheet in sheets if sheet.name not in by_sheet and any(map(any, sheet.rows))
    ]
    for stacked in by_sheet.values():
        name = _largest(stacked)
        if len(by_sheet) > 1 and parts[name][1].holds_only_remarks():
            remarks.append(name)
            continue
        try:
            tables[name] = file.table(parts, name, [other for other in stacked if other != name])
        except InputError as error:
            tables.skipped[name] = error.with_traceback(None)
    for name in remarks:
        tables.skipped[name] = InputError(
            f'The sheet "{name}" holds only remarks. A table needs values below a header row.'
        )
    if not tables:
        raise next(iter(tables.skipped.values()), InputError(_NO_ROWS))
    return tables


def _largest(parts: dict[str, Part]) -> str:
    """The part with the most cells, on a visible sheet unless those hold only remarks."""

    def merit(name: str) -> tuple[bool, int]:
        sheet, block = parts[name]
        shown = not sheet.hidden and not (any_hidden and block.holds_only_remarks())
        return shown, sum(map(len, block.rows.values()))

    any_hidden = any(sheet.hidden for sheet, _ in parts.values())
    return max(parts, key=merit)


class _File:
    """A file's content, with the options of `read_table` checked."""

    def __init__(
        self,
        source: Any,
        *,
        day_first: bool | None = None,
        time_zone: str | None = None,
        latest_year: int | None = None,
        separator: str | None = None,
        encoding: str | None = None,
        header: bool | None = None,
        skip_lines: int | None = None,
        missing: str | None = None,
        **options: Any,
    ) -> None:
        self.options = Options(
            dates=DateOptions(day_first, time_zone, latest_year),
            missing=None if missing is None else tuple(missing.split()),
            **options,
        )
        check_choice("decimal", self.options.decimal, (None, ".", ","))
        check_choice("separator", separator, (None, *SEPARATORS))
        check_zone(time_zone)
        if latest_year is not None:
            check_count("latest_year", latest_year, 1100, 2999)
        self.separator, self.encoding, self.header = separator, encoding, header
        self.skip_lines = check_count("skip_lines", skip_lines or 0, 0)
        data = read_bytes(source)
        self.data = data if holds_arrays(data) else unpacked(data)

    def at_once(self, part: str | None) -> Table | None:
        """The table, if the format holds just one or the text is long and regular.

        Otherwise None, once a long text has shown no reason to refuse it.
        """
        if holds_arrays(self.data):
            return Table(*read_arrays(self.data))
        if self.data.startswith(b"PAR1"):
            return Assembler(self.options).stored(read_parquet(self.data))
        if is_stata(self.data):
            return Assembler(self.options).stored(*read_stata(self.data))
        if part is None:
            with suppress(bulk.IrregularError):
                body = bulk.Body(self.data, self.encoding, self._text_parts)
                assembler = Assembler(self.options)
                return assembler.text(body.sheet, body.block, body.cells(assembler.typist))
        if not self.data.startswith(WORKBOOK_STARTS):
            # What an excerpt leaves in doubt, the rest of the file may settle.
            with suppress(AmbiguousInputError):
                self._rehearse(part)
        return None

    def _rehearse(self, part: str | None) -> None:
        """Read an excerpt of a large file, to raise early what reading it all would raise."""
        if (excerpt := excerpts.excerpt_of(self.data, self.encoding, self.separator)) is None:
            return
        sheet = read_text(excerpt.content, excerpt.encoding, self.separator)
        n_rows = excerpt.n_lines * len(sheet.rows) // len(excerpt.lines)
        limits.check_shape(n_rows, max(map(len, sheet.rows), default=0), as_text=True)
        if self.skip_lines > excerpts.FEWEST_HEAD_LINES // 2:
            return
        parts = parts_in([sheet], self.header, self.skip_lines, self.options.reshape)
        if part is not None or not parts or with_code(parts[0][0].notes, codes.TURNED):
            return
        lines = excerpt.lines_of(sheet.rows)
        for _, block in parts:
            block.rows = {lines[line - 1]: row for line, row in block.rows.items()}
        sheet, block = max(parts, key=lambda part: part[1].span())
        Assembler(self.options).typed(sheet, block)

    def parts(self) -> tuple[dict[str, Part], list[Sheet]]:
        """Every table under its name, and all the sheets of a workbook."""
        if not self.data.startswith(WORKBOOK_STARTS):
            return _by_name(self._text_parts(self.data)), []
        sheets = read_workbook(self.data)
        parts = parts_in(sheets, self.header, self.skip_lines, self.options.reshape)
        return _by_name(parts), sheets

    def _text_parts(self, content: bytes) -> list[Part]:
        sheet = read_text(content, self.encoding, self.separator)
        return parts_in([sheet], self.header, self.skip_lines, self.options.reshape)

    def table(self, parts: dict[str, Part], name: str, others: list[str]) -> Table:
        """One of the parts, with a note that names the `others`."""
        sheet, block = parts[name]
        table = Assembler(self.options).text(sheet, block)
        table = replace(table, hidden=sheet.hidden, sheet=sheet.name)
        if others:
            sentence = f'Read the table "{name}". The file also holds {listing(others)}.'
            table = replace(table, notes=(Note(sentence, codes.OTHER_PARTS), *table.notes))
        return table if len(parts) == 1 else replace(table, parts=tuple(parts), part=name)


def _by_name(parts: list[Part]) -> dict[str, Part]:
    titles = [
        ": ".join(filter(None, [sheet.name, block.title[:60].rstrip(".")])) or f"Table {number}"
        for number, (sheet, block) in enumerate(parts, 1)
    ]
    return dict(zip(unique_names(titles)[0], parts, strict=True))
