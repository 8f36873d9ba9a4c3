"""What an analysis has to say, as plain data that any front end can draw.

All text here is plain text and may hold users' names for things. Whoever draws it escapes it.
"""

import math
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self, TypeVar

import pandas as pd
import plotly.graph_objects as go

from analytics import InputError, Summary
from analytics.core import Progress, check_choice, silent
from tailsight.data.account import Account
from tailsight.data.units import Quantity
from tailsight.framework.notebook import data_table_html, findings_html
from tailsight.framework.results import AnalysisResult

Part = TypeVar("Part")
Tone = Literal["good", "caution", "neutral"]
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class KeyFigure:
    """A headline figure, with something to compare it with and what it means.

    Two are equal if their words are, whatever digits lie beyond those shown.

    Attributes
    ----------
    label, value, detail, help : str
        Its name, the figure as it is shown, a comparison, and an explanation.
    number : float or None
        The figure unrounded, in `unit`: 4.8812 for "4.88%". None for a word, a date or a range.
    unit : str
        Such as "%", "$m", "days" or "of 20". It is empty for a pure number, and for an amount in
        the data's own unit where that is not known.
    side : {"above", "below", "size"}
        Which values a limit usually guards against: high ones, low ones, or large ones.
    """

    label: str
    value: str
    detail: str
    help: str
    number: float | None = field(default=None, compare=False)
    unit: str = field(default="", compare=False)
    side: str = field(default="above", compare=False)

    @classmethod
    def of(
        cls, label: str, quantity: Quantity, detail: str, help: str, side: str = "above"
    ) -> Self:
        number = None if quantity.number is None else float(quantity.number)
        return cls(label, quantity.text, detail, help, number, quantity.unit, side)


@dataclass(frozen=True, eq=False)
class Chart:
    """A chart and how to read it. It is built when first shown.

    A chart that rests on slow work of its own names that work as `prepare`, so that a page can
    run it in the background, and only if the chart is asked for. A click on a point with custom
    data sets the setting named by `picks` to that data's first entry. A `hint` on using the
    chart is for the page alone, and not for a report.
    """

    title: str
    caption: str
    build: Callable[[], go.Figure]
    prepare: Callable[[Progress], object] | None = None
    picks: str | None = None
    hint: str = ""

    @cached_property
    def figure(self) -> go.Figure:
        return self.build()

    def __repr__(self) -> str:
        return f"<Chart: {self.title}>"


@dataclass(frozen=True, eq=False)
class DataTable:
    """A table with readable headings; `formats` gives some columns a number format.

    `files` offers it in other formats besides CSV: each one's name, and what writes it.
    `content` may be a function, which is called when the `frame` is first needed. A printed pack
    has each finding's first table, and any other that `is_printed`.
    """

    title: str
    caption: str
    content: pd.DataFrame | Callable[[], pd.DataFrame]
    formats: Mapping[str, str] = field(default_factory=dict)
    files: Mapping[str, Callable[[], bytes]] = field(default_factory=dict)
    is_printed: bool = False

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self.content() if callable(self.content) else self.content

    def __repr__(self) -> str:
        return f"<DataTable: {self.title}>"

    def _repr_html_(self) -> str:
        return data_table_html(self)

    def format_of(self, name: str) -> str | None:
        """A column's number format: its own, or one that suits its typical value."""
        values = self.frame[name]
        if name in self.formats or values.dtype.kind != "f":
            return self.formats.get(name)
        sizes = values.abs()
        typical = sizes[sizes.between(0, math.inf, inclusive="neither")].median()
        digits = 0 if pd.isna(typical) else max(0, 2 - math.floor(math.log10(typical)))
        if digits > 7 or typical > 1e12:
            return "%.2e"
        if 1 < typical < 1e4:
            digits += 1
        return f"%,.{digits}f"

    def to_csv(self) -> bytes:
        """Every row at full precision. Text that a spreadsheet would run gets an apostrophe."""
        frame = self.frame.rename(columns=_inert)
        for position, dtype in enumerate(frame.dtypes):
            if dtype.kind not in "biufM":
                frame.isetitem(position, frame.iloc[:, position].map(_inert))
        return frame.to_csv(index=False).encode("utf-8-sig")


@dataclass(frozen=True, eq=False)
class FollowUp:
    """A next question for another `analysis`, which a page offers as a button.

    It sets that page's `settings`, and joins each of the `entries` to the list of its name.
    """

    label: str
    analysis: str
    settings: Mapping[str, object]
    entries: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Detail:
    """A closer look at the item that the setting `picked` names."""

    title: str
    summary: str
    picked: str
    charts: tuple[Chart, ...]
    tables: tuple[DataTable, ...]
    follow_up: FollowUp | None = None


