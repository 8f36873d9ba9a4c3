"""Fitting the four models of a panel."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from analytics import InputError, PanelFit, fixed_effects
from analytics.core import Progress, listing, silent
from analytics.panels import log_drivers
from analytics.tables.vocabulary import mentioning, named
from tailsight.analyses.panel.declaration import DECLARATION
from tailsight.analyses.panel.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import roles
from tailsight.data.choosing.cases import Cases
from tailsight.data.choosing.panel_tables import (
    ITEM_TERMS,
    Panel,
    find_panel,
    judge_panel,
    lists_items,
)
from tailsight.data.choosing.table_fit import best_tables
from tailsight.data.uses import playing
from tailsight.data.workspace import Workspace
from tailsight.framework.results import AnalysisResult

MODELS = {
    ("linear", False): "Linear",
    ("linear", True): "Linear, lags",
    ("poisson", False): "Poisson",
    ("poisson", True): "Poisson, lags",
}


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """`fits` are those of `MODELS` that could be fitted. `logged` are the terms that are logs."""

    settings: Settings
    panel: Panel
    fits: dict[tuple[str, bool], PanelFit]
    logged: list[str]
    stages: pd.Series | None
    items: Cases | None
    notes: tuple[str, ...]

    @property
    def fit(self) -> PanelFit:
        return self.fits[self.settings.model, self.settings.lags]


def find_items(tables: Workspace, panel: Panel) -> Cases | None:
    """The longest list of items that belong to the panel's units."""

    def find() -> list[Cases]:
        sources = sorted(tables.sources, key=lambda source: (-len(source.frame), source.name))
        samples = (Cases.of(tables, source) for source in sources if source.shape != "series")
        return [items for items in samples if lists_items(items) and panel.unit_column(items)]

    return next(iter(tables.choices.remember((find_items, panel), find)), None)


def item_headings(items: Cases) -> dict[str, str]:
    """By role, the columns that describe the items."""
    return {
        role: name
        for role, term in ITEM_TERMS.items()
        if (name := mentioning(items.measures if role == "citations" else items.in_use, term))
    }


def mosaic_options(items: Cases) -> list[str]:
    return [name for name in items.in_use if 2 <= items.frame[name].nunique() <= 8]


def _mosaic(panel: Panel, items: Cases, chosen: tuple[str, ...]) -> tuple[str, ...]:
    options = mosaic_options(items)
    taken = (panel.unit_column(items), *item_headings(items).values())
    texts = [n for n in options if items.frame[n].dtype.kind not in "fM" and n not in taken]
    return tuple([name for name in chosen if name in options] or texts)[:3]


def fitting_tables(tables: Workspace) -> list[str]:
    return best_tables(tables, judge_panel)


def _panel_of(tables: Workspace, settings: Settings) -> Panel:
    return find_panel(tables, settings.table, settings.unit, settings.period, settings.count)


def resolve(tables: Workspace, settings: Settings) -> Settings:
    try:
        panel = _panel_of(tables, settings)
    except roles.ShapeError:
        return settings
    sample = panel.sample
    exposure = None
    drivers = tuple[str, ...]()
    if settings.use_exposure:
        numbers = [name for name in sample.measures if name != panel.count]
        exposure = settings.exposure or named(numbers, "at_risk")
    taken = panel.unit, panel.period, panel.count, exposure
    if settings.use_drivers:
        drivers = settings.drivers or sample.guess_drivers(*taken, text=False).names
    items = find_items(tables, panel)
    return replace(
        settings,
        **panel.keys,
        exposure=exposure,
        drivers=tuple(name for name in drivers if name not in taken),
        mosaic=_mosaic(panel, items, settings.mosaic) if items else (),
    )


def uses(tables: Workspace, result: Result) -> list[Use]:
    settings, panel, items = result.settings, result.panel, result.items
    sample = panel.sample
    parts = {}
    found = []
    if items:
        described = [mentioning(sample.in_use, "item_category"), named(sample.in_use, "goals")]
        parts = playing("context of the items", [*sample.measures, *described])
        columns = [*item_headings(items).values(), *settings.mosaic, panel.unit_column(items)]
        found = items.use(tables, playing("items", columns))
    parts |= playing("drivers", settings.drivers) | playing("exposure", [settings.exposure])
    return panel.use(tables, parts, passed_over=sample.guess_drivers().passed_over) + found


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    settings = resolve(tables, settings)
    panel = _panel_of(tables, settings)
    sample, exposure = panel.sample, settings.exposure
    DECLARATION.limit.check(len(sample.frame), 1 + len(settings.drivers))
    x, logged = log_drivers(sample.drivers(settings.drivers, settings.categories), settings.logs)
    fits = {}
    failures = {}
    wanted = (settings.model, settings.lags)
    for number, (model, lags) in enumerate(sorted(MODELS, key=lambda key: key != wanted)):
        progress(number / len(MODELS))
        try:
            fits[model, lags] = fixed_effects(
                sample.amounts(panel.count),
                x,
                units=sample.frame[panel.unit],
                periods=sample.frame[panel.period],
                model=model,
                exposure=sample.amounts(exposure) if exposure else None,
                lags=lags,
                base=settings.base,
            )
        except InputError as error:
            if not number:
                raise
            failures[MODELS[model, lags]] = str(error)
    notes = [
        *panel.notes,
        *(f"Not fitted: {name}. {why}" for name, why in list(failures.items())[:1]),
    ]
    stages = _stages(settings.stages, fits[wanted].periods)
    return Result(
        settings,
        panel,
        fits,
        logged,
        stages,
        find_items(tables, panel),
        tuple(notes),
    )


def _stages(text: str, periods: list[str]) -> pd.Series | None:
    """Each period's stage."""
    starts = {}
    for entry in filter(None, map(str.strip, re.split(r"[,;\n]", text))):
        if not (
            first := max(
                (period for period in periods if entry.endswith(f" {period}")),
                key=len,
                default=None,
            )
        ):
            raise InputError(
                f'End the stage "{entry[:40]}" with its first period, among {listing(periods, 4)}.'
            )
        starts[first] = entry.removesuffix(first).strip(" :")
    return pd.Series(starts).reindex(periods).ffill().fillna("Before") if starts else None
