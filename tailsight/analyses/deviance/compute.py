"""Testing one variable at the chosen bandwidth, at the paper's, and beside the other columns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analytics import DevianceProblem, DevianceTest, InputError
from analytics.credit import significance
from analytics.credit.additive import Ranks, curve_candidates
from analytics.credit.deviance import FEWEST_ROWS
from analytics.progress import Progress, portion, silent
from tailsight.analyses import cases, limits, roles
from tailsight.analyses.cases import Cases
from tailsight.analyses.deviance.settings import Settings
from tailsight.workspace import Workspace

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
class Result:
    """`test` is at the slider's bandwidth and `shown` at the rule's. `p_value` is the verdict's."""

    settings: Settings
    scale: Scale
    test: DevianceTest
    shown: DevianceTest
    p_value: float
    trace: list[DevianceTest]
    screening: pd.DataFrame
    ends: tuple[float, float]
    warnings: tuple[str, ...]


def guess_variable(own: Cases, outcome: str) -> str | None:
    numbers = own.guess_drivers(outcome, text=False)
    return next(iter([*curve_candidates(own.frame[numbers[:50]]), *numbers]), None)


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    name = settings.response or cases.guess_outcome(tables)
    own = Cases.holding(tables, name, "outcome")
    own.require_rows(FEWEST_ROWS)
    variable = settings.variable or guess_variable(own, str(name))
    if variable is None or variable == name:
        raise roles.ShapeError(f"This needs a numeric column that varies, besides {name}.")
    controls = tuple(n for n in settings.controls if n not in (name, variable))
    limits.check("deviance", len(own.frame), 2 + len(controls))
    settings = replace(settings, response=name, variable=variable, controls=controls)
    reading = name, settings.family, settings.event
    key = (
        *reading,
        variable,
        controls,
        settings.categories,
        settings.transform,
        settings.trim,
        settings.degree,
    )
    scale, problem = tables.memo.remember((DevianceProblem, key), lambda: _problem(own, settings))
    trace = tables.memo.remember(
        ("trace", key),
        lambda: significance.significance_trace(problem, progress=portion(progress, 0, 0.3)),
    )
    screening = tables.memo.remember(
        ("screening", reading), lambda: _screening(own, settings, portion(progress, 0.3, 0.5))
    )
    test = problem.test(settings.share * problem.range, progress=portion(progress, 0.5, 0.55))
    among, rule = ([test], "aicc") if settings.rule == "fixed" else (trace, settings.rule)
    p_value = test.p_value
    if settings.bootstrap:
        p_value = tables.memo.remember(
            ("bootstrap", key, settings.rule, among[0].bandwidth, settings.draws, settings.seed),
            lambda: significance.bootstrap_p_value(
                among,
                rule,
                draws=settings.draws,
                seed=settings.seed,
                progress=portion(progress, 0.55, 1),
            ),
        )
    shown = significance.select_test(among, rule)
    warnings = *shown.notes, *own.warnings, *cases.event_remarks(problem.outcome)[1]
    ends = _ends(scale, problem, settings)
    return Result(settings, scale, test, shown, p_value, trace, screening, ends, warnings)


def _problem(own: Cases, settings: Settings) -> tuple[Scale, DevianceProblem]:
    name = str(settings.variable)
    x = own.drivers([name])[name]
    if x.dtype.kind not in "iuf" or x.nunique() < 2:
        raise InputError(f"{name} holds no numbers that vary. Choose a continuous variable.")
    rows = ~((x < x.quantile(settings.trim)) | (x > x.quantile(1 - settings.trim))).to_numpy()
    x, kind = x[rows], settings.transform
    if kind == "auto":
        unit = x / (x.abs().max() or 1)
        kind = "rank" if abs(unit.skew()) > _SKEWED or unit.kurt() > 6 else "none"
    if kind == "log" and x.min() <= -_LOG_SHIFT:
        raise InputError(f"{name} has negative values, which have no log. Use its ranks.")
    scale = Scale(kind, Ranks.learn(x.dropna().to_numpy()))
    outcome = own.outcome(str(settings.response), settings.family, settings.event).on(rows)
    controls = own.drivers(settings.controls, settings.categories)[rows]
    tested = pd.Series(scale.of(x.to_numpy()), name=name)
    return scale, DevianceProblem(tested, outcome, controls, degree=settings.degree)


def _screening(own: Cases, settings: Settings, progress: Progress) -> pd.DataFrame:
    numbers = own.guess_drivers(settings.response, text=False)[: limits.LIMITS["deviance"].series]
    outcome = own.outcome(str(settings.response), settings.family, settings.event)
    candidates = own.frame[curve_candidates(own.frame[numbers])]
    return significance.screen_variables(candidates, outcome, progress=progress)


def _ends(scale: Scale, problem: DevianceProblem, settings: Settings) -> tuple[float, float]:
    """The two values to compare, in the variable's own units."""
    least, *quartiles, most = scale.back(np.quantile(problem.x, [0, 0.25, 0.75, 1]))
    ends = [
        q if own is None else own
        for q, own in zip(quartiles, (settings.low, settings.high), strict=True)
    ]
    slack = 1e-9 * (most - least)
    if not all(least - slack <= end <= most + slack for end in ends):
        raise InputError(f"Compare values of {problem.name} from {least:g} to {most:g}.")
    return ends[0], ends[1]