@dataclass(frozen=True, eq=False)
class Findings:
    """A verdict and its evidence, most important first.

    A notebook shows the verdict, the key figures and the warnings, and so does `print`.

    Attributes
    ----------
    verdict : str
        The answer, in a sentence or two.
    tone : {"good", "caution", "neutral"}
        How a page colours the verdict.
    figures : tuple of KeyFigure
        The headline figures, each as text and as a `number` with its `unit`.
    charts : tuple of Chart
        Each has a `title`, a `caption` and a Plotly `figure`.
    tables : tuple of DataTable
        Each has a `title`, a `caption` and a `frame`, in the units that its headings name.
    warnings : tuple of str
        Reasons to doubt the verdict, those of the `account` included.
    notes : tuple of str
        What the verdict rests on, the `account` included.
    detail : Detail or None
        A closer look at one item, such as a firm, with charts and tables of its own.
    account : Account
        Which of the loaded tables, rows and columns were used, as what, and what was left out.
    result : AnalysisResult
        The numbers behind all this: the library's results, and the `settings` as resolved.
    significant : bool or None
        True where the verdict claims an effect, a change or a rejection, and False where it looked
        for one and found none. None where it only describes. On noise, it is true in at most about
        5% of samples.
    standing : str
        For an approved result: "approved" while there are no new rows, and then "too early",
        "holds" or "fails"; or "untested" where the data do not allow a test. Otherwise it is empty.
    refit : Findings or None
        For an approved result on newer data, what a fresh fit finds. Only that has a `result`.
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
    significant: bool | None = None
    standing: str = ""
    refit: "Findings | None" = None

    def __post_init__(self) -> None:
        if self.significant is not None:  # NumPy's truth values fail `is True`, and JSON.
            object.__setattr__(self, "significant", bool(self.significant))

    def __repr__(self) -> str:
        return f"<Findings: {textwrap.shorten(self.verdict, 100, placeholder=' ...')}>"

    def __str__(self) -> str:
        lines = [self.verdict]
        lines += [f"  {figure.label}: {figure.value} ({figure.detail})" for figure in self.figures]
        lines += [f"  Warning: {text}" for text in self.warnings]
        lines += [f"  Data: {text}" for text in self.account.notes]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return findings_html(self)

    @property
    def all_charts(self) -> tuple[Chart, ...]:
        """The `charts`, and then those of the `detail`."""
        return self.charts + (self.detail.charts if self.detail else ())

    @property
    def all_tables(self) -> tuple[DataTable, ...]:
        """The `tables`, and then those of the `detail`."""
        return self.tables + (self.detail.tables if self.detail else ())

    def summary(self) -> Summary:
        """The verdict, the key figures with their numbers and units, and all the caveats."""
        figures = pd.DataFrame(
            [(figure.value, figure.number, figure.unit, figure.detail) for figure in self.figures],
            index=[figure.label for figure in self.figures],
            columns=["value", "number", "unit", "detail"],
        ).astype({"number": float})
        caveats = (*self.warnings, *self.notes)
        return Summary("Findings", {"verdict": self.verdict}, {"Key figures": figures}, caveats)

    def key_figure(self, label: str) -> KeyFigure:
        """Give one of the `figures`.

        Parameters
        ----------
        label : str
            Its label, such as "Worst loss".
        """
        return _named("label", label, {figure.label: figure for figure in self.figures})

    def plot(self, title: str | None = None) -> go.Figure:
        """Give a chart as a Plotly figure. It is a copy, so it can be restyled freely.

        Parameters
        ----------
        title : str, optional
            The chart's title. By default it is the first chart, with which the page opens.
        """
        chart = _named("title", title, {chart.title: chart for chart in self.all_charts})
        if chart.prepare:
            chart.prepare(silent)
        return go.Figure(chart.figure)

    def table(self, title: str | None = None) -> pd.DataFrame:
        """Give a table as a frame, whole and unrounded. It is a copy.

        Parameters
        ----------
        title : str, optional
            The table's title. By default it is the first table.
        """
        tables = {table.title: table for table in self.all_tables}
        return _named("title", title, tables).frame.copy()

    def accounted(self, account: Account) -> "Findings":
        """Give a copy that includes the account of the data, with its warnings and notes.

        Parameters
        ----------
        account : Account
            What was used of the loaded tables.
        """
        asked = (question.warning for question in account.questions)
        warnings = tuple(dict.fromkeys((*asked, *account.warnings, *self.warnings)))
        return replace(
            self, warnings=warnings, notes=(*self.notes, *account.notes), account=account
        )


def _named(argument: str, name: str | None, parts: Mapping[str, Part]) -> Part:
    """The part of that name, or the first if no name is given."""
    if not parts:
        raise InputError("These findings have none. Their warnings may say why.")
    if name is None:
        return next(iter(parts.values()))
    check_choice(argument, name, parts)
    return parts[name]


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
