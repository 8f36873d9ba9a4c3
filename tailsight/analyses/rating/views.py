"""The charts of a rating."""

from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from analytics.credit import CALIBRATION, TEST, UNUSED, VALIDATION
from analytics.evaluation import roc_curve
from analytics.smoothing import quartic
from tailsight.analyses.rating.compute import Result
from tailsight.charts import theme
from tailsight.charts.markets import surface_chart
from tailsight.charts.panels import heat_map
from tailsight.charts.series import bar_chart, line_chart
from tailsight.data.units import number_text
from tailsight.framework.findings import Chart

MODELS = {"gaussian": "Gaussian SVM", "logit": "Logit", "linear": "Linear SVM"}
SETS = {CALIBRATION: "Calibration", VALIDATION: "Validation", TEST: "Test", UNUSED: "Between"}


def charts(result: Result) -> tuple[Chart, ...]:
    problem = result.rating.problem
    numeric = [name for name in problem.selection().index if problem.table[name].dtype.kind == "f"]
    pair = [
        n
        for n in dict.fromkeys([*result.settings.pair, *numeric])
        if n in numeric and n in problem.selected
    ][:2]
    found = [
        Chart(
            "ROC",
            "On the test set. Higher is better; curves that cross have no clear winner.",
            partial(_roc, result),
        ),
        Chart(
            "Grades",
            f"{MODELS[result.model]}: default probability by score. Dotted lines end each grade.",
            partial(_staircase, result),
        ),
        Chart(
            "Risk by ratio",
            "Smoothed default rates before the test set. A U shape is what logit misses.",
            partial(_by_ratio, result, numeric[:6]),
        )
        if numeric
        else None,
        Chart(
            "Boundary",
            "The Gaussian SVM's score, with other ratios at their medians. Brighter is riskier.",
            partial(_boundary, result, pair),
        )
        if len(pair) == 2
        else None,
        Chart(
            "Selection",
            "Logit's validation accuracy as each variable joins. All models use those up to the "
            "peak.",
            partial(_selection, result),
        ),
        Chart(
            "Tuning",
            "The Gaussian SVM's accuracy ratio in tuning. The cross marks the choice.",
            partial(_tuning, result),
        ),
        Chart(
            "Timeline",
            "Each set's labels are known before the next set begins.",
            partial(_timeline, result),
        )
        if problem.cuts
        else None,
    ]
    return tuple(filter(None, found))


def _roc(result: Result) -> go.Figure:
    rating = result.rating
    curves = pd.DataFrame(
        {title: roc_curve(rating.labels, rating.scores[model]) for model, title in MODELS.items()}
    )
    curves = 100 * curves.assign(Random=curves.index).set_axis(100 * curves.index)
    return line_chart(
        curves,
        "Sound accounts flagged (%)",
        "Defaults caught (%)",
        colours={"Random": theme.REFERENCE},
        dashed=("Random",),
    )


def _staircase(result: Result) -> go.Figure:
    scores, probabilities = result.staircase
    steps = np.flatnonzero(np.diff(probabilities, prepend=-1) != 0)
    steps = np.append(steps, len(scores) - 1)
    line = theme.line(
        scores[steps],
        100 * probabilities[steps],
        "Default probability",
        theme.MAIN,
        "%",
        shape="hv",
    )
    figure = theme.chart([line], "Score", "Default probability (%)", yaxis_rangemode="tozero")
    last = -1.0
    top = probabilities.max()
    for name, bound in result.scale[result.scale <= 1.1 * top].items():
        figure.add_hline(100 * bound, line={"color": theme.FAINT, "dash": "dot", "width": 1})
        if bound - last > 0.04 * top:  # Closer names would overlap.
            figure.add_annotation(
                text=theme.plain(name),
                xref="x domain",
                x=1,
                y=100 * bound,
                xanchor="left",
                showarrow=False,
            )
            last = bound
    return figure.update_layout(margin_r=50)


def _by_ratio(result: Result, names: list[str]) -> go.Figure:
    problem = result.rating.problem
    grid = np.linspace(0, 1, 51)
    y = problem.y[problem.earlier]
    curves = {}
    for name in names:
        bins = (problem.table.loc[problem.earlier, name].rank(pct=True) * 200).round().astype(int)
        weights = quartic(grid[:, None] - np.arange(201) / 200, max(0.08, 0.8 * len(y) ** -0.2))
        rows = weights @ np.bincount(bins, minlength=201)
        curves[name] = 100 * weights @ np.bincount(bins, y, 201) / np.where(rows > 0, rows, np.nan)
    return line_chart(
        pd.DataFrame(curves, 100 * grid),
        "Percentile of the ratio",
        "Default rate (%)",
        showlegend=True,
        yaxis_rangemode="tozero",
    )


def _boundary(result: Result, pair: list[str]) -> go.Figure:
    rating = result.rating
    table = rating.problem.table.loc[rating.training, rating.problem.selected]
    x, y = (
        np.linspace(table[name].quantile(0.01), table[name].quantile(0.99), 40) for name in pair
    )
    usual = {
        n: column.median() if column.dtype.kind == "f" else column.mode().iloc[0]
        for n, column in table.items()
    }
    grid = pd.DataFrame(usual | {pair[0]: np.tile(x, 40), pair[1]: np.repeat(y, 40)})
    scores = pd.DataFrame(rating.score(grid, "gaussian").reshape(40, 40), y, x)
    failed = table[rating.problem.y[rating.training] == 1][:400]
    marks = {
        "mode": "markers",
        "marker": {"color": theme.ALERT, "size": 5, "line": {"color": "white", "width": 0.5}},
    }
    figure = surface_chart(scores, pair[0], pair[1], "Score")
    figure.add_scatter(
        x=failed[pair[0]].to_numpy(),
        y=failed[pair[1]].to_numpy(),
        name="Defaults",
        hoverinfo="skip",
        **marks,
    )
    return figure.update_layout(showlegend=True, xaxis_range=x[[0, -1]], yaxis_range=y[[0, -1]])


def _selection(result: Result) -> go.Figure:
    problem = result.rating.problem
    path = 100 * problem.selection().rename(theme.plain)
    parts = pd.DataFrame(
        {"Selected": path[: len(problem.selected)], "Left out": path[len(problem.selected) :]},
        path.index,
    )
    return line_chart(
        parts,
        "Variable added",
        "Accuracy ratio (%)",
        markers=True,
        colours={"Left out": theme.REFERENCE},
        xaxis_type="category",
    )


def _tuning(result: Result) -> go.Figure:
    tuned = result.rating.tuned["gaussian"]
    grid = 100 * tuned.ratios.unstack(0).rename(index=number_text, columns=number_text)
    capacity, radius = map(number_text, tuned.parameters)
    figure = heat_map(grid, "Capacity C", "Radius r", "Accuracy ratio (%)")
    return figure.add_scatter(
        x=[capacity],
        y=[radius],
        name="Chosen",
        mode="markers",
        marker={"symbol": "x", "size": 12, "color": theme.ALERT},
    )


def _timeline(result: Result) -> go.Figure:
    problem = result.rating.problem
    dates = pd.DatetimeIndex(problem.dates)
    periods = dates.to_period("Y" if dates.year.nunique() > 5 else "Q").astype(str)
    counts = (
        pd.crosstab(periods, problem.sets)
        .reindex(columns=list(SETS), fill_value=0)
        .rename(columns=SETS)
    )
    return bar_chart(
        counts, "Statement date", "Accounts", colours={"Between": theme.FAINT}
    ).update_layout(barmode="stack", legend_traceorder="normal")
