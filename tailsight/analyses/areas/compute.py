"""Backtesting each model with each subset of the groups."""

from dataclasses import dataclass, replace

from analytics import AreaBacktest
from analytics.core import Progress, check_choice, silent, step
from analytics.spatial import MODELS, PARAMETRIC_MODELS, AreaForecasts
from tailsight.analyses.areas.inputs import Areas, group_options, read_areas
from tailsight.analyses.areas.links import links_of
from tailsight.analyses.areas.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import roles
from tailsight.data.choosing.panel_tables import Panel, find_panel, panel_in
from tailsight.data.choosing.table_fit import Fit, best_tables
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.framework.results import AnalysisResult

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
class Result(AnalysisResult):
    """`runs` are by model and groups."""

    settings: Settings
    areas: Areas
    backtest: AreaBacktest
    runs: dict[tuple[str, tuple[str, ...]], AreaForecasts]

    @property
    def best(self) -> tuple[str, tuple[str, ...]]:
        return min(self.runs, key=lambda key: self.runs[key].errors.mean())


def _judge(tables: Workspace, source: Source) -> Fit | None:
    """A panel whose units have neighbours comes before any other."""
    if (panel := panel_in(tables, source)) is None:
        return None
    links = links_of(tables, panel)
    return Fit(panel.tier + (0 if links.places or links.pairs else 10), len(panel.sample.frame))


def fitting_tables(tables: Workspace) -> list[str]:
    return best_tables(tables, _judge)


def _panel_of(tables: Workspace, settings: Settings) -> Panel:
    chosen = settings.table, settings.unit, settings.period, settings.count
    return find_panel(tables, *chosen, judge=_judge)


def resolve(tables: Workspace, settings: Settings) -> Settings:
    try:
        panel = _panel_of(tables, settings)
    except roles.ShapeError:
        return settings
    return replace(
        settings,
        **panel.keys,
        groups=settings.groups or tuple(group_options(tables, panel)[0]),
        models=settings.models or tuple(PARAMETRIC_MODELS),
    )


def uses(tables: Workspace, result: Result) -> list[Use]:
    return result.areas.uses


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    for model in settings.models:
        check_choice("each model", model, MODELS)
    settings = resolve(tables, settings)
    panel = _panel_of(tables, settings)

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
    subsets = backtest.subsets
    ends = list(dict.fromkeys([(), backtest.subsets[-1]]))
    keys = [
        (model, groups)
        for model in dict.fromkeys(settings.models)
        for groups in (subsets if model in PARAMETRIC_MODELS or settings.every else ends)
    ]
    runs = {
        key: backtest.run(*key, step(progress, number, len(keys)))
        for number, key in enumerate(keys)
    }
    return Result(settings, areas, backtest, runs)
