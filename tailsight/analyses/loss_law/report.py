"""A fitted loss distribution in words and figures."""

import math
from collections.abc import Sequence

import numpy as np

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

The $k$-th smallest of $n$ losses is regressed on the means of the $Q_i$ from $p = (k - 1) / n$ to
$k / n$, with the weight $(p (1 - p))^{2/3}$. The largest loss thus answers for all of the law
beyond it, and the law's mean over the ten worst ranks may not pass it by much. Without this
**guard**, as in the paper, the $Q_i$ are taken at $p = k / (n + 1)$ with equal weights. Beyond
1,000 values, about 1,000 stand in for them, with the most extreme all kept.
At tail $\alpha$, **VaR** is $G(1 - \alpha)$ and **expected shortfall** (CVaR) is
the mean of $G$ above that level. Both are linear in $\theta$, as are L-moments, so limits on them
are met exactly.

The rivals are fitted by maximum likelihood; the Pareto tail takes the worst tenth. The **tail
loss** is the quantile loss, averaged over levels from 90% to 99.5%. One law is clearly better than
another if that loss is lower on all values, and significantly so on held-out ones. Each resample
behind the intervals chooses its components afresh.

Peng, Li and Uryasev (2023); Hosking (1990) for L-moments.
"""
_CLOSE = 0.1
_OUTLYING = 5
_FAR_APART = 1.5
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
    better, worse = _better_and_worse(result)
    if worse:
        notes.append(f"On held-out values, the mixture clearly beats {_fits(worse)} in the tail.")
    is_tested = isinstance(held, Contest)
    doubts = [*_var_doubts(result), *_extrapolation_doubts(result), *_breach_doubts(result)]
    return Findings(
        verdict=f"{_verdict(result)} {_comparison(better)}" if is_tested else _verdict(result),
        tone="caution" if better or doubts else "neutral",
        significant=bool(better) if is_tested else None,
        figures=_figures(result),
        charts=charts(result),
        tables=tables(result),
        warnings=(*doubts, *_doubts(result), *fit.notes, *losses.warnings),
        notes=(*notes, *losses.notes),
    )


def _amount(result: Result, value: float) -> str:
    return result.losses.quantity(value).text


def _risks(result: Result, name: str = MIXTURE) -> tuple[Quantity, Quantity]:
    law = result.losses.shown(result.whole.laws[name])
    var = law.value_at_risk(result.level, "upper")
    cvar = law.expected_shortfall(result.level, "upper")
    return result.losses.quantity(var), result.losses.quantity(cvar)


def _verdict(result: Result) -> str:
    losses = result.losses
    count = len(result.fit.bases)
    var, cvar = _risks(result)
    historical_var, historical_cvar = _risks(result, HISTORY)
    return (
        f"{_COUNTS.get(count, f'{count} components fit')} the "
        f"{counted(len(losses.values), losses.noun)} of {result.settings.series}: the "
        f"{level_text(result.settings.tail)} VaR is {var.text}, and the expected shortfall "
        f"{cvar.text} (historical: {historical_var.text} and {historical_cvar.text})."
    )


def _fits(names: Sequence[str]) -> str:
    noun = "fits" if len(names) > 1 else "fit"
    return f"the {listing(names, 4)} {noun}"


def _better_and_worse(result: Result) -> tuple[list[str], list[str]]:
    """The rivals that clearly beat the mixture in the tail, best first, and those that it beats."""
    held, whole = result.held, result.whole
    if not isinstance(held, Contest):
        return [], []
    rivals = held.tail_losses.mean().drop(MIXTURE).sort_values().index
    return (
        [rival for rival in rivals if held.beats(rival, MIXTURE, whole)],
        [rival for rival in rivals if held.beats(MIXTURE, rival, whole)],
    )


def _comparison(better: list[str]) -> str:
    if better:
        return f"On held-out values, {_fits(better)} did clearly better in the tail."
    return "No rival law does clearly better on held-out values."


def _figures(result: Result) -> tuple[KeyFigure, ...]:
    settings = result.settings
    held = result.held
    tail = level_text(settings.tail)
    history = _risks(result, HISTORY)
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
        _historical_figure(result) if settings.guard else _gap_figure(result),
        KeyFigure.of(
            "Held-out breaches", breaches, expected, "Values beyond a VaR fitted without them."
        ),
    )


def _historical_figure(result: Result) -> KeyFigure:
    return KeyFigure.of(
        "Historical shortfall",
        _risks(result, HISTORY)[1],
        f"Worst: {_amount(result, result.losses.values.max())}",
        f"The mean of the worst {level_text(result.settings.tail)} of the values themselves, with "
        "no law fitted.",
    )


def _gap_figure(result: Result) -> KeyFigure:
    """What the paper's unguarded fit minimises."""
    quality = result.whole.quality
    rival = best_by_likelihood(result)
    return KeyFigure.of(
        "Quantile gap",
        result.losses.quantity(quality[MIXTURE].mse ** 0.5),
        f"{rival}: {_amount(result, quality[rival].mse ** 0.5)}",
        "The root mean squared gap between fitted and observed quantiles, on the scale of the "
        "fit. The mixture aims at it and the rival does not, so this is no held-out evidence.",
    )


