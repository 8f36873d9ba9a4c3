"""Charts of a result as it is watched: the evidence against it, and its key figures run by run."""

from collections.abc import Mapping, Sequence

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from tailsight.charts import theme
from tailsight.charts.series import line_chart

_HEIGHT_OF_A_ROW = 170
_LEVEL_STYLES = {"Limit": (theme.ALERT, "dash"), "Warning level": (theme.REFERENCE, "dot")}


def evidence_chart(p_values: pd.DataFrame, significance: float) -> go.Figure:
    """A p-value that can only fall, with the level at which the result fails."""
    line = f"Fails below {significance:g}"
    return line_chart(
        p_values.clip(lower=0.001).assign(**{line: significance}),
        str(p_values.index.name),
        "p-value (log scale)",
        colours={line: theme.ALERT},
        dashed=(line,),
        yaxis={"type": "log", "range": [-3.1, 0.1], "dtick": 1},
        height=300,
    )


def history_chart(
    figures: pd.DataFrame, levels: Mapping[str, Mapping[str, Sequence[float]]]
) -> go.Figure:
    """A panel for each column, by run. `levels` gives a column's "Limit" and "Warning level"."""
    columns = min(2, figures.shape[1])
    rows = -(-figures.shape[1] // columns)
    titles = [theme.plain(name) for name in figures]
    grid = make_subplots(rows, columns, subplot_titles=titles, vertical_spacing=0.45 / rows)
    runs = [theme.plain(label) for label in figures.index]
    in_legend: set[str] = set()
    for number, (name, values) in enumerate(figures.items()):
        place = {"row": number // columns + 1, "col": number % columns + 1}
        points = go.Scatter(
            x=runs,
            y=values.to_numpy(),
            name=theme.plain(name),
            mode="lines+markers",
            line={"color": theme.MAIN},
            showlegend=False,
            hovertemplate="%{x}: %{y:,.4~g}<extra></extra>",
        )
        grid.add_trace(points, **place)
        for word, heights in levels.get(str(name), {}).items():
            colour, dash = _LEVEL_STYLES[word]
            for height in heights:
                guide = theme.guide([runs[0], runs[-1]], [height] * 2, word, dash, colour)
                grid.add_trace(guide.update(showlegend=word not in in_legend), **place)
                in_legend.add(word)
    figure = theme.chart([], "", "", height=_HEIGHT_OF_A_ROW * rows + 90, showlegend=True)
    grid.update_layout(figure.layout)
    grid.update_layout(margin={"l": 50, "t": 70, "b": 30}, legend={"y": 1 + 0.17 / rows})
    grid.update_yaxes(zeroline=False, automargin=True)
    grid.update_annotations(font_size=12)
    return grid.update_xaxes(type="category", nticks=4, tickangle=0)
