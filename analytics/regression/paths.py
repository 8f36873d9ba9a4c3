"""Every quantile fit at once: along the LASSO penalty, or over all levels."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from analytics.core import plotting
from analytics.core.errors import InputError, counted
from analytics.core.inputs import Floats, SeriesLike, TableLike, check_level, check_number
from analytics.core.progress import Progress, silent
from analytics.core.results import Figures, Result, SummaryTables
from analytics.regression.design import Design
from analytics.regression.fits import RegressionFit
from analytics.regression.problem import PenaltyFactors, RegressionProblem, Solved
from analytics.solvers.knots import Knots, over_levels, over_penalties
from analytics.solvers.programme import BARRED, Ints

MOST_WORK = 5e10
"""The limit on `work`, which takes in the order of a minute."""
_CELLS_AT_ONCE = 2_000_000
_SLOW_WAY = "The fast solver could not prove its knots, so they were found by separate fits."


def work(design: Design) -> float:
    """Rows x rows x columns: the knots grow with the rows, and each takes a pass over the data."""
    return float(design.n) ** 2 * len(design.scales)


@dataclass(frozen=True, eq=False)
class _Steps(Result):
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
        """The intercept of each solution, by its knot."""
        return pd.Series(self._values[:, 0], index=self._index, name="intercept")

    @property
    def coefficients(self) -> pd.DataFrame:
        """The coefficients, with a row for each knot and a column for each driver."""
        names = self._problem.design.names
        return pd.DataFrame(self._values[:, 1:], index=self._index, columns=names)

    @property
    def notes(self) -> tuple[str, ...]:
        """Caveats about the data or the solver, as sentences."""
        notes = self._problem.design.notes
        if self._knots.fallback:
            notes += (_SLOW_WAY,)
        return notes

    def _tables(self) -> SummaryTables:
        return {"Coefficients": pd.concat([self.intercepts, self.coefficients], axis=1)}


@dataclass(frozen=True, eq=False)
class LassoPath(_Steps):
    """The quantile LASSO's solution for every penalty.

    The solution changes only at certain penalties, the knots. Each row of `intercepts` and
    `coefficients` holds from its own penalty up to the one before.

    Attributes
    ----------
    level : float
        The level that was fitted; 0.05 is the lower tail.
    penalties : array of shape (n_knots,)
        The knots, descending to 0. The first is the least that removes every driver.
    """

    _title = "Quantile LASSO path"

    level: float
    penalties: Floats

    @property
    def _index(self) -> pd.Index:
        return pd.Index(self.penalties, name="penalty")

    @property
    def degrees_of_freedom(self) -> Ints:
        """For each solution, the number of rows that it passes through."""
        return self._knots.sizes

    @cached_property
    def mean_losses(self) -> Floats:
        """Each solution's weighted mean check loss, in the response's unit."""
        problem, solutions = self._problem, self._knots.coefficients
        rows = problem.design.rows
        totals = []
        for part in np.array_split(solutions, -(-len(solutions) * len(rows.y) // _CELLS_AT_ONCE)):
            residuals = rows.y - part @ rows.columns
            totals.append((residuals * (self.level - (residuals < 0))) @ rows.weights)
        return np.concatenate(totals) * (problem.loss_unit / problem.design.n)

    def at(self, penalty: float) -> RegressionFit:
        """Look up the `RegressionFit` for any penalty.

        Parameters
        ----------
        penalty : float
            At least 0. At 0 the fit is the limit as the penalty vanishes.
        """
        penalty = check_number("penalty", penalty, 0)
        problem = self._problem
        scaled = self._knots.coefficients[np.count_nonzero(self.penalties > penalty)]
        used = scaled != 0
        norm = problem.costs(self.level)[used] @ np.abs(scaled[used])
        charge = penalty * float(norm) * problem.loss_unit / problem.design.n
        return problem.result(Solved(scaled, None, charge), self.level, penalty)

    def plot(self) -> "plotting.Figure":
        """Draw each driver's coefficient against the penalty, and return the Plotly figure."""
        return plotting.line_plot(
            self.coefficients.iloc[::-1],
            title=f"LASSO path of the {self.level:g} quantile",
            x_title="Penalty",
            y_title="Coefficient",
            steps=True,
        )

    def _figures(self) -> Figures:
        return {
            "level": self.level,
            "knots": len(self.penalties),
            "largest_penalty": self.penalties[0],
            "n_observations": self._problem.design.n,
        }


