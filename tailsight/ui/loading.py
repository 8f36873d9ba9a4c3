"""Getting tables in and out of the session: uploads, examples, questions and removal."""

import secrets
from collections.abc import Collection
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from analytics import AmbiguousInputError, InputError
from analytics.core import listing
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.examples import OFFERED, Example
from tailsight.framework.inspection import overview
from tailsight.reviews.archive import SUFFIX
from tailsight.ui import changes, saving
from tailsight.ui.cells import inert
from tailsight.ui.state import Upload, session
from tailsight.ui.tab import announce, tab, widget_value
from tailsight.ui.text import literal
from tailsight.ui.undoing import change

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
)
_MOST_LOOK_ALIKES = 4
SHOWN = "data.shown"
"""The session key of the table being looked at."""


def uploader(label: str = "Upload one or more tables, or a saved review") -> None:
    key = f"upload.{tab().upload_key}"
    st.file_uploader(
        label,
        type=(*_TYPES, SUFFIX),
        accept_multiple_files=True,
        key=key,
        help="Prices, returns, P&L, loss events, loans or option quotes. Each sheet of a workbook "
        "becomes a table. A file with the name of a loaded one replaces it.",
        on_change=lambda: _receive(widget_value(key, [])),
    )
    with st.container():
        saving.outcome()


def replace_button(source: Source) -> None:
    if source.example or source.name not in session().sources:
        return
    key = f"replace.{tab().upload_key}.{source.name}"
    with st.popover("Replace with a newer file", icon=":material/sync:", key=f"{key}.box"):
        st.file_uploader(
            literal(f"The file to take the place of {source.file}"),
            type=_TYPES,
            key=key,
            on_change=lambda: _receive([widget_value(key)], source.file),
        )
        st.caption(
            "It may have any name. Reading options, corrections and every page's choices carry "
            "over. Findings in the report keep their data until you redo them."
        )


def _receive(uploaded: list[Any], replaces: str | None = None) -> None:
    """Move uploads into the session at once: the widget forgets them on a page switch."""
    files = [file for file in uploaded if hasattr(file, "getvalue")]
    if not files:
        return
    session().incoming.append(Upload(tuple((f.name, f.getvalue()) for f in files), replaces))
    tab().upload_key, tab().notices = secrets.token_hex(4), []
    forget(files)


def forget(files: list[Any]) -> None:
    """Streamlit would hold every upload until the tab is closed. This way out is not public."""
    context = get_script_run_ctx()
    with suppress(AttributeError, TypeError):
        for file in files:
            context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)  # type: ignore[union-attr]


def read_incoming() -> None:
    """Read what was uploaded. This uses nothing of `st`, so no click can stop it halfway."""
    state = session()
    with state.reading:
        while state.incoming:
            upload = state.incoming[0]
            try:
                _read(upload)
            finally:
                del state.incoming[0]


def _read(upload: Upload) -> None:
    state = session()
    reviews = [file for file in upload.files if file[0].lower().endswith(SUFFIX)]
    tables = tuple(file for file in upload.files if file not in reviews)
    if reviews:
        for name, _ in reviews[1:]:
            announce("error", f"{name} was not opened. Open one review at a time.")
        saving.offer(*reviews[0], Upload(tables))
        if not state.unsaved:
            saving.settle_offer(is_accepted=True)
        return
    loaded_before = {source.file for source in state.sources.values()}
    step = None
    for name, content in tables:
        try:
            sources = changes.load(state, name, content, upload.replaces)
        except InputError as error:
            announce("error", f"{name} was not loaded. {error}")
            continue
        if step is not None:
            changes.join_steps(state, step)
        step = state.history[-1]
        tab().widget_values[SHOWN] = sources[0].name
        if upload.replaces is None and name not in loaded_before:
            _note_look_alikes(name, loaded_before)


def _note_look_alikes(file: str, earlier: Collection[str]) -> None:
    alike = [older for older in changes.likely_predecessors(session(), file) if older in earlier]
    if alike:
        session().look_alikes[file] = alike[-_MOST_LOOK_ALIKES:]


def ask_about_look_alikes() -> None:
    state = session()
    place = st.container()
    contents = {source.file: source.content for source in state.sources.values()}

    def answer(newer: str, older: str | None) -> None:
        if state.look_alikes.pop(newer, None) and older:
            state.incoming.append(Upload(((newer, contents[newer]),), older))

    for newer, alike in list(state.look_alikes.items()):
        olders = [older for older in alike if older in contents]
        if newer not in contents or not olders:
            continue
        with place.container(border=True, gap="xsmall"):
            text = f"{newer} has much the same columns as {listing(olders)}. Is it a newer version?"
            st.markdown(f":orange-badge[Please confirm] {literal(text)}")
            with st.container(horizontal=True):
                for older in olders:
                    st.button(
                        literal(f"Replace {older}"),
                        key=f"alike.{newer}.{older}",
                        type="primary",
                        on_click=partial(answer, newer, older),
                    )
                keep = "Keep both" if len(olders) == 1 else "Keep them all"
                st.button(keep, key=f"alike.{newer}", on_click=partial(answer, newer, None))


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
    change(changes.choose_example, example)
    tab().widget_values[SHOWN] = example.name


def _answer(source: Source, option: str, value: object) -> None:
    if answered := change(changes.correct, source, lambda now: now.reread(**{option: value})):
        tab().widget_values[SHOWN] = answered.name
        if not answered.first_name and answered.name == source.name:  # It has replaced nothing.
            files = [loaded.file for loaded in session().sources.values()]
            _note_look_alikes(answered.file, files[: files.index(answered.file)])


def remove_button(source: Source) -> None:
    if source.name in session().sources:
        st.button(
            "Remove",
            icon=":material/delete:",
            key=f"remove.{source.name}",
            on_click=change,
            args=(changes.remove_table, source.name),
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
    sources = {source.name: source for source in tables.loaded}
    if st.session_state.get(SHOWN) not in sources:
        st.session_state[SHOWN] = next(iter(sources))
    if len(sources) > 1:
        st.dataframe(
            inert(overview(tables)),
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
