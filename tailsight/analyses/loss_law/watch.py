"""An approved loss law: it stays, and the new losses are counted beyond its quantiles."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from analytics import Basis, QuantileMixture, monitor_breaches
from analytics.mixtures import Bases
from analytics.risk import PlainDepths, RiskMeasures
from tailsight.analyses.loss_law.compute import Result
from tailsight.analyses.loss_law.sample import Losses, read_losses, since_last_peak
from tailsight.analyses.loss_law.settings import Settings
from tailsight.data.units import level_text
from tailsight.data.uses import of_series, playing
from tailsight.data.workspace import Workspace
from tailsight.framework.approvals import OUTCOME, Frozen, Judgement, Rows, Trial
from tailsight.framework.common import watched_breaches
from tailsight.framework.common.watched_portfolios import require_approved_series
from tailsight.framework.findings import DataTable, KeyFigure

_WIDER_TAILS = (0.1, 0.25)
"""A rare level alone would take years to show that the law has moved."""


def freeze(tables: Workspace, result: Result) -> Frozen:
    settings, fit = result.settings, result.fit
    law = {
        "intercept": float(fit.intercept),
        "weights": fit.weights.tolist(),
        "bases": [asdict(basis) for basis in fit.bases.members],
    }
    pinned = Settings(series=settings.series, reading=settings.reading, tail=settings.tail)
    return Frozen(pinned, law)


def _mixture(frozen: Frozen) -> QuantileMixture:
    law = frozen.parameters
    bases = Bases(tuple(Basis(**basis) for basis in law["bases"]))
    return QuantileMixture(law["intercept"], bases, np.array(law["weights"], dtype=float))


def _shown(frozen: Frozen) -> RiskMeasures:
    law = _mixture(frozen)
    return PlainDepths(law) if frozen.settings.reading == "drawdowns" else law


def rows(tables: Workspace, frozen: Frozen) -> Rows:
    name = frozen.settings.series
    require_approved_series(tables, [name])
    losses = read_losses(tables, name, frozen.settings.reading)
    frame = losses.values.sort_index(kind="stable").to_frame(OUTCOME)
    uses = of_series(tables, playing("series", [name]))
    warnings = losses.warnings
    if (unfinished := _unfinished_breach(losses, frozen)) is not None:
        frame = pd.concat([frame, unfinished.to_frame(OUTCOME)])
        warnings += (
            "The test counts the unfinished drawdown, since it is beyond the VaR already.",
        )
    return Rows(frame, losses.units.axis, uses, warnings)


def _unfinished_breach(losses: Losses, frozen: Frozen) -> pd.Series | None:
    """By its peak, the depth so far of a drawdown that is a breach however it ends."""
    if losses.depths is None:
        return None
    fall = since_last_peak(losses.depths)
    var = _shown(frozen).value_at_risk(1 - frozen.settings.tail, "upper")
    return pd.Series(fall.max(), fall.index[:1]) if fall.max() > var else None


def refitted(tables: Workspace, result: Result) -> pd.Series:
    var = result.losses.shown(result.fit).value_at_risk(result.level, "upper")
    return pd.Series(var, result.losses.values.index.sort_values())


def parameters(frozen: Frozen) -> pd.Series:
    law = _mixture(frozen)
    weights = dict(zip(map(str, law.bases.members), law.weights, strict=True))
    return pd.Series({"Constant": law.intercept, **weights}).rename_axis("Component")


def judge(trial: Trial) -> Judgement:
    settings, law = trial.frozen.settings, _shown(trial.frozen)
    tail = settings.tail
    tails = sorted({tail, *(wider for wider in _WIDER_TAILS if wider > tail)})
    quantiles = np.array([law.value_at_risk(1 - each, "upper") for each in tails])
    losses = trial.new[OUTCOME]
    beyond = pd.DataFrame(losses.to_numpy()[:, None] > quantiles, columns=tails)
    earlier = trial.record[[OUTCOME]].to_numpy() > quantiles
    has_spells = watched_breaches.may_have_spells(trial.tables, settings.series)
    latest = read_losses(trial.tables, settings.series, settings.reading)
    units, unfinished = latest.units, _unfinished_breach(latest, trial.frozen)

    figures = []
    risks = {"VaR": quantiles[0], "shortfall": law.expected_shortfall(1 - tail, "upper")}
    for name, value in risks.items():
        # Under its usual label, a limit would watch a figure that can never move.
        label = f"Approved {level_text(tail)} {name}"
        refit = trial.refit_figures.get(f"{level_text(tail)} {name}")
        detail = f"Refit: {refit.value}" if refit else "As approved"
        figures.append(
            KeyFigure.of(label, latest.quantity(value), detail, "That of the approved law.")
        )
    counts = pd.DataFrame(
        {
            "Tail": [level_text(each) for each in tails],
            units.heading("Approved VaR"): quantiles,
            "New values beyond": beyond.sum().to_numpy(),
            "Expected": len(losses) * np.array(tails),
        }
    )
    evidence = watched_breaches.breach_sentence(
        f"Its {level_text(tail)} VaR of {figures[0].value}",
        beyond[tail],
        tail,
        None if trial.refit is None else losses.to_numpy() > trial.refit,
    )
    if (widest := tails[-1]) != tail:
        evidence += (
            f" Its worst {level_text(widest)} held {beyond[widest].mean():.0%} of the new values."
        )
    if unfinished is not None:
        evidence += (
            f" A drawdown that is not over has reached {latest.quantity(unfinished.max()).text}."
        )
    approved = pd.Series(quantiles[0], losses.index)
    return Judgement(
        monitor_breaches(beyond, tails, record=earlier, has_spells=has_spells),
        f"law of {settings.series}",
        evidence,
        watched_breaches.TRIPLED,
        [watched_breaches.breach_figure(beyond[tail], tail), *figures],
        [watched_breaches.breach_chart(losses, approved, trial.refit, "VaR", units)],
        [DataTable("New breaches", "The test counts all of these tails together.", counts)],
        notes=[] if trial.refit is None else [watched_breaches.FLATTERED],
        is_far_off=unfinished is not None or watched_breaches.are_many(beyond[tail], tail),
    )
