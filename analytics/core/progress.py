"""How long computations report progress, and how a caller stops them."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called often with the share of work done, 0 to 1. It may raise to stop the work."""


def silent(done: float) -> None:
    """Ignore progress: the default of every `progress` argument."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """Report a step's own 0 to 1 as the stretch from `start` to `end` of the whole."""
    return lambda done: progress(start + (end - start) * done)


def step(progress: Progress, number: int, steps: int) -> Progress:
    """Report for step `number`, counted from 0, of `steps` equal ones."""
    return portion(progress, number / steps, (number + 1) / steps)
