"""The Report page's panel on automatic saving: where, how much, earlier work, and the switches."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from analytics import InputError
from analytics.core import counted, listing
from tailsight.reviews.shelf import MOST_BYTES, MOST_PER_BROWSER, Shelf
from tailsight.ui import lifetime
from tailsight.ui.desk import Desk
from tailsight.ui.tab import announce, tab
from tailsight.ui.text import literal


def keeping_panel() -> None:
    desk = tab().desk
    st.subheader("Where your work is", anchor=False)
    text = (
        "A refresh or a lost connection keeps everything, for this browser alone. After you leave, "
        f"it stays in the server's memory for up to {_duration(lifetime.kept_seconds())}."
    )
    if not desk.is_saving:
        text += " Nothing is written to disk, so a restart of Tailsight loses it."
    st.markdown(text)
    if desk.is_saving and not desk.is_keeping_up:
        st.markdown(":orange[The work as it stands now is not on disk.]")
    if desk.shelf is not None and desk.is_saving:
        size = sum(work.size for work in desk.shelf.saved_works())
        st.markdown(
            literal(
                f"It is also saved as it changes, and comes back after a restart. This browser's "
                f"saves take {size / 1e6:,.1f} MB in {desk.shelf.folder}. The oldest give way "
                f"beyond {MOST_PER_BROWSER} pieces of work, or {MOST_BYTES / 1e9:g} GB in all."
            )
        )
        st.caption(
            "Work from another browser, or from before this one's cookies were cleared, is not "
            "shown here. The command `tailsight saved` lists, recovers and deletes all of it."
        )
    with st.container(horizontal=True):
        _afresh_button(desk)
        if desk.shelf is not None:
            _shelf_buttons(desk)
    if desk.shelf is not None:
        _earlier_work(desk, desk.shelf)


def _afresh_button(desk: Desk) -> None:
    text = "This empties the tables, the settings and the report."
    if desk.is_keeping_up:
        text += " They stay listed under Earlier work."
    elif unsaved := desk.session.unsaved:
        text += f" Unsaved: {listing(unsaved)}."
    _confirmed("Start afresh", "restart_alt", text, "Empty everything", desk.start_anew)


def _shelf_buttons(desk: Desk) -> None:
    if not desk.is_saving:
        switch_on = partial(desk.switch, True)
        st.button("Switch autosave on", key="keeping.on", on_click=_attempt, args=(switch_on,))
        return
    deleted = "This deletes all of this browser's automatic saves from the disk."
    text = f"{deleted} The work in hand stays, and is saved again when it next changes."
    _confirmed("Clear saved work", "delete", text, "Delete the saves", desk.clear_shelf)
    text = f"{deleted} The work in hand stays, until Tailsight restarts."
    switch_off = partial(desk.switch, False)
    _confirmed("Switch autosave off", "block", text, "Delete and switch off", switch_off)


def _confirmed(label: str, icon: str, text: str, answer: str, action: Callable[[], None]) -> None:
    """A button that says what it will do before it does it."""
    key = f"keeping.{icon}"

    def confirm() -> None:
        _attempt(action)
        tab().widget_values[key] = False

    with st.popover(label, icon=f":material/{icon}:", key=key, on_change="rerun"):
        st.markdown(text)
        st.button(answer, key=f"{key}.confirm", type="primary", on_click=confirm)


def _earlier_work(desk: Desk, shelf: Shelf) -> None:
    in_hand = desk.saved_work and desk.saved_work.folder
    summaries = {work: work.summary() for work in shelf.saved_works() if work.folder != in_hand}
    if any(summaries.values()):
        st.markdown("**Earlier work**")
    for work, summary in summaries.items():
        if not summary:
            continue
        key = f"keeping.{work.name}"
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            st.markdown(literal(f"{work.time_saved}: {summary}"), width="stretch")
            st.button(
                "Go on with this",
                key=f"{key}.open",
                help="The work in hand takes its place in this list.",
                on_click=_attempt,
                args=(partial(desk.open, work),),
            )
            with st.popover("Delete"):
                st.button("Delete it for good", key=f"{key}.delete", on_click=work.delete)


def _attempt(action: Callable[[], None]) -> None:
    tab().commit_typing()
    tab().notices = []
    try:
        action()
    except InputError as error:
        announce("error", str(error))


def _duration(seconds: float) -> str:
    for unit, length in (("day", 86_400), ("hour", 3600), ("minute", 60)):
        if seconds >= length:
            return counted(int(seconds // length), unit)
    return counted(int(seconds), "second")
