"""A report as an Excel workbook: a summary, the record of settings, and every table in full."""

import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from analytics import TooLargeError
from tailsight.exports.document import Document, Section
from tailsight.exports.overview import Overview
from tailsight.exports.sheet_rows import LONGEST_TEXT, with_rows
from tailsight.framework.findings import DataTable
from tailsight.reviews.comparing import COLUMNS

MOST_ROWS, MOST_COLUMNS = 1_000_000, 16_384
MOST_CELLS = 10_000_000
"""In all the tables of one workbook."""
_HEADER_ROW = 3
_SUMMARY_WIDTHS = (30, *[16] * (len(COLUMNS) - 1))
_POINTS_A_LINE, _TALLEST_ROW = 15, 409


def _check_size(document: Document) -> None:
    """Refuse a report whose tables are too large for one workbook."""
    sizes = [
        (_fitted(table).size, number, table.title)
        for number, section in enumerate(document.sections, 1)
        for table in section.tables
    ]
    if (cells := sum(size for size, _, _ in sizes)) > MOST_CELLS:
        size, number, title = max(sizes)
        raise TooLargeError(
            f"The report's tables have {cells:,} cells, and the limit for Excel is {MOST_CELLS:,}. "
            f'The largest is "{title}" in finding {number}, with {size:,}. Use fewer findings, '
            "rows or series, or take that table from its page as CSV, or use --out with .json."
        )


def _fitted(table: DataTable) -> pd.DataFrame:
    return table.frame.iloc[:MOST_ROWS, :MOST_COLUMNS]


def to_workbook(document: Document) -> bytes:
    _check_size(document)
    buffer = io.BytesIO()
    book = _Book(buffer)
    summary = book.sheet("Summary", _SUMMARY_WIDTHS)
    record = book.sheet("Settings", [9, 34, 90])
    rows = _first_page(document)
    settings: list[tuple[Any, ...]] = [("Finding", "Setting", "Value")]
    for number, section in enumerate(document.sections, 1):
        rows += [(), (f"Finding {number}", section.item.analysis.title), *_summary(section)]
        rows += [("Sheet", book.table(number, table)) for table in section.tables]
        settings += [(number, *row) for row in section.record_rows]
    book.fill_summary(summary, rows)
    book.fill(record, settings[:1], 0, [book.bold] * 3)
    book.fill(record, settings[1:], 1, [book.wrapped] * 3)
    book.close()
    return with_rows(buffer.getvalue(), book.frames)


def _first_page(document: Document) -> list[tuple[Any, ...]]:
    """As the pack's, but with every key figure."""
    overview = Overview(document)
    heading = {
        "Report": document.title,
        "As of": overview.as_of,
        "Made": str(document.made),
        "Tailsight": document.version,
        "Status": overview.attention,
        document.summary_label: document.summary,
    }
    rows: list[tuple[Any, ...]] = [(label, text) for label, text in heading.items() if text]
    rows += [(), COLUMNS]
    for number, section in enumerate(document.sections, 1):
        comparison = section.comparison
        state = [comparison.standing, section.as_of and f"As of {section.as_of}"]
        rows.append((f"{number}. {section.item.analysis.title}", ". ".join(filter(None, state))))
        rows += [line.cells for line in comparison.lines]
    return rows


def _summary(section: Section) -> list[tuple[str, str]]:
    rows = [("Verdict", section.verdict)]
    if last := section.comparison.last_time:
        rows.append((f"Last time, {last.when}", last.verdict))
    rows += [("What changed", text) for text in section.comparison.remarks]
    rows += [("Needs attention", text) for text in section.comparison.breaches]
    if section.findings and section.findings.refit:
        rows.append(("A refit", section.findings.refit.verdict))
    if section.item.comment:
        rows.append((section.item.comment_label, section.item.comment))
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
        self.frames: dict[int, pd.DataFrame] = {}
        self.bold = book.add_format({"bold": True, "valign": "top", "text_wrap": True})
        self.wrapped = book.add_format({"valign": "top", "align": "left", "text_wrap": True})
        self._day = book.add_format({"num_format": "yyyy-mm-dd"})
        self._time = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})

    def sheet(self, name: str, widths: Iterable[int]) -> Any:
        stem = re.sub(r"[^\w ,.-]", "", name)[:28].strip()
        taken = {s.name.lower() for s in self._book.worksheets()}
        names = (f"{stem} {copy}" if copy > 1 else stem for copy in range(1, 100))
        sheet = self._book.add_worksheet(next(name for name in names if name.lower() not in taken))
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        return sheet

    def table(self, number: int, table: DataTable) -> str:
        """Add it as a sheet, and give that sheet's name. Its rows are left to `with_rows`."""
        frame = _fitted(table)
        sheet = self.sheet(f"{number} {table.title}", [18] * frame.shape[1])
        cut = ""
        if frame.shape != table.frame.shape:
            cut = " It is cut to fit a sheet; the page's CSV has all."
        self.fill(sheet, [(table.title,), (table.caption + cut,)], 0, [None])
        self.fill(sheet, [tuple(map(str, frame))], _HEADER_ROW, [self.bold] * frame.shape[1])
        for column, style in enumerate((self._day, self._time)):
            sheet.write_blank(_HEADER_ROW + 1, column, None, style)
        self.frames[sheet.index] = frame
        sheet.freeze_panes(_HEADER_ROW + 1, 0)
        return sheet.name

    def fill_summary(self, sheet: Any, rows: Sequence[tuple[Any, ...]]) -> None:
        """A label's text runs across the columns of the key figures, and the sheet prints whole."""
        width = sum(_SUMMARY_WIDTHS[1:])
        for row, cells in enumerate(rows):
            styles = [self.bold if cells == COLUMNS else self.wrapped] * len(COLUMNS)
            if len(cells) == 2:
                sheet.merge_range(row, 1, row, len(COLUMNS) - 1, "", self.wrapped)
                lines = sum(len(line) // width + 1 for line in str(cells[1]).splitlines())
                lines = max(lines, len(cells[0]) // _SUMMARY_WIDTHS[0] + 1)
                sheet.set_row(row, min(_TALLEST_ROW, _POINTS_A_LINE * lines))
                styles[0] = self.bold
            self.fill(sheet, [cells], row, styles)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def fill(
        self, sheet: Any, rows: Iterable[tuple[Any, ...]], first: int, styles: list[Any]
    ) -> None:
        for row, cells in enumerate(rows, first):
            for column, cell in enumerate(cells):
                if isinstance(cell, int):
                    sheet.write_number(row, column, cell, styles[column])
                else:
                    text = str(cell)[:LONGEST_TEXT]
                    if text.endswith("</r>"):  # XlsxWriter would take it for markup of its own.
                        text += " "
                    sheet.write_string(row, column, text, styles[column])
