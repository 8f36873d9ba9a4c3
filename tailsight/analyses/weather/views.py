"""The charts of a seasonal model and its contract."""

from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.special import ndtri

from analytics.markets.weather import HORIZON, YEAR, day_numbers
from analytics.risk import midpoint_levels
from tailsight.analyses.weather.compute import Result
from tailsight.charts import theme
from tailsight.charts.laws import density_chart
from tailsight.charts.markets import over_band, over_points
from tailsight.charts.series import line_chart
from tailsight.framework.findings import Chart

_DAYS = pd.date_range("2001-01-01", periods=YEAR)
_MONTHS = {"tickformat": "%b", "hoverformat": "%d %b", "dtick": "M1"}
_DAY = "Day of the year"


def charts(result: Result) -> tuple[Chart, ...]:
    model = result.chosen.model
    unit = f"°{result.settings.unit}"
    values = result.record.values[model.shocks.index[0] :]
    on_days = _DAYS[day_numbers(values.index) % YEAR]
    degrees = f"Temperature ({unit})"
    errors = (
        model.filtered(values)["error"]
        .groupby(on_days)
        .agg(lambda day_errors: (day_errors**2).mean() ** 0.5)
    )
    mean = pd.DataFrame(
        {"Mean": model.mean + model.trend * day_numbers(values.index).mean()}, _DAYS
    )
    deviation = pd.DataFrame({"Deviation": model.usual_variance**0.5}, _DAYS)
    found = [
        Chart(
            "Contract",
            "The index on 10,000 simulated paths, under the price of risk.",
            partial(_payoff, result),
        ),
        Chart(
            "Forecast",
            "From the end of the record, with no price of risk.",
            partial(_fan, result, degrees),
        ),
        Chart(
            "Mean",
            "The seasonal mean, over the fitted years' days.",
            partial(
                over_points,
                values.set_axis(on_days).rename("Days"),
                mean,
                _DAY,
                degrees,
                xaxis=_MONTHS,
            ),
        ),
        Chart(
            "Variance",
            "How far a day's temperature strays from the forecast made the day before.",
            partial(
                over_points,
                errors.rename("Days"),
                deviation,
                _DAY,
                f"Size of a shock ({unit})",
                xaxis=_MONTHS,
            ),
        ),
        Chart(
            "QQ-plot",
            "Normal shocks lie on the line. Trust the held-out year.",
            partial(_qq, result),
        ),
        Chart(
            "Dependence",
            "The autocorrelation of squared shocks. A yearly wave means that seasonal variance is "
            "left.",
            partial(_dependence, model.filtered(values)["error"], model.shocks),
        ),
    ]
    if model.bandwidths is not None:
        widths = model.bandwidths.set_axis(_DAYS).rename(columns=str.capitalize)
        caption = f"Chosen among {', '.join(map(str, model.sequence))} days."
        found.insert(
            4,
            Chart(
                "Bandwidths",
                caption,
                partial(line_chart, widths, _DAY, "Bandwidth (days)", xaxis=_MONTHS),
            ),
        )
    return tuple(found)


def _payoff(result: Result) -> go.Figure:
    low, high = np.quantile(result.outcomes, [0.0005, 0.9995])
    heights, edges = np.histogram(
        result.outcomes,
        50,
        (low, high) if high > low + 1e-9 * abs(low) else (low - 1, low + 1),
        density=True,
    )
    figure = density_chart(
        edges, heights, pd.DataFrame(), f"{result.settings.index} (°{result.settings.unit})"
    )
    figure.update_traces(name="Simulated", marker_color=theme.MAIN_BAND)
    past = {
        "marker": {"color": theme.BENCHMARK, "size": 10, "symbol": "diamond"},
        "mode": "markers",
    }
    figure.add_scatter(
        x=result.past.to_numpy(),
        y=np.full(len(result.past), 0.04 * heights.max()),
        text=result.past.index,
        name="Earlier years",
        hovertemplate="%{text}: %{x:,.1f}",
        **past,
    )
    return figure.update_layout(
        shapes=[theme.upright(result.strike, "Strike")], showlegend=True, hovermode="closest"
    )


def _fan(result: Result, title: str) -> go.Figure:
    values = result.record.values
    paths = result.chosen.model.simulate(values, HORIZON, 4000, result.settings.seed)
    curves = pd.DataFrame({"Observed": values[-60:], "Forecast": paths.mean(axis=1)})
    return over_band(
        curves, paths.quantile([0.025, 0.975], axis=1).T, "95% of paths", "Date", title
    )


def _qq(result: Result) -> go.Figure:
    samples = {"Fitted years": result.chosen.model.shocks}
    samples |= {"Held-out year": result.chosen.held.shocks} if result.chosen.held else {}
    traces = [theme.guide([-3.5, 3.5], [-3.5, 3.5], "Normal")]
    for (name, shocks), colour in zip(samples.items(), theme.PALETTE, strict=False):
        ranks = theme.thin_ranks(len(shocks))
        x = ndtri(midpoint_levels(len(shocks)))[ranks]
        y = np.sort(shocks)[ranks]
        traces.append(theme.line(x, y, name, colour).update(mode="markers", marker_size=5))
    return theme.chart(traces, "Normal quantile", "Standardised shock")


def _dependence(errors: pd.Series, shocks: pd.Series) -> go.Figure:
    from statsmodels.tsa.stattools import acf

    lags = min(2 * YEAR, len(shocks) // 2)
    both = {"Before standardising": errors / errors.std(), "After": shocks}
    frame = pd.DataFrame({name: acf(series**2, nlags=lags) for name, series in both.items()})
    return line_chart(
        frame[1:],
        "Lag (days)",
        "Autocorrelation",
        colours={"After": theme.MAIN, "Before standardising": theme.BENCHMARK},
    )
