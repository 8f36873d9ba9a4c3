"""Fitting the tail regression, its intervals and its held-out test."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from analytics import (
    Inference,
    InputError,
    PenaltyChoice,
    PenaltyPath,
    RegressionFit,
    RegressionProblem,
)
from analytics.core import Progress, counted, portion, silent, spread
from analytics.evaluation import FOLDS
from analytics.regression import HeldOut, choice_of, earlier_rows, hold_out, inference_of, path_of
from analytics.risk import THIN_TAIL
from tailsight.analyses.drivers.choices import resolve
from tailsight.analyses.drivers.predictions import Predictions, predictions_for
from tailsight.analyses.drivers.sample import Sample, sample_for, uses_of
from tailsight.analyses.drivers.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import roles
from tailsight.data.memo import Memo
from tailsight.data.workspace import Workspace
from tailsight.framework.common.held_out import no_drivers_p_value
from tailsight.framework.common.resampling import resampling_for
from tailsight.framework.common.shared import REGRESSION_LEVELS
from tailsight.framework.results import AnalysisResult
from tailsight.framework.settings import decided

_ROWS_TO_VALIDATE = 100
_ROWS_PER_DRIVER_FOR_BIC = 250
_ROWS_PER_DRIVER = 5
_MOST_WITH_INTERVALS = 40
_ROWS_FOR_SANDWICH = 50_000
_WORK_OF_A_BOOTSTRAP = 20_000_000
"""Rows times columns squared, beyond which many categories get the sandwich."""


@dataclass(frozen=True, eq=False)
class Model:
    """A regression problem at the analyst's level, and the slow work that some charts need."""

    problem: RegressionProblem
    settings: Settings
    largest_penalty: float
    _memo: Memo

    def choice(self, progress: Progress = silent) -> PenaltyChoice:
        level = decided(self.settings.level)
        criterion = self.settings.criterion
        choose = partial(choice_of, self.problem, level, criterion, FOLDS, progress)
        return self._memo.remember("choice", choose)

    def path(self, progress: Progress = silent) -> PenaltyPath:
        trace = partial(path_of, self.problem, decided(self.settings.level), None, progress)
        return self._memo.remember("path", trace)

    def fit(self, share: float | None, progress: Progress) -> RegressionFit:
        if share is None:
            return self.choice(progress).fit
        return self.problem.fit(decided(self.settings.level), share * self.largest_penalty)


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """`fit` is penalised and uses every row. `inference` and `ols` are unpenalised.

    They cover every driver if the rows allow, else the leading ones, and are None if that leaves
    none. `deviations` are the drivers' standard deviations. `p_value` tests that none matters.
    """

    settings: Settings
    sample: Sample
    model: Model
    fit: RegressionFit
    deviations: pd.Series
    inference: Inference | None
    ols: pd.Series | None
    held: HeldOut
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    p_value: float
    predictions: Predictions | None = None

    def settings_used(self) -> Settings:
        largest = self.model.largest_penalty
        return replace(
            self.settings,
            drivers=tuple(dict.fromkeys(driver.name for driver in self.sample.drivers)),
            penalty_share=min(1.0, self.fit.penalty / largest) if largest else 0.0,
            order="random" if self.sample.is_shuffled else "time",
        )

    @property
    def drivers_help(self) -> bool:
        """Whether they are kept, save loss on held-out rows, and do more than chance would."""
        is_clear = self.p_value <= roles.SIGNIFICANCE
        return is_clear and self.held.useful and not self.fit.selected.empty

    @property
    def effects(self) -> pd.Series:
        """How far one standard deviation of each driver moves the fit, largest first."""
        return _by_size(self.fit.coefficients * self.deviations)

    @property
    def compared_levels(self) -> list[float]:
        return (
            [0.25, 0.75]
            if decided(self.settings.level) == 0.5
            else [decided(self.settings.level), 0.5]
        )

    def slope_p_value(self, drivers: list[str] | None = None) -> float | None:
        """Whether slopes differ between `compared_levels`; None if that cannot be tested."""
        with suppress(InputError):
            if self.inference is not None:
                return self.inference.equal_slopes(drivers, self.compared_levels).p_value
        return None


def uses(tables: Workspace, result: Result) -> list[Use]:
    of_new_rows = result.predictions.uses if result.predictions else []
    return [*uses_of(tables, result.sample, result.settings.weights), *of_new_rows]


