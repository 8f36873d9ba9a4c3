"""Running the window tests once, and the thresholds as the controls move."""

from dataclasses import dataclass, replace

from analytics import AdaptiveRates
from analytics.errors import applicable
from analytics.markets.rates.adaptive import FEWEST_ROWS, RateWindows
from analytics.progress import Progress, portion, silent
from tailsight.analyses import limits, roles
from tailsight.analyses.quote_tables import ordinary_series
from tailsight.analyses.rates.settings import Settings
from tailsight.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Result:
    settings: Settings
    fit: AdaptiveRates
    warnings: tuple[str, ...]


def guess_rate(tables: Workspace) -> str | None:
    """A series named like a rate, else one that is not a return."""
    names = ordinary_series(tables) or tables.names
    levels = [name for name in names if tables.kind_of(name) in ("price", "value")]
    return next(iter([*(n for n in levels if roles.is_state(tables, n)), *levels, *names]), None)


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    roles.require_series(tables, 1)
    name = str(settings.series or guess_rate(tables))
    values, source = tables.recorded(name), tables.source_of(name)
    limits.check("rates", len(values))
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
    return Result(replace(settings, series=name), fit, warnings)
