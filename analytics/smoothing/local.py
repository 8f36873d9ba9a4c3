"""Local linear quantiles and expectiles under a normal kernel."""

import math
from typing import NamedTuple

import numpy as np

from analytics.inputs import Floats
from analytics.smoothing.bandwidths import neighbour_distances
from analytics.solvers.expectile import solve_expectile
from analytics.solvers.kernels.local import local_lines
from analytics.solvers.kernels.plug_in import REACH
from analytics.solvers.programme import Rows
from analytics.solvers.quantile import solve


class LocalFit(NamedTuple):
    """The curve at each point, and the bandwidth that was used there."""

    heights: Floats
    slopes: Floats
    bandwidths: Floats


def default_neighbours(level: float, n: int) -> int:
    """Enough rows to expect two of them beyond the level."""
    return min(max(8, math.ceil(2 / min(level, 1 - level) - 1e-9)), n // 2)


def local_linear(
    x: Floats, y: Floats, points: Floats, level: float, loss: str, bandwidth: float, neighbours: int
) -> LocalFit:
    """Fit at each of the ascending `points`. `x` ascends too, and has two or more values.

    Where the data are sparse, the bandwidth grows until `neighbours` rows, and two different
    values of x, lie within twice its size.
    """
    distinct = x[np.append(True, x[1:] > x[:-1])]
    reach = neighbour_distances(distinct, points, 2)
    if neighbours > 1:
        reach = np.maximum(reach, neighbour_distances(x, points, min(neighbours, len(x))))
    widths = np.maximum(bandwidth, reach / 2)
    windows = np.searchsorted(x, [points - REACH * widths, points + REACH * widths])
    lines = local_lines(x, y, points, widths, windows, level, loss == "expectile")
    for m in np.flatnonzero(np.isnan(lines[0])):
        near = slice(*windows[:, m])
        z = (x[near] - points[m]) / widths[m]
        rows = Rows(np.array([np.ones_like(z), z]), y[near], np.exp(-z * z / 2))
        solver = solve if loss == "quantile" else solve_expectile
        lines[:, m] = solver(rows, level, np.zeros(2))[0] / [1, widths[m]]
    return LocalFit(lines[0], lines[1], widths)


def evaluation_points(x: Floats, count: int) -> Floats:
    """Points that span the ascending `x`: half by distance, and half by where the rows are."""
    place = (x - x[0]) / (x[-1] - x[0]) + np.linspace(0, 1, len(x))
    return np.unique(np.interp(np.linspace(0, 2, count), place, x))
