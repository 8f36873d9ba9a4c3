"""A tracking backtest in words, figures, charts and tables."""

from functools import partial

import pandas as pd

from analytics.core import counted
from analytics.portfolios import INDEX, STRATEGIES
from tailsight.analyses.tracking.compute import MAIN, Result
from tailsight.charts import theme
from tailsight.charts.series import bar_chart, line_chart
from tailsight.data.units import Quantity, number_text, range_text, span_text
from tailsight.framework.findings import Chart, DataTable, Findings, KeyFigure

NEEDS = (
    "A date column, one column for the index and one for each candidate, holding prices or "
    "returns over a few years. The index may be in a file of its own."
)
METHOD = r"""
At each refit, four sets of coefficients $\beta$ are estimated on the preceding window and turned
into weights $w = \beta / \sum_i \beta_i$. They are held, rebalanced every period, until the next
refit, so every return shown is out of sample.

| Portfolio | Fits | Limited |
|---|---|---|
| Quantile match with LASSO (MQE-LASSO) | the index's distribution | yes |
| OLS-LASSO | the index, row by row | yes |
| Quantile match (MQE) | the index's distribution | no |
| OLS | the index, row by row | no |

The limited ones obey $\lVert\beta\rVert_1 \le \delta\,\lVert\beta^{(0)}\rVert_1$, where
$\beta^{(0)}$ is the unconstrained fit. $\delta$ is the largest value up to your LASSO bound for
which the gross exposure $\sum_i |w_i|$ stays within your limit. Scaling the weights back up to
100% undoes the shrinkage, so a tight bound gives a few volatile positions that overshoot the
index both ways.

Sgouropoulos, Yao and Yastremiz (2015), *Matching a Distribution by Matching Quantiles
Estimation*, Journal of the American Statistical Association 110, section 8.
"""
_BENCHMARK = "OLS-LASSO"
_NAMES = {MAIN: "Quantile match with LASSO", "MQE": "Quantile match"}
_COLOURS = dict(zip((_NAMES.get(key, key) for key in STRATEGIES), theme.PALETTE, strict=False))


def findings(result: Result) -> Findings:
    tracking, settings = result.tracking, result.settings
    refits = tracking.refits.xs(MAIN, level="strategy")
    notes = [
        f"Tracked {counted(len(tracking.returns), 'row')} ({span_text(tracking.returns.index)}) "
        f"with {counted(len(refits), 'fit')}, each on the {counted(settings.window or 0, 'month')} "
        "before it.",
        "Portfolios are rebalanced every period with no trading or borrowing costs. Candidates "
        "chosen today are known to have survived, which flatters any backtest.",
        *result.notes,
    ]
    if lowered := int((refits["bound_share"] < settings.bound_share).sum()):
        notes.append(f"The exposure limit lowered the LASSO bound at {counted(lowered, 'fit')}.")
    else:
        notes.append("The exposure limit never had to lower the quantile match's LASSO bound.")
    return Findings(
        verdict=_verdict(result),
        tone="neutral",
        figures=_figures(result),
        charts=_charts(result),
        tables=_tables(result),
        warnings=(*tracking.notes, *result.warnings),
        notes=tuple(notes),
    )


def _yearly(result: Result, value: float) -> Quantity:
    """A standard deviation, per year where the frequency allows."""
    return result.units.quantity(value * (result.periods_per_year or 1) ** 0.5)


def _verdict(result: Result) -> str:
    statistics, settings = result.tracking.statistics, result.settings
    ours, theirs = statistics.loc[MAIN], statistics.loc[_BENCHMARK]
    per = "a year" if result.periods_per_year else "a period"
    unfinished = not result.tracking.refits.xs(MAIN, level="strategy")["converged"].all()
    return (
        f"Matching {range_text(settings.quantile_range)}{settings.target} with about "
        f"{counted(round(ours['positions']), 'position')} gave a tracking error of "
        f"{_yearly(result, ours['tracking_error']).text} {per} out of sample, against "
        f"{_yearly(result, theirs['tracking_error']).text} for OLS-LASSO. Its volatility was "
        f"{_yearly(result, ours['deviation']).text}, and the index's "
        f"{_yearly(result, statistics.loc[INDEX, 'deviation']).text}."
        + (" Some fits failed or did not converge." if unfinished else "")
    )


def _figures(result: Result) -> tuple[KeyFigure, ...]:
    statistics, units = result.tracking.statistics, result.units
    ours, index = statistics.loc[MAIN], statistics.loc[INDEX]
    exposure = result.tracking.refits.xs(MAIN, level="strategy")["gross_exposure"].max()
    return (
        KeyFigure.of(
            "Tracking error",
            _yearly(result, ours["tracking_error"]),
            f"OLS-LASSO: {_yearly(result, statistics.loc[_BENCHMARK, 'tracking_error']).text}",
            "The standard deviation of the difference from the index, per year where the rows are "
            "regular. Least squares aims at exactly this, so it usually does better here.",
        ),
        KeyFigure.of(
            "Worst period",
            units.quantity(ours["minimum"]),
            f"Index: {units.text(index['minimum'])}",
            f"The lowest {units.name}.",
        ),
        KeyFigure.of(
            "Final wealth",
            Quantity.amount(ours["final_wealth"]),
            f"Index: {number_text(index['final_wealth'])}",
            "What one unit grew to, before costs. For a tracker, closer to the index is better.",
        ),
        KeyFigure.of(
            "Peak gross exposure",
            Quantity.formatted(exposure, ".0%"),
            f"Limit: {result.settings.gross_exposure:.0%}",
            "Long and short positions added up, as a share of capital, at the highest refit.",
        ),
    )


