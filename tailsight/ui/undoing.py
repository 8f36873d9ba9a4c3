"""Making a change from a widget's callback, and the line that offers to take it back."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from analytics import InputError
from tailsight.ui import changes
from tailsight.ui.state import session
from tailsight.ui.tab import announce, tab
from tailsight.ui.text import bullets, literal


def change(make: Callable[..., Any], *arguments: Any) -> Any:
    """Call one of `changes` on the session. If that is refused, the page says why."""
    tab().commit_typing()
    tab().notices = []
    try:
        return make(session(), *arguments)
    except InputError as error:
        session().revision += 1  # The menus go back to what is in force.
        announce("error", str(error))
        tab().toasts.append(str(error))
        return None


def undo_line() -> None:
    """It always takes one place, so that what follows it is not drawn afresh."""
    history = session().history
    place = st.container()
    if not history:
        return
    step = history[-1]
    with place.container(border=bool(step.details), gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{literal(step.label)}**", width="content")
            st.button(
                "Undo",
                key=f"undo.{step.identity}",
                icon=":material/undo:",
                type="tertiary",
                on_click=change,
                args=(changes.undo, step),
            )
        if step.details:
            st.markdown(bullets(step.details))
