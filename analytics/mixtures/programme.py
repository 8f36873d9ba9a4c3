"""The regression of sample quantiles on non-negative bases, under any error and any limits.

All three errors share one dual, in the residuals' prices u and the limits' prices m:

    maximise  y'u + floors'm - sum(u**2 / 4w)   with   X'u + A'm <= penalty,  m >= 0,

and equality for the intercept. Absolute errors drop the square and bound each u by its weight w;
Huber's keep both. A basis whose row holds is of no use at those prices, so a few rows at a time
solve the whole problem, and every solution rules out many subsets of bases at once.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from analytics.core.errors import InputError
from analytics.core.inputs import Floats
from analytics.mixtures.limits import Constraints
from analytics.solvers.quadratic import solve_quadratic

ERRORS = ("l2", "l1", "huber")
USEFUL = 1e-8
"""A basis is of use if its row is broken by more than this."""
UNMET = 1e100
"""Bases that cannot meet the limits get this objective, or more the further they fall short."""
_LEEWAY = 1e-8
"""Exact limits leave an interior point no room without it."""
_NEW_ROWS = 4


@dataclass(frozen=True, eq=False)
class Design:
    """The intercept's column `ones`, a row of `columns` for each basis, and the error `weights`."""

    ones: Floats
    columns: Floats
    weights: Floats

    def project(self, values: Floats) -> Any:
        """The intercept that fits these values best in squares."""
        return values @ (self.weights * self.ones) / (self.weights @ self.ones**2)

    def whiten(self, values: Floats) -> Floats:
        """Without that intercept, and weighted so that plain squares give the error."""
        return (values - np.multiply.outer(self.project(values), self.ones)) * np.sqrt(self.weights)

    @cached_property
    def norms(self) -> Floats:
        return np.maximum(np.linalg.norm(self.whiten(self.columns), axis=1), 1e-9)

    @cached_property
    def whitened(self) -> Floats:
        return self.whiten(self.columns) / self.norms[:, None]

    @cached_property
    def gram(self) -> Floats:
        return self.whitened @ self.whitened.T


class Solution(NamedTuple):
    """`weights` has one entry for each basis and slack. `uses` says how far each row is broken."""

    objective: float
    intercept: float
    weights: Floats
    uses: Floats

    @property
    def chosen(self) -> Any:
        return np.flatnonzero(self.weights[: len(self.uses)])


