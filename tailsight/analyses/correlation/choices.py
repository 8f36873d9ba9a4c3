"""Which series make up the basket, and which tables of weights and quotes belong to it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from analytics import InputError
from analytics.core import listing
from tailsight.analyses.correlation.settings import Settings
from tailsight.data.choosing import cleaning, roles
from tailsight.data.choosing.priced_assets import (
    index_beside,
    prices_by_table,
    prices_of,
    shares_in,
)
from tailsight.data.choosing.quote_tables import headings_of, sources_with
from tailsight.data.choosing.table_choice import table_of
from tailsight.data.choosing.table_fit import Fit, best_tables, table_in_force
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace

_LISTS = ("weight", "strike", "variance")


@dataclass(frozen=True, eq=False)
class Listed:
    """A table of weights or quotes. `series` has the prices of those of its `assets` with any."""

    source: Source
    assets: list[str]
    series: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Membership:
    """`lists` are by role: "weight", "strike" or "variance". `passed_over` are guessed members."""

    table: str | None
    index: str | None
    members: tuple[str, ...]
    lists: Mapping[str, Listed]
    passed_over: Mapping[str, str]
    warnings: tuple[str, ...]


def _listed(tables: Workspace, role: str, table: str) -> Listed | None:
    """A table with this column whose assets are priced in `table`, more than in any other."""
    found = []
    for source in sources_with(tables, "asset", role):
        assets = list(source.frame[headings_of(tables, source)["asset"]].dropna().unique())
        series = prices_of(tables, assets, table)
        least = max(2, len(assets) / 2) if role == "weight" else 2
        homes = Counter(tables.source_of(name).name for name in series.values())
        if len(series) >= least and homes[table] == max(homes.values()):
            found.append(Listed(source, assets, series))
    return max(found, key=lambda listed: len(listed.series), default=None)


def _lists(tables: Workspace, table: str) -> dict[str, Listed]:
    return tables.choices.remember(
        (_lists, table),
        lambda: {role: found for role in _LISTS if (found := _listed(tables, role, table))},
    )


def _judge(tables: Workspace, source: Source) -> Fit | None:
    if not (names := prices_by_table(tables).get(source.name)):
        return None
    merit = source.frame[[tables.column_of(name) for name in names]].count().sum()
    if not (tables.frequency(names) or "").startswith("daily"):
        return Fit(3, merit)
    if _lists(tables, source.name):
        return Fit(0, merit)
    return Fit(1 if len(shares_in(tables, source.name)) > 1 else 2, merit)


def fitting_tables(tables: Workspace) -> list[str]:
    return best_tables(tables, _judge)


def membership(tables: Workspace, settings: Settings) -> Membership:
    chosen = settings.table, settings.index, settings.candidates
    return tables.choices.remember((Membership, *chosen), lambda: _membership(tables, *chosen))


def _membership(
    tables: Workspace, table: str | None, index: str | None, chosen: tuple[str, ...]
) -> Membership:
    members = [name for name in dict.fromkeys(chosen) if name != index]
    for name in (*members, *filter(None, [index])):
        tables.source_of(name)
    if (home := table_of(tables, [index])) and len(shares_in(tables, home)) > 1:
        table = home
    source = table_in_force(tables, _judge, table_of(tables, members) or table)
    if source is None:
        return Membership(None, index, tuple(members), {}, {}, ())
    lists = _lists(tables, source.name)
    named = members or _named_members(lists) or shares_in(tables, source.name)
    index = index or _guess_index(tables, named, lists)
    named = [name for name in named if name != index]
    if not members and (weights := lists.get("weight")):
        absent = [asset for asset in weights.assets if asset not in weights.series]
        if absent:
            raise InputError(f"The weights name {listing(absent)}, with no prices. Add those.")
    if members or lists or len(named) < 2:
        return Membership(source.name, index, tuple(named), lists, {}, ())
    frame = tables.returns([*filter(None, [index]), *named]).frame[named]
    kept, warnings = cleaning.without_short_histories(frame, "members")
    short = {name: "too short a history" for name in named if name not in kept}
    return Membership(source.name, index, tuple(kept), lists, short, warnings)


def _named_members(lists: Mapping[str, Listed]) -> list[str]:
    return next((list(listed.series.values()) for listed in lists.values()), [])


def _guess_index(tables: Workspace, members: list[str], lists: Mapping[str, Listed]) -> str | None:
    """The only quoted asset that has no weight, or one named like a market."""
    quoted = lists.get("strike") or lists.get("variance")
    if quoted and "weight" in lists:
        rest = {*quoted.series.values()} - {*lists["weight"].series.values()}
        if len(rest) == 1:
            return rest.pop()
    shares = [name for name in members if not roles.is_market(tables, name)]
    indices = (
        [name for name in quoted.series.values() if roles.is_market(tables, name)] if quoted else []
    )
    return next(iter(indices), None) or index_beside(tables, shares)
