"""Arrange the findings, export them, and save or open the whole review."""

from dataclasses import replace

import streamlit as st

from tailsight.reviews.review import TITLE
from tailsight.ui import loading, reporting, saving
from tailsight.ui.navigation import OVERVIEW, begin_page
from tailsight.ui.state import session

begin_page("Report")
state = session()

if state.items:
    if st.session_state.get("report.title") != state.title:
        st.session_state["report.title"] = state.title
    st.text_input(
        "Title",
        key="report.title",
        max_chars=200,
        on_change=lambda: setattr(state, "title", st.session_state["report.title"] or TITLE),
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        for place, section in enumerate(reporting.export_buttons()):
            state.items[place] = replace(section.item, verdict=section.verdict)
    for place in range(len(state.items)):
        reporting.item_card(place)
else:
    st.info("No findings yet. Every page has **Add to report** beside its title.")
    st.page_link(OVERVIEW, label="Start with a review of your data", icon=":material/checklist:")

st.subheader("Keep the review", anchor=False)
st.markdown(
    "One file holds the tables, every page's settings, this report and the results of long runs. "
    "Whoever gets it gets the data too."
)
saving.save_button("Save review", "report.save", "`tailsight rerun` repeats it on newer data.")
loading.uploader("Open a saved review")
