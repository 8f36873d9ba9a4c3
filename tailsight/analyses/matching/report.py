"""A match in words and key figures."""

from analytics.core import counted, rank_range
from analytics.distributions import quantile_grid
from tailsight.analyses.matching.compute import Result
from tailsight.analyses.matching.fitting import LIMITED_OLS, MATCH
from tailsight.analyses.matching.risk_gaps import RiskGaps
from tailsight.analyses.matching.views import charts, tables
from tailsight.data.choosing.roles import SIGNIFICANCE
from tailsight.data.units import (
    Quantity,
    level_text,
    number_text,
    p_phrase,
    p_text,
    range_text,
    span_text,
)
from tailsight.framework.common.goodness import goodness_figure
from tailsight.framework.findings import Findings, KeyFigure, Tone

NEEDS = (
    "One column for the target and one for each candidate, holding prices, returns or profit "
    "and loss, with about 35 rows or more. Dates are optional, and the target may be in a file "
    "of its own."
)
METHOD = r"""
Least squares makes a portfolio follow the target row by row, and so comes out too calm: what it
cannot explain, it leaves out. **Matching quantiles** sorts both sides first and chooses the
coefficients $\beta$ that bring equal ranks together:

$$
\min_\beta\ \frac1n \sum_{j=n_1+1}^{n_2} \big(Y_{(j)} - (\beta'X)_{(j)}\big)^2 +
\lambda \lVert\beta\rVert_1
$$

The quantile range sets $n_1$ and $n_2$. From the least-squares solution, the rows are sorted by
the portfolio and regressed again until the error settles. Many portfolios can match equally
well, so rely on the distribution and not on single weights.

Under **limits**, each regression keeps every $\beta_i$ within its bounds. For at most $k$
positions, the best match with $k-1$ gains one, and then positions are swapped while that helps.

The **goodness of match** cuts the held-out target into bins at its quantiles and compares the
portfolio's share $C_j$ of each bin with the expected share $e_j$:
$\hat\rho = 1 - \tfrac12\sum_j |C_j - e_j|$. The test statistic is $T = 2\sqrt n\,(1-\hat\rho)$,
and its p-value is simulated for your sample size. That is the **paper's test**.

The verdict rests on our own test, which also allows for calm and wild spells, for the pairing of
the rows and for the error in the weights. At up to eight levels it compares the shares of both
sides that lie below their common quantile, and it compares their overall spread. Standard errors
come from long blocks of the whole record, and the smallest p-value is multiplied by their number.

Sgouropoulos, Yao and Yastremiz (2015), *Matching a Distribution by Matching Quantiles
Estimation*, Journal of the American Statistical Association 110.
"""
_THIN = 30
_CLEARLY_WORSE = 1.2
_WEAK_CORRELATION = 0.3


def findings(result: Result) -> Findings:
    match = result.scores[MATCH]
    rejected = match.gaps.p_value <= SIGNIFICANCE
    paper_rejects = match.goodness.p_value <= SIGNIFICANCE
    tone: Tone = "neutral"
    if not match.positions or (rejected and paper_rejects):
        tone = "caution"
    elif result.fit.converged and not (rejected or paper_rejects):
        tone = "good"
    return Findings(
        verdict=_verdict(result, rejected, paper_rejects),
        tone=tone,
        figures=_figures(result),
        charts=charts(result),
        tables=tables(result),
        warnings=_warnings(result, rejected, paper_rejects),
        notes=_notes(result),
        significant=rejected if match.positions else None,
    )


def _verdict(result: Result, rejected: bool, paper_rejects: bool) -> str:
    match = result.scores[MATCH]
    if not match.positions and result.settings.limits.apply:
        return "No position helps under these limits, so nothing is matched. Relax them."
    if not match.positions:
        return "The LASSO removed every position, so nothing is matched. Weaken it."
    goodness = match.goodness
    one = match.positions == 1
    subject = "This one position" if one else f"These {match.positions} positions"
    verb = "matches" if one else "match"
    if rejected and paper_rejects:
        verb = "does not match" if one else "do not match"
    elif rejected:
        verb = f"only roughly {verb}"
    elif paper_rejects:
        verb = "may or may not match"
    doubt = ""
    if paper_rejects and not rejected:
        doubt = ", but only because chance can leave so wide a gap"
    elif rejected and not paper_rejects:
        doubt = ", by a test that sees smaller gaps than that score does"
    unfinished = "" if result.fit.converged else " The fit did not converge."
    return (
        f"{subject} {verb} {range_text(result.settings.quantile_range)}{result.samples.target} on "
        f"held-out data: goodness of match is {goodness.rho:.3f}, where a perfect match averages "
        f"{goodness.baseline:.3f}. The match is {'' if rejected else 'not '}rejected at "
        f"{SIGNIFICANCE:.0%} ({p_phrase(match.gaps.p_value)}){doubt}. "
        f"{_risk_gaps(result).sentence}{unfinished}"
    )


