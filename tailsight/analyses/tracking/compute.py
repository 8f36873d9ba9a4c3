"""Running the rolling backtest on the tables in use."""

from dataclasses import dataclass, replace

import pandas as pd

from analytics import InputError, TrackingResult, track_index
from analytics.core import Progress, require_variation, silent
from analytics.tables.meaning import PERIODS_PER_YEAR
from tailsight.analyses.tracking.declaration import DECLARATION
from tailsight.analyses.tracking.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import cleaning, roles
from tailsight.data.choosing.table_choice import series_tables, table_of
from tailsight.data.units import Units
from tailsight.data.uses import of_series, playing
from tailsight.data.workspace import Workspace
from tailsight.framework.results import AnalysisResult

MAIN = "MQE-LASSO"
USUAL_WINDOW = 36
_FEWEST_ROWS = 20


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """A backtest. `periods_per_year` is None where the frequency is irregular."""

    settings: Settings
    tracking: TrackingResult
    periods_per_year: int | None
    units: Units
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    candidates: tuple[str, ...]
    rows: pd.Index

    def settings_used(self) -> Settings:
        return replace(self.settings, candidates=self.candidates)


def units_of(tables: Workspace, names: list[str], settings: Settings) -> Units:
    """The exact recipe turns log returns into simple ones."""
    units = tables.units(names)
    if settings.recipe == "standard":
        return replace(units, name=units.name.replace("log ", ""))
    return units


def default_window(tables: Workspace, settings: Settings) -> int:
    """The usual window, or a shorter one that leaves half of the record to track."""
    key = (default_window, settings.target, settings.candidates)
    dates = tables.choices.remember(key, lambda: _lined_up(tables, settings)[0].index)
    months = (dates[-1] - dates[0]).days / 30.44
    return max(1, min(USUAL_WINDOW, int(months / 2)))


def default_refit(window: int) -> str:
    """Short records refit more often, so that there is something left to track."""
    if window >= 12:
        return "yearly"
    if window >= 3:
        return "quarterly"
    return "monthly"


def fitting_tables(tables: Workspace) -> list[str]:
    return series_tables(tables)


def resolve(tables: Workspace, settings: Settings) -> Settings:
    target = settings.target or roles.guess_target(tables, settings.table)
    settings = replace(settings, target=target, table=table_of(tables, [target]) or settings.table)
    try:
        window = settings.window or default_window(tables, settings)
    except InputError:  # Reported by `run`.
        return settings
    return replace(settings, window=window, refit=settings.refit or default_refit(window))


def uses(tables: Workspace, result: Result) -> list[Use]:
    parts = playing("index", [result.settings.target]) | playing("candidate", result.candidates)
    return of_series(tables, parts, result.rows)


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    settings = resolve(tables, settings)
    frame, notes, gaps = _lined_up(tables, settings)
    used = list(frame.columns)
    index = frame[settings.target]
    require_variation(index.to_numpy(), str(settings.target))
    candidates, constant = cleaning.without_constants(frame.drop(columns=settings.target))
    tracking = track_index(
        candidates,
        index,
        gross_exposure=settings.gross_exposure,
        bound_share=settings.bound_share,
        quantile_range=settings.quantile_range,
        window=settings.window or USUAL_WINDOW,
        refit=str(settings.refit),
        log_returns=tables.preparation.log,
        recipe=settings.recipe,
        progress=progress,
    )
    return Result(
        settings=settings,
        tracking=tracking,
        periods_per_year=PERIODS_PER_YEAR.get(tables.frequency(used) or ""),
        units=units_of(tables, used, settings),
        warnings=(
            *tables.caveats(used),
            *tables.notes(used),
            *gaps,
            *constant,
            *cleaning.unusable_columns(tables, used, settings.candidates),
        ),
        notes=notes,
        candidates=tuple(candidates),
        rows=frame.index,
    )


def _lined_up(
    tables: Workspace, settings: Settings
) -> tuple[pd.DataFrame, tuple[str, ...], tuple[str, ...]]:
    """The index and its candidates, on the dates where the index has a return; notes; warnings."""
    roles.require_series(tables, 2)
    target = roles.require_main(tables, settings.target)
    names = [target, *roles.candidates(tables, target, settings.candidates)]
    if len(names) < 2:
        raise roles.ShapeError(f"No series goes with {target}. Choose the candidates yourself.")
    if any(tables.source_of(name).frequency is None for name in names):
        raise roles.ShapeError("Tracking refits by the calendar, and these rows have no dates.")
    roles.require_returns(tables, names)
    joined = tables.returns(names)
    DECLARATION.limit.check(*joined.frame.shape)
    frame = joined.frame.dropna(subset=target)
    if len(frame) < _FEWEST_ROWS:
        raise roles.ShapeError(
            f"Too few rows: {target} has {len(frame)} returns, and a backtest needs at least "
            f"{_FEWEST_ROWS}. Use a longer history."
        )
    return frame, joined.notes, cleaning.gap_warnings(joined.frame[[target]])
