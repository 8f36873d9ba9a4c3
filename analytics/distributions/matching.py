"""Matching quantiles estimation: a mix of candidates with the target's distribution."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import (
    Floats,
    as_matrix,
    as_sample,
    as_vector,
    check_count,
    check_number,
    combine,
    is_constant,
    rank_range,
    require_variation,
    spread,
)
from analytics.core.progress import Progress, portion, silent, step
from analytics.distributions.quantiles import Law, quantile_grid
from analytics.distributions.resorting import Descent, Design, descend, ordering
from analytics.solvers.gram import Lasso, redundant_columns, ridged, solve_lasso

MIN_ROWS = 5
ROWS_PER_POSITION = 4


@dataclass(frozen=True, eq=False)
class MatchResult:
    """A matched portfolio.

    Attributes
    ----------
    coefficients : Series
        Units of each candidate. Different coefficients can match equally well.
    converged : bool
        False if the iteration cycled or ran out of passes; the best iterate is kept.
    objective : float
        Squared quantile gaps over the range, divided by all n rows, plus the penalty.
    rmse : float
        Root mean squared quantile gap over the range, in the target's units.
    trace : array
        The objective at the start and after each pass.
    """

    coefficients: pd.Series
    converged: bool
    objective: float
    rmse: float
    trace: Floats
    n_observations: int
    notes: tuple[str, ...]

    @property
    def iterations(self) -> int:
        return len(self.trace) - 1

    @property
    def positions(self) -> int:
        """The number of candidates held."""
        return int(np.count_nonzero(self.coefficients))

    def predict(self, x: Any) -> pd.Series:
        """The portfolio's value in each row of `x`; a gap in a position gives a gap."""
        return combine(x, self.coefficients)


def floor_outliers(x: pd.DataFrame, *, multiple: float = 6.0) -> pd.DataFrame:
    """Raise each column's values to at least its mean less `multiple` standard deviations."""
    return x.clip(lower=x.mean() - check_number("multiple", multiple, 0) * x.std(), axis=1)


