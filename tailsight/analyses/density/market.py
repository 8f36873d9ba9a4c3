"""One date's and one expiry's quotes, and the scenarios to weigh against them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from analytics import InputError, historical_scenarios, implied_volatility, option_chain
from analytics.distributions.quantiles import midpoint_levels
from analytics.errors import counted, listing
from analytics.inputs import Floats
from analytics.markets.density.chain import Chain
from analytics.tables.shaping import lists_contracts
from tailsight.analyses import limits, roles
from tailsight.analyses.density.settings import Settings
from tailsight.analyses.quote_tables import ordinary_series, table_with
from tailsight.workspace import Workspace

_FEW_PERIODS = 30
_STAND_INS = 1000


@dataclass(frozen=True, eq=False)
class Market:
    """`construction` is the kind of scenarios, and `history` the series behind them, if any."""

    name: str
    chain: Chain
    spot: float
    years: float
    scenarios: Floats
    construction: str
    history: str | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def all_quotes(tables: Workspace) -> tuple[pd.DataFrame, tuple[str, ...]]:
    if (found := table_with(tables, "strike")) is None:
        raise roles.ShapeError(
            "No table of option quotes was found. It needs a column named Strike."
        )
    if "price" not in found[0]:
        raise roles.ShapeError("The option quotes have no prices. Add a column named Price.")
    return found


def assets(tables: Workspace) -> list[str]:
    """The most quoted comes first."""
    quotes = all_quotes(tables)[0]
    return list(quotes["asset"].value_counts().index) if "asset" in quotes else []


def expiries(tables: Workspace, asset: str | None) -> dict[str, pd.DataFrame]:
    """The asset's quotes on its latest date in range, by expiry from the nearest."""
    quotes, names = all_quotes(tables)[0], assets(tables)
    if asset is not None and asset not in names:
        raise InputError(
            f"No options are quoted on {asset}. Choose among {listing(names) or 'none'}."
        )
    if names:
        quotes = quotes[quotes["asset"] == (asset or names[0])]
    if "date" in quotes:
        days = quotes["date"][quotes["date"] <= (tables.preparation.end or quotes["date"].max())]
        quotes = quotes[quotes["date"] == days.max()]
    if "years" in quotes:
        days = (365 * quotes["years"].where(quotes["years"].between(1e-3, 50))).round()
        found = {counted(int(count), "day"): own for count, own in quotes.groupby(days)}
    elif "expiry" in quotes:
        found = {f"{day:%Y-%m-%d}": own for day, own in quotes.groupby("expiry")}
    else:
        found = {"All quotes": quotes} if len(quotes) else {}
    if not found:
        raise InputError("No quote has an expiry ahead and a date in range. Check both.")
    return found


def default_expiry(found: dict[str, pd.DataFrame]) -> str:
    return max(found, key=lambda label: found[label]["strike"].nunique())


def histories(tables: Workspace) -> list[str]:
    """The series that can give scenarios: all but the quotes' own columns."""
    quoted = [source for source in tables.sources if lists_contracts(source.frame)]
    return [
        n
        for n in tables.names
        if tables.source_of(n) not in quoted or n.lower().startswith("scenario")
    ]


def guess_history(tables: Workspace, asset: str | None) -> str | None:
    """A column of scenarios, the asset's namesake, an index, or the only price there is."""
    prices = [name for name in ordinary_series(tables) if tables.is_return(name)]
    given = [name for name in tables.names if name.lower().startswith("scenario")]
    named = [name for name in prices if name == (asset or next(iter(assets(tables)), None))]
    return next(
        iter(
            [
                *given,
                *named,
                *(n for n in prices if roles.is_market(tables, n)),
                *prices[: len(prices) == 1],
            ]
        ),
        None,
    )


def default_construction(tables: Workspace, history: str | None) -> str:
    return (
        "stand-in"
        if history is None
        else "returns"
        if tables.source_of(history).frequency
        else "levels"
    )


