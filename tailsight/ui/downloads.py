"""Downloads that hold what was on the page at the click, and take as long as they need.

Streamlit's deferred downloads will not do: any run of the page, such as the one that leaving a text
box starts, cancels the click; and they give up after three minutes. Here a click asks for the file,
the run that follows writes it in a job, and browser.js fetches it once it is there.
"""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from analytics import InputError
from tailsight.ui.jobs import Job
from tailsight.ui.tab import tab
from tailsight.ui.text import literal

_MEDIA_TYPES = {"csv": "text/csv", "html": "text/html"}
_PATIENCE, _KEPT_SECONDS = 1.0, 30


@dataclass(eq=False)
class Download:
    """`fetched` is when the browser asked for the finished file."""

    button: str
    file_name: str
    job: Job
    on_fetch: Callable[[], None]
    identity: str = field(default_factory=lambda: secrets.token_hex(4))
    fetched: float | None = None

    @property
    def failure(self) -> str:
        if self.job.error is None:
            return ""
        cause = "The terminal that started Tailsight has the details."
        if isinstance(self.job.error, InputError):
            cause = str(self.job.error)
        return f"{self.file_name} could not be written. {cause}"


def download_button(
    label: str,
    write: Callable[[], bytes | str],
    file_name: str,
    key: str,
    *,
    on_fetch: Callable[[], None] = lambda: None,
    icon: str = ":material/download:",
    **looks: Any,
) -> None:
    """`write` runs on another thread."""
    this_tab = tab()
    if key in this_tab.wanted_downloads:
        job = Job(key, lambda progress: write())
        this_tab.downloads = [other for other in this_tab.downloads if other.button != key]
        this_tab.downloads.append(Download(key, file_name, job, on_fetch))
        this_tab.wanted_downloads.discard(key)
        job.wait(_PATIENCE)
    is_writing = any(each.button == key and not each.job.wait(0) for each in this_tab.downloads)
    st.button(
        label,
        key=key,
        icon="spinner" if is_writing else icon,
        disabled=is_writing,
        on_click=this_tab.wanted_downloads.add,
        args=(key,),
        **looks,
    )


def hand_over(hidden: Any, notices: Any) -> None:
    """Call after the page. Finished files go in a `hidden` place, and failures among `notices`."""
    this_tab = tab()
    now = time.monotonic()
    # The browser reads a file only after it has asked for it, so that stays for a while.
    this_tab.downloads = [
        each for each in this_tab.downloads if now - (each.fetched or now) < _KEPT_SECONDS
    ]
    writing = [each.job for each in this_tab.downloads if not each.job.wait(0)]
    with hidden:
        for download in this_tab.downloads:
            if download.job.result is not None:
                _offer(download)
        if writing:
            _await(writing)
    for download in this_tab.downloads:
        if download.failure:
            notices.error(literal(download.failure), icon=":material/error:")
            if download.fetched is None:  # The top of the page may be out of sight.
                st.toast(literal(download.failure), duration="long")
                download.fetched = now


def _offer(download: Download) -> None:
    def fetched() -> None:
        download.fetched = time.monotonic()
        download.on_fetch()

    st.download_button(
        "Fetch",
        download.job.result,
        file_name=download.file_name,
        # A browser may unpack, or rename, a file that is called a zip.
        mime=_MEDIA_TYPES.get(download.file_name.rpartition(".")[2], "application/octet-stream"),
        key=f"deliver.{download.identity}",
        on_click=fetched,
    )


@st.fragment(run_every=0.5)
def _await(jobs: list[Job]) -> None:
    if any(job.wait(0) for job in jobs):
        st.rerun()
