"""The breaches of an approved VaR or quantile on its new rows, as a figure and a chart."""

from functools import partial

import pandas as pd

from analytics.core import counted
from analytics.evaluation import breach_p_value
from tailsight.charts import theme
from tailsight.charts.series import line_chart
from tailsight.data.choosing.roles import SIGNIFICANCE
from tailsight.data.units import Quantity, Units, on_row_axis
from tailsight.data.workspace import Workspace
from tailsight.framework.findings import Chart, KeyFigure
from tailsight.framework.watching import NEW_BREACHES

TRIPLED = "three times the odds of a breach"
FLATTERED = "The refit has seen the new rows, which flatters it."


def may_have_spells(tables: Workspace, name: str) -> bool:
    """A few calm years of a dated series show no spells, and are no proof that none will come."""
    return tables.source_of(name).frequency is not None


def breach_sentence(what: str, breaches: pd.Series, rate: float, refit: pd.Series | None) -> str:
    """`refit` marks the breaches of a fresh fit."""
    beside = "" if refit is None else f", and a refit has {int(refit.sum()):,}"
    return (
        f"{what} was breached {counted(int(breaches.sum()), 'time')}, where "
        f"{rate * len(breaches):,.1f} were expected{beside}."
    )


def are_many(breaches: pd.Series, rate: float) -> bool:
    """Whether one test alone, of independent rows, would find them too many."""
    count = int(breaches.sum())
    return breach_p_value(count, len(breaches), rate, alternative="more") <= SIGNIFICANCE


def breach_figure(breaches: pd.Series, rate: float) -> KeyFigure:
    return KeyFigure.of(
        NEW_BREACHES,
        Quantity.out_of(int(breaches.sum()), len(breaches)),
        f"Expected: {rate * len(breaches):,.1f}",
        "The rows since the approval that went beyond what was approved.",
    )


def breach_chart(
    outcomes: pd.Series, approved: pd.Series, refit: pd.Series | None, what: str, units: Units
) -> Chart:
    """The values are as they are shown."""
    lines = {"What happened": outcomes, f"Approved {what}": approved, "Refit": refit}
    frame = pd.DataFrame({name: v.to_numpy() for name, v in lines.items() if v is not None})
    frame = on_row_axis(frame.set_axis(outcomes.index))
    return Chart(
        "New rows",
        f"A breach is a row that goes beyond the approved {what}.",
        partial(
            line_chart,
            frame,
            str(frame.index.name),
            units.axis[0].upper() + units.axis[1:],
            colours={"What happened": theme.REFERENCE, f"Approved {what}": theme.MAIN},
            dashed=("Refit",),
        ),
    )
