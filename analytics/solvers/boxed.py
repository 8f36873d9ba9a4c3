"""Least squares and LASSO from a Gram matrix, with each coefficient between two bounds.

SciPy's bounded least squares takes neither an L1 term nor a warm start, and referees this in the
tests.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analytics.solvers.gram import Floats, Lasso, solve_signed

_SLACK = 1e-10
_ROUNDING = 1e-13


class Box(NamedTuple):
    """The lowest and the highest value of each coefficient."""

    lower: Floats
    upper: Floats

    def take(self, columns: NDArray[np.intp]) -> "Box":
        return Box(self.lower[columns], self.upper[columns])

    def nearest(self, point: Floats) -> Floats:
        return np.clip(point, self.lower, self.upper)

    def holds(self, point: Floats) -> bool:
        return bool(np.all((self.lower <= point) & (point <= self.upper)))


def solve_boxed(gram: Floats, moment: Floats, lasso: Lasso, box: Box, start: Floats) -> Floats:
    """Minimise b'Gb - 2 b'm + penalty * norm(b), within the box and with norm(b) <= bound.

    It is the active-set method of `solve_lasso`, in which a coefficient can be pinned at either of
    its bounds as well as at zero. The box's point nearest to zero must be within the bound.
    """
    point = box.nearest(start)
    if lasso.norm(point) > lasso.bound:
        point = box.nearest(np.zeros_like(start))
    signs = np.sign(point)
    is_free = (box.lower < point) & (point < box.upper) & (point != 0)
    slack = _SLACK * np.abs(moment).max()
    for _ in range(100 * (len(point) + 10)):
        free = is_free.nonzero()[0]
        pinned = np.where(is_free, 0, point)
        room = replace(lasso, bound=lasso.bound - lasso.norm(pinned))
        goal, price = solve_signed(gram, moment - gram @ pinned, room, free, signs[free])
        lowest = np.where(signs[free] > 0, np.maximum(box.lower[free], 0), box.lower[free])
        highest = np.where(signs[free] < 0, np.minimum(box.upper[free], 0), box.upper[free])
        allowed = np.clip(goal, lowest, highest)
        crossing = (np.abs(goal - allowed) > _ROUNDING).nonzero()[0]
        if crossing.size:
            here = point[free]
            reach = (allowed - here)[crossing] / (goal - here)[crossing]
            first = crossing[reach.argmin()]
            point[free] = np.clip(here + reach.min() * (goal - here), lowest, highest)
            point[free[first]] = allowed[first]
            is_free[free[first]] = False
            continue
        point[free] = allowed
        gradient = moment - gram @ point
        charge = price * lasso.weights
        rise = np.where(point < box.upper, gradient - np.where(point < 0, -charge, charge), 0)
        fall = np.where(point > box.lower, -gradient - np.where(point > 0, -charge, charge), 0)
        gains = np.where(is_free, 0, np.maximum(rise, fall))
        entering = gains.argmax()
        if gains[entering] <= slack:
            return point
        is_free[entering] = True
        signs[entering] = np.sign(point[entering] or rise[entering] - fall[entering])
    raise ArithmeticError("The bounded least-squares step did not finish.")
