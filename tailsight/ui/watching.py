"""On a finding's card: its approval, what has changed since last time, and its limits."""

import streamlit as st

from tailsight.exports.document import Section
from tailsight.framework import watching
from tailsight.reviews.figure_limits import FigureLimit, limitable
from tailsight.reviews.history import plain_unit
from tailsight.ui import finding_changes
from tailsight.ui.cells import inert
from tailsight.ui.drawing import draw_chart, draw_in_tabs, draw_table
from tailsight.ui.state import session
from tailsight.ui.tab import widget_value
from tailsight.ui.text import bullets, literal
from tailsight.ui.undoing import change

_COLOURS = {watching.HOLDS: "green", watching.FAILS: "red", watching.UNTESTED: "orange"}


def standing_badge(section: Section | None) -> str:
    """As Markdown, with a space after it; empty unless the finding is approved."""
    if section is None or section.findings is None or not section.comparison.standing:
        return ""
    colour = _COLOURS.get(section.findings.standing, "blue")
    colour = "orange" if section.comparison.is_far_off else colour
    return f":{colour}-badge[{section.comparison.standing}] "


def approval_notice(page: str) -> None:
    """An analysis's page always fits afresh, and must not be taken for the approved result."""
    for number, item in enumerate(list(session().items), 1):
        if item.approval and item.analysis.key == page:
            st.caption(
                f":blue-badge[Approved] This page fits afresh. The result approved on "
                f"{item.approval.day} is finding {number} of the report, and is tested there."
            )


def draw_comparison(section: Section, key: str) -> None:
    comparison, found = section.comparison, section.findings
    if breaches := comparison.breaches:
        st.error(bullets(breaches), icon=":material/report:")
    if found and found.refit:
        if found.warnings:
            st.warning(bullets(found.warnings), icon=":material/warning:")
        st.markdown(f"**A refit.** {literal(found.refit.verdict)}")
    if last := comparison.last_time:
        st.markdown(f"**Last time, {literal(last.when)}.** {literal(last.verdict)}")
    if comparison.has_news and comparison.lines:
        st.dataframe(inert(comparison.frame), hide_index=True, height="content", alt="Key figures")
    if remarks := comparison.remarks:
        st.markdown(bullets(remarks))
    is_tested = bool(found and found.result is None)
    charts = section.charts if is_tested else comparison.charts
    tables = section.tables if is_tested else comparison.tables
    if charts or tables:
        panel = st.expander("Charts and tables", key=f"{key}.evidence", on_change="rerun")
        if panel.open:
            with panel:
                if charts:
                    draw_in_tabs(charts, draw_chart, f"{key}.chart")
                if tables:
                    draw_in_tabs(tables, draw_table, f"{key}.table")
                if found and is_tested:
                    st.caption(bullets(found.notes))


def approval_buttons(section: Section, key: str) -> None:
    item, found = section.item, section.findings
    fresh = found and (found.refit or found).result
    if (
        item.analysis.declaration.is_approvable
        and fresh
        and (item.approval is None or (found and found.refit))
    ):
        st.button(
            "Approve the refit" if item.approval else "Approve",
            key=f"{key}.approve",
            icon=":material/verified:",
            help="Freeze this fit. Newer data then test it on their new rows, beside a refit.",
            on_click=change,
            args=(finding_changes.approve_item, item.identity, item.move, found),
        )
    if item.approval:
        st.button(
            "Withdraw approval",
            key=f"{key}.withdraw",
            type="tertiary",
            on_click=change,
            args=(finding_changes.withdraw_approval, item.identity),
        )


def limits_editor(section: Section, key: str) -> None:
    item, found = section.item, section.findings
    figures = limitable(found) if found else {}
    limits = {limit.figure: limit for limit in item.limits}
    if not (figures or limits):
        return
    spec, key = FigureLimit.spec, f"{key}.limits"
    box = st.popover("Limits", icon=":material/speed:", key=key, on_change="rerun")
    if not box.open:
        return
    with box, st.container(width=380):
        label = st.selectbox("Key figure", list({**figures, **limits}), key=f"{key}.figure")
        if figure := figures.get(label):
            unit = f" Type levels in {figure.unit}." if plain_unit(figure.unit) else ""
            st.caption(literal(f"It is now {figure.value}.{unit}"))
        limit = limits.get(label)
        # A box is born with the level in force, and is replaced when that changes.
        keys = {
            name: f"{key}.{name}.{label}.{hash(limit)}" for name in ("side", "warning", "limit")
        }
        sides = dict(spec("side").choices or {})
        side = list(sides).index((limit and limit.side) or (figure.side if figure else "above"))
        st.selectbox(spec("side").label, sides, side, sides.__getitem__, key=keys["side"])
        for column, name in zip(st.columns(2), ("warning", "limit"), strict=True):
            level = getattr(limit, name, None)
            level = None if level is None else float(level)
            column.number_input(spec(name).label, value=level, format="%g", key=keys[name])

        def set_limit() -> None:
            levels = {name: widget_value(widget) for name, widget in keys.items()}
            change(finding_changes.set_limit, item.identity, {"figure": label, **levels}, found)

        with st.container(horizontal=True):
            st.button(
                "Set", key=f"{key}.set", type="primary", disabled=not figure, on_click=set_limit
            )
            if limit:
                st.button(
                    "Remove this limit",
                    key=f"{key}.unset",
                    on_click=change,
                    args=(finding_changes.remove_limit, item.identity, label),
                )
