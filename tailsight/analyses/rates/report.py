"""An adaptive fit of a rate in words, figures, charts and tables."""

from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from analytics import compare_losses, fit_cir
from analytics.core import counted
from analytics.markets.rates import HORIZON, MOVING
from tailsight.analyses.rates.compute import Result
from tailsight.charts import theme
from tailsight.charts.markets import over_band
from tailsight.charts.series import line_chart
from tailsight.data.choosing.roles import SIGNIFICANCE
from tailsight.data.units import Quantity, number_text, on_row_axis, p_phrase, row_labels, span_text
from tailsight.framework.findings import Chart, DataTable, Findings, KeyFigure

NEEDS = (
    "One column of an interest rate or spread, evenly spaced and best with dates: at least 250 "
    "rows, and 1,365 to use every window."
)
METHOD = r"""
Within a window, the rate follows a CIR model with constant parameters:

$$r_{t+1} - r_t = a + b\,r_t + \sigma \sqrt{r_t}\,z_t, \qquad z_t \sim N(0, 1)$$

A negative $b$ pulls it towards the long-run mean $-a/b$. At each date, the window starts at its
shortest and grows step by step. A step is refused if cutting the window somewhere in the rows
that it adds raises the log likelihood by more than a threshold. The estimates come from the last
window accepted, and so from that date and earlier ones only.

The thresholds come from 5,000 simulated paths with no break. They assume normal shocks, so a
single jump can count as a break. Shorter windows follow volatility well; they seldom forecast the
level better than assuming no change.

Guo and Härdle (2017), *Adaptive Interest Rate Modelling*, Journal of Forecasting 36.
"""
_METHODS = {"adaptive": "Adaptive", "no change": "No change"}
_METHODS |= {f"moving {rows}": f"Last {rows} rows" for rows in MOVING}
_PARAMETERS = {"a": "Drift a", "b": "Reversion b", "sigma": "Volatility σ"}
_ENDINGS = {"break": "A break", "history": "No more history", "longest": "The longest tried"}


def findings(result: Result) -> Findings:
    fit = result.fit
    errors = result.fit.forecast_errors()
    notes = [
        f"Estimated at {counted(len(fit.path), 'row')} ({span_text(fit.path.index)}). Parameters "
        "are per row.",
        f"A break shows only after {result.settings.shortest} rows. Of simulated paths with none, "
        f"{fit.thresholds.reach:.0%} keep the longest window.",
    ]
    if result.settings.shift:
        notes.append(f"The parameters describe the series plus {result.settings.shift:g}.")
    has_break = fit.break_p_value <= SIGNIFICANCE
    forecasts_win = compare_losses(errors["ten", "adaptive"], errors["ten", "no change"]).is_clear()
    return Findings(
        _verdict(result, has_break, forecasts_win),
        "neutral",
        _figures(result, errors["ten"].mean()),
        _charts(result, errors),
        _tables(result, errors),
        result.warnings,
        tuple(notes),
        significant=has_break or forecasts_win,
    )


def _verdict(result: Result, has_break: bool, forecasts_win: bool) -> str:
    fit, name = result.fit, result.settings.series
    window, ended = fit.path[["window", "ended"]].iloc[-1]
    opening = f"The last {window:,} rows of {name} show no break, and no longer window " + (
        "was tried." if ended == "longest" else "can be tested on this history."
    )
    if ended == "break":
        near = row_labels(pd.Index([fit.latest_break]))[0]
        change = f"with a break near {near}"
        if not has_break:
            change = f"though the change near {near} may be a passing calm or wild spell"
        opening = (
            f"Only the last {window:,} rows of {name} look alike, {change} "
            f"({p_phrase(fit.break_p_value)})."
        )
    return (
        f"{opening} Their volatility σ is {number_text(fit.latest.sigma)}, against "
        f"{number_text(fit_cir(fit.rates).sigma)} over the whole record. Its forecasts "
        f"{'beat' if forecasts_win else 'did not clearly beat'} assuming no change."
    )


def _figures(result: Result, errors: pd.Series) -> tuple[KeyFigure, ...]:
    fit, shift = result.fit, result.settings.shift
    now = fit.latest
    last = fit.rates.iloc[-1]
    mean = float(now.long_run_mean) - shift
    ahead = last
    for _ in range(HORIZON):
        ahead = now.a + (1 + now.b) * ahead
    return (
        KeyFigure.of(
            "History in use",
            Quantity.count(int(fit.path["window"].iloc[-1]), "row"),
            f"Median: {fit.path['window'].median():,.0f}",
            "The latest window, and the median of all dates' windows.",
        ),
        KeyFigure.of(
            "Long-run mean",
            Quantity("No reversion") if np.isnan(mean) else Quantity.amount(mean),
            f"Latest: {number_text(last - shift)}",
            "Where the latest window's fit would take the rate. On a short window it is very "
            "uncertain, and reversion is overstated.",
        ),
        KeyFigure.of(
            f"Forecast, {HORIZON} rows on",
            Quantity.amount(ahead - shift),
            f"No change: {number_text(last - shift)}",
            "From the latest window's fit.",
        ),
        KeyFigure.of(
            "Forecast error",
            Quantity.amount(errors["adaptive"]),
            f"No change: {number_text(errors['no change'])}",
            f"The mean absolute error over the next {HORIZON} rows, out of sample.",
        ),
    )


