"""A study of downside risk in words and figures."""

from analytics.core import applicable, counted, listing
from tailsight.analyses.downside import views
from tailsight.analyses.downside.compute import Result
from tailsight.data.choosing.roles import SIGNIFICANCE
from tailsight.data.units import Quantity, number_text, p_phrase
from tailsight.framework.findings import Findings, KeyFigure

NEEDS = (
    "A date column, and daily prices or returns of a market and a benchmark in one currency. Two "
    "years are the least, and ten or more give usable estimates."
)
METHOD = r"""
Each month's daily returns are smoothed by a kernel, and the VaR $V$ is read from that
distribution. Its **memory** $d$ says how slowly a shock fades: at 0 it is soon forgotten, below 0.5
it fades like a power of time, and at 1 it stays. The verdict gives the local Whittle estimate.

Both squared risks and both returns, $z = (V_i^2, V_w^2, r_i, r_w)$, then follow a fractionally
cointegrated VAR, with $L_d = 1 - \Delta^d$:

$$
\Delta^d z_t = \alpha\,L_d(\beta' z_t + \rho)
+ \sum_{s=1}^{p} \Gamma_s L_d^s \Delta^d z_t + \varepsilon_t
$$

The risks are **tied** if a **gap** $V_w^2 - \tilde\beta V_i^2$ has no long memory although each
risk has. The rank of $\alpha\beta'$ is then 3, since each return counts as a relation by itself.
Ranks are tested by a wild bootstrap, because a few crisis months make the χ² law reject too often.

The gap **predicts returns** if it is significant at 5% in a regression of next month's return.
Rolling forecasts, refitted from scratch each month, show whether that holds out of sample.

Chen, Chiang and Härdle (2018), *Downside risk and stock returns in the G7 countries*, Journal of
Banking and Finance 93. Johansen and Nielsen (2012) give the model, and Qu (2011) the memory test.
"""
_FEW_MONTHS = 120


def findings(result: Result) -> Findings:
    months, model = result.months.pair.index, result.fits.model
    how_chosen = ", chosen by BIC," if result.settings.lags is None else ""
    notes = [
        f"{counted(len(months), 'month')} from {months[0]:%B %Y} to {months[-1]:%B %Y}. The model "
        f"has {counted(model.problem.design.lags, 'short-run lag')}"
        f"{how_chosen} and a memory of its own, "
        f"d = {model.d:.2f}.",
    ]
    if not result.settings.risk_free:
        notes.append("Returns are taken as excess returns. No risk-free return was taken off.")
    notes += result.months.notes
    notes.append(
        "Ordinary calm and wild spells, with no long memory, often give a d of up to 0.5, so d "
        "alone proves none."
    )
    if not _is_tied(result):
        together = result.months.pair["risk"].corr(result.months.pair["benchmark_risk"])
        notes.append(
            f"The two risks have a correlation of {together:z.2f}. A tie asks for more: that their "
            "gap forgets faster than they do, which takes decades of months to show."
        )
    if result.settings.measure != "skewness" and result.settings.level < 0.05:
        notes.append("A month has too few days to show this tail, so each figure extrapolates.")
    if isinstance(result.fits.forecasts, str):
        notes.append(result.fits.forecasts)
    return Findings(
        verdict=_verdict(result),
        tone="caution" if result.fits.tied.at_edge else "neutral",
        figures=_figures(result),
        charts=views.charts(result),
        tables=views.tables(result),
        warnings=(*_doubts(result), *result.months.warnings),
        notes=tuple(notes),
        significant=result.move_together,
    )


def _rank(result: Result, column: str = "p_value") -> int:
    return int((result.ranks[column] <= SIGNIFICANCE).argmin())


def _is_tied(result: Result, column: str = "p_value") -> bool:
    """Two unrelated risks with short memories can pass the rank tests, but not move together."""
    has_rank = _rank(result, column) == len(result.ranks) - 2
    return has_rank and result.fits.slope > 0 and result.move_together


def _gap_p_value(result: Result) -> float:
    return float(result.fits.regressions.loc[("gap", "gap"), "p_value"])


