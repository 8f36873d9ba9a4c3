"""The grid on the Data page that shows, and corrects, what each column means."""

from typing import Any

import pandas as pd
import streamlit as st

from analytics import InputError
from analytics.tables.meaning import DIRECTIONS, ROLES, UNITS
from tailsight.account import questions_about
from tailsight.analyses.inspection import column_report
from tailsight.sources import Source
from tailsight.ui import changes
from tailsight.ui.cells import as_typed, inert
from tailsight.ui.questions import draw_questions
from tailsight.ui.state import session
from tailsight.ui.tab import widget_value
from tailsight.ui.undoing import change

_MENUS = {"Meaning": ("role", ROLES), "Unit": ("unit", UNITS), "Bad": ("bad", DIRECTIONS)}
_MOST_ROWS_IN_SIGHT = 9
_ROW_HEIGHT = 35


def column_grid(source: Source) -> None:
    draw_questions(questions_about(source, source.meanings), "data")
    report = column_report(source)
    report = report.sort_values("Status", key=lambda status: status != "Doubtful", kind="stable")
    key = f"columns.{source.name}.{session().revision}"
    layout: dict[str, Any] = {
        heading: st.column_config.SelectboxColumn(
            options=list(labels.values()), required=name != "bad"
        )
        for heading, (name, labels) in _MENUS.items()
    }
    layout["Currency"] = st.column_config.TextColumn(
        max_chars=12, help="With its scale, such as $m or EUR k."
    )
    layout["Confidence (%)"] = st.column_config.NumberColumn(
        min_value=50.0, max_value=99.99, format="%g", help="Of a VaR or shortfall forecast."
    )
    if not any(meaning.role in ("var", "es") for meaning in source.meanings.values()):
        layout["Confidence (%)"] = None  # This hides it.
    st.data_editor(
        inert(report),
        hide_index=True,
        height=_ROW_HEIGHT * (1 + min(len(report), _MOST_ROWS_IN_SIGHT)) + 3,
        column_config={**layout, "Column": st.column_config.TextColumn(pinned=True)},
        disabled=report.columns.drop(list(layout)),
        placeholder="",
        key=key,
        on_change=lambda: _apply(source, report, widget_value(key)["edited_rows"]),
    )
    st.caption(
        "Double-click a meaning, unit, currency, bad direction or confidence to change it, for "
        "every page. Gaps are missing values between a column's first and last."
    )


def _apply(source: Source, report: pd.DataFrame, edits: dict[int, dict[str, Any]]) -> None:
    corrections = {
        report["Column"].iloc[int(row)]: dict(_correction(*cell) for cell in cells.items())
        for row, cells in edits.items()
    }

    def corrected(now: Source) -> Source:
        if texts := [name for name in corrections if name not in now.kinds]:
            raise InputError(f"{texts[0]} does not hold numbers, so its meaning cannot be changed.")
        return now.with_meanings(corrections)

    change(changes.correct, source, corrected)


def _correction(heading: str, cell: Any) -> tuple[str, Any]:
    if heading == "Currency":
        return "currency", as_typed(cell or "").strip()
    if heading not in _MENUS:
        return "level", cell and cell / 100
    name, labels = _MENUS[heading]
    values = {label: value for value, label in labels.items()}
    return name, values.get(cell, next(iter(labels)))  # An emptied cell takes the usual value.
