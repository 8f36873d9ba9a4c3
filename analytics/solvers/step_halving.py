"""The safeguard of Newton's method: halve a step until it helps."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

Fit = TypeVar("Fit")
_MOST_HALVINGS = 40


def halve_step(
    point: np.ndarray,
    step: np.ndarray,
    evaluate: Callable[[np.ndarray], tuple[float, Fit]],
    ceiling: float,
) -> tuple[np.ndarray, float, Fit]:
    """Move from `point` by the longest of `step`, its half, its quarter and so on that helps.

    `evaluate` gives a point's loss, and whatever else the caller needs of the fit there. A step
    helps if that loss is at most `ceiling`. If none does, the shortest is taken. Returns the new
    point, its loss and its fit.
    """
    for halvings in range(_MOST_HALVINGS):
        moved = point + step / 2**halvings
        loss, fit = evaluate(moved)
        if loss <= ceiling:
            break
    return moved, loss, fit
