"""Which series are firms and which describe the state, and what else is known about the firms."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import pandas as pd

from analytics import InputError
from analytics.core import listing
from analytics.tables import when_known
from analytics.tables.vocabulary import mentions
from tailsight.data import uses
from tailsight.data.account import Use
from tailsight.data.choosing import roles, table_choice
from tailsight.data.choosing.groups import counted_groups
from tailsight.data.units import Units, row_as_of
from tailsight.data.workspace import Workspace
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting

LEVELS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.75, 0.9, 0.95, 0.99)
FEWEST_ROWS = 30
_USUAL_WINDOWS = {"weekly": 52, "monthly": 60, "quarterly": 40, "yearly": 30}
_MOST_GUESSED_STATE = 8
_MOST_SECTORS = 9
_LISTED_SHARE = 0.9


def calibration_setting() -> Any:
    return setting(
        "held-out",
        "Calibration",
        "On held-out rows, a VaR keeps only the state variables that improve it, and the "
        "fits are moved out until they are breached at the stated rate. Fits that are judged on "
        "their own rows understate the risk, most of all in a short window.",
        choices={"held-out": "Held out", "in-sample": "In sample"},
        earlier="in-sample",
    )


def period_rows(rows: pd.Index, start: str | None, end: str | None) -> range:
    """The places of the `rows` that lie in a typed period. An open end is the record's."""
    first = rows.get_loc(row_as_of(rows, start, "start", earliest=True)) if start else 0
    last = rows.get_loc(row_as_of(rows, end, "end")) if end else len(rows) - 1
    if start and start == end:  # A day with no row takes the one before.
        first = min(first, last)
    if first > last:
        raise InputError("The period holds no row. Check that it starts before it ends.")
    return range(first, last + 1)


def calibration_warnings(calibration: str) -> list[str]:
    if calibration == "held-out":
        return []
    return [
        "These fits were judged on their own rows, so they tend to understate the risk and to jump "
        "from day to day. Calibration on held-out rows mends that."
    ]


@dataclass(frozen=True)
class FirmSettings(settings.AnalysisSettings):
    """The base of the settings of a page about many firms."""

    firms: tuple[str, ...] = setting(
        (),
        "Firms",
        "Left empty, they are the returns in your largest table and in other files of the same "
        "dates, without any market index.",
        names="series",
    )
    level: float | None = setting(
        None,
        "Level",
        "5% is the worst return in 20. By default it is that, or 95% where high values are bad, "
        "or the level of your own VaR.",
        low=0.001,
        high=0.999,
    )
    window: int | None = shared.window_setting()
    step: int | None = shared.step_setting()
    use_state: bool | None = setting(
        None,
        "Use state variables",
        "Series such as VIX or credit spreads that describe the whole market. A firm's VaR "
        "keeps those that improve it on held-out rows, which takes a long window.",
    )
    state: tuple[str, ...] = setting(
        (),
        "State variables",
        "Left empty, they are the market indices, rates and levels of the firms' dates.",
        names="series",
    )


S = TypeVar("S", bound=FirmSettings)


@dataclass(frozen=True, eq=False)
class Firms:
    """`sectors` and `sizes` are None unless a loaded list gives them.

    `misfit` says why the table is not what a page about firms needs, if it is not.
    """

    returns: pd.DataFrame
    state: pd.DataFrame | None
    sectors: pd.Series | None
    sizes: pd.Series | None
    frequency: str | None
    units: Units
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    size_notes: tuple[str, ...] = ()
    misfit: str | None = None


