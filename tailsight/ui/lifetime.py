"""Stopping a closed browser tab's jobs, and giving its memory back.

Streamlit keeps a disconnected session for a while, in case the tab comes back, and afterwards drops
it only when another session next comes or goes. Its jobs would run on meanwhile.
"""

import ctypes
import gc
import threading
import time
from contextlib import suppress
from functools import cache
from typing import Any, Protocol

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from tailsight.ui.jobs import Jobs

GRACE = 10
"""Seconds without a connection after which a session's jobs are cancelled."""
_PAUSE = 1


class Work(Protocol):
    jobs: Jobs

    def clear(self) -> None: ...


_watched: dict[str, tuple[Work, float]] = {}


def watch(work: Work) -> None:
    """Call from a page script, once per session."""
    context = get_script_run_ctx()
    if (
        context
        and runtime.exists()
        and runtime.get_instance().is_active_session(context.session_id) is True
    ):
        _watched[context.session_id] = work, time.monotonic()
        _start()


@cache
def _start() -> None:
    threading.Thread(
        target=_patrol, args=(runtime.get_instance(),), name="lifetime", daemon=True
    ).start()


def _patrol(server: Any) -> None:
    sweeps = 0
    while not server.stopped.done():
        time.sleep(_PAUSE)
        if sweeps:
            sweeps -= 1
            if sweeps % 3 == 0:
                _give_back()
        # Three seconds early, because a session that has expired can no longer be closed.
        kept = st.get_option("server.disconnectedSessionTTL") - 3 * _PAUSE
        for name in list(_watched):
            if _visit(server, name, kept):
                sweeps = 10  # Its jobs may take a while to end.


def _visit(server: Any, name: str, kept: float) -> bool:
    """Whether the session was closed."""
    (work, seen), now = _watched[name], time.monotonic()
    if server.is_active_session(name):
        _watched[name] = work, now
        return False
    if now - seen > min(GRACE, kept):
        work.jobs.pause_all()
    if now - seen <= kept:
        return False
    del _watched[name]
    with suppress(RuntimeError):  # The server is stopping.
        server.stopped.get_loop().call_soon_threadsafe(_close, server, name, work)
    return True


def _close(server: Any, name: str, work: Work) -> None:
    """On the server's loop, where no tab can reconnect between the check and the closing."""
    if server.is_active_session(name):
        _watched[name] = work, time.monotonic()
    else:
        server.close_session(name)
        work.clear()  # Streamlit holds on to the last session to leave.


def _give_back() -> None:
    """Results hold cycles, and the allocator keeps what is freed unless it is asked."""
    gc.collect()
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libc.so.6").malloc_trim(0)