def _var_doubts(result: Result) -> list[str]:
    """Say so if the sample itself contradicts the VaR, as when one outlier drags the law along."""
    values, tail = np.sort(result.losses.values), result.settings.tail
    var, historical = (_risks(result, name)[0] for name in (MIXTURE, HISTORY))
    fitted = result.losses.shown(result.whole.laws[MIXTURE]).value_at_risk(result.level, "upper")
    count = int((values > fitted).sum())
    ties = int(np.isclose(values, fitted, rtol=_CLOSE, atol=0).sum())
    is_close = math.isclose(var.number or 0, historical.number or 0, rel_tol=_CLOSE)
    if is_close or breach_p_value(count, len(values), tail, ties=ties) >= MISCOVERED:
        return []
    doubt = (
        f"The sample contradicts the fitted VaR of {var.text}: {counted(count, 'value')} of "
        f"{len(values):,} passed it, where about {tail * len(values):,.0f} should. Prefer the "
        f"historical {historical.text}."
    )
    if values[-1] > _OUTLYING * values[-2] > 0:
        doubt += (
            f" The largest value, {_amount(result, values[-1])}, is {values[-1] / values[-2]:,.0f} "
            "times the next and drags the law along. Check it, or fit with absolute errors."
        )
    return [doubt]


def _extrapolation_doubts(result: Result) -> list[str]:
    """Say so if the shortfall is far from the sample's own, or nothing keeps it near."""
    settings = result.settings
    fitted, historical = (
        result.losses.shown(result.whole.laws[name]).expected_shortfall(result.level, "upper")
        for name in (MIXTURE, HISTORY)
    )
    doubts = []
    if historical > 0 and not 1 / _FAR_APART <= fitted / historical <= _FAR_APART:
        side = "above" if fitted > historical else "below"
        doubts.append(
            f"The fitted shortfall, {_amount(result, fitted)}, is far {side} the historical "
            f"{_amount(result, historical)}, and the worst value is "
            f"{_amount(result, result.losses.values.max())}. See the Tail chart before using it."
        )
    if not settings.guard:
        doubts.append(
            "The far tail is not guarded, so one large value can multiply the shortfall. The "
            'setting "Guard the far tail" prevents that.'
        )
    elif not settings.is_guarded:
        doubts.append(
            "The far tail cannot be guarded with tails that have no mean, a set number of "
            "quantiles, or estimated precision. Leave those out for a steadier shortfall."
        )
    return doubts


def _breach_doubts(result: Result) -> list[str]:
    if not isinstance(held := result.held, Contest):
        return []
    count = held.breaches(result.level)[MIXTURE]
    n = len(held.values)
    p_value = breach_p_value(count, n, result.settings.tail, alternative="more")
    if p_value >= MISCOVERED:
        return []
    passed = (
        f"{count / n:.1%} of the held-out values passed the VaR, not "
        f"{level_text(result.settings.tail)}"
    )
    if held.in_time_order:  # Breaches come in spells, which the binomial test does not allow for.
        return [f"{passed}. It understated that period's risk, as a long-run law can in a spell."]
    return [f"{passed} ({p_phrase(p_value)}). It understated their risk."]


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
