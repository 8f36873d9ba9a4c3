"""Choosing a few bases: exactly for one or two, by local search beyond, or by the LASSO."""

from dataclasses import replace
from typing import Any

import numpy as np

from analytics.core.progress import Progress, portion, silent
from analytics.mixtures.programme import UNMET, USEFUL, Programme, Solution

MOST_SOLVES = 4000
_ROWS_AT_ONCE = 96
_TRIED = 5
_PENALTY_STEP = 0.1


def best_subset(
    programme: Programme, most: int, progress: Progress = silent, start: Any = None
) -> tuple[Solution, bool]:
    """The best fit found with at most this many bases, and whether it is proven the best.

    Given bases to `start` from, a local search replaces any slow exact one.
    """
    if programme.plain and most <= 2:
        return programme.solve(best_squares(programme, most)), True
    if start is not None and (near := programme.solve(start)).objective < UNMET:
        return _swap(programme, near, most, progress), False
    whole = programme.solve_all()
    if len(whole.chosen) <= most:
        return whole, True
    if most <= 2:
        return _strike_out(programme, most, _prune(programme, whole, most), progress)
    starts = _prune(programme, whole, most), best_subset(programme, 2, portion(progress, 0, 0.6))[0]
    found = [_swap(programme, start, most, lambda done: progress(0.8)) for start in starts]
    return min(found, key=_objective), False


def best_squares(programme: Programme, most: int) -> list[int]:
    """Every single and pair in closed form, from the Gram matrix of unit-length bases."""
    design = programme.design
    pulls = design.whitened @ design.whiten(programme.y) - programme.penalty / design.norms / 2
    best = [int(pulls.argmax())]
    gain = max(0, pulls.max()) ** 2
    for first in range(0, len(pulls) if most > 1 else 0, _ROWS_AT_ONCE):
        cosines = design.gram[first : first + _ROWS_AT_ONCE, first:]
        leading = pulls[first : first + _ROWS_AT_ONCE, None]
        others = pulls[first:]
        extra = others - cosines * leading
        # Few pairs give both bases a positive weight, and the rest are no better than a single.
        rows, columns = np.nonzero((extra > 0) & (leading > cosines * others))
        room = 1 - cosines[rows, columns] ** 2
        gains = leading[rows, 0] ** 2 + extra[rows, columns] ** 2 / np.where(
            room > 1e-13, room, np.inf
        )
        if gains.size and gains.max() > gain:
            at = gains.argmax()
            best = [first + rows[at], first + columns[at]]
            gain = gains[at]
    return best


def _objective(solution: Solution) -> float:
    return solution.objective


def _strike_out(
    programme: Programme, most: int, best: Solution, progress: Progress
) -> tuple[Solution, bool]:
    """No subset of the bases that a solution has no use for can beat that solution."""
    count = len(best.uses)
    generator = np.random.default_rng(0)
    left = np.triu(np.ones((count, count), bool), 1) if most == 2 else np.eye(count, dtype=bool)
    solution = best
    tried = best.chosen
    total = left.sum()
    for _ in range(MOST_SOLVES):
        idle = solution.uses <= USEFUL
        idle[tried] = True
        left[idle] &= ~idle
        remaining = np.count_nonzero(left, axis=1)
        if not remaining.any():
            return best, True
        progress(1 - np.log1p(remaining.sum()) / np.log1p(total))
        first = generator.choice(count, p=remaining / remaining.sum())
        tried = np.unique([first, generator.choice(np.flatnonzero(left[first]))])
        best = min(best, solution := programme.solve(tried), key=_objective)
    return best, False


def _without_each(solution: Solution) -> list[Any]:
    return [np.delete(solution.chosen, place) for place in range(len(solution.chosen))]


def _prune(programme: Programme, solution: Solution, most: int) -> Solution:
    """Drop the least useful basis in turn. Under tight limits, none may be left."""
    while len(solution.chosen) > most:
        sizes = (solution.weights[: len(solution.uses)] * programme.design.norms)[solution.chosen]
        subsets = _without_each(solution)
        tried = 2 if len(sizes) > most + 3 else len(sizes)
        solution = min(
            (programme.solve(subsets[j]) for j in sizes.argsort()[:tried]), key=_objective
        )
    return solution


def _swap(programme: Programme, best: Solution, most: int, progress: Progress) -> Solution:
    """Add a basis, or exchange one, for as long as that helps."""
    for _ in range(50):
        found = best
        for kept in [best.chosen] if len(best.chosen) < most else _without_each(best):
            progress(0)
            rest = programme.solve(kept)
            whitened = programme.design.whitened
            # A basis promises its use over the part of it that the kept ones lack.
            span = np.linalg.qr(whitened[kept].T)[0]
            room = np.sqrt(np.maximum(1 - ((whitened @ span) ** 2).sum(axis=1), 1e-9))
            ranked = np.argsort(-rest.uses / room)[: np.count_nonzero(rest.uses > USEFUL)]
            for row in ranked[[n for n in 3 ** np.arange(_TRIED) - 1 if n < len(ranked)]]:
                found = min(found, programme.solve(np.append(kept, row)), key=_objective)
        best, settled = found, found.objective >= best.objective * (1 - 1e-3)
        if settled:
            break
    return best


def by_lasso(
    programme: Programme, most: int, progress: Progress = silent
) -> tuple[Solution, float]:
    """Raise the penalty until no more than `most` bases are left, and give the fit and penalty.

    The count need not fall steadily, so no step is skipped. They are 0.1, or 5% beyond 10.
    """
    for number in range(400):
        solution = programme.solve_all()
        if len(solution.chosen) <= most:
            break
        progress(number / (number + 20))
        step = _PENALTY_STEP if programme.penalty < 10 else programme.penalty / 20
        programme = replace(programme, penalty=round(programme.penalty + step, 10))
    return solution, programme.penalty
