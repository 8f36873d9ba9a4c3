"""Charts that set one distribution against another."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from analytics.core import Floats
from analytics.risk import midpoint_levels
from tailsight.charts import theme
from tailsight.charts.theme import area, chart, guide, plain, thin_ranks
from tailsight.data.units import Units

_STYLES = ((theme.MAIN, "circle"), (theme.BENCHMARK, "diamond-open"))


def _points(
    levels: Floats,
    x: Floats,
    y: Floats,
    name: str,
    against: str,
    units: Units,
    style: tuple[str, str],
) -> go.Scatter:
    return go.Scatter(
        x=x,
        y=y,
        customdata=levels,
        name=plain(name),
        mode="markers",
        marker={"color": style[0], "symbol": style[1], "size": 6},
        hovertemplate=f"Level %{{customdata:.2%}}<br>{plain(name)}: %{{y:,.3~g}}{units.suffix}"
        f"<br>{plain(against)}: %{{x:,.3~g}}{units.suffix}<extra></extra>",
    )


def _padded(*values: Floats) -> list[float]:
    low, high = min(part.min() for part in values), max(part.max() for part in values)
    return [low - 0.05 * (high - low), high + 0.05 * (high - low)]


def match_qq_plot(
    target: Floats,
    portfolios: Mapping[str, Floats],
    ranks: slice,
    target_name: str,
    units: Units,
) -> go.Figure:
    """Sorted portfolios, the match first, against the sorted target, with `ranks` shaded."""
    kept, levels = thin_ranks(target.size), midpoint_levels(target.size)
    x = target * units.scale
    ys = {name: values[kept] * units.scale for name, values in portfolios.items()}
    across = _padded(x)
    bottom, top = _padded(x, *ys.values())
    left = x[ranks.start] if ranks.start else across[0]
    right = x[ranks.stop - 1] if ranks.stop < x.size else across[1]
    points = [
        _points(levels[kept], x[kept], y, name, target_name, units, style)
        for (name, y), style in zip(ys.items(), _STYLES, strict=False)
    ]
    traces = [
        area([left, right, right, left], [bottom, bottom, top, top], "Range matched", theme.SHADE),
        guide(across, across, "Perfect match"),
        *reversed(points),
    ]
    return chart(
        traces,
        f"Quantile of {target_name} ({units.axis})",
        f"Quantile of the portfolio ({units.axis})",
        xaxis_range=across,
        yaxis_range=[bottom, top],
        legend_traceorder="reversed",
    )


def banded_qq_plot(
    quantiles: pd.DataFrame, sample: str, reference: str, confidence: float, units: Units
) -> go.Figure:
    """A comparison's quantiles inside their simultaneous band."""
    shown = quantiles.iloc[thin_ranks(len(quantiles))]
    x, y, lower, upper = (
        shown[name].to_numpy() * units.scale for name in ("reference", "sample", "lower", "upper")
    )
    levels, outside = shown["level"].to_numpy(), shown["outside"].to_numpy()
    across = _padded(x)
    height = _padded(x, y)
    outline = np.concatenate([lower, upper[::-1]]).clip(height[0], height[1])
    groups = ((~outside, "Inside the band", _STYLES[0]), (outside, "Outside", (theme.ALERT, "x")))
    traces = [
        area(np.concatenate([x, x[::-1]]), outline, f"{confidence:.0%} band", theme.BAND),
        guide(across, across, "Same distribution"),
    ]
    for rows, label, style in groups:
        if rows.any():
            points = _points(levels[rows], x[rows], y[rows], sample, reference, units, style)
            traces.append(points.update(name=label))
    return chart(
        traces,
        f"Quantile of {reference} ({units.axis})",
        f"Quantile of {sample} ({units.axis})",
        xaxis_range=across,
        yaxis_range=height,
        legend_traceorder="reversed",
    )


def bin_chart(bins: pd.DataFrame, sample: str, reference: str) -> go.Figure:
    """How full each bin of the reference's quantiles is, against a perfect match."""
    bars = go.Bar(
        x=50 * (bins["lower"] + bins["upper"]),
        y=bins["observed"] / bins["expected"],
        width=94 * (bins["upper"] - bins["lower"]),
        customdata=bins[["lower", "upper", "observed", "expected"]].to_numpy(),
        name=plain(sample),
        showlegend=False,
        marker={"color": np.where(bins["in_range"], theme.MAIN, theme.BAND)},
        hovertemplate="Levels %{customdata[0]:.1%} to %{customdata[1]:.1%}<br>Holds "
        "%{customdata[2]:.1%}, expected %{customdata[3]:.1%}<extra></extra>",
    )
    traces = [bars, guide([0, 100], [1, 1], "Perfect match")]
    return chart(traces, f"Level in {reference} (%)", "Observed share ÷ expected share")


def positions_chart(
    paths: Mapping[str, pd.DataFrame],
    current: tuple[int, float],
    baseline: float,
    critical: float,
    control: str,
) -> go.Figure:
    """Goodness of match against the number of positions.

    Each path has the columns `positions`, `rho` and `strength`, the setting of `control`.
    """
    traces = [
        go.Scatter(
            x=path["positions"],
            y=path["rho"],
            customdata=path["strength"],
            name=plain(name),
            mode="lines+markers",
            marker={"color": colour, "symbol": symbol, "size": 7},
            hovertemplate=f"%{{x}} positions<br>Goodness %{{y:.3f}}<br>{control} "
            "%{customdata:.2~%}",
        )
        for (name, path), (colour, symbol) in zip(paths.items(), _STYLES, strict=False)
    ]
    most = max(current[0], *(path["positions"].max() for path in paths.values() if len(path)), 1)
    marker = {"color": theme.MAIN, "size": 18, "symbol": "circle-open", "line": {"width": 3}}
    traces += [
        go.Scatter(
            x=current[:1],
            y=current[1:],
            name="Your setting",
            mode="markers",
            marker=marker,
            hovertemplate="%{x} positions<br>Goodness %{y:.3f}",
        ),
        guide([0, most + 1], [baseline] * 2, "Perfect match, on average"),
        guide([0, most + 1], [critical] * 2, "Rejected below", "dot", theme.ALERT),
    ]
    return chart(traces, "Positions held", "Goodness of match on held-out rows")