@dataclass(frozen=True, eq=False)
class Programme:
    """`threshold` is Huber's."""

    design: Design
    y: Floats
    error: str
    threshold: float
    penalty: float
    constraints: Constraints

    @property
    def plain(self) -> bool:
        """Whether this is non-negative least squares, which needs no general solver."""
        return self.error == "l2" and not self.constraints.owners

    def errors(self, residuals: Floats) -> float:
        sizes = np.abs(residuals)
        if self.error != "l1":
            inner = np.minimum(sizes, self.threshold) if self.error == "huber" else sizes
            sizes = inner * (2 * sizes - inner)
        return float(self.design.weights @ sizes)

    def solve(self, rows: Any) -> Solution:
        """The best fit with these bases only."""
        rows = np.asarray(rows, np.intp)
        return self.squares(rows) if self.plain else self._by_dual(rows)

    def solve_all(self) -> Solution:
        """The best fit with any bases."""
        solution = self.squares(np.arange(len(self.design.columns)))
        if self.plain:
            return solution
        rows = solution.chosen
        while True:
            solution = self._by_dual(rows)
            uses = np.where(np.isin(np.arange(len(solution.uses)), rows), 0, solution.uses)
            best = np.argsort(-uses)[: 10 * _NEW_ROWS : 10]  # Neighbours in rank are near twins.
            if not (best := best[uses[best] > USEFUL]).size:
                return solution
            rows = np.append(rows, best)

    def squares(self, rows: Any) -> Solution:
        """By non-negative least squares, whatever the error, and without the limits."""
        from scipy.optimize import nnls

        design = self.design
        costs = self.penalty / self.design.norms[rows]
        matrix = design.whitened[rows].T
        target = design.whiten(self.y)
        found = np.zeros(len(rows))
        if not self.penalty:
            found = nnls(matrix, target, maxiter=100 * len(rows))[0] if len(rows) else found
        elif len(rows):
            # One more row charges the penalty, plus a small square that each pass centres anew.
            pull = 1e-3 / costs.max()
            for _ in range(4):
                goal = np.append(target, pull * costs @ found - 0.5 / pull)
                found = nnls(np.vstack([matrix, pull * costs]), goal, maxiter=100 * len(rows))[0]
        weights = np.zeros(self.constraints.matrix.shape[1] - 1)
        weights[rows] = np.where(found > 1e-10, found, 0) / design.norms[rows]
        used = np.flatnonzero(weights)
        residuals = self.y - weights[used] @ design.columns[used]
        intercept = float(design.project(residuals))
        return self._solution(intercept, weights, None, 0 * self.constraints.floors)

    def _by_dual(self, rows: Any) -> Solution:
        design, (limits, floors, _) = self.design, self.constraints
        slacks = np.arange(len(design.columns), limits.shape[1] - 1)
        picked = np.concatenate([rows, slacks])
        scales = np.concatenate([[1], design.norms[rows], np.ones(len(slacks))])
        sides = limits[:, [0, *picked + 1]].T / scales[:, None]
        if len(floors) and (unmet := self._unmet(sides)):
            return unmet
        heights = np.vstack([design.ones, design.columns[rows]]) / scales[: len(rows) + 1, None]
        y, shares = self.y, design.weights
        if self.error == "l2":  # Squares see only the part of y in the span of these bases.
            axes, heights = np.linalg.qr((heights * np.sqrt(shares)).T)
            y, heights, shares = y * np.sqrt(shares) @ axes, heights.T, np.ones(len(heights))
        # The unknowns are u / w, which are of unit size whatever the weights.
        matrix = np.hstack([np.pad(heights * shares, ((0, len(slacks)), (0, 0))), sides])
        caps = np.concatenate([[0], np.full(len(rows), self.penalty), 0 * slacks]) / scales
        gains = np.append(y * shares, floors - _LEEWAY)
        reach = {"l1": 1, "huber": 2 * self.threshold, "l2": np.inf}[self.error]
        bounds = np.array([(-reach, reach)] * len(y) + [(0, np.inf)] * len(floors))
        if self.error == "l1":
            prices, found = _with_highs(gains, matrix, caps, bounds)
        else:
            curvature = np.pad(shares / 2, (0, len(floors)))
            prices, found = _with_clarabel(gains, matrix, caps, bounds, curvature)
        weights = np.zeros(limits.shape[1] - 1)
        weights[picked] = found[1:] / scales[1:]
        residual_prices = None if self.error == "l2" else prices[: len(y)] * shares
        return self._solution(found[0], weights, residual_prices, prices[len(y) :])

    def _unmet(self, sides: Floats) -> Solution | None:
        """If these bases cannot meet the limits, prices that prove it and point to better bases."""
        limits, floors, _ = self.constraints
        bounds = np.array([(0, 1)] * len(floors))
        rents, _ = _with_highs(floors, sides, np.zeros(len(sides)), bounds)
        if (shortfall := float(floors @ rents)) <= _LEEWAY / 10:
            return None
        uses = rents @ limits[:, 1 : len(self.design.columns) + 1] / self.design.norms
        return Solution(UNMET * (1 + shortfall), 0.0, np.zeros(limits.shape[1] - 1), uses)

    def _solution(
        self, intercept: float, weights: Floats, prices: Floats | None, rents: Floats
    ) -> Solution:
        """Under squared errors, the residuals give their own `prices`."""
        design, limits = self.design, self.constraints.matrix
        count = len(design.columns)
        used = np.flatnonzero(weights[:count])
        residuals = self.y - intercept * design.ones - weights[used] @ design.columns[used]
        objective = self.errors(residuals) + self.penalty * weights[used].sum()
        prices = 2 * design.weights * residuals if prices is None else prices
        uses = design.columns @ prices + rents @ limits[:, 1 : count + 1] - self.penalty
        return Solution(float(objective), float(intercept), weights, uses / design.norms)


_FAILED = "The solver could not finish this fit. Use fewer bases or limits, or squared errors."


def _with_highs(
    gains: Floats, matrix: Floats, caps: Floats, bounds: Floats
) -> tuple[Floats, Floats]:
    """The dual's solution, and its rows' multipliers. The first row is an equality."""
    from scipy.optimize import linprog

    size = len(gains)  # The entries are of order 1 / size, and HiGHS's tolerances are absolute.
    matrix, caps = size * matrix, size * caps
    problem = (-size * gains, matrix[1:], caps[1:], matrix[:1], caps[:1], bounds)
    found = linprog(*problem, options={"presolve": False})
    if found.status and (found := linprog(*problem, method="highs-ipm")).status:
        raise InputError(_FAILED)
    weights = -found.ineqlin.marginals
    return found.x, np.append(-found.eqlin.marginals, np.where(weights > 1e-10, weights, 0))


def _with_clarabel(
    gains: Floats, matrix: Floats, caps: Floats, bounds: Floats, curvature: Floats
) -> tuple[Floats, Floats]:
    from scipy import sparse

    below, above = np.isfinite(bounds).T
    box = sparse.eye(len(gains), format="csr")
    rows = sparse.vstack([sparse.csr_matrix(matrix), box[above], -box[below]], format="csc")
    caps = np.concatenate([caps, bounds[above, 1], -bounds[below, 0]])
    found = solve_quadratic(curvature, gains, rows, caps, 1, 1e-11)
    if found is None:
        raise InputError(_FAILED)
    weights, room = np.array(found.z)[: len(matrix)], np.array(found.s)[: len(matrix)]
    # An interior point leaves traces of unused bases: their multiplier is below their row's room.
    weights[1:][weights[1:] < np.minimum(room[1:], 1e-6)] = 0
    return np.array(found.x), weights
