"""An approved match: its weights stay, and it is set against the target on the new rows."""

from functools import partial

import numpy as np
import pandas as pd

from analytics import InputError, NamedLaw, matching_error, monitor_match
from analytics.core import Floats, counted, rank_range
from analytics.distributions import quantile_grid
from tailsight.analyses.matching.compute import Result
from tailsight.analyses.matching.risk_gaps import RiskGaps, risk_table
from tailsight.analyses.matching.settings import Settings
from tailsight.charts.distributions import match_qq_plot
from tailsight.data.units import Units, level_text, range_text
from tailsight.data.workspace import Workspace
from tailsight.framework.approvals import MODELLED, OUTCOME, Frozen, Judgement, Rows, Trial
from tailsight.framework.common.watched_portfolios import portfolio_rows, weights_of
from tailsight.framework.findings import Chart, KeyFigure

_TARGET_QUANTILES = 2000
_FEWEST_FOR_QUANTILES = 5


def freeze(tables: Workspace, result: Result) -> Frozen:
    """A target that has no value on each of the portfolio's rows is frozen too, as quantiles."""
    samples, settings, weights = result.samples, result.settings, result.fit.coefficients
    held = weights[weights != 0].sort_values(key=abs, ascending=False)
    if held.empty:
        raise InputError("This match holds nothing, so there is nothing to approve.")
    parameters = {"weights": held.tolist(), "fitted_rows": len(samples.x)}
    parameters |= {"high_is_bad": samples.high_is_bad, "target": samples.target}
    if not samples.paired:
        y = samples.y
        whole = y if isinstance(y, NamedLaw) else pd.concat([y, samples.held_y])
        parameters["quantiles"] = quantile_grid(whole, _TARGET_QUANTILES).tolist()
    pinned = Settings(
        target=settings.target if samples.paired else None,
        candidates=tuple(held.index),
        quantile_range=settings.quantile_range,
        tail=settings.tail,
    )
    return Frozen(pinned, parameters)


def rows(tables: Workspace, frozen: Frozen) -> Rows:
    return portfolio_rows(tables, frozen.settings.target, "target", weights_of(frozen))


def refitted(tables: Workspace, result: Result) -> pd.Series:
    return rows(tables, freeze(tables, result)).frame[MODELLED]


def parameters(frozen: Frozen) -> pd.Series:
    return weights_of(frozen)


def judge(trial: Trial) -> Judgement:
    settings, frozen = trial.frozen.settings, trial.frozen.parameters
    whole = pd.concat([trial.record, trial.new])
    is_paired = OUTCOME in whole
    monitoring = monitor_match(
        whole[OUTCOME] if is_paired else np.array(frozen["quantiles"]),
        whole[MODELLED],
        approved_rows=len(trial.record),
        fitted_rows=frozen["fitted_rows"],
        paired=is_paired,
        quantile_range=settings.quantile_range,
    )
    units = trial.tables.units([*filter(None, [settings.target]), *settings.candidates])
    count = len(trial.new)
    if is_paired:
        target = np.sort(trial.new[OUTCOME])
    else:
        target = quantile_grid(np.array(frozen["quantiles"]), count)
    portfolios = {"Approved": np.sort(trial.new[MODELLED])}
    if trial.refit is not None:
        portfolios["Refit"] = np.sort(trial.refit)
    gaps = RiskGaps.between(
        portfolios["Approved"], target, settings.tail, frozen["high_is_bad"], units
    )
    name = settings.target or frozen["target"]
    low, high = settings.quantile_range
    has_quantiles = count * (high - low) >= _FEWEST_FOR_QUANTILES
    has_tail = count * settings.tail >= 1
    figures = gaps.figures if has_tail else []
    charts = []
    if has_quantiles:
        figures.append(_error_figure(target, portfolios, settings, units))
        ranks = rank_range(settings.quantile_range, count)
        caption = "The new rows only. Points on the dashed line match."
        build = partial(match_qq_plot, target, portfolios, ranks, name, units)
        charts.append(Chart("QQ-plot", caption, build))
    samples = {"Target": target, **portfolios}
    table = risk_table("On the new rows.", samples, settings.tail, frozen["high_is_bad"], units)
    return Judgement(
        monitoring,
        f"match of {counted(len(settings.candidates), 'position')} to "
        f"{range_text(settings.quantile_range)}{name}",
        gaps.sentence
        if has_tail
        else f"They are too few for a {level_text(1 - settings.tail)} VaR.",
        "moves of half or twice the size",
        figures,
        charts,
        [table] if has_tail else [],
        gaps.warnings if has_tail else [],
        [] if is_paired else ["The target's distribution was frozen with the weights."],
        is_far_off=gaps.are_wide,
    )


def _error_figure(
    target: Floats, portfolios: dict[str, Floats], settings: Settings, units: Units
) -> KeyFigure:
    errors = {
        name: matching_error(target, values, quantile_range=settings.quantile_range)
        for name, values in portfolios.items()
    }
    return KeyFigure.of(
        "Quantile error",
        units.quantity(errors["Approved"]),
        f"Refit: {units.text(errors['Refit'])}" if "Refit" in errors else "On the new rows",
        "The root mean squared gap between the two sides' quantiles, on the new rows.",
    )
