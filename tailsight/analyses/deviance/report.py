"""The test of one variable in words, figures, charts and tables."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from analytics.core import listing
from analytics.credit import select_test
from tailsight.analyses.deviance.compute import Result
from tailsight.charts import theme
from tailsight.charts.panels import banded
from tailsight.charts.series import line_chart
from tailsight.data.units import Quantity, level_text, number_text, p_phrase
from tailsight.framework.common.outcome_wording import event_remarks, link_title, outcome_text
from tailsight.framework.findings import Chart, DataTable, Findings, KeyFigure

NEEDS = (
    "One row per independent case, best 100 or more: an outcome (two classes, a count or an "
    "amount), a continuous variable, and any controls."
)
METHOD = r"""
With $G$ the logit, the log or the identity, and $z$ the controls:

$$G(E[y]) = z^\top \alpha + m(x)$$

Around each of 201 points, a polynomial in $x$ is fitted by kernel-weighted likelihood. Adding up
those local fits gives one deviance. Its fall against the model with a flat $m$, over the
dispersion, is compared with a $\chi^2$ law whose degrees of freedom are the smoother's trace less
one. The question is whether $x$ has any effect, and not whether the effect bends.

Härdle and Huang (2017), *Analysis of Deviance for Hypothesis Testing in Generalized Partially
Linear Models*, Journal of Business & Economic Statistics.
"""
_CONTRASTS = {"binary": "Odds ratio", "count": "Rate ratio", "continuous": "Difference"}
_SCALES = {"rank": "the ranks of ", "log": "the log of ", "none": ""}


def findings(result: Result) -> Findings:
    settings, problem = result.settings, result.test.problem
    level = 1 - settings.confidence
    significant = result.p_value <= level + 1e-12
    count = sum(t.p_value < level for t in result.trace)
    given = f"Given {listing(settings.controls, 3)}, " if settings.controls else ""
    verdict = (
        f"{given}{problem.name} has {'a' if significant else 'no'} significant effect on "
        f"{outcome_text(problem.outcome)} ({p_phrase(result.p_value)}). The test rejects at "
        f"{count} of {len(result.trace)} preset bandwidths."
    )
    notes = [
        *event_remarks(problem.outcome)[0],
        f"Tested on {_SCALES[result.scale.kind]}{problem.name}, in {len(problem.x):,} rows taken "
        f"as "
        "independent. An effect is an association, and need not be a cause.",
    ]
    if settings.rule != "fixed":
        source = (
            "a bootstrap that repeats that choice"
            if settings.bootstrap
            else "the bandwidth that was set"
        )
        notes.append(
            f"The curve and tables use the rule's bandwidth, "
            f"{result.shown.bandwidth / problem.range:.0%} "
            f"of the range. The verdict's p-value is from {source}."
        )
    if problem.family.name == "count" and result.shown.dispersion != 1:
        notes.append(
            f"The counts vary {result.shown.dispersion:.2f} times as much as Poisson's, and the "
            f"test allows for that."
        )
    contrast = _contrast(result)
    return Findings(
        verdict,
        "neutral",
        _figures(result, contrast),
        _charts(result),
        _tables(result, contrast),
        result.warnings,
        tuple(notes),
        significant=significant,
    )


def _contrast(result: Result) -> np.ndarray:
    problem = result.shown.problem
    low, high = np.clip(result.scale.of(np.array(result.ends)), *problem.grid[[0, -1]])
    values = np.array(result.shown.contrast(low, high, result.settings.confidence))
    return (
        values
        if problem.family.name == "continuous"
        else np.exp(np.where(abs(values).max() < 30, values, np.nan))
    )


def _figures(result: Result, contrast: np.ndarray) -> tuple[KeyFigure, ...]:
    settings, problem = result.settings, result.test.problem
    test = result.shown if settings.bootstrap else result.test
    known = np.isfinite(contrast).all()
    low, high = map(number_text, result.ends)
    return (
        KeyFigure.of(
            "p-value",
            Quantity.p_value(result.p_value),
            f"Bootstrap of {settings.draws:,}" if settings.bootstrap else "From the χ² law",
            "The chance of so strong a pattern if the variable had no effect.",
        ),
        KeyFigure.of(
            "Statistic",
            Quantity.amount(test.statistic),
            f"By chance: {test.degrees_of_freedom:.2f}",
            "The fall in deviance. With no effect it averages its degrees of freedom.",
        ),
        KeyFigure.of(
            "Deviance explained",
            Quantity.formatted(1 - test.residual_deviance / problem.null.deviance, "z.1%"),
            "After the controls" if settings.controls else "With no controls",
            "The share of the unexplained variation that the curve takes up, in sample.",
        ),
        KeyFigure.of(
            _CONTRASTS[problem.family.name],
            Quantity.amount(contrast[0]) if known else Quantity("Too few rows"),
            f"At {high} against {low}",
            "How the outcome differs between two values of the variable. The table has its "
            "interval.",
        ),
    )


def _charts(result: Result) -> tuple[Chart, ...]:
    test = result.shown
    settings = result.settings
    problem = result.shown.problem
    ranked = result.scale.kind == "rank"
    level = 1 - settings.confidence
    places = 100 * problem.grid if ranked else problem.grid
    axis = {"rank": "{} (percentile)", "log": "Log of {}", "none": "{}"}[result.scale.kind].format(
        problem.name
    )

    def curve() -> go.Figure:
        estimate = test.curve(settings.confidence).set_axis(places)
        traces = [
            banded(estimate[["lower", "upper"]], f"{level_text(settings.confidence)} interval"),
            theme.line(places, test.line(), "Linear fit", theme.BENCHMARK, dash="dash"),
            theme.guide(places[[0, -1]], [problem.null.coefficients[0]] * 2, "No effect", "dot"),
            theme.line(places, estimate["curve"], "Curve", theme.MAIN),
        ]
        return theme.chart(
            traces,
            axis,
            link_title(problem.outcome),
            hovermode="x unified",
            legend_traceorder="normal",
        )

    def split() -> go.Figure:
        deviances = (
            test.local_deviance()
            .set_axis(places)
            .set_axis(["Explained by the curve", "Residual"], axis=1)
        )
        figure = line_chart(
            deviances, axis, "Deviance at each grid point", yaxis_rangemode="tozero"
        )
        return figure.update_traces(visible="legendonly", selector={"name": "Residual"})

    def trace() -> go.Figure:
        values = {100 * t.bandwidth / problem.range: max(t.p_value, 1e-12) for t in result.trace}
        trace_table = pd.DataFrame({"p-value": values}).assign(Level=level)
        return line_chart(
            trace_table,
            "Bandwidth (% of the range)",
            "p-value (log scale)",
            dashed=("Level",),
            colours={"Level": theme.REFERENCE},
            yaxis={"type": "log", "exponentformat": "e", "dtick": 1},
        )

    return (
        Chart(
            "Curve", "With the controls at their means. The interval holds point by point.", curve
        ),
        Chart(
            "Where it matters",
            "The deviance that the curve removes.",
            split,
            hint="Click the legend for what is left.",
        ),
        Chart(
            "Significance trace",
            "A finding that holds at one bandwidth only is fragile. Values stop at 1e-12.",
            trace,
        ),
    )


def _tables(result: Result, contrast: np.ndarray) -> tuple[DataTable, ...]:
    test, problem = result.shown, result.shown.problem
    parts = test.table.rename(
        index=lambda row: row.capitalize().replace("ariable", "ariable's curve")
    )
    picks = {
        name: select_test(result.trace, rule)
        for rule, name in (("aicc", "AICc"), ("hs", "Horowitz–Spokoiny"))
    }
    trace = [
        (
            100 * t.bandwidth / problem.range,
            t.statistic,
            t.degrees_of_freedom,
            t.p_value,
            t.aicc,
            listing(name for name, pick in picks.items() if pick is t),
        )
        for t in result.trace
    ]
    test_names = ["Statistic", "Degrees of freedom", "p-value"]
    small = {"p-value": "%.2g", "Adjusted p-value": "%.2g"}
    kind = _CONTRASTS[problem.family.name]
    tables = [
        DataTable(
            "Deviance",
            "The variation about the mean, and what accounts for it.",
            parts.reset_index().set_axis(["Source", "Deviance", "Degrees of freedom"], axis=1),
            {"Degrees of freedom": "%,.2f"},
        ),
        DataTable(
            "Screening",
            "Each continuous column alone, by its ranks and equally flexible. Holm's adjustment "
            "allows for trying them all.",
            result.screening.reset_index().set_axis(
                ["Variable", "Rows", *test_names, "Adjusted p-value"], axis=1
            ),
            small,
        ),
        DataTable(
            "Bandwidths",
            "The paper's seven. A p-value at a chosen one is too small.",
            pd.DataFrame(trace, columns=["Bandwidth (%)", *test_names, "AICc", "Chosen by"]),
            small | {"Bandwidth (%)": "%.0f", "AICc": "%.4f"},
        ),
        DataTable(
            kind,
            f"Between two values of {problem.name}.",
            pd.DataFrame(
                [[*result.ends, *contrast]], columns=["From", "To", kind, "Lower", "Upper"]
            ),
        ),
    ]
    if len(effects := test.coefficients()):
        frame = effects.reset_index().set_axis(["Control", "Coefficient", "Standard error"], axis=1)
        tables.append(
            DataTable(
                "Controls",
                "Per unit, or against the commonest category.",
                frame,
                dict.fromkeys(frame.columns[1:], "%.3g"),
            )
        )
    return tuple(tables)
