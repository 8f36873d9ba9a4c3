"""Finding the tables in a sheet: titles, header rows, footers and tables stacked below."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise, product, takewhile

import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.tables import codes, limits
from analytics.tables.column_names import names_date
from analytics.tables.dates import UNIX_TIME, is_spelled_date
from analytics.tables.headers import wrapped_names
from analytics.tables.notes import TITLE, Note
from analytics.tables.numbers import MISSING, VALUE
from analytics.tables.sources import Sheet

Row = list[str]
_MISSING = re.compile(MISSING)
_LABELLED_NUMBER = re.compile(r"[^:\d]{2,30}: .*\d.*")
_LONGEST_PREAMBLE = 40
_MOST_HEADER_ROWS, _MOST_WRAPPED_ROWS = 3, 8


@dataclass(eq=False)
class Block:
    """One table: its header rows, its data rows under their line numbers, and the rows above."""

    title: str = ""
    caption: str = field(default="", kw_only=True)
    headers: list[Row] = field(default_factory=list)
    rows: dict[int, Row] = field(default_factory=dict)
    skipped: list[int] = field(default_factory=list)
    short: list[int] = field(default_factory=list)
    preamble: list[Row] = field(default_factory=list)
    repairs: list[str] = field(default_factory=list)

    def padded(self) -> list[Row]:
        """The data rows, once they and the header rows all have the same width."""
        if self.headers:
            self._check_width()
        rows = [*self.headers, *self.rows.values()]
        width = max(map(len, rows))
        usual = self._usual_width()
        self.short = [line for line, row in self.rows.items() if len(row) < usual]
        for row in rows:
            row += [""] * (width - len(row))
        return list(self.rows.values())

    def cells(self) -> pd.DataFrame:
        return pd.DataFrame(self.padded(), index=list(self.rows), dtype="str")

    def notes(self) -> tuple[str, ...]:
        notes = list(self.repairs)
        if not self.headers:
            notes.append("No header row was found, so the columns are numbered.")
        if self.short:
            lines = f"{counted(len(self.short), 'line')} with fewer cells than the rest"
            sentence = f"Found {lines}, perhaps cut short: {listing(self.short)}."
            notes.append(Note(sentence, codes.CUT_SHORT, warns=True))
        if self.skipped:
            lines = counted(len(self.skipped), "title or footer line")
            sentence = f"Skipped {lines}: {listing(sorted(self.skipped))}."
            notes.append(Note(sentence, TITLE, detail=self.caption[:200]))
        return tuple(notes)

    def span(self) -> int:
        """How many cells lie between its first line and its last."""
        return (max(self.rows) - min(self.rows) + 1) * self._usual_width()

    def holds_only_remarks(self) -> bool:
        """Whether it is mostly sentences, with few numbers or dates and no list of names."""
        rows = self.rows.values()
        if not self.headers and len(self.skipped) >= len(rows):
            return True
        if sum(any(map(is_value, row)) for row in rows) > len(rows) / 2:
            return False
        lone = sum(_count(row) < 2 for row in rows)
        wordy = sum(max(map(len, row)) > 40 or row[0].endswith(":") for row in rows)
        return lone > len(rows) / 3 or (wordy > len(rows) / 2 and max(map(_count, rows)) <= 2)

    def _usual_width(self) -> int:
        return Counter(map(len, self.rows.values())).most_common(1)[0][0]

    def _rejoin_dates(self, named: int) -> None:
        """Without quotation marks, the comma in "Mar 26, 2024" cuts the date in two."""
        long_rows = [row for row in self.rows.values() if any(row[named:])]
        if not long_rows:
            return
        first = long_rows[0]
        for start, length in product(range(min(named, 8)), (3, 2)):
            end = start + length
            date = ", ".join(first[start:end])
            if is_spelled_date(date) and any(map(str.isalpha, date)):
                break
        else:
            return
        for row in self.rows.values():
            if len(row) >= end and is_spelled_date(date := ", ".join(row[start:end])):
                row[start:end] = [date]
        self.repairs.append("Dates that their own comma had cut apart were joined again.")

    def _has_row_names(self, named: int) -> bool:
        """R gives row names no heading. A stray separator in every row looks much the same."""
        rows = self.rows.values()
        if self._usual_width() != named + 1 or not all(row[-1] for row in rows):
            return False
        first = next(iter(rows))
        if names_date(self.headers[-1][0]) and is_spelled_date(first[0]):
            return len(first) > 1 and is_spelled_date(first[1])
        return len({row[0] for row in rows}) == len(rows)

    def _check_width(self) -> None:
        named = max(map(len, self.headers))
        self._rejoin_dates(named)
        if self._has_row_names(named):
            self.headers = [["", *row] for row in self.headers]
            self.repairs.append("The header is one cell short, so the first column has no name.")
            named += 1
        usual = self._usual_width()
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
        rows = [[""] for _ in sheet.rows[:skip]] + sheet.rows[skip:]
        notes = sheet.notes
        if skip:
            notes += (f"Ignored the first {counted(skip, 'line')}.",)
        if reshape is not False and (top := _dates_across(rows)) is not None:
            rows, left_out = _turned(rows[top:])
            sentence = f"The dates run across line {top + 1}, so rows and columns were exchanged"
            sentence += f", without {listing(left_out)}." if left_out else "."
            notes += (Note(sentence, codes.TURNED, columns=left_out, dropped=bool(left_out)),)
        parts += [(replace(sheet, notes=notes), block) for block in find_blocks(rows, header)]
    limits.check_tables(len(parts))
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


def _turned(rows: list[Row]) -> tuple[list[Row], list[str]]:
    """The first column names the series. Other columns without a date describe them, and go."""
    width = len(rows[0])
    body = [row + [""] * (width - len(row)) for row in rows[1:] if _count(row) > 1]
    named = next((j for j in range(width) if any(row[j] for row in body)), 0)
    dated = [j for j in range(named + 1, width) if is_value(rows[0][j])]
    header = ["Date", *(row[named] for row in body)]
    described = sorted(set(range(named + 1, width)) - set(dated))
    left_out = [rows[0][j] or f"Column {j + 1}" for j in described if any(row[j] for row in body)]
    return [header, *([rows[0][j], *(row[j] for row in body)] for j in dated)], left_out


def _descriptions(filled: dict[int, Row]) -> list[int]:
    """The lines such as "Decimals, 4" that statistical offices put between a header and its dates.

    Of the lines above the first date, the header is the last if that names the dates, and else
    the one that best tells the columns apart.
    """
    lines = list(islice(filled, _LONGEST_PREAMBLE))
    dated = [line for line in lines if _may_be_date(filled[line][0])]
    if len(dated) < 2 or len(dated) < len(lines) - lines.index(dated[0]) - 2:
        return []
    above: list[int] = []
    while (line := dated[0] - len(above) - 1) in filled:
        above.append(line)
    rows = {line: filled[line] for line in reversed(above)}
    labelled = [row for row in list(rows.values())[1:] if any(map(is_value, row))]
    if not labelled or any(re.search(r"\d", row[0]) for row in labelled):
        return []
    width = _count(filled[dated[0]])
    wide = [line for line, row in rows.items() if _count(row[1:]) >= max(1, (width - 1) / 2)]
    if not wide:
        return []
    if above[0] in wide and _heads_dates(rows[above[0]]):
        return above[1:]
    header = max(wide, key=lambda line: _distinct_words(rows[line]))
    if _heads_dates(rows[header]) or above[0] - header < 2:
        return []  # Rows without a date under a plain header are data, and are counted as such.
    return [line for line in rows if line != header]


def _may_be_date(cell: str) -> bool:
    return is_spelled_date(cell) or bool(
        re.fullmatch(r"\d{4,8}", cell) or UNIX_TIME.fullmatch(cell)
    )


def _heads_dates(row: Row) -> bool:
    """A line such as "Last date, 2024-01-15" does not."""
    return names_date(row[0]) and _distinct_words(row) > 0


def _distinct_words(row: Row) -> int:
    return len({cell for cell in row[1:] if cell and not is_value(cell)})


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

    top = {line: filled[line] for line in islice(filled, _LONGEST_PREAMBLE)}
    for line in (described := _descriptions(filled)):
        del filled[line]
        data.discard(line)
    narrow = all(_count(filled[line]) == 1 for line in data)
    has_two_columns = not any(any(filled[line][2:]) for line in data)
    blocks: list[Block] = []
    waiting: list[int] = []
    for line, row in filled.items():
        if line not in data or row[0].startswith("# "):
            waiting.append(line)
            continue
        if waiting or not blocks:
            _place(blocks, waiting, filled, narrow, has_two_columns)
            limits.check_tables(len(blocks) - 1)  # The first may yet prove a preamble.
            waiting = []
        blocks[-1].rows[line] = row
    if not blocks:
        return []
    _place_last(blocks[-1], waiting, filled, narrow)

    first = blocks[0]
    if len(blocks) > 1 and not first.headers and len(first.rows) <= 20:
        blocks.pop(0)  # Lines such as "Exported, 2024-01-20" above the real header.
        blocks[0].skipped += [*first.rows, *first.skipped]
    blocks[0].skipped += described
    start = min(blocks[0].rows, default=0)
    blocks[0].preamble = [
        row for line, row in top.items() if line < start and line in blocks[0].skipped
    ]
    for block in blocks:
        _promote_header(block, forced=bool(header))
    return [block for block in blocks if block.rows]


def is_value(cell: str) -> bool:
    return len(cell) < 60 and (VALUE.fullmatch(cell) is not None or is_spelled_date(cell))


def _count(row: Row) -> int:
    return len(row) - row.count("")


def _is_gap(row: Row) -> bool:
    return all(map(_MISSING.fullmatch, row))


def _header_lines(text: list[int], filled: dict[int, Row]) -> list[int]:
    """Which of the rows of text above some data are its header. Those touch each other."""
    wide = [line for line in text if _count(filled[line]) > 1][-_MOST_WRAPPED_ROWS:]
    if not wide:
        return []
    last = wide[-1]
    run = [wide[-1]]
    while len(run) < _MOST_WRAPPED_ROWS and run[0] - 1 in text[-2 * _MOST_WRAPPED_ROWS :]:
        row = filled[run[0] - 1]
        if not any(row[1:]) or _is_remark(row, filled[last]):
            break
        run.insert(0, run[0] - 1)
    if wrapped_names([filled[line] for line in run]):
        return run
    touching = takewhile(lambda line: line in wide, reversed(run[-_MOST_HEADER_ROWS:]))
    return sorted(touching)


def _names_only_the_second(text: list[int], filled: dict[int, Row]) -> bool:
    """Whether the header is like ",Close", as pandas writes one series on an unnamed index."""
    if not text or any(_count(filled[line]) > 1 for line in text):
        return False
    last = filled[text[-1]]
    return len(last) > 1 and bool(last[1])


def _is_remark(row: Row, header: Row) -> bool:
    """Whether a row above a header is far shorter, or has cells such as "Last: 100"."""
    return 2 * len(row) < len(header) or any(map(_LABELLED_NUMBER.fullmatch, row[1:]))


def _place(
    blocks: list[Block],
    waiting: list[int],
    filled: dict[int, Row],
    narrow: bool,
    has_two_columns: bool,
) -> None:
    """Decide whether the rows of text before a data row start a table or belong to one."""
    text = [line for line in waiting if not _is_gap(filled[line])]
    if not blocks and (narrow or (has_two_columns and _names_only_the_second(text, filled))):
        wide = text[-1:]
    else:
        wide = _header_lines(text, filled)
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
    caption = " ".join(cell for line in titles[:3] for cell in filled[line] if cell)
    blocks.append(Block(title, headers, gaps, titles, caption=caption))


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
    if len(words) <= len(top) / 4 and (is_spelled_date(top[0]) or UNIX_TIME.fullmatch(top[0])):
        above_values = False  # It is a row of data with a stray word.
    if forced or above_values or (len(top) > 1 and top == list(map(str, range(len(top))))):
        block.headers = [block.rows.pop(lines[0])]