def _names(result: Result) -> dict[str, str]:
    return {**_NAMES, INDEX: f"{result.settings.target} (index)"}


def _by_year(result: Result) -> dict[str, pd.DataFrame]:
    returns = result.tracking.returns.rename(columns=_names(result)) * result.units.scale
    years = returns.groupby(returns.index.year.rename("Year"))
    return {"Mean": years.mean(), "Standard deviation": years.std()}


def _charts(result: Result) -> tuple[Chart, ...]:
    tracking = result.tracking
    names = _names(result)
    axis = result.units.axis
    colours = {**_COLOURS, names[INDEX]: theme.REFERENCE}
    wealth = tracking.wealth.rename(columns=names)
    latest = pd.DataFrame({key: 100 * tracking.weights[key].iloc[-1] for key in (MAIN, _BENCHMARK)})
    latest = latest[latest.any(axis=1)].sort_values([MAIN, _BENCHMARK], key=abs, ascending=False)
    yearly = _by_year(result)
    limited = [names[INDEX], names[MAIN], _BENCHMARK]
    return (
        Chart(
            "Wealth",
            "Out of sample and before costs. Dotted portfolios have no LASSO or exposure limit. "
            "A price index falls behind stocks that include their dividends.",
            partial(
                line_chart,
                wealth,
                "Date",
                "Value of 1 invested",
                colours=colours,
                dashed=(names["MQE"], "OLS"),
                growth=True,
            ),
        ),
        *(
            Chart(
                f"Yearly {title.lower()}",
                f"The {title.lower()} of the {result.units.name}s in each calendar year. The table "
                "below has the unlimited portfolios too.",
                partial(bar_chart, frame[limited], "Year", f"{title} ({axis})", colours=colours),
            )
            for title, frame in yearly.items()
        ),
        Chart(
            "Latest weights",
            f"Held from {tracking.weights[MAIN].index[-1]:%Y-%m-%d}; at most the "
            f"{theme.MOST_BARS} largest are drawn. Negative weights are short sales.",
            partial(
                bar_chart,
                latest[: theme.MOST_BARS].rename(columns=names),
                "Candidate",
                "Share of capital (%)",
            ),
        ),
    )


def _tables(result: Result) -> tuple[DataTable, ...]:
    tracking = result.tracking
    names = _names(result)
    percents = {
        "mean": "Mean (%)",
        "maximum": "Best (%)",
        "minimum": "Worst (%)",
        "deviation": "Std. dev. (%)",
        "negative_mean": "Mean loss (%)",
        "short_sales": "Short sales (%)",
        "tracking_error": "Tracking error (%)",
        "gross_exposure": "Gross exposure (%)",
        "bound_share": "LASSO bound (%)",
    }
    others = {
        "date": "Held from",
        "strategy": "Portfolio",
        "positions": "Positions",
        "correlation": "Correlation",
        "final_wealth": "Final wealth",
        "converged": "Converged",
    }

    def readable(frame: pd.DataFrame) -> pd.DataFrame:
        frame = frame.assign(**{key: 100 * frame[key] for key in percents if key in frame})
        return frame.replace({"strategy": names}).rename(columns=percents | others)

    columns = ["strategy", "positions", *list(percents)[:7], "correlation", "final_wealth"]
    statistics = tracking.statistics.rename_axis("strategy").reset_index()[columns]
    weights = pd.concat(
        {key: frame.stack() for key, frame in tracking.weights.items()},
        names=["strategy", "date", "Candidate"],
    )
    weights = (100 * weights[weights != 0]).reset_index(name="Weight (%)")
    yearly = pd.DataFrame(
        {f"{title} (%)": frame.stack() for title, frame in _by_year(result).items()}
    )
    returns = (100 * tracking.returns).rename(columns=names).add_suffix(" (%)")
    shares = dict.fromkeys(
        [percents[key] for key in list(percents)[-2:]] + ["Short sales (%)"], "%.1f"
    )
    return (
        DataTable(
            "Statistics",
            f"Of the {result.units.name}s, not annualised. Mean loss is the mean of those below "
            "zero. Positions and short sales are averages over the refits.",
            readable(statistics),
            {"Positions": "%.1f", "Short sales (%)": "%.1f", "Correlation": "%.3f"},
        ),
        DataTable(
            "By year",
            f"Of the {result.units.name}s in each calendar year.",
            yearly.rename_axis(["Year", "Portfolio"]).reset_index(),
            {"Year": "%d"},
        ),
        DataTable(
            "Refits", "What each fit decided.", readable(tracking.refits.reset_index()), shares
        ),
        DataTable("Weights", "Every position at every refit.", readable(weights)),
        DataTable(
            "Returns", f"Every {result.units.name}.", returns.rename_axis("Date").reset_index()
        ),
    )
