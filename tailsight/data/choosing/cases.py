"""Tables whose rows are cases, such as loans or responses: their columns and the columns' parts."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from analytics import InputError
from analytics.core import choose_among, listing
from analytics.generalised import Outcome, as_labels, as_outcome, classes_of, guess_family
from analytics.tables import SPREAD, lists_cases, names_case, with_code
from analytics.tables.vocabulary import heading_of, is_named
from tailsight.data.account import Use
from tailsight.data.choosing import cleaning, roles
from tailsight.data.choosing.table_fit import columns_in_use
from tailsight.data.sources import Source
from tailsight.data.uses import of_columns, of_series
from tailsight.data.workspace import Workspace

_NO_DRIVERS = {
    "identifier": "identifiers",
    "date": "dates",
    "field": "other fields of a security",
    "unused": "set aside",
}


def columns(tables: Workspace) -> list[str]:
    """Every table's headings."""
    return list(dict.fromkeys(name for source in tables.sources for name in source.frame))


def is_key(source: Source, name: str) -> bool:
    """Whether a column names the firm, the person or the loan that a row is about."""
    meaning = source.meanings.get(name)
    if meaning and meaning.stated and meaning.role != "identifier":
        return False
    if is_named(name, "case_key") or is_named("".join(heading_of(name).words[-1:]), "id"):
        return True
    return bool(meaning and meaning.role == "identifier" and names_case(name))


def why_no_part(source: Source, name: str) -> str | None:
    """Why a column is never guessed to be a response or a driver; None if it may be."""
    if source.is_derived(name):
        return "derived, and not chosen"
    if is_key(source, name):
        return _NO_DRIVERS["identifier"]
    return _NO_DRIVERS.get(source.meanings[name].role) if name in source.meanings else None


