"""An implied density in words, figures, charts and tables."""

from functools import partial

import numpy as np
import pandas as pd

from analytics import breeden_litzenberger
from analytics.core import counted
from tailsight.analyses.density.compute import Result
from tailsight.charts import theme
from tailsight.charts.markets import over_points
from tailsight.charts.series import line_chart
from tailsight.data.units import Quantity, level_text, number_text
from tailsight.framework.findings import Chart, DataTable, Findings, KeyFigure

NEEDS = (
    "A table of European options with the columns Strike and Price (or Bid and Ask), and if you "
    "have them Type, Date, Expiry, Spot and Rate. Add the asset's price history as a second file, "
    "to set the options against it."
)
METHOD = r"""
History gives $n$ scenarios $X_i$ for the price at expiry. Each is spread into a small kernel, and
equal weights give the historical density $p$. The implied density $q$ uses the same kernels, with
the weights $w$ that price the calls $C$:

$$
\min_{w \ge 0,\ \sum w_i = 1}\ \frac1m \sum_{j=1}^{m} \big(C_j - (Aw)_j\big)^2
- \frac{\alpha}{n} \sum_{i=1}^{n} \log(n w_i)
$$

So $q$ is never negative, and its prices allow no arbitrage. The penalty $\alpha$ pulls it towards
$p$ where the quotes say little. Puts enter through put-call parity.

The **pricing kernel** $q/p$ is above 1 for outcomes that cost more to insure than they have been
likely. Its wiggles are descriptive: there is no test or band for them. The benchmark is the second
derivative of the call price (Breeden and Litzenberger, 1978), by local quadratics.

Belomestny, Härdle and Krymova (2017), *Sieve estimation of the minimal entropy martingale marginal
density with application to pricing kernel estimation*, International Journal of Theoretical and
Applied Finance 20.
"""
_AXIS = "Price at expiry over the forward"
_BENCHMARK = "Breeden-Litzenberger"


def findings(result: Result) -> Findings:
    market = result.market
    fit = result.fit
    fall = result.settings.fall
    implied, past = (
        float(law.cdf((1 - fall) * market.spot)) for law in (fit.implied, fit.historical)
    )
    verdict = (
        f"Options price a fall of {market.name} beyond {level_text(fall)} in "
        f"{counted(round(365 * market.years), 'day')} at {implied:z.1%}"
    )
    verdict += {
        "returns": f", against {past:z.1%} historically.",
        "levels": f", against {past:z.1%} of the values of {market.history}.",
        "stand-in": ". Load its price history to see how often that has happened.",
    }[market.construction]
    warnings = [*fit.notes, *market.warnings]
    if (1 - fall) * market.spot < market.chain.strikes[0]:
        warnings.insert(0, "That fall lies below every strike, so its chance is an extrapolation.")
    notes = (
        *market.notes,
        "Implied chances include what investors pay to be insured. They are prices, not forecasts.",
        f"The bandwidth is {number_text(fit.implied.bandwidth)}, and the penalty "
        f"{fit.penalty:.2g}.",
    )
    curves = _curves(result)
    charts, tables = _charts(result, curves), _tables(result, curves)
    return Findings(
        verdict, "neutral", _figures(result, implied, past), charts, tables, tuple(warnings), notes
    )


def _other(result: Result) -> str:
    return "Stand-in" if result.market.history is None else "Historical"


def _figures(result: Result, implied: float, past: float) -> tuple[KeyFigure, ...]:
    market = result.market
    fit = result.fit
    other = _other(result)
    implied_moments, past_moments = (law.moments for law in (fit.implied, fit.historical))
    scale = market.chain.forward * market.years**0.5
    return (
        KeyFigure.of(
            f"Fall beyond {level_text(result.settings.fall)}",
            Quantity.formatted(implied, "z.1%"),
            f"{other}: {past:z.1%}",
            "The chance, by expiry and from the spot, that option prices imply.",
        ),
        KeyFigure.of(
            "Volatility",
            Quantity.formatted(implied_moments["deviation"] / scale, ".1%"),
            f"{other}: {past_moments['deviation'] / scale:.1%}",
            "The density's standard deviation over the forward, per year.",
        ),
        KeyFigure.of(
            "Pricing error",
            Quantity.amount(np.mean(fit.errors**2) ** 0.5),
            f"Best held out: {number_text(result.scores.min() ** 0.5)}",
            "The root mean squared error, in price units. It should be about the bid-ask spread.",
        ),
        KeyFigure.of(
            "Mean against forward",
            Quantity.formatted(implied_moments["mean"] / market.chain.forward - 1, "+z.2%"),
            f"Forward: {market.chain.forward:,.5g}",
            "In theory the density's mean is the forward. A gap points to a wrong spot, rate or "
            "dividend.",
        ),
    )


