"""Finding the index once, and refitting it with and without imputation as the bandwidths move."""

from dataclasses import dataclass, replace

import pandas as pd

from analytics import InputError, MissingFit, MissingProblem
from analytics.errors import listing
from analytics.generalised.families import as_labels
from analytics.index_models.missing import FEWEST_OBSERVED
from analytics.progress import Progress, portion, silent
from tailsight.analyses import cases, limits
from tailsight.analyses.cases import Cases
from tailsight.analyses.missing.settings import Settings
from tailsight.workspace import Workspace

_MOST_GUESSED = 15


@dataclass(frozen=True, eq=False)
class Result:
    """`weights` has a column for each estimator, all on the main one's side."""

    settings: Settings
    own: Cases
    fit: MissingFit
    weights: pd.DataFrame
    errors: pd.Series
    held_out: pd.Series
    warnings: tuple[str, ...]


def guess_outcome(tables: Workspace) -> str | None:
    """In a table of cases, the column with the most gaps; else the usual outcome."""
    for source in (own for own in reversed(tables.sources) if not own.frequency):
        gaps = (
            source.frame.select_dtypes(exclude="datetime")
            .isna()
            .mean()
            .loc[lambda share: share.between(0.03, 0.9)]
        )
        if len(gaps):
            return cases.named(gaps.index, cases.DEFAULT_NAMES, cases.OUTCOME_NAMES) or str(
                gaps.idxmax()
            )
    return cases.guess_outcome(tables)


def members(own: Cases, group: str) -> list[str]:
    """The largest first."""
    return list(as_labels(own.column(group)).value_counts().index[:100])


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    name = settings.response or guess_outcome(tables)
    own = Cases.holding(tables, name, "outcome")
    own.require_rows(FEWEST_OBSERVED)
    most = min(_MOST_GUESSED, max(2, len(own.frame) // 10))
    names, guessing = own.pick_drivers(str(name), settings.drivers, most, settings.group)
    limits.check("missing", len(own.frame), len(names))
    settings = replace(settings, response=name, drivers=tuple(names))
    if settings.group:
        known = members(own, settings.group)
        if (member := settings.member or next(iter(known), "")) not in known:
            raise InputError(
                f"{settings.group} has no group {member}. Choose among {listing(known)}."
            )
        settings = replace(settings, member=member)
    key = replace(settings, multiple=1, imputation=1, intervals="sandwich", confidence=0.95)
    first, rivals = tables.memo.remember(
        key, lambda: _first_fit(own, settings, portion(progress, 0, 0.5))
    )
    problem, widths = (
        first.problem,
        (first.bandwidths[0] * settings.multiple, first.bandwidths[1] * settings.imputation),
    )
    fit, complete = (
        problem.fit(
            start=first.beta, bandwidths=widths, impute=impute, progress=portion(progress, 0.5, 0.5)
        )
        for impute in (True, False)
    )
    weights = pd.concat(
        [fit.coefficients.rename("main"), complete.coefficients.rename("complete"), rivals], axis=1
    )
    weights *= (weights.T @ fit.beta).ge(0) * 2 - 1
    errors = fit.standard_errors(
        settings.intervals, seed=settings.seed, progress=portion(progress, 0.5, 0.8)
    )
    held_out = fit.held_out(settings.seed, portion(progress, 0.8, 1))
    warnings = *guessing, *fit.notes, *own.warnings, *cases.event_remarks(problem.outcome)[1]
    return Result(settings, own, fit, weights, errors, held_out, warnings)


def _first_fit(
    own: Cases, settings: Settings, progress: Progress
) -> tuple[MissingFit, pd.DataFrame]:
    x, outcome = (
        own.drivers(settings.drivers, settings.categories),
        own.outcome(str(settings.response), settings.family, settings.event),
    )
    if settings.group:
        rows = (as_labels(own.frame[settings.group]) == settings.member).to_numpy()
        x, outcome = x[rows], outcome.on(rows)
    mean, variance = (None if own == "auto" else own for own in (settings.mean, settings.spread))
    fit = MissingProblem(x, outcome, mean=mean, variance=variance).fit(
        start=settings.start, rule=settings.rule, seed=settings.seed, progress=progress
    )
    return fit, fit.rivals()
