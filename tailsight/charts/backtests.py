"""Charts that check a risk model against what happened."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.special import bdtrik

from tailsight.charts import theme
from tailsight.charts.theme import band, chart, guide, line, thin_series


def breach_chart(breaches: pd.DataFrame, rate: float, x_title: str) -> go.Figure:
    """Each column's running count of breaches, against the range that chance would give."""
    n, x = len(breaches), breaches.index.to_numpy()
    rows = np.unique(np.linspace(0, n - 1, min(n, 200)).round().astype(int))
    low, high = (np.ceil(np.nan_to_num(bdtrik(p, rows + 1, rate))) for p in (0.025, 0.975))
    traces = [
        band(x[rows], low, high, "95% range by chance", theme.BAND),
        guide(x[rows], rate * (rows + 1), "Aim"),
    ]
    for (name, counts), colour in zip(breaches.cumsum().items(), theme.PALETTE, strict=False):
        shown = counts.iloc[thin_series(counts.to_numpy(dtype=float))]
        traces.append(line(shown.index, shown, name, colour, shape="hv"))
    return chart(traces, x_title, "Breaches so far", hovermode="x unified")
