"""Testing one variable at the chosen bandwidth, at the paper's, and beside the other columns."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analytics import DevianceProblem, DevianceTest, InputError
from analytics.core import Progress, portion, silent
from analytics.credit import (
    FEWEST_DEVIANCE_ROWS,
    Ranks,
    bootstrap_p_value,
    curve_candidates,
    screen_variables,
    select_test,
    significance_trace,
)
from tailsight.analyses.deviance.declaration import DECLARATION
from tailsight.analyses.deviance.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import outcomes, roles
from tailsight.data.choosing.cases import Cases
from tailsight.data.choosing.table_fit import best_tables
from tailsight.data.uses import playing
from tailsight.data.workspace import Workspace
from tailsight.framework.common.outcome_wording import event_remarks
from tailsight.framework.results import AnalysisResult
from tailsight.framework.settings import decided

_SKEWED = 1.5
_LOG_SHIFT = 0.001


@dataclass(frozen=True, eq=False)
class Scale:
    """The variable as it is tested, and the way back to its own values."""

    kind: str
    ranks: Ranks

    def of(self, values: Any) -> Any:
        if self.kind == "log":
            return np.log(values + _LOG_SHIFT)
        return self.ranks.of(values) if self.kind == "rank" else values

    def back(self, values: Any) -> Any:
        if self.kind == "log":
            return np.exp(values) - _LOG_SHIFT
        return self.ranks.at(values) if self.kind == "rank" else values


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """`test` is at the slider's bandwidth and `shown` at the rule's. `p_value` is the verdict's."""

    settings: Settings
    sample: Cases
    screened: list[str]
    scale: Scale
    test: DevianceTest
    shown: DevianceTest
    p_value: float
    trace: list[DevianceTest]
    screening: pd.DataFrame
    ends: tuple[float, float]
    warnings: tuple[str, ...]


def fitting_tables(tables: Workspace) -> list[str]:
    return best_tables(tables, outcomes.any_outcome)


def _screened(tables: Workspace, sample: Cases, outcome: str) -> list[str]:
    """The continuous columns, which are all tested beside the chosen one."""
    numbers = sample.guess_drivers(outcome, *sample.stated_categories, text=False).names
    numbers = numbers[: DECLARATION.limit.series]
    return tables.choices.remember(
        (_screened, sample, outcome), lambda: curve_candidates(sample.frame[list(numbers)])
    )


def _choose(tables: Workspace, settings: Settings) -> tuple[Settings, Cases]:
    sample, name = outcomes.find_outcome(
        tables, outcomes.any_outcome, settings.table, settings.response
    )
    sample.require_rows(FEWEST_DEVIANCE_ROWS)
    family, event = sample.family_and_event(tables, name, settings.family, settings.event)
    guesses = *_screened(tables, sample, name), *sample.guess_drivers(name, text=False).names
    variable = settings.variable or next(iter(guesses), None)
    settings = replace(
        settings,
        table=sample.source.name,
        response=name,
        family=family,
        event=event,
        variable=variable,
        controls=tuple(n for n in settings.controls if n not in (name, variable)),
    )
    return settings, sample


def resolve(tables: Workspace, settings: Settings) -> Settings:
    with suppress(roles.ShapeError):  # Reported by `run`.
        return _choose(tables, settings)[0]
    return settings


