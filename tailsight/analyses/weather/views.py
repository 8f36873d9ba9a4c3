"""The charts and tables of a seasonal model and its contract."""

from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.special import ndtri

from analytics.distributions.quantiles import midpoint_levels
from analytics.markets.weather.calendar import YEAR, day_numbers
from analytics.markets.weather.contracts import car_coefficients
from analytics.markets.weather.evidence import HORIZON
from analytics.markets.weather.fitting import LAGS
from tailsight.analyses.weather.compute import Result
from tailsight.analyses.weather.settings import METHODS
from tailsight.charts import theme
from tailsight.charts.laws import density_chart
from tailsight.charts.markets import over_band, over_points
from tailsight.charts.series import line_chart
from tailsight.findings import Chart, DataTable

_DAYS = pd.date_range("2001-01-01", periods=YEAR)
_MONTHS = {"tickformat": "%b", "hoverformat": "%d %b", "dtick": "M1"}
_DAY = "Day of the year"
_P = "%.3f"


def strike_of(result: Result) -> float:
    return (
        float(result.outcomes.mean()) if result.settings.strike is None else result.settings.strike
    )


def charts(result: Result) -> tuple[Chart, ...]:
    model, unit = result.chosen.model, f"°{result.settings.unit}"
    values = result.record.values[model.shocks.index[0] :]
    on_days, degrees = _DAYS[day_numbers(values.index) % YEAR], f"Temperature ({unit})"
    errors = (
        model.filtered(values)["error"].groupby(on_days).agg(lambda own: (own**2).mean() ** 0.5)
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
        shapes=[theme.upright(strike_of(result), "Strike")], showlegend=True, hovermode="closest"
    )


def _fan(result: Result, title: str) -> go.Figure:
    values = result.record.values
    paths = result.chosen.model.simulate(values, HORIZON, 4000, result.settings.seed)
    curves = pd.DataFrame({"Observed": values[-60:], "Forecast": paths.mean(axis=1)})
    return over_band(
        curves, paths.quantile([0.025, 0.975], axis=1).T, "95% of paths", "Date", title
    )


def _qq(result: Result) -> go.Figure:
    own = {"Fitted years": result.chosen.model.shocks}
    own |= {"Held-out year": result.chosen.held.shocks} if result.chosen.held else {}
    traces = [theme.guide([-3.5, 3.5], [-3.5, 3.5], "Normal")]
    for (name, shocks), colour in zip(own.items(), theme.PALETTE, strict=False):
        ranks = theme.thin_ranks(len(shocks))
        x, y = ndtri(midpoint_levels(len(shocks)))[ranks], np.sort(shocks)[ranks]
        traces.append(theme.line(x, y, name, colour).update(mode="markers", marker_size=5))
    return theme.chart(traces, "Normal quantile", "Standardised shock")


