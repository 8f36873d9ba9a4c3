"""Fitting every method once, and pricing the contract as the controls move."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from analytics import (
    InputError,
    SeasonalModel,
    cat_future,
    held_out_year,
    risk_prices,
    seasonal_model,
    simulate_index,
)
from analytics.inputs import Floats
from analytics.markets.weather.calendar import YEAR, day_numbers
from analytics.markets.weather.contracts import RiskPrices, index_value
from analytics.markets.weather.evidence import HeldOutYear, lag_checks, normality
from analytics.markets.weather.smoothing import SEQUENCES
from analytics.progress import Progress, silent
from tailsight.analyses.quote_tables import table_with
from tailsight.analyses.weather.record import Record, record_of
from tailsight.analyses.weather.settings import METHODS, Settings
from tailsight.workspace import Workspace

BASES = {"C": 18.0, "F": 65.0}


@dataclass(frozen=True, eq=False)
class Method:
    """A model of the latest years, and with two years or more, a test of its method on the last."""

    model: SeasonalModel
    held: HeldOutYear | None
    inside: pd.Series
    outside: pd.Series | None


@dataclass(frozen=True, eq=False)
class Result:
    """`outcomes` are the contract's index on each path, and `past` its value in earlier years."""

    settings: Settings
    record: Record
    methods: dict[str, Method]
    lags: tuple[pd.DataFrame, pd.Series]
    period: pd.DatetimeIndex
    outcomes: Floats
    past: pd.Series
    terms: pd.Series | None
    quotes: RiskPrices | None
    warnings: tuple[str, ...]

    @property
    def chosen(self) -> Method:
        return self.methods[self.settings.method]

    @property
    def strike(self) -> float:
        return float(self.outcomes.mean()) if self.settings.strike is None else self.settings.strike


def contract_days(record: Record, settings: Settings) -> pd.DatetimeIndex:
    try:
        start = pd.Timestamp(settings.start or record.values.index[-1] + pd.offsets.MonthBegin())
        return pd.date_range(start, periods=settings.days or start.days_in_month - start.day + 1)
    except ValueError as error:
        raise InputError("Write the contract's first day as YYYY-MM-DD.") from error


def default_index(record: Record, settings: Settings) -> str:
    season = day_numbers(contract_days(record, settings)) % YEAR
    usual = record.values[pd.Index(day_numbers(record.values.index) % YEAR).isin(season)].mean()
    base = BASES[settings.unit or record.unit] if settings.base is None else settings.base
    return "HDD" if usual < base else "CDD"


def _method(values: pd.Series, seed: int, options: dict[str, Any]) -> Method:
    model = seasonal_model(values, **options)
    held = held_out_year(values, seed=seed, **options) if len(values) >= 2 * YEAR else None
    return Method(model, held, normality(model.shocks), held and normality(held.shocks))


def _past(values: pd.Series, period: pd.DatetimeIndex, index: str, base: float) -> pd.Series:
    """The index over the same days of each of the last thirty years that the record covers."""
    by_day, days, found = values.set_axis(day_numbers(values.index)), day_numbers(period), {}
    for back in range(30, 0, -1):
        if (own := by_day.reindex(days - YEAR * back)).notna().all():
            found[period[0].year - back] = index_value(own, index, base)
    return pd.Series(found, dtype=float)


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    record = record_of(tables, settings.series, settings.low)
    values, unit, period = (
        record.values,
        settings.unit or record.unit,
        contract_days(record, settings),
    )
    base = BASES[unit] if settings.base is None else settings.base
    index = settings.index or default_index(record, settings)
    options = {key: getattr(settings, key) for key in ("years", "alpha", "smooth")}
    options["sequence"] = SEQUENCES[settings.sequence - 1] if settings.sequence else None
    key = (record, *options.values())
    methods: dict[str, Method] = tables.memo.remember((*key, settings.seed), dict)
    for number, name in enumerate(METHODS):
        progress(number / len(METHODS))
        if name not in methods:
            methods[name] = _method(values, settings.seed, options | {"method": name})
    model, terms, quotes, warnings = (
        methods[settings.method].model,
        None,
        None,
        list(record.warnings),
    )
    pricing: Any = {
        "index": index,
        "base": base,
        "risk_price": settings.risk_price,
        "seed": settings.seed,
    }
    outcomes = simulate_index(model, values, period[0], period[-1], **pricing)
    with suppress(InputError):  # The formula is for an AR(3) only.
        terms = cat_future(model, values, period[0], period[-1])
    if futures := table_with(tables, "start", "end"):
        try:
            quotes = tables.memo.remember(
                (*key, RiskPrices, settings.method),
                lambda: risk_prices(values, futures[0], method=settings.method, **options),
            )
            warnings += quotes.notes
        except InputError as error:
            warnings.append(f"The futures quotes are not used. {error}")
    anomalies = model.filtered(values[model.shocks.index[0] :])["anomaly"]
    return Result(
        replace(settings, series=record.name, unit=unit, base=base, index=index),
        record,
        methods,
        tables.memo.remember(model, lambda: lag_checks(anomalies)),
        period,
        outcomes,
        _past(values, period, index, base),
        terms,
        quotes,
        (*model.notes, *warnings),
    )
