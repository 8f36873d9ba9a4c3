"""An index in words, figures, charts and tables."""

from collections.abc import Mapping
from functools import partial

import pandas as pd
import plotly.graph_objects as go

from analytics import MarketIndex, detect_frequency
from analytics.core import counted
from tailsight.analyses.index_size.compute import Result
from tailsight.analyses.index_size.settings import CRITERIA, VARIANTS, WEIGHTINGS
from tailsight.charts import theme
from tailsight.charts.series import line_chart, share_chart
from tailsight.data.units import Quantity, number_text, span_text
from tailsight.framework.findings import Chart, DataTable, Findings, KeyFigure

NEEDS = (
    "Five months or more of daily data, with one line per date and asset: the columns Date, Asset, "
    "Price, Market cap and, if you have it, Volume. Or one file each, with dates down and assets "
    "across, named like `prices.csv`, `market_cap.csv` and `volume.csv`."
)
METHOD = r"""
At each month's end the assets are ranked, and the index holds the first $k$ in proportion to their
market caps $P_i Q_i$, or to their liquidity:

$$I_t = \frac{1}{D} \sum_{i=1}^{k} P_{it}\,Q_i$$

The divisor $D$ is reset at every rebalance, so that only prices move the level. The market is the
same index with every eligible asset.

To choose $k$, take the gap between the daily log returns of the market and of the smallest index,
over the months since the last review. Regress it on the returns of the next $s$ assets by rank,
and score the residuals $\hat\varepsilon$, by default with

$$\text{AIC} = -2 \sum_t \log \hat f(\hat\varepsilon_t) + 2s$$

where $\hat f$ is a kernel density of the gap itself. The regression serves only to choose $k$, and
that size is used from the next day on. So every figure shown is out of sample.

Trimborn and Härdle (2018), *CRIX an Index for cryptocurrencies*, Journal of Empirical Finance 49.
"""
_NAMES = {"index": "Index", "market": "Whole market", "largest": "Top asset alone"}
_COLOURS = dict(zip(_NAMES.values(), (theme.MAIN, theme.REFERENCE, theme.BENCHMARK), strict=True))


def findings(result: Result) -> Findings:
    index, settings = result.index, result.settings
    latest = _latest(index)
    eligible = index.sizes["eligible"].iloc[-1]
    size = int(index.sizes["size"].iloc[-1])
    rows = "days" if str(detect_frequency(index.levels.index)).startswith("daily") else "rows"
    verb = "represents" if size == 1 else "represent"
    verdict = (
        f"{size:,} of {counted(eligible, 'asset')} {verb} this market at the "
        f"latest review. The index matched its direction on {index.accuracy['index']:.1%} of "
        f"{rows}, against {index.accuracy['largest']:.1%} for the top asset alone, now "
        f"{latest['asset'].iloc[0]}."
    )
    notes = (
        f"The {_title(settings.weighting, settings.variant)} index ran for "
        f"{counted(len(index.monthly), 'month')} ({span_text(index.levels.index)}) with "
        f"{counted(len(index.sizes), 'review')}, and pays no trading costs.",
        "Include assets that have since died, or the market is that of the survivors.",
        *result.notes,
    )
    return Findings(
        verdict, "neutral", _figures(index), _charts(result), _tables(result), index.notes, notes
    )


def _title(weighting: str, variant: str) -> str:
    return f"L{variant}" if weighting == "liquidity" else variant


def _latest(index: MarketIndex) -> pd.DataFrame:
    return index.constituents[index.constituents["date"] == index.constituents["date"].max()]


def _figures(index: MarketIndex) -> tuple[KeyFigure, ...]:
    sizes = index.sizes["size"]
    top = _latest(index).iloc[0]
    return (
        KeyFigure.of(
            "Assets in the index",
            Quantity.count(sizes.iloc[-1]),
            f"Over time: {sizes.min():,} to {sizes.max():,}",
            "The size chosen at the latest review, and the range of all reviews.",
        ),
        KeyFigure.of(
            "Same direction",
            Quantity.formatted(index.accuracy["index"], ".1%"),
            f"Top asset: {index.accuracy['largest']:.1%}",
            "The share of rows on which it moved the way the market did, averaged over the months.",
        ),
        KeyFigure.of(
            "Typical gap",
            Quantity.amount(index.mse["index"] ** 0.5 / 10, "%"),
            f"Top asset: {number_text(index.mse['largest'] ** 0.5 / 10)}%",
            "How far it strays from the market within a month: the root of the mean squared error, "
            "with both starting each month level.",
        ),
        KeyFigure.of(
            "Top weight",
            Quantity.formatted(top["weight"], ".0%"),
            str(top["asset"])[:30],
            "The share of the first-ranked asset at the latest rebalance.",
        ),
    )


