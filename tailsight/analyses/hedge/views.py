"""The charts and tables of a hedge."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from analytics.portfolios import wealth_drawdowns
from analytics.portfolios.hedging import TROUBLES, trouble_counts
from tailsight.analyses.hedge.compute import Result
from tailsight.analyses.hedge.settings import WEIGHTINGS
from tailsight.charts import theme
from tailsight.charts.series import bar_chart, line_chart, share_chart
from tailsight.data.units import level_text, on_row_axis
from tailsight.framework.findings import Chart, DataTable

_SEEN = "With hindsight, not tradable"


def names(result: Result) -> dict[str, str]:
    return {key: f"Hedge, {name[0].lower()}{name[1:]}" for key, name in WEIGHTINGS.items()} | {
        "core": f"{result.settings.core} (core)",
        "60/40": "60/40" if result.settings.bond else "60/40 with cash",
        "risk parity": "Equal risk",
        "OGARCH": "Mean-variance",
    }


def positions(result: Result) -> pd.DataFrame:
    """The chosen hedge's weights at each decision: the core, cash, then the satellites."""
    weights = result.hedge.weights[result.settings.weighting]
    core = result.hedge.selection.levels
    core_and_cash = {
        names(result)["core"]: core.isna(),
        "Cash (no hedge found)": core.notna() & ~weights.any(axis=1),
    }
    return pd.concat(
        [pd.DataFrame(core_and_cash, dtype=float), weights.loc[:, weights.any()]], axis=1
    )


def charts(result: Result) -> tuple[Chart, ...]:
    hedge = result.hedge
    weighting = result.settings.weighting
    labels = names(result)
    rivals = [name for name in hedge.returns if name not in WEIGHTINGS]
    wealth = hedge.wealth()[[weighting, *rivals]].rename(columns=labels)
    wealth.insert(1, _SEEN, hedge.wealth("hindsight")[weighting])
    wealth = on_row_axis(wealth)
    colours = dict(
        zip(wealth, (theme.MAIN, theme.ALERT, theme.BENCHMARK, *theme.PALETTE[2:]), strict=False)
    )

    def lines(*arguments: Any, growth: bool = False) -> go.Figure:
        figure = line_chart(*arguments, colours=colours, dashed=(_SEEN,), growth=growth)
        return figure.update_traces(line_width=3, selector=0)

    axis = str(wealth.index.name)
    period = result.holdings.period
    found = [
        Chart(
            "Wealth",
            f"After costs. The dotted line makes the same decisions one {period} earlier than "
            "anyone could have.",
            partial(lines, wealth, axis, "Value of 1 invested", growth=True),
        ),
        Chart(
            "Drawdown",
            "How far each portfolio stood below its earlier peak.",
            partial(lines, -100 * wealth_drawdowns(wealth), axis, "Drawdown (%)"),
        ),
        Chart(
            "Weights",
            f"What the hedge held from each decision to the next. It leaves the core after a bad "
            f"{period}, for cash if no satellite moved against it.",
            lambda: share_chart(
                on_row_axis(positions(result)), axis, first=(theme.FAINT, theme.SHADE)
            ),
        ),
    ]
    if len(counts := _counts(result)):
        found.append(
            Chart(
                "Selections",
                "How often each satellite was held, by the tail level that the core had fallen to. "
                f"At most the {theme.MOST_BARS} most frequent are drawn.",
                partial(_stacked, counts[: theme.MOST_BARS]),
            )
        )
    return tuple(found)


def _counts(result: Result) -> pd.DataFrame:
    counts = result.hedge.selection.counts.rename(columns=lambda v: f"Level {level_text(v)}")
    totals = counts.sum(axis=1).sort_values(ascending=False, kind="stable")
    return counts.loc[totals.index[totals > 0]].rename_axis(columns=None)


def _stacked(counts: pd.DataFrame) -> go.Figure:
    figure = bar_chart(counts.rename(index=lambda name: str(name)[:40]), "Satellite", "Times held")
    whole = {"dtick": 1} if counts.sum(axis=1).max() < 8 else {}
    return figure.update_layout(
        barmode="stack", showlegend=True, legend_traceorder="normal", yaxis=whole
    )


def tables(result: Result) -> tuple[DataTable, ...]:
    hedge = result.hedge
    settings = result.settings
    labels = names(result)
    period = result.holdings.period
    statistics = hedge.statistics(settings.timing)
    timing = "Tradable" if settings.timing == "tradable" else _SEEN
    performance = pd.DataFrame(
        {
            "Final wealth": statistics["final_wealth"],
            "Sharpe ratio": statistics["sharpe"],
            "Largest drawdown (%)": 100 * statistics["drawdown"],
        }
    )
    if settings.timing == "tradable":
        performance["Turnover (%)"] = 100 * hedge.turnover.mean()
        seen = hedge.wealth("hindsight").iloc[-1]
        performance["Wealth with hindsight"] = seen[seen.index.isin(WEIGHTINGS)]
    signs = hedge.sign_tests(settings.weighting, settings.timing)
    signs.columns = pd.Index(
        [f"{period.capitalize()}s ahead", f"{period.capitalize()}s behind", "p-value"]
    )
    held = on_row_axis(positions(result))
    latest = 100 * held.iloc[-1].loc[lambda weights: weights > 0].sort_values(ascending=False)
    slopes = hedge.selection.slopes.iloc[-1].reindex(latest.index)
    now = pd.DataFrame({"Weight (%)": latest, "Tail coefficient": slopes}).dropna(axis=1, how="all")
    rows, columns = np.nonzero(held.to_numpy())
    history = {
        held.index.name: held.index[rows],
        "Tail level (%)": 100 * hedge.selection.levels.to_numpy()[rows],
        "Holding": held.columns[columns],
        "Weight (%)": 100 * held.to_numpy()[rows, columns],
    }
    troubles = [
        (labels[name], TROUBLES[flag][0].upper() + TROUBLES[flag][1:], count)
        for name, flags in hedge.troubles.items()
        for flag, count in trouble_counts(flags).items()
    ]
    earned = (100 * hedge.earned(settings.timing)).rename(columns=labels).add_suffix(" (%)")
    found = (
        DataTable(
            "Performance",
            f"{timing}, after costs. The Sharpe ratio and turnover are per {period}. Equal risk "
            "and mean-variance hold the satellites throughout.",
            performance.rename(index=labels).rename_axis("Portfolio").reset_index(),
            {"Sharpe ratio": "%.3f", "Largest drawdown (%)": "%.1f", "Turnover (%)": "%.1f"},
        ),
        DataTable(
            "Current hedge",
            f"What the last decision holds for the next {period}. A coefficient is the move in the "
            "core's tail that goes with a unit move in the satellite.",
            now.rename_axis("Holding").reset_index(),
        ),
        DataTable(
            "Sign tests",
            f"{timing}: how often the hedge earned more and less than each rival. A low p-value "
            "says that the split is unlikely to be chance, whichever way it goes.",
            signs.rename(index=labels).rename_axis("Against").reset_index(),
            {"p-value": "%.3f"},
        ),
        DataTable(
            "Selections",
            "How often each satellite was held, by tail level.",
            _counts(result).rename_axis("Satellite").reset_index(),
        ),
        DataTable("Weights", "Every position at every decision.", pd.DataFrame(history)),
        DataTable("Returns", f"{timing}, after costs.", on_row_axis(earned).reset_index()),
        DataTable(
            "Fits in doubt",
            f"Out of {len(held):,} decisions.",
            pd.DataFrame(troubles, columns=["Portfolio", "What happened", "Decisions"]),
        ),
    )
    return tuple(table for table in found if len(table.frame))
