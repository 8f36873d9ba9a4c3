"""Saving and opening reviews, and saying plainly what a refresh would lose."""

import streamlit as st

from analytics import InputError
from analytics.errors import counted, listing
from tailsight.reviews import archive
from tailsight.ui.state import session
from tailsight.ui.text import literal

_MESSAGE = "saving.message"
_GUARD = """<script>
window.onbeforeunload = (event) => {
  if (document.querySelector(".st-key-save-now")) event.preventDefault();
};
</script>"""


def save_button(label: str, key: str, help: str, **style: str) -> None:
    state = session()
    review, signature = state.review(), state.signature

    def content() -> bytes:
        """This runs on another thread, once the button is pressed."""
        try:
            return archive.to_bytes(review)
        except Exception:
            state.saved = ""
            raise

    st.download_button(
        label,
        content,
        file_name=f"review{archive.SUFFIX}",
        mime="application/zip",
        key=key,
        help=help,
        on_click=setattr,
        args=(state, "saved", signature),
        icon=":material/save:",
        **style,  # type: ignore[arg-type]
    )


def status() -> None:
    """While work is unsaved, a button says so."""
    if unsaved := session().unsaved:
        help = f"A refresh would lose {listing(unsaved)}. Click to save it all as one file."
        key = "save.settings" if unsaved == ["settings"] else "save.now"
        save_button(f":orange[Unsaved: {listing(unsaved)}]", key, help, type="tertiary")
    elif session().saved:
        st.badge("Saved", icon=":material/check:", color="gray")


def guard() -> None:
    """Make the browser ask before it drops unsaved work that is more than settings."""
    with st.container(key="guard", width=1):
        st.html(_GUARD, unsafe_allow_javascript=True)


def announce(kind: str, text: str) -> None:
    """Show an "error" or a "success" under the uploader, once the page has run again."""
    st.session_state[_MESSAGE] = kind, text


def offer(name: str, content: bytes) -> None:
    """Open a review, unless it is unsound or would replace unsaved work."""
    state = session()
    try:
        state.offered = archive.from_bytes(content)
    except InputError as error:
        announce(
            "error",
            f"{name} was not opened, and your work is as it was. {error}",
        )
        return
    if not state.unsaved:
        _accept()


def _accept() -> None:
    if review := (state := session()).offered:
        state.open(review)
        parts = counted(len(review.tables.sources), "table"), counted(len(review.items), "finding")
        announce("success", f"Opened {review.title}: {listing(parts)}.")


def outcome() -> None:
    """What came of the last attempt to open a review."""
    state = session()
    if message := st.session_state.pop(_MESSAGE, None):
        getattr(st, message[0])(literal(message[1]))
    if state.offered:
        lost = listing(state.unsaved) or "nothing"
        st.warning(literal(f"Opening {state.offered.title} replaces your work. Unsaved: {lost}."))
        with st.container(horizontal=True):
            st.button("Open it", key="saving.accept", type="primary", on_click=_accept)
            st.button(
                "Keep my work", key="saving.keep", on_click=setattr, args=(state, "offered", None)
            )
