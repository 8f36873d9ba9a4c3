"""Finding a tab's desk again after a refresh, and letting go of those whose browser is gone.

A browser is known by a random key in a cookie, which it sends whenever it connects. Streamlit's own
session ends with the page, so it holds nothing but a `Tab`.
"""

import atexit
import ctypes
import gc
import logging
import os
import re
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from tailsight import serving
from tailsight.data.memo import Memo
from tailsight.reviews.autosave import SNAPSHOT_SECONDS
from tailsight.reviews.shelf import Shelf, users_folder
from tailsight.ui.desk import Desk
from tailsight.ui.tab import KEY, Tab, tab

COOKIE = "tailsight_browser"
GRACE, REST = 10, 120
"""Seconds without a connection after which jobs are paused, and quick results let go."""
MOST_ABSENT, MOST_BYTES_ABSENT = 200, 4_000_000_000
_BROWSER_KEY = re.compile(r"[0-9a-f]{64}")
_PAUSE = 1
_log = logging.getLogger(__name__)


class Desks:
    """Every browser's desk. Times are those of any clock, in seconds."""

    def __init__(self) -> None:
        self._desks: dict[str, Desk] = {}
        self._lost = Memo(10_000)
        self._lock = threading.Lock()

    def join(self, owner: str, tab_name: str, folder: Path | None) -> Desk:
        """The owner's desk, new if there is none. With a `folder`, a new one saves there."""
        with self._lock:
            if owner not in self._desks:
                shelf = Shelf(folder, owner) if folder else None
                self._desks[owner] = Desk(shelf, self._folders_in_use)
                self._desks[owner].news = self._lost.get(owner) or ""
                self._lost.drop(owner)
            desk = self._desks[owner]
            desk.tabs[tab_name], desk.left, desk.is_resting = None, None, False
            return desk

    def all(self) -> list[Desk]:
        return list(self._desks.values())

    def save_all(self) -> None:
        for desk in self.all():
            desk.save()

    def patrol(self, is_connected: Callable[[str], bool], now: float, kept: float) -> list[str]:
        """Pause and rest the desks that are left. Gives the tabs that can be closed.

        Time counts from when a disconnection is first seen, and not from when the connection was
        last seen, since this computer may have been asleep in between.
        """
        closable = []
        for desk in self.all():
            with self._lock:
                for name, since in desk.tabs.items():
                    if is_connected(name):
                        desk.tabs[name] = None
                    elif since is None:
                        desk.tabs[name] = now
                times = dict(desk.tabs)
                if None in times.values():
                    desk.left, desk.is_resting = None, False
                elif desk.left is None:
                    desk.left = now
            patience = min(REST, kept - 3 * _PAUSE)  # Once it has expired, a tab cannot be closed.
            closable += [
                n for n, since in times.items() if since is not None and now - since > patience
            ]
            if desk.left is not None and now - desk.left > min(GRACE, kept):
                desk.session.jobs.pause_all()
        return closable

    def forget_tab(self, name: str) -> None:
        with self._lock:
            for desk in self._desks.values():
                desk.tabs.pop(name, None)

    def tidy(self, now: float, kept: float) -> bool:
        """Let go of what the desks with no tabs need least. Gives whether memory was freed."""
        left = {desk: desk.left for desk in self.all() if not desk.tabs}
        absences = {desk: now - since for desk, since in left.items() if since is not None}
        held, count, has_freed = 0, 0, False
        for desk in sorted(absences, key=absences.__getitem__):
            if not desk.is_resting:
                desk.save()
                desk.session.rest()
                desk.is_resting = has_freed = True
            size = desk.session.size
            is_wanted = absences[desk] <= kept
            has_room = held + size <= MOST_BYTES_ABSENT and count < MOST_ABSENT
            if is_wanted and has_room and not desk.session.work().is_empty:
                held = held + size
                count = count + 1
            else:
                self._drop(desk, "it was short of memory" if is_wanted else "you were away so long")
                has_freed = True
        return has_freed

    def _drop(self, desk: Desk, reason: str) -> None:
        desk.save()
        is_lost = desk.session.unsaved and not desk.is_keeping_up
        with self._lock:
            if desk.tabs:  # Its browser has just come back.
                return
            owner = next(owner for owner, other in self._desks.items() if other is desk)
            del self._desks[owner]
            if is_lost:
                news = f"The server let go of your earlier work, because {reason}."
                self._lost.put(owner, f"{news} Save a review to keep work for good.")
        desk.is_saving = False
        desk.session.clear()  # Streamlit holds on to the last tab to leave.

    def _folders_in_use(self) -> set[Path]:
        return {desk.saved_work.folder for desk in self.all() if desk.saved_work}


