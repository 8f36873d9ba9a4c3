"""The frame of every analysis page: its data, its controls, its job and its findings."""

from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from analytics.errors import InputError, listing
from tailsight.analyses import ANALYSES, firms, roles
from tailsight.analyses.long_runs import LongRun
from tailsight.analyses.resampling import cluster_options
from tailsight.exports.script import to_script
from tailsight.reviews.review import Item
from tailsight.ui.drawing import draw_findings
from tailsight.ui.form import Form
from tailsight.ui.navigation import DATA, begin_page
from tailsight.ui.reporting import add_button
from tailsight.ui.state import session
from tailsight.ui.text import literal
from tailsight.ui.waiting import alongside, in_background, stage_of


class AnalysisPage:
    """Create one at the top of a page script, draw the controls, then call `show`."""

    def __init__(self, key: str) -> None:
        self.analysis = ANALYSES[key]
        self._beside_title = begin_page(self.analysis.title)
        # A look at the example lasts until the tables change.
        self._preview = st.session_state.get(f"{key}.preview") == session().revision
        self.tables = session().workspace(self.analysis.example, self._preview)
        self.form: Form[Any] = Form(key, self.analysis.module.Settings)
        self.controls = st.sidebar.container()  # For the three to five main ones.
        self.advanced = st.sidebar.expander("Advanced", key=f"{key}.advanced")

    def candidates(self, target: str | None) -> None:
        """The control for the series a portfolio may hold."""
        options = [name for name in self.tables.names if name != target]
        self.form.several("candidates", options, "All suitable series")

    def state(self) -> None:
        """The controls of `FirmSettings` for the state variables."""
        if self.form.toggle("use_state", firms.default_use_state(self.tables)):
            guessed = listing(firms.guess_state(self.tables), 2) or "None found"
            self.form.several("state", self.tables.names, guessed)

    def resampling(self, response: str | None) -> None:
        """The controls of `ResamplingSettings`, each drawn only where it has an effect."""
        method = self.form.menu("intervals")
        if method == "block":
            self.form.number("block_size")
        if method == "cluster":
            self.form.series("clusters", cluster_options(self.tables, response), None)
        if method != "sandwich":
            self.form.number("draws")
            self.form.number("seed")
        self.form.slider("confidence", percent=True)

    def show(self) -> None:
        """Answer the question with the controls' settings, and draw the answer."""
        with st.sidebar:
            self.form.reset_button()
        self._describe_data()
        key, settings = self.analysis.key, self.form.settings()
        work, slot = partial(self.analysis.answer, self.tables, settings), f"{key}.history"
        status, run = st.container(), self._long_run(settings)
        stage = stage_of(slot, run)
        if run:  # The findings use what is there, and are drawn again at the run's next stage.
            work = partial(work, wait=False)
        job = in_background(key, (self.tables.fingerprint, settings, run, stage), work)
        if job.result:
            under_charts = draw_findings(job.result, key, self.form.choose)
            with self._beside_title:
                add_button(Item(self.tables, settings, verdict=job.result.verdict), job.result)
            if stage_of(slot, run) != stage:
                st.rerun()
            if run:
                alongside(slot, run, status, under_charts)
        elif isinstance(job.error, roles.ShapeError):
            self._offer_template()
        with st.expander("Method", icon=":material/function:"):
            st.markdown(self.analysis.module.METHOD)
        with st.expander("Show the Python", icon=":material/code:"):
            st.code(to_script(self.tables, settings), wrap_lines=True)
            st.caption("Run it with Tailsight installed, in the folder that holds your files.")

    def _long_run(self, settings: Any) -> LongRun | None:
        with suppress(InputError):  # The findings report it.
            return self.analysis.long_run(self.tables, settings)
        return None

    def _describe_data(self) -> None:
        sources, preparation = self.tables.sources, self.tables.preparation
        lesser = [part.name for s in sources if s.example for part in s.example.companions]
        names = listing((source.name for source in sources if source.name not in lesser), 3)
        own = not all(source.example for source in sources)
        parts = [f"{'Data' if own else 'Example data'}: {names}"]
        parts += [f"from {preparation.start}"] * bool(preparation.start)
        parts += [f"to {preparation.end}"] * bool(preparation.end)
        parts += [f"resampled {preparation.period}"] * bool(preparation.period)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(literal(f"{self.analysis.question} {', '.join(parts)}."))
            if self._preview and session().has_data:
                self._preview_button("Back to my data", "undo", None)
            else:
                label = "Change data" if own else "Use your data"
                st.page_link(DATA, label=label, icon=":material/upload:")
        if unread := [name for name, source in session().sources.items() if source.error]:
            st.warning(literal(f"Not in use, see the Data page: {listing(unread)}."))

    def _offer_template(self) -> None:
        st.markdown(f"**What this page needs.** {self.analysis.module.NEEDS}")
        with st.container(horizontal=True):
            st.download_button(
                "Download a template",
                self.analysis.template,
                file_name="tailsight-template.csv",
                mime="text/csv",
                on_click="ignore",
                icon=":material/download:",
            )
            self._preview_button("See it on an example", "visibility", session().revision)

    def _preview_button(self, label: str, icon: str, revision: int | None) -> None:
        flag = f"{self.analysis.key}.preview"
        change = partial(st.session_state.update, {flag: revision})
        st.button(label, icon=f":material/{icon}:", key=f"{flag}.{icon}", on_click=change)
