"""A fan of curves in words, figures, charts and tables."""

from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from analytics.core import counted
from analytics.evaluation import USEFUL_GAIN
from analytics.risk import sample_level
from tailsight.analyses.curves.compute import LocalFan, Result, SplineFan
from tailsight.charts.curves import bandwidth_chart, fan_chart
from tailsight.charts.series import line_chart
from tailsight.data.units import (
    Quantity,
    gain_text,
    level_text,
    multiple_text,
    number_text,
    p_phrase,
    row_axis,
    span_text,
)
from tailsight.framework.findings import Chart, DataTable, Findings, KeyFigure

NEEDS = (
    "One numeric column with 30 rows or more, and either dates or a second column to plot it "
    "against. Prices are turned into returns first."
)
METHOD = r"""
Around each point $x$, a straight line is fitted to the level-$\tau$ quantile, and its height $a$
there is the curve:

$$
\min_{a,\,b} \sum_i \varphi\!\left(\frac{x_i - x}{h_\tau}\right)
\rho_\tau\big(y_i - a - b\,(x_i - x)\big) ,
$$

where $\varphi$ is the normal density and
$\rho_\tau(r) = \lvert\tau - 1\{r < 0\}\rvert \, \lvert r\rvert$.
An **expectile** squares the last $\lvert r\rvert$. The bandwidth $h_\tau$ is wider for outer
levels, which are noisier, and wherever rows are sparse. A **P-spline** is one curve of cubic
B-splines, with a penalty on its roughness.

For the held-out loss, a fifth of the rows is left out in turn and predicted by the rest. Over time
they are left out in short blocks. The verdict needs the curves to save 1% of the loss of flat
lines, and a Diebold-Mariano test at 5% to say that this is no luck.

Yu and Jones (1998); Ruppert, Sheather and Wand (1995) for the plug-in; Schnabel and Eilers (2009)
for P-splines; Chernozhukov, Fernández-Val and Galichon (2010) for ordering.
"""
_EDGE = 0.05
_LONE_ROWS = 8


def findings(result: Result) -> Findings:
    points, curves, settings = result.points, result.curves, result.settings
    notes = [f"Fitted to {counted(len(points.y), 'row')} ({span_text(points.y.index)})."]
    if not settings.driver:
        notes.append(
            "Each point of a curve draws on later rows too, so the curves describe the past and "
            "are not forecasts. Their ends rest on one side only, and are the least certain. "
            "Ordinary calm and wild spells move them too, so they prove no lasting change."
        )
    if isinstance(result.fan, LocalFan) and settings.rule == "cv" and not settings.bandwidth:
        notes.append(
            "The same held-out rows chose the bandwidth, which flatters their loss a little."
        )
    warnings = list(curves.notes)
    if curves.crossings and not settings.ordered:
        warnings[-1] = f"The curves cross at {curves.crossings:,} of {len(curves.fitted):,} points."
    return Findings(
        verdict=_verdict(result),
        tone="neutral" if result.moves else "caution",
        significant=result.moves if settings.driver else None,
        figures=_figures(result),
        charts=_charts(result),
        tables=_tables(result),
        warnings=(*warnings, *points.warnings),
        notes=(*notes, *points.notes),
    )


def _gain(result: Result, scores: pd.DataFrame) -> float:
    return 1 - result.fan.validation.relative(scores)


