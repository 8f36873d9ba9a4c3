"""Work that runs beside the page: it reports progress, can be cancelled and survives a switch.

Only so many jobs run at once, in each session and on the whole server, and the rest wait. Long runs
have lanes of their own, so that they never hold up a slider.
"""

import logging
import threading
import time
from collections.abc import Callable, Hashable, Sequence
from contextlib import ExitStack
from typing import Any

from analytics import InputError, TooLargeError
from analytics.core import Progress
from tailsight.data.memo import Memo

_KEPT_RESULTS = 16
_log = logging.getLogger(__name__)
MOST_WAITING = 200
_SERVER_LANES = {False: threading.BoundedSemaphore(12), True: threading.BoundedSemaphore(3)}
_SESSION_LANES = {False: 4, True: 2}
_places = threading.BoundedSemaphore(MOST_WAITING)


class _CancelledError(Exception):
    """Raised inside the work, at its next report of progress."""


class BusyError(InputError):
    """Too many jobs are waiting. The same request may succeed later."""


class Job:
    """One computation on a thread of its own.

    Once it has ended, it holds a `result`, or an `error`, or neither if it was cancelled.
    """

    def __init__(
        self,
        key: Hashable,
        work: Callable[[Progress], Any],
        lanes: Sequence[threading.Semaphore] = (),
    ) -> None:
        """The work begins once it holds a place in each of the `lanes`."""
        self.key = key
        self.queued = True
        self.done = 0.0
        self.cancelled = False
        self.result: Any = None
        self.error: Exception | None = None
        self._first_report: tuple[float, float] | None = None
        self._ended = threading.Event()
        if _places.acquire(blocking=False):
            threading.Thread(target=self._run, args=(work, lanes), daemon=True).start()
        else:
            self.error = BusyError("The server is busy with other work. Try again in a minute.")
            self._ended.set()

    def wait(self, seconds: float) -> bool:
        """Whether the job ended within `seconds`."""
        return self._ended.wait(seconds)

    @property
    def seconds_left(self) -> float | None:
        """At the pace since the first progress was made; None until that can be judged."""
        if self._first_report is None:
            return None
        began, already = self._first_report
        elapsed = time.monotonic() - began
        gained = self.done - already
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

    def _run(self, work: Callable[[Progress], Any], lanes: Sequence[threading.Semaphore]) -> None:
        try:
            with ExitStack() as held:
                held.callback(_places.release)
                for lane in lanes:
                    while not lane.acquire(timeout=0.1):
                        self._report(0)
                    held.callback(lane.release)
                self.queued = False
                result = work(self._report)
            self._report(1)
            self.result = result
        except _CancelledError:
            pass
        except MemoryError:
            self.error = TooLargeError("The server ran out of memory. Use fewer rows or series.")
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
        self._lanes = {long: threading.BoundedSemaphore(n) for long, n in _SESSION_LANES.items()}

    def request(
        self, slot: str, key: Hashable, work: Callable[[Progress], Any], *, long: bool = False
    ) -> Job:
        """The job for `key`, started only if new. It supersedes the slot's earlier job."""
        latest = self._latest.get(slot)
        if latest and isinstance(latest.error, BusyError):
            latest = None
        if latest and latest.key == key:
            return latest
        if latest:
            latest.cancel()
        job = self._kept.get((slot, key))
        if (
            job is None
            or job.cancelled
            or isinstance(job.error, BusyError)
            or (job.error and latest is None)
        ):
            job = Job(key, work, (self._lanes[long], _SERVER_LANES[long]))
            self._kept.put((slot, key), job)
        self._latest[slot] = job
        return job

    def latest(self, slot: str) -> Job | None:
        return self._latest.get(slot)

    def pause_all(self) -> None:
        """Stop what is running. Each page takes its work up again when it is next drawn."""
        for slot, job in list(self._latest.items()):
            if not (job.cancelled or job.wait(0)):
                job.cancel()
                self._latest.pop(slot, None)

    def cancel_all(self) -> None:
        self.pause_all()
        self._latest.clear()

    def retry(self, slot: str) -> None:
        """Let the next request start a cancelled job again."""
        self._latest.pop(slot, None)
