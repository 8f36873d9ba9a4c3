"""Drawing findings. Every piece of their text is escaped here."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from analytics.tables import as_note
from tailsight.data.account import ACCOUNT, QUESTION
from tailsight.framework.findings import Chart, DataTable, Detail, Findings, FollowUp
from tailsight.ui.cells import inert, inert_cell
from tailsight.ui.downloads import download_button
from tailsight.ui.navigation import script_of
from tailsight.ui.questions import draw_questions
from tailsight.ui.state import session
from tailsight.ui.tab import tab, widget_value
from tailsight.ui.text import bullets, literal
from tailsight.ui.waiting import in_background

Item = TypeVar("Item", Chart, DataTable)
Chooser = Callable[[str, Any], None]
_ALERTS = {
    "good": (st.success, ":material/check_circle:"),
    "neutral": (st.info, ":material/insights:"),
    "caution": (st.warning, ":material/error:"),
}
_MOST_CELLS = 100_000
_MOST_WIDE_FIGURES = 4


def draw_findings(findings: Findings, key: str, choose: Chooser | None = None) -> Any:
    """`choose` changes a setting. Returns an empty place just under the charts."""
    alert, icon = _ALERTS[findings.tone]
    warnings = tuple(text for text in findings.warnings if as_note(text).code != QUESTION)
    notes = tuple(text for text in findings.notes if as_note(text).code != ACCOUNT)
    doubts = "warning" if len(warnings) == 1 else "warnings"
    pointer = f" *See the {doubts} under the chart.*" if warnings else ""
    draw_questions(findings.account.questions, key)
    with st.container(key="verdict"):
        alert(literal(findings.verdict) + pointer, icon=icon)
    are_many = len(findings.figures) > _MOST_WIDE_FIGURES
    with st.container(horizontal=True, gap="xsmall" if are_many else "small"):
        for figure in findings.figures:
            st.metric(
                literal(figure.label),
                literal(figure.value),
                delta=literal(figure.detail),
                delta_color="off",
                delta_arrow="off",
                help=literal(figure.help),
                width=134 if are_many else 195,
            )
    draw_in_tabs(findings.charts, partial(draw_chart, choose=choose), f"{key}.chart")
    if findings.detail:
        _draw_detail(findings.detail, f"{key}.detail", choose)
    under_charts = st.container()
    st.subheader("How far to trust it", anchor=False)
    if not warnings and not notes:
        st.caption("There are no warnings. The Method panel below gives the assumptions.")
    if warnings:
        st.warning(bullets(warnings), icon=":material/warning:")
    if notes:
        st.markdown(bullets(notes))
    st.subheader("What was used", anchor=False)
    st.markdown(bullets(findings.account.notes))
    st.subheader("Tables", anchor=False)
    draw_in_tabs(findings.tables, draw_table, f"{key}.table")
    return under_charts


def _draw_detail(detail: Detail, key: str, choose: Chooser | None) -> None:
    with st.container(border=True, key="detail"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader(literal(detail.title), anchor=False)
            if choose and detail.follow_up:
                _follow_up_button(detail.follow_up, key)
            if choose:
                close = {"on_click": choose, "args": (detail.picked, None), "key": f"{key}.close"}
                st.button("Close", icon=":material/close:", type="tertiary", **close)  # type: ignore[arg-type]
        st.markdown(literal(detail.summary))
        items: list[Any] = [*detail.charts, *detail.tables]
        draw_in_tabs(
            items,
            lambda item, at: (draw_chart if item in detail.charts else draw_table)(item, at),
            key,
        )


def _follow_up_button(follow_up: FollowUp, key: str) -> None:
    state, page = session(), follow_up.analysis

    def leave() -> None:
        with state.lock:
            for name, entry in follow_up.entries.items():
                entries = (*state.choices.get(page, {}).get(name, ()), entry)
                state.set_choice(page, name, tuple(dict.fromkeys(entries)))
            for name, value in follow_up.settings.items():
                state.set_choice(page, name, value)
        tab().widget_values[f"{key}.leaving"] = True

    icon = ":material/crisis_alert:"
    st.button(literal(follow_up.label), icon=icon, key=f"{key}.next", on_click=leave)
    if st.session_state.pop(f"{key}.leaving", False):
        st.switch_page(script_of(page))


def draw_chart(chart: Chart, key: str, choose: Chooser | None = None) -> None:
    if chart.prepare and in_background(key, chart, chart.prepare).result is None:
        return

    def clicked() -> None:
        for point in widget_value(key).selection.points[:1]:
            if choose and chart.picks and point.get("customdata"):
                choose(chart.picks, point["customdata"][0])

    st.plotly_chart(
        chart.figure,
        key=key,
        on_select=clicked if choose and chart.picks else "ignore",
        selection_mode="points",
        alt=f"{chart.title}. {chart.caption}",
        config={
            "displaylogo": False,
            "modeBarButtonsToRemove": [
                "select2d",
                "lasso2d",
                "zoomIn2d",
                "zoomOut2d",
                "autoScale2d",
            ],
        },
    )
    picking = f"Click a {chart.picks} for its details." if choose and chart.picks else ""
    st.caption(literal(" ".join(filter(None, [chart.caption, chart.hint, picking]))))


def draw_table(table: DataTable, key: str) -> None:
    """Show the table, or its top if it is huge; the download has every row."""
    shown = table.frame.head(max(20, _MOST_CELLS // max(1, table.frame.shape[1])))
    top = replace(table, content=shown)
    columns = {
        inert_cell(name): _column(column, top.format_of(name)) for name, column in shown.items()
    }
    st.dataframe(
        inert(shown), hide_index=True, column_config=columns, placeholder="", alt=table.title
    )
    stem = re.sub(r"[^a-z]+", "-", table.title.lower())
    cut = f" The first {len(shown):,} rows are shown." if len(shown) < len(table.frame) else ""
    with st.container(horizontal=True, vertical_alignment="center"):
        for kind, write in {"CSV": table.to_csv, **table.files}.items():
            button = f"{key}.download" if kind == "CSV" else f"{key}.download.{kind}"
            download_button(f"Download {kind}", write, f"tailsight-{stem}.{kind.lower()}", button)
        st.caption(literal(table.caption + cut))


def draw_in_tabs(items: Sequence[Item], draw: Callable[[Item, str], None], key: str) -> None:
    """Draw only the open tab."""
    tabs = st.tabs([literal(item.title) for item in items], key=key, on_change="rerun")
    for number, (place, item) in enumerate(zip(tabs, items, strict=True)):
        if place.open:
            with place:
                draw(item, f"{key}.{number}")


def _column(values: pd.Series, form: str | None) -> Any:
    if values.dtype.kind == "M":
        whole_days = (values.dropna() == values.dropna().dt.normalize()).all()
        return st.column_config.DatetimeColumn(
            format="YYYY-MM-DD" + ("" if whole_days else " HH:mm")
        )
    return st.column_config.NumberColumn(format=form) if form else {}
