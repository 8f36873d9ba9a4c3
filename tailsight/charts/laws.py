"""Charts of fitted laws over the values that they describe. The first law is the main one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from analytics.core import Floats
from tailsight.charts import theme
from tailsight.charts.theme import band, chart, guide, line, plain, upright

_STYLES = (
    (theme.MAIN, "solid", "circle"),
    (theme.BENCHMARK, "dash", "diamond-open"),
    (theme.PALETTE[2], "dot", "square-open"),
    (theme.PALETTE[3], "dashdot", "x"),
    (theme.GROUPS[6], "dash", "cross"),
    (theme.GROUPS[8], "dot", "star"),
)


def law_qq_plot(observed: pd.Series, laws: Mapping[str, Floats], axis: str) -> go.Figure:
    """Each law's quantiles against the `observed` ones, which are indexed by level."""
    ends = observed.to_numpy()[[0, -1]]
    traces = [
        go.Scatter(
            x=observed.to_numpy(),
            y=values,
            customdata=observed.index,
            name=plain(name),
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 7},
            hovertemplate="Level %{customdata:.2%}<br>Fitted %{y:,.3~g}<br>Observed %{x:,.3~g}",
        )
        for (name, values), (colour, _, symbol) in zip(laws.items(), _STYLES, strict=False)
    ]
    return chart(
        [guide(ends, ends, "Perfect fit"), *reversed(traces)],
        f"Observed quantile ({axis})",
        f"Fitted quantile ({axis})",
        legend_traceorder="reversed",
    )


def tail_chart(
    observed: pd.Series, laws: pd.DataFrame, limits: pd.DataFrame | None, tail: float, y_title: str
) -> go.Figure:
    """Quantiles against -log(1 - level), on which an exponential tail is straight.

    Every index holds levels. `limits` has two columns, and the name of the band as their name.
    """

    def place(levels: object) -> Floats:
        return -np.log1p(-np.asarray(levels, float))

    traces = []
    if limits is not None:
        lower, upper = limits.to_numpy().T
        traces.append(band(place(limits.index), lower, upper, limits.columns.name, theme.SHADE))
    dots = {"mode": "markers", "marker": {"color": theme.REFERENCE, "size": 5}}
    traces.append(line(place(observed.index), observed, "Observed", theme.REFERENCE).update(dots))
    for (name, values), (colour, dash, _) in zip(laws.items(), _STYLES, strict=False):
        width = 2.6 if dash == "solid" else 1.4
        traces.append(line(place(laws.index), values, name, colour, dash=dash, width=width))
    shares = np.array([50, *10.0 ** np.arange(1, -6, -1)])
    low = observed.iloc[0]
    top = max(observed.iloc[-1], min(laws.iloc[-1, 0], low + 3 * (observed.iloc[-1] - low)))
    return chart(
        traces,
        "Share of outcomes that are worse (%, log scale)",
        y_title,
        xaxis={
            "tickvals": -np.log(shares / 100),
            "ticktext": [f"{s:.5f}".rstrip("0").rstrip(".") for s in shares],
        },
        yaxis_range=[low - 0.03 * (top - low), top + 0.1 * (top - low)],
        shapes=[upright(-np.log(tail), "Your tail")],
        legend_traceorder="normal",
    )


def density_chart(edges: Floats, heights: Floats, laws: pd.DataFrame, x_title: str) -> go.Figure:
    """A histogram under each column's density, which is indexed by value."""
    bars = go.Bar(
        x=(edges[1:] + edges[:-1]) / 2,
        y=heights,
        width=np.diff(edges),
        name="Observed",
        marker={"color": theme.BAND},
        hovertemplate="%{y:,.3~g}",
    )
    lines = [
        line(laws.index, values, name, colour, dash=dash)
        for (name, values), (colour, dash, _) in zip(laws.items(), _STYLES, strict=False)
    ]
    return chart(
        [bars, *lines],
        x_title,
        "Density",
        yaxis_range=[0, 1.4 * heights.max()],
        hovermode="x unified",
    )


def underwater_chart(depths: pd.Series, var: float, label: str, x_title: str) -> go.Figure:
    shown = depths.iloc[theme.thin_series(depths.to_numpy())]
    trace = line(shown.index, shown, "Drawdown", theme.MAIN, "%", width=1)
    traces = [
        trace.update(fill="tozeroy", fillcolor=theme.MAIN_BAND),
        guide(shown.index[[0, -1]], [var] * 2, label, colour=theme.ALERT),
    ]
    return chart(
        traces,
        x_title,
        "Below the earlier peak (%)",
        yaxis_autorange="reversed",
        hovermode="x unified",
    )
