"""Finding a market's prices, capitalisations and traded values among the tables in use."""

from dataclasses import dataclass, replace

import pandas as pd

from analytics import InputError
from analytics.core import choose_among, listing
from analytics.tables import CAP, FIELD_READ, PRICE_TERMS, VOLUME, companion_columns, with_code
from analytics.tables.vocabulary import matching, mentions
from tailsight.analyses.index_size.declaration import DECLARATION
from tailsight.analyses.index_size.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing.roles import ShapeError
from tailsight.data.choosing.table_fit import Fit, best_tables, columns_in_use, table_in_force
from tailsight.data.sources import Source
from tailsight.data.uses import of_columns, playing
from tailsight.data.workspace import Workspace


@dataclass(frozen=True, eq=False)
class MarketTables:
    prices: pd.DataFrame
    caps: pd.DataFrame
    volumes: pd.DataFrame | None
    notes: tuple[str, ...]
    uses: list[Use]


def _holds(source: Source) -> str | None:
    """`CAP` or `VOLUME`, if a dated table holds that for each asset.

    Both are sizes, so only the name of the sheet, of the file or of the field tells them apart.
    """
    meanings = [source.meanings[name] for name in source.kinds]
    if not source.frequency or len(meanings) < 2 or companion_columns(source.kinds)[CAP]:
        return None
    is_size = 2 * sum(meaning.role == "size" for meaning in meanings) > len(meanings)
    if not is_size and 2 * sum(meaning.stated for meaning in meanings) > len(meanings):
        return None
    fields = [note.detail for note in with_code(source.notes, FIELD_READ)]
    sheet = source.table.part if source.table else None
    for title in filter(None, (*fields[:1], sheet, source.workbook or source.name)):
        if mentions(title, "volume"):
            return VOLUME
        if mentions(title, "market_cap"):
            return CAP
        if mentions(title, "size", "balance", *PRICE_TERMS):
            return None  # Such as total assets, which are no market value.
    return CAP if is_size else None


def _partner(tables: Workspace, prices: Source, role: str) -> str | None:
    """The table of caps or traded values that names most of the priced assets."""

    def find() -> list[str]:
        shared = {
            source.name: len(matching(prices.kinds, source.kinds))
            for source in tables.sources
            if source is not prices and _holds(source) == role
        }
        return sorted((name for name in shared if shared[name] > 1), key=lambda n: (-shared[n], n))

    return next(iter(tables.choices.remember((_partner, prices.name, role), find)), None)


def _beside(tables: Workspace, source: Source) -> dict[str, dict[str, str]]:
    return tables.choices.remember((_beside, source.name), lambda: companion_columns(source.kinds))


def _judge(tables: Workspace, source: Source) -> Fit | None:
    """A table of prices with their capitalisations, in it or in another table."""
    if not source.frequency or _holds(source):
        return None
    if beside := _beside(tables, source)[CAP]:
        return Fit(0, len(beside))
    if (caps := _partner(tables, source, CAP)) is None:
        return None
    shared = matching(source.kinds, tables.source_named(caps).kinds)
    priced = sum(source.kinds[name] == "price" for name in shared)
    return Fit(0 if 2 * priced > len(shared) else 1, len(shared))


def fitting_tables(tables: Workspace) -> list[str]:
    return best_tables(tables, _judge)


def with_tables(tables: Workspace, settings: Settings) -> Settings:
    """The settings with the tables of prices, caps and traded values, as far as they are found."""
    dated = {source.name: source for source in tables.sources if source.frequency}
    for name in filter(None, (settings.prices, settings.caps, settings.volumes)):
        if name not in dated:
            raise InputError(f"There is no dated table named {name}. {choose_among(dated)}")
    chosen = settings.prices or settings.table
    if settings.caps and not chosen:
        shared = {
            name: len(matching(source.kinds, dated[settings.caps].kinds))
            for name, source in sorted(dated.items())
            if name not in (settings.caps, settings.volumes) and not _holds(source)
        }
        chosen = max(shared, key=shared.__getitem__, default=None)
    if (source := table_in_force(tables, _judge, chosen)) is None or not source.frequency:
        return settings
    settings = replace(settings, table=source.name, prices=source.name)
    if not settings.caps and _beside(tables, source)[CAP]:
        return settings
    return replace(
        settings,
        caps=settings.caps or _partner(tables, source, CAP),
        volumes=settings.volumes or _partner(tables, source, VOLUME),
    )


def market_tables(tables: Workspace, settings: Settings) -> MarketTables:
    """For resolved settings: from one table that holds all three, or from a table for each."""
    key = (MarketTables, settings.prices, settings.caps, settings.volumes)
    return tables.memo.remember(key, lambda: _found(tables, settings))


def _found(tables: Workspace, settings: Settings) -> MarketTables:
    source = tables.source_named(settings.prices) if settings.prices else None
    if source is None or not (settings.caps or _beside(tables, source)[CAP]):
        raise ShapeError(
            "An index needs each asset's market capitalisation beside its dated prices, and none "
            "was found. Add it, or choose its table under Advanced."
        )
    if settings.prices == settings.caps:
        raise InputError("Prices and market caps need a table each. Choose two different ones.")
    names = [name for name, kind in source.kinds.items() if kind != "unused"]
    origins = {}
    notes = []
    for role, table in ((CAP, settings.caps), (VOLUME, settings.volumes)):
        origin = tables.source_named(table) if table else source
        numbers = {*columns_in_use(origin)} & {*origin.kinds}
        columns = matching(names, numbers) if table else _beside(tables, source)[role]
        origins[role] = origin, {n: columns[n] for n in names if columns.get(n) in numbers}
    if settings.caps:
        notes.append(f"Prices are from {source.name} and market caps from {settings.caps}.")
    if settings.volumes:
        notes.append(f"Traded values are from {settings.volumes}.")
    if tables.preparation.period or tables.preparation.gaps != "keep":
        notes.append("The index takes the rows as recorded, without resampling or filling.")
    assets = list(origins[CAP][1])
    prices = _prices(tables, source, names, assets)
    no_cap = dict.fromkeys(names, "no market cap")
    uses = of_columns(source, playing("prices", assets), prices.index, passed_over=no_cap)
    sizes = {}
    for role, (origin, columns) in origins.items():
        sizes[role] = origin.frame[list(columns.values())].set_axis(list(columns), axis=1)
        parts = playing(f"{role}s", [columns[name] for name in assets if name in columns])
        unpriced = dict.fromkeys(origin.kinds, "no price") if origin is not source else {}
        uses += of_columns(
            origin,
            parts,
            prices.index,
            why="with no prices",
            scale_free=parts,
            passed_over=unpriced,
        )
    volumes = sizes[VOLUME] if sizes[VOLUME].shape[1] else None
    return MarketTables(prices, sizes[CAP], volumes, tuple(notes), uses)


def _prices(tables: Workspace, source: Source, names: list[str], assets: list[str]) -> pd.DataFrame:
    """Within the date range, and without the days on which none of the assets was priced."""
    prices = source.frame[names][tables.preparation.in_range(source)]
    DECLARATION.limit.check(*prices.shape)
    if returns := [name for name in assets if source.meanings[name].role == "return"]:
        raise InputError(
            f"An index needs prices, and these were read as returns: {listing(returns)}. Load "
            "their prices, or correct their meaning on the Data page."
        )
    if (priced := prices.dropna(how="all", subset=assets or None)).empty:
        raise ShapeError(
            f"There are no prices in {source.name}. Widen the date range, or add them."
        )
    return priced
