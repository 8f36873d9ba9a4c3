"""What an analysis has to say, as plain data that any front end can draw.

All text here is plain text and may hold users' names for things. Whoever draws it escapes it.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import pandas as pd
import plotly.graph_objects as go

from analytics.core import Progress
from tailsight.data.account import Account
from tailsight.data.units import Quantity
from tailsight.framework.results import AnalysisResult

Tone = Literal["good", "caution", "neutral"]
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class KeyFigure:
    """A headline figure, with something to compare it with and what it means.

    Attributes
    ----------
    label, value, detail, help : str
        Its name, the figure as it is shown, a comparison, and an explanation.
    number : float or None
        The figure unrounded, in `unit`: 4.8812 for "4.88%". None for a word, a date or a range.
    unit : str
        Such as "%", "$m", "days" or "of 20". It is empty for a pure number, and for an amount in
        the data's own unit where that is not known.
    """

    label: str
    value: str
    detail: str
    help: str
    number: float | None = None
    unit: str = ""

    @classmethod
    def of(cls, label: str, quantity: Quantity, detail: str, help: str) -> Self:
        number = None if quantity.number is None else float(quantity.number)
        return cls(label, quantity.text, detail, help, number, quantity.unit)


@dataclass(frozen=True, eq=False)
class Chart:
    """A chart and how to read it. It is built when first shown.

    A chart that rests on slow work of its own names that work as `prepare`, so that a page can
    run it in the background, and only if the chart is asked for. A click on a point with custom
    data sets the setting named by `picks` to that data's first entry.
    """

    title: str
    caption: str
    build: Callable[[], go.Figure]
    prepare: Callable[[Progress], object] | None = None
    picks: str | None = None

    @cached_property
    def figure(self) -> go.Figure:
        return self.build()


@dataclass(frozen=True, eq=False)
class DataTable:
    """A table with readable headings; `formats` gives some columns a number format.

    `files` offers it in other formats besides CSV: each one's name, and what writes it.
    `content` may be a function, which is called when the `frame` is first needed.
    """

    title: str
    caption: str
    content: pd.DataFrame | Callable[[], pd.DataFrame]
    formats: Mapping[str, str] = field(default_factory=dict)
    files: Mapping[str, Callable[[], bytes]] = field(default_factory=dict)

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self.content() if callable(self.content) else self.content

    def format_of(self, name: str) -> str | None:
        """A column's number format: its own, or one that suits its typical value."""
        values = self.frame[name]
        if name in self.formats or values.dtype.kind != "f":
            return self.formats.get(name)
        sizes = values.abs()
        typical = sizes[sizes.between(0, math.inf, inclusive="neither")].median()
        digits = 0 if pd.isna(typical) else max(0, 2 - math.floor(math.log10(typical)))
        return "%.2e" if digits > 7 or typical > 1e12 else f"%,.{digits + bool(1 < typical < 1e4)}f"

    def to_csv(self) -> bytes:
        """Every row at full precision. Text that a spreadsheet would run gets an apostrophe."""
        frame = self.frame.rename(columns=_inert)
        for position, dtype in enumerate(frame.dtypes):
            if dtype.kind not in "biufM":
                frame.isetitem(position, frame.iloc[:, position].map(_inert))
        return frame.to_csv(index=False).encode("utf-8-sig")


@dataclass(frozen=True, eq=False)
class Detail:
    """A closer look at the item that the setting `picked` names."""

    title: str
    summary: str
    picked: str
    charts: tuple[Chart, ...]
    tables: tuple[DataTable, ...]


@dataclass(frozen=True, eq=False)
class Findings:
    """A verdict and its evidence, most important first.

    `warnings` are reasons to doubt the verdict; `notes` say what it rests on. Both include
    the sentences of the `account`, which says what was used of the loaded tables.
    """

    verdict: str
    tone: Tone
    figures: tuple[KeyFigure, ...]
    charts: tuple[Chart, ...]
    tables: tuple[DataTable, ...]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    detail: Detail | None = None
    account: Account = field(default_factory=Account)
    result: AnalysisResult | None = None

    def accounted(self, account: Account) -> "Findings":
        asked = (question.warning for question in account.questions)
        warnings = tuple(dict.fromkeys((*asked, *account.warnings, *self.warnings)))
        return replace(
            self, warnings=warnings, notes=(*self.notes, *account.notes), account=account
        )


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
