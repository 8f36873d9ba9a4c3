"""One browser's place on the server: its session, and the thread that saves it as it changes."""

import logging
import threading
import time
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from analytics.core import InputError, listing
from tailsight.reviews.autosave import SavedWork, Work
from tailsight.reviews.review import TITLE
from tailsight.reviews.shelf import Shelf
from tailsight.ui.state import Session

_log = logging.getLogger(__name__)
_PAUSE = 0.25
"""Seconds between saves while a slider moves."""


class Desk:
    """With no `shelf`, nothing is written to disk.

    Attributes
    ----------
    tabs : dict
        By Streamlit's name for each tab, when it was first seen to be disconnected, or None.
    left : float or None
        When all of them were first seen to be.
    news : str
        What to tell the user about work from before this visit.
    error : str
        Why the latest save failed.
    """

    def __init__(
        self, shelf: Shelf | None = None, folders_in_use: Callable[[], Collection[Path]] = tuple
    ) -> None:
        self.session = Session()
        self.shelf = shelf
        self._folders_in_use = folders_in_use
        self.tabs: dict[str, float | None] = {}
        self.left: float | None = None
        self.is_resting = False
        self.news = self.error = ""
        self.is_saving = shelf is not None and shelf.is_on
        self.saved_work = shelf.new_work() if shelf else None
        self.is_restored = not self.is_saving
        self._saved_state: Any = None
        self._is_cleared, self._next_try = False, 0.0
        self._writing = threading.RLock()
        self._asked = False
        self._saver_lock = threading.Lock()
        self._saver: threading.Thread | None = None

    @property
    def is_keeping_up(self) -> bool:
        """Whether the work is on disk, or is about to be."""
        return self.is_saving and not self.error and not self._is_cleared

    @property
    def _is_due(self) -> bool:
        return self.is_saving and self.is_restored and time.monotonic() >= self._next_try

    def restore(self) -> None:
        """Take up this browser's latest saved work, if that has not been tried yet."""
        with self._writing:
            if self.is_restored or self.shelf is None:
                return
            for latest in self.shelf.saved_works()[:1]:
                if latest.summary():
                    self._restore(latest)
            self.is_restored = True

    def _restore(self, latest: SavedWork) -> None:
        subject = f"Your work of {latest.time_saved}"
        try:
            self.open(latest)
            self.news = f"{subject} is back: {latest.summary()}."
        except InputError as error:
            self.news = f"{subject} could not be restored, and stays in {latest.folder}. {error}"

    def open(self, saved_work: SavedWork) -> None:
        """Go on with other saved work. The present work stays on the shelf."""
        with self._writing:
            work = saved_work.read()
            self.save()
            self.session.open(work)
            self.saved_work, self.news = saved_work, ""
            self._saved_state = None

    def start_anew(self, work: Work | None = None) -> None:
        """Put the present work on the shelf, and begin with this work or with none."""
        with self._writing:
            self.save()
            self.saved_work, self.news = self.shelf.new_work() if self.shelf else None, ""
            self._saved_state = None
            if work is None:
                self.session.clear()
            else:
                self.session.open(work)

    def switch(self, on: bool) -> None:
        """Switching off also deletes what was saved."""
        with self._writing:
            if self.shelf is not None:
                self.is_saving, self._saved_state, self.error = on, None, ""
                if not on:
                    self.shelf.clear()
                self.shelf.switch(on)

    def clear_shelf(self) -> None:
        """The work in hand is saved again when it next changes."""
        with self._writing:
            if self.shelf is not None:
                self.save()
                self.shelf.clear()
                self._is_cleared = True

    def save_within(self, seconds: float) -> None:
        """Save, and wait so long for that to end."""
        if self._is_due:
            saver = threading.Thread(target=self.save, daemon=True)
            saver.start()
            saver.join(seconds)

    def save_soon(self) -> None:
        """Save on another thread, and return at once."""
        with self._saver_lock:
            self._asked = self._is_due
            if self._asked and self._saver is None:
                self._saver = threading.Thread(target=self._save_while_asked, daemon=True)
                self._saver.start()

    def save(self) -> None:
        """Write the work if it has changed. A failure is kept in `error`, and tried again."""
        with self._writing:
            if not (self.is_saving and self.is_restored):
                return
            began = time.monotonic()
            try:
                self._save()
                self.error = ""
            except InputError as error:
                self.error = str(error)
            except Exception:
                _log.exception("The work could not be saved")
                self.error = "The terminal that started Tailsight has the details."
            # A save that takes long to fail, as on a full disk, must not slow every page.
            spent = time.monotonic() - began
            self._next_try = began + 10 * spent if self.error and spent > 1 else 0.0

    def _save_while_asked(self) -> None:
        while True:
            with self._saver_lock:
                if not self._asked:
                    self._saver = None
                    return
                self._asked = False
            self.save()
            time.sleep(_PAUSE)

    def _save(self) -> None:
        shelf, saved_work, session = self.shelf, self.saved_work, self.session
        assert shelf is not None
        assert saved_work is not None
        with session.lock:
            work = session.work()
            holdings = session.holdings
            verdicts = [(item.verdict, item.runs[-1:], len(item.runs)) for item in session.items]
            state = [session.signature, session.revision, verdicts]
        state += [work.drafts, work.is_in_file, work.look_alikes]
        state.append(saved_work.snapshots.update(work.review))
        if state == self._saved_state:
            return
        if saved_work.was_written_by_another:
            saved_work = self.saved_work = shelf.new_work()
        # An empty desk is recorded only so that a restart does not bring back older work.
        latest = shelf.saved_works()[:1] if work.is_empty else []
        if not work.is_empty or any(other.summary() for other in latest):
            saved_work.write(
                work,
                "" if work.is_empty else _summary(work, holdings),
                lambda size: shelf.make_room(saved_work, size, self._folders_in_use()),
            )
        self._saved_state, self._is_cleared = state, False


def _summary(work: Work, holdings: list[str]) -> str:
    review = work.review
    files = dict.fromkeys(source.file for source in (*review.tables.sources, *work.unread))
    name = listing(files, 3) if review.title == TITLE else review.title
    if name and holdings:
        return f"{name} ({listing(holdings)})"
    return name or listing(holdings) or "a comment"
