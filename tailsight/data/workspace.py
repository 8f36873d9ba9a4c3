"""The tables in use, prepared as one set of named series for the analyses."""

import datetime
import hashlib
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from analytics import InputError, Meaning, Returns, detect_meanings, join_returns
from analytics.core import choose_among, listing
from analytics.tables.meaning import HELD, PERIODS_PER_YEAR
from analytics.tables.vocabulary import matching
from tailsight.data.derived import DerivedTable
from tailsight.data.deriving.columns import DerivedColumn, DerivedColumns
from tailsight.data.memo import Memo
from tailsight.data.preparation import Preparation
from tailsight.data.sources import Source
from tailsight.data.units import Units
from tailsight.framework.settings import Settings

__all__ = ["Preparation", "Workspace"]
T = TypeVar("T")
_LONGEST_LIST = 50_000
_NOUNS = {"pnl": "P&L", "running_pnl": "P&L", "loss": "loss"}


class Workspace:
    """What an analysis runs on. It never changes: new data make a new workspace.

    A series goes by its column name, followed by its table's if that would be ambiguous.
    `memo` holds intermediate results that outlive a move of one slider. The costly ones,
    which those must not crowd out, go through `long_run`; and the many small ones that decide
    what is used go in `choices`. `loaded` are the tables as they are kept and saved, and `sources`
    the same with their derived `columns`. `derived` are whole tables that follow from them, whose
    series can be named like any others.
    """

    def __init__(self, sources: Iterable[Source], preparation: Preparation | None = None) -> None:
        self.loaded = tuple(each.as_loaded or each for each in sources if each.table is not None)
        self.columns = DerivedColumns(self.loaded)
        self.sources = tuple(map(self.columns.added_to, self.loaded))
        self.preparation = preparation or Preparation()
        self.memo, self.choices = Memo(24), Memo(128)
        self._long_runs: dict[type, Memo] = {}
        numeric = [(source, column) for source in self.sources for column in source.kinds]
        used = [(source, column) for source, column in numeric if source.kinds[column] != "unused"]
        self._origins = _by_name(used)
        self._names = list(self._origins)
        # An open or a row number is never guessed to be a series, but may be asked for by name.
        aside = [
            (source, column)
            for source, column in numeric
            if source.meanings[column].role in ("field", "identifier")
        ]
        self._origins = _by_name(aside) | self._origins
        self._prepared = Memo(2 * len(self.sources))
        self._resampled = Memo(2)

    def __repr__(self) -> str:
        tables = listing(repr(source.name) for source in self.sources) or "no tables"
        return f"<Workspace of {tables}, with {len(self._names):,} series>"

    @cached_property
    def fingerprint(self) -> str:
        parts = [self.preparation.to_json(), *(source.fingerprint for source in self.loaded)]
        return hashlib.sha256("".join(parts).encode()).hexdigest()

    def long_run(self, settings: Settings, start: Callable[[], T]) -> T:
        """The run for these settings, started if it is new. Each analysis keeps its last twelve."""
        return self._long_runs.setdefault(type(settings), Memo(12)).remember(settings, start)

    @property
    def long_runs(self) -> list[tuple[Settings, Any]]:
        return [entry for memo in list(self._long_runs.values()) for entry in memo.items()]

    @cached_property
    def derived(self) -> dict[Source, DerivedTable]:
        """The P&L of each list of holdings. It is worked out when a series is first looked for."""
        if not any(m.role in HELD for source in self.sources for m in source.meanings.values()):
            return {}
        from tailsight.data.books.as_series import book_series  # It builds on this module.

        return {table.source: table for table in book_series(self)}

    @property
    def every_source(self) -> tuple[Source, ...]:
        """The loaded tables, and then the derived ones."""
        return (*self.sources, *self.derived)

    @cached_property
    def _derived_origins(self) -> dict[str, tuple[Source, str]]:
        """A loaded series keeps its name, and the first book has the bare one."""
        origins: dict[str, tuple[Source, str]] = {}
        for source in self.derived:
            for column in source.kinds:
                is_taken = column in self._origins or column in origins
                origins[f"{column} ({source.name})" if is_taken else column] = (source, column)
        return origins

    def _origin(self, name: str) -> tuple[Source, str]:
        return self._origins.get(name) or self._derived_origins[name]

    @property
    def names(self) -> list[str]:
        """Every numeric series in use."""
        return [*self._derived_origins, *self._names]

    def names_in(self, source: Source) -> list[str]:
        """One table's series."""
        names = self._names if source in self.sources else self._derived_origins
        return [name for name in names if self._origin(name)[0] is source]

    def spelled(self, name: str) -> str | None:
        """What a series is called here, whatever its case and punctuation; None if there is none.

        A name gains its table's when a second table with that heading is loaded, and loses it when
        that one is removed. Either form finds the series, and a bare one that of the first table.
        """
        if name in self:
            return name
        origins = self._origins | self._derived_origins
        spellings = {f"{column} ({source.name})": n for n, (source, column) in origins.items()}
        for known in (*self._names, *origins):
            spellings.setdefault(origins[known][1], known)
        found = matching([name], spellings)
        return spellings[found[name]] if found else None

    def __contains__(self, name: object) -> bool:
        return name in self._origins or name in self._derived_origins

    def source_named(self, table: str | None) -> Source:
        is_loaded = any(source.name == table for source in self.sources)
        for source in self.sources if is_loaded else self.derived:
            if source.name == table:
                return source
        names = [source.name for source in self.sources]
        raise InputError(f"There is no table named {table}. {choose_among(names, 12)}")

    @property
    def dates(self) -> tuple[datetime.date, datetime.date] | None:
        """The first and last day in any table, before the date range applies."""
        dated = [source.days.dropna() for source in self.sources if source.days is not None]
        ends = [end.date() for days in dated if len(days) for end in (days.min(), days.max())]
        return (min(ends), max(ends)) if ends else None

    @property
    def text_columns(self) -> list[str]:
        return [
            name for source in self.sources for name in source.frame if name not in source.kinds
        ]

    @cached_property
    def descriptions(self) -> dict[str, pd.DataFrame]:
        """By table: lists that describe other tables' columns, such as sectors, by column name."""
        found = {}
        for source in self.sources:
            if source.example and source.example.labels:
                found[source.example.labels] = source.example.column_labels()
            others = {name for other in self.sources if other is not source for name in other.kinds}
            texts = [] if source.frequency else source.frame.select_dtypes(["object", "str"])
            for column in texts if others else ():
                listed = source.frame[column].dropna().drop_duplicates()
                known = matching(listed[:_LONGEST_LIST], others)
                if len(known) >= max(2, min(len(others), len(source.frame)) / 2):
                    rows = source.frame.loc[listed.index].set_index(column)
                    found[source.name] = rows.rename(index=known)
                    break
        return found

    def source_of(self, name: str) -> Source:
        if name in self:
            return self._origin(name)[0]
        if name in self.text_columns:
            raise InputError(f"{name} holds text, not numbers. Choose a numeric column.")
        for (_, heading), fault in self.columns.faults.items():
            if heading == name:
                raise InputError(fault)
        raise InputError(f"There is no series named {name}. {choose_among(self.names)}")

    def column_of(self, name: str) -> str:
        """A series' name in its own table."""
        return self._origin(name)[1]

    def derivation_of(self, name: str) -> DerivedColumn | None:
        """How a series was derived from others; None if it was not."""
        if not self.columns.found or name not in self:
            return None
        source, column = self._origin(name)
        return self.columns.found.get((source.name, column))

    def meaning_of(self, name: str) -> Meaning:
        source, column = self.source_of(name), self.column_of(name)
        meaning = source.meanings[column]
        if meaning.kind != "unused":
            return meaning
        # Asked for by name, a set-aside column is taken for what it would be on its own.
        alone = self.choices.remember(
            (detect_meanings, name), lambda: detect_meanings(source.frame[[column]])[column]
        )
        return Meaning("level") if alone.kind == "unused" else alone

    def is_return(self, name: str) -> bool:
        return self.kind_of(name) != "value"

    def resampled(self, period: str) -> "Workspace":
        """The same tables, with one row per period."""
        preparation = replace(self.preparation, resample=period)
        return self._resampled.remember(period, lambda: Workspace(self.sources, preparation))

    def prepared(self, source: Source) -> Returns:
        """One table's series, under their names in the workspace."""
        return self._prepared.remember(
            source.name, lambda: self._prepare(source, self.names_in(source))
        )

    def returns(self, names: Sequence[str], as_recorded: Collection[str] = ()) -> Returns:
        """The named series side by side, joined by date if they come from several tables.

        Those `as_recorded` are taken as levels, whatever they mean.
        """
        parts = []
        for source in dict.fromkeys(map(self.source_of, names)):
            if any(self.source_of(name) is source for name in as_recorded):
                its_names = [
                    name for name in dict.fromkeys(names) if self.source_of(name) is source
                ]
                prepared = self._prepare(source, its_names, as_recorded)
            else:
                prepared = self._prepared_with(source, names)
            if prepared.frame.empty:
                raise InputError(
                    f"Too few rows: none are left in {source.name}. On the Data page, widen the "
                    "date range or leave gaps as they are."
                )
            columns = [name for name in dict.fromkeys(names) if name in prepared.frame]
            parts.append(replace(prepared, frame=prepared.frame[columns], remarks=(), flags={}))
        joined = join_returns(parts)
        return replace(joined, frame=joined.frame[list(dict.fromkeys(names))])

    def series(self, name: str) -> pd.Series:
        """One series without its gaps."""
        return self.returns([name]).frame[name].dropna()

    def recorded(self, name: str) -> pd.Series:
        """One series as the file has it, within the date range and without its gaps."""
        source = self.source_of(name)
        values = source.frame[self.column_of(name)][self.preparation.in_range(source)]
        return values[np.isfinite(values)].rename(name)

    def prices(self, name: str) -> pd.Series:
        """Its positive values, among which a gap loses no move; or its returns compounded.

        These start from 1 just before the first return, so that a loss in that row counts too.
        """
        kind = self.kind_of(name)
        if kind == "value" or (kind == "price" and not self.preparation.period):
            return self.recorded(name).loc[lambda values: values > 0]
        returns = self.series(name)
        logs = returns if self.preparation.log else np.log1p(returns.clip(lower=-1 + 1e-12))
        growth = np.exp(logs.cumsum().clip(-600, 600))
        if len(growth) < 2:
            return growth
        opening = growth.index[:1] - (growth.index[1] - growth.index[0])
        return pd.concat([pd.Series(1.0, opening, name=name), growth])

    def kind_of(self, name: str) -> str:
        return self.meaning_of(name).kind

    def notes(self, names: Sequence[str]) -> tuple[str, ...]:
        """What preparing the tables behind these series changed or found suspect."""
        sources = dict.fromkeys(map(self.source_of, names))
        tables = (self._prepared_with(source, names) for source in sources)
        used = (table.renamed({n: n for n in names if n in table.frame}) for table in tables)
        return tuple(note for table in used for note in table.notes)

    def caveats(self, names: Sequence[str]) -> tuple[str, ...]:
        """What would mislead in a backtest on the examples behind these series."""
        examples = dict.fromkeys(self.source_of(name).example for name in names)
        return tuple(example.caveat for example in examples if example and example.caveat)

    def frequency(self, names: Iterable[str]) -> str | None:
        """The coarsest frequency among these series; None if any has no regular one."""
        sources = dict.fromkeys(map(self.source_of, names))
        found = [source.frequency or "" for source in sources]
        if self.preparation.period and all(source.days is not None for source in sources):
            found = [name for name in found if name in PERIODS_PER_YEAR]
            found.append(self.preparation.period)
        regular = all(name in PERIODS_PER_YEAR for name in found)
        return min(found, key=PERIODS_PER_YEAR.__getitem__) if regular else None

    def units(self, names: Sequence[str]) -> Units:
        """The units of the first series, once lined up with the others."""
        if not self.is_return(names[0]):
            meaning = self.meaning_of(names[0])
            return Units(_NOUNS.get(meaning.role, "value"), currency=meaning.currency)
        frequency = (self.frequency(names) or "").partition(",")[0]
        kind = "log return" if self.preparation.log else "return"
        return Units(f"{frequency} {kind}".strip(), percent=True)

    def _prepared_with(self, source: Source, names: Sequence[str]) -> Returns:
        """As `prepared`, with any set-aside columns that are among the names."""
        aside = [
            name
            for name in names
            if self.source_of(name) is source and source.kinds[self.column_of(name)] == "unused"
        ]
        if not aside:
            return self.prepared(source)
        wanted = [*self.names_in(source), *dict.fromkeys(aside)]
        return self.memo.remember((source, *aside), lambda: self._prepare(source, wanted))

    def _prepare(
        self, source: Source, names: Sequence[str], as_recorded: Collection[str] = ()
    ) -> Returns:
        meanings = {
            self.column_of(name): Meaning("level") if name in as_recorded else self.meaning_of(name)
            for name in names
        }
        prepared = self.preparation.apply(source, meanings)
        return prepared.renamed({self.column_of(name): name for name in names})


def _by_name(columns: Sequence[tuple[Source, str]]) -> dict[str, tuple[Source, str]]:
    """Beside a firm's size and its spread under the same heading, its price keeps the bare name."""
    uses = Counter(column for _, column in columns)
    outcomes = Counter(column for source, column in columns if source.meanings[column].is_outcome)
    names = {}
    for source, column in columns:
        is_the_outcome = outcomes[column] == 1 and source.meanings[column].is_outcome
        is_bare = uses[column] == 1 or is_the_outcome
        names[column if is_bare else f"{column} ({source.name})"] = (source, column)
    return names