def uses(tables: Workspace, result: Result) -> list[Use]:
    """A row with no outcome still counts towards the variable's ranks and trimming."""
    settings, sample = result.settings, result.sample
    response, variable = decided(settings.response), decided(settings.variable)
    parts = playing("variables screened", result.screened) | playing("controls", settings.controls)
    parts |= {response: "response", variable: "variable tested"}
    rows = sample.complete([response]) | sample.complete([variable])
    return sample.use(tables, parts, rows, passed_over=sample.guess_drivers().passed_over)


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    settings, sample = _choose(tables, settings)
    name = decided(settings.response)
    variable = settings.variable
    controls = settings.controls
    if variable is None:
        raise roles.ShapeError(f"This needs a numeric column that varies, besides {name}.")
    if variable == name:
        raise roles.ShapeError(
            f"{name} is both the outcome and the variable to test. Choose another column for "
            "one of them."
        )
    DECLARATION.limit.check(len(sample.frame), 2 + len(controls))
    screened = _screened(tables, sample, name)
    reading = settings.table, name, settings.family, settings.event
    key = (
        *reading,
        variable,
        controls,
        settings.categories,
        settings.transform,
        settings.trim,
        settings.degree,
    )
    scale, problem = tables.memo.remember(
        (DevianceProblem, key), lambda: _problem(sample, settings)
    )
    trace = tables.memo.remember(
        ("trace", key),
        lambda: significance_trace(problem, progress=portion(progress, 0, 0.3)),
    )
    screening = tables.memo.remember(
        ("screening", reading),
        lambda: _screening(sample, screened, settings, portion(progress, 0.3, 0.5)),
    )
    test = problem.test(settings.share * problem.range, progress=portion(progress, 0.5, 0.55))
    among, rule = ([test], "aicc") if settings.rule == "fixed" else (trace, settings.rule)
    p_value = test.p_value
    if settings.bootstrap:
        p_value = tables.memo.remember(
            ("bootstrap", key, settings.rule, among[0].bandwidth, settings.draws, settings.seed),
            lambda: bootstrap_p_value(
                among,
                rule,
                draws=settings.draws,
                seed=settings.seed,
                progress=portion(progress, 0.55, 1),
            ),
        )
    shown = select_test(among, rule)
    warnings = *shown.notes, *sample.warnings, *event_remarks(problem.outcome)[1]
    ends = _ends(scale, problem, settings)
    return Result(
        settings, sample, screened, scale, test, shown, p_value, trace, screening, ends, warnings
    )


def _problem(sample: Cases, settings: Settings) -> tuple[Scale, DevianceProblem]:
    name = str(settings.variable)
    x = sample.drivers([name])[name]
    if x.dtype.kind not in "iuf" or x.nunique() < 2:
        raise InputError(f"{name} holds no numbers that vary. Choose a continuous variable.")
    rows = ~((x < x.quantile(settings.trim)) | (x > x.quantile(1 - settings.trim))).to_numpy()
    x = x[rows]
    kind = settings.transform
    if kind == "auto":
        unit = x / (x.abs().max() or 1)
        kind = "rank" if abs(unit.skew()) > _SKEWED or unit.kurt() > 6 else "none"
    if kind == "log" and x.min() <= -_LOG_SHIFT:
        raise InputError(f"{name} has negative values, which have no log. Use its ranks.")
    scale = Scale(kind, Ranks.learn(x.dropna().to_numpy()))
    outcome = sample.outcome(str(settings.response), settings.family, settings.event).on(rows)
    controls = sample.drivers(settings.controls, settings.categories)[rows]
    tested = pd.Series(scale.of(x.to_numpy()), name=name)
    return scale, DevianceProblem(tested, outcome, controls, degree=settings.degree)


def _screening(
    sample: Cases, names: list[str], settings: Settings, progress: Progress
) -> pd.DataFrame:
    outcome = sample.outcome(str(settings.response), settings.family, settings.event)
    return screen_variables(sample.frame[names], outcome, progress=progress)


def _ends(scale: Scale, problem: DevianceProblem, settings: Settings) -> tuple[float, float]:
    """The two values to compare, in the variable's own units."""
    least, *quartiles, most = scale.back(np.quantile(problem.x, [0, 0.25, 0.75, 1]))
    ends = [
        q if chosen is None else chosen
        for q, chosen in zip(quartiles, (settings.low, settings.high), strict=True)
    ]
    slack = 1e-9 * (most - least)
    if not all(least - slack <= end <= most + slack for end in ends):
        raise InputError(f"Compare values of {problem.name} from {least:g} to {most:g}.")
    return ends[0], ends[1]
