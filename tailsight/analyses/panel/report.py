"""A panel of counts in words, figures, charts and tables."""

from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from analytics import PanelFit
from analytics.core import counted, listing, spread
from analytics.generalised import as_labels
from analytics.panels import period_labels, period_numbers
from tailsight.analyses.panel.compute import MODELS, Result
from tailsight.analyses.panel.items import item_views
from tailsight.charts import theme
from tailsight.charts.panels import heat_map, interval_chart, point_groups
from tailsight.data.units import Quantity, level_text, number_text
from tailsight.framework.findings import Chart, DataTable, Findings, KeyFigure

NEEDS = (
    "One row per unit and period: Unit, Period, Count, and any drivers or an Exposure. Units "
    "may come "
    "and go. A table of items, with titles, categories, citations or authors, adds descriptions."
)
METHOD = r"""
Each unit $i$ has a level of its own, and each period $t$ an effect shared by all units:

$$
E[y_{it}] = a_i \exp(x_{it}^\top \beta + \delta_t) \quad \text{or} \quad a_i + x_{it}^\top \beta
+ \delta_t
$$

So only changes within a unit count. Doubling a logged driver multiplies the Poisson mean by
$2^\beta$, or adds $\beta \ln 2$ in the linear model. Errors are clustered by unit, and hold whether
or not the counts are Poisson.

Zharova, Tellinger-Rice and Härdle (2018), *How to Measure the Performance of a Collaborative
Research Center*, Scientometrics.
"""
_MOST_ROWS = 60


def findings(result: Result) -> Findings:
    fit, settings, panel = result.fit, result.settings, result.panel
    poisson = fit.model == "poisson"
    level = level_text(settings.confidence)
    table = fit.table(settings.confidence).loc[fit.drivers]
    doubled = np.array(
        [name.removesuffix(", lagged") in result.logged for name in fit.drivers], bool
    )
    effects = _effects(table.iloc[:, :3].mul(np.where(doubled, np.log(2), 1), axis=0), poisson)
    effects.index = pd.Index(
        [_change(name, effect) for name, effect in zip(fit.drivers, doubled, strict=True)],
        dtype=str,
    )
    logs = fit.period_effects(settings.confidence)
    periods = _effects(logs, poisson)
    odd = (logs["estimate"] - logs["estimate"].median()).abs().idxmax()
    what = f"{panel.count} per {settings.exposure}" if settings.exposure else panel.count

    def amount(value: float) -> str:
        if poisson:
            decimals = 1 if abs(value) < 10 else 0
            return f"{value:+z,.{decimals}f}%"
        return f"+{number_text(value)}" if value > 0 else number_text(value)

    verdict = ""
    figures = []
    if fit.drivers:
        change, (middle, low, high) = next(
            iter(effects.iloc[[table["p_value"].fillna(1).argmin()]].iterrows())
        )
        verdict = (
            f"Within a unit, {change[0].lower()}{change[1:]} goes with a change of "
            f"{amount(middle)} in {what} "
            f"({level} interval {amount(low)} to {amount(high)}). "
        )
        figures.append(
            KeyFigure.of(
                "Clearest effect",
                Quantity(amount(middle), middle, "%" if poisson else ""),
                change[:28],
                "That of the driver with the lowest p-value.",
            )
        )
    usual = _effects(logs.loc[[odd]] - logs["estimate"].median(), poisson).iloc[0, 0]
    verdict += (
        f"Period {odd} stands out most, at {amount(usual)} "
        f"{'' if fit.drivers else f'in {what} '}against the median period."
    )
    dropped = sum(fit.dropped.values())
    figures += [
        KeyFigure(
            "Most unusual period",
            str(odd),
            f"{amount(periods.loc[odd].iloc[0])} against {fit.base}",
            "The one furthest from the median period, after the drivers.",
        ),
        KeyFigure.of(
            "Units",
            Quantity.count(fit.units),
            counted(len(fit.periods), "period"),
            "Those that the model can use.",
        ),
        KeyFigure.of(
            "Rows",
            Quantity.count(len(fit.fitted)),
            f"Left out: {dropped:,}",
            "A unit with one row, or in Poisson with no events, says nothing about effects.",
        ),
        KeyFigure.of(
            "Mean count",
            Quantity.amount(panel.sample.frame.loc[fit.fitted.index, panel.count].mean()),
            "Per row",
            "Of the rows in use.",
        ),
    ]
    axis = f"Change in {what}"
    if poisson:
        axis += " (%)"
    stages = (
        {"Effect": periods}
        if result.stages is None
        else dict(list(periods.groupby(result.stages, sort=False))[:6])
    )
    charts = [
        Chart(
            "Periods",
            f"Against {fit.base}, with {level} intervals.",
            partial(interval_chart, stages, "Period", axis, upright=True),
        ),
    ]
    if fit.drivers:
        draw = partial(interval_chart, {"Effect": effects}, axis, "Driver")
        charts.append(Chart("Drivers", f"With {level} intervals.", draw))
    charts += [
        Chart(
            "Coverage",
            f"Up to {_MOST_ROWS} units. An empty cell is a period without a row.",
            partial(_coverage, result),
        ),
        Chart("Fit", "In sample, with each unit's own level.", partial(_fitted, fit)),
    ]
    tables = _tables(result, effects, periods, axis)
    if result.items:
        more_charts, more_tables = item_views(result, result.items)
        charts, tables = charts + more_charts, tables + more_tables
    left: tuple[str, ...] = ()
    if dropped:
        reasons = [f"{counted(count, 'row')} {why}" for why, count in fit.dropped.items()]
        left = (f"Left out {listing(reasons)}.",)
    notes = (
        *result.notes,
        f"In sample, the drivers and periods leave {_left_over(result):.0%} of the squared error "
        f"of each unit's own average.",
        "These are associations. A driver that reacts to past counts, as budgets do, biases its "
        "own effect.",
    )
    return Findings(
        verdict,
        "neutral",
        tuple(figures[:4]),
        tuple(charts),
        tuple(tables),
        (*left, *fit.notes, *panel.sample.warnings),
        notes,
    )


