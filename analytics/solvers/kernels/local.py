"""Straight lines fitted around many points, each started from its neighbour's."""

import numpy as np

from analytics.solvers.kernels import kernel, summing
from analytics.solvers.kernels.simplex import OPTIMAL, simplex
from analytics.solvers.kernels.vectors import Floats, Ints


@summing
def expectile_line(
    z: Floats, y: Floats, weights: Floats, level: float, height: float, slope: float
) -> tuple[float, float]:
    """Newton's method from the given line, stepping back whenever the loss rises."""
    least, best_height, best_slope = np.inf, height, slope
    for _ in range(200):
        s0 = s1 = s2 = t0 = t1 = loss = 0.0
        for i in range(len(z)):
            residual = y[i] - height - slope * z[i]
            weight = weights[i] * (1 - level if residual < 0 else level)
            s0, s1, s2 = s0 + weight, s1 + weight * z[i], s2 + weight * z[i] * z[i]
            t0, t1 = t0 + weight * residual, t1 + weight * residual * z[i]
            loss += weight * residual * residual
        if loss > least * (1 + 1e-13):
            height, slope = (height + best_height) / 2, (slope + best_slope) / 2
            continue
        least, best_height, best_slope = loss, height, slope
        determinant, turn = s0 * s2 - s1 * s1, 0.0
        if determinant > 1e-14 * s0 * s2:
            turn = (s0 * t1 - s1 * t0) / determinant
        lift = (t0 - s1 * turn) / s0
        height, slope = height + lift, slope + turn
        if lift * t0 + turn * t1 <= 1e-18 * loss + 1e-28 * s0:
            return height, slope
    return np.nan, np.nan


@kernel
def local_lines(
    x: Floats,
    y: Floats,
    points: Floats,
    bandwidths: Floats,
    windows: Ints,
    level: float,
    expectile: bool,
) -> Floats:
    """The height and slope at each point, under a normal kernel; NaN where a fit fails.

    `x` ascends. ``windows[:, m]`` are the first row near point m, and the one after the last.
    """
    lines, free = np.empty((2, len(points))), np.zeros(2)
    basis, height, slope = np.empty((2, 0), np.int64), 0.0, 0.0
    for m in range(len(points)):
        first, last = windows[0, m], windows[1, m]
        columns, weights, tilt = np.empty((2, last - first)), np.empty(last - first), np.zeros(2)
        near = x[first:last]
        for i in range(len(near)):
            z = (near[i] - points[m]) / bandwidths[m]
            columns[0, i], columns[1, i], weights[i] = 1.0, z, np.exp(-0.5 * z * z)
            tilt[0] += level * weights[i]
            tilt[1] += level * weights[i] * z
        if expectile:
            if np.isnan(height):
                height = slope = 0.0
            height, slope = expectile_line(columns[1], y[first:last], weights, level, height, slope)
        else:
            for slot in range(basis.shape[1]):
                row = basis[0, slot] + windows[0, m - 1] - first
                basis[0, slot] = min(max(row, 0), len(near) - 1)
            status, line, basis, _, _, _ = simplex(
                columns, y[first:last], weights, tilt, free, basis
            )
            height, slope = (line[0], line[1]) if status == OPTIMAL else (np.nan, np.nan)
        lines[0, m], lines[1, m] = height, slope / bandwidths[m]
    return lines
