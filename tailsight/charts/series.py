"""Charts of series over time or by category."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from tailsight.charts.theme import GROUPS, MOST_POINTS, PALETTE, chart, plain, thin_series

_REST = "#6b6f76"


def _colours(frame: pd.DataFrame, chosen: Mapping[str, str] | None) -> list[str]:
    return [(chosen or {}).get(name, PALETTE[j % len(PALETTE)]) for j, name in enumerate(frame)]


def line_chart(
    frame: pd.DataFrame,
    x_title: str,
    y_title: str,
    *,
    colours: Mapping[str, str] | None = None,
    dashed: tuple[str, ...] = (),
    markers: bool = False,
    growth: bool = False,
    **layout: Any,
) -> go.Figure:
    """One line per column, against the index. Wide ranges of `growth` get a log scale."""
    low, high = frame.min().min(), frame.max().max()
    if growth and 0 < 4 * low < high:
        ticks: str | int = 1
        if high < 10 * low:
            ticks = "D1"
        elif high < 1000 * low:
            ticks = "D2"
        layout["yaxis"] = {"type": "log", "dtick": ticks, "tickformat": ",~g"}
        y_title += " (log scale)"
    traces = []
    for (name, column), colour in zip(frame.items(), _colours(frame, colours), strict=True):
        shown = column.iloc[thin_series(column.to_numpy(dtype=float))]
        traces.append(
            go.Scatter(
                x=shown.index.to_numpy(),
                y=shown.to_numpy(),
                name=plain(name),
                mode="lines+markers" if markers or len(frame) < 30 else "lines",
                line={"color": colour, "width": 1.6, "dash": "dot" if name in dashed else "solid"},
                hovertemplate="%{y:,.4~g}",
            )
        )
    return chart(traces, x_title, y_title, **{"hovermode": "x unified", **layout})


def bar_chart(
    frame: pd.DataFrame, x_title: str, y_title: str, *, colours: Mapping[str, str] | None = None
) -> go.Figure:
    """One group of bars per row."""
    labels = [plain(label) for label in frame.index]
    traces = [
        go.Bar(
            x=labels,
            y=column.to_numpy(),
            name=plain(name),
            marker={"color": colour},
            hovertemplate="%{y:,.3~g}",
        )
        for (name, column), colour in zip(frame.items(), _colours(frame, colours), strict=True)
    ]
    # A bar without its name cannot be told from its neighbours, unless the names are in order.
    named = frame.index.inferred_type == "string" and len(labels) <= 30
    axis = {"type": "category"} | ({"dtick": 1} if named else {})
    return chart(traces, x_title, y_title, xaxis=axis, hovermode="x unified")


def ranking_chart(
    values: pd.Series, x_title: str, y_title: str, *, limit: float | None = None
) -> go.Figure:
    """A horizontal bar for each entry, from the top down. The axis ends at `limit`, if given."""
    names = [plain(name) for name in values.index]
    bars = go.Bar(
        x=values.to_numpy(),
        y=names,
        name=plain(x_title),
        orientation="h",
        marker={"color": PALETTE[0]},
        hovertemplate="%{y}: %{x:,.3~g}<extra></extra>",
    )
    return chart(
        [bars],
        x_title,
        y_title,
        yaxis={"type": "category", "autorange": "reversed", "dtick": 1},
        xaxis={"range": [0, limit]} if limit else {},
        height=max(240, 90 + 19 * len(values)),
    )


def share_chart(weights: pd.DataFrame, x_title: str, *, first: tuple[str, ...] = ()) -> go.Figure:
    """Weights stacked to 100%, each holding until the next row.

    The leading columns get the colours in `first`, and the largest others are named too. Long
    histories show averages.
    """
    others = weights.iloc[:, len(first) :].sum().loc[lambda total: total > 0]
    named = [*weights.columns[: len(first)], *others.nlargest(len(GROUPS) - len(first)).index]
    parts = [
        (name, weights[name], colour) for name, colour in zip(named, first + GROUPS, strict=False)
    ]
    if len(named) < len(first) + len(others):
        parts.append(("All others", weights.drop(columns=named).sum(axis=1), _REST))
    width = -(-len(weights) // MOST_POINTS)
    traces = [
        go.Scatter(
            x=weights.index[::width].to_numpy(),
            y=100 * column.groupby(np.arange(len(column)) // width).mean().to_numpy(),
            name=plain(name),
            mode="lines",
            line={"width": 0, "shape": "hv", "color": colour},
            fillcolor=colour,
            stackgroup="weights",
            hovertemplate="%{y:.1f}%",
        )
        for name, column, colour in parts
    ]
    layout = {"hovermode": "x unified", "yaxis_range": [0, 100], "legend_traceorder": "normal"}
    return chart(traces, x_title, "Weight (%)", showlegend=True, **layout)
