"""Candidates and a target, scaled once, from which matches and their benchmarks are fitted."""

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import (
    Floats,
    SeriesLike,
    TableLike,
    as_matrix,
    as_sample,
    as_vector,
    check_count,
    check_number,
    is_constant,
    rank_range,
    require_variation,
    spread,
)
from analytics.core.progress import Progress, portion, silent, step
from analytics.distributions.match_result import MatchResult
from analytics.distributions.position_limits import (
    PositionLimits,
    binding_notes,
    box_of,
    within_cap,
)
from analytics.distributions.quantiles import Law, quantile_grid
from analytics.distributions.resorting import Descent, Design, descend, ordering
from analytics.distributions.subsets import SubsetSearch, Task
from analytics.solvers.boxed import Box, solve_boxed
from analytics.solvers.gram import Lasso, redundant_columns, ridged, solve_lasso

MIN_ROWS = 5
ROWS_PER_POSITION = 4
_SEARCHES_KEPT = 8


class MatchProblem:
    """Candidates and a target, checked and factored once for any number of matches.

    Columns and target are scaled to unit size inside, which keeps every tolerance free of units.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_candidates)
        The candidates, such as assets' returns. Rows with gaps are left out and counted.
    y : Series or array of any length, or frozen SciPy distribution
        The target, whose distribution is to be matched.
    paired : bool, optional
        Whether rows of `x` and `y` correspond, which allows the least-squares start. By default
        they do if the lengths agree and any row labels do too.
    standardize : bool, default False
        Weight each coefficient in the norm by its column's standard deviation.
    """

    def __init__(
        self,
        x: TableLike,
        y: SeriesLike | Law,
        *,
        paired: bool | None = None,
        standardize: bool = False,
    ) -> None:
        values, self.columns = as_matrix(x)
        given, self.paired = _pairing(x, y, len(values), paired)
        complete = ~np.isnan(values).any(axis=1)
        notes: tuple[str, ...] = ()
        if self.paired:
            given = as_vector(given, "the target")
            complete &= ~np.isnan(given)
            given = given[complete]
        elif not isinstance(given, Law):
            given, notes = as_sample(given, "the target", least=MIN_ROWS)
        if dropped := len(values) - int(complete.sum()):
            notes += (f"Left out {counted(dropped, 'row')} with gaps.",)
            for column in values.T:  # In place, to save a second copy of the data.
                column[:-dropped] = column[complete]
            values = values[:-dropped]
        self.n = len(values)
        self.notes = notes
        if self.n < MIN_ROWS:
            raise InputError(
                f"Too few rows: {self.n} are complete, and at least {MIN_ROWS} are needed. "
                "Use a longer sample, or leave out the columns with gaps."
            )
        if len(constant := self.columns[is_constant(values)]):
            raise InputError(f"Constant: {listing(constant)}. Leave out columns that never vary.")
        target = quantile_grid(given, self.n)
        require_variation(target, "the target")

        self._unit = spread(target)
        self._target = target / self._unit
        self._y = given / self._unit if self.paired else None
        peaks = np.maximum(values.max(axis=0), -values.min(axis=0))
        values /= peaks
        sizes = np.sqrt(np.einsum("ij,ij->j", values, values) / self.n)
        values /= sizes
        self._design = Design(values)
        self._to_units = self._unit / (peaks * sizes)
        self._searches: dict[Hashable, SubsetSearch] = {}
        self._norm_weights = self._to_units
        if standardize:
            self._norm_weights = self._unit * np.array([column.std() for column in values.T])

    @cached_property
    def redundant(self) -> pd.Index:
        """Candidates that are linear combinations of earlier ones."""
        return self.columns[redundant_columns(self._design.gram)]

    def norm(self, coefficients: pd.Series) -> float:
        """Give the L1 norm that penalties and bounds apply to.

        Parameters
        ----------
        coefficients : Series of shape (n_candidates,)
            Units of each candidate, in the order of the columns.
        """
        return Lasso(self._norm_weights).norm(coefficients.to_numpy() / self._to_units)

    def largest_penalty(self, quantile_range: tuple[float, float] = (0, 1)) -> float:
        """Give the penalty at which the first pass drops every candidate.

        Parameters
        ----------
        quantile_range : (float, float), default (0, 1)
            Of n sorted values, use only the ranks from floor(n * low) + 1 to floor(n * high).
        """
        ranks = rank_range(quantile_range, self.n)
        rows = ordering(self._design.x @ self._start)[ranks]
        moment = self._design.moment(rows, self._target[ranks])
        return 2 * float(np.max(np.abs(moment) / self._norm_weights)) * self._unit * self._unit

    def least_squares(
        self,
        *,
        penalty: float = 0,
        bound: float | None = None,
        bound_share: float | None = None,
        limits: PositionLimits | None = None,
    ) -> pd.Series:
        """Give the benchmark's coefficients: OLS or its LASSO on paired rows, with no intercept.

        Parameters
        ----------
        penalty : float, default 0
            The LASSO penalty, equal to twice scikit-learn's `alpha`.
        bound : float, optional
            A cap on the L1 norm of the coefficients.
        bound_share : float, optional
            That cap as a share of the unconstrained fit's norm. Give this or `bound`, not both.
        limits : PositionLimits, optional
            What may be held. Under a number of positions, they are added one by one.
        """
        if self._y is None:
            raise InputError("Least squares needs target and candidates paired row by row.")
        lasso = self._lasso(penalty, bound, bound_share)
        limits = limits or PositionLimits()
        if bound_share is not None or not (lasso.active or limits.max_positions):
            self._require_identified(self.n)
        if bound_share is not None and bound_share < 1:
            lasso = self._lasso(penalty, bound_share * lasso.norm(self._start), None)
        point = self._start
        if limits.apply:
            task = self._task(limits, lasso, slice(0, self.n), tolerance=0, passes=1)
            if limits.max_positions:
                point = SubsetSearch(task, "regression").regression(limits.max_positions)
            else:
                point = solve_boxed(task.design.gram, task.moment, lasso, task.box, 0 * point)
        elif lasso.active:
            moment = self._y @ self._design.x / self.n
            point = solve_lasso(self._design.gram, moment, lasso, np.zeros_like(point))
        return within_cap(limits, self._labelled(point))

    def match(
        self,
        *,
        quantile_range: tuple[float, float] = (0, 1),
        penalty: float = 0,
        bound: float | None = None,
        bound_share: float | None = None,
        limits: PositionLimits | None = None,
        exhaustive: bool = False,
        restarts: int = 0,
        seed: int = 0,
        start: SeriesLike | None = None,
        tolerance: float = 1e-3,
        max_iterations: int = 500,
        progress: Progress = silent,
    ) -> MatchResult:
        """Fit the match, as `match_quantiles` does, and give the `MatchResult`.

        Parameters
        ----------
        quantile_range : (float, float), default (0, 1)
            Of n sorted values, use only the ranks from floor(n * low) + 1 to floor(n * high).
        penalty : float, default 0
            The LASSO penalty, equal to twice scikit-learn's `alpha`.
        bound : float, optional
            A cap on the L1 norm of the coefficients.
        bound_share : float, optional
            That cap as a share of the unconstrained fit's norm. Give this or `bound`, not both.
        limits : PositionLimits, optional
            What may be held. The search for a number of positions is kept, so that any smaller
            number is then looked up.
        exhaustive : bool, default False
            Instead of that search, fit every choice of so many positions from its usual start.
            That takes a few milliseconds for each choice, on a few thousand rows.
        restarts : int, default 0
            Extra runs from random starts. The lowest objective wins.
        seed : int, default 0
            Fixes the random draws, so that the same call gives the same result.
        start : Series or array of shape (n_candidates,), optional
            Coefficients that replace the first start.
        tolerance : float, default 0.001
            Stop once the root of the objective moves by less than this share of the target's
            standard deviation. The paper's absolute rule is ``0.001 / y.std(ddof=0)``.
        max_iterations : int, default 500
            The passes allowed for each start.
        progress : callable, optional
            Called with the share of the work done, from 0 to 1. It may raise to stop the work.
        """
        ranks = rank_range(quantile_range, self.n)
        lasso = self._lasso(penalty, bound, bound_share)
        check_number("tolerance", tolerance, 0)
        check_count("max_iterations", max_iterations, 1)
        starts = self._starts(start, restarts, seed)

        limits = limits or PositionLimits()

        def best(term: Lasso, report: Progress, box: Box | None = None) -> Descent:
            if not term.active:
                self._require_identified(ranks.stop - ranks.start)
            runs = (
                descend(
                    self._design,
                    self._target,
                    ranks,
                    term,
                    point,
                    box=box,
                    tolerance=tolerance,
                    max_iterations=max_iterations,
                    progress=step(report, number, len(starts)),
                )
                for number, point in enumerate(starts)
            )
            return min(runs, key=lambda run: run.objective)

        if bound_share is not None and bound_share < 1:
            free = best(Lasso(lasso.weights), portion(progress, 0, 0.5))
            lasso = self._lasso(penalty, bound_share * lasso.norm(free.coefficients), None)
            progress = portion(progress, 0.5, 1)
        if not limits.apply:
            return self._result(best(lasso, progress), ranks, limits)
        task = self._task(limits, lasso, ranks, tolerance, max_iterations)
        if not limits.max_positions:
            return self._result(best(lasso, progress, task.box), ranks, limits)
        if start is not None:
            raise InputError("The search for positions makes its own starts. Leave start out.")

        unsized = replace(limits, max_positions=None)
        key = (unsized, str(ranks), penalty, lasso.bound, tolerance, max_iterations, restarts, seed)
        if key not in self._searches and len(self._searches) >= _SEARCHES_KEPT:
            self._searches = {}
        search = self._searches.setdefault(
            key, SubsetSearch(task, limits.selection, restarts, seed)
        )
        size = min(limits.max_positions, search.largest)
        if size >= ranks.stop - ranks.start:
            raise InputError(
                f"Too few rows: {counted(size, 'position')} can reproduce the "
                f"{counted(ranks.stop - ranks.start, 'row')} being matched exactly, whatever the "
                "data. Allow fewer positions, or use more rows or a wider range."
            )
        run = task.best_of_all(size, progress) if exhaustive else search.best(size, progress)
        return replace(
            self._result(run, ranks, limits),
            choices=task.subsets(size),
            is_exhaustive=exhaustive or search.tries_all(size),
        )

    def _task(
        self, limits: PositionLimits, lasso: Lasso, ranks: slice, tolerance: float, passes: int
    ) -> Task:
        # A LASSO could remove a required position, so there it is held on the side that suits it.
        sides = np.zeros(len(self.columns))
        if lasso.active:
            sides = np.where(self._design.gram @ self._start < 0, -1.0, 1.0)
        box = box_of(limits, self.columns, self._to_units, sides)
        if lasso.norm(box.nearest(np.zeros(len(sides)))) > lasso.bound:
            raise InputError("The LASSO bound leaves no room for the required positions. Raise it.")
        is_required = self.columns.isin(limits.required)
        is_eligible = ~is_required & ~self.columns.isin(limits.excluded)
        return Task(
            self._design,
            self._target,
            self._y,
            ranks,
            lasso,
            box,
            tuple(np.flatnonzero(is_required).tolist()),
            tuple(np.flatnonzero(is_eligible).tolist()),
            tolerance,
            passes,
        )

    @cached_property
    def _start(self) -> Floats:
        """Least squares if the rows are paired, else equal risk in every candidate."""
        x = self._design.x
        if self._y is None:
            equal = np.ones(x.shape[1])
            return equal / (np.std(x @ equal) or 1)
        if len(self.redundant):
            # The ridge picks the shortest of the equally good solutions.
            return np.linalg.solve(ridged(self._design.gram, 1e-8), self._y @ x / self.n)
        point = self._design.inverse @ (self._y @ x / self.n)
        return point + self._design.inverse @ ((self._y - x @ point) @ x / self.n)

    def _starts(self, start: Any, restarts: int, seed: int) -> list[Floats]:
        p = len(self.columns)
        if isinstance(start, pd.Series):
            start = start.reindex(self.columns)
        if start is not None:
            start = as_vector(start, "the start")
            if start.size != p or np.isnan(start).any():
                raise InputError(f"Give one starting coefficient for each of the {p} candidates.")
        generator = np.random.default_rng(check_count("seed", seed, 0))
        drawn = generator.uniform(-2, 2, (check_count("restarts", restarts, 0), p)) / np.sqrt(p)
        return [self._start if start is None else start / self._to_units, *drawn]

    def _lasso(self, penalty: float, bound: float | None, bound_share: float | None) -> Lasso:
        if bound_share is not None:
            check_number("bound_share", bound_share, 0)
            if bound is not None:
                raise InputError("Give either bound or bound_share, not both.")
        return Lasso(
            self._norm_weights,
            check_number("penalty", penalty, 0) / self._unit / self._unit,
            np.inf if bound is None else check_number("bound", bound, 0),
        )

    def _require_identified(self, rows: int) -> None:
        if rows <= len(self.columns):
            raise InputError(
                f"Too few rows: {counted(len(self.columns), 'candidate')} can reproduce the "
                f"{counted(rows, 'row')} being matched exactly, whatever the data. Use more rows, "
                "a wider range, fewer candidates or a LASSO penalty."
            )
        if len(self.redundant):
            raise InputError(
                f"Collinear: {listing(self.redundant)} can be built from the other candidates. "
                "Leave such columns out, or use a LASSO penalty."
            )

    def _labelled(self, point: Floats) -> pd.Series:
        return pd.Series(point * self._to_units, index=self.columns, name="coefficient")

    def _result(self, run: Descent, ranks: slice, limits: PositionLimits) -> MatchResult:
        gaps = (self._target - np.sort(self._design.x @ run.coefficients))[ranks]
        held = int(np.count_nonzero(run.coefficients))
        notes = list(self.notes)
        if not run.converged:
            notes.append(
                f"The fit did not converge in {counted(len(run.trace) - 1, 'iteration')}; the best "
                "one is shown. A wider range, a stronger LASSO or fewer candidates usually helps."
            )
        coefficients = within_cap(limits, self._labelled(run.coefficients))
        if not held and limits.apply:
            notes.append("No position helps under these limits. Relax them, or weaken the LASSO.")
        elif not held:
            notes.append("The LASSO removed every candidate. Weaken it.")
        notes += binding_notes(limits, coefficients, self._to_units)
        if gaps.size < ROWS_PER_POSITION * held:
            notes.append(
                f"Only {counted(gaps.size, 'row')} are matched with {counted(held, 'position')}. "
                f"Below {ROWS_PER_POSITION} rows a position, the fit mostly follows noise."
            )
        return MatchResult(
            coefficients=coefficients,
            converged=run.converged,
            objective=run.objective * self._unit * self._unit,
            rmse=float(np.sqrt(np.mean(gaps**2))) * self._unit,
            trace=run.trace * self._unit * self._unit,
            n_observations=self.n,
            notes=tuple(notes),
        )


def _pairing(x: Any, y: Any, n: int, paired: bool | None) -> tuple[Any, bool]:
    """Decide whether rows correspond, and put a labelled target in the candidates' order."""
    possible = not isinstance(y, Law) and np.shape(y)[:1] == (n,)
    if paired and not possible:
        raise InputError("Paired data need one target value for each row of the candidates.")
    labelled = all(isinstance(part, pd.Series | pd.DataFrame) for part in (x, y))
    if possible and labelled and not x.index.equals(y.index):
        if x.index.is_unique and y.index.is_unique and x.index.isin(y.index).all():
            y = y.reindex(x.index)
        else:
            possible = bool(paired)
    return y, possible and paired is not False
