"""Getting tables in and out of the session: uploads, examples, questions and removal."""

from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from analytics import AmbiguousInputError, TooLargeError
from tailsight.analyses.inspection import overview
from tailsight.examples import OFFERED, Example
from tailsight.reviews.archive import SUFFIX
from tailsight.sources import Source
from tailsight.ui import saving
from tailsight.ui.state import session
from tailsight.ui.text import literal
from tailsight.workspace import Workspace

_TYPES = (
    "csv",
    "tsv",
    "txt",
    "dat",
    "gz",
    "zip",
    "xlsx",
    "xlsm",
    "xlsb",
    "xls",
    "ods",
    "parquet",
    "dta",
    "npz",
    "npy",
    "tailsight",
)
SHOWN = "data.shown"
"""The session key of the table being looked at."""


def uploader(label: str = "Upload one or more tables, or a saved review") -> None:
    """Move uploads into the session at once: the widget forgets them on a page switch."""
    number = st.session_state.setdefault("uploads", 0)
    files = st.file_uploader(
        label,
        type=_TYPES,
        accept_multiple_files=True,
        key=f"upload.{number}",
        help="Prices, returns, P&L, loss events, loans or option quotes. Each sheet of a workbook "
        "becomes a table. A file with the name of a loaded one replaces it.",
    )
    if files:
        reviews = [file for file in files if file.name.lower().endswith(SUFFIX)]
        with st.spinner("Reading"):
            for file in reviews[:1]:
                saving.offer(file.name, file.getvalue())
            _add([(file.name, file.getvalue()) for file in files if file not in reviews])
        st.session_state["uploads"] += 1
        _forget(files)
        st.rerun()
    saving.outcome()


def _forget(files: list[Any]) -> None:
    """Streamlit would hold every upload until the session ends."""
    if context := get_script_run_ctx():
        for file in files:
            context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)  # type: ignore[attr-defined]


def _add(files: list[tuple[str, bytes]]) -> None:
    """A file that replaces a table of a saved review is read as that one was."""
    state = session()
    for name, content in files:
        older = [source for source in state.sources.values() if source.file == name]
        restored = [source for source in older if not (source.content or source.example)]
        sources = [source.refreshed(name, content) for source in restored]
        sources = sources or Source.from_sheets(name, content)
        try:
            state.add(sources)
        except TooLargeError as error:
            saving.announce("error", str(error))
            return
        if all(source.table for source in sources):  # Sheets that the newer file no longer has.
            for gone in {source.name for source in older} - {source.name for source in sources}:
                state.remove(gone)
        # Dates chosen for the old data could hide most of the new.
        for end in ("start", "end"):
            state.choices.get("data", {}).pop(end, None)
        st.session_state[SHOWN] = sources[0].name


def example_buttons() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("Or pick an example:", width="content")
        for example in OFFERED[:2]:
            _example_button(example)
        with st.popover("More examples"), st.container(horizontal=True):
            for example in OFFERED[2:]:
                _example_button(example)


def _example_button(example: Example) -> None:
    loaded = (name := example.name) in session().sources
    st.button(name, key=f"example.{name}", on_click=_pick, args=(example,), disabled=loaded)


def _pick(example: Example) -> None:
    session().choose_example(example)
    st.session_state[SHOWN] = example.name


def _answer(source: Source, option: str, value: object) -> None:
    session().put(source.reread(**{option: value}))
    st.session_state[SHOWN] = source.name


def remove_button(source: Source) -> None:
    if source.name in session().sources:
        st.button(
            "Remove",
            icon=":material/delete:",
            key=f"remove.{source.name}",
            on_click=session().remove,
            args=(source.name,),
        )


def unread_file(source: Source) -> None:
    """Say why a file is not in use and, if it is ambiguous, ask."""
    error = source.error
    if not isinstance(error, AmbiguousInputError):
        st.error(literal(f"{source.name} could not be read. {error}"), icon=":material/error:")
        return
    st.warning(literal(f"{source.name}: {error.question}"), icon=":material/help:")
    with st.container(horizontal=True):
        for value, meaning in error.choices.items():
            st.button(
                literal(meaning),
                key=f"answer.{source.name}.{value}",
                on_click=_answer,
                args=(source, error.option, value),
                type="primary",
            )


def table_menu(tables: Workspace) -> Source:
    """The table to look at, chosen from a menu if there are several."""
    sources = {source.name: source for source in tables.sources}
    if st.session_state.get(SHOWN) not in sources:
        st.session_state[SHOWN] = next(iter(sources))
    if len(sources) > 1:
        st.dataframe(
            overview(tables),
            hide_index=True,
            alt="The loaded tables.",
            height="content" if len(sources) < 7 else 248,
        )
        st.selectbox(
            f"{len(sources)} tables are in use. Show",
            list(sources),
            key=SHOWN,
            persist_state="session",
            help="Every page can draw on the series of all of them.",
        )
    return sources[st.session_state[SHOWN]]
