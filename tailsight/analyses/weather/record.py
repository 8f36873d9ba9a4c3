"""Finding the temperatures among the tables, and their unit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics import InputError
from analytics.markets.weather import YEAR, daily_record
from analytics.tables.vocabulary import heading_of, is_named, mentions
from tailsight.analyses.weather.declaration import DECLARATION
from tailsight.data.choosing import roles
from tailsight.data.choosing.table_fit import Fit, best_tables, guessed_column
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace

_CLEARLY_SEASONAL = 0.4
_NO_MEASURES = ("identifier", "category", "date")
_FAHRENHEIT_MEAN = 35
_HOTTEST_CELSIUS = 50


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    values: pd.Series
    unit: str
    warnings: tuple[str, ...]
    recognised: bool = True
    """Whether its name or a clear yearly wave marks the series as a temperature."""


def _names_temperature(heading: str) -> bool:
    return mentions(heading, "temperature", "celsius", "fahrenheit") or not {*heading}.isdisjoint(
        "°℃℉"
    )


def _season_shares(frame: pd.DataFrame) -> pd.Series:
    """How much of each column's variance a wave with a period of one year explains."""
    angles = pd.Series(2 * np.pi * frame.index.day_of_year / YEAR, frame.index)
    with np.errstate(all="ignore"):
        shares = frame.corrwith(np.cos(angles)) ** 2 + frame.corrwith(np.sin(angles)) ** 2
    return shares.fillna(0)


def dated_series(tables: Workspace) -> list[str]:
    return [name for name in tables.names if tables.source_of(name).frequency]


def _judge(tables: Workspace, source: Source) -> Fit | None:
    """A series named as a temperature, else the one with the clearest yearly wave."""
    names = {
        tables.column_of(name): name
        for name in tables.names_in(source)
        if tables.meaning_of(name).role not in _NO_MEASURES
    }
    if not (source.frequency and names):
        return None
    if source.frame.index.normalize().nunique() < YEAR * 0.65:
        return Fit(3, len(source.frame), next(iter(names.values())))
    if named := [heading for heading in names if _names_temperature(heading)]:
        named.sort(key=lambda name: (not mentions(name, "daily_mean"), mentions(name, "daily_low")))
        named.sort(key=lambda name: mentions(name, "not_of_the_air"))
        return Fit(0, source.frame[named[0]].count(), names[named[0]])
    shares = _season_shares(source.frame[list(names)])
    if len(seasonal := shares[shares > _CLEARLY_SEASONAL]):
        return Fit(1, seasonal.iloc[0], names[seasonal.index[0]])
    return Fit(2, shares.max(), names[shares.idxmax()])


def fitting_tables(tables: Workspace) -> list[str]:
    return best_tables(tables, _judge)


def guess_temperature(tables: Workspace, table: str | None) -> str | None:
    return guessed_column(tables, _judge, table)


def guess_low(tables: Workspace, high: str) -> str | None:
    """The daily low that is named like this high, best from the same table."""

    def rest(name: str, term: str) -> str | None:
        if not mentions(heading := tables.column_of(name), term):
            return None
        words = heading_of(heading).words
        return "".join(word for word in words if word != "t" and not is_named(word, term))

    if (place := rest(high, "daily_high")) is None:
        return None
    names = (*tables.names_in(tables.source_of(high)), *dated_series(tables))
    return next((name for name in names if name != high and rest(name, "daily_low") == place), None)


def _unit(heading: str, values: pd.Series) -> str:
    """A last word C or F is a unit only after a degree sign or the word for a temperature."""
    letter = "".join(heading_of(heading).words[-1:]).upper() if _names_temperature(heading) else ""
    if letter == "C" or mentions(heading, "celsius"):
        return "C"
    if letter == "F" or mentions(heading, "fahrenheit"):
        return "F"
    return "F" if values.mean() > _FAHRENHEIT_MEAN or values.max() > _HOTTEST_CELSIUS else "C"


def record_of(tables: Workspace, name: str, low: str | None) -> Record:
    return tables.choices.remember((Record, name, low), lambda: _record(tables, name, low))


def _record(tables: Workspace, name: str, low: str | None) -> Record:
    values = tables.recorded(name)
    warnings = []
    DECLARATION.limit.check(len(values))
    if low:
        values = (values + tables.recorded(low).reindex(values.index)) / 2
        warnings.append(f"Each day's temperature is the mean of {name} and {low}.")
    try:
        values, notes = daily_record(values)
    except InputError as error:
        raise roles.ShapeError(str(error)) from error
    heading = tables.column_of(name)
    unit = _unit(heading, values)
    season_share = _season_shares(values.to_frame()).iloc[0]
    recognised = _names_temperature(heading) or bool(season_share > _CLEARLY_SEASONAL)
    if not recognised:
        warnings.append(
            f"{name} is not named as a temperature and has no clear yearly wave. Load daily "
            "temperatures, or if these are such, add °C or °F to the column's heading."
        )
    if values.max() > (130 if unit == "F" else 55) or values.min() < -100:
        warnings.append(
            f"{name} does not look like air temperatures in °{unit}. Kelvin or tenths of a degree "
            "need converting first, or another base."
        )
    return Record(name, values, unit, (*notes, *warnings), recognised)
