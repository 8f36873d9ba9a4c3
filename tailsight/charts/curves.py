"""Charts of smooth curves and their bandwidth."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from tailsight.charts import theme
from tailsight.charts.theme import band, chart, guide, line, settings_marks, upright
from tailsight.data.units import level_text

_MOST_DOTS = 2 * theme.MOST_POINTS
_EXTREMES = 60


def dots(x: pd.Series, y: pd.Series) -> go.Scatter:
    """An even sample of the rows, and all the most extreme ones."""
    rows = np.arange(len(y))
    if len(y) > _MOST_DOTS:
        ranked = [np.argsort(y.to_numpy())]
        if not x.is_monotonic_increasing:
            ranked.append(np.argsort(x.to_numpy()))
        ends = [
            order[part] for order in ranked for part in (slice(_EXTREMES), slice(-_EXTREMES, None))
        ]
        even = np.linspace(0, len(y) - 1, _MOST_DOTS - 4 * _EXTREMES).astype(int)
        rows = np.unique(np.concatenate([even, *ends]))
    return go.Scatter(
        x=x.to_numpy()[rows],
        y=y.to_numpy()[rows],
        name="Rows",
        mode="markers",
        marker={"color": theme.FAINT, "size": 4},
        hoverinfo="skip",
    )


def fan_chart(
    x: pd.Series, y: pd.Series, curves: pd.DataFrame, y_title: str, suffix: str
) -> go.Figure:
    """Curves, one column per ascending level, over the points that they were fitted to."""
    at = curves.index.to_numpy()
    count = curves.shape[1]
    traces = [dots(x, y)]
    for inner in range(count // 2):
        shade = band(at, curves.iloc[:, inner], curves.iloc[:, -1 - inner], "", theme.SHADE)
        traces.append(shade.update(showlegend=False))
    for number, (level, curve) in enumerate(curves.items()):
        outer = number in (0, count - 1)
        middle = 2 * number == count - 1
        if not number:
            colour = theme.ALERT
        elif outer:
            colour = theme.PALETTE[2]
        else:
            colour = theme.MAIN
        style = {
            "width": 1.8 if outer or middle else 1,
            "dash": "solid" if outer or middle else "dot",
        }
        traces.append(line(at, curve, level_text(level), colour, suffix, **style))
    return chart(traces, str(x.name), y_title, hovermode="x unified", legend_traceorder="normal")


def link_chart(
    points: pd.Series,
    link: pd.DataFrame,
    confidence: float,
    x_title: str,
    y_title: str,
    stress: float | None = None,
) -> go.Figure:
    """A link's `curve` between `lower` and `upper`, over the `points`. Both run along the index."""
    traces = [
        dots(pd.Series(points.index), points),
        band(link.index, link["lower"], link["upper"], f"{confidence:.0%} band"),
        line(link.index, link["curve"], "Curve", theme.MAIN),
    ]
    marks = [] if stress is None else [upright(stress, "Stress", colour=theme.ALERT)]
    return chart(traces, x_title, y_title, shapes=marks, legend_traceorder="normal")


def bandwidth_chart(
    scores: pd.Series, straight: float, marks: Mapping[str, float], x_title: str
) -> go.Figure:
    """Held-out loss, in percent of flat lines', against the bandwidth."""
    ends = scores.index.to_numpy()[[0, -1]]
    traces = [
        line(scores.index, scores, "Curves", theme.MAIN).update(
            mode="lines+markers", hovertemplate="%{y:.1f}% at %{x:,.3~g}<extra></extra>"
        ),
        guide(ends, [straight] * 2, "Straight lines", colour=theme.BENCHMARK),
    ]
    return chart(
        traces,
        f"{x_title}, log scale",
        "Held-out loss (% of flat lines')",
        xaxis={"type": "log", "dtick": "D2", "tickformat": ",~g"},
        shapes=settings_marks(marks),
    )
