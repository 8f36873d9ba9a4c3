"""Finding the tables in a sheet: titles, header rows, footers and tables stacked below."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import pairwise

import pandas as pd

from analytics.errors import InputError, TooLargeError, counted, listing
from analytics.tables import limits
from analytics.tables.dates import is_spelled_date
from analytics.tables.numbers import MISSING, VALUE
from analytics.tables.sources import Sheet

Row = list[str]
_MISSING = re.compile(MISSING)


@dataclass(eq=False)
class Block:
    """One table: its header rows, and its data rows under their line numbers."""

    title: str = ""
    headers: list[Row] = field(default_factory=list)
    rows: dict[int, Row] = field(default_factory=dict)
    skipped: list[int] = field(default_factory=list)
    short: list[int] = field(default_factory=list)

    def padded(self) -> list[Row]:
        """The data rows, once they and the header rows all have the same width."""
        if self.headers:
            self._check_width()
        rows = [*self.headers, *self.rows.values()]
        width = max(map(len, rows))
        usual = Counter(map(len, self.rows.values())).most_common(1)[0][0]
        self.short = [line for line, row in self.rows.items() if len(row) < usual]
        for row in rows:
            row += [""] * (width - len(row))
        return list(self.rows.values())

    def cells(self) -> pd.DataFrame:
        return pd.DataFrame(self.padded(), index=list(self.rows), dtype="str")

    def notes(self) -> tuple[str, ...]:
        notes = ("No header row was found, so the columns are numbered.",) * (not self.headers)
        if self.short:
            lines = f"{counted(len(self.short), 'line')} with fewer cells than the rest"
            notes += (f"Found {lines}, perhaps cut short: {listing(self.short)}.",)
        if not self.skipped:
            return notes
        lines = f"{counted(len(self.skipped), 'title or footer line')}"
        return (*notes, f"Skipped {lines}: {listing(sorted(self.skipped))}.")

    def _check_width(self) -> None:
        usual = Counter(map(len, self.rows.values())).most_common(1)[0][0]
        named = max(map(len, self.headers))
        if usual == named + 1 and all(row[-1] for row in self.rows.values()):
            self.headers = [["", *row] for row in self.headers]  # R gives row names no header.
            named += 1
        for line, row in self.rows.items():
            if any(row[named:]) and (len(row) > usual or len(self.headers) == 1):
                raise InputError(
                    f"Line {line} has {len(row)} cells, but the header has {named}. A number or "
                    "name may hold the separator: put it in quotation marks, or set the separator."
                )


Part = tuple[Sheet, Block]


def parts_in(
    sheets: list[Sheet], header: bool | None, skip: int, reshape: bool | None
) -> list[Part]:
    """Every table of every sheet, after its first `skip` lines."""
    parts: list[Part] = []
    for sheet in sheets:
        rows, notes = [[""] for _ in sheet.rows[:skip]] + sheet.rows[skip:], sheet.notes
        notes += (f"Ignored the first {counted(skip, 'line')}.",) * bool(skip)
        if reshape is not False and (top := _dates_across(rows)) is not None:
            rows = _turned(rows[top:])
            notes += (f"The dates run across line {top + 1}, so rows and columns were exchanged.",)
        parts += [(replace(sheet, notes=notes), block) for block in find_blocks(rows, header)]
    if len(parts) > limits.MOST_TABLES:
        raise TooLargeError(
            f"The file holds over {limits.MOST_TABLES} tables. Keep the one that you need."
        )
    return parts


def _dates_across(rows: list[Row]) -> int | None:
    """The first row with values, if it is a run of dates or of years and the next row is not."""

    def dated(row: Row) -> bool:
        cells = [cell for cell in row[1:] if cell][-30:]
        years = [int(cell) for cell in cells if re.fullmatch(r"(19|20)\d\d", cell)]
        if len(years) >= max(4, 0.6 * len(cells)):
            return {b - a for a, b in pairwise(years)} in ({1}, {-1}) and not is_value(row[0])
        return sum(map(is_spelled_date, set(cells))) >= max(3, 0.6 * len(cells)) and not is_value(
            row[0]
        )

    filled = [
        number
        for number, row in enumerate(rows[:30])
        if _count(row) > 3 and any(map(is_value, row))
    ]
    across = len(filled) > 1 and dated(rows[filled[0]]) and not dated(rows[filled[1]])
    return filled[0] if across and not is_spelled_date(rows[filled[1]][0]) else None


def _turned(rows: list[Row]) -> list[Row]:
    """The first column names the series. Other columns without a date describe them, and go."""
    width = len(rows[0])
    body = [row + [""] * (width - len(row)) for row in rows[1:] if _count(row) > 1]
    named = next((j for j in range(width) if any(row[j] for row in body)), 0)
    dated = [j for j in range(named + 1, width) if is_value(rows[0][j])]
    header = ["Date", *(row[named] for row in body)]
    return [header, *([rows[0][j], *(row[j] for row in body)] for j in dated)]


def find_blocks(rows: list[Row], header: bool | None) -> list[Block]:
    """Split a sheet into tables. `header` forces the first row to be a header, or not."""
    filled = {line: row for line, row in enumerate(rows, 1) if any(row)}
    if not filled:
        return []
    data = {line for line, row in filled.items() if any(map(is_value, row))}
    if header is False or not data:
        block = Block(rows=filled)
        if header is not False:
            block.headers = [block.rows.pop(min(filled))]
        return [block] if block.rows else []

    narrow = all(_count(filled[line]) == 1 for line in data)
    blocks: list[Block] = []
    waiting: list[int] = []
    for line, row in filled.items():
        if line not in data or row[0].startswith("# "):
            waiting.append(line)
            continue
        if waiting or not blocks:
            _place(blocks, waiting, filled, narrow)
            waiting = []
        blocks[-1].rows[line] = row
    if not blocks:
        return []
    _place_last(blocks[-1], waiting, filled, narrow)

    first = blocks[0]
    if len(blocks) > 1 and not first.headers and len(first.rows) <= 20:
        blocks.pop(0)  # Lines such as "Exported, 2024-01-20" above the real header.
        blocks[0].skipped += [*first.rows, *first.skipped]
    for block in blocks:
        _promote_header(block, forced=bool(header))
    return [block for block in blocks if block.rows]


def is_value(cell: str) -> bool:
    return len(cell) < 60 and (VALUE.fullmatch(cell) is not None or is_spelled_date(cell))


def _count(row: Row) -> int:
    return len(row) - row.count("")


def _is_gap(row: Row) -> bool:
    return all(map(_MISSING.fullmatch, row))


def _place(blocks: list[Block], waiting: list[int], filled: dict[int, Row], narrow: bool) -> None:
    """Decide whether the rows of text before a data row start a table or belong to one."""
    text = [line for line in waiting if not _is_gap(filled[line])]
    wide = [line for line in text if _count(filled[line]) > 1]
    if narrow and not blocks:
        wide = text[-1:]
    while len(wide) > 1 and (wide[-1] - wide[0] >= len(wide) or len(wide) > 3):
        wide.pop(0)  # A header's rows touch each other.
    headers = [filled[line] for line in wide]
    if blocks:
        last = blocks[-1]
        apart = bool(wide) and (wide[0] - 1 not in last.rows or not last.headers)
        repeated = bool(wide) and headers == last.headers and wide == text
        if not apart and not repeated:
            _place_last(last, waiting, filled, narrow, inside=True)
            return
        if repeated and wide[0] - 1 in last.rows:
            last.skipped += wide
            return
    titles = [line for line in text if line not in wide]
    if wide and titles and titles[-1] == wide[-1] + 1 and filled[titles[-1]][0]:
        # pandas writes the name of the index on a row of its own.
        headers = [["", *row[1:]] for row in headers]
        headers[-1][0] = filled[titles.pop()][0]
    title = next(filter(None, filled[titles[-1 if blocks else 0]])) if titles else ""
    gaps = {line: filled[line] for line in waiting if line > max(text, default=0)}
    blocks.append(Block(title, headers, gaps, titles))


def _place_last(
    block: Block, waiting: list[int], filled: dict[int, Row], narrow: bool, inside: bool = False
) -> None:
    """Keep rows without numbers that have the table's shape; skip the rest as remarks."""
    for line in waiting:
        row = filled[line]
        shaped = narrow or _count(row) > max(1, _count(next(iter(block.rows.values()))) / 2)
        if _is_gap(row) or (shaped and (inside or line - 1 in block.rows)):
            block.rows[line] = row
        else:
            block.skipped.append(line)


def _promote_header(block: Block, forced: bool) -> None:
    """Recognise a header that holds numbers, such as years or numeric tickers."""
    lines = list(block.rows)[:6]
    if len(lines) < 2:
        return
    top, *below = (block.rows[line] for line in lines)
    if block.headers and _count(block.headers[-1]) >= _count(top) - 1:
        return
    words = [
        position
        for position, cell in enumerate(top)
        if not is_value(cell) and (not _MISSING.fullmatch(cell) or (position, cell) == (0, ""))
    ]
    dates = [j for j, cell in enumerate(top[:50]) if j and is_spelled_date(cell)]
    words += [
        j for j in dates if not any(is_spelled_date("".join(row[j : j + 1])) for row in below)
    ]
    above_values = any(all(is_value("".join(row[j : j + 1])) for row in below) for j in words)
    if forced or above_values or (len(top) > 1 and top == list(map(str, range(len(top))))):
        block.headers = [block.rows.pop(lines[0])]
