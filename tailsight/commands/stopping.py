"""Turning Ctrl-C and a request to stop into a KeyboardInterrupt, at a point where that is safe."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from traceback import walk_stack
from types import FrameType

OUT_OF_MEMORY = "This computer ran out of memory. Use fewer rows or series."
_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
"""Ctrl-C, a request to stop, a terminal that closes, and Ctrl-Break on Windows."""


@contextmanager
def stoppable() -> Iterator[None]:
    """Handle these signals within the block. One that the caller ignores stays ignored."""
    numbers = [getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)]
    former = {
        number: signal.signal(number, _stop)
        for number in numbers
        if signal.getsignal(number) != signal.SIG_IGN
    }
    try:
        yield
    finally:
        for number, handler in former.items():
            signal.signal(number, handler)


def _stop(_number: int, frame: FrameType | None) -> None:
    """Raise now or, inside Numba, at the first call or return outside it.

    A compiled function runs a little Python while it hands back its result, and a waiting signal
    is handled there. An exception then becomes a SystemError, or leaves a broken tuple behind.
    """
    _raise_if_safe(frame)
    sys.setprofile(_raise_if_safe)  # Python removes a profile function that raises.


def _raise_if_safe(frame: FrameType | None, *_event: object) -> None:
    modules = {caller.f_globals.get("__name__") for caller, _ in walk_stack(frame)}
    if "numba.core.serialize" not in modules:
        raise KeyboardInterrupt
