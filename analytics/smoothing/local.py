"""Local linear quantiles and expectiles under a normal kernel."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from analytics.core.inputs import Floats
from analytics.smoothing.bandwidths import neighbour_distances
from analytics.solvers.expectile import solve_expectile
from analytics.solvers.kernels.local import local_lines
from analytics.solvers.kernels.plug_in import REACH
from analytics.solvers.programme import Ints, Rows
from analytics.solvers.quantile import solve


class LocalFit(NamedTuple):
    """The curve at each point, and the bandwidth that was used there."""

    heights: Floats
    slopes: Floats
    bandwidths: Floats


def default_neighbours(level: float, n: int) -> int:
    """Enough rows to expect two of them beyond the level."""
    return min(max(8, math.ceil(2 / min(level, 1 - level) - 1e-9)), n // 2)


def local_widths(x: Floats, points: Floats, bandwidth: float, neighbours: int) -> Floats:
    """The bandwidth at each point. `x` ascends, and has two or more values.

    Where the data are sparse it grows, until `neighbours` rows and two different values of x lie
    within twice its size.
    """
    if 2 * bandwidth >= x[-1] - x[0]:
        return np.full(len(points), bandwidth)
    reach = neighbour_distances(x[np.append(True, x[1:] > x[:-1])], points, 2)
    if neighbours > 1:
        reach = np.maximum(reach, neighbour_distances(x, points, min(neighbours, len(x))))
    return np.maximum(bandwidth, reach / 2)


def local_linear(
    x: Floats, y: Floats, points: Floats, level: float, loss: str, bandwidth: float, neighbours: int
) -> LocalFit:
    """Fit at each of the `points`, which lie in the range of the ascending `x`."""
    widths = local_widths(x, points, bandwidth, neighbours)
    lines = local_lines(
        x, y, points, widths, _windows(x, points, widths), level, loss == "expectile"
    )
    if (failed := np.isnan(lines[0])).any():
        solver = solve if loss == "quantile" else solve_expectile
        lines[:, failed] = solved_lines(
            x, y, points[failed], widths[failed], lambda rows: solver(rows, level, np.zeros(2))[0]
        )
    return LocalFit(lines[0], lines[1], widths)


def solved_lines(
    x: Floats, y: Floats, points: Floats, widths: Floats, solver: Callable[[Rows], Floats]
) -> Floats:
    """The height and slope at each point, by any solver of weighted fits."""
    lines = np.empty((2, len(points)))
    for m, near in enumerate(map(slice, *_windows(x, points, widths))):
        z = (x[near] - points[m]) / widths[m]
        rows = Rows(np.array([np.ones_like(z), z]), y[near], np.exp(-z * z / 2))
        lines[:, m] = solver(rows) / [1, widths[m]]
    return lines


def _windows(x: Floats, points: Floats, widths: Floats) -> Ints:
    return x.searchsorted([points - REACH * widths, points + REACH * widths])


def evaluation_points(x: Floats, count: int) -> Floats:
    """Points that span the ascending `x`: half by distance, and half by where the rows are."""
    place = (x - x[0]) / (x[-1] - x[0]) + np.linspace(0, 1, len(x))
    return np.unique(np.interp(np.linspace(0, 2, count), place, x))
