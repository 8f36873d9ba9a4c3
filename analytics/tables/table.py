"""What the reader returns."""

from dataclasses import dataclass

import pandas as pd

from analytics.core.errors import InputError


@dataclass(frozen=True, eq=False)
class Table:
    """A file's data, and how it was read.

    Attributes
    ----------
    frame : DataFrame
        Numbers as floats. A series has an ascending DatetimeIndex. Events, cases, holdings and
        quotes keep every row, on a RangeIndex, with their dates as ordinary columns.
    notes : tuple of str
        Everything that was changed, dropped or decided. Those that are a `Note` carry their facts.
    parts, fields : tuple of str
        What the `part` and `field` options can choose among in this file.
    part, field : str or None
        Which of them was read.
    hidden : bool
        Whether it comes from a hidden sheet of a workbook.
    sheet : str
        The name of its sheet, if it comes from a workbook.
    """

    frame: pd.DataFrame
    notes: tuple[str, ...]
    parts: tuple[str, ...] = ()
    fields: tuple[str, ...] = ()
    part: str | None = None
    field: str | None = None
    hidden: bool = False
    sheet: str = ""


class Tables(dict[str, Table]):
    """A file's tables by name, those of visible sheets first.

    Attributes
    ----------
    skipped : dict of InputError
        By name, why each other sheet gave no table. An `AmbiguousInputError` names the option
        with which `read_table` can read that part. Empty sheets are not listed.
    unreadable : tuple of str
        The visible ones among them whose cells could not be read at all, as when they are damaged.
    """

    def __init__(self, tables: dict[str, Table] | None = None) -> None:
        super().__init__(tables or {})
        self.skipped: dict[str, InputError] = {}
        self.unreadable: tuple[str, ...] = ()