@dataclass(frozen=True, eq=False)
class QuantileProcess(_Steps):
    """The quantile regression at every level from 0 to 1.

    The solution changes only at certain levels, the knots. Each row of `intercepts` and
    `coefficients` holds above the level before, up to and including its own.

    Attributes
    ----------
    levels : array of shape (n_knots,)
        The knots, ascending to 1.
    """

    _title = "Regression quantile process"

    levels: Floats = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "levels", self._knots.ends)

    @property
    def _index(self) -> pd.Index:
        return pd.Index(self.levels, name="level")

    def at(self, level: float) -> RegressionFit:
        """Look up the `RegressionFit` for any level.

        Parameters
        ----------
        level : float
            A probability; 0.05 is the lower tail.
        """
        scaled = self._knots.coefficients[self.levels.searchsorted(check_level(level) - 1e-12)]
        return self._problem.result(Solved(scaled, None), level, 0.0)

    def plot(self) -> "plotting.Figure":
        """Draw each driver's coefficient against the level, and return the Plotly figure."""
        return plotting.line_plot(
            self.coefficients.iloc[::-1],  # Each solution holds downwards from its level.
            title="Coefficients at every quantile level",
            x_title="Level",
            y_title="Coefficient",
            steps=True,
        )

    def _figures(self) -> Figures:
        design = self._problem.design
        return {"knots": len(self.levels), "drivers": len(design.names), "n_observations": design.n}


def quantile_lasso_path(
    x: TableLike | str,
    y: SeriesLike | pd.DataFrame,
    *,
    level: float,
    progress: Progress = silent,
    loss: str = "quantile",
    weights: SeriesLike | None = None,
    shape: str = "lasso",
    standardize: bool = False,
    penalty_factors: PenaltyFactors | None = None,
    drop_collinear: bool = False,
) -> LassoPath:
    """Find the exact path of `quantile_regression` as its penalty falls to 0.

    There may be more drivers than rows. Data so large that the path would take over about a minute
    are refused; `penalty_path` fits a grid of penalties instead.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_drivers), or str
        The drivers, without a constant column. Rows with gaps are left out and counted.
        Or a formula, such as ``"y ~ x + C(group)"``.
    y : Series or array of shape (n_rows,), or DataFrame
        The response, in any unit. A series is lined up with a frame `x` by its row labels.
        After a formula, the frame that holds its columns.
    level : float
        A probability; 0.05 is the lower tail.
    progress : callable, optional
        Called with the share of the work done, from 0 to 1. It may raise to stop the work.
    loss : {"quantile"}, default "quantile"
        Only the quantile loss has an exact path.
    weights : Series or array of shape (n_rows,), optional
        The mean loss becomes a weighted mean, so a weight of 2 is a repeated row.
    shape : {"lasso", "adaptive"}, default "lasso"
        The adaptive LASSO divides each coefficient by its size in a first fit.
    standardize : bool, default False
        Charge for each coefficient times its column's standard deviation.
    penalty_factors : array of shape (n_drivers,) or dict by name, optional
        Multiplies each column's penalty: 0 leaves it free, and infinity keeps it out.
    drop_collinear : bool, default False
        It has no effect here, since the penalty picks among collinear columns.

    Returns
    -------
    LassoPath
        Every solution, with `at` to look one up.

    References
    ----------
    Li and Zhu (2008).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.normal(size=(500, 2)), columns=["market", "noise"])
    >>> y = 2 * x["market"] + 0.2 * rng.normal(size=500)
    >>> path = analytics.quantile_lasso_path(x, y, level=0.1)
    >>> list(path.at(path.penalties[0] / 2).selected)
    ['market']
    """
    problem = RegressionProblem(
        x,
        y,
        loss=loss,
        weights=weights,
        shape=shape,
        standardize=standardize,
        penalty_factors=penalty_factors,
        drop_collinear=drop_collinear,
    )
    return lasso_path_of(problem, check_level(level), progress)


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
    x: TableLike | str,
    y: SeriesLike | pd.DataFrame,
    *,
    weights: SeriesLike | None = None,
    progress: Progress = silent,
) -> QuantileProcess:
    """Find the exact quantile regression at every level from 0 to 1, which is a step function.

    Data so large that this would take over about a minute are refused; `regression_by_level` fits a
    grid of levels instead.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_drivers), or str
        The drivers, without a constant column. Rows with gaps are left out and counted.
        Or a formula, such as ``"y ~ x + C(group)"``.
    y : Series or array of shape (n_rows,), or DataFrame
        The response, in any unit. A series is lined up with a frame `x` by its row labels.
        After a formula, the frame that holds its columns.
    weights : Series or array of shape (n_rows,), optional
        The mean loss becomes a weighted mean, so a weight of 2 is a repeated row.
    progress : callable, optional
        Called with the share of the work done, from 0 to 1. It may raise to stop the work.

    Returns
    -------
    QuantileProcess
        Every solution, with `at` to look one up.

    References
    ----------
    Koenker and Bassett (1978); Jurečková, Schindler and Picek (2017).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.normal(size=(500, 2)), columns=["market", "noise"])
    >>> y = 2 * x["market"] + 0.2 * rng.normal(size=500)
    >>> process = analytics.quantile_process(x, y)
    >>> print(process.at(0.25).coefficients["market"].round(1))
    2.0
    """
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
