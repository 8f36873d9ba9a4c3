"""A tail regression in words and figures."""

from analytics.core import counted, listing
from analytics.regression import MODEL, OLS
from tailsight.analyses.drivers import predictions
from tailsight.analyses.drivers.compute import Result
from tailsight.analyses.drivers.evidence import (
    charts,
    measure_name,
    notes_on_terms,
    penalty_text,
    rule_name,
    share_of,
    tables,
)
from tailsight.data.choosing import roles
from tailsight.data.units import Quantity, gain_text, level_text, p_phrase, span_text
from tailsight.framework.common.held_out import coverage_warnings
from tailsight.framework.findings import Findings, KeyFigure

NEEDS = (
    "One column for the response and one for each driver, with 30 rows or more, of dates or of "
    "cases. Drivers may hold prices, returns, plain values or categories."
)
METHOD = r"""
The level-$\tau$ quantile of the response $y$ is modelled as $\beta_0 + x'\beta$, by minimising

$$
\frac1n \sum_i \rho_\tau(y_i - \beta_0 - x_i'\beta) + \lambda \sum_j s_j |\beta_j| ,
$$

where $\rho_\tau(r) = \lvert\tau - 1\{r < 0\}\rvert \, \lvert r\rvert$ and $s_j$ is driver $j$'s
standard deviation. That is a linear programme, and it is solved exactly. An **expectile** squares
the last $\lvert r\rvert$. The slider gives $\lambda$ as a share of the value that removes every
driver. The **adaptive LASSO** divides by the size of a first estimate instead,
and **SCAD** stops charging for large coefficients.

A category has a column of 0 and 1 for each value but the commonest, a curve is a natural cubic
spline, and an interaction multiplies two drivers' columns. Predictions are sorted across the
levels. Pseudo-R² is one less the ratio of the fit's loss to a constant's.

Intervals, predictions and the Wald test of equal slopes belong to the fit without a penalty. The
held-out evidence repeats the whole fit, the choice of $\lambda$ included, on the earlier rows
alone. The verdict claims drivers only if they save loss there, and pass one of two tests at 2.5%:
that of the held-out loss, or one that sets the drivers against the tail rows of other dates.

Koenker and Bassett (1978, 1982); Newey and Powell (1987); Li and Zhu (2008) for the path; Zou
(2006); Fan and Li (2001); Koenker and Machado (1999) for pseudo-R².
"""


def findings(result: Result) -> Findings:
    settings, sample, held = result.settings, result.sample, result.held
    earlier = len(sample.y) - len(held.y)
    split = f"the first {earlier:,} and tests on the last {len(held.y):,}"
    if sample.is_shuffled:
        split = f"{earlier:,} drawn at random and tests on the other {len(held.y):,}"
    span = span_text(sample.y.index.sort_values())
    notes = (
        f"Coefficients use all {counted(len(sample.y), 'row')} ({span}). The held-out evidence "
        f"refits on {split}.",
        _timing(result),
        *notes_on_terms(result),
        penalty_text(result),
        *result.notes,
    )
    return Findings(
        verdict=_verdict(result) + predictions.sentence(result.predictions, sample, settings),
        tone="neutral" if result.drivers_help and result.fit.converged else "caution",
        figures=_figures(result),
        charts=charts(result),
        tables=tables(result),
        warnings=(*coverage_warnings(held), *result.warnings),
        notes=notes,
        significant=result.drivers_help,
    )


def _timing(result: Result) -> str:
    sample = result.sample
    if sample.lead:
        least = "at least " if len({driver.lag for driver in sample.drivers}) > 1 else ""
        rows = counted(sample.lead, "row")
        return f"Drivers lead the response by {least}{rows}, so the fit is a forecast."
    if sample.is_shuffled:
        return (
            "The rows are taken as separate cases. The fit shows what goes together, and no cause."
        )
    return (
        "Some drivers are from the response's own row, so this shows what moves together, and no "
        "cause. It is a forecast only if they were known beforehand; otherwise give them a lag."
    )