def _charts(result: Result) -> tuple[Chart, ...]:
    index, name = result.index, result.settings.criterion
    lines = partial(line_chart, colours=_COLOURS)
    weights = index.constituents.pivot(index="date", columns="asset", values="weight")
    sizes = pd.DataFrame({key: built.sizes["size"] for key, built in result.criteria.items()})
    end = index.levels.index[-1:]
    scores = index.scores.dropna(how="all")
    charts = [
        Chart(
            "Index",
            "All start at 1,000. The top asset is whichever ranked first at each rebalance.",
            partial(
                lines,
                index.levels.rename(columns=_NAMES),
                "Date",
                "Level",
                dashed=(_NAMES["market"],),
                growth=True,
            ),
        ),
        Chart(
            "Size",
            f"The size chosen at each review by {name}.",
            partial(_size_chart, sizes.reindex(sizes.index.union(end), method="ffill"), name),
            hint="Click the legend to add other criteria.",
        ),
        Chart(
            "Monthly errors",
            "The mean squared distance from the market, with all starting each month at 1,000.",
            partial(
                lines,
                index.monthly["mse"].rename(columns=_NAMES),
                "Month",
                "Squared error (points²)",
            ),
        ),
        Chart(
            "Weights",
            "As set at each rebalance.",
            lambda: share_chart(
                weights.fillna(0).reindex(weights.index.union(end), method="ffill"), "Date"
            ),
        ),
    ]
    if len(scores):
        date = scores.index[-1]
        charts.insert(
            2,
            Chart(
                "Criterion",
                f"At the review of {date:%Y-%m-%d}. Lower is better.",
                partial(_score_chart, scores.loc[date].dropna(), name, index.sizes["size"][date]),
            ),
        )
    return tuple(charts)


def _size_chart(sizes: pd.DataFrame, chosen: str) -> go.Figure:
    ordered = sizes[[chosen, *sizes.columns.drop(chosen)]]
    figure = line_chart(ordered, "Date", "Assets in the index", yaxis_rangemode="tozero")
    figure.update_traces(line_shape="hv", mode="lines", visible="legendonly")
    return figure.update_traces(visible=True, line_width=2.5, selector=0)


def _score_chart(scores: pd.Series, name: str, size: int) -> go.Figure:
    marks = [theme.upright(size, "Chosen size", colour=theme.ALERT)]
    frame = scores.to_frame(name)
    return line_chart(
        frame, "Assets in the index", name, markers=True, shapes=marks, showlegend=True
    )


def _compared(indices: Mapping[str, MarketIndex], heading: str) -> pd.DataFrame:
    rows = [
        {
            heading: name,
            "Latest size": built.sizes["size"].iloc[-1],
            "Mean size": built.sizes["size"].mean(),
            "Same direction (%)": 100 * built.accuracy["index"],
            "Mean squared error": built.mse["index"],
        }
        for name, built in indices.items()
    ]
    return pd.DataFrame(rows)


def _tables(result: Result) -> tuple[DataTable, ...]:
    index = result.index
    headings = {"date": "Held from", "asset": "Asset", "rank": "Rank", "carried": "Rows unpriced"}
    holdings = index.constituents.rename(columns=headings)[list(headings.values())]
    holdings.insert(3, "Weight (%)", 100 * index.constituents["weight"])
    holdings["Delisted"] = index.constituents["dead"]
    variants = {
        f"{_title(*key)}: {WEIGHTINGS[key[0]].lower()}, {VARIANTS[key[1]].lower()}": built
        for key, built in result.variants.items()
    }
    reviews = pd.DataFrame({key: built.sizes["size"] for key, built in result.criteria.items()})
    reviews.insert(0, "Eligible", index.sizes["eligible"])
    formats = {"Mean size": "%.1f", "Same direction (%)": "%.1f"}
    return (
        DataTable(
            "Constituents",
            f"At the latest rebalance, on {holdings['Held from'].max():%Y-%m-%d}.",
            holdings.loc[_latest(index).index, ["Rank", "Asset", "Weight (%)"]],
        ),
        DataTable(
            "Criteria compared",
            "A larger index always follows more closely, so read the errors beside the sizes.",
            _compared(
                {CRITERIA[key]: built for key, built in result.criteria.items()}, "Criterion"
            ),
            formats,
        ),
        DataTable(
            "Variants compared",
            f"By {result.settings.criterion}, each against the market weighted in its own way.",
            _compared(variants, "Variant"),
            formats,
        ),
        DataTable(
            "Reviews", "The size under each criterion.", reviews.rename_axis("Date").reset_index()
        ),
        DataTable("All holdings", "Every constituent at every rebalance.", holdings),
        DataTable(
            "Levels",
            "Every row.",
            index.levels.rename(columns=_NAMES).rename_axis("Date").reset_index(),
        ),
    )
