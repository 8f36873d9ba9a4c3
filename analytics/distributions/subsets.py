"""Choosing which few candidates a match holds, on scaled arrays.

Each size starts from the best of the size before, so more positions never fit worse. Candidates for
an addition or a swap are screened by one regression and one sort, and only the most promising get
the whole iteration. Where there are few subsets, every one is tried.
"""

import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analytics.core.inputs import Floats
from analytics.core.progress import Progress, silent, step
from analytics.distributions.resorting import Descent, Design, descend, ordering
from analytics.solvers.boxed import Box, solve_boxed
from analytics.solvers.gram import Lasso, ridged

Columns = NDArray[np.intp]
_ALL_TRIED_UP_TO = 250
"""Subsets, or fewer where there are over `_ROWS_FOR_FULL_EFFORT` rows."""
_SCREENED = 32
_TRIED = 40
_RUNNERS_UP = 5
_SWAP_ROUNDS = 3
_MOST_SWAPPED = 30
"""Beyond so many positions, one more or less hardly matters, and none is swapped."""
_ROWS_FOR_FULL_EFFORT = 3000
_COLLINEAR = 1e-9
_CLEAR_GAIN = 1e-3


@dataclass(frozen=True, eq=False)
class Task:
    """What every subset is fitted to. `response` is the target row by row, if rows are paired."""

    design: Design
    target: Floats
    response: Floats | None
    ranks: slice
    lasso: Lasso
    box: Box
    required: tuple[int, ...]
    eligible: tuple[int, ...]
    """The columns that may be held besides the required ones."""
    tolerance: float
    max_iterations: int

    @cached_property
    def moment(self) -> Floats:
        """X'y / n for the paired `response`."""
        assert self.response is not None
        return self.response @ self.design.x / len(self.target)

    def subsets(self, size: int) -> int:
        return math.comb(len(self.eligible), size - len(self.required))

    def lasso_on(self, columns: Columns) -> Lasso:
        return replace(self.lasso, weights=self.lasso.weights[columns])

    def usual_start(self, columns: Columns) -> Floats:
        """Least squares if that leaves a position, and otherwise equal risk in each."""
        x = self.design.x[:, columns]
        if self.response is not None:
            gram = ridged(self.design.gram[np.ix_(columns, columns)])
            start = np.linalg.solve(gram, self.response @ x / len(x))
            if self.box.take(columns).nearest(start).any():
                return start
        return np.ones(len(columns)) / (x.sum(axis=1).std() or 1)

    def fit(self, columns: Columns, start: Floats, progress: Progress = silent) -> Descent:
        """The match on some columns, with a coefficient for every candidate."""
        run = descend(
            Design(self.design.x[:, columns]),
            self.target,
            self.ranks,
            self.lasso_on(columns),
            start,
            box=self.box.take(columns),
            tolerance=self.tolerance,
            max_iterations=self.max_iterations,
            progress=progress,
        )
        coefficients = np.zeros(self.design.x.shape[1])
        coefficients[columns] = run.coefficients
        return replace(run, coefficients=coefficients)

    def best_of_all(self, size: int, progress: Progress) -> Descent:
        """Every subset, each from its usual start."""

        def runs() -> Iterator[Descent]:
            choices = combinations(self.eligible, size - len(self.required))
            for number, chosen in enumerate(choices):
                progress(number / self.subsets(size))
                columns = np.array([*self.required, *chosen])
                yield self.fit(columns, self.usual_start(columns))

        return min(runs(), key=_objective)


class _Trial(NamedTuple):
    """A start for the iteration, and its quantile error once it has its best scale."""

    error: float
    columns: Columns
    start: Floats