_desks = Desks()


def attach() -> Tab:
    """Call at the start of every page. A new tab finds its browser's desk here."""
    if KEY not in st.session_state:
        context = get_script_run_ctx()
        key = secrets.token_hex(32)
        server = runtime.get_instance() if runtime.exists() else None
        if context and server and isinstance(server.is_active_session(context.session_id), bool):
            if _BROWSER_KEY.fullmatch(cookie := st.context.cookies.get(COOKIE, "")):
                key = cookie
            # Two people who sign in at one browser each have their own work.
            owner = f"{key} {st.user.get('sub') or st.user.get('email') or ''}"
            desk = _desks.join(owner, context.session_id, autosave_folder())
            _start(server)
        else:  # Streamlit's test runner has no server.
            desk = Desk()
        st.session_state["session"] = desk.session
        st.session_state[KEY] = Tab(desk, key)
    return tab()


def autosave_folder() -> Path | None:
    """The one that was named or else, where only this computer can connect, the user's own."""
    if named := os.environ.get(serving.AUTOSAVE):
        return None if named == "off" else Path(named).expanduser().resolve()
    names = [st.get_option("server.address") or "", *(st.get_option("server.allowedHosts") or [""])]
    names.append(urlsplit(st.context.headers.get("Origin", "//localhost")).hostname or "")
    is_behind_a_proxy = any(name in st.context.headers for name in ("Forwarded", "X-Forwarded-For"))
    if is_behind_a_proxy or os.environ.get(serving.SIGN_IN):
        return None
    if not all(map(serving.is_loopback, names)):
        return None
    return users_folder()


def kept_seconds() -> float:
    """For how long the work of a browser that has gone stays in memory."""
    return st.get_option("server.disconnectedSessionTTL")


@cache
def _start(server: Any) -> None:
    threading.Thread(target=_patrol, args=(server,), name="lifetime", daemon=True).start()
    atexit.register(_desks.save_all)


def _patrol(server: Any) -> None:
    rounds = sweeps = 0
    while not server.stopped.done():
        time.sleep(_PAUSE)
        rounds += 1
        try:
            if _round(server, rounds):
                sweeps = 12  # Jobs may take a while to end.
        except Exception:  # One desk's fault must not end the care of all the others.
            _log.exception("Idle work could not be tidied")
        if sweeps:
            sweeps -= 1
            if sweeps % 3 == 0:
                _give_back()


def _round(server: Any, number: int) -> bool:
    """Gives whether memory was freed."""
    now = time.monotonic()
    kept = kept_seconds()
    for name in _desks.patrol(server.is_active_session, now, kept):
        with suppress(RuntimeError):  # The server is stopping.
            server.stopped.get_loop().call_soon_threadsafe(_close, server, name)
    if number % SNAPSHOT_SECONDS == 0:  # Long runs move on while no page is drawn.
        for desk in _desks.all():
            if not desk.is_resting:
                desk.save_soon()
    return number % 3 == 0 and _desks.tidy(now, kept)


def _close(server: Any, name: str) -> None:
    """On the server's loop, where no tab can reconnect between the check and the closing."""
    if not server.is_active_session(name):
        server.close_session(name)
        _desks.forget_tab(name)


def _give_back() -> None:
    """Results hold cycles, and the allocator keeps what is freed unless it is asked."""
    gc.collect()
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libc.so.6").malloc_trim(0)
