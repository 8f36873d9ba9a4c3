"""Writing to a terminal: results to standard output, and progress to standard error."""

import re
import sys
import time
from typing import TextIO

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def show(text: str, stream: TextIO | None = None) -> None:
    """A name from a file must not steer the terminal, or fail in its encoding."""
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    safe = _CONTROLS.sub(" ", text).encode(encoding, "replace").decode(encoding)
    print(safe, file=stream, flush=True)


def say(text: str) -> None:
    show(" ".join(text.split()), sys.stderr)


class Meter:
    """Progress for work that lasts: in place on a terminal, and a line now and then in a log."""

    def __init__(self, label: str) -> None:
        self._label, self._live = label, sys.stderr.isatty()
        self._due, self._shown = time.monotonic() + 1, ""

    def __call__(self, done: float) -> None:
        if (now := time.monotonic()) > self._due and (
            text := f"{self._label}: {done:.0%}"
        ) != self._shown:
            self._due, self._shown = now + (0.2 if self._live else 5), text
            print(text, end="\r" if self._live else "\n", file=sys.stderr, flush=True)

    def __enter__(self) -> "Meter":
        return self

    def __exit__(self, *error: object) -> None:
        if self._live and self._shown:
            print(" " * (len(self._shown) + 2), end="\r", file=sys.stderr, flush=True)
