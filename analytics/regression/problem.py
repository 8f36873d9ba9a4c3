"""One data set, ready for quantile or expectile fits at any level and penalty."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import (
    Floats,
    LevelsLike,
    SeriesLike,
    TableLike,
    as_vector,
    check_choice,
    check_level,
    check_levels,
    check_number,
)
from analytics.core.progress import Progress, silent
from analytics.regression.collinearity import Span, describe_redundant, span_of
from analytics.regression.design import Design
from analytics.regression.fits import FALLBACK_NOTE, LevelFits, RegressionFit
from analytics.regression.penalties import SHAPES, adaptive_costs, scad_sizes, scad_slopes
from analytics.risk.losses import LOSSES, asymmetric_loss, thin_tail_notes
from analytics.solvers.expectile import solve_expectile
from analytics.solvers.programme import BARRED, Rows, Solution
from analytics.solvers.quantile import solve

PenaltyFactors: TypeAlias = SeriesLike | Mapping[Any, float]
"""A multiple of the penalty for each driver, in the drivers' order or by name."""
_PILOT_SHARE = 0.1
_MOST_SCAD_ROUNDS = 500


class Solved(NamedTuple):
    """A fit in the design's scaled units, and what a neighbouring fit can start from."""

    scaled: Floats
    start: Any
    charge: float = 0.0
    converged: bool = True
    fallback: bool = False


def solve_rows(
    rows: Rows, loss: str, level: float, penalties: Floats, start: Any, shift: float | None = None
) -> Solved:
    """One weighted L1 fit under either loss."""
    if loss == "expectile":
        coefficients, converged = solve_expectile(rows, level, penalties, start)
        return Solved(coefficients, coefficients, converged=converged)
    found: Solution = solve(rows, level, penalties, start, shift=shift)
    return Solved(found.coefficients, found, fallback=found.fallback)


