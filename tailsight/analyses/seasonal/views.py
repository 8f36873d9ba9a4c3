"""The charts of the seasonal page."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from analytics.core import Floats
from tailsight.analyses.seasonal.compute import Result, period_names
from tailsight.charts import theme
from tailsight.charts.curves import fan_chart
from tailsight.charts.seasonal import change_chart, level_lines, periods_chart
from tailsight.charts.series import line_chart
from tailsight.data.units import level_text
from tailsight.framework.findings import Chart

# For each period: the axis' title, and where it starts and how far it runs.
_AXES = {
    "year": ("Day of the year", 1, 365),
    "quarter": ("Day of the quarter", 1, 91),
    "month": ("Day of the month", 1, 30.4),
    "week": ("Day of the week", 1, 7),
    "day": ("Hour of the day", 0, 24),
}
_MONTHS = pd.date_range("2001-01-01", periods=12, freq="MS")
_WEEK = pd.date_range("2001-01-01", periods=7)
_TICKS = {
    "year": (_MONTHS.day_of_year, _MONTHS.strftime("%b")),
    "week": (_WEEK.day_of_week + 1, _WEEK.strftime("%a")),
}


def places(result: Result, positions: Floats) -> tuple[str, Floats]:
    """The title of the axis within a period, and these positions on it."""
    if not result.settings.period:
        return str(result.settings.position_column), positions
    title, start, length = _AXES[result.settings.period]
    return title, start + length * positions


def charts(result: Result) -> tuple[Chart, ...]:
    curves = result.curves
    level = result.level
    units = result.record.units
    noun = result.settings.period or "period"
    names = period_names(curves.periods)
    axis, grid = places(result, curves.grid)
    y_title = units.title(result.settings.series)
    level_curves = curves.at(level).set_axis(names).set_axis(grid, axis=1)
    shown = names.index(result.settings.shown) if result.settings.shown in names else -1
    split = curves.periods.labels.get_loc(result.tests[level].change.change)
    halves = {
        f"{names[0]} to {names[split - 1]}": level_curves[:split].mean(),
        f"{names[split]} to {names[-1]}": level_curves[split:].mean(),
    }
    profiles = pd.DataFrame({v: np.sqrt(t.change.profile) for v, t in result.tests.items()})
    slopes = pd.DataFrame({v: t.trend.slope for v, t in result.tests.items()}).set_axis(grid)
    norms = pd.DataFrame({"Size": {100 * v: t.trend.slope_norm for v, t in result.tests.items()}})
    drift = units.heading(f"Drift per {noun}")

    def along(build: Callable[..., go.Figure], *arguments: object) -> Callable[[], go.Figure]:
        values, texts = _TICKS.get(noun, (None, None))
        return lambda: build(*arguments).update_layout(
            xaxis={"tickvals": values, "ticktext": texts}
        )

    x = pd.Series(places(result, curves.periods.positions[shown])[1], name=axis)
    y = pd.Series(curves.periods.values[shown])
    fan = curves.fan(shown).set_axis(grid)
    colours = dict(zip(halves, (theme.MAIN, theme.ALERT), strict=True))
    return (
        Chart(
            f"All {noun}s",
            f"The {level_text(level)} expectile curve of each {noun}, from blue for the first to "
            "orange for the last. If the colours separate, the pattern has moved.",
            along(periods_chart, level_curves, axis, y_title),
        ),
        Chart(
            f"One {noun}",
            f"The expectile curves of {names[shown]} over its values.",
            along(fan_chart, x, y, fan, y_title, units.suffix),
            hint=f"Choose another {noun} in the sidebar.",
        ),
        Chart(
            "When it changed",
            f"How far the mean curves before and from each {noun} lie apart, weighted towards "
            "even splits (the root of the paper's integral of P squared). Peaks date the changes.",
            partial(
                change_chart, profiles, names[1:], level, noun.capitalize(), "Weighted distance"
            ),
        ),
        Chart(
            "Before and after",
            f"The mean {level_text(level)} curve on each side of the largest shift.",
            along(partial(line_chart, colours=colours), pd.DataFrame(halves), axis, y_title),
        ),
        Chart(
            "Drift",
            f"The slope through the {noun}s, at each point of the {noun}.",
            along(level_lines, slopes, level, axis, drift),
        ),
        Chart(
            "Drift by level",
            "The root mean square of each level's slope. Outer curves are noisier, so a larger "
            "drift there is not always a more significant one.",
            partial(line_chart, norms, "Level (%)", drift, yaxis_rangemode="tozero"),
        ),
    )
