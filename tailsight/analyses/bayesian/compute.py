"""Sampling the chosen level and the paper's three, and searching the models at the former."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from analytics import BayesianFit, BayesianProblem
from analytics.dependence import is_serially_dependent
from analytics.errors import applicable
from analytics.panels.periods import lagged
from analytics.progress import Progress, portion, silent, step
from analytics.regression.bayesian import FEWEST_ROWS, Selection
from tailsight.analyses import cases, limits, roles
from tailsight.analyses.bayesian.settings import Settings
from tailsight.analyses.cases import Cases
from tailsight.analyses.panel_tables import UNIT_NAMES, guess_period
from tailsight.workspace import Workspace

_LEVELS = (0.05, 0.5, 0.95)
_MOST_GUESSED = 12


@dataclass(frozen=True, eq=False)
class Result:
    """`fits` are by level. `marginals` are log marginal likelihoods: all drivers, then none."""

    settings: Settings
    fits: dict[float, BayesianFit]
    selection: Selection
    marginals: tuple[float, float]
    warnings: tuple[str, ...]


def guess_response(tables: Workspace) -> str | None:
    """A column named like an outcome, else the usual response; never one of two classes."""
    numbers = [
        name
        for source in reversed(tables.sources)
        for name in source.kinds
        if source.frame[name][:500].nunique() > 2
    ]
    usual = roles.guess_response(tables) if tables.names else None
    guesses = [
        cases.named(numbers, cases.OUTCOME_NAMES),
        usual and tables.column_of(usual),
        *numbers,
    ]
    return next((name for name in guesses if name in numbers), None)


def guess_unit(own: Cases) -> str | None:
    name = cases.named(own.names, UNIT_NAMES, cases.KEY_NAMES)
    return name if name and own.frame[name].duplicated().any() and guess_period(own) else None


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    name = settings.response or guess_response(tables)
    own = Cases.holding(tables, name, "numeric column that varies")
    own.require_rows(FEWEST_ROWS)
    unit, period = settings.unit or guess_unit(own), settings.period or guess_period(own)
    most = min(_MOST_GUESSED, max(2, len(own.frame) // 5))
    names, guessing = own.pick_drivers(
        str(name), settings.drivers, most, unit, period if unit else None
    )
    limits.check("bayesian", len(own.frame), len(names))
    settings = replace(settings, response=name, drivers=tuple(names), unit=unit, period=period)
    key = replace(settings, level=0.5, slab=1, expected=0.5, confidence=0.95)
    problem, empty = tables.memo.remember(key, lambda: _problems(own, settings))
    levels, fits, level = sorted({*_LEVELS, settings.level}), {}, settings.level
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
        "allow for.": own.source.frequency and is_serially_dependent(residuals),
        "The inclusion probabilities are still noisy. Take more draws.": selection.errors.max()
        > 0.05,
    }
    return Result(
        settings,
        fits,
        selection,
        marginals,
        (*guessing, *fits[level].notes, *own.warnings, *applicable(doubts)),
    )


def _problems(own: Cases, settings: Settings) -> tuple[BayesianProblem, BayesianProblem]:
    """With the drivers, and on the same rows without them."""
    x, y = own.drivers(settings.drivers, settings.categories), own.amounts(str(settings.response))
    if settings.lag and settings.unit:
        if not settings.period:
            raise roles.ShapeError("Lags within units need a period column. Choose one.")
        x = lagged(x, own.column(settings.unit), own.column(settings.period), settings.lag)
    elif settings.lag:
        x, y = x.shift(settings.lag)[settings.lag :], y[settings.lag :]
    draws = settings.draws or int(np.clip(2e7 // (len(x) * (x.shape[1] + 4) + 1), 1000, 5000))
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
