"""One look for every chart, in colours that work on light and dark and for colour-blind readers."""

import html
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

# From the Okabe-Ito palette. The method in question is blue and its benchmark orange.
MAIN = "#1f87c9"
BENCHMARK = "#e69f00"
ALERT = "#d55e00"
REFERENCE = "#8a8f98"
PALETTE = (MAIN, BENCHMARK, "#009e73", "#cc79a7", "#56b4e9", ALERT)
SHADE = "rgba(31, 135, 201, 0.1)"
BAND = "rgba(138, 143, 152, 0.25)"
HEIGHT = 430
MOST_POINTS = 600
MOST_BARS = 30


def plain(text: object) -> str:
    """Keep Plotly from reading text as markup, mathematics or a hover template."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def chart(traces: list[Any], x_title: str, y_title: str, **layout: Any) -> go.Figure:
    """A figure with titled axes and the legend above it.

    Background, font and grid are left to the page's light or dark theme.
    """
    figure = go.Figure(
        traces,
        layout={
            "template": "none",
            "height": HEIGHT,
            "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
            "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
            "showlegend": len(traces) > 1,
            "hoverlabel": {"namelength": -1},
            "xaxis": {"title": {"text": plain(x_title)}, "automargin": True, "zeroline": False},
            "yaxis": {"title": {"text": plain(y_title)}, "automargin": True, "zeroline": False},
        },
    )
    return figure.update_layout(**layout) if layout else figure


def guide(x: Any, y: Any, name: str, dash: str = "dash", colour: str = REFERENCE) -> go.Scatter:
    """A line to read the data against, explained in the legend."""
    line = {"color": colour, "width": 1.5, "dash": dash}
    return go.Scatter(x=x, y=y, name=plain(name), mode="lines", line=line, hoverinfo="skip")


def thin_ranks(n: int) -> NDArray[np.intp]:
    """Which of `n` sorted values to draw: both tails in full, and an even spread between."""
    tail = min(MOST_POINTS // 4, n)
    middle = np.linspace(0, n - 1, min(n, MOST_POINTS // 2)).round().astype(np.intp)
    return np.unique(np.concatenate([np.arange(tail), middle, np.arange(n - tail, n)]))


def thin_series(values: NDArray[np.float64]) -> NDArray[np.intp]:
    """Which rows of a long series to draw: each stretch's low and high, and a gap if it has one."""
    n = values.size
    if n <= 2 * MOST_POINTS:
        return np.arange(n)
    width = -(-n // MOST_POINTS)
    stretches = np.pad(values, (0, -n % width), mode="edge").reshape(-1, width)
    gaps = np.isnan(stretches)
    picks = [
        np.where(gaps, np.inf, stretches).argmin(axis=1),
        np.where(gaps, -np.inf, stretches).argmax(axis=1),
        gaps.argmax(axis=1),
    ]
    rows = (np.arange(len(stretches)) * width + np.array(picks)).ravel()
    return np.unique(np.append(np.minimum(rows, n - 1), [0, n - 1]))
