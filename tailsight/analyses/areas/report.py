"""Forecasts by area in words, figures, charts and tables."""

from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from analytics import morans_i
from analytics.core import applicable, counted, listing
from analytics.spatial import follow_the_leader
from tailsight.analyses.areas.compute import TITLES, Result
from tailsight.charts import theme
from tailsight.charts.panels import heat_map, point_map
from tailsight.charts.series import line_chart, ranking_chart
from tailsight.data.units import Quantity, number_text
from tailsight.framework.findings import Chart, DataTable, Findings, KeyFigure, Tone

NEEDS = (
    "One row per area and period: Area, Period, Count, any covariates, and coordinates X "
    "and Y or a "
    "second table of Area and Neighbour. Headings such as Venues: bars form groups. A table of "
    "Period, Origin, Destination and Volume adds flows."
)
METHOD = r"""
Each period's counts $y$ are explained by the last period's covariates $X$. With $W$ marking
neighbours:

$$
\begin{aligned}
\text{Spatial lag: } & y = \rho W y + X\beta + e \\
\text{CAR errors: } & y = X\beta + e, \quad \operatorname{Var} e \propto (I - \delta W)^{-1} \\
\text{Poisson with effects: } & \log E[y] = X\beta + \eta
\end{aligned}
$$

where neighbours have similar effects $\eta$. OLS, plain Poisson and three learners stand beside
them. Every forecast is one period ahead, from a fit to all earlier periods. Definitions of
covariates and the learners' settings are chosen on each window's own last two periods.

Vomfell, Härdle and Lessmann (2018), *Improving Crime Count Forecasts Using Twitter and Taxi Data*,
Decision Support Systems.
"""
_BENCHMARKS = {"average": "Own average", "last": "Last count"}
_MOST_LAID_OUT = 400


def _set(groups: tuple[str, ...]) -> str:
    return " + ".join(groups) or "Baseline"


def _gain(error: float, other: float) -> str:
    gain = 1 - error / other if other else 0
    return f"{abs(gain):.0%} {'lower' if gain >= 0 else 'higher'}"


def findings(result: Result) -> Findings:
    backtest, areas, (model, groups) = result.backtest, result.areas, result.best
    best = result.runs[result.best]
    live = backtest.errors(follow_the_leader(list(result.runs.values()))).mean()
    plain = backtest.errors(
        follow_the_leader([run for key, run in result.runs.items() if not key[1]])
    ).mean()
    naive = {
        _BENCHMARKS[name]: backtest.errors(naive_forecasts)
        for name, naive_forecasts in backtest.benchmarks().items()
    }
    average = naive["Own average"].mean()
    moran = morans_i(areas.counts, areas.neighbours)
    against_baseline = ""
    if areas.groups:
        against_baseline = f"{_gain(live, plain)} than with the baseline covariates, and "
    verdict = (
        f"The best forecasts of {result.settings.count} come from “{TITLES[model]}” with "
        f"{listing(groups) or 'the baseline alone'}. "
        f"Choosing the model from past errors alone, the squared error is {against_baseline}"
        f"{_gain(live, average)} than with each area's own average."
    )
    figures = (
        KeyFigure.of(
            "Squared error",
            Quantity.amount(live),
            f"Own average: {number_text(average)}",
            "The mean over areas and tested periods, always using the model that had erred least "
            "until then.",
        ),
        KeyFigure.of(
            "Best in hindsight",
            Quantity.amount(best.errors.mean()),
            f"Of {len(result.runs)} tried",
            "Picked on the tested periods themselves, and so a little too low.",
        ),
        KeyFigure.of(
            "Next period's total",
            Quantity.amount(best.values[-1].sum()),
            f"Last: {number_text(areas.counts.iloc[-1].sum())}",
            "The best model's forecast, over all areas.",
        ),
        KeyFigure.of(
            "Moran's I",
            Quantity.formatted(moran["moran"].fillna(0).mean(), "z.2f"),
            f"Significant in {(moran['p_value'] < 0.05).sum()} of {len(moran)}",
            "How alike neighbours' counts are, on average over the periods. It is near 0 "
            "by chance.",
        ),
    )
    negative = int((best.values < 0).sum())
    doubts = {
        f"The best model gives {counted(negative, 'negative forecast')}. They are scored as they "
        f"are; read them as zero.": negative,
        "The best model did not converge in some windows.": not best.converged,
        f"Only {counted(len(best.errors), 'period')} can be tested, so the ranking is rough.": len(
            best.errors
        )
        < 5,
    }
    chosen = backtest.chosen(len(areas.counts))
    notes = [
        f"{areas.counts.shape[1]:,} areas, tested on {counted(len(best.errors), 'period')} from "
        f"{areas.counts.index[backtest.first]}. "
        f"The baseline has {listing(areas.baseline.names) or 'no covariates'}.",
    ]
    if chosen:
        groups_taken = listing(f"{name} ({kind})" for name, kind in chosen.items())
        notes.append(f"The last window takes {groups_taken}.")
    notes += areas.notes
    tone: Tone = "good" if live < average else "caution"
    return Findings(
        verdict,
        tone,
        figures,
        _charts(result, naive, moran),
        _tables(result, naive),
        (*areas.warnings, *applicable(doubts)),
        tuple(notes),
    )


