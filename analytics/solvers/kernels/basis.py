"""A vertex of the quantile programme, and the steps from one vertex to the next.

The programme is: minimise ``sum(w * max(x @ b - y, 0)) - tilt @ b + sum(penalties * abs(b))``.
A level enters through the tilt alone, as ``level * w @ x``. Each row has a dual, which is 0 above
the fit, ``-w`` below it and in between on it. A column's score is ``tilt + duals @ x``. At the
optimum no score exceeds its penalty in size, and the active columns' scores equal theirs.

A vertex interpolates k rows with k active columns. Each takes one of k slots, and only the k x k
inverse is kept. A column enters by first joining with the stand-in row "this coefficient is
zero", and leaves by taking that row back, so every pivot is an exchange of one row for another.
"""

from typing import NamedTuple

import numpy as np

from analytics.solvers.kernels import helper, kernel
from analytics.solvers.kernels.columns import Columns, correlate, entry, fit_rows
from analytics.solvers.kernels.lanes import WIDTH, add_product, load, store
from analytics.solvers.kernels.vectors import Floats, Ints, dot, mix, size

BARRED = 1e150
"""A penalty that keeps a column out."""
TIE = 2e-13
"""A residual below this share of the numbers that it is the difference of counts as zero."""
PIVOT = 1e-11
"""A row that moves by less than this share of the direction's size counts as still."""
NUDGE = 1e-10
"""How far ties are pushed apart."""
STRETCH = 4 * WIDTH
"""Arrays by row are padded with zeros, so that they can be read this many at a time."""


class Vertex(NamedTuple):
    """A vertex and scratch space. Arrays by slot hold k entries and have room for more."""

    rows: Ints  # By slot: the interpolated rows.
    active: Ints  # By slot: the columns in use.
    slots: Ints  # 0, 1, 2, ...
    inverse: Floats  # Column slot by row slot.
    block: Floats  # Row slot by column: the interpolated rows in full.
    exact: Floats  # By column slot: the coefficients.
    point: Floats  # The same, with ties pushed apart.
    direction: Floats  # By column slot: the edge being followed.
    duals: Floats  # By row slot.
    shares: Floats  # By row slot: the incoming row as a mix of the interpolated ones.
    spare: Floats
    signs: Floats  # By column: 0 if not active.
    pull: Floats  # By column: the score without the interpolated rows' part.
    scores: Floats
    sides: Floats  # By row: 1 above the fit, -1 below, 0 interpolated.
    residuals: Floats
    rates: Floats  # By row: how fast the fit moves along the edge.