def _curves(result: Result) -> pd.DataFrame:
    """Densities of the price over the forward, and their ratio."""
    fit, chain = result.fit, result.market.chain
    ends = [
        law.quantile(level) for law in (fit.implied, fit.historical) for level in (0.002, 0.998)
    ]
    points = np.linspace(min(ends), max(ends), 301)
    width = max(
        2 * np.median(np.diff(np.unique(chain.strikes))), 0.25 * fit.implied.moments["deviation"]
    )
    densities = {
        "Implied": fit.implied.pdf(points),
        _other(result): fit.historical.pdf(points),
        _BENCHMARK: breeden_litzenberger(chain.strikes, chain.calls, points, float(width)),
    }
    frame = chain.forward * pd.DataFrame(densities, pd.Index(points / chain.forward, name=_AXIS))
    return frame.assign(**{"Pricing kernel": fit.pricing_kernel(points)})


def _quotes(result: Result) -> pd.DataFrame:
    """As values at expiry of the option that is out of the money."""
    chain, errors = result.market.chain, result.fit.errors
    quoted = chain.calls - (chain.forward - chain.strikes).clip(0)
    columns = {
        "Type": np.where(chain.is_call, "Call", "Put"),
        "Quoted": quoted,
        "Fitted": quoted - errors,
    }
    return pd.DataFrame(columns | {"Error": errors}, pd.Index(chain.strikes, name="Strike"))


def _charts(result: Result, curves: pd.DataFrame) -> tuple[Chart, ...]:
    quotes = _quotes(result)
    other = _other(result).lower()
    fitted = quotes[["Fitted"]].groupby(level=0).mean()
    edge = (1 - result.settings.fall) * result.market.spot / result.market.chain.forward
    marks = [theme.upright(edge, f"Fall of {level_text(result.settings.fall)}", colour=theme.ALERT)]
    ratio = curves[["Pricing kernel"]].assign(**{"No premium": 1.0})
    shown = ratio.index[ratio["Pricing kernel"].notna()]
    scores = (result.scores**0.5).to_frame("Held-out error")
    return (
        Chart(
            "Densities",
            f"Where the implied density lies above the {other} one, options are dear.",
            partial(
                line_chart, curves.iloc[:, :3], _AXIS, "Density", dashed=(_BENCHMARK,), shapes=marks
            ),
        ),
        Chart(
            "Pricing kernel",
            f"The implied density over the {other} one, left out where the latter is too thin.",
            partial(
                line_chart,
                ratio.loc[shown.min() : shown.max()],
                _AXIS,
                "Ratio of the densities",
                colours={"No premium": theme.REFERENCE},
                dashed=("No premium",),
                growth=True,
            ),
        ),
        Chart(
            "Quotes",
            "Puts below the forward and calls above it, not discounted. The others are converted.",
            partial(over_points, quotes["Quoted"], fitted, "Strike", "Time value"),
        ),
        Chart(
            "Residuals",
            "Quoted less fitted. Waves mean that the bandwidth or the penalty is too high.",
            partial(
                over_points,
                quotes["Error"],
                0 * fitted.set_axis(["Exact fit"], axis=1),
                "Strike",
                "Pricing error",
            ),
        ),
        Chart(
            "Penalty",
            "Each fifth of the strikes is priced from the others.",
            partial(
                line_chart,
                scores,
                "Penalty α (log scale)",
                "Root mean squared error",
                growth=True,
                xaxis={"type": "log", "exponentformat": "power", "dtick": 1},
            ),
        ),
    )


def _tables(result: Result, curves: pd.DataFrame) -> tuple[DataTable, ...]:
    spot = result.market.spot
    columns = {}
    for name, law in {"Implied": result.fit.implied, _other(result): result.fit.historical}.items():
        statistics = law.moments.rename(str.capitalize).to_dict()
        statistics["Mean less the forward"] = statistics["Mean"] - result.market.chain.forward
        statistics |= {
            f"{level_text(p)} quantile": law.quantile(p) for p in (0.01, 0.05, 0.5, 0.95, 0.99)
        }
        statistics |= {
            f"Fall beyond {size:.0%} (%)": 100 * law.cdf((1 - size) * spot)
            for size in (0.05, 0.1, 0.2)
        }
        statistics |= {
            f"Rise beyond {size:.0%} (%)": 100 - 100 * law.cdf((1 + size) * spot)
            for size in (0.05, 0.1)
        }
        columns[name] = statistics
    summary = pd.DataFrame(columns).rename_axis("Of the price at expiry").reset_index()
    return (
        DataTable(
            "Distribution",
            f"Falls and rises are from the spot, {spot:,.6g}.",
            summary,
            dict.fromkeys(columns, "%,.2f" if spot > 1 else "%.4f"),
        ),
        DataTable("Quotes", "Time values, not discounted.", _quotes(result).reset_index()),
        DataTable("Densities", "As drawn.", curves.reset_index(), {_AXIS: "%.3f"}),
    )
