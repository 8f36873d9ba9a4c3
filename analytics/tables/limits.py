"""How large a file may be. Each limit is checked before the memory that it guards is taken."""

from analytics.core.errors import TooLargeError

MOST_BYTES = 1_000_000_000
MOST_ROWS = 20_000_000
MOST_COLUMNS = 20_000
MOST_CELLS = 100_000_000
MOST_TEXT_CELLS = 25_000_000
"""For workbooks and untidy files, whose every cell is examined as text."""
MOST_TABLES = 500


def check_bytes(size: int) -> None:
    if size > MOST_BYTES:
        raise TooLargeError(
            f"The file is, or unpacks to, over {MOST_BYTES / 1e9:g} GB. Keep fewer rows or columns."
        )


def check_tables(count: int) -> None:
    if count > MOST_TABLES:
        raise TooLargeError(
            f"The file holds over {MOST_TABLES} tables. Keep the one that you need."
        )


def check_shape(rows: int, columns: int, *, as_text: bool = False) -> None:
    for count, most, noun in ((rows, MOST_ROWS, "rows"), (columns, MOST_COLUMNS, "columns")):
        if count > most:
            raise TooLargeError(
                f"The table has {count:,} {noun}, and the limit is {most:,}. Keep fewer."
            )
    if rows * columns > (most := MOST_TEXT_CELLS if as_text else MOST_CELLS):
        remedy = ""
        if as_text:
            remedy = ", or save it as Parquet or a plain CSV with no footer or stray words"
        raise TooLargeError(
            f"The table has {rows:,} rows by {columns:,} columns, and the limit is {most:,} cells. "
            f"Keep fewer rows or columns{remedy}."
        )
