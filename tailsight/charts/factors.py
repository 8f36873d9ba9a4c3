"""Charts of tail factors and their loadings."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from tailsight.charts import theme
from tailsight.charts.theme import chart, guide, line, plain, upright

TAIL_COLOURS = {"Lower tail": theme.ALERT, "Upper tail": theme.PALETTE[2]}
_MOST_LABELS = 12
_MARKERS = (
    "circle",
    "square",
    "diamond",
    "triangle-up",
    "cross",
    "x",
    "star",
    "pentagon",
    "bowtie",
)


def named_points(
    x: pd.Series, y: pd.Series, groups: pd.Series | None, diagonal: str, x_title: str, y_title: str
) -> go.Figure:
    """One point per name, around the line of equality. Those that stand apart are labelled."""
    ends = [min(x.min(), y.min()), max(x.max(), y.max())]
    points = np.column_stack([x, y]) / ((ends[1] - ends[0]) or 1) * [2, 1]
    labelled: list[int] = []
    room = [max(0.12, 0.02 * max(len(str(name)) for name in x.index)), 0.06]
    for row in np.argsort(-np.abs(points - np.median(points, axis=0)).sum(axis=1))[:200]:
        if (np.abs(points[labelled] - points[row]) > room).any(axis=1).all():
            labelled.append(row)
    names = np.array([plain(name) for name in x.index])
    texts = np.where(np.isin(np.arange(len(x)), labelled[:_MOST_LABELS]), names, "")
    kinds = np.full(len(x), "Series") if groups is None else groups[x.index].to_numpy()
    traces = [guide(ends, ends, diagonal)]
    for number, kind in enumerate(pd.unique(kinds)):
        is_of_kind = kinds == kind
        traces.append(
            go.Scatter(
                x=x.to_numpy()[is_of_kind],
                y=y.to_numpy()[is_of_kind],
                name=plain(kind),
                showlegend=groups is not None,
                mode="markers+text",
                text=texts[is_of_kind],
                textposition="top center",
                cliponaxis=False,
                customdata=names[is_of_kind],
                marker={"color": theme.GROUPS[number], "symbol": _MARKERS[number], "size": 9},
                hovertemplate="%{customdata}: %{x:,.3~g} and %{y:,.3~g}<extra></extra>",
            )
        )
    return chart(traces, x_title, y_title)


def validation_chart(scores: Mapping[str, pd.Series], multiple: float) -> go.Figure:
    """Each tail's held-out loss against the penalty, as a multiple of its automatic one."""
    hover = "%{y:.1f}% at ×%{x:.2~g}"
    traces = [
        line(losses.index, losses, name, TAIL_COLOURS[name]).update(
            mode="lines+markers", hovertemplate=hover
        )
        for name, losses in scores.items()
    ]
    return chart(
        traces,
        "Penalty (multiple of the automatic one), log scale",
        "Held-out loss (% of that with no factors)",
        xaxis={"type": "log", "dtick": "D2", "tickformat": ",~g"},
        shapes=[upright(multiple, "Your penalty", "solid", theme.MAIN), upright(1, "Automatic")],
    )
