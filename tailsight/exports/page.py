"""A report as one HTML file that needs no network."""

import math
import re
import textwrap
from pathlib import Path
from typing import Any

import pandas as pd

from tailsight.charts.theme import HEIGHT, NETWORK_SCRIPT
from tailsight.exports.document import Document
from tailsight.exports.overview import Overview
from tailsight.framework.findings import Chart, DataTable
from tailsight.reviews.comparing import COLUMNS

MOST_ROWS, MOST_COLUMNS = 25, 14
_PRINTED_HEIGHT = 380
"""Two such charts fit on a page."""
_TALLEST, _PIXELS_A_LETTER = 800, 7
_PAGE_WIDTH, _WIDEST_CELL, _PADDING = 112, 28, 2
"""In characters. A longer text wraps."""
_GRID = {"gridcolor": "#e6e8eb", "linecolor": "#c4c8ce", "title": {"standoff": 10}}


def to_html(document: Document) -> bytes:
    import jinja2
    from plotly.offline import get_plotlyjs

    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.get_template("report.html")
    library = get_plotlyjs() if any(section.charts for section in document.sections) else ""
    scripts = {"plotly": library, "network": NETWORK_SCRIPT}
    parts = {"document": document, "overview": Overview(document), "headings": COLUMNS}
    return template.render(figure=_figure, top=_top, **parts, **scripts).encode()


def _figure(chart: Chart) -> str:
    """Its JSON, in the colours of paper. The template puts that in an attribute, as text."""
    from plotly.io.json import to_json_plotly

    figure = chart.figure.to_plotly_json()
    colours = {"font": {"family": "system-ui, sans-serif", "size": 11, "color": "#30343a"}}
    figure["layout"]["template"] = {"layout": {**colours, "xaxis": _GRID, "yaxis": _GRID}}
    if figure["layout"]["height"] == HEIGHT:
        figure["layout"]["height"] = _PRINTED_HEIGHT
    figure["layout"]["height"] = min(figure["layout"]["height"], _TALLEST)
    title = figure["layout"].get("yaxis", {}).get("title", {})
    if text := title.get("text"):  # It would be cut at the chart's top and bottom.
        letters = max(20, (figure["layout"]["height"] - 20) // _PIXELS_A_LETTER)
        title["text"] = " <br>".join(textwrap.wrap(text, letters, break_long_words=False))
    return to_json_plotly(figure)


def _top(table: DataTable) -> dict[str, Any]:
    """As much of a table as suits a page, in text."""
    frame = table.frame.iloc[:MOST_ROWS, :MOST_COLUMNS]
    columns = [_texts(frame[name], table.format_of(name)) for name in frame]
    sizes = zip(("rows", "columns"), frame.shape, table.frame.shape, strict=True)
    cut = " and ".join(f"{part} of {whole:,} {noun}" for noun, part, whole in sizes if part < whole)
    headings = list(map(str, frame))
    parts = [
        {
            "headings": [headings[place] for place in places],
            "numeric": [frame.dtypes.iloc[place].kind in "iuf" for place in places],
            "rows": list(zip(*(columns[place] for place in places), strict=True)),
        }
        for places in _side_by_side(headings, columns)
    ]
    return {
        "parts": parts,
        "cut": f"The first {cut} are shown; the workbook has all." if cut else "",
    }


def _side_by_side(headings: list[str], columns: list[list[str]]) -> list[list[int]]:
    """The places of the columns that fit across a page together. The first is in every part."""
    widths = []
    for heading, cells in zip(headings, columns, strict=True):
        longest = max(map(len, [*heading.split(), *cells]), default=0)
        widths.append(_PADDING + min(longest, _WIDEST_CELL))
    parts = [list(range(len(widths[:1])))]
    for place in range(1, len(widths)):
        if sum(widths[other] for other in parts[-1]) + widths[place] > _PAGE_WIDTH:
            parts.append([0])
        parts[-1].append(place)
    return parts


def _texts(values: pd.Series, form: str | None) -> list[str]:
    if values.dtype.kind == "M":
        whole_days = values.dropna().dt.normalize().equals(values.dropna())
        form = "%Y-%m-%d" if whole_days else "%Y-%m-%d %H:%M"
        return list(values.dt.strftime(form).fillna(""))
    if values.dtype.kind == "b":
        return list(values.map({True: "Yes", False: "No"}).fillna(""))
    if values.dtype.kind not in "iuf":
        return ["" if pd.isna(value) else str(value) for value in values]
    spec = re.sub("d$", ",.0f", (form or "%d").lstrip("%")).replace("plain", "g")
    return [_number_text(value, spec) for value in values.astype(float)]


def _number_text(value: float, spec: str) -> str:
    if math.isnan(value):
        return ""
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    return f"{value:z{spec}}"
