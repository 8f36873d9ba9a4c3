"""The riskless return of each row, from a yearly yield, a bill fund's price or recorded returns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analytics import InputError, Returns
from analytics.tables import when_known
from analytics.tables.meaning import PERIODS_PER_YEAR
from tailsight.data import uses
from tailsight.data.account import Use
from tailsight.data.choosing import roles
from tailsight.data.workspace import Workspace

_DAYS_A_YEAR = 365
_HIGHEST_YIELD = 25
_WILDEST_BILL_FUND = 0.03
"""A yearly volatility. A yield that is taken for a price moves many times as much."""


def is_volatile(tables: Workspace, name: str) -> bool:
    """Whether a price or a return moves more than a bill fund's does."""
    periods = PERIODS_PER_YEAR.get(tables.frequency([name]) or "", 252)
    return bool(tables.series(name).std() * periods**0.5 > _WILDEST_BILL_FUND)


def _is_yield(tables: Workspace, name: str) -> bool:
    meaning = tables.meaning_of(name)
    if meaning.role not in ("price", "level") or (meaning.stated and meaning.role == "price"):
        return meaning.role == "rate"
    in_range = tables.recorded(name).abs().max() < _HIGHEST_YIELD
    return in_range and (meaning.role == "level" or is_volatile(tables, name))


def with_risk_free(
    tables: Workspace, names: list[str], risk_free: str | None
) -> tuple[Returns, tuple[str, ...]]:
    """The series side by side with the riskless return of their rows, and warnings about it."""
    if risk_free is None:
        return tables.returns(names), ()
    if not _is_yield(tables, risk_free):
        roles.require_returns(tables, [risk_free])
        warning = (
            f"{risk_free} moves too much to be free of risk. Check the choice and its meaning."
        )
        warnings = (warning,) if is_volatile(tables, risk_free) else ()
        return tables.returns([*names, risk_free]), (*warnings, *tables.notes([risk_free]))

    joined, meaning = tables.returns(names), tables.meaning_of(risk_free)
    rows = joined.frame.index
    yields = when_known(tables.recorded(risk_free))
    if not (isinstance(rows, pd.DatetimeIndex) and isinstance(yields.index, pd.DatetimeIndex)):
        raise InputError(f"{risk_free} is a yearly yield, which needs dated rows on both sides.")
    earned = _accrued(yields / (meaning.per_unit if meaning.unit else 100), rows)
    if not earned.count():
        raise InputError(f"{risk_free} has no yields for these dates. Choose another series.")
    note = f"{risk_free} is a yearly yield. Each row earns the one known at its start, by the day."
    warnings = ()
    if meaning.role != "rate":
        warnings = (
            f"{risk_free} was taken for a yearly yield in percent, since no bill fund's price "
            "moves like it. If that is wrong, correct its meaning on the Data page.",
        )
    frame = joined.frame.copy()
    frame[risk_free] = np.log1p(earned) if joined.log else earned
    return replace(joined, frame=frame, remarks=(*joined.remarks, note)), warnings


def _accrued(yields: pd.Series, rows: pd.DatetimeIndex) -> pd.Series:
    """Simple interest from each row's date to the next. A yield stands until the next is due."""
    if len(rows) < 2 or len(yields) < 2:
        return pd.Series(np.nan, rows)
    starts = rows[:-1].insert(0, rows[0] - (rows[1] - rows[0]))
    patience = max(pd.Timedelta(days=10), 1.5 * yields.index.to_series().diff().median())
    known = yields.reindex(starts, method="ffill", tolerance=patience).to_numpy()
    if np.isnan(known[0]):  # Its record may begin on the very day that the returns do.
        known = np.append(yields.get(rows[0], np.nan), known[1:])
    return pd.Series(known * ((rows - starts) / pd.Timedelta(days=_DAYS_A_YEAR)), rows)


def risk_free_uses(tables: Workspace, name: str | None, rows: pd.Index) -> list[Use]:
    if name is None:
        return []
    source = tables.source_of(name)
    within = source.frame[tables.column_of(name)].notna().to_numpy()
    if source.days is not None and isinstance(rows, pd.DatetimeIndex) and len(rows) > 1:
        opening = rows[0] - (rows[1] - rows[0])
        first = max(0, source.days[within].searchsorted(opening, "right") - 1)
        within = within & (source.days >= source.days[within][first]) & (source.days <= rows[-1])
    parts = {tables.column_of(name): "risk-free return"}
    return uses.of_columns(source, parts, within, why="outside the other series' span")
