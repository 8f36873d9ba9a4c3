"""Boxes for text that the session keeps, such as comments.

A value put in `st.session_state` is sent to the browser once. A slow browser misses it, shows an
empty box, and later reports that as the user's edit. These boxes are born with their text instead,
and are replaced by new ones when it changes from elsewhere.
"""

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
    boxes, lock = tab().boxes, session().lock
    with lock:
        if name not in boxes:
            # A tab that comes back after a long break still holds what was last typed in it.
            held = st.session_state.get(name, read())
            if _adds_to(read(), held):
                write(held)
            boxes[name] = TextBox(name, held)
        boxes[name].commit(st.session_state.get(boxes[name].key))
        if boxes[name].text != read():
            boxes[name] = TextBox(f"{name}.{secrets.token_hex(4)}", read())
        box = boxes[name]

    def commit(typed: str | None) -> None:
        with lock:
            if typed is not None and typed != box.text:
                write(merged(box.text, read(), typed))
                box.text = typed

    box.commit = commit
    widget(
        label, box.text, key=box.key, on_change=lambda: commit(widget_value(box.key)), **arguments
    )


def merged(shown: str, stored: str, typed: str) -> str:
    """The text to keep when `shown` is edited to `typed`, though another tab has `stored` since."""
    if stored in (shown, typed):
        return typed
    if shown and typed.startswith(shown):
        return stored + typed.removeprefix(shown)
    return "\n\n".join(filter(None, [stored, typed]))


def _adds_to(stored: str, typed: str) -> bool:
    """Whether `typed` is `stored` with more words, anywhere in it."""
    letters = iter(typed)
    return len(typed) > len(stored) and all(letter in letters for letter in stored)
