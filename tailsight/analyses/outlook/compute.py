"""Fitting the outlook once, and reading today, a year ago and the scenario off it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from analytics import (
    Inference,
    InputError,
    Outlook,
    OutlookBacktest,
    OutlookLaw,
    quantile_outlook,
)
from analytics.core import Progress, portion, silent, spread
from analytics.evaluation import USEFUL_GAIN, LossComparison
from analytics.outlooks import OWN_PAST, UNCONDITIONAL, USUAL_LEVELS, longest_horizon
from analytics.tables.meaning import PERIODS_PER_YEAR
from tailsight.analyses.outlook.choices import completed, resolve
from tailsight.analyses.outlook.sample import Sample, sample_for, uses_of
from tailsight.analyses.outlook.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import roles
from tailsight.data.units import level_text, tail_of
from tailsight.data.workspace import Workspace
from tailsight.framework.common import predicting
from tailsight.framework.results import AnalysisResult
from tailsight.framework.settings import decided

TODAY, TYPICAL, YEAR_AGO, SCENARIO = "Today", "Typical case", "A year ago", "Your scenario"
_SHORTEST_FAN, _MOST_STEPS_OF_A_FAN = 4, 16
_QUARTER = 0.25


@dataclass(frozen=True, eq=False)
class Model:
    """The fits, of which a scenario, a threshold or one of the usual levels changes none."""

    outlook: Outlook
    by_horizon: dict[int, Outlook]
    inference: Inference | None
    backtest: OutlookBacktest | None
    without_backtest: str


@dataclass(frozen=True, eq=False)
class Case:
    """One set of conditions, with its forecast by level. `law` is None if that has no spread."""

    x: pd.DataFrame
    quantiles: pd.Series
    law: OutlookLaw | None
    remark: str


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """`outlook` is in the units shown, with returns in percent. `cases` start with today's.

    `comparison` sets the backtest against its `rival` at the chosen level, and `p_value` tests
    that over the levels near it. Both are None if the record is too short for a backtest.
    """

    settings: Settings
    sample: Sample
    outlook: Outlook
    model: Model
    cases: dict[str, Case]
    threshold: float
    limits: tuple[float, float] | None
    new_rows: predicting.NewRows | None
    rival: str
    comparison: LossComparison | None
    p_value: float | None
    warnings: tuple[str, ...]

    @property
    def level(self) -> float:
        return decided(self.settings.level)

    @property
    def today(self) -> Case:
        return next(iter(self.cases.values()))

    @property
    def drivers_help(self) -> bool:
        if self.comparison is None or self.p_value is None:
            return False
        return self.comparison.gain >= USEFUL_GAIN and self.p_value <= roles.SIGNIFICANCE

    def chance(self, case: Case) -> float | None:
        """Of passing the threshold, on the side of the tail; None if the case has no law.

        Among the fitted quantiles it is read off those, which the law follows only roughly.
        """
        if case.law is None:
            return None
        below = case.law.chance_below(self.threshold)
        if self.settings.loss == "quantile":
            levels = case.quantiles.index.to_numpy()
            ends = min(below, levels[0]), max(below, levels[-1])
            below = float(np.interp(self.threshold, case.quantiles, levels, *ends))
        return below if self.level <= 0.5 else 1 - below

    def shortfall(self, case: Case) -> float | None:
        return case.law.expected_shortfall(self.level) if case.law else None

    def case_of(self, row: pd.Series) -> Case:
        return _case(self.sample, self.outlook, self.level, row)


def uses(tables: Workspace, result: Result) -> list[Use]:
    return [*uses_of(tables, result.sample), *(result.new_rows.uses if result.new_rows else ())]


def boxes(tables: Workspace, settings: Settings) -> list[predicting.Box]:
    """For the page's scenario. There are none where the findings will report an error."""
    with suppress(InputError):
        sample = sample_for(tables, resolve(tables, settings))
        return predicting.boxes_for(sample.drivers, sample.table, sample.today)
    return []


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    settings = completed(tables, settings)
    sample = sample_for(tables, settings)
    level = decided(settings.level)
    levels = tuple(sorted({*USUAL_LEVELS, level}))
    deciding = (settings.horizon, settings.outcome, settings.loss, settings.penalty)
    key = (sample, levels, *deciding, settings.training, settings.seed)
    model = tables.memo.remember(key, partial(_model, sample, settings, levels, progress))
    outlook = model.outlook
    if (known := outlook.fits.n_observations) * tail_of(level) < 1:
        raise InputError(
            f"Too few rows: of {known:,} outcomes, not one would lie beyond the level of "
            f"{level_text(level)}. Choose a less extreme level."
        )

    rows = {TYPICAL if sample.is_cases else TODAY: sample.today}
    if (year_ago := _year_ago(sample)) is not None:
        rows[YEAR_AGO] = year_ago
    if typed := predicting.typed_values(sample.drivers, settings.scenario, "scenario"):
        rows[SCENARIO] = pd.Series({**sample.today, **typed}, dtype=object)
    cases = {name: _case(sample, outlook, level, row) for name, row in rows.items()}
    warnings = [
        f"{name}: this is an extrapolation, so treat it with care. {case.remark}"
        for name, case in cases.items()
        if case.remark and name != YEAR_AGO
    ]

    new_rows = predicting.new_rows_for(tables, sample.name, sample.drivers, settings.new_table)
    if new_rows:
        new_rows = replace(new_rows, drivers=predicting.like_fitted(new_rows.drivers, sample.table))
        warnings += new_rows.warnings
        remarks = remarks_on(sample, outlook, new_rows.drivers)
        warnings += predicting.extrapolation_warnings(new_rows.names, remarks)

    limits = None
    if model.inference:
        found = model.inference.predict(sample.x.iloc[-1:], settings.confidence)
        limits = float(found.lower[level].iloc[0]), float(found.upper[level].iloc[0])
    rival, comparison, p_value = UNCONDITIONAL, None, None
    if backtest := model.backtest:
        if OWN_PAST in backtest.forecasts:
            rival = OWN_PAST
        comparison = backtest.against(rival, level)
        p_value = backtest.against(rival, _levels_near(level, levels)).p_value
    return Result(
        settings=settings,
        sample=sample,
        outlook=outlook,
        model=model,
        cases=cases,
        threshold=_threshold(outlook) if settings.threshold is None else settings.threshold,
        limits=limits,
        new_rows=new_rows,
        rival=rival,
        comparison=comparison,
        p_value=p_value,
        warnings=(*warnings, *sample.warnings),
    )


