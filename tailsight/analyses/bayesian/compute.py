"""Sampling the chosen level and the paper's three, and searching the models at the former."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from analytics import BayesianFit, BayesianProblem
from analytics.core import Progress, applicable, portion, silent, step
from analytics.inference import is_serially_dependent, tail_association_p_value
from analytics.panels import lagged
from analytics.regression import FEWEST_BAYESIAN_ROWS, DriverSelection
from analytics.tables.vocabulary import named
from tailsight.analyses.bayesian.declaration import DECLARATION
from tailsight.analyses.bayesian.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import outcomes, roles
from tailsight.data.choosing.cases import Cases, Drivers
from tailsight.data.choosing.panel_tables import guess_period
from tailsight.data.choosing.table_fit import best_tables
from tailsight.data.uses import playing
from tailsight.data.workspace import Workspace
from tailsight.framework.results import AnalysisResult
from tailsight.framework.settings import decided

_LEVELS = (0.05, 0.5, 0.95)
_MOST_GUESSED = 12


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """`fits` are by level. `marginals` are log marginal likelihoods: all drivers, then none.

    `p_value` tests, without the model, whether any driver goes with the tail.
    """

    settings: Settings
    level: float
    sample: Cases
    passed_over: Mapping[str, str]
    fits: dict[float, BayesianFit]
    selection: DriverSelection
    marginals: tuple[float, float]
    warnings: tuple[str, ...]
    p_value: float


def fitting_tables(tables: Workspace) -> list[str]:
    return best_tables(tables, outcomes.numeric_outcome)


def _guess_unit(sample: Cases) -> str | None:
    name = named(sample.in_use, "panel_unit") or sample.key
    return name if name and sample.frame[name].duplicated().any() and guess_period(sample) else None


def _choose(tables: Workspace, settings: Settings) -> tuple[Settings, Cases, Drivers]:
    wanted = "numeric column that varies"
    sample, name = outcomes.find_outcome(
        tables, outcomes.numeric_outcome, settings.table, settings.response, wanted
    )
    sample.require_rows(FEWEST_BAYESIAN_ROWS)
    unit = settings.unit or _guess_unit(sample)
    period = (settings.period or guess_period(sample)) if unit else None
    most = min(_MOST_GUESSED, max(2, sample.frame[name].count() // 5))
    drivers = sample.pick_drivers(tables, name, settings.drivers, most, unit, period)
    rows = len(sample.frame) - (0 if unit else settings.lag)
    draws = int(np.clip(2e7 // (rows * (len(drivers.names) + 4) + 1), 1000, 5000))
    settings = replace(
        settings,
        table=sample.source.name,
        response=name,
        drivers=drivers.names,
        unit=unit,
        period=period,
        level=settings.level or (0.95 if sample.source.meanings[name].bad == "high" else 0.05),
        draws=settings.draws or draws,
    )
    return settings, sample, drivers


def resolve(tables: Workspace, settings: Settings) -> Settings:
    with suppress(roles.ShapeError):  # Reported by `run`.
        return _choose(tables, settings)[0]
    return settings


def uses(tables: Workspace, result: Result) -> list[Use]:
    settings, sample = result.settings, result.sample
    parts = playing("drivers", settings.drivers) | playing("response", [settings.response])
    rows = None if settings.lag else sample.complete(parts)
    parts |= playing("unit", [settings.unit]) | playing("period", [settings.period])
    scaled = [settings.response]
    return sample.use(tables, parts, rows, scaled=scaled, passed_over=result.passed_over)


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    settings, sample, drivers = _choose(tables, settings)
    unit = settings.unit
    level = decided(settings.level)
    DECLARATION.limit.check(len(sample.frame), len(settings.drivers))
    roles.require_known_in_time(tables, settings.drivers if settings.lag else ())
    key = replace(settings, level=0.5, slab=1, expected=0.5, confidence=0.95)
    problem, empty = tables.memo.remember(key, lambda: _problems(sample, settings))
    levels = sorted({*_LEVELS, level})
    fits = {}
    for number, each in enumerate(levels):
        part = step(portion(progress, 0, 0.55), number, len(levels))
        fits[each] = tables.memo.remember((key, each), partial(problem.fit, each, part))
    prior = 2 * settings.expected, 2 - 2 * settings.expected
    selection = tables.memo.remember(
        (key, level, settings.slab, prior),
        lambda: problem.select(
            level, slab=settings.slab, model_prior=prior, progress=portion(progress, 0.55, 0.8)
        ),
    )
    marginals = tables.memo.remember(
        (key, level, "marginal"),
        lambda: (
            fits[level].log_marginal(portion(progress, 0.8, 0.9)),
            empty.fit(level, portion(progress, 0.9, 0.96)).log_marginal(portion(progress, 0.96, 1)),
        ),
    )
    means = np.array([fit.summary["mean"].iloc[:-1] for fit in fits.values()])
    crossed = (
        (np.diff(means[:, :1] + means[:, 1:] @ problem.data[:, 1:].T, axis=0) < 0)
        .any(axis=0)
        .mean()
    )
    residuals = problem.data[:, 0] - problem.data[:, 1:] @ fits[0.5].summary["mean"].iloc[1:-1]
    doubts = {
        f"The fitted quantiles cross in {crossed:.0%} of the rows.": crossed >= 0.01,
        f"Rows of one {unit} are pooled as if independent, so the intervals are too narrow.": unit,
        "Neighbouring rows depend on each other, which the intervals do not "
        "allow for.": sample.source.frequency and is_serially_dependent(residuals),
        "The inclusion probabilities are still noisy. Take more draws.": selection.errors.max()
        > 0.05,
    }
    return Result(
        settings,
        level,
        sample,
        drivers.passed_over,
        fits,
        selection,
        marginals,
        (*drivers.warnings, *fits[level].notes, *sample.warnings, *applicable(doubts)),
        tail_association_p_value(
            problem.data[:, 1:],
            problem.data[:, 0],
            level,
            in_time_order=bool(sample.source.frequency),
            seed=settings.seed,
        ),
    )


def _problems(sample: Cases, settings: Settings) -> tuple[BayesianProblem, BayesianProblem]:
    """With the drivers, and on the same rows without them."""
    x = sample.drivers(settings.drivers, settings.categories)
    y = sample.amounts(str(settings.response))
    if settings.lag and settings.unit:
        if not settings.period:
            raise roles.ShapeError("Lags within units need a period column. Choose one.")
        x = lagged(x, sample.column(settings.unit), sample.column(settings.period), settings.lag)
    elif settings.lag:
        x = x.shift(settings.lag)[settings.lag :]
        y = y[settings.lag :]
    draws = decided(settings.draws)
    build = partial(
        BayesianProblem,
        variance=settings.variance,
        draws=draws,
        burn_in=min(1000, draws // 4),
        thinning=settings.thinning,
        seed=settings.seed,
    )
    problem = build(x, y)
    if len(problem.names) < 2:
        raise roles.ShapeError("No driver varies in the complete rows. Choose others.")
    return problem, build(None, pd.Series(problem.data[:, 0]))
