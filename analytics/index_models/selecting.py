"""One penalised linear fit, at a given penalty or at the one that a criterion prefers."""

import math
from typing import NamedTuple

import numpy as np

from analytics.core.inputs import Floats
from analytics.index_models.contrasts import Contrast, Quantile
from analytics.index_models.options import IndexOptions
from analytics.regression.penalties import adaptive_costs, scad_slopes
from analytics.smoothing.bandwidths import level_factor
from analytics.solvers.knots import losses_along, over_penalties
from analytics.solvers.programme import BARRED, Rows

_GRID = np.append(np.linspace(1, 0.4, 7), np.geomspace(0.28, 0.002, 9))
_MOST_ROWS_TO_TRACE = 400
_ROWS_PER_DRIVER = 3


class Selected(NamedTuple):
    """The chosen `coefficients` and `penalty`, and the `scores` of the `penalties` tried."""

    coefficients: Floats
    penalty: float
    penalties: Floats
    scores: Floats


class Selector:
    """Chooses among fits for `n` observations. `costs` has 0 for the intercept.

    The rows may be pairs, but their weights sum to `n`, and the criteria count `n`.
    """

    def __init__(self, n: int, costs: Floats, options: IndexOptions) -> None:
        self._n, self._costs, self._options = n, costs, options
        self.most_drivers = max(1, n // _ROWS_PER_DRIVER)

    def charge(self, contrast: Contrast, chosen: bool = True) -> float:
        """What each degree of freedom adds to the log of the loss.

        BIC's is scaled up by how much more a useless driver gains in a tail than under least
        squares or, if that is more, by log p: the best of many gains more by chance. A link's own
        degrees of freedom are not `chosen` among many.
        """
        if self._options.criterion == "cp":
            return contrast.power / self._n
        many = level_factor(contrast.level, contrast.kind) ** 5
        many = max(many, math.log(len(self._costs) - 1) * chosen)
        return contrast.power * many * math.log(self._n) / (2 * self._n)

    def largest_penalty(self, rows: Rows, contrast: Contrast, costs: Floats | None = None) -> float:
        costs = self._costs if costs is None else costs
        empty, start = contrast.solve(rows, np.where(costs > 0, BARRED, 0.0))
        if isinstance(contrast, Quantile):
            pulls = start.duals + contrast.level * rows.weights
        else:
            pulls = rows.weights * contrast.slopes(rows.residuals(empty))
        return float(np.max(np.abs(rows.columns[1:] @ pulls) / costs[1:])) / self._n * (1 + 1e-9)

    def select(
        self, rows: Rows, contrast: Contrast, penalty: float | None, last: Floats | None = None
    ) -> Selected:
        """`last` is the fit before, by whose sizes the adaptive LASSO and SCAD reweight."""
        shape = "lasso" if last is None else self._options.shape
        costs = self._costs
        if last is not None and shape == "adaptive":
            costs = np.minimum(costs * adaptive_costs(last / np.abs(last[1:]).max()), BARRED)
        if penalty is not None:
            fit = contrast.solve(rows, self._penalties(penalty, costs, shape, last))[0]
            return Selected(fit, penalty, np.empty(0), np.empty(0))
        if (
            isinstance(contrast, Quantile)
            and shape != "scad"
            and len(rows.y) <= _MOST_ROWS_TO_TRACE
        ):
            path = over_penalties(rows, contrast.level, costs, largest=self.most_drivers + 1)
            first = rows.residuals(path.coefficients[0])
            losses = losses_along(first, rows.weights, contrast.level, costs, path)
            penalties: Floats = path.ends / self._n
            fits = path.coefficients
        else:
            penalties, fits, losses = self._on_grid(rows, contrast, costs, shape, last)
        sizes = (fits[:, 1:] != 0).sum(axis=1)
        allowed = sizes <= max(self.most_drivers, sizes.min())
        losses = np.maximum(losses[allowed], 1e-12 * losses.max() + 1e-300)
        # Mallows' criterion judges the noise by the largest model.
        fit_term = losses / losses.min() if self._options.criterion == "cp" else np.log(losses)
        scores = fit_term + self.charge(contrast) * sizes[allowed]
        best = allowed.nonzero()[0][scores.argmin()]
        return Selected(fits[best], float(penalties[best]), penalties[allowed], scores)

    def _penalties(self, penalty: float, costs: Floats, shape: str, last: Floats | None) -> Floats:
        penalties = penalty * costs
        if last is not None and shape == "scad":
            penalties *= scad_slopes(np.abs(last), penalties)
        return np.where(costs < BARRED, self._n * penalties, BARRED)

    def _on_grid(
        self, rows: Rows, contrast: Contrast, costs: Floats, shape: str, last: Floats | None
    ) -> tuple[Floats, Floats, Floats]:
        penalties = self.largest_penalty(rows, contrast, costs) * _GRID
        start = None
        fits, losses = [], []
        for penalty in penalties:
            fit, start = contrast.solve(rows, self._penalties(penalty, costs, shape, last), start)
            fits.append(fit)
            losses.append(rows.weights @ contrast.values(rows.residuals(fit)))
            if np.count_nonzero(fit[1:]) > self.most_drivers:
                break
        return penalties[: len(fits)], np.array(fits), np.array(losses)
