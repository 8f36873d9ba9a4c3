"""A fitted loss distribution in words and figures."""

import math
from collections.abc import Sequence
from dataclasses import replace

from analytics.core import counted, listing
from analytics.evaluation import breach_p_value
from analytics.mixtures import HISTORY, MIXTURE, Contest
from analytics.risk import FEWEST_IN_TAIL
from tailsight.analyses.loss_law.compute import Result
from tailsight.analyses.loss_law.tables import tables
from tailsight.analyses.loss_law.views import best_by_likelihood, charts
from tailsight.data.units import Quantity, level_text, p_phrase, span_text
from tailsight.framework.common.held_out import MISCOVERED
from tailsight.framework.findings import Findings, KeyFigure

NEEDS = (
    "One numeric column of losses, returns, or prices with their dates. It takes at least 10 "
    "values, and a few hundred to say much about the tail."
)
METHOD = r"""
The law's quantile function adds up standard ones, $Q_i$, with weights that cannot be negative, so
it never decreases:

$$
G(p) = \theta_0 + \sum_i \theta_i \, Q_i(p), \qquad \theta_i \ge 0 .
$$

The $k$-th smallest of $n$ losses is regressed on the $Q_i$ at $p = k / (n + 1)$, which makes the
QQ-plot as straight as it can be. Beyond 1,000 values, about 1,000 stand in for them, with the most
extreme all kept. At tail $\alpha$, **VaR** is $G(1 - \alpha)$ and **expected shortfall** (CVaR) is
the mean of $G$ above that level. Both are linear in $\theta$, as are L-moments, so limits on them
are met exactly.

The rivals are fitted by maximum likelihood; the Pareto tail takes the worst tenth. The **tail
loss** is the quantile loss, averaged over levels from 90% to 99.5%. Each resample behind the
intervals chooses its components afresh.

Peng, Li and Uryasev (2023); Hosking (1990) for L-moments.
"""
_COUNTS = {1: "One component fits", 2: "Two components fit", 3: "Three components fit"}


def findings(result: Result) -> Findings:
    losses, fit, held = result.losses, result.fit, result.held
    values = counted(len(losses.values), losses.noun)
    notes = [
        f"Fitted to {values} ({span_text(losses.values.index)}), choosing among "
        f"{counted(len(fit.candidates), 'shape')}."
    ]
    if fit.binding:
        notes.append(f"The fit was held to {listing(fit.binding)}.")
    if result.settings.selection == "lasso" and result.settings.components:
        notes.append("The LASSO shrinks the law towards a constant, so it understates the spread.")
    if result.bootstrap and result.bootstrap.block_size > 1:
        notes.append(
            f"The values cluster in time, so they were resampled in blocks of "
            f"{result.bootstrap.block_size}. The law is a long-run average, and not today's risk."
        )
    comparison, beaten = _comparison(held) if isinstance(held, Contest) else ("", False)
    doubts = _breach_doubts(result)
    return Findings(
        verdict=f"{_verdict(result)} {comparison}".strip(),
        tone="caution" if beaten or doubts else "neutral",
        figures=_figures(result),
        charts=charts(result),
        tables=tables(result),
        warnings=(*doubts, *_doubts(result), *fit.notes, *losses.warnings),
        notes=(*notes, *losses.notes),
    )


def _quantity(result: Result, value: float) -> Quantity:
    quantity = Quantity.amount(value, result.losses.units.suffix)
    return quantity if math.isfinite(value) else replace(quantity, text="infinite")


def _amount(result: Result, value: float) -> str:
    return _quantity(result, value).text


def _risks(result: Result, name: str = MIXTURE) -> tuple[Quantity, Quantity]:
    law = result.losses.shown(result.whole.laws[name])
    var = law.value_at_risk(result.level, "upper")
    cvar = law.expected_shortfall(result.level, "upper")
    return _quantity(result, var), _quantity(result, cvar)


def _verdict(result: Result) -> str:
    losses = result.losses
    count = len(result.fit.bases)
    var, cvar = _risks(result)
    return (
        f"{_COUNTS.get(count, f'{count} components fit')} the "
        f"{counted(len(losses.values), losses.noun)} of {result.settings.series}: the "
        f"{level_text(result.settings.tail)} VaR is {var.text}, and the expected shortfall "
        f"{cvar.text}."
    )


