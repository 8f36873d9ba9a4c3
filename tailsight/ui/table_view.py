"""One table on the Data page: what it is, a chart, its columns and a preview."""

import streamlit as st

from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.framework import inspection
from tailsight.ui.column_grid import column_grid
from tailsight.ui.corrections import meaning_menus, reading_menus
from tailsight.ui.derived_columns import derived_columns
from tailsight.ui.drawing import draw_chart, draw_table
from tailsight.ui.loading import remove_button, replace_button
from tailsight.ui.text import bullets, literal

_FIRST_DRAWN = 4
_NOTES_IN_SIGHT = 8


def table_view(tables: Workspace, source: Source) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(literal(source.name), anchor=False)
        replace_button(source)
        remove_button(source)
    st.markdown(literal(inspection.summary(source)))
    if source.example:
        st.caption(literal(source.example.description))
    meaning_menus(source)
    column_grid(source)
    derived_columns(tables, source)
    whole = tables.source_named(source.name)
    if notes := tables.prepared(whole).notes:
        st.warning(bullets(notes), icon=":material/warning:")
    if source.table and source.table.notes:
        read = source.table.notes
        with st.container(height=300 if len(read) > _NOTES_IN_SIGHT else "content", border=False):
            st.info(bullets(read), title="While reading", icon=":material/info:")

    names = ["Chart", "As read", "Prepared"]
    names += [] if source.example else ["Reading options"]
    tabs = st.tabs(names, key="data.view", on_change="rerun")
    for name, tab in zip(names, tabs, strict=True):
        if not tab.open:
            continue
        with tab:
            if name == "Chart":
                _chart(tables, whole)
            elif name == "Reading options":
                reading_menus(source)
            else:
                preview = {table.title: table for table in inspection.previews(tables, whole)}
                draw_table(preview[name], "data.preview")


def _chart(tables: Workspace, source: Source) -> None:
    options = list(tables.prepared(source).frame.columns)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = st.multiselect(
            "Series to draw",
            options,
            options[:_FIRST_DRAWN],
            key=f"data.drawn.{tables.fingerprint}.{source.name}",
            max_selections=12,
        )
        returns = bool(names) and all(map(tables.is_return, names))
        prepared = st.toggle("As returns", key="data.as_returns", disabled=not returns)
    if names:
        draw_chart(
            inspection.series_chart(tables, source, names, prepared and returns), "data.chart"
        )
