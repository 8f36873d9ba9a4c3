"""Bringing the tables of market values and accounts together, in one currency and one unit."""

from collections import defaultdict
from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias

import pandas as pd

from analytics import InputError
from analytics.core import listing
from analytics.tables import as_note
from analytics.tables.vocabulary import mentions, scale_of
from tailsight.analyses.capital.settings import Settings
from tailsight.data.choosing import firm_figures as items
from tailsight.data.choosing.firm_figures import FirmFigures, firm_figures, item_of_table, table_as
from tailsight.data.choosing.roles import ShapeError
from tailsight.data.workspace import Workspace

Amounts: TypeAlias = pd.DataFrame | pd.Series
_SIGNS = {"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY"}
_SAME = 0.01


@dataclass(frozen=True, eq=False)
class Accounts:
    """By item, the `sources` and the `amounts` that they give. The market values come first.

    `scale` is how many of the currency `code` one unit of the market values is, if that is stated.
    """

    sources: dict[str, list[FirmFigures]]
    amounts: dict[str, Amounts]
    code: str
    scale: float | None
    warnings: tuple[str, ...]

    def label(self, item: str) -> str:
        return listing(dict.fromkeys(figures.label for figures in self.sources[item]), 3)


def accounts_of(tables: Workspace, settings: Settings) -> Accounts:
    sources = _sources(tables, settings)
    scale = _usual_scale(sources[items.VALUE])
    books = [figures for item, found in sources.items() if item != items.VALUE for figures in found]
    amounts, warnings = {}, []
    for item, found in sources.items():
        target, factor = scale, 1.0
        if item != items.VALUE and (scale is None or settings.liability_scale):
            target = _usual_scale(books)
            if settings.liability_scale not in (None, "same"):
                factor = float(str(settings.liability_scale).removeprefix("x"))
        parts = [figures.values * _factors(figures, target) * factor for figures in found]
        amounts[item] = reduce(lambda first, second: first.combine_first(second), parts)
        warnings += _disagreements(found, parts, amounts[item])
    warnings += _filing_warnings(books)
    code = _one_currency([*sources[items.VALUE], *books])
    return Accounts(sources, amounts, code, scale, tuple(dict.fromkeys(warnings)))


def _sources(tables: Workspace, settings: Settings) -> dict[str, list[FirmFigures]]:
    """Market values, the way to the liabilities that covers most firms, and separate accounts."""
    found = firm_figures(tables, settings.firms)
    chosen = {items.VALUE: settings.values_table, items.LIABILITIES: settings.liabilities_table}
    for item, table in chosen.items():
        if table:
            found[item] = [table_as(tables, table, item, settings.firms)]

    def firms_covered(way: list[str]) -> int:
        by_item = (set().union(*(figures.firms for figures in found[item])) for item in way)
        return len(set.intersection(*by_item))

    ways = [[items.LIABILITIES], [items.ASSETS, items.EQUITY]]
    ways = [
        way for way in ways[: 1 if settings.liabilities_table else 2] if found.keys() >= set(way)
    ]
    if not ways and items.DEBT in found:
        ways = [[items.DEBT]]
    if not ways or items.VALUE not in found:
        raise ShapeError(_what_is_lacking(tables, settings, set(found), bool(ways)))
    wanted = (items.VALUE, *max(ways, key=firms_covered), items.SEPARATE)
    return {item: found[item] for item in wanted if item in found}


def _what_is_lacking(tables: Workspace, settings: Settings, found: set[str], has_way: bool) -> str:
    lacking = [] if items.VALUE in found else ["market values (price times shares outstanding)"]
    if not has_way:
        beside = "book equity to take off the assets"
        lacking.append(beside if items.ASSETS in found else "liabilities, or assets and equity,")
    remedy = "Load tables or a list under those names, or choose the tables under Advanced."
    unmatched = [s.name for s in tables.sources if item_of_table(s) not in (None, *found)]
    if unmatched:
        remedy = f"None of them is named in {listing(unmatched, 3)}: spell them as the prices do."
    return f"Found no {', and no '.join(lacking)} for {listing(settings.firms, 3)}. {remedy}"


def _stated_scales(figures: FirmFigures) -> pd.Series:
    stated = figures.currencies[figures.currencies.ne("") & ~figures.currencies.str.endswith("?")]
    return stated.map(scale_of).astype(float)


def _usual_scale(found: list[FirmFigures]) -> float | None:
    """The commonest in the first table that states any."""
    stated = (scales for scales in map(_stated_scales, found) if len(scales))
    return next((float(scales.mode().iloc[0]) for scales in stated), None)


def _factors(figures: FirmFigures, target: float | None) -> pd.Series:
    """By firm. Amounts with no stated unit are taken to be in the target's."""
    firms = figures.values.columns if figures.is_dated else figures.values.index
    return (_stated_scales(figures) / (target or 1)).reindex(firms).fillna(1.0)


def _one_currency(sources: list[FirmFigures]) -> str:
    by_code = defaultdict[str, set[str]](set)
    for figures in sources:
        for firm, currency in figures.currencies.items():
            code = _SIGNS.get(currency[:1], currency[:3])
            if code.isupper() and firm in figures.firms:
                by_code[code].add(str(firm))
    if len(by_code) > 1:
        uses = (
            f"{code} for {listing(sorted(firms), 3)}" for code, firms in sorted(by_code.items())
        )
        raise InputError(
            f"The sizes are in several currencies, and cannot be added up: {'; '.join(uses)}. "
            "Convert them to one, or choose the firms of one currency under Advanced."
        )
    return next(iter(by_code), "")


def _disagreements(found: list[FirmFigures], parts: list[Amounts], joined: Amounts) -> list[str]:
    warnings = []
    for figures, part in zip(found[1:], parts[1:], strict=True):
        differs = (part / joined - 1).abs() > _SAME
        differs = differs.any() if isinstance(differs, pd.DataFrame) else differs
        if differs.any():
            warnings.append(
                f"{figures.source.name} disagrees with another table about "
                f"{listing(differs.index[differs], 3)}, and gives way to it. Remove the wrong one."
            )
    return warnings


def _filing_warnings(books: list[FirmFigures]) -> list[str]:
    warnings = []
    for figures in (figures for figures in books if figures.is_dated):
        source = figures.source
        dropped = [
            name for note in map(as_note, source.notes) if note.dropped for name in note.columns
        ]
        unused = [name for name in (*dropped, *source.frame) if name not in figures.keys]
        if filed := [name for name in unused if mentions(name, "filing_date")]:
            warnings.append(
                f"{filed[0]} in {source.name} is not used: one reporting lag holds for all firms. "
                "If some publish later than that, it must be longer."
            )
    return warnings
