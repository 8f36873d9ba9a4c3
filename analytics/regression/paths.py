"""Every quantile fit at once: along the LASSO penalty, or over all levels."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted
from analytics.core.inputs import Floats, check_level, check_number
from analytics.core.progress import Progress, silent
from analytics.regression.design import Design
from analytics.regression.fits import RegressionFit
from analytics.regression.problem import RegressionProblem, Solved
from analytics.solvers.knots import Knots, over_levels, over_penalties
from analytics.solvers.programme import BARRED

MOST_WORK = 5e10
"""The limit on `work`, which takes in the order of a minute."""
_CELLS_AT_ONCE = 2_000_000
_SLOW_WAY = "The fast solver could not prove its knots, so they were found by separate fits."


def work(design: Design) -> float:
    """Rows x rows x columns: the knots grow with the rows, and each takes a pass over the data."""
    return float(design.n) ** 2 * len(design.scales)


@dataclass(frozen=True, eq=False)
class _Steps:
    """Solutions in order, labelled by `_index`. Frames are built on first use."""

    _problem: RegressionProblem
    _knots: Knots

    @property
    def _index(self) -> pd.Index:
        raise NotImplementedError

    @property
    def scaled(self) -> Floats:
        """The solutions in the design's own units."""
        return self._knots.coefficients

    @cached_property
    def _values(self) -> Floats:
        return self._problem.design.to_units(self._knots.coefficients)

    @property
    def intercepts(self) -> pd.Series:
        return pd.Series(self._values[:, 0], index=self._index, name="intercept")

    @property
    def coefficients(self) -> pd.DataFrame:
        names = self._problem.design.names
        return pd.DataFrame(self._values[:, 1:], index=self._index, columns=names)

    @property
    def notes(self) -> tuple[str, ...]:
        return self._problem.design.notes + (_SLOW_WAY,) * self._knots.fallback


@dataclass(frozen=True, eq=False)
class LassoPath(_Steps):
    """The solution for every penalty.

    Attributes
    ----------
    penalties : array
        The knots, descending to 0. The first is the least that removes every driver.
    intercepts, coefficients : Series and frame, by penalty
        Each solution holds from its own penalty up to the one before.
    mean_losses, degrees_of_freedom : array
        Each solution's loss, and the number of rows that it interpolates.
    """

    level: float
    penalties: Floats

    @property
    def _index(self) -> pd.Index:
        return pd.Index(self.penalties, name="penalty")

    @property
    def degrees_of_freedom(self) -> Any:
        return self._knots.sizes

    @cached_property
    def mean_losses(self) -> Floats:
        problem, solutions = self._problem, self._knots.coefficients
        rows, totals = problem.design.rows, []
        for part in np.array_split(solutions, -(-len(solutions) * len(rows.y) // _CELLS_AT_ONCE)):
            residuals = rows.y - part @ rows.columns
            totals.append((residuals * (self.level - (residuals < 0))) @ rows.weights)
        return np.concatenate(totals) * (problem.loss_unit / problem.design.n)

    def at(self, penalty: float) -> RegressionFit:
        """The fit for any penalty, looked up. At 0 it is the limit as the penalty vanishes."""
        penalty, problem = check_number("penalty", penalty, 0), self._problem
        scaled = self._knots.coefficients[np.count_nonzero(self.penalties > penalty)]
        used = scaled != 0
        norm = problem.costs(self.level)[used] @ np.abs(scaled[used])
        charge = penalty * float(norm) * problem.loss_unit / problem.design.n
        return problem.result(Solved(scaled, None, charge), self.level, penalty)


@dataclass(frozen=True, eq=False)
class QuantileProcess(_Steps):
    """The solution for every level.

    Attributes
    ----------
    levels : array
        The knots, ascending to 1.
    intercepts, coefficients : Series and frame, by level
        Each solution holds above the level before, up to and including its own.
    """

    @property
    def levels(self) -> Floats:
        return self._knots.ends

    @property
    def _index(self) -> pd.Index:
        return pd.Index(self.levels, name="level")

    def at(self, level: float) -> RegressionFit:
        """The fit for any level, looked up."""
        scaled = self._knots.coefficients[self.levels.searchsorted(check_level(level) - 1e-12)]
        return self._problem.result(Solved(scaled, None), level, 0.0)


def quantile_lasso_path(
    x: Any, y: Any, *, level: float, progress: Progress = silent, **options: Any
) -> LassoPath:
    """The exact path of `quantile_regression` as its penalty falls to 0 (Li and Zhu, 2008).

    There may be more columns than rows. The `options` are those of `quantile_regression`, apart
    from the SCAD shape.
    """
    return lasso_path_of(RegressionProblem(x, y, **options), check_level(level), progress)


def lasso_path_of(problem: RegressionProblem, level: float, progress: Progress) -> LassoPath:
    if problem.loss != "quantile" or problem.shape == "scad":
        raise InputError(
            "Only the quantile LASSO and its adaptive form have an exact path. Use `penalty_path`."
        )
    _require_affordable(problem.design, "`penalty_path`, which fits a grid of penalties")
    costs = problem.costs(level)
    unit = float(costs[costs < np.inf].max()) or 1.0
    top = 0.0

    def report(s: float) -> None:
        nonlocal top
        top = max(top, s)
        progress(1 - math.sqrt(s / top) if 0 < top < math.inf else 1.0)

    knots = over_penalties(problem.design.rows, level, np.minimum(costs / unit, BARRED), report)
    return LassoPath(problem, knots, level, knots.ends / unit)


def quantile_process(
    x: Any, y: Any, *, weights: Any = None, progress: Progress = silent
) -> QuantileProcess:
    """The exact regression quantile at every level from 0 to 1: a step function."""
    return process_of(RegressionProblem(x, y, weights=weights), progress)


def process_of(problem: RegressionProblem, progress: Progress) -> QuantileProcess:
    problem.require_identified()
    _require_affordable(problem.design, "`regression_by_level`, which fits a grid of levels")
    knots = over_levels(problem.span.rows, progress)
    return QuantileProcess(
        problem, knots._replace(coefficients=problem.span.expand(knots.coefficients))
    )


def _require_affordable(design: Design, instead: str) -> None:
    if work(design) > MOST_WORK:
        raise InputError(
            f"Every knot for {counted(design.n, 'row')} and {counted(len(design.names), 'driver')} "
            f"would take too long. Use {instead}."
        )
