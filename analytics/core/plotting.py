"""The figures behind the results' `plot` methods. Plotly is imported when the first is drawn.

Each function returns its figure without showing it, so that the caller can restyle or save it.
"""

import html
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from plotly.graph_objects import Figure as Figure

PALETTE = ("#1f87c9", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
"""From the Okabe-Ito palette, which colour-blind readers can tell apart."""
GREY = "#8a8f98"
_BAND = "rgba(138, 143, 152, 0.25)"
_MOST_POINTS = 5000


def __getattr__(name: str) -> type:
    """Let the annotation ``"plotting.Figure"`` be resolved at run time too."""
    if name != "Figure":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    import plotly.graph_objects as go

    return go.Figure


def plain(text: object) -> str:
    """Keep Plotly from reading text as markup, mathematics or a hover template."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def row_title(index: pd.Index) -> str:
    """A title for an axis that runs along the rows."""
    return "Date" if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) else "Row"


def line_plot(
    lines: pd.DataFrame,
    *,
    title: str,
    x_title: str,
    y_title: str,
    points: Mapping[str, pd.Series] | None = None,
    bands: Mapping[str, tuple[pd.Series, pd.Series]] | None = None,
    steps: bool = False,
) -> "Figure":
    """Draw each column of `lines` along the index, over any named `points` and shaded `bands`.

    A band is its lower and upper edge, and several take the colours of the lines in turn. With
    `steps`, each value holds until the next.
    """
    import plotly.graph_objects as go
    from plotly.colors import hex_to_rgb

    traces = []
    bands = bands or {}
    for number, (name, (lower, upper)) in enumerate(bands.items()):
        shade = _BAND
        if len(bands) > 1:
            red, green, blue = hex_to_rgb(PALETTE[number % len(PALETTE)])
            shade = f"rgba({red}, {green}, {blue}, 0.2)"
        label = plain(name)
        edge = {"mode": "lines", "line": {"width": 0}, "name": label, "legendgroup": label}
        traces.append(go.Scatter(x=_places(lower.index), y=lower, showlegend=False, **edge))
        traces.append(
            go.Scatter(x=_places(upper.index), y=upper, fill="tonexty", fillcolor=shade, **edge)
        )
    for number, (name, values) in enumerate((points or {}).items()):
        shown = _thinned(values)
        marker = {"size": 4, "color": GREY} if number == 0 else {"size": 6, "color": PALETTE[-1]}
        traces.append(
            go.Scatter(
                x=_places(shown.index), y=shown, name=plain(name), mode="markers", marker=marker
            )
        )
    for number, (name, values) in enumerate(lines.items()):
        style = {"color": PALETTE[number % len(PALETTE)], "shape": "hv" if steps else "linear"}
        traces.append(
            go.Scatter(x=_places(lines.index), y=values, name=plain(name), mode="lines", line=style)
        )
    return _figure(traces, title, x_title, y_title)


def bar_plot(values: pd.Series, *, title: str, x_title: str) -> "Figure":
    """Draw one horizontal bar for each label, with the first at the top."""
    import plotly.graph_objects as go

    labels = [plain(label) for label in values.index]
    bars = go.Bar(x=values, y=labels, orientation="h", marker={"color": PALETTE[0]})
    figure = _figure([bars], title, x_title, "")
    figure.update_yaxes(type="category", autorange="reversed")
    return figure


def qq_plot(
    reference: np.ndarray, quantiles: np.ndarray, *, title: str, x_title: str, y_title: str
) -> "Figure":
    """Draw `quantiles` against those of a `reference` at the same levels, with the diagonal."""
    ends = [min(reference.min(), quantiles.min()), max(reference.max(), quantiles.max())]
    return line_plot(
        pd.DataFrame({"Equal quantiles": ends}, index=ends),
        title=title,
        x_title=x_title,
        y_title=y_title,
        points={"Quantiles": pd.Series(quantiles, index=reference)},
    )


def heat_map(
    table: pd.DataFrame, *, title: str, x_title: str, y_title: str, value_title: str
) -> "Figure":
    """Colour each cell of a table by its value, with the first row at the top."""
    import plotly.graph_objects as go

    colours: dict[str, object] = {"colorscale": "Blues"}
    if not table.fillna(0).any(axis=None):  # Plotly would paint zeros in the middle colour.
        colours |= {"zmin": 0, "zmax": 1}
    if (table < 0).any(axis=None):
        colours = {"colorscale": "RdBu", "reversescale": True, "zmid": 0}
    cells = go.Heatmap(
        z=table.to_numpy(),
        x=_places(table.columns),
        y=_places(table.index),
        colorbar={"title": {"text": plain(value_title)}},
        **colours,
    )
    figure = _figure([cells], title, x_title, y_title)
    figure.update_yaxes(autorange="reversed")
    # Plotly would take names that look like numbers, as some tickers do, for positions.
    if isinstance(cells.x[0], str):
        figure.update_xaxes(type="category")
    if isinstance(cells.y[0], str):
        figure.update_yaxes(type="category")
    return figure


def _figure(traces: list, title: str, x_title: str, y_title: str) -> "Figure":
    import plotly.graph_objects as go

    layout = {
        "template": "plotly_white",
        "title": {"text": plain(title)},
        "showlegend": len(traces) > 1,
        "xaxis": {"title": {"text": plain(x_title)}, "automargin": True},
        "yaxis": {"title": {"text": plain(y_title)}, "automargin": True},
    }
    return go.Figure(traces, layout=layout)


def _places(index: pd.Index) -> pd.Index | list[str]:
    """Numbers and dates as they are, and any other labels as plain text."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if index.dtype.kind in "iufM":
        return index
    return [plain(label) for label in index]


def _thinned(values: pd.Series) -> pd.Series:
    """At most `_MOST_POINTS`: the lowest and highest tenth of those, and the rest evenly."""
    values = values.dropna()
    if len(values) <= _MOST_POINTS:
        return values
    extremes = _MOST_POINTS // 10
    order = np.argsort(values.to_numpy())
    even = np.linspace(0, len(values) - 1, _MOST_POINTS - 2 * extremes).astype(int)
    return values.iloc[np.unique(np.concatenate([order[:extremes], order[-extremes:], even]))]