def _leading_effect(result: Result) -> tuple[str, str]:
    """The driver or interaction with the largest effect, and what that effect is."""
    sample = result.sample
    terms = sample.terms
    column, effect = next(iter(result.effects.items()))
    made_of = terms.made_of[column]
    direction = "raises" if effect > 0 else "lowers"
    if terms.is_curved(column):
        columns = [name for name in terms.spline_columns[made_of[0]] if name in sample.x]
        heights = [0, *result.fit.coefficients[columns]]
        span = sample.units.text(max(heights) - min(heights))
        return made_of[0], f"the curve of {made_of[0]} moves it by up to {span} between its knots"
    partners = {name for pair in terms.made_of.values() if made_of[0] in pair for name in pair}
    if len(partners) > 1:
        others = listing(sorted(partners - {made_of[0]}), 3)
        return made_of[0], f"the effect of {made_of[0]} is fitted to vary with {others}"
    size = sample.units.text(abs(result.fit.coefficients[column]))
    if column in terms.coding.columns:
        name, category = terms.coding.columns[column]
        return name, f"{category} {direction} it by {size} against {terms.coding.seen[name][0]}"
    if sample.x[column].isin([0, 1]).all():
        return column, f"a 1 in {column} {direction} it by {size}"
    return (
        column,
        f"a rise of one standard deviation {direction} it by {sample.units.text(abs(effect))}",
    )


def _verdict(result: Result) -> str:
    fit = result.fit
    sample = result.sample
    gain = result.held.gains[MODEL]
    subject = f"the {measure_name(result)} of {sample.name}"
    count = len(sample.drivers)
    if fit.selected.empty:
        if result.settings.penalty_share is not None:
            return f"This penalty removes every driver of {subject}. Lower it to see them enter."
        return f"No driver improves on a constant for {subject}, judged by {rule_name(result)}."
    leader, move = _leading_effect(result)
    if count == 1:
        lead = f"For {subject}, {move.replace('deviation', f'deviation in {leader}', 1)}."
    else:
        kept = len(sample.drivers_of(fit.selected))
        which = f"All {count}" if kept == count else f"{kept} of {count}"
        which = "Both" if kept == count == 2 else which
        verb = "is" if kept == 1 else "are"
        lead = f"{which} drivers {verb} kept for {subject}. {leader} leads: {move}."
    unfinished = "" if fit.converged else " The fit did not converge."
    evidence = f"On held-out rows the loss is {gain_text(gain)} than with no drivers"
    if result.drivers_help:
        return f"{lead} {evidence}.{unfinished}"
    if result.p_value > roles.SIGNIFICANCE:
        return (
            f"No driver is shown to move {subject} ({p_phrase(result.p_value)}). {evidence}, and "
            f"the fit below may be chance.{unfinished}"
        )
    return f"{lead} {evidence}, so the fit is not shown to hold up.{unfinished}"


def _figures(result: Result) -> tuple[KeyFigure, ...]:
    fit = result.fit
    held = result.held
    p_value = result.slope_p_value()
    automatic = (
        f", by {'CV' if result.settings.criterion == 'cv' else rule_name(result)}"
        if result.settings.penalty_share is None
        else ""
    )
    first, second = map(level_text, result.compared_levels)
    quantile = held.loss == "quantile"
    differ = p_value is not None and p_value < roles.SIGNIFICANCE
    slopes = "Untested"
    if p_value is not None:
        slopes = "Differ" if differ else "Alike"
    return (
        KeyFigure.of(
            "Drivers kept",
            Quantity.out_of(
                len(result.sample.drivers_of(fit.selected)), len(result.sample.drivers)
            ),
            f"Penalty {level_text(round(share_of(result, fit.penalty), 3))}{automatic}",
            "The drivers whose coefficient the penalty leaves above zero in size.",
        ),
        KeyFigure.of(
            "Held-out loss saved",
            Quantity.formatted(held.gains[MODEL], "z.1%"),
            f"Shifted OLS: {held.gains[OLS]:z.1%}",
            f"How much of the loss of a constant {held.loss} the drivers remove, on held-out rows. "
            "If shifted OLS does as well, the drivers act in the tail as they do on average.",
        ),
        KeyFigure.of(
            "Held-out breaches" if quantile else "Held-out balance",
            Quantity.formatted(held.coverage[MODEL], "z.1%"),
            f"Aim: {level_text(held.tail)}",
            "The share of held-out rows that lay beyond the fitted quantile."
            if quantile
            else "Of the total distance between held-out rows and the fitted expectile, the share "
            "on the side of the tail.",
        ),
        KeyFigure(
            f"Slopes at {first} and {second}",
            slopes,
            "Too little to compare" if p_value is None else p_phrase(p_value),
            "A joint test of all the slopes. If they differ, the drivers change the spread of the "
            "response as well as its centre. Alike means that no difference was found.",
        ),
    )
