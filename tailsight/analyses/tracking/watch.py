"""An approved tracker: its latest weights stay, and its errors are set against the backtest's."""

from functools import partial

import pandas as pd

from analytics import InputError, monitor_errors
from analytics.core import counted
from analytics.portfolios import INDEX
from analytics.tables.meaning import PERIODS_PER_YEAR
from tailsight.analyses.tracking.compute import MAIN, Result, units_of
from tailsight.analyses.tracking.settings import Settings
from tailsight.charts import theme
from tailsight.charts.series import line_chart
from tailsight.data.units import Quantity
from tailsight.data.workspace import Workspace
from tailsight.framework.approvals import MODELLED, OUTCOME, Frozen, Judgement, Rows, Trial
from tailsight.framework.common.watched_portfolios import portfolio_rows, weights_of
from tailsight.framework.findings import Chart, KeyFigure

_FEWEST_TRACKED = 10
_FAR = 1.5


def freeze(tables: Workspace, result: Result) -> Frozen:
    weights, returns = result.tracking.weights[MAIN].iloc[-1], result.tracking.returns
    held = weights[weights != 0].sort_values(key=abs, ascending=False)
    if held.empty or len(returns) < _FEWEST_TRACKED:
        raise InputError(
            f"An approval needs a position, and a backtest of {_FEWEST_TRACKED} rows. Shorten the "
            "window, or use a longer history."
        )
    settings = result.settings
    pinned = Settings(target=settings.target, candidates=tuple(held.index), recipe=settings.recipe)
    errors = returns[MAIN] - returns[INDEX]
    return Frozen(pinned, {"weights": held.tolist(), "errors": errors.tolist()})


def rows(tables: Workspace, frozen: Frozen) -> Rows:
    settings = frozen.settings
    from_logs = tables.preparation.log and settings.recipe == "standard"
    return portfolio_rows(tables, settings.target, "index", weights_of(frozen), from_logs=from_logs)


def refitted(tables: Workspace, result: Result) -> pd.Series:
    return result.tracking.returns[MAIN]


def parameters(frozen: Frozen) -> pd.Series:
    return weights_of(frozen)


def judge(trial: Trial) -> Judgement:
    settings, new = trial.frozen.settings, trial.new
    names = [settings.target, *settings.candidates]
    units = units_of(trial.tables, names, settings)
    per_year = PERIODS_PER_YEAR.get(trial.tables.frequency(names) or "")

    def yearly(errors: pd.Series) -> Quantity:
        if len(errors) < 2:
            return Quantity("unknown")
        return units.quantity(errors.std() * (per_year or 1) ** 0.5)

    promised = pd.Series(trial.frozen.parameters["errors"], dtype=float)
    errors = {"Approved": new[MODELLED] - new[OUTCOME]}
    beside = ""
    if trial.refit is not None:
        errors["Refit"] = trial.refit - new[OUTCOME]
        beside = f" and {yearly(errors['Refit']).text} with refits"
    figures = [
        KeyFigure.of(
            "Tracking error",
            yearly(errors["Approved"]),
            f"When approved: {yearly(promised).text}",
            "The standard deviation of the difference from the index, on the new rows.",
        ),
        KeyFigure.of(
            "Worst period",
            units.quantity(new[MODELLED].min()),
            f"Index: {units.text(new[OUTCOME].min())}",
            f"The lowest {units.name} among the new rows.",
        ),
    ]
    chart = Chart(
        "Gap to the index",
        "The differences from the index since the approval, added up.",
        partial(
            line_chart,
            pd.DataFrame(errors).cumsum() * units.scale,
            "Date",
            "Portfolio less index (points)",
            colours={"Approved": theme.MAIN},
            dashed=("Refit",),
        ),
    )
    evidence = (
        f"Its tracking error there is {figures[0].value} {'a year' if per_year else 'a period'}, "
        f"against {yearly(promised).text} in the approved backtest{beside}."
    )
    return Judgement(
        monitor_errors(errors["Approved"], promised),
        f"tracker of {settings.target} with {counted(len(settings.candidates), 'position')}",
        evidence if len(new) > 1 else "One row has no tracking error.",
        "errors of twice the size",
        figures,
        [chart],
        notes=["The weights are restored every period, with no trading costs."],
        is_far_off=len(new) >= _FEWEST_TRACKED and errors["Approved"].std() > _FAR * promised.std(),
    )
