"""Drawing findings. Every piece of their text is escaped here."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from tailsight.findings import Chart, DataTable, Findings
from tailsight.ui.text import bullets, literal
from tailsight.ui.waiting import in_background

Item = TypeVar("Item", Chart, DataTable)
_ALERTS = {
    "good": (st.success, ":material/check_circle:"),
    "neutral": (st.info, ":material/insights:"),
    "caution": (st.warning, ":material/error:"),
}
_MOST_CELLS = 100_000


def draw_findings(findings: Findings, key: str) -> None:
    alert, icon = _ALERTS[findings.tone]
    doubts = "warning" if len(findings.warnings) == 1 else "warnings"
    pointer = f" *See the {doubts} under the chart.*" if findings.warnings else ""
    with st.container(key="verdict"):
        alert(literal(findings.verdict) + pointer, icon=icon)
    with st.container(horizontal=True, gap="small"):
        for figure in findings.figures:
            st.metric(
                literal(figure.label),
                literal(figure.value),
                delta=literal(figure.detail),
                delta_color="off",
                delta_arrow="off",
                help=literal(figure.help),
                width=195,
            )
    _in_tabs(findings.charts, draw_chart, f"{key}.chart")
    st.subheader("How far to trust it", anchor=False)
    if findings.warnings:
        st.warning(bullets(findings.warnings), icon=":material/warning:")
    if findings.notes:
        st.markdown(bullets(findings.notes))
    st.subheader("Tables", anchor=False)
    _in_tabs(findings.tables, draw_table, f"{key}.table")


def draw_chart(chart: Chart, key: str) -> None:
    if chart.prepare and in_background(key, chart, chart.prepare).result is None:
        return
    st.plotly_chart(
        chart.figure,
        key=key,
        alt=f"{chart.title}. {chart.caption}",
        config={"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d"]},
    )
    st.caption(literal(chart.caption))


def draw_table(table: DataTable, key: str) -> None:
    """Show the table, or its top if it is huge; the download has every row."""
    shown = table.frame.head(max(20, _MOST_CELLS // max(1, table.frame.shape[1])))
    columns = {name: _column(column, table.formats.get(name)) for name, column in shown.items()}
    st.dataframe(shown, hide_index=True, column_config=columns, placeholder="", alt=table.title)
    cut = f" The first {len(shown):,} rows are shown." if len(shown) < len(table.frame) else ""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.download_button(
            "Download CSV",
            table.to_csv,
            file_name=f"tailsight-{re.sub(r'[^a-z]+', '-', table.title.lower())}.csv",
            mime="text/csv",
            key=f"{key}.download",
            on_click="ignore",
            icon=":material/download:",
        )
        st.caption(literal(table.caption + cut))


def _in_tabs(items: Sequence[Item], draw: Callable[[Item, str], None], key: str) -> None:
    """Draw only the open tab."""
    tabs = st.tabs([literal(item.title) for item in items], key=key, on_change="rerun")
    for number, (tab, item) in enumerate(zip(tabs, items, strict=True)):
        if tab.open:
            with tab:
                draw(item, f"{key}.{number}")


def _column(values: pd.Series, form: str | None) -> Any:
    if values.dtype.kind == "M":
        whole_days = (values.dropna() == values.dropna().dt.normalize()).all()
        return st.column_config.DatetimeColumn(
            format="YYYY-MM-DD" + ("" if whole_days else " HH:mm")
        )
    if form is None and values.dtype.kind == "f":
        sizes = values.abs()
        typical = sizes[sizes.between(0, math.inf, inclusive="neither")].median()
        digits = 0 if pd.isna(typical) else max(0, 2 - math.floor(math.log10(typical)))
        form = (
            "%.2e"
            if digits > 7 or typical > 1e12
            else f"%,.{digits + (typical > 1) * (typical < 1e4)}f"
        )
    return st.column_config.NumberColumn(format=form) if form else {}
