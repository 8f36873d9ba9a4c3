"""Load tables, check how they were read, and choose how they become returns."""

import streamlit as st

from tailsight.data.workspace import Preparation
from tailsight.examples import US_STOCKS
from tailsight.ui import loading
from tailsight.ui.corrections import reading_menus
from tailsight.ui.form import Form
from tailsight.ui.navigation import begin_page, question_links
from tailsight.ui.reporting import redo_all_button
from tailsight.ui.state import session
from tailsight.ui.table_view import table_view
from tailsight.ui.undoing import undo_line

begin_page("Data")
state = session()
loading.uploader()
loading.ask_about_look_alikes()
loading.example_buttons()
undo_line()
with st.container():
    if state.history and state.history[-1].details:  # A file has just been replaced.
        redo_all_button(fewest=1)

for source in [source for source in state.sources.values() if source.error]:
    with st.container(border=True):
        loading.unread_file(source)
        with st.expander("Reading options"):
            reading_menus(source)
        loading.remove_button(source)

with st.sidebar:
    form = Form("data", Preparation)
    if dates := state.workspace(US_STOCKS).dates:
        form.day("start", *dates, dates[0])
        form.day("end", *dates, dates[1])
        form.menu("resample")
    form.switch("log")
    form.menu("gaps")
    form.toggle("drop_closed")
    form.reset_button()
    st.caption("These apply to every table and every page.")

tables = state.workspace(US_STOCKS)
table_view(tables, loading.table_menu(tables))
question_links()
