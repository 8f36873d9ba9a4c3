"""Adding long tables to a finished workbook, in little memory and with nothing written to disk.

XlsxWriter holds every cell in memory, or else in temporary files, which a team server must not
write. So it makes all but the tables' rows, and these are compressed into their sheets as they are
written, in the markup of ECMA-376.
"""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

from analytics import TooLargeError

LONGEST_TEXT = 32_000
_CELLS_AT_ONCE = 50_000
_MOST_SHEET_BYTES = 2_000_000_000
"""More would need the zip format's 64-bit extension."""
_DAY_ZERO, _DAY = datetime.datetime(1899, 12, 30), datetime.timedelta(days=1)
_MARK = re.compile(
    r'<row r="(\d+)"[^>]*><c r="A\d+" s="(\d+)"/><c r="B\d+" s="(\d+)"/></row>(?=</sheetData>)'
)
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9a-fA-F]{4})")
"""What a sheet spells as _xHHHH_, which includes an underscore that could start such a code."""


def with_rows(workbook: bytes, frames: Mapping[int, pd.DataFrame]) -> bytes:
    """The workbook with each frame in the sheet of that index.

    Such a sheet ends in a row of two empty cells, which the frame replaces. They have the formats
    for a day and for a time.
    """
    members = {f"xl/worksheets/sheet{index + 1}.xml": frame for index, frame in frames.items()}
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as bare,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as full,
    ):
        for name in bare.namelist():
            content = bare.read(name)
            size = 0
            pieces = _sheet(content.decode(), members[name]) if name in members else [content]
            with full.open(name, "w") as member:
                for piece in pieces:
                    if (size := size + len(piece)) > _MOST_SHEET_BYTES:
                        raise TooLargeError(
                            "A table holds too much text for an Excel sheet. Take it from its "
                            "page as CSV, and remove its finding from the report."
                        )
                    member.write(piece)
    return buffer.getvalue()


def _sheet(bare: str, frame: pd.DataFrame) -> Iterator[bytes]:
    from xlsxwriter.utility import xl_col_to_name

    head, first_row, day_style, time_style, tail = _MARK.split(bare)
    first = int(first_row)
    height, width = frame.shape
    letters = [xl_col_to_name(column) for column in range(width)] or ["A"]
    extent = f'<dimension ref="A1:{letters[-1]}{first + height - 1}"/>'
    yield re.sub(r"<dimension [^>]*>", extent, head).encode()
    rows_at_once = max(1, _CELLS_AT_ONCE // len(letters))
    for start in range(0, height, rows_at_once):
        rows = frame.iloc[start : start + rows_at_once].to_numpy(object).tolist()
        markup = []
        for number, row in zip(map(str, range(first + start, first + height)), rows, strict=False):
            markup.append(f'<row r="{number}">')
            for letter, cell in zip(letters, row, strict=False):
                if content := _content(cell, day_style, time_style):
                    markup.append(f'<c r="{letter}{number}"{content}</c>')
            markup.append("</row>")
        yield "".join(markup).encode()
    yield tail.encode()


def _content(cell: Any, day_style: str, time_style: str) -> str | None:
    """A cell's markup after its address, or None for a gap. No text can become a formula."""
    if type(cell) in (float, int) and math.isfinite(cell):
        return f"><v>{cell!r}</v>"
    if not isinstance(cell, str):
        if pd.isna(cell) is True:
            return None
        if isinstance(cell, datetime.datetime) and 1900 < cell.year < 10_000:  # Excel's range.
            clock = datetime.datetime.combine(cell.date(), cell.time())  # Excel has no time zones.
            style = day_style if clock.time() == datetime.time() else time_style
            return f' s="{style}"><v>{(clock - _DAY_ZERO) / _DAY!r}</v>'
        if isinstance(cell, bool | np.bool_):
            return f' t="b"><v>{int(cell)}</v>'
        if isinstance(cell, Real) and math.isfinite(cell):
            return f"><v>{float(cell)!r}</v>"
    text = _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", str(cell)[:LONGEST_TEXT])
    return f' t="inlineStr"><is><t xml:space="preserve">{escape(text)}</t></is>'
