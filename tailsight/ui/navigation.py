"""The list of pages, and the guard that makes each one work as a server's first request."""

from pathlib import Path
from typing import Any

import streamlit as st

from tailsight import warm_up
from tailsight.analyses import ANALYSES
from tailsight.ui import saving
from tailsight.ui.sign_in import require_sign_in

OVERVIEW, DATA, REPORT = "pages/overview.py", "pages/data.py", "pages/report.py"
_ROUTED = "routed"
_ICON = Path(__file__).with_name("icon.svg").read_text(encoding="utf-8")


def script_of(key: str) -> str:
    return f"pages/{key}.py"


def _navigation() -> st.Page:
    """Pages go across the top, which leaves the whole sidebar to the page's controls."""
    # A Material icon as the tab's icon would be fetched from Google.
    st.set_page_config(page_icon=_ICON, layout="wide")
    st.logo(_ICON, size="large")
    sections = {
        "": [
            st.Page(OVERVIEW, title="Overview", icon=":material/home:", default=True),
            st.Page(DATA, title="Data", icon=":material/table:"),
            st.Page(REPORT, title="Report", icon=":material/description:"),
        ]
    }
    for key, analysis in ANALYSES.items():
        page = st.Page(script_of(key), title=analysis.title, icon=f":material/{analysis.icon}:")
        sections.setdefault(analysis.section, []).append(page)
    return st.navigation(sections, position="top")


def run_page() -> None:
    """Draw the navigation and run the page it points at."""
    warm_up.start()  # For a server started by `streamlit run`.
    page = _navigation()
    require_sign_in()
    st.session_state[_ROUTED] = True
    page.run()


def begin_page(title: str) -> Any:
    """Start a page script, and return a place beside its title for a button.

    Until `st.navigation` has run once in a process, a folder named `pages` makes Streamlit
    run the page without `app.py`. Declaring the navigation and rerunning ends that.
    """
    if not st.session_state.pop(_ROUTED, False):
        _navigation()
        st.rerun()
    st.set_page_config(page_title=f"{title} · Tailsight")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(title, anchor=False)
        saving.guard()
        row = st.container(horizontal=True, width="content", vertical_alignment="center")
    with row:
        saving.status()
    return row


def question_links() -> None:
    """A way on from the data to the first questions."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**Next:**", width="content")
        st.page_link(OVERVIEW, label="Review the data", icon=":material/checklist:")
        for key, analysis in list(ANALYSES.items())[:3]:
            st.page_link(script_of(key), label=analysis.title, icon=f":material/{analysis.icon}:")
