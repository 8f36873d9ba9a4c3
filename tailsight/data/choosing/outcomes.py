"""Guessing which column of which table is the outcome to explain.

These are judges, in the sense of `table_fit`. A table whose outcomes are named, and known for many
rows, comes first, so that a live book is scored and never learned from.
"""

from collections.abc import Iterable

from analytics.generalised import as_labels, classes_of
from analytics.tables.vocabulary import matching, mentions
from tailsight.data.choosing import roles
from tailsight.data.choosing.cases import Cases, why_no_part
from tailsight.data.choosing.table_choice import measurements, table_of
from tailsight.data.choosing.table_fit import (
    Fit,
    Judge,
    columns_in_use,
    guessed_column,
    is_like,
    table_in_force,
)
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace

NAMED_DEFAULT, NAMED_OUTCOME, TWO_CLASSES, HARDLY_KNOWN, USUAL, UNLIKELY = range(6)
"""The tiers, best first."""
_FEWEST_KNOWN = 10


def find_outcome(
    tables: Workspace, judge: Judge, table: str | None, chosen: str | None, wanted: str = "outcome"
) -> tuple[Cases, str]:
    """The column chosen or else the judge's guess, and its table. `wanted` describes the guess."""
    source = table_in_force(tables, judge, table)
    name = chosen or guessed_column(tables, judge, table)
    if chosen and source:
        name = matching([chosen], source.frame).get(chosen, chosen)
    return Cases.holding(tables, name, source.name if source else None, wanted), str(name)


def candidates(source: Source) -> list[str]:
    """The columns that may be guessed to be an outcome."""
    return [name for name in source.frame if not why_no_part(source, name)]


def names_outcome(source: Source, name: str) -> bool:
    is_so_named = is_like(name, "outcome") or is_like(name, ("outcome_qualifier", "outcome"))
    return is_so_named and source.meanings[name].role != "price"  # Target is also a shop.


def _known(tier: int, known: int, name: str) -> Fit:
    return Fit(tier if known >= _FEWEST_KNOWN else HARDLY_KNOWN, known, name)


def _best(source: Source, found: Iterable[Fit]) -> Fit | None:
    """Within a table, the first of the best tier. The columns of a chain are a last resort."""
    best = min(found, key=lambda fit: fit.tier, default=None)
    return best._replace(tier=UNLIKELY) if best and source.shape == "quotes" else best


def _labels(source: Source) -> list[Fit]:
    """The columns of two classes, with the count of the rarer. A default may have only one."""
    found = []
    for name in candidates(source):
        values = source.frame[name]
        is_default = mentions(name, "default")
        if values[:200].nunique() > 4 or (count := len(classes_of(values))) > 2:
            continue
        if count < 2:
            if is_default:
                found.append(Fit(HARDLY_KNOWN, 0, name))
            continue
        rarer = int(as_labels(values).str.casefold().value_counts().min())
        if is_default or names_outcome(source, name) or is_like(name, "good_outcome"):
            found.append(_known(NAMED_DEFAULT if is_default else NAMED_OUTCOME, rarer, name))
        else:
            found.append(_known(TWO_CLASSES, rarer, name))
    return found


def _in_table(source: Source, found: list[Fit]) -> Fit | None:
    """A column named as a default is the table's outcome, however few of them are known."""
    return _best(source, [fit for fit in found if mentions(fit.column, "default")] or found)


def default_label(tables: Workspace, source: Source) -> Fit | None:
    """A column of two classes, best one named like a default, or else a default date."""
    dates = [
        # A list in which every row has defaulted has nothing to tell apart.
        _known(
            NAMED_DEFAULT, min(source.frame[name].count(), source.frame[name].isna().sum()), name
        )
        for name in columns_in_use(source)
        if source.frame[name].dtype.kind == "M" and mentions(name, "default")
    ]
    return _in_table(source, _labels(source) + dates)


def _named(source: Source) -> list[Fit]:
    """Numbers named like an outcome, in a table that has something to explain them with."""
    names = candidates(source)
    return [
        _known(NAMED_OUTCOME, source.frame[name].count(), name)
        for name in names
        if len(names) > 1 and name in source.kinds and names_outcome(source, name)
    ]


def _usual(tables: Workspace, source: Source) -> list[Fit]:
    """The response that an analysis of series would take, with the tables in their usual order."""
    if (name := roles.guess_response(tables, source.name)) is None:
        return []
    merit = -list(measurements(tables)).index(source.name)
    if table_of(tables, [usual := roles.guess_response(tables)]) == source.name:
        name = str(usual)
        merit = 1
    names = [tables.column_of(each) for each in (name, *measurements(tables)[source.name])]
    return [Fit(USUAL, merit, column) for column in names if not why_no_part(source, column)]


def any_outcome(tables: Workspace, source: Source) -> Fit | None:
    """A column named like an outcome, else one of two classes, else the usual response."""
    best = _in_table(source, _labels(source) + _named(source))
    return best or _best(source, _usual(tables, source))


def numeric_outcome(tables: Workspace, source: Source) -> Fit | None:
    """A column named like an outcome, else the usual response; never one of two classes."""
    rest = [Fit(UNLIKELY, 0, name) for name in candidates(source) if name in source.kinds]
    found = (*_named(source), *_usual(tables, source), *rest)
    return _best(source, (fit for fit in found if source.frame[fit.column][:500].nunique() > 2))


def outcome_with_gaps(tables: Workspace, source: Source) -> Fit | None:
    """In a table of cases, an outcome with gaps or the column with the most; else `any_outcome`."""
    usual = any_outcome(tables, source)
    gaps = (
        source.frame[candidates(source)].isna().mean().loc[lambda share: share.between(0.03, 0.9)]
    )
    if gaps.empty or source.shape in ("series", "quotes"):
        return usual
    for name in gaps.index:
        if mentions(name, "default") or names_outcome(source, name):
            return Fit(NAMED_DEFAULT - 1, source.frame[name].count(), name)
    tier = min(usual.tier, TWO_CLASSES) if usual else TWO_CLASSES
    return Fit(tier, source.frame[gaps.idxmax()].count(), gaps.idxmax())
