"""Arrange the findings, export them, and save or open the whole review."""

import streamlit as st

from tailsight.ui import loading, reporting, saving
from tailsight.ui.keeping import keeping_panel
from tailsight.ui.navigation import OVERVIEW, begin_page
from tailsight.ui.state import session

begin_page("Report")
state, sections = session(), []

loading.ask_about_look_alikes()
with st.container():
    if state.items:
        reporting.title_box()
        reporting.summary_box()
        with st.container(horizontal=True, vertical_alignment="center"):
            sections = reporting.export_buttons()
            reporting.redo_all_button()
    else:
        st.info("No findings yet. Every page has **Add to report** beside its title.")
        st.page_link(
            OVERVIEW, label="Start with a review of your data", icon=":material/checklist:"
        )
with st.container():
    reporting.item_cards(sections)

st.subheader("Keep the review", anchor=False)
st.markdown(
    "One file holds the tables, every page's settings, this report and the results of long runs. "
    "Whoever gets it gets the data too."
)
saving.save_button("Save review", "report.save", "`tailsight rerun` repeats it on newer data.")
loading.uploader("Open a saved review")
keeping_panel()
