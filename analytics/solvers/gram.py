"""Least squares and LASSO from the Gram matrix X'X / n, for columns of about unit size.

Quantile matching solves a long run of nearly equal LASSO problems, by penalty or by
bound. scikit-learn has no warm-started solver for the bound, so this one is ours, and
scikit-learn referees it in the tests.

Only NumPy's linear algebra is used. SciPy brings a second pool of BLAS threads, and a loop
that alternates between the two runs up to ten times slower.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]

_RIDGE = 1e-12
_REDUNDANT = 1e-11
_SLACK = 1e-10


@dataclass(frozen=True, eq=False)
class Lasso:
    """An L1 term: `penalty` times the weighted norm, a `bound` on that norm, or both."""

    weights: Floats
    penalty: float = 0.0
    bound: float = np.inf

    @property
    def active(self) -> bool:
        return self.penalty > 0 or self.bound < np.inf

    def norm(self, coefficients: Floats) -> float:
        return float(self.weights @ np.abs(coefficients))


def ridged(gram: Floats, ridge: float = _RIDGE) -> Floats:
    """A copy with just enough added to the diagonal to be invertible."""
    shifted = gram.copy()
    shifted.flat[:: len(gram) + 1] = gram.diagonal() * (1 + ridge) + 1e-100
    return shifted


def redundant_columns(gram: Floats) -> list[int]:
    """Positions of the columns that are linear combinations of earlier ones."""
    with suppress(np.linalg.LinAlgError):
        if np.all(np.linalg.cholesky(gram).diagonal() ** 2 > _REDUNDANT * gram.diagonal()):
            return []
    lower = np.zeros_like(gram)
    redundant = []
    for j in range(len(gram)):
        unexplained = gram[j:, j] - lower[j:, :j] @ lower[j, :j]
        if unexplained[0] > _REDUNDANT * gram[j, j]:
            lower[j:, j] = unexplained / np.sqrt(unexplained[0])
        else:
            redundant.append(j)
    return redundant


def solve_lasso(gram: Floats, moment: Floats, lasso: Lasso, start: Floats) -> Floats:
    """Minimise b'Gb - 2 b'm + penalty * norm(b) subject to norm(b) <= bound.

    An active-set method after Osborne, Presnell and Turlach (2000). With the signs held
    fixed the problem is a linear system. Move toward its solution; if a coefficient
    reaches zero on the way, release it; on arrival, admit the column whose gradient most
    exceeds its threshold. Every move lowers the objective, and a `start` near the answer
    needs only a few.
    """
    if lasso.bound == 0:
        return np.zeros_like(start)
    size = lasso.norm(start)
    point = start * (lasso.bound / size) if size > lasso.bound else start.copy()
    signs = np.sign(point)
    slack = _SLACK * np.abs(moment).max()
    for _ in range(100 * (len(point) + 10)):
        used = signs.nonzero()[0]
        goal, price = solve_signed(gram, moment, lasso, used, signs[used])
        crossing = (goal * signs[used] < 0).nonzero()[0]
        if crossing.size:
            here = point[used]
            reach = here[crossing] / (here[crossing] - goal[crossing])
            first = reach.argmin()
            released = used[crossing[first]]
            point[used] = here + reach[first] * (goal - here)
            point[released] = signs[released] = 0
            continue
        point[used] = goal
        gradient = moment - gram @ point
        excess = np.abs(gradient) - price * lasso.weights
        excess[used] = 0
        entering = excess.argmax()
        if excess[entering] <= slack:
            return point
        signs[entering] = np.sign(gradient[entering])
    raise ArithmeticError("The LASSO step did not finish.")


def solve_signed(
    gram: Floats, moment: Floats, lasso: Lasso, used: NDArray[np.intp], signs: Floats
) -> tuple[Floats, float]:
    """The minimiser for fixed signs, and the price of one unit of norm there."""
    price = lasso.penalty / 2
    if not used.size:
        return np.empty(0), price
    # With more columns than rows the block can be singular. The ridge then sends the goal
    # far along the flat direction, where some coefficient reaches zero and is released.
    block = ridged(gram.take(used, 0).take(used, 1))
    direction = signs * lasso.weights[used]
    free, pull = np.linalg.solve(block, np.array([moment[used], direction]).T).T
    price = max(price, (direction @ free - lasso.bound) / (direction @ pull))
    return free - price * pull, price