class SubsetSearch:
    """The best match found for each size. Sizes are worked out in order, on first use."""

    def __init__(self, task: Task, selection: str, restarts: int = 0, seed: int = 0) -> None:
        self.task, self._restarts, self._seed = task, restarts, seed
        self._by_regression = selection == "regression" and task.response is not None
        self._runners_up: list[Descent] = []
        self.smallest = max(1, len(task.required))
        self.largest = len(task.required) + len(task.eligible)
        self._found: dict[int, Descent] = {}
        self._lock = threading.Lock()
        effort = min(1.0, _ROWS_FOR_FULL_EFFORT / len(task.target))
        self._tried = math.ceil(_TRIED * effort)
        self._screened = math.ceil(_SCREENED * effort)
        self._all_tried = math.ceil(_ALL_TRIED_UP_TO * effort)
        self._rounds = round(_SWAP_ROUNDS * effort)
        self._stepwise = [np.array(task.required, dtype=np.intp)]

    def best(self, size: int, progress: Progress) -> Descent:
        size = min(size, self.largest)
        with self._lock:
            missing = [k for k in range(self.smallest, size + 1) if k not in self._found]
            for number, k in enumerate(missing):
                self._found[k] = self._search(k, step(progress, number, len(missing)))
            return self._found[size]

    def tries_all(self, size: int) -> bool:
        return not self._by_regression and self.task.subsets(size) <= self._all_tried

    def regression(self, size: int) -> Floats:
        """The benchmark: least squares under the same limits, on columns added one by one."""
        task = self.task
        with self._lock:
            columns = self._stepwise_columns(size)
        coefficients = np.zeros(task.design.x.shape[1])
        if columns.size:
            coefficients[columns] = solve_boxed(
                task.design.gram[np.ix_(columns, columns)],
                task.moment[columns],
                task.lasso_on(columns),
                task.box.take(columns),
                np.zeros(len(columns)),
            )
        return coefficients

    def _search(self, size: int, progress: Progress) -> Descent:
        task = self.task
        smaller = [self._found[size - 1]] if size > self.smallest else []
        runs = list(smaller)
        if task.response is not None and (columns := self._stepwise_columns(size)).size:
            runs.append(task.fit(columns, task.usual_start(columns), lambda done: progress(0)))
            for run in smaller:
                if np.isin(self._held(run), columns).all():
                    runs.append(task.fit(columns, run.coefficients[columns]))
        if self._by_regression and runs:
            runs.append(self._topped_up(min(runs, key=_objective), size))
        else:
            runs += self._by_quantiles(size, smaller, runs, progress)
        best = min(runs, key=_objective)
        generator = np.random.default_rng([self._seed, size])
        for _ in range(self._restarts if (held := self._held(best)).size else 0):
            start = generator.uniform(-2, 2, len(held)) / np.sqrt(len(held))
            best = min(best, task.fit(held, start), key=_objective)
        return best

    def _topped_up(self, run: Descent, size: int) -> Descent:
        """A match can drop what the regression holds. The regression's next choices replace it."""
        task = self.task
        for column in self._additions(self._held(run), task.moment)[0][: self._screened]:
            if len(held := self._held(run)) >= size:
                break
            columns = np.append(held, column)
            larger = task.fit(columns, run.coefficients[columns])
            run = larger if larger.coefficients[column] else run
        return run

    def _by_quantiles(
        self, size: int, smaller: list[Descent], known: list[Descent], progress: Progress
    ) -> list[Descent]:
        """Add to the best few of the size before, and then swap in the best few of this one."""
        parents = [*smaller, *self._runners_up]
        bases = [self._held(run) for run in parents] or self._stepwise[:1]
        bases = [base for base in bases if len(base) < size]
        runs = [*known, *self._descents(self._trials(bases, smaller), progress)]
        if self.tries_all(size) or not runs:
            runs.append(self.task.best_of_all(size, progress))
        if size <= _MOST_SWAPPED:
            runs += [self._swapped(run, progress) for run in self._distinct(runs)[:2]]
        best, *others = self._distinct(runs)
        # Set only now, so that a search that was cancelled repeats exactly.
        self._runners_up = others[:_RUNNERS_UP]
        return [best]

    def _distinct(self, runs: Sequence[Descent]) -> list[Descent]:
        """The best run on each subset, best first."""
        by_subset: dict[bytes, Descent] = {}
        for run in sorted(runs, key=_objective):
            by_subset.setdefault(self._held(run).tobytes(), run)
        return list(by_subset.values())

    def _swapped(self, best: Descent, progress: Progress) -> Descent:
        """Exchange one position for another, while that clearly helps."""
        for _ in range(self._rounds):
            held = self._held(best)
            bases = [held[held != column] for column in held if column not in self.task.required]
            trials = [t for t in self._trials(bases, [best]) if t.columns[-1] not in held]
            before = best.objective
            best = min([best, *self._descents(trials, progress)], key=_objective)
            if best.objective > (1 - _CLEAR_GAIN) * before:
                break
        return best

    def _held(self, run: Descent) -> Columns:
        return np.union1d(run.coefficients.nonzero()[0], self._stepwise[0])

    def _descents(self, trials: Sequence[_Trial], progress: Progress) -> Iterator[Descent]:
        for trial in sorted(trials, key=lambda trial: trial.error)[: self._tried]:
            yield self.task.fit(trial.columns, trial.start, lambda done: progress(0))

    def _trials(self, bases: Sequence[Columns], runs: Sequence[Descent]) -> list[_Trial]:
        """Each base with one more column, regressed on the target in several orders."""
        task = self.task
        x = task.design.x
        moments = [self._moment_in_order_of(x @ run.coefficients) for run in runs]
        if task.response is not None:
            moments.append(task.moment)
        else:
            equal_mix = x[:, [*task.required, *task.eligible]].sum(axis=1)
            moments.append(self._moment_in_order_of(equal_mix))
        wanted = task.target[task.ranks]
        trials = []
        for moment in moments:
            for base in bases:
                added, starts = self._additions(base, moment)
                added, starts = added[: self._screened], starts[: self._screened]
                fitted = starts[:, :-1] @ x[:, base].T + starts[:, -1:] * x[:, added].T
                quantiles = np.sort(fitted, axis=1)[:, task.ranks]
                scales = quantiles @ wanted / np.maximum((quantiles**2).sum(axis=1), 1e-300)
                for column, start, scale, values in zip(
                    added, starts, scales.clip(min=1e-6), quantiles, strict=True
                ):
                    columns = np.append(base, column)
                    excess = scale * start - task.box.take(columns).nearest(scale * start)
                    error = np.sum((wanted - scale * values) ** 2) / len(x) + excess @ excess
                    trials.append(_Trial(error, columns, scale * start))
        return trials

    def _moment_in_order_of(self, fitted: Floats) -> Floats:
        """X'y / n, with the target's quantiles dealt to the rows in the order of a portfolio."""
        return self.task.design.moment(ordering(fitted), self.task.target)

    def _additions(self, base: Columns, moment: Floats) -> tuple[Columns, Floats]:
        """The columns that would lower a regression's error, best first, and its coefficients."""
        gram, box = self.task.design.gram, self.task.box
        others = np.setdiff1d(np.array(self.task.eligible, dtype=np.intp), base)
        cross = gram[np.ix_(base, others)]
        solved = np.linalg.solve(
            ridged(gram[np.ix_(base, base)]), np.column_stack([cross, moment[base]])
        )
        explained, coefficients = solved[:, :-1], solved[:, -1]
        variances = gram.diagonal()[others] - np.einsum("ij,ij->j", cross, explained)
        pulls = moment[others] - coefficients @ cross
        slopes = box.take(others).nearest(pulls / np.maximum(variances, _COLLINEAR))
        gains = np.where(variances > _COLLINEAR, slopes * (2 * pulls - slopes * variances), 0)
        best = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
        starts = np.column_stack([coefficients - (explained * slopes).T, slopes])
        return others[best], starts[best]

    def _stepwise_columns(self, size: int) -> Columns:
        task, chosen = self.task, self._stepwise
        while len(chosen[-1]) < size:
            added, _ = self._additions(chosen[-1], task.moment)
            if not added.size:
                break
            chosen.append(np.append(chosen[-1], added[0]))
        return chosen[min(size - len(task.required), len(chosen) - 1)]


def _objective(run: Descent) -> float:
    return run.objective
