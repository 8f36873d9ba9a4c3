"""The simplex method for one quantile programme, from any starting vertex.

Like Barrodale and Roberts' method, it follows each edge through as many kinks as still lower the
objective. `basis` states the programme.
"""

import numpy as np

from analytics.solvers.kernels import helper, kernel
from analytics.solvers.kernels.basis import (
    NUDGE,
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
from analytics.solvers.kernels.vectors import Floats, Ints, dot, mix, size

OPTIMAL, UNBOUNDED, STALLED = 0, 1, 2
_ROUNDS = 24
_FAR = 1e200


@helper
def rounding_noise(weights: Floats, tilt: Floats) -> float:
    """The slope of the objective below which a descent is only rounding."""
    return 4e-15 * (size(weights, len(weights)) + size(tilt, len(tilt)) / len(tilt))


@helper
def _steepest(
    v: Vertex, weights: Floats, penalties: Floats, k: int, noise: float
) -> tuple[int, float, float]:
    """The edge to follow: a row slot or ``~column``, which way, and how steeply it descends.

    The descent is 0 at the optimum.
    """
    p, lengths = len(penalties), v.shares
    for a in range(k):
        j = v.active[a]
        v.spare[a], lengths[a] = penalties[j] * v.signs[j] - v.pull[j], 0.0
    mix(v.duals, k, v.inverse, v.slots, v.spare, k)
    for a in range(k):
        line = v.inverse[a]
        for e in range(k):
            lengths[e] += line[e] * line[e]
    best, way, descent, steepest = 0, 0.0, 0.0, noise
    for e in range(k):
        excess = max(v.duals[e], -weights[v.rows[e]] - v.duals[e])
        length = np.sqrt(lengths[e])
        if excess > steepest * length:
            best, way, steepest = e, -np.copysign(1.0, v.duals[e]), excess / length
            descent = excess - 0.5 * noise * length
    if k < p:
        mix(v.scores, p, v.block, v.slots, v.duals, k)
        doubt = noise * (1 + np.sqrt(size(lengths, k)))
        for j in range(p):
            score = v.scores[j] + v.pull[j]
            excess = abs(score) - penalties[j]
            if v.signs[j] == 0 and excess > max(doubt, steepest * np.sqrt(1.0 + k)):
                best, way, steepest = ~j, np.copysign(1.0, score), excess / np.sqrt(1.0 + k)
                descent = excess - 0.5 * doubt
    return best, way, descent


@helper
def _kinks_within(
    v: Vertex,
    weights: Floats,
    penalties: Floats,
    k: int,
    floor: float,
    horizon: float,
    kinks: Floats,
    owners: Ints,
) -> tuple[int, float]:
    """List the step to each kink before `horizon`, and the slope it adds. Return their total."""
    residuals, rates, sides, count, total = v.residuals, v.rates, v.sides, 0, 0.0
    for i in range(len(weights)):
        owners[count] = i
        count += sides[i] * (residuals[i] - horizon * rates[i]) < 0
    found, count = count, 0
    for m in range(found):
        i = owners[m]
        if sides[i] * rates[i] > floor:
            kinks[count, 0], kinks[count, 1] = residuals[i] / rates[i], weights[i] * abs(rates[i])
            owners[count], total, count = i, total + kinks[count, 1], count + 1
    for a in range(k):
        j, rate = v.active[a], v.direction[a]
        if penalties[j] > 0 and -v.signs[j] * rate > floor and -v.point[a] / rate < horizon:
            kinks[count, 0], kinks[count, 1] = -v.point[a] / rate, 2 * penalties[j] * abs(rate)
            owners[count], total, count = ~a, total + kinks[count, 1], count + 1
    return count, total


@helper
def _lowest_kink(kinks: Floats, owners: Ints, count: int, descent: float) -> int:
    """The position of the kink where the descent ends. Those passed are moved before it."""
    low, high = 0, count - 1
    while low < high:
        middle = (low + high) // 2
        _swap(kinks, owners, middle, high)
        split, passed, bound = low, 0.0, kinks[high, 0]
        for m in range(low, high):
            earlier = kinks[m, 0] < bound
            passed += kinks[m, 1] * earlier
            _swap(kinks, owners, m, split)
            split += earlier
        _swap(kinks, owners, split, high)
        if passed >= descent and split > low:
            high = split - 1
        elif passed + kinks[split, 1] >= descent or split == high:
            return split
        else:
            low, descent = split + 1, descent - passed - kinks[split, 1]
    return low


@helper
def _swap(kinks: Floats, owners: Ints, first: int, second: int) -> None:
    a, b = np.uint64(first), np.uint64(second)
    kinks[a, 0], kinks[b, 0] = kinks[b, 0], kinks[a, 0]
    kinks[a, 1], kinks[b, 1] = kinks[b, 1], kinks[a, 1]
    owners[a], owners[b] = owners[b], owners[a]


@helper
def _move_to(v: Vertex, columns: Floats, weights: Floats, row: int, side: float) -> None:
    """Change a row's side, and `pull` with it."""
    if (side < 0) != (v.sides[row] < 0):
        change = -weights[row] if side < 0 else weights[row]
        for j in range(len(columns)):
            v.pull[j] += change * columns[j, row]
    v.sides[row] = side


@helper
def _descend(
    v: Vertex,
    columns: Floats,
    weights: Floats,
    penalties: Floats,
    k: int,
    noise: float,
    kinks: Floats,
    owners: Ints,
) -> tuple[int, int, int]:
    """Pivot until the vertex looks optimal or the inverse is due for rebuilding.

    Returns the status, k and the number of pivots.
    """
    n, flatness, most = columns.shape[1], _FAR, 400 + 8 * len(v.slots)
    for pivots in range(most):
        slot, way, descent = _steepest(v, weights, penalties, k, noise)
        if descent <= 0:
            return OPTIMAL, k, pivots
        entering = slot < 0
        if entering:
            admit(v, k, ~slot)
            v.signs[~slot], slot, k = way, k, k + 1
        floor = aim(v, columns, k, slot, way)
        # Look only as far as the curvature met on earlier edges suggests; further if need be.
        stride = descent / (dot(v.rates, v.rates, n) + 1e-100)
        horizon, count, total = min(_FAR, 2 * flatness * stride), 0, 0.0
        for attempt in range(4):
            count, total = _kinks_within(v, weights, penalties, k, floor, horizon, kinks, owners)
            if total >= descent or horizon == _FAR:
                break
            horizon = min(_FAR, horizon * 5) if attempt < 2 else _FAR
        if total < descent:
            if entering:
                k -= 1
                v.signs[v.active[k]] = 0.0
            return UNBOUNDED, k, pivots
        last = _lowest_kink(kinks, owners, count, descent)
        step, incoming = max(kinks[last, 0], 0.0), owners[last]
        flatness = step / stride if pivots == 0 else 0.6 * flatness + 0.4 * step / stride
        for m in range(last):
            if owners[m] >= 0:
                _move_to(v, columns, weights, owners[m], -v.sides[owners[m]])
            else:
                v.signs[v.active[~owners[m]]] *= -1
        advance(v, n, k, step)
        if not entering:
            _move_to(v, columns, weights, v.rows[slot], -way)
        if incoming >= 0:
            _move_to(v, columns, weights, incoming, 0.0)
        express(v, columns, k, incoming)
        k = exchange(v, columns, k, slot, incoming)
    return STALLED, k, most


@helper
def optimise(
    v: Vertex,
    columns: Floats,
    y: Floats,
    weights: Floats,
    tilt: Floats,
    penalties: Floats,
    k: int,
    kinks: Floats,
    owners: Ints,
) -> tuple[int, int]:
    """Solve from the first `k` rows and columns in the slots; return the status and k.

    A vertex is declared optimal only after a fresh factorisation, on the true response, has
    shown its duals to be feasible.
    """
    n, noise = columns.shape[1], rounding_noise(weights, tilt)
    for i in range(n):
        v.sides[i] = 0.0
    for j in range(len(columns)):
        v.signs[j] = 0.0
    nudge, tie, dead_ends = NUDGE, TIE, 0
    for _ in range(_ROUNDS):
        k = factorise(v, columns, k)
        if not interpolate(v, y, k):
            break
        take_sides(v, columns, y, k, tie)
        add_up(v, columns, weights, tilt)
        if _steepest(v, weights, penalties, k, noise)[2] <= 0:
            return OPTIMAL, k
        separate_ties(v, n, k, nudge)
        status, k, made = _descend(v, columns, weights, penalties, k, noise, kinks, owners)
        dead_ends += status == UNBOUNDED
        if status == UNBOUNDED and (made == 0 or dead_ends > 1):
            return UNBOUNDED, k
        if status == OPTIMAL:
            # Should the check fail, the nudge hid a real difference between two residuals.
            if nudge < 0.1 * TIE:
                tie, noise = min(2 * tie, 50 * TIE), 2 * noise
            nudge = max(0.01 * nudge, 0.05 * TIE)
    return STALLED, k


@kernel
def simplex(
    columns: Floats, y: Floats, weights: Floats, tilt: Floats, penalties: Floats, start: Ints
) -> tuple[int, Floats, Ints, Floats, Floats, Floats]:
    """Solve the programme whose `columns` has shape (p, n).

    A basis such as `start` has shape (2, k): rows, then columns. Returns the status, the
    coefficients, their basis, the duals, the columns' signs and the residuals.
    """
    p, n = columns.shape
    v, k = new_vertex(p, n), min(start.shape[1], n)
    for slot in range(k):
        v.rows[slot], v.active[slot] = start[0, slot], start[1, slot]
    kinks, owners = np.empty((n + p, 2)), np.empty(n + p + 1, np.int64)
    status, k = optimise(v, columns, y, weights, tilt, penalties, k, kinks, owners)
    coefficients, basis, duals = np.empty(p), np.empty((2, k), np.int64), np.empty(n)
    write_coefficients(v, k, coefficients)
    for i in range(n):
        duals[i] = -weights[i] if v.sides[i] < 0 else 0.0
    for slot in range(k):
        basis[0, slot], basis[1, slot] = v.rows[slot], v.active[slot]
        duals[v.rows[slot]] = v.duals[slot]
    return status, coefficients, basis, duals, v.signs[:p], v.residuals[:n]
