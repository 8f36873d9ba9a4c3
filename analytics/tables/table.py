"""What the reader returns."""

from dataclasses import dataclass

import pandas as pd

from analytics.core.errors import InputError
from analytics.core.results import Figures, Result, SummaryTables


@dataclass(frozen=True, eq=False)
class Table(Result):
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

    _title = "A table as read"

    frame: pd.DataFrame
    notes: tuple[str, ...]
    parts: tuple[str, ...] = ()
    fields: tuple[str, ...] = ()
    part: str | None = None
    field: str | None = None
    hidden: bool = False
    sheet: str = ""

    def _figures(self) -> Figures:
        figures: dict[str, object] = {"rows": len(self.frame), "columns": self.frame.shape[1]}
        if isinstance(self.frame.index, pd.DatetimeIndex) and len(self.frame):
            figures |= {"first": self.frame.index[0], "last": self.frame.index[-1]}
        if self.part is not None:
            figures["part"] = self.part
        if self.field is not None:
            figures["field"] = self.field
        return figures


class Tables(Result, dict[str, Table]):
    """A file's tables by name, those of visible sheets first. It is a dictionary.

    Parameters
    ----------
    tables : dict of Table, optional
        The tables to begin with.

    Attributes
    ----------
    skipped : dict of InputError
        By name, why each other sheet gave no table. An `AmbiguousInputError` names the option
        with which `read_table` can read that part. Empty sheets are not listed.
    unreadable : tuple of str
        The visible ones among them whose cells could not be read at all, as when they are damaged.
    """

    _title = "The tables of a file"

    def __init__(self, tables: dict[str, Table] | None = None) -> None:
        super().__init__(tables or {})
        self.skipped: dict[str, InputError] = {}
        self.unreadable: tuple[str, ...] = ()

    def _figures(self) -> Figures:
        return {"tables": len(self), "skipped": len(self.skipped)}

    def _tables(self) -> SummaryTables:
        shapes = [table.frame.shape for table in self.values()]
        return {"Tables": pd.DataFrame(shapes, index=list(self), columns=["rows", "columns"])}

    def _notes(self) -> tuple[str, ...]:
        return tuple(f"Skipped {name}: {error}" for name, error in self.skipped.items())
