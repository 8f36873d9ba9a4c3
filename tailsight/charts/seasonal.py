"""Charts of one curve per period."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from tailsight.charts import theme
from tailsight.charts.theme import chart, line, plain, upright
from tailsight.data.units import level_text

_MOST_CURVES = 70
_TIME_SCALE = [[0, "#3d6fd6"], [0.5, "#a9adb5"], [1, theme.ALERT]]


def _spread_out(count: int, most: int) -> np.ndarray:
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))


def periods_chart(curves: pd.DataFrame, x_title: str, y_title: str) -> go.Figure:
    """One line per row, from blue for the first to orange for the last.

    Of many rows it draws an even spread, and those that reach highest and lowest.
    """
    values = curves.to_numpy()
    x = curves.columns.to_numpy()
    last = len(curves) - 1
    extremes = values.max(axis=1).argmax(), values.min(axis=1).argmin()
    rows = np.union1d(_spread_out(len(curves), _MOST_CURVES), extremes)
    traces = [
        {
            "x": x.astype(np.float32),
            "y": values[row],
            "name": plain(curves.index[row]),
            "mode": "lines",
            "line": {"color": colour, "width": 1.2},
            "hovertemplate": "%{y:,.3~g}",
        }
        for row, colour in zip(rows, sample_colorscale(_TIME_SCALE, rows / last), strict=True)
    ]
    ticks = _spread_out(len(curves), 5)
    bar = {"tickvals": ticks, "ticktext": [plain(n) for n in curves.index[ticks]], "thickness": 12}
    key = {"color": [0, last], "colorscale": _TIME_SCALE, "colorbar": bar, "showscale": True}
    traces.append({"x": [None] * 2, "y": [None] * 2, "mode": "markers", "marker": key})
    return chart(traces, x_title, y_title, showlegend=False)


def level_lines(frame: pd.DataFrame, chosen: float, x_title: str, y_title: str) -> go.Figure:
    """A line for the `chosen` level and for the lowest, middle and highest column."""
    colours = {
        frame.columns[0]: theme.BENCHMARK,
        0.5: theme.REFERENCE,
        frame.columns[-1]: theme.PALETTE[2],
    }
    colours = {level: colours[level] for level in colours if level in frame} | {chosen: theme.MAIN}
    rows = theme.thin_series(frame[chosen].to_numpy())
    traces = [
        line(frame.index[rows], frame[level].iloc[rows], f"Level {level_text(level)}", colour)
        for level, colour in sorted(colours.items())
    ]
    for trace, level in zip(traces, sorted(colours), strict=True):
        trace.update(line_width=2.6 if level == chosen else 1.3)
    return chart(
        traces,
        x_title,
        y_title,
        hovermode="x unified",
        yaxis_zeroline=True,
        yaxis_zerolinecolor=theme.FAINT,
    )


def change_chart(
    profiles: pd.DataFrame, names: Sequence[str], chosen: float, x_title: str, y_title: str
) -> go.Figure:
    """The change profile by level, against the periods' `names`, with the chosen level's peak."""
    labels = pd.Index([plain(name) for name in names])
    figure = level_lines(profiles.set_axis(labels), chosen, x_title, y_title)
    peak = labels[int(profiles[chosen].to_numpy().argmax())]
    shown = list(figure.data[0].x)
    return figure.update_layout(
        xaxis={"type": "category", "nticks": 10},
        shapes=[upright(shown.index(peak), "Largest shift", colour=theme.ALERT)],
    )