def _verdict(result: Result) -> str:
    memory, settings = result.memory, result.settings
    opening = (
        f"The {'skewness' if settings.measure == 'skewness' else 'tail risk'} of {settings.series} "
        f"has an estimated memory of d = {memory.whittle:z.2f}."
    )
    if not result.move_together:
        return (
            f"{opening} It is not shown to move with that of {settings.benchmark}, so their gap is "
            "no guide to its returns."
        )
    opening += f" It moves with that of {settings.benchmark}"
    if result.fits.tied.at_edge:
        return f"{opening}, but the model that would tie them in the long run is not identified."
    caveat = " (provisionally)" if result.resampling else ""
    if not _is_tied(result):
        return f"{opening}, but is not shown to be tied to it in the long run{caveat}."
    predicts = "predicts" if _gap_p_value(result) <= SIGNIFICANCE else "does not predict"
    return (
        f"{opening}, and is tied to it in the long run{caveat}. The gap between them {predicts} "
        f"its returns in sample ({p_phrase(_gap_p_value(result))})."
    )


def _figures(result: Result) -> tuple[KeyFigure, ...]:
    memory, pair = result.memory, result.months.pair
    unit = "" if result.months.transform == "none" else "%"
    half = 1.96 * memory.whittle_error
    error = Quantity("Too few months" if isinstance(result.fits.forecasts, str) else "Waiting")
    naive_error = ""
    if result.forecasts:
        errors = result.forecasts.table["rmse"]
        error = Quantity.amount(errors["fcvar"], "%")
        naive_error = f"Past mean: {number_text(errors['mean'])}%"
    return (
        KeyFigure.of(
            "Memory d",
            Quantity.formatted(memory.whittle, "z.2f"),
            f"Range: {memory.whittle - half:z.2f} to {memory.whittle + half:z.2f}",
            "By local Whittle, with its 95% range. At 0 a shock is soon forgotten, and from 0.5 "
            "the risk has no settled level.",
        ),
        KeyFigure.of(
            f"Latest {views.measure_text(result)}",
            Quantity.amount(pair["risk"].iloc[-1], unit),
            f"Average: {number_text(pair['risk'].mean())}{unit}",
            "Of one day, from the last month's returns.",
        ),
        KeyFigure.of(
            "Long-run relations",
            Quantity.count(_rank(result)),
            f"A tie needs {len(result.ranks) - 2}",
            "The first rank that is not rejected at 5%. Fewer may only mean that the months are "
            "too few to tell. One more means that the model finds no lasting risk to share.",
        ),
        KeyFigure.of(
            "Forecast error",
            error,
            naive_error,
            "The root mean squared error of next month's return, out of sample. A useful model "
            "beats the past mean.",
        ),
    )


def _doubts(result: Result) -> list[str]:
    fits = result.fits
    months = len(result.months.pair)
    unstable = [str(rank) for rank, stable in enumerate(fits.tests.stable) if not stable]
    edges = [str(fit.rank) for fit in fits.tests.fits if fit.at_edge]
    doubts = {
        f"In the rank tests, d lies at the end of its range for rank {listing(edges)}, so read "
        "them with care.": edges and not fits.tied.at_edge,
        f"Only {counted(months, 'month')} lie behind these estimates. Long memory takes ten years "
        "or more to measure.": months < _FEW_MONTHS,
        "Qu's test suggests that shifts in the level of risk, and not true memory, produce this "
        "d.": result.spurious.suspected,
        "The estimate of the memory lies at the end of its range.": result.memory.at_edge,
        "The χ² test, which the paper uses, would call the risks tied. It rejects too readily "
        "when a few months dominate, and the bootstrap does not confirm it.": _is_tied(
            result, "chi_squared"
        )
        and not _is_tied(result),
        "The fitted relation does not have the risks rise together, so its gap and multiplier mean "
        "little.": fits.slope <= 0,
        f"The fit of rank {listing(unstable)} is explosive and cannot be resampled, so its p-value "
        "is the χ² one.": unstable,
    }
    return [
        *dict.fromkeys([*fits.tied.notes, *fits.model.notes]),
        *applicable(doubts),
        *(result.forecasts.notes if result.forecasts else ()),
    ]
