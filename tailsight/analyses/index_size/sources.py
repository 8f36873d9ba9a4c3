"""Finding a market's prices, capitalisations and traded values among the tables in use."""

import re
from dataclasses import dataclass

import pandas as pd

from analytics import InputError
from analytics.errors import listing
from analytics.tables.companions import CAP, PATTERNS, VOLUME, companion_columns
from tailsight.analyses import limits
from tailsight.analyses.index_size.settings import Settings
from tailsight.analyses.roles import ShapeError
from tailsight.sources import Source
from tailsight.workspace import Workspace


@dataclass(frozen=True, eq=False)
class MarketTables:
    prices: pd.DataFrame
    caps: pd.DataFrame
    volumes: pd.DataFrame | None
    notes: tuple[str, ...]


def market_tables(tables: Workspace, settings: Settings) -> MarketTables:
    """From one table that holds all three, or from a table for each, told apart by file name."""
    key = (MarketTables, settings.prices, settings.caps, settings.volumes)
    return tables.memo.remember(key, lambda: _found(tables, settings))


def _found(tables: Workspace, settings: Settings) -> MarketTables:
    dated = {source.name: source for source in reversed(tables.sources) if source.frequency}
    for name in filter(None, (settings.prices, settings.caps, settings.volumes)):
        if name not in dated:
            raise InputError(
                f"There is no dated table named {name}. Choose among {listing(dated)}."
            )

    def named(role: str) -> str | None:
        pattern = f"(?i)(?<![a-z])({PATTERNS[role]})(?![a-z])"
        others = (name for name in dated if name != settings.prices and len(dated) > 1)
        return next((name for name in others if re.search(pattern, name)), None)

    whole = [name for name, own in dated.items() if companion_columns(own.kinds)[CAP]]
    if whole and not settings.caps and settings.prices in (None, *whole):
        source = dated[settings.prices or whole[0]]
        beside = companion_columns(source.kinds)
        caps, volumes = (
            source.frame[list(beside[role].values())].set_axis(list(beside[role]), axis=1)
            for role in (CAP, VOLUME)
        )
        return _within(tables, source, caps, volumes if volumes.shape[1] else None, ())
    cap, volume = settings.caps or named(CAP), settings.volumes or named(VOLUME)
    rest = [name for name in dated if name not in (cap, volume)]
    if cap is None or not (settings.prices or rest):
        raise ShapeError(
            "An index needs each asset's market capitalisation beside its dated prices, and none "
            "was found. Add it, or choose its table under Advanced."
        )
    shared = set(dated[cap].kinds)
    price = settings.prices or max(rest, key=lambda name: len(shared & set(dated[name].kinds)))
    if price == cap:
        raise InputError("Prices and market caps need a table each. Choose two different ones.")
    note = f"Prices are from {price} and market caps from {cap}."
    note += f" Traded values are from {volume}." * bool(volume)
    volumes = dated[volume].frame if volume else None
    return _within(tables, dated[price], dated[cap].frame, volumes, (note,))


def _within(
    tables: Workspace,
    source: Source,
    caps: pd.DataFrame,
    volumes: pd.DataFrame | None,
    notes: tuple[str, ...],
) -> MarketTables:
    """The prices in use, within the date range and without the days on which nothing was priced."""
    used = [name for name, kind in source.kinds.items() if kind != "unused"]
    prices = source.frame[used].loc[tables.preparation.start : tables.preparation.end]
    limits.check("index_size", *prices.shape)
    if returns := [name for name in used if source.kinds[name] in ("return", "percent")]:
        raise InputError(
            f"An index needs prices, and these were read as returns: {listing(returns)}. Load "
            "their prices, or correct their meaning on the Data page."
        )
    if (priced := prices.dropna(how="all")).empty:
        raise ShapeError(
            f"There are no prices in {source.name}. Widen the date range, or add them."
        )
    if tables.preparation.period or tables.preparation.gaps != "keep":
        notes += ("The index takes the rows as recorded, without resampling or filling.",)
    return MarketTables(priced, caps, volumes, notes)
