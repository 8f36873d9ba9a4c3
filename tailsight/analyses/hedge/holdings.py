"""The core and its satellites, lined up at the rhythm of the decisions."""

from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from analytics import HedgeProblem, InputError, detect_frequency
from analytics.core import listing
from analytics.portfolios.hedging import FEWEST_TRADED, SHORTEST_WINDOW
from tailsight.analyses.hedge.declaration import DECLARATION
from tailsight.analyses.hedge.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import cleaning, roles
from tailsight.data.choosing.risk_free import risk_free_uses, with_risk_free
from tailsight.data.choosing.table_choice import table_of
from tailsight.data.uses import of_series, playing
from tailsight.data.workspace import Workspace
from tailsight.framework import limits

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
    satellites: tuple[str, ...]
    rows: pd.Index


def _shared_rows(tables: Workspace, core: str, chosen: tuple[str, ...]) -> pd.Index:
    """The rows on which the core can be set against its satellites, or else all of its own."""

    def find() -> pd.Index:
        with suppress(InputError):  # Reported by `run`.
            joined = tables.returns([core, *roles.candidates(tables, core, chosen)])
            return joined.frame[core].dropna().index
        return tables.series(core).index

    return tables.choices.remember((_shared_rows, core, chosen), find)


def _usual_period(tables: Workspace, rows: pd.Index) -> str:
    """The paper decides weekly or monthly. Rows that are already as coarse stay as they are."""
    frequency = detect_frequency(rows) or ""
    if tables.preparation.period or not frequency.startswith(("daily", "intraday")):
        return "none"
    days = (rows[-1] - rows[0]).days
    if days >= 365 * _YEARS_FOR_MONTHLY:
        return "monthly"
    return "weekly" if days >= 7 * _WEEKS_FOR_WEEKLY else "none"


def resolve(tables: Workspace, settings: Settings) -> Settings:
    core = settings.core or roles.guess_target(tables, settings.table)
    chosen = settings.candidates
    if core is None:
        return settings
    period = settings.period or _usual_period(tables, _shared_rows(tables, core, chosen))
    rows = _shared_rows(_at(tables, period), core, chosen)
    usual = 120 if detect_frequency(rows) == "monthly" else 60
    window = settings.window or max(SHORTEST_WINDOW, min(usual, len(rows) * 2 // 3))
    table = table_of(tables, [core])
    return replace(settings, table=table, core=core, period=period, window=window)


def holding_uses(tables: Workspace, settings: Settings, holdings: Holdings) -> list[Use]:
    parts = playing("core", [settings.core]) | playing("satellite", holdings.satellites)
    parts |= playing("bond", [settings.bond])
    found = of_series(_at(tables, settings.period), parts, holdings.rows)
    return found + risk_free_uses(tables, settings.risk_free, holdings.rows)


def holdings_of(tables: Workspace, settings: Settings) -> Holdings:
    """For resolved settings."""
    chosen = ("core", "candidates", "period", "window", "bond", "risk_free")
    key = (Holdings, *(getattr(settings, name) for name in chosen))
    return tables.memo.remember(key, lambda: _holdings(tables, settings))


def _at(tables: Workspace, period: str | None) -> Workspace:
    return tables if period in (None, "none") else tables.resampled(str(period))


def _holdings(tables: Workspace, settings: Settings) -> Holdings:
    roles.require_series(tables, 2)
    core = roles.require_main(tables, settings.core)
    bond = settings.bond
    cash = settings.risk_free
    satellites = [n for n in roles.candidates(tables, core, settings.candidates) if n != cash]
    if not satellites:
        raise InputError("No series is left to hedge with. Choose at least one satellite.")
    names = list(dict.fromkeys([core, *satellites, *filter(None, [bond])]))
    roles.require_returns(tables, names)
    DECLARATION.limit.check(len(tables.series(core)), len(names))
    resampled = _at(tables, settings.period)
    joined, doubts = with_risk_free(resampled, names, cash)
    frame = joined.frame.dropna(subset=core)
    window = int(settings.window or 0)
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
    varying, constant = cleaning.without_constants(frame[satellites], "satellites")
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
        *resampled.notes(names),
        *doubts,
        *cleaning.gap_warnings(joined.frame[[core]]),
        *constant,
        *cleaning.unusable_columns(tables, names, settings.candidates),
    )
    period = _PERIODS.get((resampled.frequency(names) or "").partition(",")[0], "period")
    notes = (*joined.notes, *_unfinished(tables, core, frame))
    return Holdings(problem, period, warnings, notes, tuple(varying), frame.index)


def _unfinished(tables: Workspace, core: str, frame: pd.DataFrame) -> tuple[str, ...]:
    last = tables.series(core).index[-1]
    label = frame.index[-1]
    if not isinstance(label, pd.Timestamp) or label <= last + pd.offsets.BDay():
        return ()
    return (f"The last period is dated {label:%Y-%m-%d}, but its data end on {last:%Y-%m-%d}.",)
