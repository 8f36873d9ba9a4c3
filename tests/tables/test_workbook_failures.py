"""Each way in which the workbook reader can fail has its own cause and remedy."""

import errno
import json
import subprocess
import sys
import zipfile

import pytest
import python_calamine

from analytics import InputError, TooLargeError
from analytics.tables import workbook_process, workbooks
from analytics.tables.workbooks import read_workbook

ABORTED = b"memory allocation of 3200000000 bytes failed\n"
ROWS = {"rows": [["1"]], "cells": 1}


def lines(*records):
    return b"".join(json.dumps(record).encode() + b"\n" for record in records)


def book(names):
    return {"sheets": [[name, False] for name in names], "from_1904": False}


def processes(monkeypatch, *outcomes):
    """Each start of the reader raises the next error, or ends with its status and streams."""
    waiting = list(outcomes)

    def run(line, **options):
        if isinstance(outcome := waiting.pop(0), Exception):
            raise outcome
        return subprocess.CompletedProcess(line, *outcome)

    monkeypatch.setattr(workbooks.subprocess, "run", run)


@pytest.mark.parametrize(
    ("status", "complaints", "kind", "message"),
    [
        (-6, ABORTED, TooLargeError, "not enough memory to read"),
        (0xC0000409, ABORTED, TooLargeError, "not enough memory to read"),
        (-9, b"", TooLargeError, "not enough memory to read"),
        (-11, b"", InputError, "reader crashed on"),
        (0xC0000005, b"", InputError, "(exit status 0xc0000005)"),
        (1, b"Traceback\nKeyError: 'x'\n", InputError, "(KeyError: 'x'). Copy"),
    ],
)
def test_a_process_that_ends_early(monkeypatch, status, complaints, kind, message):
    processes(
        monkeypatch,
        (status, b"", complaints),
        (status, lines(book("ABC"), ROWS) + b'{"rows": [[', complaints),
        (0, b"Welcome\n" + lines(book("ABC"), ROWS), b""),
    )
    with pytest.raises(InputError) as raised:
        read_workbook(b"")
    first, failed, last = read_workbook(b"")
    assert (first.error, last.error, last.rows) == (None, None, [["1"]])
    assert 'the sheet "B"' in str(failed.error)
    for error in (raised.value, failed.error):
        assert (type(error), message in str(error), "cells" in str(error)) == (kind, True, False)


def test_sheets_that_were_never_reached_are_not_blamed(monkeypatch):
    processes(monkeypatch, *[(-11, lines(book("ABCDE")), b"")] * 3)
    errors = [str(sheet.error) for sheet in read_workbook(b"")]
    assert ["crashed" in error for error in errors] == [True] * 3 + [False] * 2
    assert all("was not read" in error for error in errors[3:])


def test_running_out_of_time(monkeypatch):
    processes(monkeypatch, subprocess.TimeoutExpired("", 300, lines(book("ABC"), ROWS)))
    errors = [str(sheet.error) for sheet in read_workbook(b"")]
    assert ["stopped after 300 seconds" in error for error in errors] == [False, True, True]


def test_a_reader_that_cannot_start(monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    broken = lines(*workbook_process.records(b"", 0, 10))
    processes(monkeypatch, (0, broken, b""), OSError(errno.EMFILE, "Too many open files"))
    for detail in ("python_calamine", "Too many open files"):
        with pytest.raises(InputError, match=f"could not start .*{detail}.* not at fault"):
            read_workbook(b"")


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (MemoryError(), "not enough memory"),
        (python_calamine.PasswordError(), "workbook has a password"),
        (python_calamine.XmlError(), "is damaged"),
        (zipfile.BadZipFile(), "is damaged"),
        (BaseException("index out of bounds"), "crashed on the workbook .*out of bounds"),
        (AttributeError("end"), "crashed on the workbook .AttributeError"),
    ],
)
def test_errors_within_the_reader(monkeypatch, error, message):
    processes(monkeypatch, (0, lines(workbook_process._failure(error)), b""))
    with pytest.raises(InputError, match=message):
        read_workbook(b"")