def _shown(result: Result) -> pd.DataFrame:
    """The curves, short of the few most outlying rows of a scatter, where they mean nothing."""
    curves = result.curves.curves if result.settings.ordered else result.curves.fitted
    x = result.fan.scatter.x
    lone = min(_LONE_ROWS, len(x) // 200) if result.settings.driver else 0
    inner = curves.loc[x[lone] : x[-1 - lone]] if lone else curves
    return inner if len(inner) > len(curves) / 4 else curves


def _value(result: Result, value: float) -> str:
    return number_text(value) + result.points.units.suffix


def _place(result: Result, x: object) -> str:
    if isinstance(x, pd.Timestamp):
        short = (result.points.x.max() - result.points.x.min()).days < 3
        return f"{x:%Y-%m-%d %H:%M}" if short else f"{x:%Y-%m-%d}"
    number = float(str(x))
    return (
        number_text(number) + result.points.unit if result.settings.driver else f"row {number:,.0f}"
    )


def _verdict(result: Result) -> str:
    settings = result.settings
    gain = _gain(result, result.held)
    chance = p_phrase(result.against_flat.p_value)
    if not result.moves:
        change = f"with {settings.driver}" if settings.driver else "over time"
        remedy = " Try a bandwidth nearer the automatic one." if settings.multiple != 1 else ""
        if gain < USEFUL_GAIN:
            return (
                f"These curves show no real change in {settings.response} {change}: on held-out "
                f"rows they do no better than flat lines.{remedy}"
            )
        doubt = f"which could be chance ({chance})"
        if result.against_flat.gain <= USEFUL_GAIN:
            doubt = "but not on whole stretches of time that are left out"
        return (
            f"These curves show no clear change in {settings.response} {change}: on held-out rows "
            f"the loss is {gain_text(gain)} than with flat lines, {doubt}.{remedy}"
        )
    ending = "."
    if gain - _gain(result, result.straight) < USEFUL_GAIN / 2:
        ending = ", but straight lines do about as well."
    evidence = f"On held-out rows the loss is {gain_text(gain)} than with flat lines"
    if settings.driver:
        evidence += f" ({chance})"
    return f"{_shape(result)} {evidence}{ending}"


def _shape(result: Result) -> str:
    """How the lowest curve moves or, if it beats no flat line, the curve that does so most."""
    settings, points = result.settings, result.points
    gains = (1 - result.held["loss"] / result.fan.validation.flat["loss"]).fillna(0)
    level = gains.index[0] if gains.iloc[0] >= USEFUL_GAIN else gains.idxmax()
    subject = f"{level_text(level)} {settings.loss} of {settings.response}"
    if settings.driver:
        ends = points.x.quantile([_EDGE, 1 - _EDGE]).to_numpy()
        low, high = (_value(result, value) for value in result.curves.predict(ends)[level])
        first, last = (_place(result, end) for end in ends)
        return (
            f"As {settings.driver} goes from {first} to {last}, the {subject} goes from {low} to "
            f"{high}."
        )
    curve = _shown(result)[level]
    extreme, place = ("highest", curve.idxmax()) if level > 0.5 else ("lowest", curve.idxmin())
    overall = sample_level(points.y.to_numpy(), level, settings.loss)
    return (
        f"The {subject} was {extreme} around {_place(result, place)}, at "
        f"{_value(result, curve[place])} against {_value(result, overall)} overall."
    )


def _widths(result: Result) -> pd.Series:
    curves = _shown(result)
    return curves.max(axis=1) - curves.min(axis=1)


def _figures(result: Result) -> tuple[KeyFigure, ...]:
    settings, fan, points = result.settings, result.fan, result.points
    if isinstance(fan, LocalFan):
        basis = "Exact" if settings.bandwidth else "Automatic"
        smoothing = KeyFigure.of(
            "Bandwidth",
            Quantity.amount(fan.bandwidth * settings.multiple, points.unit),
            f"{basis}: {number_text(fan.bandwidth)}{points.unit}",
            "The standard deviation of the kernel, before it is widened for each level.",
        )
    else:
        assert isinstance(fan, SplineFan)
        smoothing = KeyFigure.of(
            "Splines",
            Quantity.count(fan.size),
            f"Bandwidth: {multiple_text(settings.multiple)}",
            "The penalty that AIC chose is scaled by the multiple's fourth power.",
        )
    widths = _widths(result)
    below = result.held["below"]
    outside = below.iloc[0] + 1 - below.iloc[-1]
    return (
        smoothing,
        KeyFigure.of(
            "Held-out loss saved",
            Quantity.formatted(_gain(result, result.held), "z.1%"),
            f"Straight lines: {_gain(result, result.straight):z.1%}",
            "How much of the loss of flat lines the curves remove, on rows left out of the fit.",
        ),
        KeyFigure.of(
            "Held-out rows outside",
            Quantity.formatted(outside, "z.1%"),
            f"Aim: {level_text(2 * settings.tail)}"
            if settings.loss == "quantile"
            else "No set aim",
            "The share of rows left out of the fit that lay outside the outer curves. Expectiles "
            "lie nearer the centre than quantiles, and aim at no set share.",
        ),
        KeyFigure.of(
            "Widest range",
            Quantity.amount(widths.max(), points.units.suffix),
            f"Narrowest: {_value(result, widths.min())}",
            "The distance between the outer curves.",
        ),
    )


def _charts(result: Result) -> tuple[Chart, ...]:
    settings, points = result.settings, result.points
    axis = f"{settings.response} ({points.units.axis})"
    widths = _widths(result).to_frame("Range")
    return (
        Chart(
            "Curves",
            f"The curves are {settings.loss}s of {settings.response}. A long sample is thinned for "
            "drawing, which keeps its extremes; the curves use every row.",
            partial(fan_chart, points.x, points.y, _shown(result), axis, points.units.suffix),
        ),
        Chart(
            "Validation curve",
            "The held-out loss at each multiple of the bandwidth. Left of the lowest point the "
            "curves chase noise; right of it they smooth real changes away.",
            partial(_validation, result),
            result.fan.scores,
        ),
        Chart(
            "Range",
            "The distance between the outer curves: a measure of risk that assumes no law.",
            partial(line_chart, widths, str(points.x.name), points.units.heading("Range")),
        ),
    )


def _validation(result: Result) -> go.Figure:
    fan, settings = result.fan, result.settings
    base, title = 1.0, "Bandwidth (multiple of the automatic one)"
    if isinstance(fan, LocalFan):
        unit = result.points.unit.strip()
        base = fan.bandwidth
        title = f"Bandwidth ({unit})" if unit else "Bandwidth"
    exact = isinstance(fan, LocalFan) and settings.bandwidth
    marks = {"Your bandwidth": base * settings.multiple, "Exact" if exact else "Automatic": base}
    scores = 100 * fan.scores().rename(lambda multiple: base * multiple)
    return bandwidth_chart(scores, 100 * (1 - _gain(result, result.straight)), marks, title)


def _tables(result: Result) -> tuple[DataTable, ...]:
    flat = result.fan.validation.flat["loss"]
    held = result.held
    local = isinstance(result.fan, LocalFan)
    scores = pd.DataFrame(
        {
            "Level (%)": 100 * held.index,
            "Bandwidth" if local else "Spline penalty": result.curves.smoothing,
            "Loss saved (%)": 100 * (1 - held["loss"] / flat),
            "By straight lines (%)": 100 * (1 - result.straight["loss"] / flat),
            "Rows below (%)": 100 * held["below"],
        }
    )
    return (
        DataTable(
            "By level",
            "On held-out rows. Loss saved is relative to a flat line.",
            scores,
            {"Level (%)": "%g", **dict.fromkeys(scores.columns[2:], "%.1f")},
        ),
        DataTable(
            "Curves",
            "The curves at each row of the data, beside its value.",
            partial(_by_row, result),
        ),
    )


def _by_row(result: Result) -> pd.DataFrame:
    """Rows beyond the ends of the drawn curves get no heights."""
    points, curves = result.points, _shown(result)
    at, grid = map(result.fan.scatter.positions, (points.x, curves.index))
    at = np.where(np.isclose(at, grid[-1], rtol=1e-9, atol=0), grid[-1], at)
    columns = [points.x, points.y.rename(points.units.heading(str(points.y.name)))]
    if result.settings.driver:
        rows, title = row_axis(points.y.index)
        columns.insert(0, pd.Series(rows, name=title))
    for level, curve in curves.items():
        heights = np.interp(at, grid, curve, left=np.nan, right=np.nan)
        columns.append(pd.Series(heights, name=points.units.heading(f"Level {level_text(level)}")))
    return pd.concat([column.reset_index(drop=True) for column in columns], axis=1)
