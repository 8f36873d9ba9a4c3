"""Charts of quantile functions and expected shortfall. The first estimate is the main one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.special import ndtri

from tailsight.charts import theme
from tailsight.charts.theme import band, chart, level_axis, line, thin_ranks, upright

_STYLES = ((theme.MAIN, "solid"), (theme.PALETTE[2], "dot"), (theme.BENCHMARK, "solid"))


def shortfall_chart(
    lines: pd.DataFrame, limits: pd.DataFrame, tail: float, interval: str, y_title: str, suffix: str
) -> go.Figure:
    """Each column against the tail's share, with the `lower` and `upper` limits of the first."""
    x = 100 * lines.index.to_numpy()
    traces = [band(x, limits["lower"], limits["upper"], interval)]
    for (name, values), (colour, dash) in zip(lines.items(), _STYLES, strict=True):
        traces.append(line(x, values, name, colour, suffix, dash=dash).update(mode="lines+markers"))
    return chart(
        traces,
        "Tail (% of outcomes, log scale)",
        y_title,
        xaxis={"type": "log", "tickvals": x, "ticktext": [f"{share:.4g}" for share in x]},
        yaxis={"rangemode": "tozero" if lines.min().min() > 0 else "normal"},
        shapes=[upright(100 * tail, "Your tail")],
        hovermode="x unified",
        legend_traceorder="normal",
    )


def quantile_chart(
    steps: Mapping[str, pd.Series], level: float, y_title: str, suffix: str
) -> go.Figure:
    """Step functions, each value indexed by the highest level at which it holds."""
    edge = min(0.5 / max(map(len, steps.values())), level / 2, (1 - level) / 2)
    edge = max(edge, min(1e-4, level, 1 - level))
    traces = []
    for (name, values), (colour, dash) in zip(steps.items(), _STYLES, strict=True):
        inside = values[values.index.searchsorted(edge) : values.index.searchsorted(1 - edge) + 1]
        shown = inside.iloc[[0, *thin_ranks(len(inside))]]
        levels = np.append(edge, shown.index[1:]).clip(edge, 1 - edge)
        trace = line(ndtri(levels), shown, name, colour, dash=dash, shape="vh")
        hover = f"Level %{{customdata:.2%}}: %{{y:,.3~g}}{suffix}"
        traces.append(trace.update(customdata=levels, hovertemplate=hover))
    marks = [upright(float(ndtri(level)), "Your tail")]
    return chart(traces, "Level (%)", y_title, xaxis=level_axis(edge, 1 - edge), shapes=marks)


def distribution_chart(steps: Mapping[str, pd.Series], x_title: str) -> go.Figure:
    """The same step functions with their axes exchanged."""
    traces = []
    for (name, values), (colour, dash) in zip(steps.items(), _STYLES, strict=True):
        shown = values.iloc[thin_ranks(len(values))]
        x = np.append(shown.iloc[0], shown)
        y = np.append(0, 100 * shown.index)
        trace = line(x, y, name, colour, dash=dash, shape="hv")
        traces.append(trace.update(hovertemplate="%{y:.2f}% at or below %{x:,.3~g}"))
    return chart(traces, x_title, "Outcomes at or below (%)")
