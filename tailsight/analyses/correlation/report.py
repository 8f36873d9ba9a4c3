"""Realised and implied correlation in words and figures."""

from analytics.core import counted
from analytics.markets.correlation import rows_in, variance_bounds
from tailsight.analyses.correlation import views
from tailsight.analyses.correlation.compute import Result
from tailsight.data.units import Quantity, number_text, span_text
from tailsight.framework.findings import Findings, KeyFigure

NEEDS = (
    "A date column with daily prices of an index and its members. Further files are optional: "
    "weights (Asset, Weight); options (Date, Asset, Strike, Years or Expiry, and Implied "
    "volatility "
    "or Type and Price); variance strikes (Date, Asset, Years, Variance); or ready correlations "
    "(Date, Moneyness, Years, Correlation)."
)
METHOD = r"""
One correlation $\rho$ between all pairs of members reproduces the index's variance:

$$
\rho = \frac{\sigma_B^2 - \sum_i w_i^2 \sigma_i^2}
{\sum_i \sum_{j \ne i} w_i w_j \sigma_i \sigma_j}
$$

Past returns give the **realised** correlation, and the strikes of variance swaps the **implied**
one. A **dispersion trade** sells the index's swap and buys the members', and so gains when less
correlation is realised than was priced.

Implied volatilities give a correlation for each strike and expiry. A few factors describe that
surface, and a VAR forecasts them. The trade is hedged where the forecast at the money reaches the
implied correlation. **The paper decides that a day before expiry**, at the opening's terms. Here
it is decided at the opening, by a model of the days before, and the hedge pays on what is realised.

Härdle and Silyakova (2016), *Implied basket correlation dynamics*, Statistics & Risk Modeling 33.
"""
_FEW_PERIODS = 10


def findings(result: Result) -> Findings:
    inputs = result.inputs
    settings = result.settings
    warnings = list(result.warnings)
    notes = [
        f"{counted(len(inputs.basket.weights), 'member')} over "
        f"{counted(len(inputs.returns), 'day')} "
        f"({span_text(inputs.returns.index)}), with constant weights."
    ]
    if result.implied is None:
        notes.append("Add option quotes or variance strikes to see what the market prices in.")
    else:
        notes.append(f"The latest implied correlation is of {result.implied.index[-1]:%Y-%m-%d}.")
    if (
        result.trades
        and (periods := len(result.trades["tradable"]) / rows_in(settings.years)) < _FEW_PERIODS
    ):
        warnings.append(
            f"The trades overlap, and amount to {periods:.1f} separate periods. Their outcome is "
            "largely luck."
        )
    for name, correlations in {"realised": result.realised, "implied": result.implied}.items():
        if correlations is not None and (beyond := int((correlations.abs() > 1 + 1e-9).sum())):
            warnings.append(
                f"The {name} correlation is beyond ±1 on {counted(beyond, 'day')}, so the members "
                "and weights do not add up to the index."
            )
    seen = settings.timing == "hindsight" and result.history and result.trades
    return Findings(
        _verdict(result),
        "caution" if seen else "neutral",
        _figures(result),
        views.charts(result),
        views.tables(result),
        tuple(warnings),
        tuple(notes),
    )


def _verdict(result: Result) -> str:
    name = result.inputs.basket.index
    realised = result.realised
    settings = result.settings
    if result.implied is None:
        return (
            f"The members of {name} had a correlation of {realised.iloc[-1]:z.2f} over the last "
            f"{settings.window} days, against a median of {realised.median():z.2f}."
        )
    implied = result.implied.iloc[-1]
    opening = (
        f"Options price the {views.maturity_text(settings.years)} correlation of {name} at "
        f"{implied:z.2f}, against {realised.iloc[-1]:z.2f} realised."
    )
    if result.forecast is None:
        return opening
    advice = "hedges" if result.forecast >= implied else "does not hedge"
    seen = ""
    if settings.timing == "hindsight" and bool(result.trades):
        seen = " The backtest uses hindsight, and is not tradable."
    return (
        f"{opening} The forecast {counted(settings.horizon or 0, 'day')} on is "
        f"{result.forecast:z.2f}, so the rule {advice} a dispersion trade opened now.{seen}"
    )


def _figures(result: Result) -> tuple[KeyFigure, ...]:
    basket, realised = result.inputs.basket, result.realised
    latest = result.variances.loc[realised.index[-1]]
    low, high = variance_bounds(latest[basket.weights.index], basket.weights)
    figures = [
        KeyFigure.of(
            "Realised correlation",
            Quantity.formatted(realised.iloc[-1], "z.2f"),
            f"Median: {realised.median():z.2f}",
            f"Over the last {result.settings.window} days.",
        ),
        KeyFigure.of(
            "Index volatility",
            Quantity.formatted(latest[basket.index] ** 0.5, ".1%"),
            f"Range: {low**0.5:.1%} to {high**0.5:.1%}",
            "Realised, per year. The range runs from uncorrelated members to ones that move as "
            "one.",
        ),
    ]
    if result.implied is not None:
        implied = KeyFigure.of(
            "Implied correlation",
            Quantity.formatted(result.implied.iloc[-1], "z.2f"),
            "" if result.forecast is None else f"Forecast: {result.forecast:z.2f}",
            "From variance swap strikes if there are any, and otherwise at the money.",
        )
        figures.insert(0, implied)
    if result.trades:
        mean_payoffs = views.POINTS * result.trades[result.settings.timing].mean()
        figures.append(
            KeyFigure.of(
                "Mean payoff, unhedged",
                Quantity.amount(mean_payoffs["unhedged"]),
                f"By the rule: {number_text(mean_payoffs['advised'])}"
                if "advised" in mean_payoffs
                else "",
                "Of a dispersion trade, in variance points and before costs.",
            )
        )
    return tuple(figures)