class RegressionProblem:
    """Drivers and a response, checked and scaled once for any number of fits.

    Use `fit` and `fit_levels`. The methods that take or give a `Solved` work in scaled units, and
    serve the library's paths and bootstraps.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_drivers), or str
        The drivers, without a constant column. Rows with gaps are left out and counted.
        Or a formula, such as ``"y ~ x + C(group)"``.
    y : Series or array of shape (n_rows,), or DataFrame
        The response, in any unit. A series is lined up with a frame `x` by its row labels.
        After a formula, the frame that holds its columns.
    loss : {"quantile", "expectile"}, default "quantile"
        Whether to fit quantiles, by the check loss, or expectiles, by asymmetric least squares.
    weights : Series or array of shape (n_rows,), optional
        The mean loss becomes a weighted mean, so a weight of 2 is a repeated row.
    shape : {"lasso", "adaptive", "scad"}, default "lasso"
        The kind of penalty. The adaptive LASSO divides each coefficient by its size in a first fit.
        SCAD stops charging for large coefficients, and finds a local optimum.
    standardize : bool, default False
        Charge for each coefficient times its column's standard deviation.
    penalty_factors : array of shape (n_drivers,) or dict by name, optional
        Multiplies each column's penalty: 0 leaves it free, and infinity keeps it out.
    drop_collinear : bool, default False
        Without a penalty, constant and collinear columns raise an error that names them. This gives
        them a coefficient of 0 and a note instead.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.normal(size=(500, 2)), columns=["market", "noise"])
    >>> y = 2 * x["market"] + 0.2 * rng.normal(size=500)
    >>> problem = analytics.RegressionProblem(x, y)
    >>> list(problem.fit(0.05, penalty=problem.largest_penalty(0.05)).selected)
    []
    """

    def __init__(
        self,
        x: TableLike | str,
        y: SeriesLike | pd.DataFrame,
        *,
        loss: str = "quantile",
        weights: SeriesLike | None = None,
        shape: str = "lasso",
        standardize: bool = False,
        penalty_factors: PenaltyFactors | None = None,
        drop_collinear: bool = False,
    ) -> None:
        self.design = Design(x, y, weights)
        self._set_options(loss, shape, standardize)
        self._drop_collinear = drop_collinear
        self._factors = _factors(penalty_factors, self.design.names)

    @cached_property
    def span(self) -> Span:
        """The scaled columns without the redundant ones, and which those are."""
        return span_of(self.design)

    @property
    def identified(self) -> bool:
        """Whether the data can tell all coefficients apart without a penalty."""
        return self.design.n > len(self.design.names) and not self.span.redundant

    def first_rows(self, count: int) -> "RegressionProblem":
        """Give the same problem on its first rows. Columns that these cannot tell apart get 0.

        Parameters
        ----------
        count : int
            How many of the usable rows to keep.
        """
        return RegressionProblem(
            *self.design.in_units(slice(count)),
            loss=self.loss,
            weights=self.design.rows.weights[:count],
            shape=self.shape,
            standardize=self._standardize,
            penalty_factors=self._factors,
            drop_collinear=True,
        )

    def under(self, loss: str, shape: str = "lasso", standardize: bool = False) -> Self:
        """Give the problem with another loss or penalty. The two share one copy of the data.

        Parameters
        ----------
        loss : {"quantile", "expectile"}
            What to fit.
        shape : {"lasso", "adaptive", "scad"}, default "lasso"
            The kind of penalty.
        standardize : bool, default False
            Charge for each coefficient times its column's standard deviation.
        """
        other = copy.copy(self)
        other._set_options(loss, shape, standardize)
        return other

    def _set_options(self, loss: str, shape: str, standardize: bool) -> None:
        check_choice("loss", loss, LOSSES)
        check_choice("shape", shape, SHAPES)
        self.loss, self.shape, self._standardize = loss, shape, standardize
        self.loss_unit = self.design.y_scale * (1 if loss == "quantile" else self.design.y_scale)
        self._pilots: dict[float, Floats] = {}

    def require_identified(self) -> None:
        """Raise `InputError` unless the problem is `identified` or may drop collinear columns."""
        design = self.design
        if self._drop_collinear or self.identified:
            return
        if design.n <= len(design.names):
            raise InputError(
                f"Too few rows: {counted(len(design.names), 'driver')} and an intercept cannot be "
                f"told apart on {counted(design.n, 'row')}. Use more rows, fewer drivers or a "
                "penalty."
            )
        raise InputError(f"{describe_redundant(design, self.span)} Leave such columns out.")

    def fit(self, level: float, penalty: float = 0) -> RegressionFit:
        """Fit one level, and give the `RegressionFit` in the data's units.

        Parameters
        ----------
        level : float
            A probability; 0.05 is the lower tail.
        penalty : float, default 0
            Multiplies the L1 norm of the coefficients, and is added to the mean loss. 0 gives the
            plain fit.
        """
        level = check_level(level)
        penalty = check_number("penalty", penalty, 0)
        return self.result(self.solve(level, penalty), level, penalty)

    def fit_levels(
        self, levels: LevelsLike, penalty: float = 0, progress: Progress = silent
    ) -> LevelFits:
        """Fit several levels, and give the `LevelFits` in the data's units.

        Parameters
        ----------
        levels : float or sequence of float
            Probabilities; 0.05 is the lower tail. They are sorted, and repeats are dropped.
        penalty : float, default 0
            Multiplies the L1 norm of the coefficients, and is added to the mean loss. 0 gives the
            plain fit.
        progress : callable, optional
            Called with the share of the work done, from 0 to 1. It may raise to stop the work.
        """
        levels = check_levels(levels)
        penalty = check_number("penalty", penalty, 0)
        fits, objectives = [], []
        for level, solved in zip(levels, self.solve_levels(levels, penalty), strict=True):
            objectives.append(self.mean_loss(solved, level) + solved.charge)
            fits.append(solved._replace(start=None))  # A start holds values for every row.
            progress(len(fits) / len(levels))
        values = self.design.to_units(np.array([fit.scaled for fit in fits]))
        index = pd.Index(levels, name="level")
        return LevelFits(
            intercepts=pd.Series(values[:, 0], index=index, name="intercept"),
            coefficients=pd.DataFrame(values[:, 1:], index=index, columns=self.design.names),
            loss=self.loss,
            objective=float(np.mean(objectives)),
            n_observations=self.design.n,
            converged=all(fit.converged for fit in fits),
            notes=self.notes(fits, levels, penalty),
            _formula=self.design.formula,
        )

    def largest_penalty(self, level: float) -> float:
        """Give a penalty that just removes every driver. Ties can make it larger than need be.

        Parameters
        ----------
        level : float
            A probability; 0.05 is the lower tail.
        """
        return self._largest(check_level(level), self.costs(level))

    def costs(self, level: float) -> Floats:
        """Give what a penalty of 1 charges for each scaled coefficient, against the summed loss.

        Parameters
        ----------
        level : float
            The level of the fit. Only the adaptive LASSO's costs depend on it.
        """
        design = self.design
        if self.shape == "adaptive":
            costs = adaptive_costs(self._pilot(level))
        else:
            costs = design.y_scale * (design.deviations if self._standardize else 1 / design.scales)
        barred = costs == BARRED
        costs = np.where(barred, 1.0, costs) * (design.n / self.loss_unit)
        if self._factors is not None:
            barred[1:] |= np.isinf(self._factors)
            costs[1:] *= np.where(barred[1:], 1.0, self._factors)
        costs[barred] = np.inf
        costs[0] = 0.0
        return costs

    def solve(
        self,
        level: float,
        penalty: float,
        start: Solution | Floats | None = None,
        shift: float | None = None,
    ) -> Solved:
        """Fit one level, and give the solution in scaled units.

        Parameters
        ----------
        level : float
            A probability; 0.05 is the lower tail.
        penalty : float
            Multiplies the L1 norm of the coefficients, and is added to the mean loss.
        start : Solution or array, optional
            The `start` of another fit, to begin from. Both fits must be penalised, or neither.
        shift : float, optional
            How far `level` lies above the level of that fit.
        """
        if not penalty:
            self.require_identified()
            return self._unpenalised(level, start, shift)
        with np.errstate(over="ignore"):
            penalties = np.minimum(penalty * self.costs(level), BARRED)
        solved = solve_rows(self.design.rows, self.loss, level, penalties, start, shift)
        sizes = np.abs(solved.scaled)
        if self.shape == "scad":
            solved, sizes = self._scad(level, penalties, solved)
        return solved._replace(charge=float(penalties @ sizes) * self.loss_unit / self.design.n)

    def solve_levels(self, levels: Floats, penalty: float) -> Iterator[Solved]:
        """Yield the solution at each level in turn, each starting from the one before.

        Parameters
        ----------
        levels : array of shape (n_levels,)
            Probabilities, best in ascending order.
        penalty : float
            Multiplies the L1 norm of the coefficients, and is added to the mean loss.
        """
        start = None
        for level, shift in zip(levels, np.diff(levels, prepend=0), strict=True):
            solved = self.solve(float(level), penalty, start, shift)
            start = solved.start
            yield solved

    def solve_penalties(self, level: float, penalties: Iterable[float]) -> Iterator[Solved]:
        """Yield the solution at each penalty in turn, each starting from the one before.

        Parameters
        ----------
        level : float
            A probability; 0.05 is the lower tail.
        penalties : iterable of float
            The penalties, best in descending order.
        """
        start = None
        for penalty in penalties:
            solved = self.solve(level, penalty, start if penalty else None)
            start = solved.start if penalty else None
            yield solved

    def residuals(self, solved: Solved) -> Floats:
        """Give each row's response less its fitted value, in scaled units.

        Parameters
        ----------
        solved : Solved
            A fit in scaled units, from `solve`.
        """
        if isinstance(solved.start, Solution):
            return solved.start.residuals
        return self.design.rows.residuals(solved.scaled)

    def mean_loss(self, solved: Solved, level: float) -> float:
        """Give a solution's weighted mean loss, in the data's units and without the penalty.

        Parameters
        ----------
        solved : Solved
            A fit in scaled units, from `solve`.
        level : float
            The level that was fitted; 0.05 is the lower tail.
        """
        losses = asymmetric_loss(self.residuals(solved), level, self.loss)
        return float(self.design.rows.weights @ losses) * self.loss_unit / self.design.n

    def result(self, solved: Solved, level: float, penalty: float) -> RegressionFit:
        """Turn a solution into a labelled `RegressionFit`, in the data's units.

        Parameters
        ----------
        solved : Solved
            A fit in scaled units, from `solve`.
        level : float
            The level that was fitted; 0.05 is the lower tail.
        penalty : float
            The penalty that it was fitted with.
        """
        values = self.design.to_units(solved.scaled)
        mean_loss = self.mean_loss(solved, level)
        return RegressionFit(
            intercept=float(values[0]),
            coefficients=pd.Series(values[1:], self.design.names, name="coefficient", copy=False),
            level=level,
            loss=self.loss,
            penalty=penalty,
            mean_loss=mean_loss,
            objective=mean_loss + solved.charge,
            n_observations=self.design.n,
            converged=solved.converged,
            notes=self.notes([solved], [level], penalty),
            _formula=self.design.formula,
        )

    def notes(self, fits: list[Solved], levels: Iterable[float], penalty: float) -> tuple[str, ...]:
        """Give the caveats of some solutions: gaps, collinearity, thin tails and convergence.

        Parameters
        ----------
        fits : list of Solved
            The solutions, in scaled units.
        levels : iterable of float
            The levels that they were fitted at.
        penalty : float
            The penalty that they were fitted with.
        """
        design = self.design
        notes = list(self.design.notes)
        if design.n > len(design.names):
            if self.span.redundant:
                positions = list(self.span.redundant)
                picked = penalty or any(fit.scaled[positions].any() for fit in fits)
                fate = "The penalty picks among them." if picked else "They get no coefficient."
                notes.append(f"{describe_redundant(design, self.span)} {fate}")
            if close := [design.names[j - 1] for j in self.span.close]:
                notes.append(
                    f"Nearly collinear: other drivers almost reproduce {listing(close)}, so their "
                    "separate coefficients mean little."
                )
        elif not penalty:
            notes.append("With more coefficients than rows, the fit passes through every row.")
        elif design.constant.any():
            notes.append(f"Constant: {listing(design.names[design.constant[1:]])}.")
        used = 1 + max(int(np.count_nonzero(fit.scaled[1:])) for fit in fits)
        notes += thin_tail_notes(design.n, np.fromiter(levels, float), used)
        if any(fit.fallback for fit in fits):
            notes.append(FALLBACK_NOTE)
        if not all(fit.converged for fit in fits):
            notes.append("The fit did not converge; the last step is shown. Try another penalty.")
        return tuple(notes)

    def _unpenalised(self, level: float, start: Any = None, shift: float | None = None) -> Solved:
        rows = self.span.rows
        solved = solve_rows(rows, self.loss, level, np.zeros(len(rows.columns)), start, shift)
        return solved._replace(scaled=self.span.expand(solved.scaled))

    def _largest(self, level: float, costs: Floats) -> float:
        rows = self.design.rows
        empty = solve_rows(rows, self.loss, level, np.where(costs > 0, BARRED, 0.0), None)
        if self.loss == "quantile":
            pulls = empty.start.duals + level * rows.weights
        else:
            residuals = rows.residuals(empty.scaled)
            pulls = 2 * rows.weights * np.abs(level - (residuals < 0)) * residuals
        charged = costs > 0
        scores = np.abs(rows.columns @ pulls)[charged] / costs[charged]
        return float(scores.max(initial=0)) * (1 + 1e-9)

    def _pilot(self, level: float) -> Floats:
        """The adaptive LASSO's first stage: the plain fit, or a light LASSO if rows are few."""
        if level not in self._pilots:
            design = self.design
            if design.n >= 2 * len(design.scales):
                pilot = self._unpenalised(level)
            else:
                costs = np.concatenate([[0.0], design.deviations[1:]])
                penalties = _PILOT_SHARE * self._largest(level, costs) * costs
                pilot = solve_rows(design.rows, self.loss, level, penalties, None)
            self._pilots[level] = pilot.scaled
        return self._pilots[level]

    def _scad(self, level: float, penalties: Floats, solved: Solved) -> tuple[Solved, Floats]:
        """Reweight the LASSO until the weights settle (Zou and Li, 2008)."""
        design = self.design
        slopes = np.ones_like(penalties)
        knees = penalties / design.n / design.deviations**2
        if self.loss == "quantile":
            knees *= self._response_spread
        for _ in range(_MOST_SCAD_ROUNDS):
            before = slopes
            slopes = scad_slopes(np.abs(solved.scaled), knees)
            if np.abs(slopes - before).max() < 1e-9:
                break
            solved = solve_rows(design.rows, self.loss, level, penalties * slopes, solved.start)
        else:
            solved = solved._replace(converged=False)
        return solved, scad_sizes(np.abs(solved.scaled), knees)

    @cached_property
    def _response_spread(self) -> float:
        """The scaled response's standard deviation, judged by its quartiles unless they tie."""
        rows = self.design.rows
        low, high = np.quantile(rows.y, [0.25, 0.75], weights=rows.weights, method="inverted_cdf")
        mean = np.average(rows.y, weights=rows.weights)
        deviation = np.average((rows.y - mean) ** 2, weights=rows.weights) ** 0.5
        return float((high - low) / 1.349 or deviation or 1)


def _factors(given: Any, names: pd.Index) -> Floats | None:
    if given is None:
        return None
    if isinstance(given, dict | pd.Series):
        if unknown := [name for name in given.keys() if name not in names]:  # noqa: SIM118
            raise InputError(f"No driver is named {listing(unknown)}. Correct penalty_factors.")
        given = [given.get(name, 1.0) for name in names]
    barred = pd.Series(np.ravel(given)).eq(np.inf).to_numpy()
    factors = as_vector(pd.Series(np.ravel(given)).mask(barred, 1), "penalty_factors")
    if len(factors) != len(names) or not (factors >= 0).all():
        raise InputError(
            f"Give one penalty factor of at least 0 for each of the {len(names)} drivers."
        )
    return np.where(barred, np.inf, factors)
