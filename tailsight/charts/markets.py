"""Charts of curves over points, of bands, and of surfaces."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from tailsight.charts import theme
from tailsight.charts.curves import dots
from tailsight.charts.series import line_chart
from tailsight.charts.theme import chart, plain


def over_points(
    points: pd.Series, curves: pd.DataFrame, x_title: str, y_title: str, **layout: Any
) -> go.Figure:
    """Lines over a scatter, which is named in the legend. Both run along their index."""
    figure = line_chart(curves, x_title, y_title, showlegend=True, **layout).update_traces(
        mode="lines"
    )
    return _behind(figure, dots(points.index.to_series(), points).update(name=plain(points.name)))


def over_band(
    curves: pd.DataFrame, ends: pd.DataFrame, name: str, x_title: str, y_title: str
) -> go.Figure:
    """Lines over the area between the first and last column of `ends`."""
    figure = line_chart(curves, x_title, y_title, showlegend=True)
    return _behind(
        figure, theme.band(ends.index, ends.iloc[:, 0], ends.iloc[:, -1], name, theme.BAND)
    )


def _behind(figure: go.Figure, trace: go.Scatter) -> go.Figure:
    return go.Figure([trace, *figure.data], figure.layout).update_layout(legend_traceorder="normal")


def surface_chart(values: pd.DataFrame, x_title: str, y_title: str, title: str) -> go.Figure:
    """Columns run along the horizontal axis."""
    cells = go.Contour(
        z=values.to_numpy(),
        x=values.columns.to_numpy(),
        y=values.index.to_numpy(),
        colorscale="Cividis",
        line_width=0,
        colorbar={"title": {"text": title, "side": "right"}, "thickness": 12},
        hovertemplate="%{x:.3~g}, %{y:.3~g}: %{z:.3~g}<extra></extra>",
    )
    return chart([cells], x_title, y_title)
