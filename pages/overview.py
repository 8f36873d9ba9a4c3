"""What Tailsight is, and a link to each question it answers."""

from itertools import groupby

import streamlit as st

from tailsight.analyses import ANALYSES
from tailsight.ui.navigation import DATA, begin_page, script_of

begin_page("Tailsight")
st.markdown(
    "A workbench for **tail risk**: the rare, large moves that averages hide. Load a spreadsheet, "
    "move a slider, and see what the tail does and how far to trust that."
)

st.subheader("Start", anchor=False)
with st.container(border=True):
    st.page_link(DATA, label="**Load your data**", icon=":material/upload:")
    st.caption(
        "Prices, returns or profit and loss, as CSV, TSV, Excel or Parquet. Files stay on the "
        "computer that runs Tailsight. Until you load one, every question opens on an example."
    )

for section, analyses in groupby(ANALYSES.values(), key=lambda analysis: analysis.section):
    st.subheader(section, anchor=False)
    cards = st.container(horizontal=True)
    for analysis in analyses:
        with cards.container(border=True, width=310, height="stretch"):
            icon = f":material/{analysis.icon}:"
            st.page_link(script_of(analysis.key), label=f"**{analysis.title}**", icon=icon)
            st.markdown(analysis.question)
