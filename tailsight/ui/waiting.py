"""Showing a background job: a progress bar with Cancel while it runs, or why it failed."""

from collections.abc import Callable, Hashable
from typing import Any

import streamlit as st

from analytics import InputError
from analytics.progress import Progress
from tailsight import warm_up
from tailsight.ui.jobs import Job
from tailsight.ui.state import session
from tailsight.ui.text import literal

_PATIENCE = 1.5
"""Seconds to keep the last result on screen before showing a progress bar instead."""


def in_background(slot: str, key: Hashable, work: Callable[[Progress], Any]) -> Job:
    """Run `work` once per `key`. Until the job has a `result`, this draws what stands in for it."""
    jobs = session().jobs
    job = jobs.request(slot, key, work)
    if job.cancelled:
        st.info("Cancelled. Change a setting, or run it again.", icon=":material/cancel:")
        st.button("Run again", key=f"{slot}.retry", on_click=jobs.retry, args=(slot,))
    elif not job.wait(_PATIENCE):
        _progress(job, slot)
    elif isinstance(job.error, InputError):
        st.error(literal(job.error), icon=":material/error:")
    elif job.error:
        st.error(
            "This analysis failed unexpectedly. Your data are still loaded, so try other "
            "settings. The terminal that started Tailsight has the details."
        )
    return job


@st.fragment(run_every=0.3)
def _progress(job: Job, slot: str) -> None:
    if job.cancelled or job.wait(0):
        st.rerun()
    first_run = " The solver is still being set up, which happens once." * warm_up.is_running()
    st.progress(job.done, f"Working.{first_run} You can visit other pages meanwhile.")
    st.button("Cancel", key=f"{slot}.cancel", on_click=job.cancel)
