"""The charts and tables of realised and implied correlation."""

from functools import partial

import numpy as np
import pandas as pd

from analytics import CorrelationSurface
from tailsight.analyses.correlation.compute import Result
from tailsight.charts.markets import over_points, surface_chart
from tailsight.charts.series import line_chart
from tailsight.framework.findings import Chart, DataTable

POINTS = 1e4
"""Payoffs are shown in variance points: squared percent of volatility."""
STRATEGIES = {
    "unhedged": "No hedge",
    "always": "Always hedged",
    "advised": "Hedged on the forecast",
}
_TIMINGS = {"tradable": "Tradable", "hindsight": "Hindsight, not tradable"}
_AXES = ("Strike over the forward", "Years to expiry")
_P = "%.3f"


def maturity_text(years: float) -> str:
    return f"{round(12 * years, 1):g}-month"


def _correlations(result: Result) -> pd.DataFrame:
    lines = {} if result.implied is None else {"Implied": result.implied}
    lines[f"Realised, last {result.settings.window} days"] = result.realised
    return pd.DataFrame(lines).rename_axis("Date")


def charts(result: Result) -> tuple[Chart, ...]:
    found = [
        Chart(
            "Correlation",
            "At 0 the members diversify fully, and at 1 not at all. Realised looks back, and "
            "implied ahead.",
            partial(line_chart, _correlations(result), "Date", "Correlation"),
        )
    ]
    if result.trades:
        payoffs = result.trades[result.settings.timing]
        totals = POINTS * payoffs[[key for key in STRATEGIES if key in payoffs]].cumsum().rename(
            columns=STRATEGIES
        )
        caption = f"{_TIMINGS[result.settings.timing]}. One trade opens each day, with no costs."
        found.append(
            Chart(
                "Payoffs",
                caption,
                partial(line_chart, totals, "Opened on", "Sum of payoffs (variance points)"),
            )
        )
    if result.history:
        found += _surface_charts(result.history.latest)
    if result.regimes:
        line, pairs = result.regimes
        at = np.array([pairs["volatility"].min(), line.turn, pairs["volatility"].max()])
        days = pd.Series(
            pairs["correlation"].to_numpy(), 100 * pairs["volatility"].to_numpy(), name="Days"
        )
        found.append(
            Chart(
                "Regimes",
                "Realised over three months. The slope changes at a volatility of "
                f"{line.turn:.1%}.",
                partial(
                    over_points,
                    days,
                    pd.DataFrame({"Fit": line.at(at)}, 100 * at),
                    "Index volatility (%)",
                    "Correlation",
                ),
            )
        )
    return tuple(found)


def _surface_charts(surface: CorrelationSurface) -> list[Chart]:
    moneyness, years = surface.axes
    mean, *loadings = surface.factors.surfaces

    def drawn(values: np.ndarray, title: str) -> partial:
        frame = pd.DataFrame(values.T, years, moneyness)
        return partial(
            surface_chart,
            frame.loc[~frame.index.duplicated(), ~frame.columns.duplicated()],
            *_AXES,
            title,
        )

    latest = np.tanh(mean + np.tensordot(surface.scores.iloc[-1].to_numpy(), loadings, 1))
    return [
        Chart(
            "Surface",
            f"As fitted on {surface.scores.index[-1]:%Y-%m-%d}.",
            drawn(latest, "Implied correlation"),
        ),
        *(
            Chart(
                f"Factor {number}",
                "How far each point moves with this factor's score.",
                drawn(loading, "Loading"),
            )
            for number, loading in enumerate(loadings, 1)
        ),
        Chart(
            "Scores",
            "The factors' values each day, from the fit to all days.",
            partial(line_chart, surface.scores.add_prefix("Factor "), "Date", "Score (Fisher's z)"),
        ),
    ]


def tables(result: Result) -> tuple[DataTable, ...]:
    basket = result.inputs.basket
    latest = result.variances.loc[result.realised.index[-1]]
    members = pd.DataFrame(
        {"Weight (%)": 100 * basket.weights, "Volatility (%)": 100 * latest**0.5}
    )
    found = (
        _strategies(result),
        _premia(result),
        _diagnostics(result),
        DataTable(
            "Members",
            f"Over the last {result.settings.window} days.",
            members.loc[basket.names].rename_axis("Asset").reset_index(),
        ),
        DataTable("Correlations", "Every day.", _correlations(result).reset_index()),
    )
    return tuple(table for table in found if table)


def _strategies(result: Result) -> DataTable | None:
    if not result.trades:
        return None
    rows = [
        (name, _TIMINGS[timing], *(POINTS * payoffs[key]).agg(["mean", "std", "min", "max"]))
        for timing, payoffs in result.trades.items()
        for key, name in STRATEGIES.items()
        if key in payoffs and (key, timing) != ("unhedged", "hindsight")
    ]
    payoffs = result.trades[result.settings.timing]
    caption = f"Payoffs of {len(payoffs):,} overlapping trades, in variance points."
    if "error" in payoffs and payoffs["error"].count():
        caption += (
            f" The forecast misses a payoff by {payoffs['error'].abs().median():.0%} at the "
            "median, leaving out those near zero."
        )
    return DataTable(
        "Strategies",
        caption,
        pd.DataFrame(rows, columns=["Strategy", "Timing", "Mean", "Std. dev.", "Worst", "Best"]),
    )


def _premia(result: Result) -> DataTable | None:
    if result.premia.empty:
        return None
    rows = [
        (
            f"Variance of {name}" if name else "Correlation",
            maturity_text(years),
            int(test["trades"]),
            test["mean"],
            test["plain"],
            test["newey_west"],
        )
        for (name, years), test in sorted(
            result.premia.iterrows(), key=lambda entry: entry[0][0] != ""
        )
    ]
    headings = ["Of", "Maturity", "Trades", "Realised less implied", "p, plain", "p, Newey-West"]
    return DataTable(
        "Premium",
        "A low p-value says that options overprice it. The trades overlap, so the plain test is "
        "far too sure; read Newey-West.",
        pd.DataFrame(rows, columns=headings),
        dict.fromkeys(headings[4:], _P) | {headings[3]: "%.4f"},
    )


def _diagnostics(result: Result) -> DataTable | None:
    if not result.history:
        return None
    surface = result.history.latest
    factors, dynamics = surface.factors, surface.dynamics
    frame = pd.DataFrame(
        {
            "Factor": surface.scores.columns,
            "Share of variance (%)": 100
            * factors.variances[: factors.count]
            / factors.variances.sum(),
            "p, unit root": dynamics.unit_roots,
            "Forecast as": np.where(dynamics.differenced, "Changes", "Levels"),
        }
    )
    choices = ", ".join(f"{name.upper()} {lags}" for name, lags in dynamics.orders.idxmin().items())
    return DataTable(
        "Factors",
        f"Bandwidths {factors.bandwidths[0]:.2f} and {factors.bandwidths[1]:.2f}, with a residual "
        f"deviation of {surface.deviation:.3f}. The VAR's order is {len(dynamics.slopes)} "
        f"({choices}), and its portmanteau test has p = {dynamics.whiteness:.3f}.",
        frame,
        {"p, unit root": _P, "Share of variance (%)": "%.1f"},
    )
