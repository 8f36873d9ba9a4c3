"""Two boxes under a slider, in which the ends of its range can be typed."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from tailsight.ui.tab import widget_value

_WORDS = ("from", "to")


def end_boxes(
    box: Callable[..., Any],
    label: str,
    key_pattern: str,
    ends: Sequence[Any],
    choose: Callable[[Any, Any], None],
    are_wide: bool = False,
) -> None:
    """An end that is typed past the other takes that one along. `key_pattern` has a {} for each.

    A box is born with its value, and replaced when that changes. One that was merely set would
    report its old value while the slider is still moving, and so pull the slider back.
    """
    keys = [f"{key_pattern.format(word)}.{end}" for word, end in zip(_WORDS, ends, strict=True)]

    def remember(edited: int) -> None:
        typed = [widget_value(key) for key in keys]
        if typed[edited] in (None, ends[edited]):  # A box that is on its way out reports itself.
            return
        start, end = (ends[place] if typed[place] is None else typed[place] for place in (0, 1))
        choose(*((min(start, end), end) if edited else (start, max(start, end))))

    columns = [] if are_wide else st.columns(2)
    for place, word in enumerate(_WORDS):
        if are_wide:
            caption, column = st.columns([1, 4], vertical_alignment="center")
            caption.caption(word.capitalize())
        else:
            column = columns[place]
        if st.session_state.get(keys[place], ends[place]) != ends[place]:
            del st.session_state[keys[place]]  # What was typed led back to the same end.
        with column:
            box(
                f"{label}, {word}",
                value=ends[place],
                key=keys[place],
                on_change=partial(remember, place),
                label_visibility="collapsed",
            )
