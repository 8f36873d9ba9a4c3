"""The core and its satellites, lined up at the rhythm of the decisions."""

from dataclasses import dataclass, replace

import pandas as pd

from analytics import HedgeProblem, InputError
from analytics.errors import listing
from analytics.portfolios.hedging.problem import FEWEST_TRADED, SHORTEST_WINDOW
from tailsight.analyses import limits, roles
from tailsight.analyses.hedge.settings import Settings
from tailsight.workspace import Workspace

_PERIODS = {"daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter"}
_YEARS_FOR_MONTHLY = 15
_WEEKS_FOR_WEEKLY = 40


@dataclass(frozen=True, eq=False)
class Holdings:
    """`period` is what one row is called, such as "week"."""

    problem: HedgeProblem
    period: str
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def default_period(tables: Workspace, core: str) -> str:
    """The paper decides weekly or monthly. Rows that are already as coarse stay as they are."""
    frequency = tables.source_of(core).frequency or ""
    if tables.preparation.period or not frequency.startswith(("daily", "intraday")):
        return "none"
    dates = tables.series(core).index
    days = (dates[-1] - dates[0]).days if len(dates) else 0
    if days >= 365 * _YEARS_FOR_MONTHLY:
        return "monthly"
    return "weekly" if days >= 7 * _WEEKS_FOR_WEEKLY else "none"


def resolved(tables: Workspace, settings: Settings) -> Settings:
    """With the core, the period and the window decided."""
    roles.require_series(tables, 2)
    core = str(settings.core or roles.guess_target(tables))
    period = settings.period or default_period(tables, core)
    own = _at(tables, period)
    usual = 120 if own.frequency([core]) == "monthly" else 60
    window = max(SHORTEST_WINDOW, min(usual, len(own.series(core)) * 2 // 3))
    return replace(settings, core=core, period=period, window=settings.window or window)


def holdings_of(tables: Workspace, settings: Settings) -> Holdings:
    """For `resolved` settings."""
    chosen = ("core", "candidates", "period", "window", "bond", "risk_free")
    key = (Holdings, *(getattr(settings, name) for name in chosen))
    return tables.memo.remember(key, lambda: _holdings(tables, settings))


def _at(tables: Workspace, period: str | None) -> Workspace:
    return tables if period in (None, "none") else tables.resampled(str(period))


def _holdings(tables: Workspace, settings: Settings) -> Holdings:
    core, bond, cash = str(settings.core), settings.bond, settings.risk_free
    satellites = [n for n in roles.candidates(tables, core, settings.candidates) if n != cash]
    if not satellites:
        raise InputError("No series is left to hedge with. Choose at least one satellite.")
    names = list(dict.fromkeys([core, *satellites, *filter(None, (bond, cash))]))
    roles.require_returns(tables, names)
    limits.check("hedge", len(tables.series(core)), len(names))
    own = _at(tables, settings.period)
    joined = own.returns(names)
    frame, window = joined.frame.dropna(subset=core), int(settings.window or 0)
    if len(frame) < SHORTEST_WINDOW + FEWEST_TRADED:
        raise roles.ShapeError(
            f"Too few rows: {core} has {len(frame)} returns to decide on, and a backtest needs at "
            f"least {SHORTEST_WINDOW + FEWEST_TRADED}. Use a longer history."
        )
    limits.check_fits(len(frame) - window + 1, len(satellites))
    if not joined.log and (ruined := frame.columns[(frame < -1).any()]).size:
        raise InputError(
            f"Returns fall below -100% in {listing(ruined)}. If they are log returns or percents, "
            "say so on the Data page."
        )
    varying, constant = roles.without_constants(frame[satellites], "satellites")
    problem = HedgeProblem(
        varying,
        frame[core],
        window=window,
        bond=frame[bond] if bond else None,
        risk_free=frame[cash] if cash else None,
        log_returns=joined.log,
    )
    warnings = (
        *tables.caveats(names),
        *own.notes(names),
        *roles.gap_warnings(joined.frame[[core]]),
        *constant,
        *roles.unusable_columns(tables, settings.candidates),
    )
    period = _PERIODS.get((own.frequency(names) or "").partition(",")[0], "period")
    return Holdings(problem, period, warnings, (*joined.notes, *_unfinished(tables, core, frame)))


def _unfinished(tables: Workspace, core: str, frame: pd.DataFrame) -> tuple[str, ...]:
    last, label = tables.series(core).index[-1], frame.index[-1]
    if not isinstance(label, pd.Timestamp) or label <= last + pd.offsets.BDay():
        return ()
    return (f"The last period is dated {label:%Y-%m-%d}, but its data end on {last:%Y-%m-%d}.",)
