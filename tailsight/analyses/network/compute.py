"""Fitting the chosen window of a network, beside whatever history there is."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

import analytics
from analytics import InputError, TailNetwork
from analytics.core import Progress, silent
from tailsight.analyses.network.settings import VIEW, Settings
from tailsight.analyses.network.study import Study, usual_window
from tailsight.data.account import Use
from tailsight.data.choosing.firms import default_step, firm_uses, firms_for, resolve_firms
from tailsight.data.choosing.table_choice import wide_tables
from tailsight.data.units import label_as_of
from tailsight.data.workspace import Workspace
from tailsight.framework.results import AnalysisResult

_CROWDED = 30


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """`now` is the network of the chosen date alone, and `history` that of all finished windows."""

    settings: Settings
    study: Study
    position: int
    now: TailNetwork
    history: TailNetwork
    baseline: pd.Series | None

    @cached_property
    def matrix(self) -> pd.DataFrame:
        """Signed links on the chosen date."""
        return self.now.matrix(signed=True)

    @cached_property
    def drawn(self) -> pd.DataFrame:
        """The links above the threshold, and all those of the firm in focus."""
        links, firm = self.now.links, self.settings.firm
        least = (self.settings.threshold or 0) * analytics.link_threshold(self.matrix)
        touches_firm = (links["receiver"] == firm) | (links["emitter"] == firm)
        return links[(links["gradient"].abs() >= least * (1 - 1e-12)) | touches_firm]

    @cached_property
    def clusters(self) -> pd.Series:
        found = analytics.risk_clusters(self.matrix, self.settings.clusters)
        return found.map(lambda number: f"Cluster {number}" if number else "Emits nothing")

    @property
    def forecasts(self) -> bool:
        """Whether the history's figures are quantiles for rows that the fits had not seen."""
        return self.settings.recipe == "standard" and self.settings.loss == "quantile"


def default_threshold(firms: int) -> float:
    return 0.5 if firms <= _CROWDED else 0.75


def fitting_tables(tables: Workspace) -> list[str]:
    return wide_tables(tables)


def resolve(tables: Workspace, settings: Settings) -> Settings:
    settings = resolve_firms(tables, settings)
    try:
        firms = firms_for(tables, settings)
    except InputError:  # Reported by `run`.
        return settings
    window = settings.window or usual_window(firms, settings.recipe)
    most_windows = 270 if window < 100 else 150
    threshold = settings.threshold
    return replace(
        settings,
        window=window,
        step=settings.step or default_step(len(firms.returns), window, most_windows),
        threshold=default_threshold(firms.returns.shape[1]) if threshold is None else threshold,
        colour="cluster" if firms.sectors is None else settings.colour or "sector",
        loss=settings.loss if settings.recipe == "standard" else "quantile",
    )


def uses(tables: Workspace, result: Result) -> list[Use]:
    return firm_uses(tables, result.study.firms)


def long_run(tables: Workspace, settings: Settings) -> Study:
    settings = resolve(tables, settings)
    firms = firms_for(tables, settings)
    fitting = replace(settings, **{name: getattr(Settings, name) for name in VIEW})
    return tables.long_run(fitting, lambda: Study(firms, settings))


def run(
    tables: Workspace, settings: Settings, progress: Progress = silent, wait: bool = True
) -> Result:
    settings, study = resolve(tables, settings), long_run(tables, settings)
    firms = study.firms
    date = label_as_of(study.labels, settings.date or study.labels[-1])
    if date is None:
        raise InputError(
            f"No network is dated {settings.date}. Choose from {study.labels[0]} to "
            f"{study.labels[-1]}."
        )
    if settings.firm not in (None, *firms.returns):
        raise InputError(f"{settings.firm} is not among the firms. Choose another to focus on.")
    position = study.run.positions[study.labels.index(date)]
    if wait:
        study.fill(progress)
    study.run.fit([position], workers=1, progress=progress)
    settings = replace(settings, date=date)
    baseline = study.baseline
    history = study.memo.remember(("history", len(study.run.finished)), study.run.result)
    return Result(settings, study, position, study.run.result([position]), history, baseline)
