"""Finding the temperatures among the tables, and their unit."""

import re
from dataclasses import dataclass

import pandas as pd

from analytics import InputError
from analytics.markets.weather.calendar import daily_record
from tailsight.analyses import limits, roles
from tailsight.analyses.quote_tables import ordinary_series
from tailsight.workspace import Workspace

_NAMES = (r"(?i)tmk|t_?avg|t_?mean|(mean|avg|average).?temp|temp.*(mean|avg)", r"(?i)temp|°|tmax")
_FAHRENHEIT_MEAN = 35
_HOTTEST_CELSIUS = 50


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    values: pd.Series
    unit: str
    warnings: tuple[str, ...]


def guess_temperature(tables: Workspace) -> str | None:
    names = ordinary_series(tables)
    named = [name for pattern in _NAMES for name in names if re.search(pattern, name)]
    return next(iter([*(name for name in named if "min" not in name.lower()), *names]), None)


def guess_low(tables: Workspace, high: str | None) -> str | None:
    low = (high or "").lower().replace("max", "min")
    return next((name for name in tables.names if name.lower() == low and name != high), None)


def record_of(tables: Workspace, series: str | None, low: str | None) -> Record:
    roles.require_series(tables, 1)
    if (name := series or guess_temperature(tables)) is None:
        raise roles.ShapeError("Seasons need dates, and these rows have none.")
    low = low or guess_low(tables, name)
    return tables.memo.remember((Record, name, low), lambda: _record(tables, name, low))


def _record(tables: Workspace, name: str, low: str | None) -> Record:
    values, warnings = tables.recorded(name), []
    limits.check("weather", len(values))
    if low:
        values = (values + tables.recorded(low).reindex(values.index)) / 2
        warnings.append(f"Each day's temperature is the mean of {name} and {low}.")
    try:
        values, notes = daily_record(values)
    except InputError as error:
        raise roles.ShapeError(str(error)) from error
    stated = re.search(
        r"(?i)(?:°|deg(?:rees)?[ _]?|[(_])([cf])\b|\b(c(?=elsius)|f(?=ahrenheit))", name
    )
    warm = values.mean() > _FAHRENHEIT_MEAN or values.max() > _HOTTEST_CELSIUS
    unit = (stated[1] or stated[2]).upper() if stated else "F" if warm else "C"
    if values.max() > (130 if unit == "F" else 55) or values.min() < -100:
        warnings.append(
            f"{name} does not look like air temperatures in °{unit}. Kelvin or tenths of a degree "
            "need converting first, or another base under Advanced."
        )
    return Record(name, values, unit, (*notes, *warnings))
