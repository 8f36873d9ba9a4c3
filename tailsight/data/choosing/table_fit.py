"""Choosing the table for an analysis that needs a special kind, and finding its columns.

Each such analysis has a judge, which says how well one table suits it. The choice then rests on
what the tables hold, and never on the order in which they were loaded.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from analytics.tables.vocabulary import is_named, mentions
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace

Pattern = str | tuple[str, ...]
"""A term of the vocabulary that a whole heading spells, or several that it mentions."""


class Fit(NamedTuple):
    """A lower `tier` always wins, and within a tier a higher `merit` does.

    `column` is the series or column that the analysis would be about.
    """

    tier: int
    merit: float
    column: str = ""


Judge = Callable[[Workspace, Source], Fit | None]


def fits(tables: Workspace, judge: Judge) -> dict[str, Fit]:
    """By name, every table that suits at all. The best comes first."""

    def rank() -> dict[str, Fit]:
        found = {source.name: fit for source in tables.sources if (fit := judge(tables, source))}
        order = sorted(found, key=lambda table: (found[table].tier, -found[table].merit, table))
        order.sort(key=lambda table: tables.source_named(table).hidden)
        return {table: found[table] for table in order}

    return tables.choices.remember((fits, judge), rank)


def best_tables(tables: Workspace, judge: Judge) -> list[str]:
    """The tables of the best tier, which are an analysis's `fitting_tables`."""
    found = fits(tables, judge)
    best = min((fit.tier for fit in found.values()), default=0)
    return [table for table, fit in found.items() if fit.tier == best]


def table_in_force(tables: Workspace, judge: Judge, chosen: str | None) -> Source | None:
    """The table chosen, or else the best one."""
    table = chosen or next(iter(fits(tables, judge)), None)
    return tables.source_named(table) if table else None


def guessed_column(tables: Workspace, judge: Judge, chosen: str | None) -> str | None:
    """What the table in force would be analysed for."""
    source = table_in_force(tables, judge, chosen)
    fit = fits(tables, judge).get(source.name) if source else None
    return fit.column if fit else None


def is_like(name: object, pattern: Pattern) -> bool:
    if isinstance(pattern, str):
        return is_named(name, pattern)
    return all(mentions(name, term) for term in pattern)


def heading_like(names: Iterable[str], *patterns: Pattern) -> str | None:
    """The first heading that fits the first pattern to fit any."""
    listed = list(names)
    return next((name for pattern in patterns for name in listed if is_like(name, pattern)), None)


def columns_in_use(source: Source) -> list[str]:
    """All of a table's columns but those that the user has set aside, or derived."""
    return [
        name
        for name, meaning in source.meanings.items()
        if not (meaning.stated and meaning.role == "unused") and not source.is_derived(name)
    ]