def _dependence(errors: pd.Series, shocks: pd.Series) -> go.Figure:
    from statsmodels.tsa.stattools import acf

    lags = min(2 * YEAR, len(shocks) // 2)
    both = {"Before standardising": errors / errors.std(), "After": shocks}
    frame = pd.DataFrame({name: acf(own**2, nlags=lags) for name, own in both.items()})
    return line_chart(
        frame[1:],
        "Lag (days)",
        "Autocorrelation",
        colours={"After": theme.MAIN, "Before standardising": theme.BENCHMARK},
    )


def tables(result: Result) -> tuple[DataTable, ...]:
    found = (
        _prices(result),
        _normality(result),
        _forecasts(result),
        _lags(result),
        *_quotes(result),
    )
    return tuple(table for table in found if len(table.frame))


def _prices(result: Result) -> DataTable:
    outcomes, strike, index = result.outcomes, strike_of(result), result.settings.index
    payoffs = {
        f"{index} future": lambda x: x,
        f"Call at {strike:,.1f}": lambda x: (x - strike).clip(0),
        f"Put at {strike:,.1f}": lambda x: (strike - x).clip(0),
    }
    rows = [
        (
            name,
            pay(outcomes).mean(),
            pay(outcomes).std() / len(outcomes) ** 0.5,
            pay(result.past).mean(),
        )
        for name, pay in payoffs.items()
    ]
    if result.terms is not None:
        terms = result.terms * [1, 1, result.settings.risk_price, result.settings.risk_price]
        names = ["the season", "today's weather", "risk before the period", "risk during it"]
        rows.append(("CAT future, by formula", terms.sum(), np.nan, np.nan))
        rows += [
            (f"… from {name}", value + 0, np.nan, np.nan)
            for name, value in zip(names, terms, strict=True)
        ]
    frame = pd.DataFrame(
        rows, columns=["Contract", "Price", "Simulation error", "Mean in earlier years"]
    )
    return DataTable(
        "Prices",
        "In index points, paid at the period's end and not discounted.",
        frame,
        dict.fromkeys(frame.columns[1:], "%,.2f"),
    )


def _normality(result: Result) -> DataTable:
    tests = {
        "anderson_darling": "p, Anderson-Darling",
        "jarque_bera": "p, Jarque-Bera",
        "lilliefors": "p, Lilliefors",
    }
    rows = [
        (METHODS[name], sample, *own[list(tests)], own["deviation"], own["kurtosis"])
        for sample, part in (("Held out", "outside"), ("Fitted", "inside"))
        for name, method in result.methods.items()
        if (own := getattr(method, part)) is not None
    ]
    return DataTable(
        "Normality",
        "Normal shocks have a deviation of 1, a kurtosis of 3 and no low p-value. Flexible methods "
        "look normal on the years they were fitted to, whatever the truth.",
        pd.DataFrame(rows, columns=["Method", "Years", *tests.values(), "Deviation", "Kurtosis"]),
        dict.fromkeys(tests.values(), _P),
    )


def _forecasts(result: Result) -> DataTable:
    rows = [
        (
            METHODS[name],
            held.log_loss,
            held.forecasts["error"][1],
            *(held.forecasts.mean() * [1, 100, 1]),
        )
        for name, method in result.methods.items()
        if (held := method.held)
    ]
    headings = [
        "Method",
        "Log loss",
        "Error, next day",
        f"Error, {HORIZON} days",
        "Coverage (%)",
        "Width",
    ]
    return DataTable(
        "Forecast scores",
        "In the held-out year. Errors are mean absolute ones, in degrees. Coverage and width are "
        f"of 95% intervals, 1 to {HORIZON} days ahead. A lower log loss is better.",
        pd.DataFrame(rows, columns=headings),
        {"Log loss": _P, "Coverage (%)": "%.1f"},
    )


def _lags(result: Result) -> DataTable:
    ar, (checks, tests) = result.chosen.model.ar, result.lags
    columns = {"AR": pd.Series(ar, range(1, len(ar) + 1))}
    if len(ar) == LAGS:
        columns["Continuous AR"] = pd.Series(car_coefficients(ar), range(1, LAGS + 1))
    columns |= {
        "Partial autocorrelation": checks["partial"],
        "AIC above its lowest": checks["aic"] - checks["aic"].min(),
    }
    return DataTable(
        "Autoregression",
        f"Of the gap from the seasonal mean. It is stationary if the ADF test rejects (p = "
        f"{tests['adf']:.3f}) and the KPSS test does not (p = {tests['kpss']:.2f}, from 0.01 to "
        "0.1).",
        pd.DataFrame(columns).rename_axis("Lag").reset_index(),
        dict.fromkeys(list(columns)[:-1], _P),
    )


def _quotes(result: Result) -> tuple[DataTable, ...]:
    if (quotes := result.quotes) is None:
        return ()
    names = {"implied": "Implied λ", "others": "λ of the others", "forecast": "Price forecast"}
    names |= {"rmse": "Next-day error", "variance": "Mean σ²", "square": "Mean σ⁴"}
    caption = "From CAT futures, by a model of the years before the first quote."
    if (own := quotes.regression) is not None:
        caption += (
            f" For a site with no quotes, λ ≈ {own['constant']:.3g} {own['variance']:+.3g} σ² "
            f"{own['square']:+.3g} σ⁴."
        )

    def readable(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.rename(columns=lambda name: names.get(name, name.capitalize()))

    return (
        DataTable("Price of risk", caption, readable(quotes.contracts.reset_index())),
        DataTable(
            "Quotes",
            "Each forecast uses the other contracts' λ of the day before.",
            readable(quotes.quotes),
        ),
    )