def remarks_on(sample: Sample, outlook: Outlook, rows: pd.DataFrame) -> pd.Series:
    """Why each of some rows of drivers lies beyond those whose outcomes were fitted."""
    fitted = sample.table[outlook.outcomes.notna().to_numpy()].dropna()
    is_remote = outlook.is_extrapolated(sample.terms.matrix(rows, sample.x.columns))
    return predicting.remarks_on(rows, fitted, is_remote)


def _model(
    sample: Sample, settings: Settings, levels: tuple[float, ...], progress: Progress
) -> Model:
    horizon, training = decided(settings.horizon), decided(settings.training)
    x, y = sample.x, sample.y
    if sample.is_cases:  # Their labels may be dates, by which the library would sort them.
        x, y = x.reset_index(drop=True), y.reset_index(drop=True)
    # An expectile's loss is a square, so its penalty has the response's unit.
    unit = spread(y.dropna().to_numpy()[:training]) if settings.loss == "expectile" else 1.0

    def fit(rows: int) -> Outlook:
        return quantile_outlook(
            x,
            y,
            horizon=rows,
            levels=levels,
            outcome=decided(settings.outcome),
            own_value=False,
            loss=settings.loss,
            penalty=settings.penalty * unit,
        )

    outlook = fit(horizon)
    by_horizon = {horizon: outlook}
    last = max(horizon, min(_SHORTEST_FAN, longest_horizon(int(y.count()), x.shape[1])))
    steps = np.unique(np.linspace(1, last, _MOST_STEPS_OF_A_FAN).round().astype(int))
    for number, rows in enumerate(() if sample.is_cases else map(int, steps)):
        with suppress(InputError):  # Gaps may leave too few rows for one step of the fan.
            by_horizon[rows] = by_horizon.get(rows) or fit(rows)
        progress(0.2 * (number + 1) / len(steps))

    inference = backtest = None
    without_backtest = ""
    if not settings.penalty:
        with suppress(InputError):  # The findings then say that there is no interval.
            inference = outlook.inference(seed=settings.seed, progress=portion(progress, 0.2, 0.6))
    try:
        backtest = outlook.backtest(training=training, progress=portion(progress, 0.6, 1))
    except InputError as error:
        without_backtest = str(error)
    by_horizon = dict(sorted(by_horizon.items()))
    return Model(outlook, by_horizon, inference, backtest, without_backtest)


def _case(sample: Sample, outlook: Outlook, level: float, row: pd.Series) -> Case:
    rows = predicting.like_fitted(pd.DataFrame([row]), sample.table)
    x = sample.terms.matrix(rows, sample.x.columns)
    quantiles = outlook.predict(x).iloc[0]
    law = None
    with suppress(InputError):
        law = outlook.law(quantiles, exact_at=level)
    return Case(x, quantiles, law, remarks_on(sample, outlook, rows).iloc[0])


def _year_in_rows(sample: Sample) -> int | None:
    if not sample.frequency or not isinstance(rows := sample.y.index, pd.DatetimeIndex):
        return None
    if sample.frequency in ("monthly", "quarterly", "yearly"):
        return int(PERIODS_PER_YEAR[sample.frequency])
    return int((rows > rows[-1] - pd.DateOffset(years=1)).sum())


def _year_ago(sample: Sample) -> pd.Series | None:
    rows = _year_in_rows(sample)
    if rows is None or rows >= len(sample.table):
        return None
    row = sample.table.iloc[-1 - rows]
    return None if row.isna().any() else row.astype(object)


def _threshold(outlook: Outlook) -> float:
    outcomes = outlook.outcomes.dropna()
    return 0.0 if outcomes.min() < 0 < outcomes.max() else float(f"{outcomes.median():.3g}")


def _levels_near(level: float, levels: tuple[float, ...]) -> list[float]:
    """Those in the same outer quarter of the distribution or, for a central level, all of them."""
    if level <= _QUARTER:
        return [each for each in levels if each <= _QUARTER]
    if level >= 1 - _QUARTER:
        return [each for each in levels if each >= 1 - _QUARTER]
    return list(levels)
