"""The tables in use, prepared as one set of named series for the analyses."""

import datetime
import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from analytics import InputError, Returns, join_returns, to_returns
from analytics.errors import listing
from analytics.tables.meaning import PERIODS_PER_YEAR
from analytics.tables.returns import LONGEST_CARRY, RESAMPLING
from tailsight.memo import Memo
from tailsight.settings import Settings, setting
from tailsight.sources import Source
from tailsight.units import Units

T = TypeVar("T")


@dataclass(frozen=True)
class Preparation(Settings):
    """How every table becomes returns: the arguments of `to_returns`."""

    start: str | None = setting(None, "From", "The first day whose returns are used.")
    end: str | None = setting(None, "To", "The last day whose returns are used.")
    log: bool = setting(
        False,
        "Returns",
        "Simple returns add up across a portfolio; log returns add up over time.",
        choices={False: "Simple", True: "Log"},
    )
    resample: str = setting(
        "none",
        "Resample",
        "Use each period's last price, or compound the returns within it.",
        choices={"none": "As recorded", **{name: name.capitalize() for name in RESAMPLING}},
    )
    gaps: str = setting(
        "keep",
        "Gaps",
        "**Leave:** each analysis skips the rows it cannot use. **Carry forward:** repeat the last "
        f"price for up to {LONGEST_CARRY} rows. **Drop:** remove rows where any series of the "
        "table is missing. Nothing is ever filled backwards.",
        choices={"keep": "Leave as gaps", "carry": "Carry forward", "drop": "Drop those rows"},
    )
    drop_closed: bool = setting(
        False,
        "Drop days when nothing moved",
        "Some vendors repeat the last price on holidays, which adds false zero returns.",
    )

    @property
    def period(self) -> str | None:
        """What to resample to, if anything."""
        return None if self.resample == "none" else self.resample

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            for day in filter(None, (self.start, self.end)):
                datetime.date.fromisoformat(day)
        except ValueError as error:
            raise InputError("Write the date range as YYYY-MM-DD.") from error


