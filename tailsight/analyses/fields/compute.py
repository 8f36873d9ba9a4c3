"""Smoothing the fields once, then finding their factors and classifying the subjects."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from analytics import FieldFactors, FieldProblem, InputError, classify_subjects
from analytics.core import Floats, Progress, choose_among, portion, silent, step
from analytics.fields import METHODS, Classification
from tailsight.analyses.fields.inputs import Fields, find_grid, read_fields
from tailsight.analyses.fields.settings import Settings
from tailsight.data.account import Use
from tailsight.data.workspace import Workspace
from tailsight.framework.results import AnalysisResult
from tailsight.framework.settings import decided


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """`scores` are by subject, time and factor. `classes` are by method, where there are labels."""

    settings: Settings
    fields: Fields
    fit: FieldFactors
    scores: Floats
    classes: dict[str, Classification]
    warnings: tuple[str, ...]


def resolve(tables: Workspace, settings: Settings) -> Settings:
    with suppress(InputError):  # Reported by `run`.
        grid = find_grid(tables, settings.table, settings.value)
        value = settings.value or grid.usual_value
        settings = replace(settings, table=grid.sample.source.name, value=value)
        cells = read_fields(tables, settings.table, value).values[0, 0].size
        settings = replace(settings, trim=settings.trim or float(np.clip(20 / cells, 0.0005, 0.05)))
    return settings


def uses(tables: Workspace, result: Result) -> list[Use]:
    table = result.settings.table
    value = decided(result.settings.value)
    return find_grid(tables, table, value).use(tables, value)


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    settings = resolve(tables, settings)
    fields = read_fields(tables, settings.table, settings.value)
    if settings.subject and settings.subject not in fields.subjects:
        raise InputError(f"There is no subject {settings.subject}. {choose_among(fields.subjects)}")
    if not all(
        factor.isdigit() and 0 < int(factor) <= settings.factors for factor in settings.used
    ):
        raise InputError(
            f"Name the factors to classify by with numbers from 1 to {settings.factors}."
        )
    trim = decided(settings.trim)
    warnings = list(fields.warnings)
    classes = {}

    def problem(method: str) -> FieldProblem:
        key = FieldProblem, settings.table, settings.value, settings.size, method
        return tables.memo.remember(
            key, lambda: FieldProblem(fields.values, size=settings.size, method=method)
        )

    fit = problem(settings.method).fit(
        settings.factors, trim=trim, centre=settings.centre, progress=portion(progress, 0, 0.2)
    )
    methods = METHODS if settings.compare else (settings.method,)
    for number, method in enumerate(methods if fields.labels is not None else ()):
        classify = partial(
            classify_subjects,
            problem(method),
            fields.labels,
            left_out=settings.left_out,
            events=fields.events,
            window=settings.window,
            used=[int(factor) for factor in settings.used],
            seed=settings.seed,
            progress=step(portion(progress, 0.2, 1), number, len(methods)),
            count=settings.factors,
            trim=trim,
            centre=settings.centre,
        )
        try:
            classes[method] = tables.memo.remember(
                replace(settings, method=method, subject=None, compare=False), classify
            )
        except InputError as error:
            warnings.append(f"The subjects were not classified. {error}")
            break
    scores = np.array([fit.scores(number) for number in range(len(fields.subjects))])
    return Result(settings, fields, fit, scores, classes, tuple(warnings))
