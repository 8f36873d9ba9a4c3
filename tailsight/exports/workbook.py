"""A report as an Excel workbook: a summary, the record of settings, and every table in full."""

import datetime
import io
import math
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tailsight.exports.document import Document, Section
from tailsight.findings import DataTable

MOST_ROWS, MOST_COLUMNS = 1_000_000, 16_384
_LONGEST_TEXT = 32_000
_HEADER_ROW = 3


def to_workbook(document: Document) -> bytes:
    buffer = io.BytesIO()
    book = _Book(buffer)
    summary, record = book.sheet("Summary", [24, 110]), book.sheet("Settings", [9, 34, 90])
    heading = [
        ("Report", document.title),
        ("Made", str(document.made)),
        ("Tailsight", document.version),
    ]
    rows: list[tuple[Any, ...]] = list(heading)
    settings: list[tuple[Any, ...]] = [("Finding", "Setting", "Value")]
    for number, section in enumerate(document.sections, 1):
        rows += [(), (f"Finding {number}", section.item.analysis.title), *_summary(section)]
        rows += [("Sheet", book.table(number, table)) for table in section.tables]
        settings += [(number, *row) for row in section.record_rows]
    book.fill(summary, rows, 0, [book.bold, book.wrapped])
    book.fill(record, settings[:1], 0, [book.bold] * 3)
    book.fill(record, settings[1:], 1, [book.wrapped] * 3)
    book.close()
    return buffer.getvalue()


def _summary(section: Section) -> list[tuple[str, str]]:
    rows = [
        ("Verdict", section.verdict),
        *[("Comment", section.item.comment)] * bool(section.item.comment),
    ]
    if found := section.findings:
        rows += [(figure.label, f"{figure.value} ({figure.detail})") for figure in found.figures]
        rows += [
            *(("Warning", text) for text in found.warnings),
            *(("Note", text) for text in section.notes),
            *(("What was used", text) for text in found.account.notes),
        ]
    return [*rows, ("Data fingerprint", section.item.tables.fingerprint)]


class _Book:
    """Every cell is written by its type, so no text can become a formula or a link."""

    def __init__(self, buffer: io.BytesIO) -> None:
        import xlsxwriter

        self._book = book = xlsxwriter.Workbook(buffer, {"in_memory": True})
        self.close = book.close
        self.bold = book.add_format({"bold": True, "valign": "top", "text_wrap": True})
        self.wrapped = book.add_format({"valign": "top", "align": "left", "text_wrap": True})
        self._day = book.add_format({"num_format": "yyyy-mm-dd"})
        self._time = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})

    def sheet(self, name: str, widths: Iterable[int]) -> Any:
        stem, taken = (
            re.sub(r"[^\w ,.-]", "", name)[:28].strip(),
            {s.name.lower() for s in self._book.worksheets()},
        )
        names = (f"{stem} {copy}" if copy > 1 else stem for copy in range(1, 100))
        sheet = self._book.add_worksheet(next(name for name in names if name.lower() not in taken))
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        return sheet

    def table(self, number: int, table: DataTable) -> str:
        """Add it as a sheet, and give that sheet's name."""
        frame = table.frame.iloc[:MOST_ROWS, :MOST_COLUMNS]
        sheet = self.sheet(f"{number} {table.title}", [18] * frame.shape[1])
        cut = " It is cut to fit a sheet; the page's CSV has all." * (
            frame.shape != table.frame.shape
        )
        self.fill(sheet, [(table.title,), (table.caption + cut,)], 0, [None])
        self.fill(sheet, [tuple(map(str, frame))], _HEADER_ROW, [self.bold] * frame.shape[1])
        self.fill(sheet, frame.itertuples(index=False), _HEADER_ROW + 1, [None] * frame.shape[1])
        sheet.freeze_panes(_HEADER_ROW + 1, 0)
        return sheet.name

    def fill(
        self, sheet: Any, rows: Iterable[tuple[Any, ...]], first: int, styles: list[Any]
    ) -> None:
        for row, cells in enumerate(rows, first):
            for column, cell in enumerate(cells):
                if not pd.isna(cell):
                    self._write(sheet, row, column, cell, styles[column])

    def _write(self, sheet: Any, row: int, column: int, cell: Any, style: Any) -> None:
        if isinstance(cell, bool | np.bool_):
            sheet.write_boolean(row, column, bool(cell), style)
        elif isinstance(cell, Real) and math.isfinite(cell):
            sheet.write_number(row, column, cell, style)
        elif isinstance(cell, datetime.datetime) and cell.year > 1900:  # Excel has no earlier ones.
            sheet.write_datetime(
                row, column, cell, self._time if cell.time() != datetime.time() else self._day
            )
        else:
            text = str(cell)[:_LONGEST_TEXT]
            # XlsxWriter takes text between these tags for markup of its own.
            sheet.write_string(row, column, text + " " * text.endswith("</r>"), style)