def _risk_gaps(result: Result) -> RiskGaps:
    samples = result.samples
    return RiskGaps.between(
        result.scores[MATCH].values.to_numpy(),
        quantile_grid(samples.held_y, len(samples.held_x)),
        result.settings.tail,
        samples.high_is_bad,
        samples.units,
    )


def _figures(result: Result) -> tuple[KeyFigure, ...]:
    (_, match), (benchmark, other), *_ = result.scores.items()
    units = result.samples.units
    return (
        goodness_figure(match.goodness),
        KeyFigure.of(
            "Test p-value",
            Quantity.p_value(match.gaps.p_value),
            f"Paper's test: {p_text(match.goodness.p_value)}",
            "How often a true match would show so clear a gap, allowing for calm and wild spells. "
            "Below 0.05 the match is rejected; above, it is not thereby proved. The paper's test "
            "takes the rows as independent.",
            side="below",
        ),
        KeyFigure.of(
            "Quantile error",
            units.quantity(match.error),
            f"{benchmark}: {units.text(other.error)}",
            "The root mean squared gap between the portfolio's and the target's held-out "
            "quantiles over the chosen range. It weighs the tails far more than the test does.",
        ),
        KeyFigure.of(
            "Positions",
            Quantity.count(match.positions),
            f"Of {counted(len(match.coefficients), 'candidate')}",
            "Candidates with a weight other than zero.",
        ),
        *_risk_gaps(result).figures,
    )


def _warnings(result: Result, rejected: bool, paper_rejects: bool) -> tuple[str, ...]:
    match = result.scores[MATCH]
    samples = result.samples
    warnings = [*result.fit.notes, *samples.warnings, *match.goodness.notes]
    if rejected and not paper_rejects:
        where = "in the overall spread"
        if match.gaps.level is not None:
            where = f"at the {level_text(round(match.gaps.level, 3))} quantile"
        warnings.append(
            f"The gap is clearest {where}, and the paper's test does not see it. Check in the "
            "QQ-plot whether it is large enough to matter."
        )
    if paper_rejects and not rejected:
        warnings.append(
            f"The paper's test rejects the match ({p_phrase(match.goodness.p_value)}). It takes "
            "the rows as independent and the weights as known, and so often rejects a true match. "
            "A longer history would settle it."
        )
    ranks = rank_range(result.settings.quantile_range, len(samples.held_x))
    if (rows := ranks.stop - ranks.start) < _THIN:
        warnings.append(
            f"The range holds only {counted(rows, 'held-out row')}, so the test can miss even a "
            "poor match."
        )
    warnings += _risk_gaps(result).warnings
    rival = result.scores.get(LIMITED_OLS)
    is_searched = result.fit.choices and result.settings.selection == "quantiles"
    if is_searched and rival and match.error > _CLEARLY_WORSE * rival.error:
        warnings.append(
            "On held-out rows, least squares under the same limits has a smaller quantile error, "
            "so the choice of positions may follow noise. Positions chosen for moving with the "
            "target may hold better."
        )
    if match.correlation < _WEAK_CORRELATION:
        warnings.append(
            f"The portfolio's correlation with {samples.target} is {match.correlation:.2f}. It may "
            "share the distribution, but it is no hedge or tracker."
        )
    return tuple(warnings)


def _notes(result: Result) -> tuple[str, ...]:
    samples, fit = result.samples, result.fit
    notes = [
        f"Fitted on {counted(len(samples.x), 'row')} ({span_text(samples.x.index)}) in "
        f"{counted(fit.iterations, 'iteration')}, with a quantile error of "
        f"{samples.units.text(fit.rmse)} there. Tested on the next {len(samples.held_x):,}.",
        *samples.notes,
    ]
    if fit.choices and fit.is_exhaustive:
        notes.append(f"Every choice of positions was tried ({fit.choices:,} in all).")
    elif fit.choices:
        notes.append(
            "The positions were found step by step, and not by trying every choice."
            + (" The last table gives the gap to the best of all." if result.exhaustive else "")
        )
    if result.penalty:
        notes.append(f"In the data's units the LASSO penalty is {number_text(result.penalty)}.")
    if result.settings.quantile_range != (0, 1):
        notes.append("Outside the chosen range, the test checks only how many values fall there.")
    if (block_size := result.scores[MATCH].gaps.block_size) > 1:
        notes.append(
            f"Neighbouring rows depend on each other, so the test takes blocks of {block_size:,}."
        )
    return tuple(notes)
