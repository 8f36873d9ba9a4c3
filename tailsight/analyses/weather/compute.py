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
from analytics.core import Floats, Progress, silent
from analytics.markets.weather import (
    SEQUENCES,
    YEAR,
    HeldOutYear,
    RiskPrices,
    day_numbers,
    index_value,
    lag_checks,
    normality,
)
from tailsight.analyses.weather.record import Record, guess_low, guess_temperature, record_of
from tailsight.analyses.weather.settings import METHODS, Settings
from tailsight.data.account import Use
from tailsight.data.choosing import roles
from tailsight.data.choosing.quote_tables import Quotes, quotes_in, sources_with
from tailsight.data.choosing.table_choice import table_of
from tailsight.data.uses import of_columns, playing
from tailsight.data.workspace import Workspace
from tailsight.framework.results import AnalysisResult
from tailsight.framework.settings import decided

BASES = {"C": 18.0, "F": 65.0}


@dataclass(frozen=True, eq=False)
class Method:
    """A model of the latest years, and with two years or more, a test of its method on the last."""

    model: SeasonalModel
    held: HeldOutYear | None
    inside: pd.Series
    outside: pd.Series | None


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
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
    futures: Quotes | None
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


def resolve(tables: Workspace, settings: Settings) -> Settings:
    if (name := settings.series or guess_temperature(tables, settings.table)) is None:
        return settings
    low = settings.low or guess_low(tables, name)
    settings = replace(settings, table=table_of(tables, [name]), series=name, low=low)
    try:
        record = record_of(tables, name, low)
    except roles.ShapeError:
        return settings
    unit = settings.unit or record.unit
    period = contract_days(record, settings)
    base = BASES[unit] if settings.base is None else settings.base
    season = pd.Index(day_numbers(record.values.index) % YEAR).isin(day_numbers(period) % YEAR)
    return replace(
        settings,
        unit=unit,
        base=base,
        start=f"{period[0]:%Y-%m-%d}",
        days=len(period),
        index=settings.index or ("HDD" if record.values[season].mean() < base else "CDD"),
    )


def uses(tables: Workspace, result: Result) -> list[Use]:
    settings = result.settings
    found = []
    named = playing("temperature", [settings.series]) | playing("daily low", [settings.low])
    for name, part in named.items():
        rows = tables.recorded(name).index
        parts = {tables.column_of(name): part}
        rows = rows[rows.normalize().isin(result.record.values.index)]
        why = "on leap days or before a long gap"
        found += of_columns(tables.source_of(name), parts, rows, why=why, scale_free=parts)
    if result.futures and result.quotes:
        found += result.futures.use(result.futures.frame.index, "that are incomplete")
    return found


def _futures(tables: Workspace) -> Quotes | None:
    priced = (("price",), ("bid", "ask"))
    sources = [source for side in priced for source in sources_with(tables, "start", "end", *side)]
    return quotes_in(tables, sources[0]) if sources else None


def _method(values: pd.Series, seed: int, options: dict[str, Any]) -> Method:
    model = seasonal_model(values, **options)
    held = held_out_year(values, seed=seed, **options) if len(values) >= 2 * YEAR else None
    return Method(model, held, normality(model.shocks), held and normality(held.shocks))


def _past(values: pd.Series, period: pd.DatetimeIndex, index: str, base: float) -> pd.Series:
    """The index over the same days of each of the last thirty years that the record covers."""
    by_day = values.set_axis(day_numbers(values.index))
    days = day_numbers(period)
    found = {}
    for back in range(30, 0, -1):
        if (temperatures := by_day.reindex(days - YEAR * back)).notna().all():
            found[period[0].year - back] = index_value(temperatures, index, base)
    return pd.Series(found, dtype=float)


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    roles.require_series(tables, 1)
    settings = resolve(tables, settings)
    if settings.series is None:
        raise roles.ShapeError("Seasons need dates, and these rows have none.")
    record = record_of(tables, settings.series, settings.low)
    values = record.values
    period = contract_days(record, settings)
    base, index = decided(settings.base), decided(settings.index)
    options = {key: getattr(settings, key) for key in ("years", "alpha", "smooth")}
    options["sequence"] = SEQUENCES[settings.sequence - 1] if settings.sequence else None
    key = (record, *options.values())
    methods: dict[str, Method] = tables.memo.remember((*key, settings.seed), dict)
    for number, name in enumerate(METHODS):
        progress(number / len(METHODS))
        if name not in methods:
            methods[name] = _method(values, settings.seed, options | {"method": name})
    model = methods[settings.method].model
    terms = None
    quotes = None
    warnings = list(record.warnings)
    pricing: Any = {
        "index": index,
        "base": base,
        "risk_price": settings.risk_price,
        "seed": settings.seed,
    }
    outcomes = simulate_index(model, values, period[0], period[-1], **pricing)
    with suppress(InputError):  # The formula is for an AR(3) only.
        terms = cat_future(model, values, period[0], period[-1])
    if futures := _futures(tables):
        try:
            quotes = tables.memo.remember(
                (*key, RiskPrices, settings.method),
                lambda: risk_prices(values, futures.frame, method=settings.method, **options),
            )
            warnings += quotes.notes
        except InputError as error:
            warnings.append(f"The futures quotes are not used. {error}")
    anomalies = model.filtered(values[model.shocks.index[0] :])["anomaly"]
    return Result(
        settings,
        record,
        methods,
        tables.memo.remember(model, lambda: lag_checks(anomalies)),
        period,
        outcomes,
        _past(values, period, index, base),
        terms,
        quotes,
        futures,
        (*model.notes, *warnings),
    )