def _left_over(result: Result) -> float:
    fit, frame = result.fit, result.panel.sample.frame
    means = fit.observed.groupby(frame[result.panel.unit]).transform("mean")
    return (
        spread((fit.observed - fit.fitted).to_numpy())
        / (spread((fit.observed - means).to_numpy()) or 1)
    ) ** 2


def _effects(ends: pd.DataFrame, poisson: bool) -> pd.DataFrame:
    return 100 * np.expm1(ends.clip(-20, 20)) if poisson else ends


def _change(term: str, doubled: bool) -> str:
    if doubled:
        return f"Doubling {term.removeprefix('log').strip()}"
    return f"Being in {term}" if ": " in term else f"One more of {term}"


def _stars(p_value: float) -> str:
    return "*" * sum(bool(p_value < level) for level in (0.1, 0.05, 0.01))


def _coverage(result: Result) -> go.Figure:
    panel = result.panel
    frame = panel.sample.frame.dropna(subset=[panel.unit, panel.period])
    units, numbers = as_labels(frame[panel.unit]), period_numbers(frame[panel.period])
    shown = units.isin(units.unique()[:_MOST_ROWS]).to_numpy()
    grid = (
        frame[panel.count][shown]
        .groupby([units[shown], numbers[shown]], sort=False)
        .sum(min_count=1)
        .unstack()
        .sort_index(axis=1)
    )
    labels = period_labels(frame[panel.period]).groupby(numbers).first()
    return heat_map(
        grid.rename(columns=labels),
        "Period",
        panel.unit,
        panel.count,
        yaxis_autorange="reversed",
        height=max(300, min(800, 120 + 14 * len(grid))),
    )


def _fitted(fit: PanelFit) -> go.Figure:
    ends = [fit.fitted.min(), fit.fitted.max()]
    return point_groups(
        {"Rows": fit.observed.set_axis(fit.fitted.to_numpy())},
        "Fitted",
        "Observed",
        theme.guide(ends, ends, "Equal"),
    )


def _tables(
    result: Result, effects: pd.DataFrame, periods: pd.DataFrame, axis: str
) -> list[DataTable]:
    columns, measures = {}, {}
    for key, title in MODELS.items():
        if fit := result.fits.get(key):
            columns[title] = {
                term: f"{row.estimate:.3g}{_stars(row.p_value)} ({row.standard_error:.2g})"
                for term, row in fit.table().loc[fit.drivers].iterrows()
            }
            numbers = {
                "Constant": fit.constant,
                "Within R²": fit.r_squared,
                "AIC": fit.aic,
                "BIC": fit.bic,
            }
            measures[title] = {"Rows": f"{len(fit.fitted):,}"} | {
                n: number_text(v) for n, v in numbers.items() if np.isfinite(v)
            }
    models = (
        pd.concat([pd.DataFrame(columns, dtype=object), pd.DataFrame(measures)])
        .fillna("")
        .rename_axis("Term")
        .reset_index()
    )

    def ends(frame: pd.DataFrame, first: str) -> pd.DataFrame:
        return frame.set_axis([axis, "Lower", "Upper"], axis=1).rename_axis(first).reset_index()

    tables = [
        DataTable(
            "Models",
            "Coefficients and clustered errors; stars at 10%, 5% and 1%. AIC and BIC cannot "
            "compare these columns, whose laws or rows differ.",
            models,
        ),
        DataTable("Periods", f"Against {result.fit.base}.", ends(periods, "Period")),
    ]
    if len(effects):
        tables.insert(
            0,
            DataTable(
                "Effects",
                "Within a unit, with the other drivers and the period held fixed.",
                ends(effects, "Change"),
            ),
        )
    if result.stages is not None:
        means = periods["estimate"].groupby(result.stages, sort=False).agg(["size", "mean"])
        tables.append(
            DataTable(
                "Stages",
                "The mean of their periods' effects.",
                means.reset_index().set_axis(["Stage", "Periods", axis], axis=1),
            )
        )
    if dropped := [
        (MODELS[key], why.capitalize(), n)
        for key, fit in result.fits.items()
        for why, n in fit.dropped.items()
    ]:
        tables.append(
            DataTable(
                "Left out",
                "Rows that a model cannot use.",
                pd.DataFrame(dropped, columns=["Model", "Reason", "Rows"]),
            )
        )
    return tables
