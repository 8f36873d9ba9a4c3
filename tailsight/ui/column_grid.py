"""The grid on the Data page that shows, and corrects, what each column means."""

import secrets
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from analytics import InputError
from analytics.tables.meaning import DIRECTIONS, ROLES, UNITS
from tailsight.data.account import questions_about
from tailsight.data.sources import Source
from tailsight.framework.inspection import column_report
from tailsight.ui import changes
from tailsight.ui.cells import as_typed, inert
from tailsight.ui.questions import draw_questions
from tailsight.ui.state import session
from tailsight.ui.tab import tab, widget_value
from tailsight.ui.undoing import change

_MENUS = {"Meaning": ("role", ROLES), "Unit": ("unit", UNITS), "Bad": ("bad", DIRECTIONS)}
_MOST_ROWS_IN_SIGHT = 9
_ROW_HEIGHT = 35


@dataclass(eq=False)
class Grid:
    """One editor. It outlasts its own edits, since a new one would drop the cell being typed in.

    `revision` is that of the tables which it shows, `order` its rows' places in the report, and
    `applied` the edited cells that are in force, by row and heading.
    """

    table: str
    revision: int
    order: pd.Index
    applied: dict[tuple[int, str], Any] = field(default_factory=dict)
    key: str = field(default_factory=lambda: f"columns.{secrets.token_hex(4)}")

    def shows(self, source: Source, report: pd.DataFrame) -> bool:
        """An edited cell hides the report's, so the two must agree."""
        if (self.table, self.revision) != (source.name, session().revision):
            return False
        rows = report.loc[self.order]
        return all(rows[heading].iloc[row] == cell for (row, heading), cell in self.applied.items())


def column_grid(source: Source) -> None:
    with st.container():
        draw_questions(questions_about(source, source.meanings), "data")
    report = column_report(source)
    if (grid := _grid_for(source, report)) is None:
        st.rerun()
    report = report.loc[grid.order]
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
        key=grid.key,
        on_change=lambda: _apply(source, report, grid),
    )
    st.caption(
        "Double-click a meaning, unit, currency, bad direction or confidence to change it, for "
        "every page. Gaps are missing values between a column's first and last."
    )


def _grid_for(source: Source, report: pd.DataFrame) -> Grid | None:
    """None if an edit has overtaken this run, which must then leave the editor alone."""
    state, this_tab = session(), tab()
    with state.lock:
        if state.sources.get(source.name, source) is not source:
            return None
        if this_tab.grid is None or not this_tab.grid.shows(source, report):
            doubts_first = (report["Status"] != "Doubtful").sort_values(kind="stable").index
            this_tab.grid = Grid(source.name, state.revision, doubts_first)
        return this_tab.grid


def _apply(source: Source, report: pd.DataFrame, grid: Grid) -> None:
    edits = {
        (int(row), heading): cell
        for row, cells in widget_value(grid.key)["edited_rows"].items()
        for heading, cell in cells.items()
    }
    corrections: dict[str, dict[str, Any]] = {}
    for (row, heading), cell in edits.items():
        if ((row, heading), cell) not in grid.applied.items():
            name, value = _correction(heading, cell)
            corrections.setdefault(report["Column"].iloc[row], {})[name] = value

    def corrected(now: Source) -> Source:
        if texts := [name for name in corrections if name not in now.kinds]:
            raise InputError(f"{texts[0]} does not hold numbers, so its meaning cannot be changed.")
        return now.with_meanings(corrections)

    with session().lock:
        was_up_to_date, grid.applied = grid.revision == session().revision, edits
        if corrections and change(changes.correct, source, corrected) and was_up_to_date:
            grid.revision = session().revision


def _correction(heading: str, cell: Any) -> tuple[str, Any]:
    if heading == "Currency":
        return "currency", as_typed(cell or "").strip()
    if heading not in _MENUS:
        return "level", cell and cell / 100
    name, labels = _MENUS[heading]
    values = {label: value for value, label in labels.items()}
    return name, values.get(cell, next(iter(labels)))  # An emptied cell takes the usual value.
