"""The fit behind the published TENET figures (Härdle, Wang and Yu, 2016).

It differs from the paper's text: one update, a bandwidth ten times the plug-in's, and pair rows
scaled by the root of their kernel weight.
"""

import math

import numpy as np

from analytics.core.inputs import Floats
from analytics.index_models.contrasts import Quantile
from analytics.index_models.link import Link
from analytics.smoothing.bandwidths import level_factor
from analytics.solvers.kernels.columns import Pairs
from analytics.solvers.kernels.plug_in import REACH, plug_in
from analytics.solvers.knots import losses_along, over_pair_penalties, over_penalties
from analytics.solvers.programme import Ints, Rows

FALLBACK_BANDWIDTH = 0.08
_FIRST_PIVOTS, _PAIR_PIVOTS = 49, 199
"""Paths of 50 and 200 steps, of which the first is the empty fit."""
_WIDENING = 10
_MOST_PAIRS = 40_000


def first_step(rows: Rows, level: float) -> tuple[Floats, float]:
    """The linear LASSO with the least loss / (n - df), and its penalty on the mean loss."""
    n = len(rows.y)
    costs = np.ones(len(rows.columns))
    costs[0] = 0.0
    path = over_penalties(rows, level, costs, pivots=_FIRST_PIVOTS, largest=n - 2)
    losses = losses_along(rows.residuals(path.coefficients[0]), rows.weights, level, costs, path)
    best = (losses / np.maximum(n - path.sizes, 1e-9)).argmin()
    return path.coefficients[best], float(path.ends[best]) / n


def updated_index(
    rows: Rows, start: Floats, level: float, fallback: float, multiple: float
) -> tuple[Floats, Link] | None:
    """The unit direction after one update from `start`, and its link; None if it is empty.

    `fallback` replaces a plug-in that fails, and `multiple` scales the bandwidth.
    """
    contrast = Quantile(level)
    if (first := _sorted_index(rows, start)) is None:
        return None
    _, z, order = first
    found = plug_in(z, rows.y[order])
    if not REACH * found > (z[1:] - z[:-1]).max():  # R's fails where a gap outreaches its kernel.
        found = fallback
    bandwidth = multiple * _WIDENING * level_factor(level) * found
    link = Link(z, rows.y[order], contrast, bandwidth, 0)
    n = len(z)
    anchors = np.arange(n)
    if n * n > _MOST_PAIRS:
        anchors = np.linspace(0, n - 1, max(10, _MOST_PAIRS // n)).round().astype(np.int64)
    heights, slopes, widths = link.fit_at(z[anchors])
    roots = np.exp(-0.25 * ((z - z[anchors, None]) / widths[:, None]) ** 2)
    x = rows.columns.take(order, axis=1)
    x[0] = 0.0
    pairs = Pairs((len(x), roots.size), x, anchors, roots * slopes[:, None], np.empty(n))
    y = (roots * (link.y - heights[:, None])).ravel()
    path, losses = over_pair_penalties(pairs, y, level, _PAIR_PIVOTS)
    scores = np.log(losses + 1e-300) + path.sizes * (math.log(y.size) / (2 * y.size))
    if (second := _sorted_index(rows, path.coefficients[scores.argmin()])) is None:
        return None
    direction, z, order = second
    return direction, Link(z, rows.y[order], contrast, bandwidth, 0)


def _sorted_index(rows: Rows, coefficients: Floats) -> tuple[Floats, Floats, Ints] | None:
    """The slopes at unit length, their index in ascending order, and that order."""
    direction = coefficients / (math.sqrt(coefficients[1:] @ coefficients[1:]) or 1)
    direction[0] = 0.0
    z = direction @ rows.columns
    order = z.argsort(kind="stable")
    return (direction, z[order], order) if z[order[-1]] - z[order[0]] > 1e-12 else None
