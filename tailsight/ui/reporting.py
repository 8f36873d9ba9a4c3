"""Adding findings to the report, arranging them, and exporting it."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from analytics.core import counted, listing
from tailsight.exports.document import Document, Section, work_out
from tailsight.exports.page import to_html
from tailsight.exports.workbook import to_workbook
from tailsight.framework.findings import Findings
from tailsight.reviews.item import Item
from tailsight.reviews.review import TITLE
from tailsight.ui import finding_changes, watching
from tailsight.ui.downloads import download_button
from tailsight.ui.navigation import script_of
from tailsight.ui.state import session
from tailsight.ui.tab import tab, widget_value
from tailsight.ui.text import literal
from tailsight.ui.text_boxes import text_box
from tailsight.ui.undoing import change, undo_line
from tailsight.ui.waiting import in_background

_EXPORTS = {
    "Download HTML": (to_html, "html", "The pack, with live charts. Print it for a PDF."),
    "Download Excel": (to_workbook, "xlsx", "Every table, in full."),
}


def add(
    item: Item, then: Callable[[], object] = lambda: None, approved: Findings | None = None
) -> None:
    """`then` is called if the report had room for it."""
    if count := change(finding_changes.add_item, item, approved):
        done = "Added and approved" if approved else "Added"
        tab().toasts.append(f"{done}. The report has {counted(count, 'finding')}.")
        then()


def add_button(item: Item, findings: Findings) -> None:
    """The chart on show is the one offered."""
    page = item.analysis.key
    titles = [chart.title for chart in findings.charts]
    key = f"{page}.report"
    on_show = st.session_state.get(f"{page}.chart")
    offered = [title for title in titles if literal(title) == on_show] or titles[:1]
    charts = f"{key}.charts.{'.'.join([*offered, *titles])}"
    state = session()

    def confirm(approve: bool = False) -> None:
        tab().commit_typing()
        chosen = tuple(widget_value(charts, offered))
        commented = replace(item, comment=state.drafts.get(page, ""), charts=chosen)
        asked = [(_question(last), last.approval is not None) for last in state.items[-1:]]
        if not commented.comment and (_question(commented), approve) in asked:
            tab().toasts.append("This finding is in the report.")  # A click can be sent twice.
        else:
            add(commented, lambda: state.drafts.pop(page, None), findings if approve else None)
        tab().widget_values[key] = False

    box = st.popover("Add to report", icon=":material/playlist_add:", key=key, on_change="rerun")
    with box, st.container(width=380):
        text_box(
            st.text_area,
            "Your comment",
            f"{key}.comment",
            lambda: state.drafts.get(page, ""),
            lambda draft: state.drafts.update({page: draft}),
            placeholder="Optional",
        )
        st.multiselect("Charts", titles, offered, key=charts)
        with st.container(horizontal=True):
            st.button("Add", key=f"{key}.add", type="primary", on_click=confirm)
            if item.analysis.declaration.is_approvable:
                st.button(
                    "Approve and add",
                    key=f"{key}.approve",
                    help="Freeze this fit. Newer data then test it on their new rows.",
                    on_click=confirm,
                    args=(True,),
                )


def open_button(item: Item, key: str) -> None:
    """To the finding's page, with its settings."""

    def leave() -> None:
        session().choose(item)
        tab().widget_values[f"{key}.leaving"] = True

    help = "Its page, with these settings."
    st.button("Open", key=key, icon=":material/arrow_forward:", help=help, on_click=leave)
    if st.session_state.pop(f"{key}.leaving", False):
        st.switch_page(script_of(item.analysis.key))


def title_box() -> None:
    state = session()
    text_box(
        st.text_input,
        "Title",
        "report.title",
        lambda: state.title,
        lambda title: setattr(state, "title", title),
        placeholder=TITLE,
        max_chars=200,
    )


def summary_box() -> None:
    state = session()

    def write(summary: str) -> None:
        state.summary, state.summary_is_older = summary, False

    text_box(
        st.text_area,
        "Summary for the first page",
        "report.summary",
        lambda: state.summary,
        write,
        placeholder="Optional",
        height="content",
    )
    if state.summary_is_older:
        st.badge("Your summary was written for earlier data", color="orange")


def redo_all_button(fewest: int = 2) -> None:
    """It shows if at least the `fewest` findings rest on other data than those in use."""
    state = session()
    items = list(state.items)
    older = [item.identity for item in items if not finding_changes.is_current(state, item)]
    if len(older) >= fewest:
        findings = f"all {len(older)}" if len(older) > 1 else "the report's finding"
        st.button(
            f"Redo {findings} on the current data",
            key="report.redo",
            icon=":material/sync:",
            help="Each finding then shows last time against now.",
            on_click=change,
            args=(finding_changes.redo_items, older),
        )


