"""The parametric simplex method: every solution as a penalty or a level moves.

A parameter s falls to 0. The tilt is ``tilt + s * drift`` and the penalties are ``s * costs``.
The coefficients stay put between knots, while duals and scores are linear in s. Each is held as
its value at s = 0 and its rate, so that knots of very different sizes keep their precision. The
next knot is the largest s at which one of them meets its bound.
"""

import numpy as np

from analytics.solvers.kernels import helper, kernel
from analytics.solvers.kernels.basis import (
    BARRED,
    NUDGE,
    STRETCH,
    TIE,
    Vertex,
    add_up,
    admit,
    advance,
    aim,
    exchange,
    express,
    factorise,
    interpolate,
    new_vertex,
    separate_ties,
    take_sides,
    write_coefficients,
)
from analytics.solvers.kernels.columns import Columns
from analytics.solvers.kernels.lanes import WIDTH, add_product, load, lowest_bit, opposed
from analytics.solvers.kernels.simplex import rounding_noise
from analytics.solvers.kernels.vectors import Floats, Ints, dot, mix, size

_SAME_KNOT = 1 - 1e-12
_SLACK = 1e-9


@helper
def _price(
    v: Vertex, drift: Floats, costs: Floats, k: int, dual_rates: Floats, score_rates: Floats
) -> None:
    """Compute duals, scores and their rates from `pull` and the inverse."""
    p = len(costs)
    for a in range(k):
        j = v.active[a]
        v.spare[a], v.shares[a] = -v.pull[j], costs[j] * v.signs[j] - drift[j]
    mix(v.duals, k, v.inverse, v.slots, v.spare, k)
    mix(dual_rates, k, v.inverse, v.slots, v.shares, k)
    mix(v.scores, p, v.block, v.slots, v.duals, k)
    mix(score_rates, p, v.block, v.slots, dual_rates, k)
    for j in range(p):
        v.scores[j] += v.pull[j]
        score_rates[j] += drift[j]


@helper
def _next_knot(
    v: Vertex,
    weights: Floats,
    costs: Floats,
    k: int,
    dual_rates: Floats,
    score_rates: Floats,
    noise: float,
) -> tuple[float, int]:
    """The largest s at which a bound is met, and by which row slot or ``~column``."""
    knot, cause, times = 0.0, 0, v.pull
    for e in range(k):
        excess = max(v.duals[e], -weights[v.rows[e]] - v.duals[e])
        v.spare[e] = excess / abs(dual_rates[e]) if excess > noise else 0.0
    for e in range(k):
        if v.spare[e] > knot:
            knot, cause = v.spare[e], e
    if k < len(costs):
        for j in range(len(costs)):
            excess = abs(v.scores[j])
            rate = abs(costs[j] - np.copysign(1.0, v.scores[j]) * score_rates[j])
            may_enter = (excess > noise) & (v.signs[j] == 0) & (costs[j] < BARRED)
            times[j] = excess / rate if may_enter else 0.0
        for j in range(len(costs)):
            if times[j] > knot:
                knot, cause = times[j], ~j
    return knot, cause


@helper
def _first_kink(v: Vertex, costs: Floats, n: int, k: int, floor: float) -> tuple[float, int]:
    """The step to the first row or ``~slot`` that reaches zero; infinite if none does."""
    residuals, rates, sides, step, owner = v.residuals, v.rates, v.sides, 1e200, 0
    for a in range(k):
        j, rate = v.active[a], v.direction[a]
        if v.signs[j] * (v.point[a] + step * rate) < 0 and (
            costs[j] > 0 and -v.signs[j] * rate > floor
        ):
            step, owner = -v.point[a] / rate, ~a
    for first in range(0, n, STRETCH):
        nearer = 0  # A bit for each row. Most stretches have none.
        for lane in range(0, STRETCH, WIDTH):
            reached = add_product(load(residuals, first + lane), -step, load(rates, first + lane))
            nearer |= opposed(load(sides, first + lane), reached) << lane
        while nearer:
            i = first + lowest_bit(nearer)
            nearer &= nearer - 1
            if sides[i] * (residuals[i] - step * rates[i]) < 0 and sides[i] * rates[i] > floor:
                step, owner = residuals[i] / rates[i], i
    return max(step, 0.0) if step < 1e200 else np.inf, owner


@helper
def _is_optimal(
    v: Vertex,
    columns: Columns,
    y: Floats,
    weights: Floats,
    tilt: Floats,
    drift: Floats,
    costs: Floats,
    k: int,
    dual_rates: Floats,
    s: float,
    noise: float,
) -> bool:
    """Check the vertex and its duals against the data at `s`, without using the inverse."""
    reach = 1 + size(v.exact, k)
    for a in range(k):
        j = v.active[a]
        if costs[j] > 0 and v.signs[j] * v.exact[a] < -_SLACK * reach:
            return False
    if not np.isfinite(reach) or take_sides(v, columns, y, k, _SLACK):
        return False
    add_up(v, columns, weights, tilt)
    for e in range(k):
        v.spare[e], weight = v.duals[e] + s * dual_rates[e], weights[v.rows[e]]
        if not max(v.spare[e], -weight - v.spare[e]) <= _SLACK * weight + 2 * noise:
            return False
    mix(v.scores, len(costs), v.block, v.slots, v.spare, k)
    for j in range(len(costs)):
        score, penalty = v.scores[j] + v.pull[j] + s * drift[j], s * costs[j]
        excess = abs(score - v.signs[j] * penalty) if v.signs[j] else abs(score) - penalty
        if costs[j] < BARRED and not excess <= _SLACK * penalty + 2 * noise:
            return False
    return True


