"""Run as a script: a workbook on standard input, and lines of JSON on standard output.

The first line lists the sheets, and each further line holds one. A few kilobytes can name a cell a
million rows down and 16,000 columns across, and the reader then asks for the cells between, up to
gigabytes. Running out aborts the process. A line that reports a failure has its kind as "error".
"""

import contextlib
import datetime
import io
import json
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

_MOST_MEMORY = 3_000_000_000
_BAD_BYTES = (zipfile.BadZipFile, zlib.error, EOFError, OSError)
_ERROR_TYPE = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=)["']e["']""")
_FROM_1904 = {
    "xl/workbook.xml": rb"""\bdate1904=["'](?:1|true)["']""",
    # The record of the workbook's properties, with the lowest of its flags set.
    "xl/workbook.bin": rb"\x99\x01[\x0c-\x7f][" + re.escape(bytes(range(1, 256, 2))) + b"]",
    "content.xml": rb"""null-date [^<>]*date-value=["']1904""",
}
_BINARY_FROM_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"
"""In an .xls file, the record of the date system, and the start of the one that follows it."""


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return (
        cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else str(cell).strip()
    )


def _counts_from_1904(data: bytes) -> bool:
    """The reader converts cells formatted as dates, but bare serial numbers need this too."""
    if not data.startswith(b"PK"):
        return _BINARY_FROM_1904 in data
    archive = zipfile.ZipFile(io.BytesIO(data))
    return any(
        re.search(pattern, archive.open(name).read(2**20))
        for name, pattern in _FROM_1904.items()
        if name in archive.namelist()
    )


def _with_errors_as_text(data: bytes) -> bytes:
    """The reader gives an error such as #DIV/0! as an empty cell, which could not be counted."""
    if not data.startswith(b"PK"):
        return data
    archive = zipfile.ZipFile(io.BytesIO(data))
    changed = {}
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            with contextlib.suppress(Exception):  # The reader reports a damaged sheet by name.
                sheet = archive.read(name)
                if b't="e"' in sheet or b"t='e'" in sheet:
                    changed[name] = _ERROR_TYPE.sub(rb'\1"str"', sheet)
    if not changed:
        return data
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as rewritten:
        for name in archive.namelist():
            with contextlib.suppress(Exception):
                rewritten.writestr(name, changed.get(name) or archive.read(name))
    return copy.getvalue()


def _failure(error: BaseException) -> dict[str, Any]:
    """Only what the reader itself finds wrong with the file counts as damage."""
    classes = {cls.__name__ for cls in type(error).__mro__}
    if isinstance(error, MemoryError):
        return {"error": "memory"}
    if "PasswordError" in classes:
        return {"error": "password"}
    if "CalamineError" in classes and "limit exceeded" in str(error):
        return {"error": "size"}
    if "CalamineError" in classes or isinstance(error, _BAD_BYTES):
        return {"error": "damage"}
    return {"error": "crash", "detail": f"{type(error).__name__}: {error}"}


def records(data: bytes, first: int, most_cells: int) -> Iterator[dict[str, Any]]:
    """The list of sheets, and then each sheet from the `first` on."""
    try:
        import python_calamine as calamine
    except ImportError as error:
        yield {"error": "start", "detail": str(error)}
        return

    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(_with_errors_as_text(data)))
        sheets = [
            (sheet.name, sheet.visible != calamine.SheetVisibleEnum.Visible)
            for sheet in book.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        from_1904 = _counts_from_1904(data)
    except BaseException as error:  # A panic in the reader is no Exception.
        yield _failure(error)
        return
    yield {"sheets": sheets, "from_1904": from_1904}
    for name, _ in sheets[first:]:
        record: dict[str, Any] = {"error": "size"}
        try:
            sheet = book.get_sheet_by_name(name)
            height, width = (end + 1 for end in sheet.end or (0, 0))
            if height * width <= most_cells:
                rows = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
                record = {"rows": rows, "cells": height * width}
                most_cells -= height * width
        except BaseException as error:
            record = _failure(error)
        yield record


if __name__ == "__main__":
    try:
        for found in records(sys.stdin.buffer.read(), int(sys.argv[1]), int(sys.argv[2])):
            print(json.dumps(found), flush=True)
    except MemoryError:
        sys.exit("memory allocation failed")  # In the words with which the reader aborts.