def item_cards(sections: Sequence[Section]) -> None:
    """The offer to undo stands where the change was made, which is where the user is looking."""
    by_identity = {section.item.identity: section for section in sections}
    state = session()
    items = list(state.items)
    changed = min(state.history[-1].place or 0, len(items)) if state.history else None
    for place, item in enumerate([*items, None]):
        with st.container():
            if place == changed:
                undo_line()
            if item is not None:
                _item_card(item, place, len(items), by_identity.get(item.identity))


def _item_card(item: Item, place: int, count: int, section: Section | None) -> None:
    found = section.findings if section else None
    state = session()
    identity = item.identity
    key = f"report.{identity}"

    def latest() -> Item:
        place = state.place_of(identity)
        return item if place is None else state.items[place]

    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader(f"{place + 1}\\. {item.analysis.title}", anchor=False)
            for label, places, icon in (("Up", -1, "upward"), ("Down", 1, "downward")):
                st.button(
                    label,
                    key=f"{key}.{label.lower()}",
                    icon=f":material/arrow_{icon}:",
                    type="tertiary",
                    disabled=not 0 <= place + places < count,
                    on_click=change,
                    args=(finding_changes.move_item, identity, places),
                )
            st.button(
                "Remove",
                key=f"{key}.remove",
                icon=":material/delete:",
                type="tertiary",
                on_click=change,
                args=(finding_changes.remove_item, identity),
            )
        st.markdown(watching.standing_badge(section) + literal(item.verdict or "Being worked out."))
        with st.container():
            if section:
                watching.draw_comparison(section, key)
                with st.container(horizontal=True, vertical_alignment="center"):
                    watching.approval_buttons(section, key)
                    watching.limits_editor(section, key)
        text_box(
            st.text_area,
            "Your comment",
            f"{key}.comment",
            lambda: latest().comment,
            lambda comment: state.put_item(
                replace(latest(), comment=comment, comment_is_older=False)
            ),
            exists=lambda: state.place_of(identity) is not None,
            height="content",
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            names = (found and found.account.used) or [
                source.name for source in item.tables.sources
            ]
            data = f"Data: {listing(names)}."
            if item.comment_is_older:
                st.badge("Your comment was written for earlier data", color="orange")
            if finding_changes.is_current(state, item):
                st.caption(literal(data))
                open_button(item, f"{key}.open")
                return
            change_since = "These are not the data now in use; it keeps its own."
            if finding_changes.has_only_gained_tables(state, item):
                change_since = "More tables have been loaded since."
            st.caption(literal(f"{data} {change_since}"))
            st.button(
                "Redo on the current data",
                key=f"{key}.redo",
                on_click=change,
                args=(finding_changes.redo_items, [identity]),
            )


def export_buttons() -> list[Section]:
    """They appear once every finding is complete and up to date. Gives those findings."""
    state = session()
    items = list(state.items)
    # A comment plays no part in the work, so typing starts none.
    bare = {_work(item): replace(item, comment=_remark_text(item)) for item in items}
    job = in_background(
        "report",
        frozenset(bare),
        lambda progress: dict(zip(bare, work_out(list(bare.values()), progress), strict=True)),
    )
    if job.result is None:
        return []
    sections: list[Section] = []
    with state.lock:
        for place, item in enumerate(state.items):
            if section := job.result.get(_work(item)):
                if item.remark_is_stale:
                    item = item.with_remark(section.item.remark)
                if item.origins:
                    item = replace(item, runs=section.item.runs, origins=())
                if section.findings:
                    item = item.with_run(section.findings)
                state.items[place] = replace(item, verdict=section.verdict)
                sections.append(replace(section, item=state.items[place]))
    document = Document.of(state.review(), sections)
    for label, (write, suffix, help) in _EXPORTS.items():
        download_button(
            label,
            partial(write, document),
            f"tailsight-report.{suffix}",
            f"report.{suffix}",
            help=help,
            type="primary" if suffix == "html" else "secondary",
        )
    return sections


def _question(item: Item) -> Hashable:
    return item.tables, item.settings, item.charts, item.remark is not None


def _work(item: Item) -> Hashable:
    """All that decides its findings. A limit does not, so setting one starts no work."""
    return _question(item), item.identity, item.move, item.approval and item.approval.identity


def _remark_text(item: Item) -> str:
    return item.remark.text if item.remark else ""