@kernel
def trace(
    columns: Columns,
    y: Floats,
    weights: Floats,
    tilt: Floats,
    drift: Floats,
    costs: Floats,
    s: float,
    start: Ints,
    sides: Floats,
    signs: Floats,
    most: int,
    largest: int,
) -> tuple[bool, float, Floats, Floats, Ints, Ints, Floats, Floats]:
    """Follow the solution down from `s` for up to `most` pivots, or until k passes `largest`.

    `start`, `sides` and `signs` describe a vertex that is optimal at `s`. Returns whether the
    last vertex passed its check, and the s reached; for each distinct solution the lowest s at
    which it holds, its coefficients and its k; and the three arrays to continue from.
    """
    p, n = columns.shape
    v, k = new_vertex(p, n), start.shape[1]
    for slot in range(k):
        v.rows[slot], v.active[slot] = start[0, slot], start[1, slot]
    for i in range(n):
        v.sides[i] = sides[i]
    for j in range(p):
        v.signs[j] = signs[j]
    dual_rates, score_rates = np.empty(len(v.slots)), np.empty(p)
    knots, solutions = np.empty(most + 1), np.empty((most + 1, p))
    sizes = np.empty(most + 1, np.int64)
    sound, s, k, count = _follow(
        v, columns, y, weights, tilt, drift, costs, s, k, largest,
        dual_rates, score_rates, knots, solutions, sizes,
    )  # fmt: skip
    basis = np.empty((2, k), np.int64)
    for slot in range(k):
        basis[0, slot], basis[1, slot] = v.rows[slot], v.active[slot]
    sides, signs = v.sides[:n], v.signs[:p]
    return sound, s, knots[:count], solutions[:count], sizes[:count], basis, sides, signs


@helper
def _follow(
    v: Vertex,
    columns: Columns,
    y: Floats,
    weights: Floats,
    tilt: Floats,
    drift: Floats,
    costs: Floats,
    s: float,
    k: int,
    largest: int,
    dual_rates: Floats,
    score_rates: Floats,
    knots: Floats,
    solutions: Floats,
    sizes: Ints,
) -> tuple[bool, float, int, int]:
    (p, n), noise = columns.shape, 200 * rounding_noise(weights, tilt)
    k = factorise(v, columns, k)
    interpolate(v, y, k)
    take_sides(v, columns, y, k, _SLACK)
    add_up(v, columns, weights, tilt)
    separate_ties(v, n, k, 0.1 * NUDGE)
    _price(v, drift, costs, k, dual_rates, score_rates)
    count, moved, checked_at = 0, True, s
    for pivots in range(len(knots)):
        knot, slot = _next_knot(v, weights, costs, k, dual_rates, score_rates, noise)
        if knot < _SAME_KNOT * s:
            if moved:
                write_coefficients(v, k, solutions[count])
                sizes[count], count, moved = k, count + 1, False
            knots[count - 1] = s = knot
        if s == 0 or k > largest or pivots == len(knots) - 1:
            break
        checked_at = s

        # The excess over its bound, and that excess's rate, of the dual that has to leave.
        if slot < 0:
            j, way = ~slot, np.copysign(1.0, v.scores[~slot])
            excess, rate = -v.scores[j], way * costs[j] - score_rates[j]
            admit(v, k, j)
            v.signs[j], slot, k = way, k, k + 1
        else:
            way = -np.copysign(1.0, v.duals[slot])
            excess, rate = v.duals[slot] + (way > 0) * weights[v.rows[slot]], dual_rates[slot]
        step, incoming = _first_kink(v, costs, n, k, aim(v, columns, k, slot, way))
        if step == np.inf:
            return False, s, k, count
        advance(v, n, k, step)
        if v.rows[slot] >= 0:
            v.sides[v.rows[slot]] = -way
        express(v, columns, k, incoming)

        gap = y[incoming] - dot(v.spare, v.exact, k) if incoming >= 0 else -v.exact[~incoming]
        moved |= abs(gap) > TIE * (1 + size(v.exact, k))
        step = gap / (way * v.shares[slot])
        excess, rate = excess / v.shares[slot], rate / v.shares[slot]
        for a in range(k):
            v.exact[a] += step * v.direction[a]
            v.duals[a] -= excess * v.shares[a]
            dual_rates[a] -= rate * v.shares[a]
        mix(v.pull, p, v.block, v.slots, v.shares, k)
        if incoming >= 0:
            v.duals[slot] = excess - (v.sides[incoming] < 0) * weights[incoming]
            dual_rates[slot] = rate
        else:
            v.duals[slot], dual_rates[slot] = v.duals[k - 1], dual_rates[k - 1]
        k = exchange(v, columns, k, slot, incoming)
        for j in range(p):
            change = (v.block[slot, j] if incoming >= 0 else 0.0) - v.pull[j]
            v.scores[j] += excess * change
            score_rates[j] += rate * change

    at = s if s > 0 or checked_at == np.inf else checked_at
    sound = _is_optimal(v, columns, y, weights, tilt, drift, costs, k, dual_rates, at, noise)
    return sound, s, k, count
