"""Large-sample covariances of quantile and expectile coefficients, across levels too."""

import numpy as np
from scipy.special import ndtri

from analytics.core.inputs import Floats
from analytics.smoothing.bandwidths import robust_scale
from analytics.smoothing.kernels import normal_density
from analytics.solvers.expectile import weighted_gram
from analytics.solvers.programme import Rows


def level_bandwidth(level: float, n: int) -> float:
    """Hall and Sheather's half-width in levels, halved until it fits between 0 and 1."""
    z = ndtri(level)
    width = (1.5 * (ndtri(0.975) * normal_density(z)) ** 2 / (2 * z * z + 1) / n) ** (1 / 3)
    while width >= min(level, 1 - level):
        width /= 2
    return float(width)


class Sandwich:
    """Bread, meat and bread for fits on the same independent rows.

    A quantile's bread is Powell's: it weights each row by a normal kernel of its residual, with
    the bandwidth that R's quantreg uses for ``se = "ker"``. An expectile's needs no bandwidth.
    """

    def __init__(self, rows: Rows, loss: str, levels: Floats, solutions: Floats) -> None:
        self._rows, self._loss, self._levels, self._solutions = rows, loss, levels, solutions
        self._breads = [self._bread(number) for number in range(len(levels))]
        if loss == "quantile":
            self._meat = weighted_gram(rows.columns, rows.weights**2)

    def covariance(self, first: int, second: int) -> Floats:
        """Between the coefficients at two levels, given by position."""
        if self._loss == "quantile":
            low, high = sorted(self._levels[[first, second]])
            meat = low * (1 - high) * self._meat
        else:
            (p, n), columns = self._rows.columns.shape, self._rows.columns
            products = np.prod([np.multiply(*self._weigh(level)) for level in (first, second)], 0)
            # Both expectile scores can differ in sign, so the weights cannot be rooted.
            meat = (columns * products) @ columns.T * (n / max(1, n - p))
        return self._breads[first] @ meat @ self._breads[second]

    def _weigh(self, number: int) -> tuple[Floats, Floats]:
        """The rows' expectile weights, and their residuals."""
        residuals = self._rows.residuals(self._solutions[number])
        return self._rows.weights * np.abs(self._levels[number] - (residuals < 0)), residuals

    def _bread(self, number: int) -> Floats:
        rows = self._rows
        level = self._levels[number]
        weights, residuals = self._weigh(number)
        if self._loss == "quantile":
            residuals *= rows.weights
            spread = float(robust_scale(residuals, 1.34))
            if spread < 1e-12:  # The fit passes through every row.
                return np.zeros((len(rows.columns),) * 2)
            half = level_bandwidth(level, len(residuals))
            width = (ndtri(level + half) - ndtri(level - half)) * spread
            weights = np.exp(-0.5 * np.minimum(np.abs(residuals) / width, 30) ** 2)
            weights *= rows.weights**2 / (width * np.sqrt(2 * np.pi))
        return np.linalg.pinv(weighted_gram(rows.columns, weights), 1e-14, hermitian=True)
