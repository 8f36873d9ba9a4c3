"""From bytes to rows of text cells: compression, encodings, separators and workbooks."""

import codecs
import csv
import datetime
import gzip
import io
import os
import re
import unicodedata
import zlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analytics.errors import InputError
from analytics.tables.numbers import VALUE

MAX_UNPACKED_BYTES = 1_000_000_000
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED_CHARACTERS = 500_000
_LONE_NUMBER = re.compile(r"-?(\d+|\d{1,3}([., ]\d{3})+)([.,]\d+)?%?")
_FULL_WIDTH = {ord(character) + 0xFEE0: character for character in "0123456789.,+-/%"}
_OTHER_FORMAT = re.compile(r'(?i)\s*(%PDF|<!doctype|<\?xml|<html|<table|\[?\s*\{\s*")')


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows of stripped cells. `separator` is None for a workbook's sheet."""

    name: str
    rows: list[list[str]]
    separator: str | None
    notes: tuple[str, ...] = ()


def read_bytes(source: Any) -> bytes:
    """The content of a path, an open file or bytes, unpacked if it is gzip."""
    try:
        if isinstance(source, str | os.PathLike):
            data = Path(source).read_bytes()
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
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_UNPACKED_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError("The gzip file is damaged. Download or pack it again.") from error
        if len(data) > MAX_UNPACKED_BYTES:
            raise InputError("The file unpacks to over 1 GB. Keep fewer rows or columns.")
    if not data.strip():
        raise InputError("The file is empty. Save it again with its data.")
    return data


def read_sheets(data: bytes, encoding: str | None, separator: str | None) -> list[Sheet]:
    """Every sheet of a workbook, or the one sheet of a text file."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(data)
    text, notes = _decode(data, encoding)
    if "\0" in text or _OTHER_FORMAT.match(text):
        raise InputError("This is not a table. Save it as CSV, TSV, Excel or Parquet.")
    text = _normalised(text)
    if declared := re.match(r'"?sep=(.)"?[\r\n]', text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    separator = separator or _sniff_separator(text[:_SNIFFED_CHARACTERS])
    try:
        return [Sheet("", _split(text, separator), separator, notes)]
    except csv.Error as error:
        raise InputError(
            "A quotation mark is never closed, so the rows cannot be told apart. "
            "Remove it, or export the file again."
        ) from error


def _workbook(data: bytes) -> list[Sheet]:
    import python_calamine

    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except python_calamine.CalamineError as error:
        raise InputError(
            "The workbook is damaged, has a password or is a zip archive. Save it again as an "
            "unprotected .xlsx or CSV file."
        ) from error
    return [
        Sheet(name, [[_cell_text(cell) for cell in row] for row in grid], None)
        for name, grid in grids.items()
    ]


def _cell_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, datetime.date) else _normalised(str(cell).strip())


def _normalised(text: str) -> str:
    """Compose accents, and replace East Asian full-width digits and their signs."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFC", text)
    return re.sub(
        r"[\uff0b-\uff0f]?[\uff10-\uff19]+\uff05?", lambda run: run[0].translate(_FULL_WIDTH), text
    )


def _decode(data: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:1000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff").rstrip("\x1a\0"), ()
    except LookupError as error:
        raise InputError(f"Unknown encoding {encoding!r}. Try utf-8 or cp1252.") from error
    except UnicodeError as error:
        if encoding:
            raise InputError(f"The file is not valid {encoding}. Set another encoding.") from error
    note = (
        "The file is not UTF-8 and was read as Windows-1252. If names look wrong, set the encoding."
    )
    return data.decode("cp1252", errors="replace"), (note,)


def _split(text: str, separator: str) -> list[list[str]]:
    lines: Any = io.StringIO(text, newline=None)
    if separator == " ":
        lines = (line.strip() for line in lines)
    rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    if text.count('"') % 2 and any(cell.count("\n") > 1 for row in rows for cell in row):
        raise csv.Error
    return [list(map(str.strip, row)) for row in rows]


def _sniff_separator(text: str) -> str:
    """The first separator that cuts most lines holding digits into equally many cells."""
    lines = [line for line in text.splitlines()[:200] if re.search(r"\d", line)]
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