def market_of(tables: Workspace, settings: Settings) -> Market:
    found, warnings = expiries(tables, settings.asset), list(all_quotes(tables)[1])
    if (label := settings.expiry or default_expiry(found)) not in found:
        raise InputError(f"There is no expiry {label}. Choose among {listing(found, 12)}.")
    quotes = found[label]

    def term(role: str, given: float | None, scale: float = 1) -> float | None:
        if given is None and role in quotes and quotes[role].notna().any():
            return float(quotes[role].median())
        return None if given is None else given / scale

    if (years := term("years", settings.days, 365)) is None:
        raise InputError(
            "The time to expiry is unknown. Set the days under Advanced, or add the columns Date "
            "and Expiry."
        )
    rate, dividend = (term(role, getattr(settings, role), 100) for role in ("rate", "dividend"))
    warnings += ["No interest rate is given, so it is taken as zero."] * (rate is None)
    history = settings.history or guess_history(tables, settings.asset)
    construction = settings.scenarios or default_construction(tables, history)
    date = quotes["date"].iloc[0] if "date" in quotes else None
    past = None if construction == "stand-in" else _past(tables, history, construction, date)
    spot = term("spot", settings.spot)
    paired = quotes.groupby("strike")["is_call"].nunique().max() > 1
    if spot is None and not paired and past is not None and tables.kind_of(str(history)) == "price":
        spot = float(past.iloc[-1])
        warnings.append(f"The spot is taken as the last price of {history}, {spot:,g}.")
    terms = {"years": years, "rate": rate or 0.0, "dividend": dividend or 0.0}
    chain = option_chain(quotes["strike"], quotes["price"], quotes["is_call"], spot=spot, **terms)
    spot = spot or chain.forward * float(np.exp((terms["dividend"] - terms["rate"]) * years))
    notes = [
        f"{counted(len(chain.calls), 'quote')}{f' of {date:%Y-%m-%d}' if date else ''}, taken as "
        "European."
    ]
    if past is None:
        scenarios, history = _stand_in(chain, years), None
    elif construction == "levels":
        scenarios = past.to_numpy()
        if isinstance(past.index, pd.DatetimeIndex):
            warnings.append(
                "Past levels are no forecast of the price at expiry, so the comparison means "
                "little."
            )
    else:
        span = (past.index[-1] - past.index[0]) / pd.Timedelta(days=365.25)
        steps = max(1, round(years * (len(past) - 1) / span))
        scenarios, periods = historical_scenarios(past, spot, steps), len(past) // steps
        overlap = f"The scenarios overlap, and amount to {counted(periods, 'separate period')}."
        (warnings if periods < _FEW_PERIODS else notes).append(overlap)
        if date is None:
            warnings.append(
                f"The quotes have no date, so all of {history} is used, perhaps with hindsight."
            )
    name = settings.asset or next(iter(assets(tables)), history or "the asset")
    return Market(
        name,
        chain,
        spot,
        years,
        scenarios,
        construction,
        history,
        (*chain.notes, *warnings),
        tuple(notes),
    )


def _past(
    tables: Workspace, history: str | None, construction: str, date: pd.Timestamp | None
) -> pd.Series:
    if history is None:
        raise InputError("These scenarios need a price history. Load one, or choose the stand-in.")
    past = tables.prices(history) if construction == "returns" else tables.recorded(history)
    if isinstance(past.index, pd.DatetimeIndex):
        past = past[: date and f"{date:%Y-%m-%d}"]
    elif construction == "returns":
        raise InputError(
            f"{history} has no dates, so its returns have no length. Take it as given."
        )
    limits.check("density", len(past))
    if len(past) < _FEW_PERIODS:
        raise InputError(
            f"Too few rows: {history} has {len(past)} values up to the quotes' date. Use a longer "
            "history, or choose the stand-in."
        )
    return past


def _stand_in(chain: Chain, years: float) -> Floats:
    volatilities = implied_volatility(chain.calls, chain.forward, chain.strikes, years)
    distances = np.where(np.isnan(volatilities), np.inf, np.abs(chain.strikes - chain.forward))
    if np.isinf(distances.min()):
        raise InputError("No quote has a time value, so they imply no density. Check the spot.")
    size = volatilities[distances.argmin()] * years**0.5
    moves = np.exp((0.85 * size * stats.t.ppf(midpoint_levels(_STAND_INS), 4)).clip(-4, 3))
    return chain.forward * moves / moves.mean()
