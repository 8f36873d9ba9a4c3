"""Running the window tests once, and the thresholds as the controls move."""

from dataclasses import dataclass, replace

from analytics import AdaptiveRates
from analytics.core import Progress, applicable, portion, silent
from analytics.markets.rates import FEWEST_ROWS, RateWindows
from tailsight.analyses.rates.declaration import DECLARATION
from tailsight.analyses.rates.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import roles
from tailsight.data.choosing.table_choice import measurements, table_of
from tailsight.data.choosing.table_fit import Fit, best_tables, guessed_column
from tailsight.data.sources import Source
from tailsight.data.uses import of_columns
from tailsight.data.workspace import Workspace
from tailsight.framework.results import AnalysisResult
from tailsight.framework.settings import decided


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    settings: Settings
    fit: AdaptiveRates
    warnings: tuple[str, ...]


def _judge(tables: Workspace, source: Source) -> Fit | None:
    """A rate comes before another gauge, that before a level or price, and that before the rest."""

    def tier(name: str) -> int:
        meaning = tables.meaning_of(name)
        if source.shape not in ("series", "scenarios"):
            return 5
        if source.frame[tables.column_of(name)].count() < FEWEST_ROWS:
            return 4
        if meaning.role == "rate":
            return 0
        if meaning.role not in ("level", "price"):
            return 3
        return 1 if roles.is_state(tables, name) else 2

    if not (names := measurements(tables).get(source.name)):
        return None
    best = min(names, key=tier)
    return Fit(tier(best), source.frame[tables.column_of(best)].count(), best)


def fitting_tables(tables: Workspace) -> list[str]:
    return best_tables(tables, _judge)


def resolve(tables: Workspace, settings: Settings) -> Settings:
    if (name := settings.series or guessed_column(tables, _judge, settings.table)) is None:
        return settings
    return replace(settings, table=table_of(tables, [name]), series=name)


def uses(tables: Workspace, result: Result) -> list[Use]:
    name = decided(result.settings.series)
    parts = {tables.column_of(name): "the series"}
    rows = tables.recorded(name).index
    return of_columns(tables.source_of(name), parts, rows, scale_free=parts)


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    settings = resolve(tables, settings)
    name = roles.require_main(tables, settings.series)
    values, source = tables.recorded(name), tables.source_of(name)
    DECLARATION.limit.check(len(values))
    if len(values) < FEWEST_ROWS:
        raise roles.ShapeError(
            f"Too few rows: {name} has {len(values)} values, and at least {FEWEST_ROWS} are needed."
        )
    shape = {key: getattr(settings, key) for key in ("shift", "shortest", "ratio", "steps")}
    rows = source.frame.loc[values.index[0] : values.index[-1]].index
    windows = tables.memo.remember(
        (RateWindows, name, *shape.values()),
        lambda: RateWindows(values.reindex(rows), progress=portion(progress, 0, 0.3), **shape),
    )
    fit = windows.fit(
        calibration=settings.calibration,
        training=settings.training,
        share=settings.share,
        power=settings.power,
        seed=settings.seed,
        progress=portion(progress, 0.3, 1),
    )
    doubts = {
        "The rows are unevenly spaced, and the model takes them as even.": source.frequency
        == "irregular",
        "This page takes the rows as recorded, without resampling.": tables.preparation.period,
    }
    warnings = (*fit.notes, *applicable(doubts))
    return Result(settings, fit, warnings)
