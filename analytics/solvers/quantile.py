"""One exact quantile fit, however many rows there are.

Most rows of a tall table lie so far from the fit that their side is certain. After Portnoy and
Koenker (1997), those enter as a single linear term, the simplex runs on the rest, and the sides
are then verified. The first guess is a fit on a subsample, found in the same way.
"""

import math

import numpy as np

from analytics.solvers.kernels.basis import TIE
from analytics.solvers.kernels.simplex import OPTIMAL, simplex
from analytics.solvers.programme import NO_BASIS, Floats, Ints, Rows, Solution, solve_with_highs

_FEW_ROWS = 2500
_SIGMAS = 6
"""The band's whole width, in standard errors of the guess."""
_GOLDEN = (5**0.5 - 1) / 2


def solve(
    rows: Rows,
    level: float | Floats,
    penalties: Floats,
    start: Solution | None = None,
    *,
    shift: float | None = None,
) -> Solution:
    """Minimise the weighted sum of check losses plus ``penalties @ abs(coefficients)``.

    `start` is a solution on the same rows with other weights, penalties or level. If it differs
    in its level only, `shift` says by how much. Both affect the time taken and nothing else,
    unless there are several optima.
    """
    p, n = rows.columns.shape
    if n > _FEW_ROWS:
        centre = float(np.mean(level))
        variance = centre * (1 - centre) * p
        size = int(max(n / 8, (_SIGMAS * math.sqrt(variance) * n / 2) ** (2 / 3), 20 * p))
        afresh = _SIGMAS * math.sqrt(variance / size)
        share = _SIGMAS * math.sqrt(variance / n)
        if shift is not None:
            share = 2 * abs(shift) + _SIGMAS * math.sqrt(abs(shift) * p / n)
        if afresh + size / n < (0.8 if start is None else min(0.8, share / 2)):
            start = _on_subsample(rows, level, penalties, size)
            share = afresh
        if start is not None:
            screened = _screened(rows, level, penalties, start, int(share * n) + 12 * p)
            if screened is not None:
                return screened
    basis = NO_BASIS if start is None else start.basis
    tilt = rows.tilt(level)
    return _directly(rows, tilt, penalties, basis) or solve_with_highs(rows, tilt, penalties)


def _directly(rows: Rows, tilt: Floats, penalties: Floats, basis: Ints) -> Solution | None:
    status, *parts = simplex(rows.columns, rows.y, rows.weights, tilt, penalties, basis)
    return Solution(*parts) if status == OPTIMAL else None  # type: ignore[arg-type]


def _on_subsample(rows: Rows, level: float | Floats, penalties: Floats, size: int) -> Solution:
    # One row from each stretch, at an offset that does not repeat with any period in the data.
    edges = np.arange(size + 1) * len(rows.y) // size
    chosen = edges[:-1] + (np.arange(size) * _GOLDEN % 1 * np.diff(edges)).astype(np.int64)
    part = rows.take(chosen)
    level = level[chosen] if isinstance(level, np.ndarray) else level
    found = solve(part, level, penalties * (part.weights.sum() / rows.weights.sum()))
    basis = _renumbered(found.basis, chosen[found.basis[0]])
    return found._replace(basis=basis, residuals=rows.residuals(found.coefficients))


def _screened(
    rows: Rows, level: float | Floats, penalties: Floats, start: Solution, width: int
) -> Solution | None:
    """Solve on the `width` rows nearest the start, and on more until all sides hold.

    Gives up once that would take half of the rows.
    """
    n = len(rows.y)
    basis = start.basis
    if 2 * width > n:
        return None
    below = start.residuals < 0
    distances = np.abs(start.residuals)
    distances /= rows.lengths
    near = np.zeros(n, dtype=bool)
    widen = True
    near[basis[0]] = True
    while True:
        if widen:
            stride = max(1, width // 200)
            rank = min(width, n - 1) // stride
            near |= distances <= np.partition(distances[::stride], rank)[rank] + TIE
            width *= 2
        chosen = near.nonzero()[0]
        if 2 * len(chosen) > n:
            return None
        aside = below & ~near
        pulls = level - aside
        pulls *= rows.weights
        within = _renumbered(basis, chosen.searchsorted(basis[0]))
        found = _directly(rows.take(chosen), rows.columns @ pulls, penalties, within)
        widen = True
        if found is None:
            continue
        residuals = rows.residuals(found.coefficients)
        wrong = (((residuals < 0) != below) & ~near).nonzero()[0]
        tie = TIE * (1 + np.abs(found.coefficients).sum())
        wrong = wrong[(np.abs(residuals[wrong]) > tie) & (rows.weights[wrong] > 0)]
        if 2 * len(wrong) < len(chosen):
            basis = _renumbered(found.basis, chosen[found.basis[0]])
            widen = False
            near[wrong] = True
        if not len(wrong):
            duals = np.negative(np.multiply(rows.weights, aside, out=pulls), out=pulls)
            duals[chosen] = found.duals
            return found._replace(basis=basis, duals=duals, residuals=residuals)


def _renumbered(basis: Ints, rows: Ints) -> Ints:
    return np.array([rows, basis[1]])