def default_criterion(sample: Sample) -> str:
    """BIC overfits among many drivers, and cross-validation is noisy on few rows or drivers."""
    n, p = sample.x.shape
    return "cv" if n >= _ROWS_TO_VALIDATE and p >= max(5, n / _ROWS_PER_DRIVER_FOR_BIC) else "bic"


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    settings = resolve(tables, settings)
    sample = sample_for(tables, settings)
    criterion = default_criterion(sample) if settings.criterion == "auto" else settings.criterion
    settings = replace(settings, criterion=criterion)
    x, y, share = sample.x, sample.y, settings.penalty_share

    def model_for(x: pd.DataFrame, y: pd.Series) -> Model:
        deciding = (settings.loss, settings.shape, settings.standardize, settings.level, criterion)
        data = tables.memo.remember((sample, len(y)), lambda: _problem(x, y, sample.weights))
        return tables.memo.remember((sample, len(y), *deciding), lambda: _model(data, settings))

    if share == 0 and len(y) * (1 - settings.holdout) <= x.shape[1] + 1:
        raise InputError(
            f"Too few rows: {counted(x.shape[1], 'driver')} on {counted(len(y), 'row')} need a "
            "penalty. Raise it above 0%, or choose fewer drivers."
        )

    def held_out() -> HeldOut:
        held = hold_out(
            sample.coded_by_first(earlier_rows(len(y), settings.holdout)),
            y,
            settings.holdout,
            lambda *early: model_for(*early).fit(share, portion(progress, 0, 0.1)),
            sample.weights,
        )
        return held.by_label() if sample.is_shuffled else held

    # What is typed for a prediction leaves every fit as it is.
    fitted = replace(settings, values=(), new_table=None, charted=())
    held = tables.memo.remember((sample, HeldOut, fitted), held_out)
    model = model_for(x, y)
    fit = tables.memo.remember(
        (sample, Model, fitted), lambda: model.fit(share, portion(progress, 0.1, 0.2))
    )
    deviations = tables.memo.remember((sample, "deviations"), lambda: x.apply(spread, raw=True))
    effects = _by_size((fit.coefficients * deviations)[fit.selected])
    plain = _plain_fits(tables, settings, sample, model, effects.index, portion(progress, 0.2, 1))
    predictions, doubts = predictions_for(tables, settings, sample, fit, plain.inference)
    return Result(
        settings=settings,
        sample=sample,
        model=model,
        fit=fit,
        deviations=deviations,
        inference=plain.inference,
        ols=plain.ols,
        held=held,
        warnings=tuple(dict.fromkeys([*doubts, *sample.warnings, *fit.notes, *plain.warnings])),
        notes=(*sample.notes, *plain.notes),
        p_value=no_drivers_p_value(tables, sample, held),
        predictions=predictions,
    )


class _PlainFits(NamedTuple):
    inference: Inference | None = None
    ols: pd.Series | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def _plain_fits(
    tables: Workspace,
    settings: Settings,
    sample: Sample,
    model: Model,
    leading: pd.Index,
    progress: Progress,
) -> _PlainFits:
    """Without a penalty, on every column if there is room and otherwise on the `leading` ones."""
    x, y = sample.x, sample.y
    room = len(y) // _ROWS_PER_DRIVER
    if len(sample.drivers) > _MOST_WITH_INTERVALS or x.shape[1] > room:
        room = min(room, _MOST_WITH_INTERVALS)
    warnings = []
    if x.shape[1] > room:
        x = x[[name for name in x if name in leading[:room]]]
        warnings.append(
            f"There are too many drivers to give each an interval, so those of the leading "
            f"{x.shape[1]} come from a fit on them alone, as do any predictions. They ignore that "
            "the data chose these drivers, and are too narrow."
        )
    if x.columns.empty:
        return _PlainFits()
    is_wide = x.shape[1] > _MOST_WITH_INTERVALS and x.size * x.shape[1] > _WORK_OF_A_BOOTSTRAP
    if settings.intervals == "auto" and (len(y) >= _ROWS_FOR_SANDWICH or is_wide):
        settings = replace(settings, intervals="sandwich")
    resampling = resampling_for(tables, y, settings)
    levels = _levels(len(y), x.shape[1], decided(settings.level))

    def infer() -> tuple[Inference, pd.Series]:
        # A second copy of a table with hundreds of categories would double the memory.
        problem = model.problem
        if x is not sample.x:
            problem = _problem(x, y, sample.weights).under(settings.loss)
        found = inference_of(problem, np.array(levels), progress=progress, **resampling.arguments)
        return found, problem.under("expectile").fit(0.5).coefficients

    key = (sample, tuple(x), levels, settings.loss, resampling.key)
    inference, ols = tables.memo.remember(key, infer)
    warnings += resampling.warnings
    warnings += [note for note in inference.notes if not note.startswith(THIN_TAIL)]
    return _PlainFits(inference, ols, tuple(warnings), (resampling.note,))


def _problem(x: pd.DataFrame, y: pd.Series, weights: pd.Series | None) -> RegressionProblem:
    """The rows are taken in the order in which they come, whatever their labels."""
    return RegressionProblem(
        x.reset_index(drop=True),
        y.to_numpy(),
        weights=None if weights is None else weights.to_numpy()[: len(y)],
        drop_collinear=len(y) > x.shape[1] + 1,
    )


def _model(data: RegressionProblem, settings: Settings) -> Model:
    problem = data.under(settings.loss, settings.shape, settings.standardize)
    return Model(problem, settings, problem.largest_penalty(decided(settings.level)), Memo(2))


def _levels(n: int, drivers: int, chosen: float) -> tuple[float, ...]:
    """The slider's levels that leave some rows beyond them, so one bootstrap serves them all."""
    offered = REGRESSION_LEVELS if drivers <= _MOST_WITH_INTERVALS else (0.05, 0.95)
    usable = [level for level in offered if n * min(level, 1 - level) >= max(5, drivers)]
    return tuple(sorted({*usable, 0.25, 0.5, 0.75, chosen}))


def _by_size(values: pd.Series) -> pd.Series:
    return values.sort_values(key=abs, ascending=False, kind="stable")
