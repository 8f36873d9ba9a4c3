"""The matching iteration on scaled arrays: order the rows, regress, and repeat."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analytics.core.inputs import Floats
from analytics.core.progress import Progress
from analytics.solvers.boxed import Box, solve_boxed
from analytics.solvers.gram import Lasso, ridged, solve_lasso

_MOST_CANCELLATION = 1e-3


@dataclass(frozen=True, eq=False)
class Design:
    """Scaled candidates and what every pass reuses: reordering rows leaves X'X alone."""

    x: Floats

    @cached_property
    def gram(self) -> Floats:
        return self.x.T @ self.x / len(self.x)

    @cached_property
    def inverse(self) -> Floats:
        return np.linalg.inv(ridged(self.gram))

    def moment(self, rows: NDArray[np.intp], values: Floats) -> Floats:
        """X[rows]' values / n, by scattering the values instead of gathering the rows."""
        scattered = np.zeros(len(self.x))
        scattered[rows] = values
        return scattered @ self.x / len(self.x)


@dataclass(frozen=True, eq=False)
class Descent:
    """The best iterate of one run, and the re-sorted objective from the start onward."""

    coefficients: Floats
    objective: float
    trace: Floats
    converged: bool


class _RangeGram:
    """X'X / n over the rows now inside a partial range, updated as a few come and go."""

    def __init__(self, x: Floats) -> None:
        self._x = x
        self._inside = np.zeros(len(x), dtype=bool)
        self._gram: Floats = np.zeros((x.shape[1], x.shape[1]))
        self._peak: Floats = np.zeros(x.shape[1])

    def over(self, rows: NDArray[np.intp]) -> Floats:
        inside = np.zeros_like(self._inside)
        inside[rows] = True
        self._gram += self._sum(inside & ~self._inside)
        self._peak = np.maximum(self._peak, np.diag(self._gram))
        self._gram -= self._sum(self._inside & ~inside)
        if np.any(np.diag(self._gram) < _MOST_CANCELLATION * self._peak):
            # Subtracting an outlying row has cancelled digits.
            self._gram = self._sum(inside)
            self._peak = np.diag(self._gram).copy()
        self._inside = inside
        return self._gram

    def _sum(self, chosen: NDArray[np.bool_]) -> Floats:
        block = self._x[chosen]
        return block.T @ block / len(self._x)


def ordering(fitted: Floats) -> NDArray[np.intp]:
    """Rows in ascending order. Ties keep their order, so runs repeat on any machine."""
    order = np.argsort(fitted)
    ordered = fitted[order]
    return np.argsort(fitted, kind="stable") if (ordered[1:] == ordered[:-1]).any() else order


def descend(
    design: Design,
    target: Floats,
    ranks: slice,
    lasso: Lasso,
    start: Floats,
    *,
    box: Box | None = None,
    tolerance: float,
    max_iterations: int,
    progress: Progress,
) -> Descent:
    """Alternate ordering and regression from `start`, toward the ascending `target`.

    The run stops when the root of the regression's own objective settles (eq. 6.3). Over a
    partial range that objective can settle while the re-sorted one still jumps, so both
    must settle, and a return to an earlier ordering ends the run as a cycle.
    """
    n = len(target)
    wanted = target[ranks]
    partial = _RangeGram(design.x) if wanted.size < n else None

    def objective(values: Floats, coefficients: Floats) -> float:
        gaps = wanted - values
        return float(gaps @ gaps) / n + lasso.penalty * lasso.norm(coefficients)

    def settled(history: list[float]) -> bool:
        change = abs(history[-1] ** 0.5 - history[-2] ** 0.5)
        return change * (n / wanted.size) ** 0.5 < tolerance

    point = start
    fitted = design.x @ start
    rows = ordering(fitted)[ranks]
    trace = [objective(fitted[rows], point)]
    regressed = [np.inf]
    best = point
    if box is not None and np.isinf([box.lower, box.upper]).all():
        box = None
    is_allowed = lasso.norm(start) <= lasso.bound and (box is None or box.holds(start))
    lowest = trace[0] if is_allowed else np.inf
    seen: dict[int, int] = {}
    converged = False
    for iteration in range(max_iterations):
        progress(iteration / (iteration + 20))  # The number of passes is not known ahead.
        gram = partial.over(rows) if partial else design.gram
        if box is not None:
            point = solve_boxed(gram, design.moment(rows, wanted), lasso, box, point)
        elif lasso.active:
            warm = point if iteration else np.zeros_like(point)
            point = solve_lasso(gram, design.moment(rows, wanted), lasso, warm)
        else:
            # Solving for the change also refines away the normal equations' rounding.
            pull = design.moment(rows, wanted - fitted[rows])
            change = np.linalg.solve(ridged(gram), pull) if partial else design.inverse @ pull
            point = point + change
        fitted = design.x @ point
        regressed.append(objective(fitted[rows], point))
        if point.any():
            rows = ordering(fitted)[ranks]
        trace.append(objective(fitted[rows], point))
        if trace[-1] <= lowest:
            best = point
            lowest = trace[-1]
        converged = settled(regressed) and (not partial or settled(trace))
        if converged or (
            partial and seen.setdefault(hash(rows.tobytes()), iteration) < iteration - 1
        ):
            break
    return Descent(best, lowest, np.array(trace), converged)
