"""The charts of the factor page."""

from functools import partial

import pandas as pd
import plotly.graph_objects as go

from tailsight.analyses.factors.compute import Result, Tail
from tailsight.charts import theme
from tailsight.charts.factors import TAIL_COLOURS, named_points, validation_chart
from tailsight.charts.series import bar_chart, line_chart
from tailsight.data.units import row_axis
from tailsight.framework.findings import Chart

_DRAWN_FACTORS = 2
_DRAWN_VALUES = 15


def axis_of(result: Result, frame: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """A frame along the fit's rows, as they are shown, and the heading for them."""
    if result.settings.along == "episodes":
        return frame.set_axis(100 * frame.index), f"Share of the {result.settings.episode} (%)"
    rows, title = row_axis(frame.index)
    return frame.set_axis(rows), title


def factor_moves(tail: Tail) -> pd.DataFrame:
    """What each factor adds to the expectile of a series with a loading of typical size."""
    return (tail.fit.factors - tail.fit.factors.mean()) / len(tail.fit.loadings) ** 0.5


def charts(result: Result) -> tuple[Chart, ...]:
    tails = {f"{side} tail": tail for side, tail in result.tails.items()}
    scores = {n: 100 * t.scores.set_axis(t.scores.index / t.automatic) for n, t in tails.items()}
    validation = Chart(
        "Validation",
        "Left of the lowest point the factors chase noise; right of it real ones are shrunk away.",
        partial(validation_chart, scores, result.settings.multiple),
    )
    sharing = result.tails["Lower"].sharing
    strengths = pd.DataFrame({"These series": sharing.strengths, "By chance": sharing.chance})
    colours = {"These series": theme.MAIN, "By chance": theme.BENCHMARK}
    against_chance = Chart(
        "Against chance",
        "How strongly the lower tails move together, beside what 95% of samples shifted apart in "
        "time stay under. Factors count as common for as long as they are above chance.",
        partial(bar_chart, strengths, "Factor", "Shared strength", colours=colours),
    )
    if not any(tail.fit.rank for tail in tails.values()):
        return (validation, against_chance)
    values = pd.DataFrame({n: t.fit.singular_values for n, t in tails.items()})[:_DRAWN_VALUES]
    first = pd.DataFrame({n: t.loadings.get(1, 0 * t.exposures) for n, t in tails.items()})
    shown = result.settings.shown
    if shown not in first.index:
        shown = max(tails.values(), key=lambda tail: tail.fit.rank > 0).exposures.idxmax()
    fitted = (
        Chart(
            "Factors",
            "What the leading factors add to the expectile of a typical series. Solid lines are "
            "each tail's first factor, and dotted ones its second.",
            partial(_factors, result, tails),
        ),
        Chart(
            "Loadings",
            "Each series' loading on the first factor of each tail. Below the line, a series takes "
            "more of the common downside than of the common upside.",
            partial(
                named_points,
                first["Lower tail"],
                first["Upper tail"],
                result.panel.sectors,
                "Equal in both tails",
                "Lower-tail loading",
                "Upper-tail loading",
            ),
        ),
        Chart(
            "One series",
            f"{shown} between its two fitted expectiles.",
            partial(_one_series, result, tails, str(shown)),
            hint="Choose another under Advanced.",
        ),
        *_outcome_chart(result),
        Chart(
            "Strengths",
            "The singular values. A sharp fall separates the factors that matter from the rest.",
            partial(bar_chart, values, "Factor", "Singular value", colours=TAIL_COLOURS),
        ),
        validation,
        Chart(
            "Convergence",
            "How far each iteration's objective lay above the lowest one reached.",
            partial(_convergence, tails),
        ),
    )
    if not result.tails["Lower"].common:
        return (against_chance, *fitted)
    return (*fitted[:2], against_chance, *fitted[2:])


def _factors(result: Result, tails: dict[str, Tail]) -> go.Figure:
    lines = {}
    colours = {}
    dashed = []
    for name, tail in tails.items():
        for number, moves in factor_moves(tail).iloc[:, :_DRAWN_FACTORS].items():
            lines[label := f"{name}, factor {number}"], colours[label] = moves, TAIL_COLOURS[name]
            if number > 1:
                dashed.append(label)
    title = result.panel.units.heading("Effect on a typical series")
    frame, axis = axis_of(result, pd.DataFrame(lines))
    return line_chart(frame, axis, title, colours=colours, dashed=tuple(dashed), showlegend=True)


def _one_series(result: Result, tails: dict[str, Tail], name: str) -> go.Figure:
    """Of a series cut into episodes, the last one."""
    column = result.panel.y.columns[result.panel.owners == name][-1]
    fitted = {side: tail.fit.fitted[column] for side, tail in tails.items()}
    frame, axis = axis_of(result, pd.DataFrame({"Observed": result.panel.y[column], **fitted}))
    episode = f" in {column[1]}" if isinstance(column, tuple) else ""
    title = result.panel.units.title(name + episode)
    return line_chart(frame, axis, title, colours={"Observed": theme.FAINT, **TAIL_COLOURS})


def _outcome_chart(result: Result) -> list[Chart]:
    name = result.settings.outcome
    return [
        Chart(
            "Outcome",
            f"Each outcome against what the {side.lower()}-tail loadings predict for it, from a "
            "regression that left it out.",
            partial(
                named_points,
                stage.predictions["left_out"],
                stage.predictions["outcome"],
                None,
                "Perfect prediction",
                "Predicted",
                str(name),
            ),
        )
        for side, stage in list(result.second_stage.items())[:1]
    ]


def _convergence(tails: dict[str, Tail]) -> go.Figure:
    traces = {name: pd.Series(tail.fit.trace) for name, tail in tails.items()}
    gaps = pd.DataFrame({name: trace / (trace.min() or 1) - 1 for name, trace in traces.items()})
    gaps = gaps.where(gaps > 0).set_axis(gaps.index + 1)
    axis = {"type": "log", "exponentformat": "power", "dtick": 1}
    return line_chart(
        gaps, "Iteration", "Relative gap (log scale)", colours=TAIL_COLOURS, yaxis=axis
    )
