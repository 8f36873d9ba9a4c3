"""What Tailsight is, a first review of the data, and a link to each question it answers."""

import streamlit as st

from tailsight.analyses import ANALYSES
from tailsight.examples import US_STOCKS
from tailsight.ui import loading
from tailsight.ui.navigation import DATA, begin_page, script_of
from tailsight.ui.screening import draw_review
from tailsight.ui.state import session
from tailsight.ui.undoing import undo_line

begin_page("Tailsight")
st.markdown(
    "A workbench for **tail risk**: the rare, large moves that averages hide. Load a spreadsheet, "
    "move a slider, and see what the tail does and how far to trust that."
)

state = session()
with st.container(border=True):
    loading.uploader("Drop in prices, returns or losses for a first review, or open a saved one")
    loading.ask_about_look_alikes()
    undo_line()
    for source in [source for source in state.sources.values() if source.error]:
        loading.unread_file(source)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            "CSV, Excel, Parquet or Stata. Files stay on the computer that runs Tailsight. Until "
            "you load one, every question opens on an example."
        )
        if state.sources:
            st.page_link(DATA, label="Check how they were read", icon=":material/table:")
        if not (state.has_data or st.session_state.get("reviewing")):
            st.button(
                "Review the example",
                key="review.example",
                on_click=st.session_state.update,
                args=({"reviewing": True},),
            )

if state.has_data or st.session_state.get("reviewing"):
    draw_review(state.workspace(US_STOCKS))

for section in dict.fromkeys(analysis.section for analysis in ANALYSES.values()):
    analyses = [analysis for analysis in ANALYSES.values() if analysis.section == section]
    st.subheader(section, anchor=False)
    cards = st.container(horizontal=True)
    for analysis in analyses:
        with cards.container(border=True, width=364, height="stretch"):
            icon = f":material/{analysis.icon}:"
            st.page_link(script_of(analysis.key), label=f"**{analysis.title}**", icon=icon)
            st.markdown(analysis.question)
