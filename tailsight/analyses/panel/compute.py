"""Fitting the four models of a panel."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from analytics import InputError, PanelFit, fixed_effects
from analytics.errors import listing
from analytics.panels.fixed_effects import log_drivers
from analytics.progress import Progress, silent
from tailsight.analyses import limits
from tailsight.analyses.cases import Cases, named
from tailsight.analyses.panel.settings import Settings
from tailsight.analyses.panel_tables import Panel, find_panel, lists_items
from tailsight.workspace import Workspace

MODELS = {
    ("linear", False): "Linear",
    ("linear", True): "Linear, lags",
    ("poisson", False): "Poisson",
    ("poisson", True): "Poisson, lags",
}


@dataclass(frozen=True, eq=False)
class Result:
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


def guess_exposure(panel: Panel) -> str | None:
    numbers = [name for name in panel.own.numbers if name != panel.count]
    return named(numbers, "exposure|obligors|service|population|at risk|policies")


def find_items(tables: Workspace) -> Cases | None:
    return next(
        filter(lists_items, (Cases.of(tables, own) for own in reversed(tables.sources))), None
    )


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    panel = find_panel(tables, settings.unit, settings.period, settings.count)
    own, exposure = (
        panel.own,
        (settings.exposure or guess_exposure(panel)) if settings.use_exposure else None,
    )
    taken = panel.unit, panel.period, panel.count, exposure
    names = [
        n for n in settings.drivers or own.guess_drivers(*taken, text=False) if n not in taken
    ] * settings.use_drivers
    limits.check("panel", len(own.frame), 1 + len(names))
    x, logged = log_drivers(own.drivers(names, settings.categories), settings.logs)
    fits, failures, wanted = {}, {}, (settings.model, settings.lags)
    for number, (model, lags) in enumerate(sorted(MODELS, key=lambda key: key != wanted)):
        progress(number / len(MODELS))
        try:
            fits[model, lags] = fixed_effects(
                own.amounts(panel.count),
                x,
                units=own.frame[panel.unit],
                periods=own.frame[panel.period],
                model=model,
                exposure=own.amounts(exposure) if exposure else None,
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
        replace(settings, exposure=exposure),
        panel,
        fits,
        logged,
        stages,
        find_items(tables),
        tuple(notes),
    )


def _stages(text: str, periods: list[str]) -> pd.Series | None:
    """Each period's stage."""
    starts = {}
    for entry in filter(None, map(str.strip, re.split(r"[,;\n]", text))):
        if not (
            first := max(
                (own for own in periods if entry.endswith(f" {own}")), key=len, default=None
            )
        ):
            raise InputError(
                f'End the stage "{entry[:40]}" with its first period, among {listing(periods, 4)}.'
            )
        starts[first] = entry.removesuffix(first).strip(" :")
    return pd.Series(starts).reindex(periods).ffill().fillna("Before") if starts else None
