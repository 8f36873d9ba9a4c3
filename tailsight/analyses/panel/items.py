"""Charts and tables of the items behind the counts, as far as their columns allow."""

from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from analytics.generalised import as_labels
from analytics.panels import (
    category_network,
    indicators,
    memberships,
    mosaic,
    staffing_by_category,
    word_overlap,
)
from analytics.tables.vocabulary import mentioning, named
from tailsight.analyses.panel.compute import Result, item_headings
from tailsight.charts import theme
from tailsight.data.choosing.cases import Cases
from tailsight.framework.findings import Chart, DataTable

_MOST_NODES = 400


def item_views(result: Result, items: Cases) -> tuple[list[Chart], list[DataTable]]:
    panel = result.panel
    charts = []
    tables = []
    headings = item_headings(items)
    frame = pd.DataFrame({role: items.frame[name] for role, name in headings.items()})
    staff = mentioning(panel.sample.measures, "staff")
    if unit := panel.unit_column(items):
        names = [
            name
            for name in panel.sample.measures
            if name not in (panel.unit, panel.period, panel.count)
        ]
        inputs = panel.sample.frame[names].groupby(as_labels(panel.sample.frame[panel.unit])).sum()
        found = indicators(frame.assign(unit=panel.units_in(items.frame[unit])), inputs)
        caption = (
            "A fractional count divides each item among its authors. Relative citations are over "
            "the categories' average."
        )
        tables.append(DataTable("Indicators", caption, found.rename_axis("Unit").reset_index()))
    if "categories" in frame and len(fields := memberships(frame["categories"])):
        counts = pd.DataFrame({"Items": fields.value_counts()})
        caption = "An item counts in each of its categories."
        if staff and (topics := mentioning(panel.sample.in_use, "item_category")):
            counts["Staff"] = staffing_by_category(
                panel.sample.frame[topics], panel.sample.frame[staff]
            )
            if len(counts) > 2 and counts.fillna(0).nunique().min() > 1:
                caption += (
                    f" Items and staff, shared among each unit's fields, correlate "
                    f"{counts.fillna(0).corr().iloc[0, 1]:.2f}."
                )
        tables.append(
            DataTable("Categories", caption, counts.rename_axis("Category").reset_index())
        )
        charts.append(
            Chart(
                "Categories",
                f"Up to {_MOST_NODES} items, each linked to its categories. Those between two are "
                f"joint work.",
                partial(_network, frame["categories"]),
            )
        )
    if "text" in frame:
        goals = named(panel.sample.in_use, "goals")
        shared, words = word_overlap(
            panel.sample.frame[goals].unique() if goals else (), frame["text"]
        )
        words = (
            words.sort_values("results", ascending=False)
            .rename_axis("Word")
            .reset_index()
            .set_axis(["Word", "In goals", "In results"], axis=1)
        )
        caption = (
            f"Goals and results share {shared:.0%} of their top words."
            if goals
            else "Give the panel a Goals column to compare its words with these."
        )
        tables.append(
            DataTable(
                "Words",
                caption,
                words if goals else words.drop(columns="In goals"),
                dict.fromkeys(words.columns[1:], "%.0f"),
            )
        )
    chosen = list(result.settings.mosaic)
    if len(chosen) > 1:
        charts.append(
            Chart(
                "Mosaic",
                "Each tile's area is its share of the items.",
                partial(_mosaic, items.frame[chosen].apply(as_labels)),
            )
        )
    return charts, tables


def _network(categories: pd.Series) -> go.Figure:
    """Categories stand on a circle, and each item near the middle of its own."""
    graph = category_network(categories.dropna().iloc[:: 1 + categories.count() // _MOST_NODES])
    hubs = sorted(
        (node for node in graph if node[0] == "category"), key=graph.degree, reverse=True
    )[:30]
    places = {
        hub: np.exp(2j * np.pi * number / len(hubs)) for number, hub in enumerate(sorted(hubs))
    }
    generator = np.random.default_rng(0)
    points = []
    lines = []
    for node in (node for node in graph if node[0] == "item"):
        if ends := [places[hub] for hub in graph[node] if hub in places]:
            points.append(0.8 * np.mean(ends) + complex(*generator.normal(0, 0.05, 2)))
            lines += [place for end in ends for place in (points[-1], end, complex(np.nan, np.nan))]
    at = np.array([places[hub] for hub in hubs])
    sizes = np.array([graph.degree(hub) for hub in hubs])
    traces = [
        go.Scatter(
            x=np.real(lines),
            y=np.imag(lines),
            mode="lines",
            line={"color": theme.BAND, "width": 0.5},
            hoverinfo="skip",
            showlegend=False,
        ),
        go.Scatter(
            x=np.real(points),
            y=np.imag(points),
            name="Items",
            mode="markers",
            marker={"color": theme.BENCHMARK, "size": 4},
            hoverinfo="skip",
        ),
        go.Scatter(
            x=at.real,
            y=at.imag,
            name="Categories",
            mode="markers+text",
            text=[theme.plain(hub[1]) for hub in hubs],
            textposition="top center",
            marker={"color": theme.MAIN, "size": 6 + 26 * np.sqrt(sizes / sizes.max())},
            hoverinfo="text",
            cliponaxis=False,
        ),
    ]
    return theme.chart(
        traces, "", "", xaxis_visible=False, yaxis={"visible": False, "scaleanchor": "x"}
    )


def _mosaic(frame: pd.DataFrame) -> go.Figure:
    tiles = mosaic(frame)
    traces = []
    for last, colour in zip(sorted({key[-1] for key in tiles.index}), theme.GROUPS, strict=False):
        category_tiles = tiles[[key[-1] == last for key in tiles.index]]
        traces.append(
            go.Bar(
                x=100 * (category_tiles["left"] + category_tiles["width"] / 2).to_numpy(),
                y=100 * category_tiles["height"].to_numpy(),
                base=100 * category_tiles["bottom"].to_numpy(),
                width=100 * category_tiles["width"].to_numpy(),
                name=theme.plain(f"{frame.columns[-1]}: {last}"),
                hoverinfo="text",
                text=[
                    theme.plain(f"{', '.join(key)}: {rows:.0f}")
                    for key, rows in category_tiles["rows"].items()
                ],
                textposition="inside",
                insidetextanchor="middle",
                marker={"color": colour, "line": {"color": "white", "width": 2}},
            )
        )
    return theme.chart(
        traces,
        f"Split by {frame.columns[0]} (%)",
        f"Split by {frame.columns[1]} (%)",
        barmode="overlay",
    )