def default_window(frequency: str | None, rows: int) -> int:
    return max(15, min(_USUAL_WINDOWS.get(frequency or "", 250), rows // 2))


def default_step(rows: int, window: int, most_windows: int) -> int:
    return max(1, math.ceil((rows - window) / most_windows))


def guess_firms(tables: Workspace, table: str | None = None) -> list[str]:
    """The assets that are no market index; only those in a loaded list, if it has most of them."""

    def guess() -> list[str]:
        assets = roles.assets(tables, table)
        names = [name for name in assets if not _is_gauge(tables, name)]
        if not any(tables.meaning_of(name).is_outcome for name in assets):
            names = assets  # Such as the spreads of many firms.
        if table is None and len(names) < 2 and (wide := table_choice.wide_tables(tables)):
            return guess_firms(tables, wide[0])  # A long record of one index outranked it.
        known = {name for rows in tables.descriptions.values() for name in rows.index}
        listed = [name for name in names if tables.column_of(name) in known]
        return listed if len(listed) >= max(2, _LISTED_SHARE * len(names)) else names

    return list(tables.choices.remember((guess_firms, table), guess))


def guess_state(tables: Workspace, firms: list[str]) -> list[str]:
    """The firms' tables' other series, and other files' indices and gauges of the same dates."""
    if not firms:
        return []
    main = tables.source_of(firms[0])
    homes = {tables.source_of(name) for name in firms}
    usual = {*firms, *guess_firms(tables), *guess_firms(tables, main.name)}
    returns = any(map(tables.is_return, firms))
    found = []
    for table, names in table_choice.measurements(tables).items():
        source = tables.source_named(table)
        lines_up = table_choice.overlap(main, source) and table_choice.as_frequent(source, main)
        if source not in homes and (not lines_up or table_choice.is_twin(main, source)):
            continue
        gauges = [name for name in names if _is_gauge(tables, name)]
        takes_all = (source in homes and returns) or len(gauges) > len(names) / 2
        others = [name for name in names if takes_all and not tables.meaning_of(name).is_money]
        found += [name for name in names if name in {*gauges, *others} and name not in usual]
    surest = sorted(found, key=lambda name: not _is_gauge(tables, name))[:_MOST_GUESSED_STATE]
    return [name for name in found if name in surest]


def _is_gauge(tables: Workspace, name: str) -> bool:
    return roles.is_market(tables, name) or roles.is_state(tables, name)


def resolve_firms(tables: Workspace, settings: S) -> S:
    """With the table, the firms, the state variables and the level decided."""
    use_state = settings.use_state
    named = list(settings.state) if use_state is not False else []
    guessed = settings.firms or guess_firms(tables, settings.table)
    names = [name for name in guessed if name not in named]
    state = named or guess_state(tables, names)
    if use_state is None:
        # Yesterday's index return says little on its own, so it takes more than that.
        use_state = bool(named) or not all(roles.is_market(tables, name) for name in state)
    level = settings.level or roles.bad_level(tables, next(iter(names), None))
    return replace(
        settings,
        table=table_choice.table_of(tables, names) or settings.table,
        firms=tuple(names),
        use_state=use_state and bool(state),
        state=tuple(state) if use_state else (),
        level=level,
    )


def firms_for(tables: Workspace, settings: FirmSettings, least: int = 2) -> Firms:
    """For resolved settings."""
    roles.require_series(tables, least)
    names, state = list(settings.firms), list(settings.state)
    if len(names) < least:
        found = f"only {listing(names)}" if names else "none"
        raise roles.ShapeError(f"This needs {least} or more firms, but found {found}. Choose them.")
    key = ("firms", tuple(names), tuple(state))
    return tables.memo.remember(key, lambda: _firms(tables, names, state))


def require_movement(firms: Firms) -> None:
    if (firms.returns.max() > firms.returns.min()).any():
        return
    raise InputError(
        f"Nothing moves in {listing(firms.returns)}, so there is no tail to measure. Check that "
        "the prices are not stale, or choose series that vary."
    )


def _case_warning(tables: Workspace, names: list[str]) -> str | None:
    source = tables.source_of(names[0])
    if source.shape not in ("cases", "list", "grid") or any(map(tables.is_return, names)):
        return None
    if any(table_choice.is_sure_outcome(tables, name) for name in names):
        return None
    return (
        f"{source.name} lists cases, not returns by date, so windows over its rows mean little. "
        "For loans, pick a question under Credit; for returns, correct them on the Data page."
    )


def firm_uses(
    tables: Workspace,
    firms: Firms,
    others: Mapping[str, str] | None = None,
    rows: pd.Index | None = None,
) -> list[Use]:
    """The firms and any `others` beside them, the state variables, and the lists of firms."""
    names = list(firms.returns)
    parts = {**uses.playing("firm", names), **(others or {})}
    return [
        *uses.of_series(tables, parts, firms.returns.index if rows is None else rows),
        *state_uses(tables, firms),
        *description_uses(tables, names, firms.sectors, firms.sizes),
    ]


def state_uses(tables: Workspace, firms: Firms) -> list[Use]:
    found = []
    rows = firms.returns.index
    for name in () if firms.state is None else firms.state:
        parts = {name: "state variable"}
        known = tables.series(name).loc[rows[0] : rows[-1]].index
        found += uses.of_series(
            tables, parts, known, why="outside the firms' span", scale_free=parts
        )
    return found


def description_uses(tables: Workspace, names: list[str], *columns: pd.Series | None) -> list[Use]:
    """The use of the lists from which these descriptions of the series were taken."""
    found = []
    wanted = [column.name for column in columns if column is not None]
    listed = {tables.column_of(name) for name in names}
    for source in (source for source in tables.sources if source.name in tables.descriptions):
        described = tables.descriptions[source.name]
        if parts := {str(name): "description" for name in wanted if name in described}:
            key = str(described.index.name)
            rows = source.frame[key].dropna().drop_duplicates().index[described.index.isin(listed)]
            parts[key] = "name of the series"
            found += uses.of_columns(
                source, parts, rows, why="about other series", scale_free=parts
            )
            wanted = [name for name in wanted if name not in parts]
    groups = counted_groups(tables, names)
    if groups and groups.by_firm.name in wanted:
        found += uses.of_columns(groups.source, groups.parts, scale_free=groups.parts)
    return found


def _firms(tables: Workspace, names: list[str], state: list[str]) -> Firms:
    roles.require_known_in_time(tables, state)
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
    sectors, sizes, size_notes = described(tables, names)
    notes = [f"State variables: {listing(state, 8)}."] if state else []
    if (groups := counted_groups(tables, names)) and groups.by_firm.equals(sectors):
        notes.append(groups.note)
    return Firms(
        returns=joined.frame,
        state=frame,
        sectors=sectors,
        sizes=sizes,
        frequency=tables.frequency(names),
        units=tables.units(names),
        warnings=tables.notes([*names, *state]),
        notes=(*notes, *joined.notes),
        size_notes=size_notes,
        misfit=_case_warning(tables, names),
    )


def described(
    tables: Workspace, names: list[str]
) -> tuple[pd.Series | None, pd.Series | None, tuple[str, ...]]:
    """The series' sectors and sizes, where a loaded list gives them, and notes on the sizes."""
    sectors = None
    sizes = None
    notes = []
    for table in tables.descriptions.values():
        rows = table.reindex([tables.column_of(name) for name in names]).set_axis(names)
        for heading, column in rows.items():
            numeric = column.dtype.kind in "iuf"
            if (
                sectors is None
                and not numeric
                and mentions(heading, "sector")
                and column.nunique() > 1
            ):
                counts = column.value_counts()
                kept = counts.index[
                    : _MOST_SECTORS - (len(counts) > _MOST_SECTORS or column.hasnans)
                ]
                sectors = column.where(column.isin(kept), "Other").astype(str)
            if sizes is None and numeric and mentions(heading, "size", "balance"):
                if (column > 0).all():
                    sizes = column
                    notes.append(f"Firms are weighted by {heading}, one figure for all dates.")
                else:
                    lacking = listing(column.index[~(column > 0)])
                    notes.append(f"{heading} is not used, because it lacks {lacking}.")
    if sectors is None and (groups := counted_groups(tables, names)):
        sectors = groups.by_firm
    return sectors, sizes, tuple(notes)
