"""Fitting the curves, straightening those that need not bend, and cross-validating the choice."""

from dataclasses import dataclass, replace

import pandas as pd

from analytics import AdditiveFit, InputError, additive_score, compare_scores, empirical_intervals
from analytics.credit.additive import FEWEST_ROWS, curve_candidates
from analytics.credit.comparison import ScoreComparison
from analytics.errors import counted
from analytics.progress import Progress, portion, silent
from tailsight.analyses import cases, limits, roles
from tailsight.analyses.cases import Cases
from tailsight.analyses.scoring.settings import Settings
from tailsight.workspace import Workspace

_MOST_GUESSED = 30


@dataclass(frozen=True, eq=False)
class Result:
    """`fit` has every curve. `final` has those kept, and gives the `scores` of `scored`."""

    settings: Settings
    fit: AdditiveFit
    final: AdditiveFit
    empirical: pd.DataFrame
    comparison: ScoreComparison
    scored: Cases
    scores: pd.Series
    warnings: tuple[str, ...]


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    name = settings.response or cases.guess_outcome(tables)
    own = Cases.holding(tables, name, "outcome")
    own.require_rows(FEWEST_ROWS)
    outcome = own.outcome(str(name), settings.family, settings.event)
    chosen, guessing = own.pick_drivers(str(name), settings.drivers, _MOST_GUESSED)
    names = [n for n in dict.fromkeys([*chosen, *settings.curves]) if n != name]
    limits.check("scoring", len(own.frame), len(names))
    table = own.drivers(names, settings.categories)
    curves = [n for n in settings.curves if n != name] or curve_candidates(table)
    if not curves:
        raise roles.ShapeError(
            "No driver has enough different values for a curve. Add a continuous one."
        )
    fit = additive_score(table, outcome, curves=curves, knots=settings.knots, width=settings.width)
    if not fit.terms.curves:
        raise InputError("The drivers that may bend are constant or repeat others. Choose others.")
    key = replace(settings, axis="rank", keep="auto", new_table=None)
    comparison = tables.memo.remember(
        key,
        lambda: compare_scores(
            fit,
            folds=settings.folds,
            repeats=settings.repeats,
            confidence=settings.confidence,
            seed=settings.seed,
            progress=portion(progress, 0, 0.7),
        ),
    )
    held = comparison.ratios["held_out"]
    every = settings.keep == "all" or (
        settings.keep == "auto" and held["additive"] > held["partially linear"]
    )
    final = fit if every else fit.straightened(settings.confidence)
    empirical = tables.memo.remember(
        (replace(key, width=1, folds=2, repeats=1, seed=0), *final.terms.curves),
        lambda: empirical_intervals(final, settings.confidence, portion(progress, 0.7, 1)),
    )
    warnings = [*guessing, *fit.notes, *own.warnings, *cases.event_remarks(fit.outcome)[1]]
    scored, scores = own, final.predict(table)
    if new := cases.table_to_score(tables, own, names, settings.new_table):
        try:
            rows = new.drivers([n for n in names if n in new.frame], settings.categories)
            scored, scores = new, final.predict(rows)
            warnings += final.terms.coding.unseen(rows)
            if gaps := int(scores.isna().sum()):
                warnings.append(
                    f"In {new.source.name}, gaps leave {counted(gaps, 'row')} without a score."
                )
        except InputError as error:
            warnings.append(f"{new.source.name} was not scored. {error}")
    return Result(
        replace(settings, response=name),
        fit,
        final,
        empirical,
        comparison,
        scored,
        scores,
        tuple(warnings),
    )
