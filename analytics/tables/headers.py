"""From header rows to one name for each column."""

from collections import Counter
from itertools import takewhile

import pandas as pd

from analytics.core.errors import listing
from analytics.tables import codes
from analytics.tables.column_names import FIELD_TERMS, main_field, names_date
from analytics.tables.notes import Note
from analytics.tables.vocabulary import is_named, named

_LONGEST_WRAPPED_LINE = 30


def header_names(headers: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    """Each column's name and, where one header row lists fields such as Close, its field."""
    no_fields = [""] * width
    if not headers:
        return [""] * width, no_fields
    headers = [[" ".join(cell.split()) for cell in row] for row in headers]
    if wrapped := wrapped_names(headers):
        return wrapped, no_fields
    if len(headers) == 1 or _is_complete(headers):
        return headers[-1], no_fields
    # A merged cell is saved once, over the first of its columns.
    upper = [pd.Series(row).replace("", None).ffill().fillna("").tolist() for row in headers[:-1]]
    rows = [*upper, headers[-1]]
    if not any(named(row, "strike") for row in rows):
        priced = [row for row in rows if main_field(row[1:])]
        # A vendor may give both a field's description and, below it, its code.
        fields = next(filter(_lists_fields, reversed(priced)), priced[0] if priced else no_fields)
    elif any(named(row, "call_side", "put_side") for row in upper):
        fields = no_fields  # An option chain needs its bids and its asks.
    else:
        return headers[-1], no_fields
    rest = [row for row in rows if row is not fields]
    names = [" ".join(filter(None, cells)) for cells in zip(*rest, strict=True)]
    if names_date(fields[0]):
        return names, fields
    return [names[0] or fields[0], *names[1:]], ["", *fields[1:]]


def _is_complete(headers: list[list[str]]) -> bool:
    """Whether the last row alone tells the columns apart."""
    names = list(filter(None, headers[-1]))
    return len(set(names)) == len(names) and bool(headers[-1][0] or not headers[0][0])


def wrapped_names(headers: list[list[str]]) -> list[str] | None:
    """The headings, if long ones were broken over several rows that end level with each other.

    Unlike a merged cell, a word then belongs only to the column in which it stands.
    """
    if len(headers) < 2:
        return None
    width = max(map(len, headers))
    rows = [row + [""] * (width - len(row)) for row in headers]
    if _is_complete(rows) and (len(rows) < 3 or rows[-2][0]):
        return None
    if len(rows) == 2 and any(rows[0][1:2]):  # More likely the first of several merged cells.
        return None
    stacks = [list(takewhile(_is_fragment, reversed(column))) for column in zip(*rows, strict=True)]
    names = [" ".join(reversed(stack)) for stack in stacks]
    filled = list(filter(None, names))
    ragged = len({len(stack) for stack in stacks[1:] if stack}) > 1
    if not ragged or len(set(filled)) < len(filled) or any(map(_lists_fields, rows)):
        return None
    return [name or last for name, last in zip(names, rows[-1], strict=True)]


def _is_fragment(cell: str) -> bool:
    return 0 < len(cell) <= _LONGEST_WRAPPED_LINE


def _lists_fields(row: list[str]) -> bool:
    cells = [cell for cell in row[1:] if cell]
    return len(cells) > 1 and all(is_named(cell, *FIELD_TERMS) for cell in cells)


def unique_names(names: list[str]) -> tuple[list[str], tuple[str, ...]]:
    """Number the unnamed columns and the repeats of a name."""
    unique: dict[str, None] = {}
    given = set(names)
    copies = Counter[str]()
    for position, name in enumerate(names, 1):
        name = candidate = name or f"Column {position}"
        while candidate in unique or (candidate != name and candidate in given):
            copies[name] += 1
            candidate = f"{name} ({copies[name] + 1})"
        unique[candidate] = None
    repeated = [name for name, count in Counter(names).items() if name and count > 1]
    if not repeated:
        return list(unique), ()
    sentence = f"Numbered the repeated column names {listing(repeated)}."
    return list(unique), (Note(sentence, codes.NAMES_NUMBERED),)