@dataclass(frozen=True)
class Drivers:
    """The `names` in use, and by column why a guess `passed_over` the others."""

    names: tuple[str, ...]
    passed_over: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Cases:
    """One table, with its dates as a column like any other.

    Attributes
    ----------
    frame : DataFrame
        Cases as recorded; a time series as the Data page prepares it.
    origin : Index
        Each row's label in the source, or among the prepared rows.
    series : mapping
        For each column that is a prepared series, its name in the workspace.
    headings : mapping
        For each column that was renamed to match another table, its heading in the source.
    """

    source: Source
    frame: pd.DataFrame
    origin: pd.Index
    series: Mapping[str, str] = field(default_factory=dict)
    headings: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, tables: Workspace, source: Source) -> "Cases":
        return tables.choices.remember((Cases, source.name), lambda: cls._read(tables, source))

    @classmethod
    def _read(cls, tables: Workspace, source: Source) -> "Cases":
        frame = source.frame
        series = {}
        if source.frequency and source.shape == "series" and not lists_cases(frame):
            prepared = tables.prepared(source).frame
            series = {tables.column_of(name): name for name in prepared}
            series = {
                column: name for column, name in series.items() if frame[column].nunique() > 2
            }
            frame = frame.reindex(prepared.index)
            frame = frame.assign(**{column: prepared[name] for column, name in series.items()})
        else:
            frame = frame[tables.preparation.in_range(source)]
        origin = frame.index
        frame = frame.replace([np.inf, -np.inf], np.nan)
        if source.frequency and (date := frame.index.name or "Date") not in frame:
            frame = frame.rename_axis(date).reset_index()
        return cls(source, frame.reset_index(drop=True), origin, series)

    @classmethod
    def holding(
        cls, tables: Workspace, name: str | None, table: str | None, wanted: str
    ) -> "Cases":
        """The `table` if it has this column, or else the table with the most values in it.

        `wanted` says what a guess looked for.
        """
        if name is None:
            raise roles.ShapeError(f"Found no {wanted}.{reshaping_advice(tables.sources)}")
        if not (sources := [source for source in tables.sources if name in source.frame]):
            raise InputError(f"There is no column {name}. {choose_among(columns(tables))}")
        source = min(
            sources, key=lambda each: (each.name != table, -each.frame[name].count(), each.name)
        )
        series = tables.names_in(source)
        if source.shape == "series" and list(map(tables.column_of, series)) == [name]:
            with suppress(InputError):  # An index in its own file goes with the other files.
                return tables.choices.remember(
                    (Cases, source.name, name), lambda: cls._with_peers(tables, series[0])
                )
        return cls.of(tables, source)

    @classmethod
    def _with_peers(cls, tables: Workspace, name: str) -> "Cases":
        source = tables.source_of(name)
        peers = roles.peers(tables, name)
        if lists_cases(source.frame) or not peers:
            return cls.of(tables, source)
        series = {tables.column_of(name): name} | {peer: peer for peer in peers}
        frame = tables.returns(list(series.values())).frame.set_axis(list(series), axis=1)
        frame = frame[frame.iloc[:, 1:].notna().any(axis=1)]
        return cls(source, frame.reset_index(allow_duplicates=True), frame.index, series)

    @property
    def names(self) -> list[str]:
        return list(self.frame)

    @property
    def numbers(self) -> list[str]:
        return list(self.frame.select_dtypes("number"))

    @cached_property
    def in_use(self) -> list[str]:
        """All the columns but those that the user has set aside."""
        aside = {*self.source.meanings} - {*columns_in_use(self.source)}
        return [name for name in self.frame if name not in aside]

    @cached_property
    def measures(self) -> list[str]:
        """The numbers that are no keys or dates, and are not set aside."""
        return [name for name in self.numbers if not why_no_part(self.source, name)]

    @cached_property
    def key(self) -> str | None:
        """The column that names the rows or their firms."""
        return next((name for name in self.in_use if is_key(self.source, name)), None)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What reading the file as a time series may have cost."""
        advice = reshaping_advice([self.source]).strip()
        return (advice,) if advice else ()

    def use(
        self,
        tables: Workspace,
        parts: Mapping[str, str],
        rows: pd.Series | pd.Index | None = None,
        *,
        why: str = "with gaps",
        scaled: Iterable[str | None] = (),
        passed_over: Mapping[str, str] | None = None,
    ) -> list[Use]:
        """The use of some columns, on a mask or some labels of `frame`.

        Only the unit of the `scaled` columns can change the headline.
        """
        labels = self.origin if rows is None else self.origin[rows]
        free = {*parts} - {*scaled}
        reasons = passed_over or {}
        found = []
        if prepared := {name: self.series[name] for name in parts if name in self.series}:
            found = of_series(
                tables,
                {series: parts[name] for name, series in prepared.items()},
                labels,
                why=why,
                scale_free=[series for name, series in prepared.items() if name in free],
                passed_over={self.series[n]: reasons[n] for n in reasons if n in self.series},
            )
        recorded = {name: self.headings.get(name, name) for name in parts if name not in prepared}
        return found + of_columns(
            self.source,
            {heading: parts[name] for name, heading in recorded.items()},
            labels,
            why=why,
            scale_free=[heading for name, heading in recorded.items() if name in free],
            passed_over=reasons,
        )

    def complete(self, names: Iterable[str]) -> pd.Series:
        """Which rows have a value in all these columns."""
        return self.frame[list(names)].notna().all(axis=1)

    def require_rows(self, least: int) -> None:
        if len(self.frame) < least:
            raise roles.ShapeError(
                f"Too few rows: {self.source.name} has {len(self.frame):,}, and at least {least} "
                f"are needed.{reshaping_advice([self.source])}"
            )

    def column(self, name: str) -> pd.Series:
        if name not in self.frame:
            raise InputError(f"{self.source.name} has no column {name}. {choose_among(self.names)}")
        return self.frame[name]

    def amounts(self, name: str) -> pd.Series:
        if self.column(name).dtype.kind not in "biuf":
            raise InputError(f"{name} does not hold numbers. Choose a numeric column.")
        return self.frame[name].astype(float)

    @cached_property
    def _unsuitable(self) -> dict[str, str]:
        """By column, why it is never guessed to be a driver."""
        found = {}
        for name, values in self.frame.items():
            if reason := why_no_part(self.source, name):
                found[name] = reason
            elif values.dtype.kind == "M":
                found[name] = _NO_DRIVERS["date"]
            elif values.count() < 0.4 * len(values):
                found[name] = "mostly missing"
            elif (distinct := values.nunique()) < 2:
                found[name] = "constant"
            elif values.dtype.kind not in "biuf" and distinct > len(values) / 5:
                found[name] = "text that seldom repeats"
        return found

    def guess_drivers(self, *taken: str | None, text: bool = True) -> Drivers:
        """The columns that vary and are mostly there, but for dates, keys and those not in use."""
        texts = [] if text else self.frame.select_dtypes(exclude=["number", "bool"])
        reasons = dict.fromkeys(texts, "text") | self._unsuitable
        names = tuple(name for name in self.frame if name not in taken and name not in reasons)
        return Drivers(names, reasons)

    def pick_drivers(
        self, tables: Workspace, outcome: str, chosen: Sequence[str], most: int, *taken: str | None
    ) -> Drivers:
        """Those chosen; else a guess of at most so many, with warnings on what it leaves out."""
        if names := tuple(name for name in dict.fromkeys(chosen) if name != outcome):
            for name in names:
                self.column(name)
            return Drivers(names)
        return tables.choices.remember(
            (Drivers, self, outcome, most, *taken), lambda: self._best_drivers(outcome, most, taken)
        )

    def _best_drivers(self, outcome: str, most: int, taken: Iterable[str | None]) -> Drivers:
        if not (guess := self.guess_drivers(outcome, *taken)).names:
            raise roles.ShapeError(
                f"This needs drivers that vary, besides {outcome}.{reshaping_advice([self.source])}"
            )
        frame, warnings = cleaning.without_short_histories(self.frame[list(guess.names)], "drivers")
        reasons = {name: "too many gaps" for name in guess.names if name not in frame}
        reasons |= guess.passed_over
        if frame.shape[1] <= most:
            return Drivers(tuple(frame), reasons, warnings)
        codes = pd.Series(self.frame[outcome].factorize(sort=True)[0]).where(
            self.frame[outcome].notna()
        )
        with np.errstate(all="ignore"):
            links = frame.select_dtypes("number").rank().corrwith(codes).abs().fillna(0)
        kept = links.reindex(frame.columns, fill_value=1).nlargest(most).index
        reasons |= {name: f"less correlated with {outcome}" for name in frame if name not in kept}
        warning = (
            f"Of {frame.shape[1]} possible drivers, kept the {most} most correlated with "
            f"{outcome}, which flatters them. Choose the drivers yourself."
        )
        return Drivers(tuple(name for name in frame if name in kept), reasons, (*warnings, warning))

    def drivers(self, names: Sequence[str], categories: Sequence[str] = ()) -> pd.DataFrame:
        """Those columns, with dates as years, and as text the categories, chosen or corrected."""
        found = {name: self.column(name) for name in names}
        for name, values in found.items():
            if name in categories or name in self.stated_categories:
                found[name] = as_labels(values)
            elif values.dtype.kind == "M":
                found[name] = values.dt.year + (values.dt.day_of_year - 1) / 366
        return pd.DataFrame(found, self.frame.index)

    @cached_property
    def stated_categories(self) -> tuple[str, ...]:
        """The numbers that the user has called categories on the Data page."""
        meanings = self.source.meanings.items()
        return tuple(name for name, each in meanings if each.stated and each.role == "category")

    def outcome(self, name: str, family: str | None, event: str | None) -> Outcome:
        if self.column(name).dtype.kind == "M":
            raise InputError(f"{name} holds dates. Choose two classes, a count or an amount.")
        return as_outcome(self.frame[name], family, event)

    def classes(self, tables: Workspace, name: str) -> list[str]:
        """A column's two classes with the likelier event first; none if it has more or fewer."""

        def find() -> list[str]:
            values = self.column(name)
            is_few = values.dtype.kind != "M" and values[:200].nunique() <= 4
            if not is_few or len(found := classes_of(values)) != 2:
                return []
            says_yes = found[0].casefold() in ("1", "yes", "y", "true")
            return found[::-1] if says_yes and is_named(name, "good_outcome") else found

        return tables.choices.remember((classes_of, self, name), find)

    def family_and_event(
        self, tables: Workspace, name: str, family: str | None, event: str | None
    ) -> tuple[str, str | None]:
        """Those chosen, or else those that the column suggests."""
        family = family or tables.choices.remember(
            (guess_family, self, name), lambda: guess_family(self.column(name))
        )
        if family != "binary":
            return family, None
        return family, event or next(iter(self.classes(tables, name)), None)

    @cached_property
    def label_columns(self) -> list[str]:
        dates = list(self.frame.select_dtypes("datetime"))[:1]
        return [name for name in (self.key, *dates) if name and name != "Row"]

    def labels(self, rows: pd.Index) -> pd.DataFrame:
        """What identifies these rows in a table of results."""
        found = pd.DataFrame({"Row": rows + 1}, rows)
        return found.join(self.frame[self.label_columns])


def reshaping_advice(sources: Iterable[Source]) -> str:
    spread = [
        source.name
        for source in sources
        if source.table and len(source.table.fields) > 1 and with_code(source.notes, SPREAD)
    ]
    if not spread:
        return ""
    return (
        f" {listing(spread)} was read as one series per column. If its rows are cases, set "
        "Rearrange the table to No on the Data page."
    )


def by_group(names: Iterable[str]) -> dict[str, list[str]]:
    """Headings such as "Venues: bars" by what precedes the colon, and the others under ""."""
    groups: dict[str, list[str]] = {}
    for name in names:
        group, _, member = name.partition(":")
        groups.setdefault(group.strip() if member else "", []).append(name)
    return groups
