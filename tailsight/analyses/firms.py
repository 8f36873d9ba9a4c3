"""Which series are firms and which describe the state, and what else is known about the firms."""

import math
import re
from dataclasses import dataclass

import pandas as pd

from analytics import InputError
from analytics.errors import listing
from analytics.tables.joining import when_known
from tailsight import settings
from tailsight.analyses import roles, shared
from tailsight.settings import setting
from tailsight.units import Units
from tailsight.workspace import Workspace

LEVELS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.75, 0.9, 0.95, 0.99)
FEWEST_ROWS = 30
_SECTOR_NAMES, _SIZE_NAMES = r"(?i)sector|group|industry|type", r"(?i)cap|size|assets"
_USUAL_WINDOWS = {"weekly": 52, "monthly": 60, "quarterly": 40, "yearly": 30}
_MOST_GUESSED_STATE = 8
_MOST_SECTORS = 9
_LISTED_SHARE = 0.9


@dataclass(frozen=True)
class FirmSettings(settings.Settings):
    """The base of the settings of a page about many firms."""

    firms: tuple[str, ...] = setting(
        (),
        "Firms",
        "Left empty, they are the returns in your widest table, without any market index.",
    )
    level: float = setting(
        0.05,
        "Level",
        "5% is the worst return in 20. For losses written as positive numbers, choose 95%.",
        low=0.001,
        high=0.999,
    )
    window: int | None = shared.window_setting()
    step: int | None = shared.step_setting()
    use_state: bool | None = setting(
        None,
        "Use state variables",
        "Series such as VIX or credit spreads that describe the whole market. They condition each "
        "firm's VaR, but make it noisier in a short window.",
    )
    state: tuple[str, ...] = setting(
        (), "State variables", "Left empty, they are the series that are not firms' returns."
    )


@dataclass(frozen=True, eq=False)
class Firms:
    """`sectors` and `sizes` are None unless a loaded list gives them."""

    returns: pd.DataFrame
    state: pd.DataFrame | None
    sectors: pd.Series | None
    sizes: pd.Series | None
    frequency: str | None
    units: Units
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def default_window(frequency: str | None, rows: int) -> int:
    return max(15, min(_USUAL_WINDOWS.get(frequency or "", 250), rows // 2))


def default_step(rows: int, window: int, most_windows: int) -> int:
    return max(1, math.ceil((rows - window) / most_windows))


def guess_firms(tables: Workspace) -> list[str]:
    """Those in a loaded list of firms; else the widest table's returns, or all lone series."""
    if len(listed := _listed(tables)) > 1:
        return listed
    groups: dict[str, list[str]] = {}
    for name in _series(tables):
        if not (roles.is_market(name) or roles.is_state(name)):
            groups.setdefault(tables.source_of(name).name, []).append(name)
    widest = max(reversed(groups.values()), key=len, default=[])
    names = widest if len(widest) > 1 else [group[0] for group in groups.values()]
    return [name for name in names if tables.is_return(name)] or names


def guess_state(tables: Workspace, firms: list[str] | None = None) -> list[str]:
    """Market indices, and series named like state variables or not holding returns."""
    firms = firms or guess_firms(tables)
    returns, listed = any(map(tables.is_return, firms)), _listed(tables)
    dated = {bool(tables.source_of(name).frequency) for name in firms}
    return [
        name
        for name in _series(tables)
        if name not in firms
        and bool(tables.source_of(name).frequency) in dated
        and (
            roles.is_market(name)
            or (listed and name not in listed)
            or roles.is_state(name)
            or (returns and not tables.is_return(name))
        )
    ][:_MOST_GUESSED_STATE]


def default_use_state(tables: Workspace) -> bool:
    """Yesterday's index return says little on its own, so it takes more than that."""
    return not all(map(roles.is_market, guess_state(tables)))


def firms_for(tables: Workspace, chosen: FirmSettings, least: int = 2) -> Firms:
    roles.require_series(tables, least)
    use_state = default_use_state(tables) if chosen.use_state is None else chosen.use_state
    named = list(chosen.state) if use_state else []
    names = [name for name in chosen.firms or guess_firms(tables) if name not in named]
    state = named or (guess_state(tables, names) if use_state else [])
    if len(names) < least:
        found = f"only {listing(names)}" if names else "none"
        raise roles.ShapeError(f"This needs {least} or more firms, but found {found}. Choose them.")
    key = ("firms", tuple(names), tuple(state))
    return tables.memo.remember(key, lambda: _firms(tables, names, state))


def _listed(tables: Workspace) -> list[str]:
    """The series in a list of firms, unless it leaves out most of the returns."""
    known = {name for table in tables.descriptions.values() for name in table.index}
    returns = [
        name for name in _series(tables) if tables.is_return(name) and not roles.is_market(name)
    ]
    listed = [name for name in returns if tables.column_of(name) in known]
    return listed if len(listed) >= _LISTED_SHARE * len(returns) else []


def _series(tables: Workspace) -> list[str]:
    return [name for name in tables.names if tables.source_of(name).name not in tables.descriptions]


def _firms(tables: Workspace, names: list[str], state: list[str]) -> Firms:
    joined = tables.returns(names)
    if (rows := int(joined.frame.notna().any(axis=1).sum())) < FEWEST_ROWS:
        raise roles.ShapeError(
            f"Too few rows: the firms have {rows}, and rolling fits need at least {FEWEST_ROWS}. "
            "Use a longer history."
        )
    dated = isinstance(joined.frame.index, pd.DatetimeIndex)
    if unfit := [name for name in state if bool(tables.source_of(name).frequency) != dated]:
        raise InputError(f"{listing(unfit)} cannot be lined up with the firms. Give both dates.")
    frame = (
        pd.concat([when_known(tables.series(name)) for name in state], axis=1, sort=True)
        if state
        else None
    )
    if frame is not None and not dated:
        frame = frame.reindex(joined.frame.index)
    sectors, sizes, notes = described(tables, names)
    notes += (f"State variables: {listing(state, 8)}.",) * bool(state)
    return Firms(
        returns=joined.frame,
        state=frame,
        sectors=sectors,
        sizes=sizes,
        frequency=tables.frequency(names),
        units=tables.units(names),
        warnings=tables.notes([*names, *state]),
        notes=(*notes, *joined.notes),
    )


def described(
    tables: Workspace, names: list[str]
) -> tuple[pd.Series | None, pd.Series | None, tuple[str, ...]]:
    """The series' sectors and sizes, where a loaded list gives them, and notes on the sizes."""
    sectors, sizes, notes = None, None, []
    for table in tables.descriptions.values():
        rows = table.reindex([tables.column_of(name) for name in names]).set_axis(names)
        for heading, column in rows.items():
            numeric = column.dtype.kind in "iuf"
            if (
                sectors is None
                and not numeric
                and re.search(_SECTOR_NAMES, heading)
                and column.nunique() > 1
            ):
                counts = column.value_counts()
                kept = counts.index[
                    : _MOST_SECTORS - (len(counts) > _MOST_SECTORS or column.hasnans)
                ]
                sectors = column.where(column.isin(kept), "Other").astype(str)
            if sizes is None and numeric and re.search(_SIZE_NAMES, heading):
                if (column > 0).all():
                    sizes = column
                    notes.append(f"Firms are weighted by {heading}, one figure for all dates.")
                else:
                    lacking = listing(column.index[~(column > 0)])
                    notes.append(f"{heading} is not used, because it lacks {lacking}.")
    return sectors, sizes, tuple(notes)
