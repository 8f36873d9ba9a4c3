"""Which tail the core is in, and which satellites move against it there."""

from typing import NamedTuple

import numpy as np

from analytics.core.inputs import Floats
from analytics.solvers.knots import losses_along, over_penalties
from analytics.solvers.programme import Rows

LEVELS = (0.05, 0.15, 0.25, 0.35, 0.5)
PENALTY_SHARES = np.geomspace(1, 0.01, 25)
"""The grid that BIC searches, as shares of the lowest penalty that selects nothing."""
_ROUNDING = 1e-11


class Stage(NamedTuple):
    """One LASSO fit. `top` is the lowest penalty on the mean loss that selects nothing."""

    slopes: Floats
    top: float
    capped: bool


def tail_levels(core: Floats, window: int, levels: Floats) -> Floats:
    """Per window, the lowest level whose quantile reaches its last return; NaN if none does."""
    windows = np.lib.stride_tricks.sliding_window_view(core, window)
    found = np.full(len(windows), np.nan)
    for level, quantiles in zip(levels[::-1], np.quantile(windows, levels[::-1], 1), strict=True):
        found[quantiles >= windows[:, -1]] = level
    return found


def adaptive_lasso(
    x: Floats, y: Floats, level: float, share: float | None, most: int
) -> tuple[Floats, bool]:
    """The slopes, and whether the cap of `most` satellites held them back.

    Every column must vary. `share` fixes both stages' penalties; None leaves them to BIC.
    """
    sizes = x.std(axis=0)
    slopes = np.zeros(x.shape[1])
    if not (size := y.std()):
        return slopes, False
    x = (x - x.mean(axis=0)) / sizes
    y = (y - y.mean()) / size
    first = lasso_stage(x, y, level, np.ones(x.shape[1]), share, most)
    if (kept := np.flatnonzero(first.slopes)).size:
        starts = np.abs(first.slopes[kept])
        slopes[kept] = lasso_stage(x[:, kept], y, level, starts.max() / starts, share, most).slopes
    return slopes * size / sizes, first.capped


def lasso_stage(
    x: Floats, y: Floats, level: float, costs: Floats, share: float | None, most: int
) -> Stage:
    """Every penalty of the grid is looked up on one exact path, which stops at the cap."""
    n = len(y)
    costs = np.append(0.0, costs)
    rows = Rows(np.ascontiguousarray(np.vstack([np.ones(n), x.T])), y, np.ones(n))
    path = over_penalties(rows, level, costs, largest=most + 1)
    slopes = np.where(np.abs(path.coefficients[:, 1:]) > _ROUNDING, path.coefficients[:, 1:], 0.0)
    counts = np.count_nonzero(slopes, axis=1)
    last = int(np.append(counts > most, True).argmax()) - 1
    empty = int(np.append(counts > 0, True).argmax()) - 1
    top = float(path.ends[empty])
    shares = PENALTY_SHARES if share is None else np.array([share])
    knots = np.where(shares < 1, np.searchsorted(-path.ends, -top * shares), empty)
    if share is None:
        within = knots[knots <= last]
        losses = losses_along(
            rows.residuals(path.coefficients[0]), rows.weights, level, costs, path
        )
        fits = np.log(np.maximum(losses[within] / n, 1e-12))
        best = int(np.argmin(fits + counts[within] * np.log(n) / (2 * n)))
        capped = len(within) < len(knots) and within[best] == within[-1] > empty
        return Stage(slopes[within[best]], top / n, bool(capped))
    return Stage(slopes[min(knots[0], last)], top / n, bool(knots[0] > last))