def _fits(names: Sequence[str]) -> str:
    noun = "fits" if len(names) > 1 else "fit"
    return f"the {listing(names, 4)} {noun}"


def _comparison(held: Contest) -> tuple[str, bool]:
    """How the held-out tail loss compares, and whether a rival is clearly better."""
    rivals = [name for name in held.laws if name != MIXTURE]
    if better := [rival for rival in rivals if held.beats(rival, MIXTURE)]:
        better.sort(key=lambda rival: held.tail_losses[rival].mean())
        return f"On held-out values, {_fits(better)} did better in the tail.", True
    if worse := [rival for rival in rivals if held.beats(MIXTURE, rival)]:
        return (
            f"On held-out values it beats {_fits(worse)} in the tail, and no rival clearly "
            "beats it.",
            False,
        )
    return "Held-out values cannot tell it from its rivals in the tail.", False


def _figures(result: Result) -> tuple[KeyFigure, ...]:
    settings = result.settings
    held = result.held
    rival = best_by_likelihood(result)
    tail = level_text(settings.tail)
    history = _risks(result, HISTORY)
    quality = result.whole.quality
    details = [f"Historical: {value.text}" for value in history]
    if result.intervals is not None:
        row = [_amount(result, value) for value in result.intervals.loc[result.level]]
        details = [f"Range: {row[0]} to {row[1]}", f"Range: {row[2]} to {row[3]}"]
    helps = ("The loss where the tail begins.", "The mean loss in the tail, also called CVaR.")
    interval = ""
    if result.intervals is not None:
        interval = f" The range is a {settings.confidence:.0%} bootstrap interval."
    risks = (
        KeyFigure.of(
            f"{tail} {name}",
            value,
            detail,
            f"{help}{interval} In the sample itself it is {historical.text}.",
        )
        for name, value, detail, help, historical in zip(
            ("VaR", "shortfall"), _risks(result), details, helps, history, strict=True
        )
    )
    breaches = Quantity("Not tested")
    expected = "Too few values"
    if isinstance(held, Contest):
        breaches = Quantity.out_of(held.breaches(result.level)[MIXTURE], len(held.values))
        expected = f"Expected: {settings.tail * len(held.values):,.1f}"
    return (
        *risks,
        KeyFigure.of(
            "Quantile gap",
            _quantity(result, quality[MIXTURE].mse ** 0.5),
            f"{rival}: {_amount(result, quality[rival].mse ** 0.5)}",
            "The root mean squared gap between fitted and observed quantiles, on the scale of the "
            "fit. The mixture aims at it and the rival does not, so this is no held-out evidence.",
        ),
        KeyFigure.of(
            "Held-out breaches", breaches, expected, "Values beyond a VaR fitted without them."
        ),
    )


def _breach_doubts(result: Result) -> list[str]:
    if not isinstance(held := result.held, Contest):
        return []
    count = held.breaches(result.level)[MIXTURE]
    n = len(held.values)
    p_value = breach_p_value(count, n, result.settings.tail, alternative="more")
    if p_value >= MISCOVERED:
        return []
    return [
        f"{count / n:.1%} of the held-out values passed the VaR, not "
        f"{level_text(result.settings.tail)} ({p_phrase(p_value)}). It understated their risk."
    ]


def _doubts(result: Result) -> list[str]:
    doubts = [result.held] if isinstance(result.held, str) else []
    losses, tail = result.losses, result.settings.tail
    if (beyond := len(losses.values) * tail) < FEWEST_IN_TAIL:
        rest = (
            counted(round(beyond), losses.noun) if beyond >= 0.5 else f"less than one {losses.noun}"
        )
        doubts.append(
            f"Thin tail: the worst {level_text(tail)} is {rest}. The shortfall is mostly "
            "extrapolation, and its interval may be too narrow."
        )
    if result.bootstrap and (failed := result.bootstrap.draws - len(result.bootstrap.laws)):
        effect = (
            "There are no intervals." if result.intervals is None else "The intervals omit them."
        )
        doubts.append(f"{counted(failed, 'resample')} had no fit under these settings. {effect}")
    if result.intervals is not None and result.settings.typed_limits:
        doubts.append("The intervals take your limits as certain.")
    return doubts
