"""A book, ready to be measured: its positions' values, their history, and what to say of both."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from analytics.core import counted, listing
from tailsight.data.account import Use
from tailsight.data.books.market import by_table
from tailsight.data.sources import Source
from tailsight.data.units import Quantity, Units, number_text, row_labels, row_noun
from tailsight.data.uses import of_columns, with_earlier_values
from tailsight.data.workspace import Workspace

MATERIAL = 0.01
"""A share of the gross value that the verdict itself must mention, if it is left out."""
_LONGEST_IN_FULL = 1e8
_SIZES = ((1e9, "bn"), (1e6, "m"))


class Caveats(NamedTuple):
    """Sentences for the end of the verdict, for the warnings, and for the notes."""

    verdict: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def joined(self, other: "Caveats") -> "Caveats":
        return Caveats(*(ours + theirs for ours, theirs in zip(self, other, strict=True)))


@dataclass(frozen=True, eq=False)
class Book:
    """Positions by name. A series that is held in two groups makes two positions.

    Attributes
    ----------
    kind : {"holdings", "equal", "scenarios"}
        Whether it is the analyst's holdings, assumed equal weights, or a table of P&L by position.
    source : Source
        The table that says what is held.
    values : Series
        In the reporting currency, or as fractions of the book. For scenarios each is 1.
    returns : DataFrame
        Simple returns in the reporting currency, up to the date of the book and with no gaps. For
        scenarios, each position's P&L.
    series : mapping
        By position, its series in the workspace. Cash has none.
    groups : Series or None
        Each position's group.
    is_missing : DataFrame
        For the positions with gaps, the rows in which they had no return in the data.
    stand_in : str
        What fills those rows. It is empty if the position is left out of them.
    columns, others : mapping
        The parts played by the columns of `source`, and by further series such as exchange rates.
    lines : Index or None
        The rows of a table of holdings that are in use.
    labels : Series or None
        Each scenario's name.
    """

    kind: Literal["holdings", "equal", "scenarios"]
    source: Source
    values: pd.Series
    returns: pd.DataFrame
    series: Mapping[str, str]
    units: Units
    frequency: str | None
    groups: pd.Series | None = None
    is_missing: pd.DataFrame = field(default_factory=pd.DataFrame)
    stand_in: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)
    others: Mapping[str, str] = field(default_factory=dict)
    lines: pd.Index | None = None
    labels: pd.Series | None = None
    remarks: Caveats = field(default_factory=Caveats)

    @property
    def has_values(self) -> bool:
        return self.kind != "scenarios"

    @property
    def net(self) -> float:
        return float(self.values.sum())

    @property
    def gross(self) -> float:
        return float(self.values.abs().sum())

    @property
    def as_of(self) -> pd.Timestamp | None:
        rows = self.returns.index
        return rows[-1] if isinstance(rows, pd.DatetimeIndex) else None

    @property
    def period(self) -> str:
        """What one row is: "day", "week" and so on, or else "scenario" or "row"."""
        if self.as_of is None:
            return "scenario" if self.kind == "scenarios" else "row"
        return row_noun(self.frequency)

    @property
    def is_unordered(self) -> bool:
        """Whether its rows are scenarios, none of which is later than another."""
        return self.kind == "scenarios" and self.as_of is None

    @cached_property
    def pnl(self) -> pd.Series:
        return self.returns @ self.values

    @property
    def title(self) -> str:
        """The subject of a sentence, such as "your 8.00m book"."""
        if self.kind == "scenarios":
            return f"your book of {counted(len(self.values), 'position')}"
        if self.kind == "equal":
            worth = "" if self.units.percent else f" worth {self.rounded(self.gross)}"
            return f"an equal-weighted book of {len(self.values):,} series{worth}"
        whose = "the made-up" if self.source.example else "your"
        if self.units.percent:
            return f"{whose} book"
        if self.net < self.gross / 2:
            return f"{whose} book of {self.rounded(self.gross)} gross"
        return f"{whose} {self.rounded(self.net)} book"

    def amount(self, value: float) -> Quantity:
        """In full, unless that would be too long for a key figure."""
        quantity = self.units.quantity(value)
        if abs(value) < _LONGEST_IN_FULL:
            return quantity
        return replace(quantity, text=self.rounded(value))

    def heading(self, title: str) -> str:
        return f"{title} ({self.units.suffix.strip()})" if self.units.suffix else title

    def rounded(self, value: float, *, bare: bool = False) -> str:
        """To three digits, as in "363,000 USD" or "2.47m USD". A `bare` one has no currency."""
        suffix = "" if bare and not self.units.percent else self.units.suffix
        value = float(f"{value * self.units.scale:.3g}")
        is_plain = self.has_values or not self.units.currency
        for size, letters in _SIZES if is_plain else ():
            if size <= abs(value) < 1e13:
                return f"{number_text(value / size)}{letters}{suffix}"
        return number_text(value) + suffix

    def share_text(self, loss: float) -> str:
        """A loss on the scale of the book. One of longs and shorts may be worth nothing net."""
        if not self.has_values or (self.units.percent and np.isclose(self.gross, 1)):
            return ""
        scale = "the book" if np.isclose(self.net, self.gross) else "gross value"
        return f"{number_text(100 * abs(loss) / self.gross)}% of {scale}"

    def by_group(self, amounts: pd.Series) -> pd.Series:
        """Positions' amounts added up by group, if there are groups."""
        return amounts if self.groups is None else amounts.groupby(self.groups, sort=False).sum()

    def with_total(self, pnl: pd.DataFrame) -> pd.DataFrame:
        """A table with a column for each position, after one for the whole book."""
        return pd.concat([pnl.sum(axis=1).rename(self.heading("The whole book")), pnl], axis=1)

    def row_names(self, rows: pd.Index) -> list[str]:
        """Each row's date, its scenario's name if the table gives one, or else its number."""
        return row_labels(rows) if self.labels is None else list(map(str, self.labels[rows]))

    def caveats(self, rows: pd.Index) -> Caveats:
        """All that must be said of a figure that rests on these rows."""
        return self.remarks.joined(Caveats(warnings=self.history_warnings(rows)))

    def history_warnings(self, rows: pd.Index, where: str = "") -> tuple[str, ...]:
        if self.is_missing.empty:
            return ()
        counts = self.is_missing[self.is_missing.index.isin(rows)].sum()
        if (short := counts[counts > 0].sort_values(ascending=False)).empty:
            return ()
        names = listing((f"{name} ({count:,})" for name, count in short.items()), 4)
        share = self.values[short.index].abs().sum() / self.gross
        treatment = "Each is left out of those rows, which may understate the risk."
        if self.stand_in:
            treatment = (
                f"There each moves by its beta times {self.stand_in}, with no risk of its own."
            )
        return (
            f"Of the {counted(len(rows), self.period)} {where or 'used'}, some are missing for "
            f"{names}, which make up {share:.1%} of the gross value. {treatment}",
        )

    def uses(
        self, tables: Workspace, rows: pd.Index, others: Mapping[str, str] | None = None
    ) -> list[Use]:
        """What a figure on these rows rests on. `others` gives the parts of further series."""
        parts = {**self.others, **(others or {}), **dict.fromkeys(self.series.values(), "position")}
        uses = []
        if self.lines is not None:
            uses += of_columns(self.source, self.columns, self.lines, why="not in the book")
        for source, names in by_table(tables, parts).items():
            columns = {tables.column_of(name): parts[name] for name in names}
            uses += of_columns(
                source, columns, self._behind(tables, source, names, rows), why="outside the window"
            )
        return uses

    def _behind(
        self, tables: Workspace, source: Source, names: Sequence[str], rows: pd.Index
    ) -> np.ndarray:
        """A table's rows within the span of `rows`, and the price before the first of them."""
        if self.is_unordered:
            is_used = np.ones(len(source.frame), bool)
        elif self.as_of is None or source.days is None:
            is_used = source.frame.index.isin(rows)
        else:
            last = rows[-1]
            if last == last.normalize():  # A day without a time runs to its end.
                last += pd.Timedelta(days=1, seconds=-1)
            is_used = (source.days <= last) & tables.preparation.in_range(source)
            first = self.returns.index.get_indexer(rows[:1])[0]
            if first > 0:
                is_used &= source.days.normalize() > self.returns.index[first - 1]
        return with_earlier_values(tables, names, is_used)
