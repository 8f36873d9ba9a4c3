"""Every solution of the quantile programme as its penalty or its level varies."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from analytics.solvers.kernels.columns import Pairs
from analytics.solvers.kernels.tracing import trace
from analytics.solvers.programme import BARRED, Floats, Ints, Rows, Solution
from analytics.solvers.quantile import solve

_SHORTEST_RUN, _LONGEST_RUN = 400, 1200
_MOST_STALLS = 50
_UNLIMITED = 2**62


class Knots(NamedTuple):
    """Solutions in order. Row i of `coefficients` holds from `ends[i - 1]` to `ends[i]`.

    `sizes` counts the rows that each interpolates. With `fallback`, the parametric simplex failed
    its check and the knots were found by separate fits.
    """

    ends: Floats
    coefficients: Floats
    sizes: Ints
    fallback: bool = False


def _ignore(s: float) -> None:
    pass


def over_penalties(
    rows: Rows,
    level: float,
    costs: Floats,
    report: Callable[[float], None] = _ignore,
    *,
    pivots: int = _UNLIMITED,
    largest: int = _UNLIMITED,
) -> Knots:
    """The solutions for penalties ``s * costs``, as s falls from infinity to 0.

    The path ends early after so many `pivots`, or once it interpolates over `largest` rows.
    `report` is told each s reached.
    """
    first = solve(rows, level, np.where(costs > 0, BARRED, 0.0))
    tilt, drift = rows.tilt(level), np.zeros_like(costs)
    if found := _follow(rows, tilt, drift, costs, np.inf, first, report, pivots, largest):
        return found
    used = (costs > 0) & (costs < BARRED)
    top = float(np.max(np.abs(rows.columns[used]) @ rows.weights / costs[used], initial=0))
    found = _by_separate_fits(
        rows, lambda s: (level, np.where(costs < BARRED, s * costs, BARRED)), 2 * top, 0.0, report
    )
    count = min(pivots, int(np.append(found.sizes > largest, True).argmax())) + 1
    return Knots(found.ends[:count], found.coefficients[:count], found.sizes[:count], True)


def over_pair_penalties(pairs: Pairs, y: Floats, level: float, pivots: int) -> tuple[Knots, Floats]:
    """The start of the plain LASSO path on rows that are never written out, with its losses."""
    p, count = pairs.shape
    ones = np.ones(len(y))
    costs = np.ones(p)
    net = pairs.scales.sum(axis=0)
    costs[0] = 0.0
    net[pairs.anchors] -= pairs.scales.sum(axis=1)
    tilt = level * (pairs.x @ net)
    tilt[0] = level * count
    flat = Rows(ones[None], y, ones)
    first = solve(flat, level, costs[:1])._replace(signs=1 - costs)
    if not first.basis.size:  # An intercept of exactly zero was optimal, so it never entered.
        first = first._replace(signs=0 * costs)
    rows = Rows(pairs, y, ones)  # type: ignore[arg-type]
    path = _follow(rows, tilt, 0 * costs, costs, np.inf, first, _ignore, pivots) or over_penalties(
        Rows(pairs.written_out(), y, ones), level, costs, pivots=pivots
    )
    return path, losses_along(first.residuals, ones, level, costs, path)


def losses_along(
    residuals: Floats, weights: Floats, level: float, costs: Floats, path: Knots
) -> Floats:
    """Each solution's summed loss. Neighbours tie at their knot, so the first's residuals do."""
    norms = np.abs(path.coefficients) @ np.where(costs < BARRED, costs, 0.0)
    losses = np.empty(len(norms))
    losses[0] = weights @ (residuals * (level - (residuals < 0)))
    np.multiply(path.ends[:-1], norms[:-1] - norms[1:], out=losses[1:])
    return np.maximum(losses.cumsum(), 0)


def over_levels(rows: Rows, report: Callable[[float], None]) -> Knots:
    """The unpenalised solutions as the level rises from 0 to 1. `report` is told the level."""
    free = np.zeros(len(rows.columns))
    # No knot comes before the level at which one whole row can lie below the fit.
    lowest = max(1e-9, 0.5 * rows.weights.min() / rows.weights.sum())

    def passed(s: float) -> None:
        report(1 - s)

    first = solve(rows, lowest, free)
    found = _follow(rows, rows.moment, -rows.moment, free, 1 - lowest, first, passed)
    found = found or _by_separate_fits(rows, lambda s: (1 - s, free), 1 - lowest, lowest, passed)
    return found._replace(ends=1 - found.ends)


def _follow(
    rows: Rows,
    tilt: Floats,
    drift: Floats,
    costs: Floats,
    s: float,
    first: Solution,
    report: Callable[[float], None],
    pivots: int = _UNLIMITED,
    largest: int = _UNLIMITED,
) -> Knots | None:
    """Run the parametric simplex, rebuilding and checking its vertex between runs."""
    if first.fallback:
        return None
    state = (first.basis, np.where(first.duals < 0, -1.0, 1.0), first.signs)
    runs: list[Knots] = []
    # Rebuilding a vertex costs about as many pivots as it has rows, so large ones run for longer.
    usual = min(_LONGEST_RUN, max(_SHORTEST_RUN, 8 * min(rows.columns.shape)))
    most, stalls = usual, 0
    while s > 0 and pivots > 0 and state[0].shape[1] <= largest:
        sound, reached, ends, coefficients, sizes, basis, sides, signs = trace(
            rows.columns,
            rows.y,
            rows.weights,
            tilt,
            drift,
            costs,
            s,
            *state,
            min(most, pivots),
            largest,
        )
        if not sound:
            if most < usual / 10:
                return None
            most //= 20
            continue
        stalls = stalls + 1 if reached == s else 0
        if stalls > _MOST_STALLS:
            return None
        pivots -= most
        s = reached
        state = (basis, sides, signs)
        most = usual
        if len(ends):
            if runs and _same(runs[-1].coefficients[-1], coefficients[0]):
                last = runs.pop()
                runs.append(Knots(last.ends[:-1], last.coefficients[:-1], last.sizes[:-1]))
            runs.append(Knots(ends, coefficients, sizes))
        report(s)
    if len(runs) <= 1:
        return runs[0] if runs else None
    ends, coefficients, sizes = (np.concatenate([run[part] for run in runs]) for part in range(3))
    return Knots(ends, coefficients, sizes)


def _same(first: Floats, second: Floats) -> bool:
    return bool(np.abs(first - second).sum() <= 1e-11 * (1 + np.abs(first).sum()))


def _by_separate_fits(
    rows: Rows,
    settings: Callable[[float], tuple[float, Floats]],
    top: float,
    bottom: float,
    report: Callable[[float], None],
) -> Knots:
    """Find the knots from `top` down to `bottom`, below which there is none, by two fits each.

    A solution's objective is a line in s, and the optimum is the lowest of those lines. So fit
    where two neighbours' lines cross: either that finds a lower line, or the crossing is a knot.
    """

    def fit(s: float) -> Floats:
        return solve(rows, *settings(s)).coefficients

    def objective(coefficients: Floats, s: float) -> float:
        level, penalties = settings(s)
        residuals = rows.residuals(coefficients)
        loss = rows.weights @ (residuals * (level - (residuals < 0)))
        return float(loss + penalties @ np.abs(coefficients))

    high, upper, waiting = top, fit(top), [(bottom, fit(bottom))]
    ends: list[float] = []
    solutions = []
    while waiting:
        low, lower = waiting[-1]
        gains = [objective(lower, s) - objective(upper, s) for s in (high, low)]
        if -gains[1] <= 1e-12 * objective(upper, low):
            high = waiting.pop()[0]
            continue
        knot = low + (high - low) * min(1.0, gains[1] / (gains[1] - max(gains[0], 0.0)))
        between = fit(knot)
        best = min(objective(lower, knot), objective(upper, knot))
        if low < knot < high and objective(between, knot) < (1 - 1e-11) * best:
            waiting.append((knot, between))
            continue
        if not ends or knot < ends[-1]:
            ends.append(knot)
            solutions.append(upper)
        high, upper = waiting.pop()
        report(knot)
    coefficients = np.array([*solutions, upper])
    sizes = np.count_nonzero(coefficients[:, 1:], axis=1) + 1
    return Knots(np.array([*ends, 0.0]), coefficients, sizes, fallback=True)
