"""Charts of regression coefficients and penalties."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.special import ndtri

from tailsight.charts import theme
from tailsight.charts.panels import panels
from tailsight.charts.theme import band, chart, guide, level_axis, line, plain, settings_marks

_MOST_KNOTS = 300
_MOST_LINES = 40
_PENALTY_AXIS = "Penalty (% of the one that removes every driver)"


def level_panels(
    estimates: pd.DataFrame,
    lower: pd.DataFrame,
    upper: pd.DataFrame,
    ols: pd.Series,
    chosen: pd.Series,
    loss: str,
    interval: str,
) -> go.Figure:
    """One panel per column: its coefficient against the level, which is the index.

    `chosen` holds the penalised coefficients, and is named for their level.
    """
    levels = estimates.index.to_numpy()
    parts = {}
    x = ndtri(levels)
    for name in estimates:
        fitted = line(x, estimates[name], f"{loss.capitalize()} regression", theme.MAIN)
        fitted.customdata = np.column_stack([levels, lower[name], upper[name]])
        fitted.hovertemplate = (
            "Level %{customdata[0]:.1~%}: %{y:,.3~g}<br>"
            "%{customdata[1]:,.3~g} to %{customdata[2]:,.3~g}<extra></extra>"
        )
        chosen_level = go.Scatter(
            x=[ndtri(chosen.name)],
            y=[chosen[name]],
            name="Your level and penalty",
            mode="markers",
            marker={"color": theme.ALERT, "size": 9},
            hovertemplate="%{y:,.3~g}",
        )
        flat = guide(x[[0, -1]], [ols[name]] * 2, "OLS", colour=theme.BENCHMARK)
        parts[name] = [band(x, lower[name], upper[name], interval), flat, fitted, chosen_level]
    axis = level_axis(levels[0], levels[-1], sparse=len(parts) > 1)
    return panels(parts, "Level (%)", "Coefficient", zero=True, **axis)


def effects_chart(
    effects: pd.DataFrame, x_title: str, interval: str, bars: str = "At your penalty"
) -> go.Figure:
    """Bars of `penalised`, with `plain` inside `lower` and `upper`, and `ols`, where present."""
    names = [plain(name) for name in effects.index]
    hover = "%{x:,.3~g}"
    traces = [
        go.Bar(
            x=effects["penalised"].to_numpy(),
            y=names,
            orientation="h",
            name=bars,
            marker={"color": theme.MAIN_BAND, "line": {"color": theme.MAIN, "width": 1}},
            hovertemplate=hover,
        )
    ]
    if "plain" in effects:
        # A percentile interval need not hold its estimate.
        above = (effects["upper"] - effects["plain"]).clip(lower=0).to_numpy()
        below = (effects["plain"] - effects["lower"]).clip(lower=0).to_numpy()
        errors = {"array": above, "arrayminus": below, "thickness": 1.5, "width": 0}
        points = {"y": names, "mode": "markers", "hovertemplate": hover}
        diamond = {"color": theme.BENCHMARK, "symbol": "diamond", "size": 7}
        traces += [
            go.Scatter(
                x=effects["plain"].to_numpy(),
                name=interval,
                marker={"color": theme.MAIN, "size": 7},
                error_x=errors,
                **points,
            ),
        ]
        if "ols" in effects:
            traces.append(
                go.Scatter(x=effects["ols"].to_numpy(), name="OLS", marker=diamond, **points)
            )
    return chart(
        traces,
        x_title,
        "Driver",
        yaxis={"type": "category", "autorange": "reversed", "dtick": 1},
        xaxis={"zeroline": True, "zerolinecolor": theme.REFERENCE},
        height=max(260, 110 + 21 * len(effects)),
        hovermode="y unified",
    )


def _penalty_layout(marks: Mapping[str, float]) -> dict[str, Any]:
    """Shares are drawn at their square roots, which spreads out the weak ones and keeps 0."""
    ticks = np.array([0, 1, 5, 10, 20, 40, 60, 80, 100])
    return {
        "xaxis": {"tickvals": np.sqrt(ticks / 100), "ticktext": ticks, "range": [-0.02, 1.02]},
        "shapes": settings_marks({name: share**0.5 for name, share in marks.items()}),
        "showlegend": True,
    }


def path_chart(
    effects: pd.DataFrame, stepped: bool, marks: Mapping[str, float], y_title: str
) -> go.Figure:
    """Each column against the penalty's share, which is the descending index."""
    if len(effects) > _MOST_KNOTS:
        wanted = np.linspace(1, 0, _MOST_KNOTS) ** 2
        effects = effects.iloc[np.unique(np.searchsorted(-effects.index, -wanted))]
    used = effects.loc[:, effects.any()]
    order = (used != 0).to_numpy().argmax(axis=0).argsort(kind="stable")[:_MOST_LINES]
    x = np.sqrt(effects.index.to_numpy())
    shape = "vh" if stepped else "linear"
    traces = []
    for rank, name in enumerate(used.columns[order]):
        leading = rank < len(theme.PALETTE) - 1
        colour, width = (theme.PALETTE[rank], 2) if leading else (theme.FAINT, 1)
        trace = line(x, used[name], name, colour, shape=shape, width=width)
        hover = f"{plain(name)}: %{{y:,.3~g}} at %{{customdata:.1%}}<extra></extra>"
        traces.append(
            trace.update(showlegend=leading, customdata=x * x, hovertemplate=hover, legendrank=rank)
        )
    traces = traces[::-1] or [guide(x[[0, -1]], [0, 0], "No driver enters")]
    return chart(traces, _PENALTY_AXIS, y_title, **_penalty_layout(marks))


def score_chart(scores: pd.Series, marks: Mapping[str, float], y_title: str) -> go.Figure:
    """A criterion against the penalty's share."""
    shown = scores.iloc[theme.thin_series(scores.to_numpy())]
    trace = line(np.sqrt(shown.index.to_numpy()), shown, "Score", theme.MAIN)
    hover = "%{y:,.4~g} at %{customdata:.1%}<extra></extra>"
    trace.update(customdata=shown.index, hovertemplate=hover, showlegend=False)
    return chart([trace], _PENALTY_AXIS, y_title, **_penalty_layout(marks))