@kernel
def _aligned(lines: int, width: int) -> Floats:
    """A matrix at least `width` wide whose lines each start on a cache line."""
    width = WIDTH * (-(-width // WIDTH) | 1)  # An odd count spreads lines over the cache.
    space = np.empty(lines * width + WIDTH)
    start = np.int64(-space.ctypes.data // 8) % WIDTH
    return space[start : start + lines * width].reshape((lines, width))


@kernel
def new_vertex(p: int, n: int) -> Vertex:
    """Space for a programme of `p` columns and up to `n` rows."""
    most = min(p, n) + 1
    slots = np.empty((3, most), np.int64)
    for slot in range(most):
        slots[2, slot] = slot
    square, by_column = _aligned(most + 6, most), _aligned(most + 3, p)
    by_row = _aligned(3, n + STRETCH)
    square.fill(0.0)  # `exchange` works on whole lanes, and so touches the padding.
    for i in range(n, by_row.shape[1]):
        by_row[0, i] = by_row[1, i] = by_row[2, i] = 0.0
    return Vertex(
        slots[0],
        slots[1],
        slots[2],
        square[:most],
        by_column[:most],
        square[most],
        square[most + 1],
        square[most + 2],
        square[most + 3],
        square[most + 4],
        square[most + 5],
        by_column[most],
        by_column[most + 1],
        by_column[most + 2],
        by_row[0],
        by_row[1],
        by_row[2],
    )


@helper
def scatter(number: int) -> float:
    """A fixed, patternless value from -1 to 1 for each whole number."""
    bits = np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0xD6E8FEB86659FD93)
    return float(np.int64(bits)) * 2.0**-63


@helper
def admit(v: Vertex, k: int, column: int) -> None:
    """Put `column` and its stand-in row in slot `k`."""
    for e in range(k):
        v.spare[e] = v.block[e, column]
    for a in range(k):
        v.inverse[a, k] = -dot(v.inverse[a], v.spare, k)
        v.inverse[k, a] = 0.0
    for j in range(v.block.shape[1]):
        v.block[k, j] = 0.0
    v.inverse[k, k] = 1.0
    v.active[k], v.rows[k] = column, -1
    v.point[k] = v.exact[k] = 0.0


@helper
def aim(v: Vertex, columns: Columns, k: int, slot: int, way: float) -> float:
    """Find the edge on which the row in `slot` is fitted `way` higher. Return the pivot floor."""
    for a in range(k):
        v.direction[a] = way * v.inverse[a, slot]
    fit_rows(v.rates, columns, v.active, v.direction, k)
    return PIVOT * size(v.direction, k)


@helper
def advance(v: Vertex, n: int, k: int, step: float) -> None:
    for i in range(0, n, WIDTH):
        store(v.residuals, i, add_product(load(v.residuals, i), -step, load(v.rates, i)))
    for a in range(k):
        v.point[a] += step * v.direction[a]


@helper
def express(v: Vertex, columns: Columns, k: int, incoming: int) -> None:
    """Set `shares` for a row or, given as ``~slot``, for an active column's stand-in row."""
    if incoming < 0:
        for e in range(k):
            v.shares[e] = v.inverse[~incoming, e]
        return
    for a in range(k):
        v.spare[a] = entry(columns, v.active[a], incoming)
    mix(v.shares, k, v.inverse, v.slots, v.spare, k)


@helper
def exchange(v: Vertex, columns: Columns, k: int, slot: int, incoming: int) -> int:
    """Put the row last given to `express` in `slot`, and return the new k.

    If a column leaves, the last row slot moves to `slot` and the last column slot to its own.
    """
    inverse, shares, scale = v.inverse, v.shares, 1 / v.shares[slot]
    for e in range(k, len(shares)):
        shares[e] = 0.0
    for a in range(k):
        factor, line = inverse[a, slot] * scale, a * inverse.shape[1]
        for e in range(0, k, WIDTH):
            store(inverse, line + e, add_product(load(inverse, line + e), -factor, load(shares, e)))
        inverse[a, slot] = factor
    if incoming >= 0:
        v.rows[slot] = incoming
        v.sides[incoming] = v.residuals[incoming] = 0.0
        for j in range(columns.shape[0]):
            v.block[slot, j] = entry(columns, j, incoming)
        return k
    gone, k = ~incoming, k - 1
    v.signs[v.active[gone]] = 0.0
    v.active[gone], v.point[gone], v.exact[gone] = v.active[k], v.point[k], v.exact[k]
    for e in range(k + 1):
        v.inverse[gone, e] = v.inverse[k, e]
    v.rows[slot] = v.rows[k]
    for a in range(k):
        v.inverse[a, slot] = v.inverse[a, k]
    for j in range(columns.shape[0]):
        v.block[slot, j] = v.block[k, j]
    return k


@helper
def factorise(v: Vertex, columns: Columns, offered: int) -> int:
    """Build the inverse afresh from the first `offered` rows and columns in the slots.

    Pairs that would make it singular are left out. Returns k.
    """
    k = 0
    for turn in range(offered):
        column, displaced = v.active[turn], v.rows[k]
        admit(v, k, column)
        v.rows[k] = displaced
        for a in range(k + 1):
            v.direction[a] = v.inverse[a, k]
        best, largest = -1, PIVOT * size(v.direction, k + 1)
        for e in range(k, offered):
            rate = 0.0
            for a in range(k + 1):
                rate += v.direction[a] * entry(columns, v.active[a], v.rows[e])
            if abs(rate) > largest:
                best, largest = e, abs(rate)
        if best < 0:
            v.signs[column] = 0.0
            continue
        row, v.rows[best] = v.rows[best], displaced
        express(v, columns, k + 1, row)
        k = exchange(v, columns, k + 1, k, row)
    return k


@helper
def interpolate(v: Vertex, y: Floats, k: int) -> bool:
    """Solve for the exact coefficients, with one correction. Tell whether the inverse is sound."""
    for a in range(k):
        v.exact[a] = 0.0
    for _ in range(2):
        for e in range(k):
            v.spare[e] = y[v.rows[e]]
            for a in range(k):
                v.spare[e] -= v.block[e, v.active[a]] * v.exact[a]
        for a in range(k):
            v.exact[a] += dot(v.inverse[a], v.spare, k)
    return size(v.spare, k) < 1e-7 * (1 + size(v.exact, k)) < np.inf


@helper
def take_sides(v: Vertex, columns: Columns, y: Floats, k: int, tie: float) -> int:
    """Set the residuals, sides and signs from the exact coefficients. Ties keep their side.

    Returns how many had to change, counting an interpolated row that is off the fit.
    """
    n, changes, reach = columns.shape[1], 0, 1 + size(v.exact, k)
    residuals, sides = v.residuals, v.sides
    fit_rows(residuals, columns, v.active, v.exact, k)
    for i in range(n):
        residual, side = y[i] - residuals[i], sides[i]
        clear = abs(residual) > tie * (reach + abs(y[i]))
        side = side if side != 0 else np.copysign(1.0, scatter(i))
        side = np.copysign(1.0, residual) if clear else side
        changes += clear & (side != sides[i])
        residuals[i], sides[i] = residual if clear else 0.0, side
    for a in range(k):
        sides[v.rows[a]] = residuals[v.rows[a]] = 0.0
        if abs(v.exact[a]) > tie * reach or v.signs[v.active[a]] == 0:
            v.signs[v.active[a]] = np.copysign(1.0, v.exact[a])
    return changes


@helper
def add_up(v: Vertex, columns: Columns, weights: Floats, tilt: Floats) -> None:
    """Set `pull` from the sides."""
    n = columns.shape[1]
    for i in range(n):
        v.rates[i] = weights[i] if v.sides[i] < 0 else 0.0
    correlate(v.pull, columns, v.rates)
    for j in range(columns.shape[0]):
        v.pull[j] = tilt[j] - v.pull[j]


@helper
def separate_ties(v: Vertex, n: int, k: int, nudge: float) -> None:
    """Push every residual and coefficient a little further onto its side.

    Each pivot then lowers the objective, so the search cannot cycle. The duals do not depend on
    the response, so those found still prove the result for the true one.
    """
    nudge *= 1 + size(v.exact, k)
    for i in range(n):
        v.residuals[i] += v.sides[i] * nudge * abs(scatter(i))
    for a in range(k):
        v.point[a] = v.exact[a] + v.signs[v.active[a]] * nudge * abs(scatter(n + a))


@helper
def write_coefficients(v: Vertex, k: int, out: Floats) -> None:
    """Spread the exact coefficients over all columns; rounding dust becomes zero."""
    dust = 0.1 * TIE * (1 + size(v.exact, k))
    for j in range(len(out)):
        out[j] = 0.0
    for a in range(k):
        out[v.active[a]] = v.exact[a] if abs(v.exact[a]) > dust else 0.0
