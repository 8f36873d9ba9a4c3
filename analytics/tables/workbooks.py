"""A workbook's sheets as rows of text, read in a process of their own."""

import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from analytics.errors import InputError, TooLargeError
from analytics.tables import limits
from analytics.tables.encodings import normalised
from analytics.tables.sources import BAD_WORKBOOK, Sheet

_MOST_SECONDS = 300
_MOST_STARTS = 3


def read_workbook(data: bytes) -> list[Sheet]:
    """Every sheet. One that cannot be read has no rows and an `error`, and spoils no other."""
    deadline = time.monotonic() + _MOST_SECONDS
    book, found = _run(data, 0, limits.MOST_TEXT_CELLS, deadline)
    if "error" in book:
        raise _too_large("The workbook") if book["error"] == "size" else InputError(BAD_WORKBOOK)
    starts = 1
    while len(found) < len(book["sheets"]):
        found.append({"error": "size"})  # This sheet ended the process, so another takes the rest.
        if len(found) < len(book["sheets"]) and starts < _MOST_STARTS:
            room = limits.MOST_TEXT_CELLS - sum(sheet.get("cells", 0) for sheet in found)
            found += _run(data, len(found), room, deadline)[1]
            starts += 1
    return [
        Sheet(
            name,
            [list(map(normalised, row)) for row in content.get("rows", ())],
            None,
            hidden=hidden,
            from_1904=book["from_1904"],
            error=_error_of(name, content),
        )
        for (name, hidden), content in zip(book["sheets"], found, strict=True)
    ]


def _run(data: bytes, first: int, most_cells: int, deadline: float) -> tuple[Any, list[Any]]:
    """What the process says of the workbook, and of each sheet that it got through."""
    script = Path(__file__).with_name("workbook_process.py")
    line = [sys.executable, "-P", str(script), str(first), str(most_cells)]
    try:
        seconds = max(0, deadline - time.monotonic())
        output = subprocess.run(line, input=data, capture_output=True, timeout=seconds).stdout
    except subprocess.TimeoutExpired as expired:
        output = expired.stdout or b""
    records = [json.loads(record) for record in output.split(b"\n")[:-1]]
    return (records[0], records[1:]) if records else ({"error": "size"}, [])


def _error_of(name: str, content: dict[str, Any]) -> InputError | None:
    if "error" not in content:
        return None
    if content["error"] == "size":
        return _too_large(f'With the sheet "{name}", the workbook')
    return InputError(f'The sheet "{name}" is damaged. Copy its table to a new workbook.')


def _too_large(subject: str) -> TooLargeError:
    return TooLargeError(
        f"{subject} spans over {limits.MOST_TEXT_CELLS:,} cells, empty ones included. Copy the "
        "table to a new workbook, or save it as CSV."
    )
