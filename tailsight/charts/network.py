"""Charts of a directed network and of its history."""

import math
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from tailsight.charts import theme
from tailsight.charts.theme import chart, line, plain, upright

MOST_LINKS = 500
_MOST_LABELS_AROUND, _MOST_LABELS_WITHIN = 130, 35
_LONGEST_LABEL = 14
_SYMBOLS = ("circle", "square", "diamond")
_LINK_STYLES = (
    (0.8, "rgba(138, 143, 152, 0.45)"),
    (1.6, "rgba(138, 143, 152, 0.65)"),
    (2.8, theme.REFERENCE),
)
_DIMMED = "rgba(138, 143, 152, 0.16)"
_ALONG = np.array([0, 0.2, 0.4, 0.6, 0.8, 1])
_PIXELS_PER_UNIT = 240


def network_chart(
    nodes: pd.DataFrame, links: pd.DataFrame, focus: str | None, circle: bool
) -> go.Figure:
    """`nodes` has `x`, `y`, `group`, `importance`, `incoming`, `outgoing` and `absent`, by firm.

    `links` has `emitter`, `receiver` and `gradient`. Those of the `focus` stand out.
    """
    largest = min(34, max(18, 260 / math.sqrt(len(nodes))))
    weight = np.sqrt(nodes["importance"] / (nodes["importance"].max() or 1))
    nodes = nodes.assign(size=largest * (0.28 + 0.72 * weight))
    links = links.loc[links["gradient"].abs().nlargest(MOST_LINKS).index]
    strength = links["gradient"].abs() / (links["gradient"].abs().max() or 1)
    grades = np.digitize(strength, [0.35, 0.65])
    traces = []
    for grade, (width, colour) in enumerate(_LINK_STYLES):
        graded = links[grades == grade]
        emitted, received = graded["emitter"] == focus, graded["receiver"] == focus
        traces.append(
            _arrows(
                nodes, graded[~(emitted | received)], width, _DIMMED if focus else colour, circle
            )
        )
        if focus:
            traces.append(_arrows(nodes, graded[received], width + 0.6, theme.MAIN, circle))
            traces.append(_arrows(nodes, graded[emitted], width + 0.6, theme.ALERT, circle))
    traces = [trace for trace in traces if len(trace.x)]
    for number, (group, members) in enumerate(nodes.groupby("group")):
        colour = (
            theme.REFERENCE
            if group == "Emits nothing"
            else theme.GROUPS[number % len(theme.GROUPS)]
        )
        traces.append(_firms(members, str(group), colour, _SYMBOLS[number // 6 % 3], focus))
    reach = 1.22 if circle else 1.1
    hidden = {"visible": False, "range": [-reach, reach]}
    return chart(
        traces,
        "",
        "",
        xaxis=hidden,
        yaxis=hidden | ({"scaleanchor": "x"} if circle and len(nodes) <= 40 else {}),
        annotations=_labels(nodes, links, focus, circle),
        height=560 if len(nodes) <= 40 else 720,
        showlegend=True,
        legend_itemsizing="constant",
        hovermode="closest",
        dragmode="pan",
    )


def _arrows(
    nodes: pd.DataFrame, links: pd.DataFrame, width: float, colour: str, circle: bool
) -> go.Scatter:
    """Arcs that bow to their right, so that a pair's two directions stay apart."""
    places = nodes["x"] + 1j * nodes["y"]
    start, end = (places[links[side]].to_numpy()[:, None] for side in ("emitter", "receiver"))
    middle = (start + end) / 2
    if circle:  # Links between neighbours dip towards the centre, where they can be seen.
        middle *= 0.5 + 0.15 * np.abs(end - start)
    bend = middle - 0.12j * (end - start)
    heading = (end - bend) / np.maximum(np.abs(end - bend), 1e-9)
    radius = nodes["size"][links["receiver"]].to_numpy()[:, None] / 2
    end = end - heading * (radius + 1) / _PIXELS_PER_UNIT
    points = (1 - _ALONG) ** 2 * start + 2 * _ALONG * (1 - _ALONG) * bend + _ALONG**2 * end
    points = np.column_stack([points, np.full(len(links), complex(np.nan, np.nan))]).ravel()
    heads = np.tile(np.append((_ALONG == 1) * (7 + 2 * width), 0), len(links))
    return go.Scatter(
        x=points.real.round(4),
        y=points.imag.round(4),
        name="Links",
        mode="lines+markers",
        line={"color": colour, "width": width, "shape": "spline"},
        marker={
            "symbol": "arrow",
            "angleref": "previous",
            "size": heads,
            "color": colour,
            "line": {"width": 0},
            "opacity": 1,
        },
        unselected={"marker": {"opacity": 1}},
        hoverinfo="skip",
        showlegend=False,
    )


def _firms(
    nodes: pd.DataFrame, group: str, colour: str, symbol: str, focus: str | None
) -> go.Scatter:
    text = [
        f"<b>{plain(name)}</b><br>{plain(group)}<br>"
        + (
            "Sits this window out"
            if row.absent
            else f"Emits {row.outgoing:.2f}, receives {row.incoming:.2f}"
        )
        for name, row in zip(nodes.index, nodes.itertuples(), strict=True)
    ]
    marker = {
        "size": nodes["size"].to_numpy(),
        "color": colour,
        "opacity": 1,
        "symbol": [f"{symbol}-open" if absent else symbol for absent in nodes["absent"]],
        "line": {
            "color": theme.REFERENCE,
            "width": [3 if name == focus else 0.5 for name in nodes.index],
        },
    }
    return go.Scatter(
        x=nodes["x"].to_numpy(),
        y=nodes["y"].to_numpy(),
        name=plain(group),
        mode="markers",
        marker=marker,
        unselected={"marker": {"opacity": 1}},
        customdata=[[name] for name in nodes.index],
        hovertext=text,
        hoverinfo="text",
    )


def _labels(
    nodes: pd.DataFrame, links: pd.DataFrame, focus: str | None, circle: bool
) -> list[dict[str, Any]]:
    """Names: around a circle like spokes, and otherwise above the firms that matter most."""
    touching = links[(links["emitter"] == focus) | (links["receiver"] == focus)]
    rank = nodes["size"] + 100 * nodes.index.isin(
        [focus, *touching["emitter"], *touching["receiver"]]
    )
    labels = []
    for name in rank.nlargest(_MOST_LABELS_AROUND if circle else _MOST_LABELS_WITHIN).index:
        x, y, size = (float(nodes.at[name, key]) for key in ("x", "y", "size"))
        short = name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"
        label = {"x": x, "y": y, "text": plain(short), "showarrow": False, "yshift": size / 2 + 8}
        if circle:
            away = size / 2 + 5 + 3.6 * len(short)
            angle = math.degrees(math.atan2(y, x))
            label |= {
                "xshift": x * away,
                "yshift": y * away,
                "xanchor": "center",
                "yanchor": "middle",
            }
            label["textangle"] = (90 - angle) % 180 - 90
        labels.append(label | {"font": {"size": 12 if len(nodes) <= 40 else 10}})
    return labels


def heatmap(matrix: pd.DataFrame, title: str) -> go.Figure:
    """Rows receive and columns emit. No link is left blank."""
    names = [plain(name) for name in matrix.index]
    values = matrix.to_numpy()
    cells = go.Heatmap(
        z=np.where(values > 0, values, np.nan).astype("f4"),
        x=names,
        y=names,
        zmin=0,
        colorscale=[[0, theme.MAIN_BAND], [0.5, theme.MAIN], [1, theme.ALERT]],
        colorbar={"title": {"text": title, "side": "right"}, "thickness": 12},
        texttemplate="%{z:.2f}" if len(names) <= 10 else None,
        hoverongaps=False,
        hovertemplate="%{x} to %{y}: %{z:.3~g}<extra></extra>",
    )
    axis = {"type": "category", "showgrid": False}
    height = min(720, max(theme.HEIGHT, 160 + 18 * len(names)))
    return chart(
        [cells],
        "Emitter",
        "Receiver",
        xaxis=axis,
        yaxis=axis | {"autorange": "reversed"},
        height=height,
    )


def connectedness_chart(
    totals: pd.Series, baseline: pd.Series | None, date: Any, x_title: str
) -> go.Figure:
    traces = [line(totals.index, totals, "Connectedness", theme.MAIN)]
    if len(totals) < 30:
        traces[0].update(mode="lines+markers")
    if baseline is not None:
        traces.append(
            line(baseline.index, baseline, "Unrelated firms", theme.BENCHMARK, dash="dot")
        )
    marks = [] if date is None else [upright(date, "Chosen date", colour=theme.ALERT)]
    return chart(traces, x_title, "Sum of links", shapes=marks, yaxis_rangemode="tozero")
