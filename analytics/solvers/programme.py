"""The quantile programme's data and solution, and HiGHS as the solver of last resort."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analytics.solvers.kernels.basis import BARRED
from analytics.solvers.kernels.vectors import Floats, Ints


@dataclass(frozen=True, eq=False)
class Rows:
    """Observations, with columns and response of about unit size.

    `columns` is C-contiguous with shape (p, n). An intercept is a column of ones like any other.
    """

    columns: Floats
    y: Floats
    weights: Floats

    @cached_property
    def moment(self) -> Floats:
        return self.columns @ self.weights

    @cached_property
    def lengths(self) -> Floats:
        """Each row's length: how far its fitted value can move when the coefficients do."""
        return np.sqrt(np.einsum("ji,ji->i", self.columns, self.columns))

    def tilt(self, level: float | Floats) -> Floats:
        """The linear term that makes the loss that of `level`, which may differ by row."""
        if isinstance(level, np.ndarray):
            return self.columns @ (self.weights * level)
        return level * self.moment

    def residuals(self, coefficients: Floats) -> Floats:
        fitted = coefficients @ self.columns
        return np.subtract(self.y, fitted, out=fitted)

    def take(self, rows: Ints) -> "Rows":
        return Rows(self.columns.take(rows, axis=1), self.y.take(rows), self.weights.take(rows))

    def reweighted(self, weights: Floats) -> "Rows":
        other = Rows(self.columns, self.y, weights)
        vars(other)["lengths"] = self.lengths
        return other


class Solution(NamedTuple):
    """An optimum.

    `basis` has shape (2, k): the interpolated rows, then the active columns. `duals` run from
    minus the row's weight, below the fit, to 0 above it. `signs` are the active columns'.
    A solution from HiGHS is marked as a `fallback`, and has no basis.
    """

    coefficients: Floats
    basis: Ints
    duals: Floats
    signs: Floats
    residuals: Floats
    fallback: bool = False


NO_BASIS: Ints = np.empty((2, 0), np.int64)


def solve_with_highs(rows: Rows, tilt: Floats, penalties: Floats) -> Solution:
    """Solve the dual programme, which has one constraint per column."""
    from scipy import sparse
    from scipy.optimize import linprog

    p, n = rows.columns.shape
    limits = np.where(penalties < BARRED, penalties, np.inf)
    outcome = linprog(
        np.concatenate([-rows.y, np.zeros(p)]),
        A_eq=sparse.hstack([sparse.csc_array(rows.columns), sparse.eye_array(p)]),
        b_eq=-tilt,
        bounds=np.column_stack([np.r_[-rows.weights, -limits], np.r_[np.zeros(n), limits]]),
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    if not outcome.success:
        raise ArithmeticError(f"HiGHS could not solve the quantile programme: {outcome.message}")
    coefficients = -outcome.eqlin.marginals
    signs, residuals = np.sign(coefficients), rows.residuals(coefficients)
    return Solution(coefficients, NO_BASIS, outcome.x[:n], signs, residuals, fallback=True)
