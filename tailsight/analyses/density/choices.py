"""Which table, asset, expiry and price history a density rests on."""

from dataclasses import replace
from typing import Any

import pandas as pd

from analytics import InputError
from analytics.core import choose_among, counted
from analytics.tables import PRICE_TERMS
from analytics.tables.vocabulary import is_named, matching, mentions
from tailsight.analyses.density.settings import Settings
from tailsight.data.choosing import roles
from tailsight.data.choosing.priced_assets import prices_by_table, prices_of
from tailsight.data.choosing.quote_tables import Quotes, headings_of, quotes_in
from tailsight.data.choosing.risk_free import is_volatile
from tailsight.data.choosing.table_fit import Fit, best_tables, table_in_force
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace

TERMS = {
    "spot": ("spot", 1),
    "days": ("years", 365),
    "rate": ("rate", 100),
    "dividend": ("dividend", 100),
}
"""By setting, the role of the column that can give it, and the factor from that to the setting."""
_NEAR_THE_SPOT = 0.02
_STALEST_PRICE = pd.Timedelta(days=35)


def _judge(tables: Workspace, source: Source) -> Fit | None:
    found = {*headings_of(tables, source)}
    if "strike" not in found:
        return None
    has_prices = {"price", "call", "put"} & found or {"bid", "ask"} <= found
    return Fit(0 if has_prices else 1, len(source.frame))


def fitting_tables(tables: Workspace) -> list[str]:
    return best_tables(tables, _judge)


def all_quotes(tables: Workspace, table: str | None) -> Quotes:
    source = table_in_force(tables, _judge, table)
    if source is None or _judge(tables, source) is None:
        where = f" in {table}" if table else ""
        raise roles.ShapeError(
            f"No table of option quotes was found{where}. It needs a column named Strike."
        )
    if "price" not in (quotes := quotes_in(tables, source)).frame:
        raise roles.ShapeError("The option quotes have no prices. Add a column named Price.")
    return quotes


def assets(quotes: Quotes) -> list[str]:
    """The most quoted comes first."""
    return list(quotes.frame["asset"].value_counts().index) if "asset" in quotes.frame else []


def expiries(tables: Workspace, quotes: Quotes, asset: str | None) -> dict[str, pd.DataFrame]:
    """The asset's quotes on its latest date in range, by expiry from the nearest."""
    return tables.choices.remember(
        (expiries, quotes.source.name, asset), lambda: _expiries(tables, quotes, asset)
    )


def _expiries(tables: Workspace, quotes: Quotes, asset: str | None) -> dict[str, pd.DataFrame]:
    frame = quotes.frame
    names = assets(quotes)
    if asset is not None:
        if asset not in names:
            raise InputError(f"No options are quoted on {asset}. {choose_among(names)}")
        frame = frame[frame["asset"] == asset]
    if "date" in frame:
        days = frame["date"][frame["date"] <= (tables.preparation.end or frame["date"].max())]
        frame = frame[frame["date"] == days.max()]
    if "years" in frame:
        days = (365 * frame["years"].where(frame["years"].between(1e-3, 50))).round()
        return {counted(int(count), "day"): rows for count, rows in frame.groupby(days)}
    if "expiry" in frame:
        return {f"{day:%Y-%m-%d}": rows for day, rows in frame.groupby("expiry")}
    return {"All quotes": frame} if len(frame) else {}


def filed_terms(chain: pd.DataFrame) -> dict[str, float]:
    """Those of `TERMS` that one expiry's quotes give."""
    return {
        name: factor * float(chain[role].median())
        for name, (role, factor) in TERMS.items()
        if role in chain and chain[role].notna().any()
    }


def histories(tables: Workspace) -> list[str]:
    """The series that can give scenarios: all but the quotes' own columns."""
    return [
        name
        for name in tables.names
        if tables.source_of(name).shape != "quotes" or mentions(tables.column_of(name), "scenario")
    ]


def _guess_history(tables: Workspace, chain: pd.DataFrame, asset: str | None) -> str | None:
    """A column of scenarios, the asset's namesake, or an index or lone price at the spot.

    Quotes with no date may be of any day, so a lone price need only have been there once.
    """
    low, high = chain["strike"].min(), chain["strike"].max()
    for name in tables.names:
        is_named_so = mentions(tables.column_of(name), "scenario")
        if is_named_so and low <= tables.recorded(name).median() <= high:
            return name
    if asset and (namesakes := prices_of(tables, [asset])):
        return namesakes[asset]
    if spot := filed_terms(chain).get("spot"):
        low = spot * (1 - _NEAR_THE_SPOT)
        high = spot * (1 + _NEAR_THE_SPOT)
    for names in prices_by_table(tables).values():
        for name in names:
            if tables.kind_of(name) != "price" or not tables.source_of(name).frequency:
                continue
            if len(names) > 1 and not roles.is_market(tables, name):
                continue
            is_unnamed = is_named(tables.column_of(name), *PRICE_TERMS)
            if asset and not (is_unnamed or roles.is_market(tables, name)):
                continue  # The quotes name another asset.
            if not is_volatile(tables, name):
                continue  # Nobody quotes options on a bill fund.
            prices = tables.recorded(name)
            if "date" in chain:
                day = chain["date"].iloc[0]
                prices = prices[f"{day - _STALEST_PRICE:%Y-%m-%d}" : f"{day:%Y-%m-%d}"]
            is_undated_pair = "date" not in chain and len(names) == 1
            if (prices if is_undated_pair else prices.iloc[-1:]).between(low, high).any():
                return name
    return None


def resolve(tables: Workspace, settings: Settings) -> Settings:
    try:
        quotes = all_quotes(tables, settings.table)
    except roles.ShapeError:
        return settings
    table = quotes.source.name
    names = assets(quotes)
    asset = next(iter(names), None)
    if settings.asset:
        asset = matching([settings.asset], names).get(settings.asset, settings.asset)
    settings = replace(settings, table=table, asset=asset)
    if settings.asset not in (None, *names) or not (found := expiries(tables, quotes, asset)):
        return settings
    expiry = settings.expiry or max(found, key=lambda label: found[label]["strike"].nunique())
    if expiry not in found:
        return settings
    guess = tables.choices.remember(
        (_guess_history, table, asset, expiry),
        lambda: [_guess_history(tables, found[expiry], asset)],
    )
    history = settings.history or guess[0]
    scenarios = "stand-in"
    if history:
        scenarios = "returns" if tables.source_of(history).frequency else "levels"
    for name, value in filed_terms(found[expiry]).items():
        spec = Settings.spec(name)
        if getattr(settings, name) is None and spec.low <= value <= spec.high:
            term: dict[str, Any] = {name: value}
            settings = replace(settings, **term)
    return replace(
        settings, expiry=expiry, history=history, scenarios=settings.scenarios or scenarios
    )
