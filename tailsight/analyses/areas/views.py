"""The charts of the forecasts by area."""

from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from tailsight.analyses.areas.compute import TITLES, Result
from tailsight.charts import theme
from tailsight.charts.panels import heat_map, point_map, tuning_chart
from tailsight.charts.series import line_chart, ranking_chart
from tailsight.framework.findings import Chart

_MOST_LAID_OUT = 400
_HYPERPARAMETERS = {
    "learning_rate": "Learning rate",
    "max_depth": "Depth of a tree",
    "max_samples": "Share of rows for a tree",
    "max_features": "Share of covariates for a split",
    "min_samples_leaf": "Fewest rows in a leaf",
    "neurons": "Neurons in a layer",
    "layers": "Layers",
}


def groups_text(groups: tuple[str, ...]) -> str:
    return " + ".join(groups) or "Baseline"


def charts(result: Result, naive: dict[str, np.ndarray], moran: pd.DataFrame) -> tuple[Chart, ...]:
    areas = result.areas
    best = result.runs[result.best]
    first = result.backtest.first
    counts = areas.counts
    name = str(result.settings.count)
    forecast = pd.Series(best.values[-1], counts.columns)
    missed = counts.iloc[first:].mean() - best.values[:-1].mean(axis=0)
    errors = pd.Series(
        {
            (groups_text(groups), TITLES[model]): run.errors.mean()
            for (model, groups), run in result.runs.items()
        }
    )
    grid = errors.unstack().loc[errors.index.unique(0), errors.index.unique(1)]
    over_time = pd.DataFrame(
        {"Best model": best.errors, **naive}, counts.index[first:].map(theme.plain)
    )
    shown = [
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
        shown = [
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
    shown += [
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
        shown.append(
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
    return (*shown, *_tuning_charts(result))


def _map(result: Result, values: pd.Series, title: str, signed: bool) -> go.Figure:
    places = result.areas.places
    if places is None:
        import networkx as nx

        layout = nx.spring_layout(nx.from_scipy_sparse_array(result.areas.neighbours.links), seed=0)
        places = pd.DataFrame(list(layout.values()), values.index, ["Across", "Up"])
    return point_map(places, values, title, signed=signed)


def _tuning_charts(result: Result) -> list[Chart]:
    """For each learner with every group, the error by the value of each hyperparameter."""
    return [
        Chart(
            f"Tuning: {TITLES[model].lower()}",
            "Each point is one setting's mean error on the windows' last two periods, and shows "
            "in every panel.",
            partial(_tuning, run.trials),
            hint="Raise the tuning budget under Advanced to try more.",
        )
        for (model, groups), run in result.runs.items()
        if groups == result.backtest.subsets[-1] and len(run.trials)
    ]


def _tuning(trials: pd.DataFrame) -> go.Figure:
    means = trials.groupby("setting").mean()
    errors = means.pop("error")
    return tuning_chart(means.rename(columns=_HYPERPARAMETERS), errors, "Squared error")