class Workspace:
    """What an analysis runs on. It never changes: new data make a new workspace.

    A series goes by its column name, followed by its table's if several tables use the name.
    `memo` holds intermediate results that outlive a move of one slider. The costly ones,
    which those must not crowd out, go through `long_run`.
    """

    def __init__(self, sources: Iterable[Source], preparation: Preparation | None = None) -> None:
        self.sources = tuple(source for source in sources if source.table is not None)
        self.preparation = preparation or Preparation()
        self.memo = Memo(24)
        self._long_runs: dict[type, Memo] = {}
        used = [
            (source, column)
            for source in self.sources
            for column, kind in source.kinds.items()
            if kind != "unused"
        ]
        uses = Counter(column for _, column in used)
        self._origins = {
            column if uses[column] == 1 else f"{column} ({source.name})": (source, column)
            for source, column in used
        }
        self._prepared, self._resampled = Memo(len(self.sources)), Memo(2)

    @cached_property
    def fingerprint(self) -> str:
        parts = [self.preparation.to_json(), *(source.fingerprint for source in self.sources)]
        return hashlib.sha256("".join(parts).encode()).hexdigest()

    def long_run(self, settings: Settings, start: Callable[[], T]) -> T:
        """The run for these settings, started if it is new. Each analysis keeps its last twelve."""
        return self._long_runs.setdefault(type(settings), Memo(12)).remember(settings, start)

    @property
    def long_runs(self) -> list[tuple[Settings, Any]]:
        return [entry for memo in list(self._long_runs.values()) for entry in memo.items()]

    @property
    def names(self) -> list[str]:
        """Every numeric series in use."""
        return list(self._origins)

    @property
    def dates(self) -> tuple[datetime.date, datetime.date] | None:
        """The first and last day in any table, before the date range applies."""
        indexes = [source.frame.index for source in self.sources if source.frequency]
        ends = [end.date() for index in indexes for end in index[[0, -1]]]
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
            for column in (
                () if source.frequency else source.frame.columns.difference(list(source.kinds))
            ):
                if len(others & set(source.frame[column])) >= max(
                    2, min(len(others), len(source.frame)) / 2
                ):
                    found[source.name] = source.frame.drop_duplicates(column).set_index(column)
                    break
        return found

    def source_of(self, name: str) -> Source:
        if name in self._origins:
            return self._origins[name][0]
        if name in self.text_columns:
            raise InputError(f"{name} holds text, not numbers. Choose a numeric column.")
        raise InputError(f"There is no series named {name}. Choose among {listing(self.names)}.")

    def column_of(self, name: str) -> str:
        """A series' name in its own table."""
        return self._origins[name][1]

    def is_return(self, name: str) -> bool:
        return self.kind_of(name) != "value"

    def resampled(self, period: str) -> "Workspace":
        """The same tables, with one row per period."""
        preparation = replace(self.preparation, resample=period)
        return self._resampled.remember(period, lambda: Workspace(self.sources, preparation))

    def prepared(self, source: Source) -> Returns:
        """One table's series, under their names in the workspace."""
        return self._prepared.remember(source.name, lambda: self._prepare(source))

    def returns(self, names: Sequence[str]) -> Returns:
        """The named series side by side, joined by date if they come from several tables."""
        parts = []
        for source in dict.fromkeys(map(self.source_of, names)):
            prepared = self.prepared(source)
            if prepared.frame.empty:
                raise InputError(
                    f"Too few rows: none are left in {source.name}. On the Data page, widen the "
                    "date range or leave gaps as they are."
                )
            own = [name for name in dict.fromkeys(names) if name in prepared.frame]
            parts.append(replace(prepared, frame=prepared.frame[own], remarks=(), flags={}))
        joined = join_returns(parts)
        return replace(joined, frame=joined.frame[list(dict.fromkeys(names))])

    def series(self, name: str) -> pd.Series:
        """One series without its gaps."""
        return self.returns([name]).frame[name].dropna()

    def recorded(self, name: str) -> pd.Series:
        """One series as the file has it, within the date range and without its gaps."""
        source = self.source_of(name)
        values = source.frame[self.column_of(name)]
        if source.frequency:
            values = values.loc[self.preparation.start : self.preparation.end]
        return values[np.isfinite(values)].rename(name)

    def prices(self, name: str) -> pd.Series:
        """Its positive values, among which a gap loses no move; or its returns compounded."""
        kind = self.kind_of(name)
        if kind == "value" or (kind == "price" and not self.preparation.period):
            return self.recorded(name).loc[lambda values: values > 0]
        returns = self.series(name)
        logs = returns if self.preparation.log else np.log1p(returns.clip(lower=-1 + 1e-12))
        return np.exp(logs.cumsum().clip(-600, 600))

    def kind_of(self, name: str) -> str:
        return self.source_of(name).kinds[self.column_of(name)]

    def notes(self, names: Sequence[str]) -> tuple[str, ...]:
        """What preparing the tables behind these series changed or found suspect."""
        tables = map(self.prepared, dict.fromkeys(map(self.source_of, names)))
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
        if self.preparation.period and all(found):
            found = [name for name in found if name in PERIODS_PER_YEAR]
            found.append(self.preparation.period)
        regular = all(name in PERIODS_PER_YEAR for name in found)
        return min(found, key=PERIODS_PER_YEAR.__getitem__) if regular else None

    def units(self, names: Sequence[str]) -> Units:
        """The units of the first series, once lined up with the others."""
        if not self.is_return(names[0]):
            return Units()
        frequency = (self.frequency(names) or "").partition(",")[0]
        kind = "log return" if self.preparation.log else "return"
        return Units(f"{frequency} {kind}".strip(), percent=True)

    def _prepare(self, source: Source) -> Returns:
        options = asdict(self.preparation)
        options.update(resample=self.preparation.period, recorded_as_log=source.recorded_as_log)
        prepared = to_returns(source.frame, source.kinds, **options)
        names = {column: name for name, (own, column) in self._origins.items() if own is source}
        return prepared.renamed(names)
