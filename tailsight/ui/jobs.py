"""Work that runs beside the page: it reports progress, can be cancelled and survives a switch."""

import logging
import threading
import time
from collections.abc import Callable, Hashable
from typing import Any

from analytics import InputError
from analytics.progress import Progress
from tailsight.memo import Memo

_KEPT_RESULTS = 16
_log = logging.getLogger(__name__)


class _CancelledError(Exception):
    """Raised inside the work, at its next report of progress."""


class Job:
    """One computation on a thread of its own.

    Once it has ended, it holds a `result`, or an `error`, or neither if it was cancelled.
    """

    def __init__(self, key: Hashable, work: Callable[[Progress], Any]) -> None:
        self.key = key
        self.done = 0.0
        self.cancelled = False
        self.result: Any = None
        self.error: Exception | None = None
        self._first_report: tuple[float, float] | None = None
        self._ended = threading.Event()
        threading.Thread(target=self._run, args=(work,), daemon=True).start()

    def wait(self, seconds: float) -> bool:
        """Whether the job ended within `seconds`."""
        return self._ended.wait(seconds)

    @property
    def seconds_left(self) -> float | None:
        """At the pace since the first progress was made; None until that can be judged."""
        if self._first_report is None:
            return None
        began, already = self._first_report
        elapsed, gained = time.monotonic() - began, self.done - already
        return elapsed * (1 - self.done) / gained if elapsed > 1 and gained > 0 else None

    def cancel(self) -> None:
        if not self._ended.is_set():
            self.cancelled = True

    def _report(self, done: float) -> None:
        if self.cancelled:
            raise _CancelledError
        self.done = min(1.0, max(self.done, done))
        if self._first_report is None and done > 0:
            self._first_report = time.monotonic(), self.done

    def _run(self, work: Callable[[Progress], Any]) -> None:
        try:
            result = work(self._report)
            self._report(1)
            self.result = result
        except _CancelledError:
            pass
        except Exception as error:
            if not isinstance(error, InputError):
                _log.exception("An analysis failed")
            self.error = error.with_traceback(None)
        finally:
            self._ended.set()


class Jobs:
    """A session's jobs: one running per slot, such as a page, and the latest results."""

    def __init__(self) -> None:
        self._latest: dict[str, Job] = {}
        self._kept = Memo(_KEPT_RESULTS)

    def request(self, slot: str, key: Hashable, work: Callable[[Progress], Any]) -> Job:
        """The job for `key`, started only if new. It supersedes the slot's earlier job."""
        latest = self._latest.get(slot)
        if latest and latest.key == key:
            return latest
        if latest:
            latest.cancel()
        job = self._kept.get((slot, key))
        if job is None or job.cancelled or (job.error and latest is None):
            self._kept.put((slot, key), job := Job(key, work))
        self._latest[slot] = job
        return job

    def latest(self, slot: str) -> Job | None:
        return self._latest.get(slot)

    def cancel_all(self) -> None:
        while self._latest:
            self._latest.popitem()[1].cancel()

    def retry(self, slot: str) -> None:
        """Let the next request start a cancelled job again."""
        self._latest.pop(slot, None)
