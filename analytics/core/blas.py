"""Holding the linear algebra library to one thread, where a result would depend on the number.

SciPy's SLSQP rounds differently with one thread than with several, and on a flat likelihood it then
stops somewhere else. Helper processes have one thread, so a fit must have one wherever it runs.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_lock = threading.Lock()
_limit = ExitStack()
_users = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit holds for the whole process, until the last thread that asked for it is done."""
    global _users
    with _lock:
        if not _users:
            _limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()


@cache
def _libraries() -> Any:
    """Finding the loaded libraries takes milliseconds, so it is done once, with SciPy's loaded."""
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
