"""Boxes for text that the session keeps, such as comments.

A value put in `st.session_state` is sent to the browser once. A slow browser misses it, shows an
empty box, and later reports that as the user's edit. These boxes are born with their text instead,
and are replaced by new ones when it changes from elsewhere. Each has a key of its own, so that a
tab left open from before a restart cannot pass off its old text as an edit. Words that never
reached the server are sent again by typing.js, which learns from the `letterbox` what did.
"""

import json
import secrets
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import streamlit as st

from tailsight.ui.state import session
from tailsight.ui.tab import TextBox, tab, widget_value

_LETTERBOX = "letterbox"


def text_box(
    widget: Callable[..., Any],
    label: str,
    name: str,
    read: Callable[[], str],
    write: Callable[[str], None],
    exists: Callable[[], bool] = lambda: True,
    **arguments: Any,
) -> None:
    """Draw `widget` with the text that `read` gives, and `write` what the user makes of it.

    `exists` says whether what the text belongs to is still there, since another tab may remove it.
    """
    this_tab, state = tab(), session()
    boxes, work = this_tab.boxes, state.identity
    with state.lock:
        if name in boxes:
            boxes[name].commit(st.session_state.get(boxes[name].key))
        full_name = f"{name}.{work}"
        if name not in boxes or (boxes[name].name, boxes[name].text) != (full_name, read()):
            birth = "born.filled" if read() else "born.empty"
            boxes[name] = TextBox(full_name, f"{full_name}.{secrets.token_hex(4)}.{birth}", read())
        box = boxes[name]

    def commit(typed: str | None) -> None:
        with state.lock:
            if typed is None or typed == box.text:
                return
            if state.identity == work and exists():
                write(merged(box.text, read(), typed))
            else:
                this_tab.desk.news = (
                    f"What you were typing in has been removed or closed. Your words: {typed}"
                )
            box.text, this_tab.last_heard[box.name] = typed, box

    box.commit = commit
    widget(
        label, box.text, key=box.key, on_change=lambda: commit(widget_value(box.key)), **arguments
    )


def letterbox() -> None:
    """For typing.js, in a hidden place: what each box last sent, and a way in for late words.

    Boxes are named as in the page's classes, with dashes for dots.
    """
    received = {box.key.replace(".", "-"): box.text for box in list(tab().last_heard.values())}
    st.container(key="receipts").text(json.dumps(received))
    st.text_input("Late words", key=_LETTERBOX, on_change=_take_late_words)


def _take_late_words() -> None:
    """They were typed just before their page was left, as with the Back button."""
    this_tab = tab()
    with suppress(ValueError):
        letters = json.loads(widget_value(_LETTERBOX, ""))
        for box in (*this_tab.retired_boxes, *this_tab.boxes.values()):
            box.commit(letters.get(box.key.replace(".", "-")))


def merged(shown: str, stored: str, typed: str) -> str:
    """The text to keep when `shown` is edited to `typed`, though another tab has `stored` since.

    Edits in different places are both made. Where they clash, both versions are kept.
    """
    if stored in (shown, typed):
        return typed
    first, second = sorted([_edit(shown, stored), _edit(shown, typed)], key=lambda edit: edit[:2])
    if not shown or first[1] > second[0]:
        return "\n\n".join(filter(None, [stored, typed]))
    between = shown[first[1] : second[0]]
    return shown[: first[0]] + first[2] + between + second[2] + shown[second[1] :]


def _edit(before: str, after: str) -> tuple[int, int, str]:
    """The start and end of the stretch of `before` that has changed, and what stands there now."""
    start = _shared_start(before, after)
    kept_at_end = _shared_start(before[start:][::-1], after[start:][::-1])
    return start, len(before) - kept_at_end, after[start : len(after) - kept_at_end]


def _shared_start(first: str, second: str) -> int:
    shorter = min(len(first), len(second))
    return next((place for place in range(shorter) if first[place] != second[place]), shorter)
