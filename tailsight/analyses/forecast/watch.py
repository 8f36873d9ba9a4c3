"""An approved forecast: its parameters stay, while its volatility follows each new row."""

from dataclasses import replace

import pandas as pd

from analytics import InputError, monitor_breaches
from analytics.forecasting import MODELS, FrozenForecast, frozen_tails
from tailsight.analyses.forecast.compute import Result
from tailsight.analyses.forecast.entries import forecasts_for
from tailsight.analyses.forecast.settings import Settings
from tailsight.analyses.forecast.subject import Subject, subject_of
from tailsight.analyses.forecast.verdict import confidence_text
from tailsight.data.units import number_text
from tailsight.data.uses import of_series, playing
from tailsight.data.workspace import Workspace
from tailsight.framework.approvals import OUTCOME, Frozen, Judgement, Rows, Trial
from tailsight.framework.common import watched_breaches
from tailsight.framework.common.watched_portfolios import require_approved_series
from tailsight.framework.findings import KeyFigure
from tailsight.framework.settings import decided

_TERMS = {
    "gain_reaction": "reaction to a gain",
    "loss_reaction": "reaction to a loss",
    "decay": "persistence",
}


def freeze(tables: Workspace, result: Result) -> Frozen:
    if result.contest is None:
        raise InputError(
            "Only a forecast can be approved here. For a law of the largest losses, approve one "
            "from Fit a loss distribution."
        )
    settings, subject = result.settings, result.contest.subject
    entry = result.contest.headline.entry
    model = decided(entry.model)
    forecaster = forecasts_for(tables, subject, settings).forecaster
    pinned = Settings(
        series=settings.series,
        level=entry.tail,
        es_level=entry.es_tail,
        horizon=settings.horizon,
        models=(model,),
    )
    frozen = {
        measure: forecaster.frozen(level=subject.level(tail), model=model)
        for measure, tail in (("var", entry.tail), ("es", entry.es_tail))
    }
    return Frozen(pinned, {**frozen, "is_differenced": subject.is_differenced})


def _subject(tables: Workspace, frozen: Frozen) -> Subject:
    require_approved_series(tables, [frozen.settings.series])
    return subject_of(tables, frozen.settings.series, frozen.parameters["is_differenced"])


def rows(tables: Workspace, frozen: Frozen) -> Rows:
    subject = _subject(tables, frozen)
    basis = f"{subject.units.axis}, with {'high' if subject.high_is_bad else 'low'} values bad"
    uses = of_series(tables, playing("outcome", [subject.name]))
    frame = subject.values.sort_index(kind="stable").to_frame(OUTCOME)
    return Rows(frame, basis, uses, tables.notes([subject.name]))


def refitted(tables: Workspace, result: Result) -> pd.Series:
    contest = decided(result.contest)
    entry = contest.headline.entry
    forecasts = forecasts_for(tables, contest.subject, result.settings)
    return forecasts.of(decided(entry.model), entry.tail, 1).var


def parameters(frozen: Frozen) -> pd.Series:
    numbers = {}
    for key, member in frozen.parameters["var"]["members"].items():
        if "history" in member:
            numbers[f"{MODELS[key]}: window"] = member["window"]
            continue
        for name, words in _TERMS.items():
            numbers[f"{MODELS[key]}: {words}"] = member["dynamics"][name]
        numbers[f"{MODELS[key]}: VaR per unit of scale"] = -member["multiples"][0]
    return pd.Series(numbers, dtype=float).rename_axis("Parameter")


def _regrown(trial: Trial, measure: str) -> FrozenForecast:
    """A book that has doubled has twice the VaR at once, and not only once its rows show it."""
    frozen: FrozenForecast = trial.frozen.parameters[measure]
    return {**frozen, "unit": frozen["unit"] * trial.growth}


def judge(trial: Trial) -> Judgement:
    settings, subject = trial.frozen.settings, _subject(trial.tables, trial.frozen)
    outcomes, tail, sign = trial.new[OUTCOME], settings.level, subject.sign
    if trial.has_gap:
        raise InputError(
            "A stretch of rows is missing since then, and a forecast must follow every one. Load "
            "a file that covers the whole time since the approval."
        )
    var, _ = frozen_tails(_regrown(trial, "var"), outcomes.to_numpy())
    _, es = frozen_tails(_regrown(trial, "es"), outcomes.to_numpy())
    approved = pd.Series(var[:-1], outcomes.index)
    breaches = pd.Series(sign * (outcomes.to_numpy() - var[:-1]) > 0)
    refit = trial.refit
    span = "" if settings.horizon == 1 else f"1-{subject.period} "
    labels = f"{span}{confidence_text(tail)} VaR", f"{span}{confidence_text(settings.es_level)} ES"
    figures = []
    for label, value in zip(labels, (var[-1], es[-1]), strict=True):
        fresh = trial.refit_figures.get(label)
        detail = f"Refit: {fresh.value}" if fresh else f"Next {subject.period}"
        help = f"For the next {subject.period}, with the approved parameters."
        figures.append(KeyFigure.of(label, subject.loss(value), detail, help))
    evidence = watched_breaches.breach_sentence(
        "It", breaches, tail, None if refit is None else sign * (outcomes.to_numpy() - refit) > 0
    )
    notes = ["The parameters are frozen, and the volatility still follows each new row."]
    if trial.growth != 1:
        notes.append(
            f"These data make the rows before the approval {number_text(trial.growth)} times as "
            "large as they were, so the forecast is scaled by as much."
        )
    if settings.horizon > 1:
        notes.append(
            f"It is tested one {subject.period} ahead, since new rows hold few separate spans of "
            f"{settings.horizon}."
        )
    scale = sign * subject.units.scale
    chart = watched_breaches.breach_chart(
        scale * outcomes,
        scale * approved,
        None if refit is None else scale * refit,
        "VaR",
        replace(subject.units, name="loss"),
    )
    return Judgement(
        monitor_breaches(breaches, tail),
        f"{labels[0]} of {subject.name}",
        f"{evidence} The next {subject.period}'s is {figures[0].value}.",
        watched_breaches.TRIPLED,
        [*figures, watched_breaches.breach_figure(breaches, tail)],
        [chart],
        notes=notes,
        is_far_off=watched_breaches.are_many(breaches, tail),
    )