def _charts(result: Result, naive: dict[str, np.ndarray], moran: pd.DataFrame) -> tuple[Chart, ...]:
    areas = result.areas
    best = result.runs[result.best]
    first = result.backtest.first
    counts = areas.counts
    name = str(result.settings.count)
    forecast = pd.Series(best.values[-1], counts.columns)
    missed = counts.iloc[first:].mean() - best.values[:-1].mean(axis=0)
    errors = pd.Series(
        {
            (_set(groups), TITLES[model]): run.errors.mean()
            for (model, groups), run in result.runs.items()
        }
    )
    grid = errors.unstack().loc[errors.index.unique(0), errors.index.unique(1)]
    over_time = pd.DataFrame(
        {"Best model": best.errors, **naive}, counts.index[first:].map(theme.plain)
    )
    charts = [
        Chart(
            "Top areas",
            "The highest forecasts for the next period.",
            partial(ranking_chart, forecast.nlargest(20), f"Forecast of {name}", "Area"),
        )
    ]
    if areas.places is not None or len(forecast) <= _MOST_LAID_OUT:
        drawn = (
            ""
            if areas.places is not None
            else " With no coordinates, the layout only keeps neighbours close."
        )
        charts = [
            Chart(
                "Forecast map",
                f"The best model's, for the period after {counts.index[-1]}.{drawn}",
                partial(_map, result, forecast, "Forecast", False),
            ),
            Chart(
                "Residual map",
                f"Observed less forecast, on average over the tested periods.{drawn}",
                partial(_map, result, missed, "Residual", True),
            ),
        ]
    charts += [
        Chart(
            "Errors",
            "Mean squared error by model and covariates. Darker is better.",
            lambda: heat_map(
                grid, "Model", "Covariates", "Squared error", yaxis_autorange="reversed"
            ).update_traces(texttemplate="%{z:.3~g}"),
        ),
        Chart(
            "Over time",
            "Each tested period's mean squared error.",
            partial(line_chart, over_time, "Period", "Squared error", xaxis_type="category"),
        ),
        Chart(
            "Moran's I",
            "How alike neighbours' counts are in each period.",
            partial(
                line_chart,
                moran[["moran"]]
                .set_axis(["Moran's I"], axis=1)
                .set_axis(counts.index.map(theme.plain)),
                "Period",
                "Moran's I",
                xaxis_type="category",
                yaxis_rangemode="tozero",
            ),
        ),
    ]
    if (
        paths := best.coefficients.drop(columns=["Intercept", "Spatial parameter"], errors="ignore")
    ).shape[1]:
        caption = (
            "The best model's, per standard deviation. A line ends where another definition "
            "was chosen."
        )
        charts.append(
            Chart(
                "Coefficients",
                caption,
                partial(
                    line_chart,
                    paths.iloc[:, :12],
                    "Periods in the window",
                    "Coefficient",
                    showlegend=True,
                ),
            )
        )
    return tuple(charts)


def _map(result: Result, values: pd.Series, title: str, signed: bool) -> go.Figure:
    places = result.areas.places
    if places is None:
        import networkx as nx

        layout = nx.spring_layout(nx.from_scipy_sparse_array(result.areas.neighbours.links), seed=0)
        places = pd.DataFrame(list(layout.values()), values.index, ["Across", "Up"])
    return point_map(places, values, title, signed=signed)


def _tables(result: Result, naive: dict[str, np.ndarray]) -> tuple[DataTable, ...]:
    counts = result.areas.counts
    best = result.runs[result.best]
    average = naive["Own average"].mean()
    rows = [
        (TITLES[model], _set(groups), run.errors.mean(), int((run.values < 0).sum()))
        for (model, groups), run in result.runs.items()
    ]
    rows += [(name, "None", naive_errors.mean(), 0) for name, naive_errors in naive.items()]
    board = pd.DataFrame(
        rows, columns=["Model", "Covariates", "Squared error", "Negative forecasts"]
    ).sort_values("Squared error")
    board.insert(
        3, "Against own average (%)", 100 * (board["Squared error"] / (average or np.nan) - 1)
    )
    areas = pd.DataFrame(
        {"Forecast": best.values[-1], "Last count": counts.iloc[-1], "Own average": counts.mean()}
    )
    tables = [
        DataTable("Leaderboard", "One period ahead, out of sample.", board),
        DataTable(
            "Areas",
            "The best model's forecast for the next period.",
            areas.sort_values("Forecast", ascending=False).rename_axis("Area").reset_index(),
        ),
    ]
    full = {
        TITLES[model]: run
        for (model, groups), run in result.runs.items()
        if groups == result.backtest.subsets[-1]
    }
    if fits := {
        n: pd.DataFrame(
            {
                "Coefficient": r.coefficients.iloc[-1].dropna(),
                "Standard error": r.standard_errors.iloc[-1].dropna(),
            }
        )
        for n, r in full.items()
        if len(r.coefficients)
    }:
        frame = pd.concat(fits, names=["Model", "Term"]).reset_index()
        frame = frame[(frame["Term"] != "Spatial parameter") | (frame["Coefficient"] != 0)]
        tables.append(
            DataTable(
                "Coefficients",
                "With every group, on all periods, per standard deviation. Poisson's are on the "
                "log scale. The errors take periods as independent.",
                frame,
            )
        )
    if learnt := {name: run for name, run in full.items() if len(run.ranks)}:
        ranks = (
            pd.DataFrame({name: run.ranks.mean() for name, run in learnt.items()})
            .rename_axis("Covariate")
            .reset_index()
        )
        trials = pd.concat(
            {n: r.trials.groupby("setting")["error"].mean() for n, r in learnt.items()}
        ).reset_index()
        tables += [
            DataTable(
                "Importance",
                "The mean rank over the windows; 1 is the covariate whose shuffling hurts most.",
                ranks,
            ),
            DataTable(
                "Tuning",
                "Each setting's mean error on the windows' last two periods.",
                trials.set_axis(["Model", "Setting", "Squared error"], axis=1).replace(
                    {"Setting": {"_": " "}}, regex=True
                ),
            ),
        ]
    return tuple(tables)
