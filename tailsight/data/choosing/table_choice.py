"""Which loaded table an analysis of series is about, and which others go with it.

The choice rests on what the tables hold, and not on the order of loading, so an unrelated file
does not take over.
"""

from collections.abc import Iterable

import pandas as pd

from analytics.tables.meaning import PERIODS_PER_YEAR
from analytics.tables.vocabulary import is_named, key_of, mentions
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace

_SHAPE_RANKS = {"series": 0, "scenarios": 0, "events": 1, "cases": 4, "grid": 6, "list": 6}
_WITHOUT_OUTCOMES = 2
_FEWEST_ROWS = 20


def measurements(tables: Workspace) -> dict[str, list[str]]:
    """By table, the series that may be guessed to play a part. The best table comes first.

    Prices, returns and money rank first, then lists of events, rates and levels, and tables of
    cases. Within a rank a table with more values comes first, and of two equal ones the newer.
    A derived column is never among them, so that adding one changes no other finding.
    """
    return tables.choices.remember(measurements, lambda: _measurements(tables))


def _measurements(tables: Workspace) -> dict[str, list[str]]:
    ranked = []
    for source in reversed(tables.sources):
        names = [name for name in tables.names_in(source) if tables.meaning_of(name).is_measurement]
        names = [name for name in names if not tables.derivation_of(name)]
        if not names or source.shape == "quotes" or source.name in tables.descriptions:
            continue
        if source.hidden and not all(other.hidden for other in tables.sources):
            continue
        outcomes = [name for name in names if is_sure_outcome(tables, name)]
        counts = source.frame[[tables.column_of(name) for name in outcomes or names]].count()
        rank = _SHAPE_RANKS.get(source.shape, 0) + (0 if outcomes else _WITHOUT_OUTCOMES)
        if holds_factors(tables, names):
            rank += 1
        ranked.append(((counts.max() < _FEWEST_ROWS, rank, -counts.sum()), source.name, names))
    return {table: names for _, table, names in sorted(ranked, key=lambda entry: entry[0])}


def is_sure_outcome(tables: Workspace, name: str) -> bool:
    """A doubtful price may as well be a rate or the weather."""
    meaning = tables.meaning_of(name)
    return meaning.is_outcome and not (meaning.role == "price" and meaning.doubt)


def holds_factors(tables: Workspace, names: list[str]) -> bool:
    """Whether these are a library's factors, which explain others and are seldom the subject."""
    return sum(is_named(tables.column_of(name), "risk_factor") for name in names) >= max(
        2, len(names) / 2
    )


def book_table(tables: Workspace) -> str | None:
    """The best table of profit and loss. An analysis of one series takes it before market data."""
    for table, names in measurements(tables).items():
        results = [name for name in names if tables.meaning_of(name).role in ("pnl", "running_pnl")]
        if any(map(tables.is_return, names)):  # Beside prices, an unnamed amount may be a flow.
            results = [name for name in results if mentions(tables.column_of(name), "pnl")]
        is_series = tables.source_named(table).shape == "series"
        if is_series and any(tables.meaning_of(name).doubt is None for name in results):
            return table
    return None


def series_tables(tables: Workspace) -> list[str]:
    """The `fitting_tables` of an analysis of series."""
    return list(measurements(tables))


def books_and_series(tables: Workspace) -> list[str]:
    """The `fitting_tables` of an analysis that opens on the P&L of the analyst's holdings."""
    return [*(source.name for source in tables.derived), *measurements(tables)]


def wide_tables(tables: Workspace) -> list[str]:
    """The `fitting_tables` of an analysis of many series."""
    return [table for table, names in measurements(tables).items() if len(names) > 1]


def table_of(tables: Workspace, names: Iterable[str | None]) -> str | None:
    """The table of the first of these series, which is what the setting `table` resolves to."""
    first = next(filter(None, names), None)
    return tables.source_of(first).name if first and first in tables else None


def coverage(main: Source, other: Source) -> float:
    """The share of the main table's span that the other covers; 0 if they cannot be lined up."""
    if not (main.frequency and other.frequency):
        undated = main.days is None and other.days is None
        return float(undated and len(main.frame) == len(other.frame))
    ours, theirs = main.frame.index, other.frame.index
    shared = min(ours[-1], theirs[-1]) - max(ours[0], theirs[0])
    return max(0.0, shared / max(ours[-1] - ours[0], pd.Timedelta(seconds=1)))


def overlap(one: Source, other: Source) -> bool:
    """Whether two tables share at least half of the shorter one's span."""
    return max(coverage(one, other), coverage(other, one)) >= 0.5


def as_frequent(other: Source, main: Source) -> bool:
    """Whether joining the other table would leave the main one's rows as frequent as they are."""
    ours, theirs = (min(252, PERIODS_PER_YEAR.get(s.frequency or "", 0)) for s in (main, other))
    return other.frequency == main.frequency or 0 < ours <= theirs


def is_twin(main: Source, other: Source) -> bool:
    """Whether two wide tables have the same headings, as firms' prices and their spreads do."""
    ours, theirs = ({key_of(name) for name in source.kinds} for source in (main, other))
    used = [sum(kind != "unused" for kind in source.kinds.values()) for source in (main, other)]
    return min(used) > 1 and len(ours & theirs) > min(len(ours), len(theirs)) / 2
