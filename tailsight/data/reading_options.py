"""The options with which a file can be read, as the command line and Python take them."""

from typing import Literal, TypedDict

READING_OPTIONS = {
    **dict.fromkeys(("part", "field", "date_column", "decimal", "separator", "encoding"), str),
    **dict.fromkeys(("missing", "time_zone"), str),
    **dict.fromkeys(("skip_lines", "latest_year"), int),
    **dict.fromkeys(("day_first", "header", "reshape", "keep_repeats", "keep_totals"), bool),
}
"""The options of `read_table`, and what each takes."""


class SheetOptions(TypedDict, total=False):
    """The `READING_OPTIONS` that can apply to all sheets, for editors and type checkers."""

    field: str | None
    date_column: str | Literal[False] | None
    day_first: bool | None
    decimal: str | None
    separator: str | None
    encoding: str | None
    header: bool | None
    skip_lines: int | None
    missing: str | None
    time_zone: str | None
    latest_year: int | None
    reshape: bool | None
    keep_repeats: bool | None
    keep_totals: bool | None


class ReadingOptions(SheetOptions, total=False):
    """All the `READING_OPTIONS`."""

    part: str | None
