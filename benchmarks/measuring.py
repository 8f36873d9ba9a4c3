"""Timing, peak memory and table rows."""

import time
import tracemalloc
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
Cases = dict[str, tuple[str, Callable[[], object]]]
"""By name: a size in words, and the work at that size."""


def timed(work: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The shortest of several runs, in seconds, and what the work returned."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def peak_bytes(work: Callable[[], object]) -> int:
    """The most that Python and NumPy held at once for the work."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def heading(*cells: str) -> None:
    row(*cells)
    print("|---" * len(cells) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def scaling_table(usual: Cases, large: Cases) -> None:
    heading("Work", "Usual size", "Time, memory", "Ten times", "Time, memory")
    for name, case in usual.items():
        scaling_row(name, case, large[name])


def scaling_row(name: str, *cases: tuple[str, Callable[[], object]]) -> None:
    """Some work at its usual size, run twice because of the imports, and at a larger one."""
    cells = [name]
    for repeats, (size, work) in zip((2, 1), cases, strict=True):
        cells += [size, f"{timed(work, repeats)[0]:.2g} s, {peak_bytes(work) / 1e6:.0f} MB"]
    row(*cells)
