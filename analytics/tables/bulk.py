"""Reading a long text file at speed, by trusting its first lines and checking the rest.

The first lines are laid out and typed with full care. Arrow's parser then takes the body with those
types, and any cell or row that departs from them sends the whole file back to the careful way. Both
ways give the same table.
"""

import re
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, TooLargeError
from analytics.tables import codes, limits
from analytics.tables.cells import LEADING_COLUMNS, Typist
from analytics.tables.dates import COMPACT, is_spelled_date
from analytics.tables.encodings import declared_encoding, decode, normalised
from analytics.tables.headers import header_names, unique_names
from analytics.tables.layout import Part, is_value
from analytics.tables.notes import with_code
from analytics.tables.numbers import decimal_evidence
from analytics.tables.sources import WORKBOOK_STARTS
from analytics.tables.times import TIME
from analytics.tables.vocabulary import is_named

LEAST_BYTES = 100_000
_HEAD_LINES = 30
_MOST_TRIES = 5
_MARKERS = (
    "",
    "NA",
    "N/A",
    "n/a",
    "#N/A",
    "#N/A N/A",
    "NaN",
    "nan",
    "null",
    "NULL",
    "None",
    ".",
    "-",
)
_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?")
_LINE_END = re.compile(rb"\r\n?|\n")


class IrregularError(Exception):
    """The file needs the careful way."""


