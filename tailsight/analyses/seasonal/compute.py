"""Fitting a fan of curves to every period, and testing each level for a shift and a drift."""

from dataclasses import dataclass, replace

from analytics import (
    ChangePoint,
    InputError,
    PeriodCurves,
    Periods,
    Trend,
    curve_change_point,
    curve_trend,
    cut_periods,
    group_periods,
    period_curves,
)
from analytics.errors import counted
from analytics.progress import Progress, portion, silent
from analytics.seasonal.curves import LEVELS
from analytics.seasonal.stability import FEWEST_PERIODS
from tailsight.analyses import limits, roles
from tailsight.analyses.seasonal import records
from tailsight.analyses.seasonal.records import Record
from tailsight.analyses.seasonal.settings import Settings
from tailsight.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Tests:
    change: ChangePoint
    trend: Trend

    @property
    def found(self) -> tuple[bool, bool]:
        """Whether there is a shift, and a trend."""
        change, trend = self.change.trusted_p_value, self.trend.trusted_p_value
        return change <= roles.SIGNIFICANCE, trend <= roles.SIGNIFICANCE


@dataclass(frozen=True, eq=False)
class Result:
    """`tests` go by level, leaving out any whose curves never vary.

    `sensitivity` repeats those of the chosen `level` at multiples of the smoothing.
    """

    settings: Settings
    record: Record
    level: float
    curves: PeriodCurves
    tests: dict[float, Tests]
    sensitivity: dict[float, Tests]


def default_level(record: Record) -> float:
    return 0.1 if record.units.percent else 0.9


def prepare(tables: Workspace, settings: Settings) -> tuple[Settings, Record]:
    """The settings with every guess made, and the values that they point at."""
    roles.require_series(tables, 1)
    name = str(settings.series or records.guess_series(tables))
    columns = settings.period_column, settings.position_column
    columns = columns if any(columns) else records.guess_columns(tables, name)
    raw = records.is_price(tables, name) and (
        records.default_as_recorded(tables, name)
        if settings.as_recorded is None
        else settings.as_recorded
    )
    record = tables.memo.remember(
        ("record", name, raw, columns), lambda: records.record_of(tables, name, raw, columns)
    )
    limits.check("seasonal", len(record.values))
    period, events = None, records.holds_events(tables, name)
    if not record.by_columns:
        period = settings.period or records.default_period(record.values.index)
    return replace(
        settings,
        series=name,
        period=period,
        level=settings.level or default_level(record),
        gaps=settings.gaps or ("zero" if events else "leave"),
        floor=events if settings.floor is None else settings.floor,
        as_recorded=raw,
        period_column=columns[0],
        position_column=columns[1],
    ), record


def periods_of(tables: Workspace, settings: Settings, record: Record) -> Periods:
    def cut() -> Periods:
        values, options = record.values, {"gaps": str(settings.gaps), "repeats": settings.repeats}
        if settings.period:
            return cut_periods(values, settings.period, **options)
        names, places = map(values.index.get_level_values, (0, 1))
        return group_periods(names, places, values.to_numpy(), **options)

    periods = tables.memo.remember((record, settings.period, settings.gaps, settings.repeats), cut)
    if (count := len(periods.labels)) < FEWEST_PERIODS:
        found = counted(count, f"usable {settings.period or 'period'}")
        raise roles.ShapeError(
            f"Too few periods: {settings.series} has {found}, and the tests need at least "
            f"{FEWEST_PERIODS}. Choose a shorter period, or use a longer history."
        )
    return periods


def period_names(periods: Periods) -> list[str]:
    """A week goes by its Monday."""
    return [
        str(label).partition("/")[0] if hasattr(label, "freq") else str(label)
        for label in periods.labels
    ]


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    settings, record = prepare(tables, settings)
    periods, level = periods_of(tables, settings, record), settings.level or 0.5
    levels = tuple(sorted({*LEVELS, level, round(1 - level, 12)}))
    size, floor = settings.basis_size, 0.0 if settings.floor else None
    automatic = tables.memo.remember(
        (periods, levels, size),
        lambda: (
            period_curves(
                periods, levels=levels, basis_size=size, progress=portion(progress, 0, 0.6)
            ).smoothing
        ),
    )

    def fit(multiple: float, chosen: list[float], progress: Progress = silent) -> PeriodCurves:
        smoothing = multiple * settings.multiple * automatic[chosen]
        return period_curves(
            periods,
            levels=chosen,
            smoothing=smoothing,
            basis_size=size,
            floor=floor,
            progress=progress,
        )

    def fit_and_test() -> tuple[PeriodCurves, dict[float, Tests | InputError]]:
        curves, tests = fit(1, list(levels), portion(progress, 0.6, 0.7)), {}
        for number, each in enumerate(levels):
            progress(0.7 + 0.25 * number / len(levels))
            tests[each] = _tests(curves, each, settings)
        return curves, tests

    key = (periods, levels, replace(settings, shown=None, level=None))
    curves, tests = tables.memo.remember(key, fit_and_test)
    if isinstance(own := tests[level], InputError):
        raise InputError(str(own))
    varied = {m: own if m == 1 else _tests(fit(m, [level]), level, settings) for m in (0.5, 1, 2)}
    tested, sensitivity = (
        {key: found for key, found in each.items() if isinstance(found, Tests)}
        for each in (tests, varied)
    )
    return Result(settings, record, level, curves, tested, sensitivity)


def _tests(curves: PeriodCurves, level: float, settings: Settings) -> Tests | InputError:
    heights, share, seed = curves.at(level), settings.share, settings.seed
    try:
        return Tests(
            curve_change_point(heights, share=share, seed=seed),
            curve_trend(heights, times=curves.periods.times, share=share, seed=seed),
        )
    except InputError as error:
        return error.with_traceback(None)
