"""Finding when each value of a series was recorded, and the defaults that follow from that."""

import re
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from analytics import InputError
from analytics.seasonal.periods import FEWEST_PLACES, PERIODS
from analytics.seasonal.stability import ENOUGH_PERIODS
from analytics.tables.shaping import REPEATED
from tailsight.analyses import roles
from tailsight.sources import Source
from tailsight.units import Units
from tailsight.workspace import Workspace

_DATE_PARTS = ("year", "month", "day", "hour", "minute")
_PERIOD_NAMES = r"(?i)^(period|year|season|cycle|episode)$"
_POSITION_NAMES = r"(?i)^(position|day|day.of.year|doy|week|month|hour|time|slot|step)$"
_SEASONAL_NAMES = r"(?i)wind|vmax|load|demand|loss|claim|^temp|^value$"
_TEMPERATURE_CODES = ("tmk", "tavg")
_ENOUGH_YEARS = 10
_MOST_CODES = 10


@dataclass(frozen=True, eq=False)
class Record:
    """`values` are in the units shown, by date or, if `by_columns`, by (period, position)."""

    values: pd.Series
    units: Units
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def by_columns(self) -> bool:
        return self.values.index.nlevels > 1


def guess_series(tables: Workspace) -> str | None:
    """One named like a seasonal quantity, else the usual guess, but never a part of the time.

    Columns of a few codes, such as quality flags, come last.
    """
    timing = f"(?i)^({'|'.join(_DATE_PARTS)})$", _PERIOD_NAMES, _POSITION_NAMES
    names = [n for n in tables.names if not any(re.search(p, tables.column_of(n)) for p in timing)]
    named = [name for name in names if re.search(_SEASONAL_NAMES, name)]
    named += [n for n in names if n.lower() in _TEMPERATURE_CODES and not tables.is_return(n)]
    guess = roles.guess_response(tables)
    usual = [name for name in names if name == guess]
    measured = (
        name
        for name in usual + names
        if tables.source_of(name).frame[tables.column_of(name)].nunique() > _MOST_CODES
    )
    return next(chain(named, measured, usual, names, tables.names), None)


def _columns(source: Source) -> pd.DataFrame:
    """The table, with a column of years as numbers. The reader takes those for dates."""
    years = [c for c in source.frame.select_dtypes("datetime") if c.lower() == "year"]
    return source.frame.assign(**{name: source.frame[name].dt.year for name in years})


def stamps_of(source: Source) -> pd.DatetimeIndex | None:
    """The table's dates, a column of repeating ones, or those spelt by year, month and day."""
    frame = _columns(source)
    if source.frequency:
        return frame.index
    if len(dates := frame.select_dtypes("datetime").columns):
        return pd.DatetimeIndex(frame[dates[0]])
    parts = {c.lower(): frame[c] for c in frame.select_dtypes("number") if c.lower() in _DATE_PARTS}
    if not set(_DATE_PARTS[:3]) <= set(parts):
        return None
    numbers = pd.DataFrame(parts)
    usable = numbers[numbers.abs().lt(10_000).all(axis=1)]
    return pd.DatetimeIndex(pd.to_datetime(usable, errors="coerce").reindex(frame.index))


def guess_columns(tables: Workspace, name: str) -> tuple[str | None, str | None]:
    """For a table with no dates, the columns named like a period and a position."""
    source = tables.source_of(name)
    if stamps_of(source) is not None:
        return None, None
    period = next((c for c in source.frame if re.search(_PERIOD_NAMES, c)), None)
    return period, next((c for c in source.kinds if re.search(_POSITION_NAMES, c)), None)


def holds_events(tables: Workspace, name: str | None) -> bool:
    """Only an example can say so. An upload is never filled with zeros unasked."""
    example = tables.source_of(name).example if name else None
    return bool(example and example.events)


def is_price(tables: Workspace, name: str) -> bool:
    return bool(tables.source_of(name).frequency) and tables.kind_of(name) == "price"


def default_as_recorded(tables: Workspace, name: str) -> bool:
    """Whether a supposed price is named like none, or varies more within periods than between."""
    if roles.is_state(tables, name) or re.search(_SEASONAL_NAMES, name):
        return True
    values = tables.recorded(name)
    values = np.log(values[values > 0])
    if len(values) < 2:
        return False
    cut = values.index.to_period(PERIODS[default_period(values.index)])
    return (
        bool(values.groupby(cut).transform("mean").var() < values.var() / 2) and cut.nunique() > 5
    )


def default_period(stamps: pd.DatetimeIndex) -> str:
    """Years if there are ten; else the longest period that gives enough, or gives the most."""
    stamps, counts = stamps.dropna().unique(), {}
    for name, code in PERIODS.items():
        counts[name] = int((stamps.to_period(code).value_counts() >= FEWEST_PLACES).sum())
        if counts[name] >= (_ENOUGH_YEARS if name == "year" else ENOUGH_PERIODS):
            return name
    return max(counts, key=counts.__getitem__)


def record_of(
    tables: Workspace, name: str, as_recorded: bool, columns: tuple[str | None, str | None]
) -> Record:
    source = tables.source_of(name)
    frame, raw = _columns(source), source.frame[tables.column_of(name)]
    raw = raw.where(np.isfinite(raw))
    if any(columns):
        if columns[0] not in frame or columns[1] not in source.kinds or len(set(columns)) < 2:
            raise roles.ShapeError(
                f"Choose both a period column and a different, numeric position column of "
                f"{source.name}, under Advanced."
            )
        places = pd.MultiIndex.from_frame(frame[list(columns)])
        return Record(raw.set_axis(places).dropna(), Units())
    if (stamps := stamps_of(source)) is None:
        raise roles.ShapeError(
            f"{source.name} has no dates. Give it a date column, or choose a period column and a "
            "position column under Advanced."
        )
    remedy = " To keep them all, set Repeated dates under the Data page's reading options."
    dropped = [n + remedy for n in (source.table.notes if source.table else ()) if REPEATED in n]
    if (
        source.frequency
        and not as_recorded
        and (tables.is_return(name) or tables.preparation.period)
    ):
        units, values = tables.units([name]), tables.returns([name]).frame[name]
        warnings = (*tables.notes([name]), *roles.gap_warnings(values.to_frame()), *dropped)
        return Record(values.dropna() * units.scale, units, warnings)
    values = raw.set_axis(stamps).dropna().sort_index(kind="stable")
    if undated := int(values.index.isna().sum()):
        dropped.append(f"Rows left out for an impossible or missing date: {undated:,}.")
    values = values[values.index.notna()].loc[tables.preparation.start : tables.preparation.end]
    if values.empty:
        raise InputError(f"{name} has no dated values. On the Data page, widen the date range.")
    note = f"{name} is used as recorded, and not as returns."
    return Record(values, Units(), tuple(dropped), (note,) * is_price(tables, name))
