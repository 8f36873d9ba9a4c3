"""One date's and one expiry's quotes, and the scenarios to weigh against them."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from analytics import InputError, historical_scenarios, implied_volatility, option_chain
from analytics.core import Floats, choose_among, counted
from analytics.markets.density import Chain
from analytics.risk import midpoint_levels
from tailsight.analyses.density.choices import all_quotes, expiries, filed_terms
from tailsight.analyses.density.declaration import DECLARATION
from tailsight.analyses.density.settings import Settings
from tailsight.data.choosing.quote_tables import Quotes
from tailsight.data.workspace import Workspace
from tailsight.framework.settings import decided

_FEW_PERIODS = 30
_FEWEST_PAIRS = 5
_STAND_INS = 1000
_TERM_NAMES = {
    "spot": "spot",
    "days": "number of days",
    "rate": "interest rate",
    "dividend": "dividend yield",
}


@dataclass(frozen=True, eq=False)
class Market:
    """`construction` is the kind of scenarios, and `history` the series behind them, if any.

    `quote_rows` are the rows of the `quotes` in use, and `history_rows` those of the history.
    """

    name: str
    chain: Chain
    spot: float
    years: float
    scenarios: Floats
    construction: str
    history: str | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    quotes: Quotes
    quote_rows: pd.Index
    history_rows: pd.Index | None


def market_of(tables: Workspace, settings: Settings) -> Market:
    """For resolved settings."""
    table = all_quotes(tables, settings.table)
    if not (found := expiries(tables, table, settings.asset)):
        raise InputError("No quote has an expiry ahead and a date in range. Check both.")
    if settings.expiry is None or settings.expiry not in found:
        raise InputError(f"There is no expiry {settings.expiry}. {choose_among(found, 12)}")
    quotes = found[settings.expiry]
    warnings = list(table.notes)
    given = filed_terms(quotes)
    for name, words in _TERM_NAMES.items():
        if (typed := getattr(settings, name)) is None:
            continue
        if name in given and not math.isclose(typed, given[name], rel_tol=1e-6):
            warnings.append(
                f"The {words} is set to {typed:,g}, but {table.source.name} gives "
                f"{given[name]:,g}. Empty the setting {name} to use the table's."
            )
        given[name] = typed
    if "days" not in given:
        raise InputError(
            "The time to expiry is unknown. Set the days under Advanced, or add the columns Date "
            "and Expiry."
        )
    if "rate" not in given:
        warnings.append("No interest rate is given, so it is taken as zero.")
    years = given["days"] / 365
    spot = given.get("spot")
    history = settings.history
    construction = decided(settings.scenarios)
    date = quotes["date"].iloc[0] if "date" in quotes else None
    past = None if construction == "stand-in" else _past(tables, history, construction, date)
    paired = quotes.groupby("strike")["is_call"].nunique().max() > 1
    if spot is None and not paired and past is not None and tables.kind_of(str(history)) == "price":
        spot = float(past.iloc[-1])
        warnings.append(f"The spot is taken as the last price of {history}, {spot:,g}.")
    _require_one_unit(quotes)
    terms = {"years": years} | {name: given.get(name, 0) / 100 for name in ("rate", "dividend")}
    chain = option_chain(quotes["strike"], quotes["price"], quotes["is_call"], spot=spot, **terms)
    spot = spot or chain.forward * float(np.exp((terms["dividend"] - terms["rate"]) * years))
    notes = [
        f"{counted(len(chain.calls), 'quote')}{f' of {date:%Y-%m-%d}' if date else ''}, taken as "
        "European."
    ]
    if past is None:
        scenarios = _stand_in(chain, years)
        history = None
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
        scenarios = historical_scenarios(past, spot, steps)
        periods = len(past) // steps
        overlap = f"The scenarios overlap, and amount to {counted(periods, 'separate period')}."
        (warnings if periods < _FEW_PERIODS else notes).append(overlap)
        if date is None:
            warnings.append(
                f"The quotes have no date, so all of {history} is used, perhaps with hindsight."
            )
    return Market(
        settings.asset or history or "the asset",
        chain,
        spot,
        years,
        scenarios,
        construction,
        history,
        (*chain.notes, *warnings),
        tuple(notes),
        table,
        quotes.index,
        None if past is None else past.index,
    )


def _require_one_unit(quotes: pd.DataFrame) -> None:
    """By parity, a call less a put falls by about one for each unit of strike."""
    sides = quotes.pivot_table("price", "strike", "is_call").dropna()
    if sides.shape[1] < 2 or len(sides) < _FEWEST_PAIRS:
        return
    gaps = sides[True] - sides[False]
    slope = (gaps.iloc[0] - gaps.iloc[-1]) / (gaps.index[-1] - gaps.index[0])
    if slope > 0 and not 0.05 < slope < 20:
        raise InputError(
            f"The strikes are about {1 / slope:.4g} times what the prices of calls and puts imply, "
            "so the two are in different units. Put the strikes in the unit of the prices."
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
    DECLARATION.limit.check(len(past))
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
