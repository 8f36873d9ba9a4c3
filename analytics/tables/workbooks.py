"""A workbook's sheets as rows of text, read in a process of their own."""

import errno
import json
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from analytics.core.errors import InputError, TooLargeError
from analytics.tables import limits
from analytics.tables.encodings import normalised
from analytics.tables.sources import BAD_WORKBOOK, Sheet

_MOST_SECONDS = 300
_MOST_STARTS = 3
_NO_MEMORY = re.compile(r"memory allocation (?:of \d+ bytes )?failed|MemoryError")
_KILLED = (-9, 0xC0000017)
"""How a process ends when the system has no memory for it: by SIGKILL, or with Windows' code."""
Record = dict[str, Any]


def read_workbook(data: bytes) -> list[Sheet]:
    """Every sheet. One that cannot be read has no rows and an `error`, and spoils no other."""
    deadline = time.monotonic() + _MOST_SECONDS
    records, ending = _run(data, 0, limits.MOST_TEXT_CELLS, deadline)
    book, *found = records or [ending]
    if "error" in book:
        raise _error_of(book)
    if not book["sheets"]:
        raise InputError(BAD_WORKBOOK)
    starts = 1
    while len(found) < len(book["sheets"]):
        found.append(ending)  # This sheet ended the process, so another takes the rest.
        if len(found) == len(book["sheets"]) or ending["error"] == "time":
            continue
        if starts == _MOST_STARTS:
            ending = {"error": "untried"}
            continue
        room = limits.MOST_TEXT_CELLS - sum(sheet.get("cells", 0) for sheet in found)
        records, ending = _run(data, len(found), room, deadline)
        if records and "error" in records[0]:
            ending = records[0]
        found += records[1:]
        starts += 1
    return [
        Sheet(
            name,
            [list(map(normalised, row)) for row in content.get("rows", ())],
            None,
            hidden=hidden,
            from_1904=book["from_1904"],
            error=_error_of(content, name) if "error" in content else None,
        )
        for (name, hidden), content in zip(book["sheets"], found, strict=True)
    ]


def _run(data: bytes, first: int, most_cells: int, deadline: float) -> tuple[list[Record], Record]:
    """What the process says of the workbook and its sheets, and why it ended if that was early."""
    script = Path(__file__).with_name("workbook_process.py")
    line = [sys.executable, "-P", str(script), str(first), str(most_cells)]
    try:
        seconds = max(0, deadline - time.monotonic())
        process = subprocess.run(line, input=data, capture_output=True, timeout=seconds)
        output, ending = process.stdout, _ending(process.returncode, process.stderr)
    except subprocess.TimeoutExpired as expired:
        output, ending = expired.stdout or b"", {"error": "time"}
    except OSError as error:
        output, ending = b"", {"error": "start", "detail": error.strerror or str(error)}
        if error.errno == errno.ENOMEM:
            ending = {"error": "memory"}
    # Python's start-up scripts can print lines of their own.
    lines = [text for text in output.split(b"\n")[:-1] if text.startswith(b'{"')]
    return list(map(json.loads, lines)), ending


def _ending(status: int, complaints: bytes) -> Record:
    text = complaints.decode(errors="replace").strip()
    if status in _KILLED or _NO_MEMORY.search(text):
        return {"error": "memory"}
    if status < 0:
        return {"error": "crash", "detail": signal.strsignal(-status) or f"signal {-status}"}
    last_line = text.rpartition("\n")[2]
    return {"error": "crash", "detail": last_line or f"exit status {status:#x}"}


def _error_of(record: Record, sheet: str | None = None) -> InputError:
    """For a failure on this sheet, or else on the workbook as a whole."""
    subject = "the workbook" if sheet is None else f'the sheet "{sheet}"'
    detail = " ".join(record.get("detail", "").split())[:200].rstrip(".")
    remedy = "Copy the table to a new workbook, or save it as CSV."
    match record["error"]:
        case "size":
            start = "The workbook" if sheet is None else f"With {subject}, the workbook"
            return TooLargeError(
                f"{start} spans over {limits.MOST_TEXT_CELLS:,} cells, empty ones included. "
                f"{remedy}"
            )
        case "memory":
            return TooLargeError(
                f"There was not enough memory to read {subject}. Save the table as CSV, which "
                "needs less, or close other programs and try again."
            )
        case "time":
            return TooLargeError(
                f"Reading stopped after {_MOST_SECONDS} seconds, before the end of {subject}. Save "
                "the table as CSV, which is quicker, or try again when this computer is less busy."
            )
        case "password":
            return InputError("The workbook has a password. Save a copy without one.")
        case "damage" if sheet is None:
            return InputError(BAD_WORKBOOK)
        case "damage":
            return InputError(f'The sheet "{sheet}" is damaged. Copy its table to a new workbook.')
        case "start":
            return InputError(
                f"The workbook reader could not start ({detail}). The file is not at fault. Try "
                "again, install Tailsight afresh, or save the table as CSV."
            )
        case "untried":
            return InputError(
                f"The workbook reader failed on {_MOST_STARTS} other sheets, so {subject} was not "
                f"read. {remedy}"
            )
    return InputError(f"The workbook reader crashed on {subject} ({detail}). {remedy}")
