"""Boxes for text that the session keeps, such as comments.

A value put in `st.session_state` is sent to the browser once. A slow browser misses it, shows an
empty box, and later reports that as the user's edit. These boxes are born with their text instead,
and are replaced by new ones when it changes from elsewhere. Each has a key of its own, so that a
tab left open from before a restart cannot pass off its old text as an edit. Words that never
reached the server are put back by typing.js, which learns from `receipts` what did.
"""

import json
import secrets
from collections.abc import Callable
from typing import Any

import streamlit as st

from tailsight.ui.state import session
from tailsight.ui.tab import TextBox, tab, widget_value


def text_box(
    widget: Callable[..., Any],
    label: str,
    name: str,
    read: Callable[[], str],
    write: Callable[[str], None],
    **arguments: Any,
) -> None:
    """Draw `widget` with the text that `read` gives, and `write` what the user makes of it."""
    this_tab, lock = tab(), session().lock
    boxes = this_tab.boxes
    with lock:
        if name in boxes:
            boxes[name].commit(st.session_state.get(boxes[name].key))
        if name not in boxes or boxes[name].text != read():
            birth = "born.filled" if read() else "born.empty"
            boxes[name] = TextBox(f"{name}.{secrets.token_hex(4)}.{birth}", read())
        box = boxes[name]

    def commit(typed: str | None) -> None:
        with lock:
            if typed is not None and typed != box.text:
                write(merged(box.text, read(), typed))
                box.text = this_tab.received[name] = typed

    box.commit = commit
    widget(
        label, box.text, key=box.key, on_change=lambda: commit(widget_value(box.key)), **arguments
    )


def receipts() -> str:
    """For typing.js: the text last received from each box, under the box's name in the page."""
    return json.dumps({name.replace(".", "-"): text for name, text in tab().received.items()})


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
