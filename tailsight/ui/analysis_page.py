"""The frame of every analysis page: its data, its controls, its job and its findings."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from analytics.core import InputError, listing
from tailsight.analyses import ANALYSES
from tailsight.data.choosing import roles
from tailsight.exports.script import to_script
from tailsight.framework.common.resampling import cluster_options
from tailsight.framework.long_runs import LongRun
from tailsight.reviews.item import Item
from tailsight.ui.downloads import download_button
from tailsight.ui.drawing import draw_findings
from tailsight.ui.form import Form
from tailsight.ui.navigation import DATA, begin_page
from tailsight.ui.reporting import add_button
from tailsight.ui.state import session
from tailsight.ui.text import literal
from tailsight.ui.waiting import alongside, in_background, stage_of
from tailsight.ui.watching import approval_notice


class AnalysisPage:
    """Create one at the top of a page script, draw the controls, then call `show`."""

    def __init__(self, key: str) -> None:
        self.analysis = ANALYSES[key]
        self._beside_title = begin_page(self.analysis.title)
        example = self.analysis.example_for(dict(session().choices.get(key, {})))
        self.tables = session().visited(key) or session().workspace(example)
        resolve = partial(self.analysis.resolve, self.tables)
        self.form: Form[Any] = Form(key, self.analysis.settings_type, self.tables, resolve)
        self.controls = st.sidebar.container()  # For the three to five main ones.
        self.advanced = st.sidebar.expander("Advanced", key=f"{key}.advanced")
        with self.controls:
            self.form.table(self.analysis.fitting_tables(self.tables))

    def candidates(self, target: str | None) -> None:
        """The control for the series a portfolio may hold."""
        options = [name for name in self.tables.names if name != target]
        self.form.several("candidates", options, "All suitable series")

    def state(self) -> None:
        """The controls of `FirmSettings` for the state variables."""
        if self.form.toggle("use_state"):
            self.form.several("state", self.tables.names, "All suitable series")

    def resampling(self, response: str | None) -> None:
        """The controls of `ResamplingSettings`, each drawn only where it has an effect."""
        method = self.form.menu("intervals")
        if method == "block":
            self.form.number("block_size")
        if method == "cluster":
            self.form.series("clusters", cluster_options(self.tables, response))
        if method != "sandwich":
            self.form.number("draws")
            self.form.number("seed")
        self.form.slider("confidence", percent=True)

    def bound_settings(self) -> Any:
        """What the controls drawn so far have set, for a page that asks its own analysis."""
        return self.analysis.bound(self.tables, self.form.settings())

    def show(self, above: Callable[[], None] | None = None) -> None:
        """Answer the question with the controls' settings, and draw the answer under `above`."""
        with st.sidebar:
            self.form.reset_button()
        description = st.container()
        if above:
            above()
        key = self.analysis.key
        settings = self.form.settings()
        slot = f"{key}.history"
        status = st.container()
        run = self._long_run(settings)
        stage = stage_of(slot, run)
        # With a long run, the findings use what is there, and are drawn again at its next stage.
        work = partial(self.analysis.answer, self.tables, settings, wait=not run)
        job = in_background(key, (self.tables.fingerprint, settings, run, stage), work)
        with description:
            self._describe_data(job.result.account.used if job.result else [])
        if job.result:
            under_charts = draw_findings(job.result, key, self.form.choose)
            with self._beside_title:
                add_button(Item(self.tables, settings, verdict=job.result.verdict), job.result)
            if stage_of(slot, run) != stage:
                st.rerun()
            if run:
                alongside(slot, run, status, under_charts)
        elif isinstance(job.error, roles.ShapeError):
            self._offer_example()
        with st.expander("Method", icon=":material/function:"):
            st.markdown(self.analysis.module.METHOD)
        with st.expander("Show the Python", icon=":material/code:"):
            st.code(to_script(self.tables, settings), wrap_lines=True)
            st.caption("Run it with Tailsight installed, in the folder that holds your files.")

    def _long_run(self, settings: Any) -> LongRun | None:
        with suppress(InputError):  # The findings report it.
            return self.analysis.long_run(self.tables, settings)
        return None

    def _describe_data(self, used: list[str]) -> None:
        sources, preparation = self.tables.sources, self.tables.preparation
        lesser = [part.name for s in sources if s.example for part in s.example.companions]
        loaded = [source.name for source in sources if source.name not in lesser]
        shown = [name for name in loaded if name in used] or loaded
        idle = [name for name in loaded if name not in shown]
        for workbook in dict.fromkeys(source.workbook for source in sources if source.workbook):
            sheets = [source.name for source in sources if source.workbook == workbook]
            if (count := sum(name in shown for name in sheets)) > 1:
                shown = [name for name in shown if name not in sheets]
                shown.append(f"{workbook} ({count} of {len(sheets)} sheets)")
                idle = [name for name in idle if name not in sheets]
        is_example = all(source.example for source in sources)
        parts = [f"{'Example data' if is_example else 'Data'}: {listing(shown, 3)}"]
        if preparation.start:
            parts.append(f"from {preparation.start}")
        if preparation.end:
            parts.append(f"to {preparation.end}")
        if preparation.period:
            parts.append(f"resampled {preparation.period}")
        text = f"{self.analysis.question} {', '.join(parts)}."
        if idle:
            text += f" Not used: {listing(idle, 2)}."
        key = self.analysis.key
        with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
            st.caption(literal(text), width="stretch")
            actions = st.container(horizontal=True, width="content", vertical_alignment="center")
        with actions:
            if session().visited(key) and session().has_data:
                back: Any = partial(session().visits.pop, key, None)
                st.button(
                    "Back to my data",
                    icon=":material/undo:",
                    key=f"{key}.preview.undo",
                    on_click=back,
                )
            else:
                label = "Use your data" if is_example else "Change data"
                st.page_link(DATA, label=label, icon=":material/upload:")
            self._template_button("template.top", "Template", type="tertiary")
        approval_notice(key)
        if missing := self.form.missing_names:
            text = f"These data lack {listing(missing, 4)}, so your choice is set aside."
            st.caption(f":orange-badge[Not as chosen] {literal(text)}")
        if unread := [name for name, source in session().sources.items() if source.error]:
            st.warning(literal(f"Not in use, see the Data page: {listing(unread)}."))

    def _offer_example(self) -> None:
        key = self.analysis.key

        def visit() -> None:
            example = session().workspace(self.analysis.example, preview=True)
            session().visits[key] = (session().revision, example)

        st.markdown(f"**What this page needs.** {self.analysis.module.NEEDS}")
        with st.container(horizontal=True):
            self._template_button("template", "Download a template")
            st.button(
                "See it on an example",
                icon=":material/visibility:",
                key=f"{key}.preview.visibility",
                on_click=visit,
            )

    def _template_button(self, place: str, label: str, **looks: Any) -> None:
        key = self.analysis.key
        download_button(
            label,
            self.analysis.template,
            f"tailsight-{key.replace('_', '-')}-template.csv",
            f"{key}.{place}",
            help=self.analysis.module.NEEDS,
            **looks,
        )
