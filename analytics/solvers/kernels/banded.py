"""Penalised expectile fits on cubic B-splines, where each row touches four coefficients."""

import numpy as np

from analytics.solvers.kernels import helper, kernel
from analytics.solvers.kernels.vectors import Floats, Ints

_BAND = 4
_MOST_STEPS = 100
_ON_CURVE = 1e-7
"""A row this close keeps its weight, since rounding would change its side at every step."""


@helper
def _add_row(system: Floats, line: Floats, first: int, weight: float, y: float) -> None:
    """Add a row to the normal equations: four bands of the matrix, then the right-hand side."""
    for a in range(_BAND):
        for b in range(a, _BAND):
            system[first + a, b - a] += weight * line[a] * line[b]
        system[first + a, _BAND] += weight * line[a] * y


@helper
def _solve(system: Floats, roughness: Floats, smoothing: float, work: Floats, out: Floats) -> None:
    """Solve the penalised equations, leaving their LDL' factors in `work`."""
    k = len(system)
    for j in range(k):
        out[j] = system[j, _BAND]
        for d in range(_BAND):
            work[j, d] = system[j, d] + smoothing * roughness[j, d]
    for j in range(k):
        for d in range(1, min(_BAND, k - j)):
            factor = work[j, d] / work[j, 0]
            for e in range(d, _BAND):
                work[j + d, e - d] -= factor * work[j, e]
            out[j + d] -= factor * out[j]
            work[j, d] = factor
    for j in range(k - 1, -1, -1):
        out[j] /= work[j, 0]
        for d in range(1, min(_BAND, k - j)):
            out[j] -= work[j, d] * out[j + d]


@helper
def _hat_trace(system: Floats, work: Floats, inverse: Floats) -> float:
    """The effective number of coefficients. It needs the inverse's bands only."""
    k, total = len(system), 0.0
    for j in range(k - 1, -1, -1):
        for d in range(min(_BAND, k - j) - 1, -1, -1):
            value = 1 / work[j, 0] if d == 0 else 0.0
            for e in range(1, min(_BAND, k - j)):
                value -= work[j, e] * inverse[j + min(d, e), abs(d - e)]
            inverse[j, d] = value
            total += value * system[j, d] * (1 if d == 0 else 2)
    return total


@kernel
def spline_expectiles(
    lines: Floats, firsts: Ints, y: Floats, roughness: Floats, level: float, smoothings: Floats
) -> tuple[Floats, Floats]:
    """Fit at each smoothing in turn, updating the equations only for rows that change side.

    Row i has the basis values ``lines[i]`` from coefficient ``firsts[i]`` on, and `roughness`
    holds the penalty's bands. Returns the coefficients by smoothing, and three rows: the weighted
    sum of squares, the effective number of coefficients, and 1 if the weights settled.
    """
    n, k = len(y), len(roughness)
    coefficients, summary = np.empty((len(smoothings), k)), np.empty((3, len(smoothings)))
    system, work, inverse = np.zeros((k, _BAND + 1)), np.empty((k, _BAND)), np.empty((k, _BAND))
    weights, point, goal = np.empty(n), np.zeros(k), np.empty(k)
    for i in range(n):
        weights[i] = 0.5
        _add_row(system, lines[i], firsts[i], 0.5, y[i])
    for m in range(len(smoothings)):
        changes, squares = 1, 0.0
        for step in range(_MOST_STEPS):
            _solve(system, roughness, smoothings[m], work, goal)
            # Full steps can cycle. Every other late step goes half way, which breaks the cycle.
            whole = step < 12 or step % 2 == 1
            for j in range(k):
                point[j] = goal[j] if whole else (point[j] + goal[j]) / 2
            changes, squares = 0, 0.0
            for i in range(n):
                first, residual = np.uint64(firsts[i]), y[i]
                for a in range(_BAND):
                    residual -= lines[i, a] * point[first + np.uint64(a)]
                weight = 1 - level if residual < 0 else level
                squares += weight * residual * residual
                if weight != weights[i] and abs(residual) > _ON_CURVE:
                    _add_row(system, lines[i], firsts[i], weight - weights[i], y[i])
                    weights[i], changes = weight, changes + 1
            if whole and changes == 0:
                break
        for j in range(k):
            coefficients[m, j] = point[j]
        summary[0, m], summary[1, m] = squares, _hat_trace(system, work, inverse)
        summary[2, m] = changes == 0
    return coefficients, summary
