"""Fitting the curves, straightening those that need not bend, and cross-validating the choice."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from analytics import AdditiveFit, InputError, additive_score, compare_scores, empirical_intervals
from analytics.core import Progress, counted, portion, silent
from analytics.credit import FEWEST_ADDITIVE_ROWS, ScoreComparison, curve_candidates
from tailsight.analyses.scoring.declaration import DECLARATION
from tailsight.analyses.scoring.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import new_cases, outcomes, roles
from tailsight.data.choosing.cases import Cases, Drivers
from tailsight.data.choosing.table_fit import best_tables
from tailsight.data.uses import playing
from tailsight.data.workspace import Workspace
from tailsight.framework.common.outcome_wording import event_remarks
from tailsight.framework.results import AnalysisResult
from tailsight.framework.settings import decided

_MOST_GUESSED = 30


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """`fit` has every curve. `final` has those kept, and gives the `scores` of `scored`."""

    settings: Settings
    fit: AdditiveFit
    final: AdditiveFit
    empirical: pd.DataFrame
    comparison: ScoreComparison
    sample: Cases
    passed_over: Mapping[str, str]
    scored: Cases
    scores: pd.Series
    warnings: tuple[str, ...]


def fitting_tables(tables: Workspace) -> list[str]:
    return best_tables(tables, outcomes.any_outcome)


def _choose(tables: Workspace, settings: Settings) -> tuple[Settings, Cases, Drivers]:
    sample, name = outcomes.find_outcome(
        tables, outcomes.any_outcome, settings.table, settings.response
    )
    sample.require_rows(FEWEST_ADDITIVE_ROWS)
    family, event = sample.family_and_event(tables, name, settings.family, settings.event)
    drivers = sample.pick_drivers(tables, name, settings.drivers, _MOST_GUESSED)
    curves = tuple(curve for curve in settings.curves if curve != name)
    names = tuple(dict.fromkeys([*drivers.names, *curves]))
    DECLARATION.limit.check(len(sample.frame), len(names))
    categories = tuple(dict.fromkeys([*settings.categories, *sample.stated_categories]))
    curves = curves or tables.choices.remember(
        (curve_candidates, sample, names, categories),
        lambda: tuple(curve_candidates(sample.drivers(names, categories))),
    )
    settings = replace(
        settings,
        table=sample.source.name,
        response=name,
        family=family,
        event=event,
        drivers=names,
        curves=curves,
        categories=categories,
        new_table=new_cases.table_to_score(tables, sample, names, settings.new_table),
    )
    return settings, sample, drivers


def resolve(tables: Workspace, settings: Settings) -> Settings:
    with suppress(roles.ShapeError):  # Reported by `run`.
        return _choose(tables, settings)[0]
    return settings


def uses(tables: Workspace, result: Result) -> list[Use]:
    settings, sample, scored = result.settings, result.sample, result.scored
    drivers = playing("drivers", settings.drivers)
    response = decided(settings.response)
    parts = drivers | {response: "response"}
    rows = sample.complete(drivers)
    labels = playing("labels", scored.label_columns)
    found = []
    if scored is sample:
        parts = labels | parts
    else:
        rows &= sample.complete([response])
        given = playing("drivers to score", [name for name in drivers if name in scored.frame])
        found = scored.use(tables, labels | given)
    return found + sample.use(tables, parts, rows, passed_over=result.passed_over)


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    settings, sample, drivers = _choose(tables, settings)
    outcome = sample.outcome(decided(settings.response), settings.family, settings.event)
    names, curves = list(settings.drivers), list(settings.curves)
    table = sample.drivers(names, settings.categories)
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
    warnings = [
        *drivers.warnings,
        *fit.notes,
        *sample.warnings,
        *event_remarks(fit.outcome)[1],
    ]
    scored = sample
    scores = final.predict(table)
    if settings.new_table:
        new, doubts = new_cases.written_like(tables, sample, names, settings.new_table)
        try:
            rows = new.drivers([n for n in names if n in new.frame], settings.categories)
            scored, scores = new, final.predict(rows)
            warnings += [*final.terms.coding.unseen(rows), *doubts]
            if gaps := int(scores.isna().sum()):
                warnings.append(
                    f"In {new.source.name}, gaps leave {counted(gaps, 'row')} without a score."
                )
        except InputError as error:
            warnings.append(f"{new.source.name} was not scored. {error}")
    return Result(
        settings,
        fit,
        final,
        empirical,
        comparison,
        sample,
        drivers.passed_over,
        scored,
        scores,
        tuple(warnings),
    )
