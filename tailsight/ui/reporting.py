"""Adding findings to the report, arranging them, and exporting it."""

from dataclasses import replace
from functools import partial

import streamlit as st

from analytics.errors import counted, listing
from tailsight.exports.document import Document, Section, work_out
from tailsight.exports.page import to_html
from tailsight.exports.workbook import to_workbook
from tailsight.findings import Findings
from tailsight.reviews.review import MOST_ITEMS, Item
from tailsight.ui.navigation import script_of
from tailsight.ui.state import session
from tailsight.ui.text import literal
from tailsight.ui.waiting import in_background

_EXPORTS = {
    "Download HTML": (to_html, "html", "text/html", "Live charts, offline. Print it for a PDF."),
    "Download Excel": (to_workbook, "xlsx", "application/octet-stream", "Every table, in full."),
}


def add(item: Item) -> None:
    if len(session().items) >= MOST_ITEMS:
        st.toast(f"The report is full, at {MOST_ITEMS} findings. Remove some first.")
        return
    session().items.append(item)
    st.toast(f"Added. The report has {counted(len(session().items), 'finding')}.")


def add_button(item: Item, findings: Findings) -> None:
    """The chart on show is the one offered."""
    key, titles = f"{item.analysis.key}.report", [chart.title for chart in findings.charts]
    on_show = st.session_state.get(f"{item.analysis.key}.chart")
    offered = [title for title in titles if literal(title) == on_show] or titles[:1]
    charts = f"{key}.charts.{'.'.join([*offered, *titles])}"

    def confirm() -> None:
        state = st.session_state
        add(replace(item, comment=state[f"{key}.comment"], charts=tuple(state[charts])))
        state[f"{key}.comment"], state[key] = "", False

    box = st.popover("Add to report", icon=":material/playlist_add:", key=key, on_change="rerun")
    with box, st.form(f"{key}.form", border=False, width=380):
        st.text_area("Your comment", key=f"{key}.comment", placeholder="Optional")
        st.multiselect("Charts", titles, offered, key=charts)
        st.form_submit_button("Add", key=f"{key}.add", type="primary", on_click=confirm)


def open_button(item: Item, key: str) -> None:
    """To the finding's page, with its settings."""

    def leave() -> None:
        session().choose(item)
        st.session_state[f"{key}.leaving"] = True

    help = "Its page, with these settings."
    st.button("Open", key=key, icon=":material/arrow_forward:", help=help, on_click=leave)
    if st.session_state.pop(f"{key}.leaving", False):
        st.switch_page(script_of(item.analysis.key))


def item_card(place: int) -> None:
    state = session()
    items, item = state.items, state.items[place]
    key, current = f"report.{place}", state.workspace(item.analysis.example)

    def move(to: int) -> None:
        items.insert(to, items.pop(place))

    def comment() -> None:
        items[place] = replace(item, comment=st.session_state[f"{key}.comment"])

    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader(f"{place + 1}\\. {item.analysis.title}", anchor=False)
            for label, to, icon in (("Up", place - 1, "upward"), ("Down", place + 1, "downward")):
                st.button(
                    label,
                    key=f"{key}.{label.lower()}",
                    icon=f":material/arrow_{icon}:",
                    type="tertiary",
                    disabled=not 0 <= to < len(items),
                    on_click=move,
                    args=(to,),
                )
            st.button(
                "Remove",
                key=f"{key}.remove",
                icon=":material/delete:",
                type="tertiary",
                on_click=items.__delitem__,
                args=(place,),
            )
        st.markdown(literal(item.verdict or "Being worked out."))
        if st.session_state.get(f"{key}.comment") != item.comment:
            st.session_state[f"{key}.comment"] = item.comment
        st.text_area("Your comment", key=f"{key}.comment", on_change=comment, height="content")
        with st.container(horizontal=True, vertical_alignment="center"):
            data = f"Data: {listing(source.name for source in item.tables.sources)}."
            if item.tables.fingerprint == current.fingerprint:
                st.caption(literal(data))
                open_button(item, f"{key}.open")
                return
            st.caption(literal(f"{data} These are not the data now in use; it keeps its own."))
            st.button(
                "Redo on the current data",
                key=f"{key}.redo",
                on_click=items.__setitem__,
                args=(place, replace(item, tables=current, verdict="")),
            )


def export_buttons() -> list[Section]:
    """They appear once every finding is complete, and this then returns those."""
    state = session()
    key = tuple(dict.fromkeys((item.tables, item.settings, item.charts) for item in state.items))
    bare = [Item(tables, settings, charts=charts) for tables, settings, charts in key]
    job = in_background(
        "report",
        frozenset(key),
        lambda progress: dict(zip(key, work_out(bare, progress), strict=True)),
    )
    if job.result is None:
        return []
    sections = [replace(job.result[i.tables, i.settings, i.charts], item=i) for i in state.items]
    for label, (write, suffix, mime, help) in _EXPORTS.items():
        st.download_button(
            label,
            partial(write, Document(state.title, sections)),
            file_name=f"tailsight-report.{suffix}",
            mime=mime,
            key=f"report.{suffix}",
            help=help,
            on_click="ignore",
            icon=":material/download:",
            type="primary" if suffix == "html" else "secondary",
        )
    return sections