def _charts(result: Result, errors: pd.DataFrame) -> tuple[Chart, ...]:
    fit = result.fit
    name = str(result.settings.series)
    shift = result.settings.shift
    rates = on_row_axis((fit.rates - shift).to_frame(name))
    path = on_row_axis(fit.path)
    axis = str(rates.index.name)

    def rate() -> go.Figure:
        ends = {
            "x0": rates.index[-1 - path["window"].iloc[-1]],
            "x1": rates.index[-1],
            "y0": 0,
            "y1": 1,
        }
        style = {
            "fillcolor": theme.MAIN_BAND,
            "line_width": 0,
            "layer": "below",
            "showlegend": True,
        }
        figure = line_chart(rates, axis, name, showlegend=True)
        return figure.add_shape(
            type="rect", yref="y domain", name="History in use", **ends, **style
        )

    def parameter(key: str) -> go.Figure:
        estimates = {"Adaptive": fit.path[key]} | {
            f"Last {m} rows": fit.moving(m)[key] for m in MOVING
        }
        figure = line_chart(on_row_axis(pd.DataFrame(estimates)), axis, _PARAMETERS[key])
        return figure.for_each_trace(
            lambda t: t.update(visible="legendonly"), lambda t: t.name in list(estimates)[2:]
        )

    def band() -> go.Figure:
        ends = on_row_axis(fit.band(result.settings.seed) - shift)
        curves = rates.assign(**{"Median path": ends[0.5]}).interpolate(limit_area="inside")
        return over_band(curves, ends, "5% to 95% of paths", axis, name)

    def ratios() -> go.Figure:
        recent = errors["ten"].rolling(min(250, len(errors))).mean().dropna()
        relative_errors = recent.div(recent["no change"].where(recent["no change"] > 0), axis=0)
        relative_errors = on_row_axis(
            relative_errors[["adaptive", "moving 250", "no change"]].rename(columns=_METHODS)
        )
        return line_chart(
            relative_errors,
            axis,
            "Error over that of no change",
            colours={"No change": theme.REFERENCE},
            dashed=("No change",),
        )

    tests = pd.DataFrame({"Statistic": fit.statistics.iloc[-1], "Threshold": fit.thresholds.values})
    return (
        Chart("Rate", "The shaded rows lie behind today's estimates.", rate),
        Chart(
            "Window",
            "It drops soon after a break, and then grows again with the rows since.",
            partial(
                line_chart,
                path[["window"]].set_axis(["Window"], axis=1),
                axis,
                "Rows in use",
                yaxis_rangemode="tozero",
            ),
        ),
        *(
            Chart(
                title,
                "As known at each date.",
                partial(parameter, key),
                hint="Click the legend for more windows.",
            )
            for key, title in reversed(_PARAMETERS.items())
        ),
        Chart(
            "Tests",
            "At the last date. The window grows until a statistic passes its threshold.",
            partial(
                line_chart,
                tests,
                "Window (rows)",
                "Gain in log likelihood",
                markers=True,
                dashed=("Threshold",),
            ),
        ),
        Chart(
            "One model", "Paths simulated from one fit to the whole record, with hindsight.", band
        ),
        Chart("Errors", "Over each last 250 forecasts. Below 1 beats assuming no change.", ratios),
    )


def _tables(result: Result, errors: pd.DataFrame) -> tuple[DataTable, ...]:
    fit = result.fit
    cuts = np.array_split(np.arange(len(fit.rates)), result.settings.periods)
    parts = [("In use", fit.rates.iloc[-1 - fit.path["window"].iloc[-1] :]), ("All", fit.rates)]
    parts += [(f"Part {number}", fit.rates.iloc[rows]) for number, rows in enumerate(cuts, 1)]
    fits = []
    for name, stretch in parts:
        model = fit_cir(stretch)
        long_run_mean = float(model.long_run_mean) - result.settings.shift
        fits.append((name, span_text(stretch.index), *model, long_run_mean, float(model.half_life)))
    headings = ["Rows", "Span", *_PARAMETERS.values(), "Long-run mean", "Half-life (rows)"]
    means = errors.mean().unstack(0).loc[list(_METHODS)].rename(index=_METHODS).reset_index()
    names = _PARAMETERS | {"window": "Window (rows)", "ended": "Limited by"}
    return (
        DataTable(
            "Forecast errors",
            "Mean absolute errors out of sample, in the series' units. A fixed window uses all "
            "earlier rows until it is full.",
            means.set_axis(["Forecast", "Next row", f"Next {HORIZON} rows"], axis=1),
        ),
        DataTable(
            "Fits",
            "One model for each stretch. There is no long-run mean where b is not negative.",
            pd.DataFrame(fits, columns=headings),
        ),
        DataTable(
            "Estimates",
            "At every date.",
            on_row_axis(fit.path.replace({"ended": _ENDINGS}).rename(columns=names)).reset_index(),
        ),
    )
