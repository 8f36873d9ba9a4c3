"""Compiling the solver in the background, so that it is ready before a page needs it.

The compiler holds Python's global lock for seconds at a time, which would stall every page. So it
runs in a process of its own, and hands over through the cache on disk.
"""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

_NO_CACHE = 3
_HEAD_START = 5.0
"""Seconds left to the first page, if compiling must happen in the server itself."""


@cache
def start() -> threading.Thread:
    """Begin, once per process, and return at once."""
    thread = threading.Thread(target=_supervise, name="warm-up", daemon=True)
    thread.start()
    return thread


def is_running() -> bool:
    return bool(start.cache_info().currsize) and start().is_alive()


def _supervise() -> None:
    with suppress(OSError):
        process = subprocess.run(
            [sys.executable, "-m", __name__],
            cwd=Path(__file__).resolve().parents[1],
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
        if process.returncode != _NO_CACHE:
            return  # After a failure, the first fit compiles for itself and shows the cause.
    time.sleep(_HEAD_START)
    from analytics.solvers import compile_kernels

    compile_kernels()


def _main() -> None:
    if hasattr(os, "nice"):
        os.nice(10)
    from analytics.solvers import can_cache, compile_kernels

    if not can_cache():
        sys.exit(_NO_CACHE)
    compile_kernels()


if __name__ == "__main__":
    _main()
