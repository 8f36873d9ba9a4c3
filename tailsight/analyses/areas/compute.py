"""Backtesting each model with each subset of the groups."""

from dataclasses import dataclass, replace

from analytics import AreaBacktest
from analytics.inputs import check_choice
from analytics.panels import spatial
from analytics.panels.forecasts import MODELS, AreaForecasts
from analytics.progress import Progress, silent, step
from tailsight.analyses.areas.inputs import Areas, read_areas
from tailsight.analyses.areas.settings import Settings
from tailsight.analyses.panel_tables import find_panel
from tailsight.workspace import Workspace

TITLES = dict(
    zip(
        MODELS,
        (
            "OLS",
            "Spatial lag",
            "CAR errors",
            "Poisson",
            "Poisson with effects",
            "Random forest",
            "Boosting",
            "Neural network",
        ),
        strict=True,
    )
)


@dataclass(frozen=True, eq=False)
class Result:
    """`runs` are by model and groups."""

    settings: Settings
    areas: Areas
    backtest: AreaBacktest
    runs: dict[tuple[str, tuple[str, ...]], AreaForecasts]

    @property
    def best(self) -> tuple[str, tuple[str, ...]]:
        return min(self.runs, key=lambda key: self.runs[key].errors.mean())


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    for model in settings.models:
        check_choice("each model", model, MODELS)
    panel = find_panel(tables, settings.unit, settings.period, settings.count)

    def prepare() -> tuple[Areas, AreaBacktest]:
        areas = read_areas(tables, panel, settings)
        first = min(max(4, int(settings.share * len(areas.counts) + 1e-9)), len(areas.counts) - 1)
        return areas, AreaBacktest(
            areas.counts,
            areas.neighbours,
            areas.baseline,
            areas.groups,
            first=first,
            budget=settings.budget,
            seed=settings.seed,
        )

    areas, backtest = tables.memo.remember(replace(settings, models=(), every=False), prepare)
    subsets, ends = backtest.subsets, list(dict.fromkeys([(), backtest.subsets[-1]]))
    keys = [
        (model, groups)
        for model in dict.fromkeys(settings.models or spatial.MODELS)
        for groups in (subsets if model in spatial.MODELS or settings.every else ends)
    ]
    runs = {
        key: backtest.run(*key, step(progress, number, len(keys)))
        for number, key in enumerate(keys)
    }
    return Result(replace(settings, count=panel.count, unit=panel.unit), areas, backtest, runs)
