"""From a file to rows of text cells: compression and separators."""

import csv
import gzip
import io
import os
import re
import zipfile
import zlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analytics.core.errors import InputError, listing
from analytics.tables import limits
from analytics.tables.encodings import decode
from analytics.tables.numbers import VALUE

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".dta")
_BAD_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
BAD_WORKBOOK = (
    "The workbook is damaged or has a password. Save it again as an unprotected .xlsx or CSV file."
)
_SNIFFED_CHARACTERS = 500_000
_LONE_NUMBER = re.compile(r"-?(\d+|\d{1,3}([., ]\d{3})+)([.,]\d+)?%?")
_DECLARED_SEPARATOR = re.compile(r'"?sep=([\t;|, ])"?[\r\n]')
_OTHER_FORMAT = re.compile(r'(?i)\s*(%PDF|<!doctype|<\?xml|<html|<table|\[?\s*\{\s*")')


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows of stripped cells. `separator` is None for a workbook's sheet.

    A sheet that could not be read has an `error`. Its serial dates may count `from_1904`.
    """

    name: str
    rows: list[list[str]]
    separator: str | None
    notes: tuple[str, ...] = ()
    hidden: bool = False
    from_1904: bool = False
    error: InputError | None = None


def read_bytes(source: Any) -> bytes:
    """The content of a path, an open file or bytes."""
    try:
        if isinstance(source, str | os.PathLike):
            limits.check_bytes(Path(source).stat().st_size)
            with Path(source).open("rb") as file:
                data = file.read() if Path(source).is_file() else file.read(limits.MOST_BYTES + 1)
        elif hasattr(source, "getvalue"):
            data = source.getvalue()
        else:
            data = source.read() if hasattr(source, "read") else source
    except OSError as error:
        raise InputError(f"Cannot open {source}: {error.strerror}. Check the path.") from error
    if isinstance(data, str):
        data = data.encode()
    if not isinstance(data, bytes):
        raise InputError("Pass a path, an open file or the file's bytes.")
    limits.check_bytes(len(data))
    return data


def unpacked(data: bytes) -> bytes:
    """What a gzip file holds, or a zip file of one table; anything else as it is."""
    if data.startswith(b"\x1f\x8b"):
        try:
            data = _drain(gzip.GzipFile(fileobj=io.BytesIO(data)))
        except (OSError, EOFError, zlib.error) as error:
            raise InputError("The gzip file is damaged. Download or pack it again.") from error
    elif data.startswith(WORKBOOK_STARTS[0]):
        try:
            data = _unzipped(data)
        except InputError:
            raise
        except _BAD_ZIP as error:
            raise InputError(BAD_WORKBOOK) from error
    if not data or data.isspace():
        raise InputError("The file is empty. Save it again with its data.")
    return data


def _drain(file: Any) -> bytes:
    """It is measured first, so that a file that is refused takes no memory."""
    size = 0
    while part := file.read(2**24):
        limits.check_bytes(size := size + len(part))
    file.seek(0)
    return file.read(size)


def _unzipped(data: bytes) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.check_bytes(sum(member.file_size for member in archive.infolist()))
    names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
    if {"[Content_Types].xml", "content.xml"} & set(names):
        return data
    if len(tables := [name for name in names if name.lower().endswith(_TABLE_SUFFIXES)]) != 1:
        raise InputError(
            f"The zip file holds {listing(names) or 'nothing'}. Unpack it, and load each table."
        )
    if archive.getinfo(tables[0]).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("The zip file is packed in an unusual way. Unpack it first.")
    return _drain(archive.open(tables[0]))


def read_text(data: bytes, encoding: str | None, separator: str | None) -> Sheet:
    """The one sheet of a text file."""
    text, notes = decode(data, encoding)
    if "\0" in text or _OTHER_FORMAT.match(text):
        raise InputError(
            "This is not a table, or it is damaged. Save it as CSV, TSV, Excel, Stata or Parquet."
        )
    separator = separator or separator_of(text[:_SNIFFED_CHARACTERS])
    if declared := _DECLARED_SEPARATOR.match(text):
        text = text[declared.end() - 1 :]
    lines = max(text.count("\n"), text.count("\r")) + 1
    limits.check_shape(
        lines, 1 + text.count(separator) // lines // (4 if separator == " " else 1), as_text=True
    )
    try:
        rows = _split(text, separator)
    except csv.Error as error:
        raise InputError(
            "A quotation mark is never closed, or a cell is very long, so the rows cannot be told "
            "apart. Remove it, or export the file again."
        ) from error
    limits.check_shape(len(rows), max(map(len, rows), default=0), as_text=True)
    return Sheet("", rows, separator, notes)


def _split(text: str, separator: str) -> list[list[str]]:
    lines: Any = io.StringIO(text, newline=None)
    if separator == " ":
        lines = (line.strip() for line in lines)
    rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    # Two stray marks pair up, and would swallow the rows between them into one cell.
    if '"' in text and any(
        _swallows(cell, separator, len(row)) for row in rows for cell in row if "\n" in cell
    ):
        raise csv.Error
    return [list(map(str.strip, row)) for row in rows]


def _swallows(cell: str, separator: str, width: int) -> bool:
    """Whether a cell's later lines look like rows of the table."""
    later = cell.splitlines()[1:]
    return any(
        VALUE.match(line) and line.count(separator) >= max(1, width - 1) for line in later
    ) or (len(later) > 1 and all(map(VALUE.fullmatch, later)))


def separator_of(text: str) -> str:
    """The one declared, or the first that cuts most lines with digits into equally many cells."""
    if declared := _DECLARED_SEPARATOR.match(text):
        return declared[1]
    lines = [line[:20_000] for line in text.splitlines()[:200] if re.search(r"\d", line)]
    lines = lines or [line for line in text.splitlines()[:200] if line.strip()]
    scores = {}
    for separator in SEPARATORS:
        try:
            rows = [row for line in lines for row in _split(line, separator)]
        except csv.Error:
            continue
        if separator == " ":
            rows = [row for row in rows if any(map(VALUE.fullmatch, row))]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        # Ragged rows count for less, and a space must beat the others clearly.
        score = (max(widths.values(), default=0) + widths.total()) / (2 * max(len(lines), 1))
        scores[separator] = score - 0.3 * (separator == " ")
    best = max(scores.values(), default=0)
    if best < 0.4:
        return ";"  # One column: keep any commas inside its numbers.
    separator = next(key for key, score in scores.items() if score >= best - 0.25)
    above = text[: text.find(lines[0])].strip().splitlines()
    lone_numbers = all(map(_LONE_NUMBER.fullmatch, lines))
    return ";" if lone_numbers and above and separator not in above[-1] else separator
