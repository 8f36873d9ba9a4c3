"""Charts of predicted quantiles: a fan into the future, densities, and curves by level."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.special import ndtri

from tailsight.charts import theme
from tailsight.charts.theme import band, chart, guide, level_axis, line, plain, thin_series
from tailsight.data.units import level_text

_BANDS = ((0.05, 0.95, theme.SHADE), (0.25, 0.75, theme.MAIN_BAND))


def fan_chart(
    past: pd.Series,
    fan: pd.DataFrame,
    level: float,
    horizon: object,
    scenario: pd.Series | None,
    x_title: str,
    y_title: str,
    suffix: str,
) -> go.Figure:
    """The `fan` has a column for each level. Its row at `horizon` holds the headline."""
    traces = [
        band(fan.index, fan[low], fan[high], f"{level_text(low)} to {level_text(high)}", colour)
        for low, high, colour in _BANDS
    ]
    traces.append(line(past.index, past, "Recorded", theme.REFERENCE, suffix))
    if level != 0.5:
        traces.append(line(fan.index, fan[0.5], "50%", theme.MAIN, suffix))
    traces.append(line(fan.index, fan[level], level_text(level), theme.ALERT, suffix))
    marked = [(fan[level], theme.ALERT)]
    if scenario is not None:
        name = f"{level_text(level)} in your scenario"
        traces.append(line(scenario.index, scenario, name, theme.BENCHMARK, suffix, dash="dash"))
        marked.append((scenario, theme.BENCHMARK))
    traces += [
        go.Scatter(
            x=[horizon],
            y=[values[horizon]],
            mode="markers",
            marker={"color": colour, "size": 9},
            showlegend=False,
            hoverinfo="skip",
        )
        for values, colour in marked
    ]
    return chart(traces, x_title, y_title, hovermode="x unified")


def densities_chart(
    densities: Mapping[str, pd.Series], marks: Mapping[str, float], x_title: str
) -> go.Figure:
    """Today's density, then any of a year ago and of a scenario. `marks` are upright lines."""
    colours = {"Today": theme.MAIN, "Typical case": theme.MAIN, "Your scenario": theme.BENCHMARK}
    traces = [
        line(each.index, each, name, colours.get(name, theme.REFERENCE))
        for name, each in densities.items()
    ]
    shapes = [
        theme.upright(value, name, "dot", colour)
        for (name, value), colour in zip(marks.items(), (theme.ALERT, theme.FAINT), strict=False)
    ]
    return chart(traces, x_title, "Density", shapes=shapes, showlegend=True, hovermode="x unified")


def contributions_chart(parts: pd.DataFrame, x_title: str, y_title: str) -> go.Figure:
    """Each driver's part as stacked bars, under a line for their sum."""
    total = parts.sum(axis=1)
    rows = thin_series(total.to_numpy())
    traces = [
        go.Bar(
            x=parts.index[rows].to_numpy(),
            y=column.iloc[rows].to_numpy(),
            name=plain(name),
            marker={"color": colour, "line": {"width": 0}},
            hovertemplate="%{y:,.3~g}",
        )
        for (name, column), colour in zip(parts.items(), theme.GROUPS, strict=False)
    ]
    if len(rows) > theme.MOST_POINTS // 2:  # Bars would be thinner than a pixel.
        traces = [
            line(bar.x, bar.y, "", bar.marker.color, width=1).update(name=bar.name)
            for bar in traces
        ]
    traces.append(line(total.index[rows], total.iloc[rows], "Together", theme.REFERENCE, width=1.5))
    return chart(traces, x_title, y_title, barmode="relative", bargap=0, hovermode="x unified")


def transforms_chart(transforms: pd.Series) -> go.Figure:
    """The share of the outcomes in each tenth of their forecast distribution."""
    counts, edges = np.histogram(100 * transforms, bins=10, range=(0, 100))
    bars = go.Bar(
        x=edges[:-1] + 5,
        y=100 * counts / counts.sum(),
        name="Outcomes",
        marker={"color": theme.MAIN},
        hovertemplate="%{y:.1f}%",
    )
    traces = [bars, guide([0, 100], [10, 10], "Aim")]
    return chart(traces, "Place in the forecast distribution (%)", "Outcomes (%)", bargap=0.05)


def predicted_levels_chart(
    estimates: pd.DataFrame, lower: pd.DataFrame, upper: pd.DataFrame, y_title: str, interval: str
) -> go.Figure:
    """A line for each row against the levels, which are the columns. The first gets its band."""
    levels = estimates.columns.to_numpy(dtype=float)
    x = ndtri(levels)
    traces = [band(x, lower.iloc[0], upper.iloc[0], interval)] if len(estimates) else []
    for (name, values), colour in zip(estimates.iterrows(), theme.PALETTE, strict=False):
        hover = "Level %{customdata:.1~%}: %{y:,.3~g}"
        traces.append(line(x, values, name, colour).update(customdata=levels, hovertemplate=hover))
    return chart(traces, "Level (%)", y_title, xaxis=level_axis(levels[0], levels[-1]))
