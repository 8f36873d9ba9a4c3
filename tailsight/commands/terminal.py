"""Writing to a terminal: results to standard output, and progress to standard error.

Printing never stops the work, whether the reader has gone, has paused, or has no room.
"""

import errno
import io
import os
import re
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import TextIO

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_PATIENCE = 0.2
"""Seconds that the work waits for a line to be printed."""
_LIVE_PAUSE, _LOG_PAUSE = 1.0, 10.0
"""Seconds between reports of progress, on a terminal and in a log."""


def use_unicode() -> None:
    """Pipes and files get UTF-8, and not Windows' code page. A terminal escapes what it lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


class _Printer:
    """Prints in order. With a `thread`, text that a paused reader does not take waits there."""

    def __init__(self) -> None:
        self.thread: ThreadPoolExecutor | None = None
        self.last: Future[None] | None = None
        self.output_error: OSError | None = None
        self._meter_width = 0

    def send(self, text: str, stream: TextIO | None, end: str = "\n") -> None:
        if stream is None:  # The command was started with this stream closed.
            return
        if self.thread is None:
            self._print(text, stream, end)
            return
        is_behind = self.last is not None and not self.last.done()
        self.last = self.thread.submit(self._print, text, stream, end)
        if not is_behind:
            wait([self.last], _PATIENCE)

    def _print(self, text: str, stream: TextIO, end: str) -> None:
        if self._meter_width:
            self._write(" " * self._meter_width + "\r", sys.stderr)
        self._meter_width = len(text) if end == "\r" else 0
        self._write(text + end, stream)

    def _write(self, text: str, stream: TextIO) -> None:
        encoding = stream.encoding or "utf-8"
        try:
            stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
            stream.flush()
        except OSError as error:
            if stream is sys.stdout:
                self.output_error = error
            # Python would try the unwritten text again as it ends, and fail with status 120.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), stream.fileno())


_printer = _Printer()


@contextmanager
def printing_aside() -> Iterator[None]:
    """Within the block, a thread prints. The block ends once all is printed."""
    _printer.output_error = None
    try:
        with ThreadPoolExecutor(1, "printer") as _printer.thread:
            yield
    finally:
        _printer.thread = None


def reader_has_left() -> bool:
    """Whether standard output is a closed pipe, as under `| head`. Windows says EINVAL."""
    error = _printer.output_error
    return error is not None and error.errno in (errno.EPIPE, errno.EINVAL)


def printing_fault() -> str | None:
    """Wait until the results are printed. Give the cause if a reader wanted them in vain."""
    if _printer.last is not None:
        _printer.last.result()
    error = _printer.output_error
    return None if error is None or reader_has_left() else error.strerror or str(error)


def show(text: str) -> None:
    """A name from a file must not steer the terminal."""
    _printer.send(_CONTROLS.sub(" ", text), sys.stdout)


def say(text: str) -> None:
    _printer.send(_CONTROLS.sub(" ", " ".join(text.split())), sys.stderr)


class Meter:
    """Progress for work that lasts: in place on a terminal, and a line now and then in a log.

    It keeps its own time, since one step of the work can take minutes.
    """

    def __init__(self, label: str) -> None:
        self._label = _CONTROLS.sub(" ", label)
        self._share = ""
        self._live = sys.stderr is not None and sys.stderr.isatty()
        self._ended = threading.Event()
        self._clock = threading.Thread(target=self._tick, daemon=True)

    def __call__(self, done: float) -> None:
        self._share = f"{done:.0%} after "

    def _tick(self) -> None:
        began = time.monotonic()
        while not self._ended.wait(_LIVE_PAUSE if self._live else _LOG_PAUSE):
            minutes, seconds = divmod(round(time.monotonic() - began), 60)
            text = f"{self._label}: {self._share}{minutes}:{seconds:02}"
            _printer.send(text, sys.stderr, "\r" if self._live else "\n")

    def __enter__(self) -> "Meter":
        self._clock.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._ended.set()
        self._clock.join()
        if self._live:
            _printer.send("", sys.stderr, "\r")
