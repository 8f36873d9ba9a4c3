"""Compiled loops. All are serial and release the GIL, so threads may run them side by side."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"contract", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_INNER: dict[str, Any] = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True}
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_VERSION = hashlib.sha256(_SOURCES).hexdigest()[:8]


def kernel(function: F) -> F:
    """Compile on the first call, and keep the result on disk if any cache folder is writable."""
    # numba watches a kernel's own file only, and would miss a change in one that it calls.
    function.__qualname__ += f"_{_VERSION}"
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(F, numba.njit(**_OPTIONS)(function))


def helper(function: F) -> F:
    """A piece of a kernel. It may not allocate, and so is spared reference counting."""
    return cast(F, numba.njit(**_INNER, **_OPTIONS)(function))


def summing(function: F) -> F:
    """A helper whose sums may be reordered, so that they can use vector instructions.

    It must write to no array. A loop that does is compiled twice, and picks a version by where its
    arrays happen to lie in memory; reordered sums would then differ from run to run.
    """
    options: dict[str, Any] = _OPTIONS | {"fastmath": {"reassoc", *_OPTIONS["fastmath"]}}
    return cast(F, numba.njit(**_INNER, **options)(function))
