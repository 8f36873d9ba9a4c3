"""Selecting the hedges at once, and fitting the strategies that need GARCH behind the findings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analytics import HedgeResult
from analytics.core import Progress, portion, silent, step
from analytics.portfolios.hedging import (
    BENCHMARKS,
    LEVELS,
    WEIGHTINGS,
    Allocation,
    HedgeSelection,
    trade_allocations,
)
from tailsight.analyses.hedge.holdings import Holdings, holding_uses, holdings_of, resolve
from tailsight.analyses.hedge.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing.table_choice import series_tables
from tailsight.data.memo import Memo
from tailsight.data.workspace import Workspace
from tailsight.framework.long_runs import as_table, restore_into
from tailsight.framework.results import AnalysisResult

_SLOW = ("basic", "OGARCH")


class Study:
    """One selection and every strategy's weights. As a long run, it fills in the slow ones."""

    subject = "GARCH strategies"

    def __init__(self, holdings: Holdings, settings: Settings, benchmarks: Memo) -> None:
        self.holdings, self._settings = holdings, settings
        self._hedges = Memo(len(WEIGHTINGS) + 1)
        self._benchmarks = benchmarks

    def selection(self, progress: Progress = silent) -> HedgeSelection:
        return self._hedges.remember(
            "selection",
            lambda: self.holdings.problem.select(
                levels=self._settings.levels or LEVELS,
                penalty_share=self._settings.penalty_share,
                most_selected=self._settings.most_selected,
                progress=progress,
            ),
        )

    def plan(self, strategy: str) -> Allocation:
        floor = self._settings.return_floor
        return self._store(strategy).remember(
            strategy,
            lambda: Allocation(
                self.holdings.problem,
                strategy,
                self.selection() if strategy in WEIGHTINGS else None,
                return_floor=None if floor is None else floor / 100,
                var_level=self._settings.var_level,
            ),
        )

    def _store(self, strategy: str) -> Memo:
        return self._hedges if strategy in WEIGHTINGS else self._benchmarks

    @property
    def _begun(self) -> list[Allocation]:
        return [plan for name in _SLOW if (plan := self._store(name).get(name))]

    @property
    def complete(self) -> bool:
        return len(self._begun) == len(_SLOW) and all(plan.done.all() for plan in self._begun)

    @property
    def count(self) -> str:
        done = sum(int(plan.done.sum()) for plan in self._begun)
        return f"{done:,} of {len(_SLOW) * len(self.holdings.problem.dates):,} decisions"

    def fill(self, progress: Progress) -> bool:
        self.plan("basic").fill(portion(progress, 0, 0.1))
        self.plan("OGARCH").fill(portion(progress, 0.1, 1))
        return True

    def snapshot(self) -> dict[str, pd.DataFrame]:
        """Per strategy and decision: whether it is done, its flags, then each asset's weight."""
        return {
            plan.strategy: as_table(np.column_stack([plan.done.copy(), plan.flags, plan.weights]))
            for plan in self._begun
        }

    def restore(self, tables: Mapping[str, pd.DataFrame]) -> None:
        for plan in (self.plan(name) for name in _SLOW if name in tables):
            values = np.empty((len(plan.done), plan.weights.shape[1] + 2))
            restore_into(values, tables[plan.strategy])
            done = values[:, 0] == 1
            plan.flags[done], plan.weights[done] = values[done, 1], values[done, 2:]
            plan.done |= done

    def preview(self) -> None:
        return None


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """`pending` names the strategies that are still being fitted, and not yet in `hedge`."""

    settings: Settings
    holdings: Holdings
    hedge: HedgeResult
    pending: tuple[str, ...]


def fitting_tables(tables: Workspace) -> list[str]:
    return series_tables(tables)


def uses(tables: Workspace, result: Result) -> list[Use]:
    return holding_uses(tables, result.settings, result.holdings)


def long_run(tables: Workspace, settings: Settings) -> Study:
    settings = resolve(tables, settings)
    key = replace(settings, **{n: getattr(Settings, n) for n in ("weighting", "cost", "timing")})

    def start() -> Study:
        holdings = holdings_of(tables, key)
        shared = tables.memo.remember((holdings, key.return_floor), lambda: Memo(len(BENCHMARKS)))
        return Study(holdings, key, shared)

    return tables.long_run(key, start)


def run(
    tables: Workspace, settings: Settings, progress: Progress = silent, *, wait: bool = True
) -> Result:
    settings, study = resolve(tables, settings), long_run(tables, settings)
    first = portion(progress, 0, 0.1 if wait else 1)
    selection = study.selection(step(first, 0, 3))
    plans = [study.plan(name) for name in (*WEIGHTINGS, *BENCHMARKS)]
    for number, plan in enumerate(plans):
        if plan.strategy not in _SLOW or plan.strategy == settings.weighting:
            plan.fill(step(portion(first, 1 / 3, 1), number, len(plans)))
    if wait:
        study.fill(portion(progress, 0.1, 1))
    ready = [plan for plan in plans if plan.done.all()]
    pending = tuple(plan.strategy for plan in plans if plan not in ready)
    return Result(
        settings, study.holdings, trade_allocations(selection, ready, settings.cost), pending
    )