class Body:
    """`sheet` and `block` describe the first lines."""

    def __init__(
        self, data: bytes, encoding: str | None, parts_of: Callable[[bytes], list[Part]]
    ) -> None:
        if len(data) < LEAST_BYTES or data.startswith(WORKBOOK_STARTS):
            raise IrregularError
        known = encoding or declared_encoding(data) or "utf-8"
        wide = bool(re.match("(?i)utf.?(16|32)", known))
        self._utf8 = wide or known == "utf-8"
        data = decode(data, encoding)[0].encode() if wide else data
        ends: list[int] = []
        for found in islice(_LINE_END.finditer(data), _HEAD_LINES):
            ends.append(found.end())
            if len(ends) >= _HEAD_LINES // 3 and ends[-1] > LEAST_BYTES:
                break
        if not ends or (head := data[: ends[-1]]).count(b'"') % 2:
            raise IrregularError
        try:
            parts = parts_of(head.decode().encode(known) if wide else head)
        except TooLargeError:
            raise
        except InputError as error:
            raise IrregularError from error
        if len(parts) != 1:
            raise IrregularError
        self.sheet, self.block = parts[0]
        self._data = data
        lines = list(self.block.rows)
        whole = (
            len(self.sheet.rows) == len(ends) == lines[-1]
            and len(lines) == lines[-1] - lines[0] + 1
        )
        if not whole or self.sheet.separator == " " or with_code(self.sheet.notes, codes.TURNED):
            raise IrregularError
        self._first = lines[0]
        self._start = ([0, *ends])[lines[0] - 1]
        self._utf8 &= not with_code(self.sheet.notes, codes.ENCODING_GUESSED)
        self._ending = b"\r" if head.endswith(b"\r") else b"\n"

    def cells(self, typist: Typist) -> pd.DataFrame:
        """Plain numbers and ISO dates come typed, and all else as text."""
        import pyarrow

        try:
            head = np.array(self.block.padded(), object)
        except InputError as error:
            raise IrregularError from error
        limits.check_shape(self._lines(), head.shape[1])
        decimal, types = self._types(head, typist)
        end, footer = self._footer(head.shape[1])
        table = self._parse(decimal, types, end)
        numbers = {j for j, kind in enumerate(types) if kind == pyarrow.float64()}
        cells = table.to_pandas().set_axis(range(len(types)), axis=1)
        cells.index = pd.RangeIndex(self._first, self._first + len(cells))
        self.block.skipped += [cells.index.stop + place for place in footer]
        for j in (j for j, kind in enumerate(types) if kind == pyarrow.string()):
            cells[j] = self._tidy(cells[j])
        for j in (j for j, kind in enumerate(types) if pyarrow.types.is_timestamp(kind)):
            if not 1000 <= cells[j].min().year <= cells[j].max().year <= 2999:
                raise IrregularError
        self._require_data(cells, numbers)
        if decimal == "," and not typist.decimal:
            typist.notes.append("Commas were read as decimal marks.")
        typist.decimal = typist.decimal or (decimal if decimal == "," or self._shown else None)
        return cells

    def _types(self, head: Any, typist: Typist) -> tuple[str, list[Any]]:
        import pyarrow

        flat = pd.Series(head.ravel(), dtype="str")
        marked = flat[flat.str.fullmatch(r"[-+]?\d*[.,]\d+(?:[eE][-+]?\d+)?")]
        odd = flat[~flat.str.fullmatch(r"[-+]?\d*[.,]?\d*(?:[eE][-+]?\d+)?")]
        evidence = decimal_evidence([marked, odd, flat[:1]])
        self._shown = evidence == {"."}
        if len(evidence) > 1 or not (evidence or typist.decimal or self.sheet.separator == ","):
            raise IrregularError
        decimal = typist.decimal or next(iter(evidence), ".")
        number = rf"-?\d*{re.escape(decimal)}?\d+(?:[eE][-+]?\d+)?"
        plain = (
            (flat.str.fullmatch(number) | flat.isin(_MARKERS))
            .to_numpy()
            .reshape(head.shape)
            .all(axis=0)
        )
        names = unique_names(header_names(self.block.headers, head.shape[1])[0])[0]
        clocks = any(
            re.fullmatch(f"(?i){TIME}", cell)
            or (cell.isdecimal() and is_named(name, "time_heading"))
            for name, cell in zip(names[:LEADING_COLUMNS], head[0], strict=False)
        )
        simple = (
            not (clocks or typist.dates.time_zone or typist.missing)
            and typist.date_column is not False
        )
        types = []
        for j, name in enumerate(names):
            first = next((cell for cell in head[:, j] if cell not in _MARKERS), "")
            if plain[j] and not (typist.needs_text(name, j, first) or COMPACT.fullmatch(first)):
                types.append(pyarrow.float64())
            elif simple and all(map(_ISO.fullmatch, head[:, j])):
                types.append(pyarrow.timestamp("us"))
            else:
                types.append(pyarrow.string())
        return decimal, types

    def _lines(self) -> int:
        """Several times quicker than `bytes.count`."""
        parts = (
            np.frombuffer(self._data, np.uint8)[j : j + 2**20]
            for j in range(0, len(self._data), 2**20)
        )
        return sum(int(np.count_nonzero(part == ord(self._ending))) for part in parts)

    def _footer(self, width: int) -> tuple[int, list[int]]:
        """Where the body ends, and which of the lines after it are remarks rather than blank."""
        tail = self._data[max(self._start, len(self._data) - 20_000) :]
        lines = tail.splitlines(keepends=True)[1:]
        kept = list[bool]()
        end = len(self._data)
        while lines:
            text = lines[-1].decode(errors="replace").strip().strip(f"{self.sheet.separator}\x1a")
            remark = width > 1 and str(self.sheet.separator) not in text and not is_value(text)
            if text and not (remark and len(text) > 8 and '"' not in text):
                break
            end -= len(lines.pop())
            kept.insert(0, bool(text))
        return end, [place for place, remark in enumerate(kept) if remark]

    def _parse(self, decimal: str, types: list[Any], end: int) -> Any:
        """A few columns with a stray cell are taken as text instead, which changes `types`."""
        import pyarrow
        from pyarrow import csv

        names = list(map(str, range(len(types))))
        for _ in range(_MOST_TRIES):
            try:
                return csv.read_csv(
                    pyarrow.py_buffer(self._data)[self._start : end],
                    csv.ReadOptions(column_names=names, block_size=max(2**21, 8000 * len(types))),
                    csv.ParseOptions(delimiter=self.sheet.separator, ignore_empty_lines=False),
                    csv.ConvertOptions(
                        column_types=dict(zip(names, types, strict=True)),
                        null_values=_MARKERS,
                        strings_can_be_null=False,
                        decimal_point=decimal,
                    ),
                )
            except pyarrow.ArrowInvalid as error:
                column = re.match(r"In CSV column #(\d+)", str(error))
                if not column or types[int(column[1])] == pyarrow.string():
                    break
                types[int(column[1])] = pyarrow.string()
        raise IrregularError

    def _tidy(self, column: pd.Series) -> pd.Series:
        if column.str.contains('[\r\n"\0]').any():
            raise IrregularError
        if (foreign := column.str.contains(r"[^\x00-\x7f]")).any():
            if not self._utf8:
                raise IrregularError
            column = column.mask(foreign, column[foreign].map(normalised))
        return column.str.strip()

    def _require_data(self, cells: pd.DataFrame, numbers: set[int]) -> None:
        """Every row must hold a number or a date, or it might be a title, a footer or blank."""
        lacking = np.arange(len(cells))
        kinds = [dtype.kind for dtype in cells.dtypes]
        for j in sorted(cells, key=lambda j: (kinds[j] != "M", j not in numbers)):
            column = cells[j].iloc[lacking]
            if column.dtype == "str":
                found = column.isin(
                    [
                        cell
                        for cell in column.unique()[:100_000]
                        if is_spelled_date(cell) or cell.isdecimal()
                    ]
                )
            else:
                found = column.notna()
            if not (lacking := lacking[~found.to_numpy()]).size:
                break
        if lacking.size or (cells[0].dtype == "str" and cells[0].str.startswith("# ").any()):
            raise IrregularError
