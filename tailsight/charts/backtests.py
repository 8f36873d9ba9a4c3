"""Charts that check a risk model against what happened."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from analytics.evaluation import breach_range
from tailsight.charts import theme
from tailsight.charts.theme import band, chart, guide, line, thin_series

FITTED = "Fit at actual returns"


def breach_chart(breaches: pd.DataFrame, rate: float, x_title: str) -> go.Figure:
    """Each column's running count of breaches, against the range that chance would give."""
    n = len(breaches)
    x = breaches.index.to_numpy()
    rows = np.unique(np.linspace(0, n - 1, min(n, 200)).round().astype(int))
    low, high = breach_range(rows + 1, rate)
    traces = [
        band(x[rows], low, high, "95% range by chance", theme.BAND),
        guide(x[rows], rate * (rows + 1), "Aim"),
    ]
    for (name, counts), colour in zip(breaches.cumsum().items(), theme.PALETTE, strict=False):
        shown = counts.iloc[thin_series(counts.to_numpy(dtype=float))]
        traces.append(line(shown.index, shown, name, colour, shape="hv"))
    return chart(traces, x_title, "Breaches so far", hovermode="x unified")


def forecast_chart(
    returns: pd.Series,
    lines: pd.DataFrame,
    breaches: pd.Series | None,
    x_title: str,
    y_title: str,
    suffix: str,
) -> go.Figure:
    """Returns under their forecast quantiles. The `breaches` are marked."""
    shown = returns.iloc[thin_series(returns.to_numpy())]
    dots = {"mode": "markers", "hovertemplate": f"%{{y:,.3~g}}{suffix}"}
    grey = {"color": theme.FAINT, "size": 4}
    traces = [
        go.Scatter(x=shown.index.to_numpy(), y=shown.to_numpy(), name="Return", marker=grey, **dots)
    ]
    for (name, values), colour in zip(lines.items(), theme.PALETTE, strict=False):
        part = values.iloc[thin_series(values.to_numpy())]
        if name == FITTED:  # It jumps about with the returns, so it goes faintly behind the rest.
            traces.insert(0, line(part.index, part, name, theme.BAND, suffix, width=1))
        else:
            traces.append(line(part.index, part, name, colour, suffix, width=1.8))
    if breaches is not None:
        beyond = returns[breaches.index[breaches]]
        beyond = beyond.iloc[thin_series(beyond.to_numpy())]
        cross = {"color": theme.ALERT, "size": 6, "symbol": "x"}
        traces.append(
            go.Scatter(
                x=beyond.index.to_numpy(), y=beyond.to_numpy(), name="Breach", marker=cross, **dots
            )
        )
    return chart(traces, x_title, y_title)