class MatchProblem:
    """Candidates and a target, checked and factored once for any number of fits.

    The arguments are those of `match_quantiles`. Columns and target are scaled to unit size
    inside, which keeps every tolerance free of units.
    """

    def __init__(
        self, x: Any, y: Any, *, paired: bool | None = None, standardize: bool = False
    ) -> None:
        values, self.columns = as_matrix(x)
        y, self.paired = _pairing(x, y, len(values), paired)
        complete = ~np.isnan(values).any(axis=1)
        notes: tuple[str, ...] = ()
        if self.paired:
            y = as_vector(y, "the target")
            complete &= ~np.isnan(y)
            y = y[complete]
        elif not isinstance(y, Law):
            y, notes = as_sample(y, "the target", least=MIN_ROWS)
        if dropped := len(values) - int(complete.sum()):
            notes += (f"Left out {counted(dropped, 'row')} with gaps.",)
            for column in values.T:  # In place, to save a second copy of the data.
                column[:-dropped] = column[complete]
            values = values[:-dropped]
        self.n, self.notes = len(values), notes
        if self.n < MIN_ROWS:
            raise InputError(
                f"Too few rows: {self.n} are complete, and at least {MIN_ROWS} are needed. "
                "Use a longer sample, or leave out the columns with gaps."
            )
        if len(constant := self.columns[is_constant(values)]):
            raise InputError(f"Constant: {listing(constant)}. Leave out columns that never vary.")
        target = quantile_grid(y, self.n)
        require_variation(target, "the target")

        self._unit = spread(target)
        self._target = target / self._unit
        self._y = y / self._unit if self.paired else None
        peaks = np.maximum(values.max(axis=0), -values.min(axis=0))
        values /= peaks
        sizes = np.sqrt(np.einsum("ij,ij->j", values, values) / self.n)
        values /= sizes
        self._design = Design(values)
        self._to_units = self._unit / (peaks * sizes)
        self._norm_weights = self._to_units
        if standardize:
            self._norm_weights = self._unit * np.array([column.std() for column in values.T])

    @cached_property
    def redundant(self) -> pd.Index:
        """Candidates that are linear combinations of earlier ones."""
        return self.columns[redundant_columns(self._design.gram)]

    def norm(self, coefficients: pd.Series) -> float:
        """The L1 norm that penalties and bounds apply to."""
        return Lasso(self._norm_weights).norm(coefficients.to_numpy() / self._to_units)

    def largest_penalty(self, quantile_range: tuple[float, float] = (0, 1)) -> float:
        """The penalty at which the first pass drops every candidate."""
        ranks = rank_range(quantile_range, self.n)
        rows = ordering(self._design.x @ self._start)[ranks]
        moment = self._design.moment(rows, self._target[ranks])
        return 2 * float(np.max(np.abs(moment) / self._norm_weights)) * self._unit * self._unit

    def least_squares(
        self, *, penalty: float = 0, bound: float | None = None, bound_share: float | None = None
    ) -> pd.Series:
        """The benchmark: OLS or OLS-LASSO on the paired rows, with no intercept."""
        if self._y is None:
            raise InputError("Least squares needs target and candidates paired row by row.")
        lasso = self._lasso(penalty, bound, bound_share)
        if bound_share is not None or not lasso.active:
            self._require_identified(self.n)
        if bound_share is not None and bound_share < 1:
            lasso = self._lasso(penalty, bound_share * lasso.norm(self._start), None)
        point = self._start
        if lasso.active:
            moment = self._y @ self._design.x / self.n
            point = solve_lasso(self._design.gram, moment, lasso, np.zeros_like(point))
        return self._labelled(point)

    def match(
        self,
        *,
        quantile_range: tuple[float, float] = (0, 1),
        penalty: float = 0,
        bound: float | None = None,
        bound_share: float | None = None,
        restarts: int = 0,
        seed: int = 0,
        start: Any = None,
        tolerance: float = 1e-3,
        max_iterations: int = 500,
        progress: Progress = silent,
    ) -> MatchResult:
        """Fit the match; see `match_quantiles`."""
        ranks = rank_range(quantile_range, self.n)
        lasso = self._lasso(penalty, bound, bound_share)
        check_number("tolerance", tolerance, 0)
        check_count("max_iterations", max_iterations, 1)
        starts = self._starts(start, restarts, seed)

        def best(term: Lasso, report: Progress) -> Descent:
            if not term.active:
                self._require_identified(ranks.stop - ranks.start)
            runs = (
                descend(
                    self._design,
                    self._target,
                    ranks,
                    term,
                    point,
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
        return self._result(best(lasso, progress), ranks)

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

    def _result(self, run: Descent, ranks: slice) -> MatchResult:
        gaps = (self._target - np.sort(self._design.x @ run.coefficients))[ranks]
        held = int(np.count_nonzero(run.coefficients))
        notes = list(self.notes)
        if not run.converged:
            notes.append(
                f"The fit did not converge in {counted(len(run.trace) - 1, 'iteration')}; the best "
                "one is shown. A wider range, a stronger LASSO or fewer candidates usually helps."
            )
        if not held:
            notes.append("The LASSO removed every candidate. Weaken it.")
        if gaps.size < ROWS_PER_POSITION * held:
            notes.append(
                f"Only {counted(gaps.size, 'row')} are matched with {counted(held, 'position')}. "
                f"Below {ROWS_PER_POSITION} rows a position, the fit mostly follows noise."
            )
        return MatchResult(
            coefficients=self._labelled(run.coefficients),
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


def match_quantiles(
    x: Any,
    y: Any,
    *,
    quantile_range: tuple[float, float] = (0, 1),
    penalty: float = 0,
    bound: float | None = None,
    bound_share: float | None = None,
    standardize: bool = False,
    paired: bool | None = None,
    restarts: int = 0,
    seed: int = 0,
    start: Any = None,
    tolerance: float = 1e-3,
    max_iterations: int = 500,
    progress: Progress = silent,
) -> MatchResult:
    """Find coefficients b for which x @ b is distributed like `y`.

    Minimises ``sum((sort(y) - sort(x @ b))[ranks] ** 2) / n + penalty * sum(abs(b))``,
    with no intercept. The search is local: it depends on the start and the tolerance.

    Parameters
    ----------
    x : frame or array of shape (n, p)
        The candidates. Rows with gaps are left out and counted.
    y : series, 1-D array of any length, or frozen SciPy distribution
        The target.
    quantile_range : (low, high)
        Match only the ranks from floor(n * low) + 1 to floor(n * high).
    penalty : float
        LASSO penalty, equal to twice scikit-learn's `alpha`.
    bound, bound_share : float, optional
        A cap on the L1 norm: absolute, or as a share of the unconstrained match's norm.
    standardize : bool
        Weight each coefficient in the norm by its column's standard deviation.
    paired : bool, optional
        Whether rows of `x` and `y` correspond, which allows the least-squares start. By
        default they do if the lengths agree and any row labels do too.
    restarts, seed : int
        Extra runs from random starts; the lowest objective wins.
    start : array of shape (p,), optional
        Replaces the first start.
    tolerance : float
        Stop once the root of the objective moves by less than this share of the target's
        standard deviation. The paper's absolute rule is ``0.001 / y.std(ddof=0)``.
    max_iterations : int
        Passes allowed for each start.

    References
    ----------
    Sgouropoulos, Yao and Yastremiz (2015), Journal of the American Statistical
    Association 110, sections 2, 4 and 8.
    """
    return MatchProblem(x, y, paired=paired, standardize=standardize).match(
        quantile_range=quantile_range,
        penalty=penalty,
        bound=bound,
        bound_share=bound_share,
        restarts=restarts,
        seed=seed,
        start=start,
        tolerance=tolerance,
        max_iterations=max_iterations,
        progress=progress,
    )
