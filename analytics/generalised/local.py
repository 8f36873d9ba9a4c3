"""Local likelihood: kernel-weighted polynomial fits of a GLM along one variable."""

from typing import Any, NamedTuple

import numpy as np

from analytics.core.inputs import Floats
from analytics.generalised.families import FAMILIES, Family
from analytics.smoothing.kernels import epanechnikov
from analytics.solvers.kernels.likelihood import local_likelihood

EPANECHNIKOV, QUARTIC = 1, 2
_MOST_STEPS = 40


class LocalFits(NamedTuple):
    """One entry per point, but for `averaged`: each row's weighted sum of the polynomials.

    `losses` are deviances up to a term in the outcomes alone. `information` and `spread` are the
    two matrices of the sandwich, for polynomials in the distance over the windows' `unit`.
    """

    coefficients: Floats
    averaged: Floats
    losses: Floats
    information: Floats
    spread: Floats

    @property
    def inverse(self) -> Floats:
        return np.linalg.pinv(self.information, rcond=1e-11, hermitian=True)

    @property
    def variances(self) -> Floats:
        """Of the curve, for a dispersion of 1. NaN where the window cannot carry the polynomial."""
        first = self.inverse[:, 0]
        values = np.linalg.eigvalsh(self.information)
        found = np.einsum("gi,gij,gj->g", first, self.spread, first)
        return np.where(values[:, 0] > 1e-11 * values[:, -1], found, np.nan)


class Windows:
    """The rows around each of some ascending `points`. Arrays go in and out in the rows' order."""

    def __init__(
        self, x: Floats, points: Floats, bandwidth: float, degree: int, kernel: int
    ) -> None:
        self.points = points.copy()
        self.bandwidth = float(bandwidth)
        self.terms = degree + 1
        self.unit = min(self.bandwidth, np.ptp(x)) or self.bandwidth
        self._order = np.argsort(x, kind="stable")
        self._kernel = kernel
        self._data = np.array([x[self._order], 0 * x, 0 * x, np.ones(len(x))])

    def normalise(self) -> None:
        """Make each row's weights sum to 1 over the points, which corrects the boundaries."""
        ones = np.tile([1.0, 0, 0, 0], (len(self.points), 1))
        totals = self.fit(0.0, FAMILIES["continuous"], start=ones, steps=0, summarise=False)
        self._data[3] /= totals.averaged[self._order]

    def weights(self, point: float) -> Floats:
        """Each row's weight at any point."""
        found = np.empty(len(self._order))
        shape = epanechnikov(self._data[0] - point, self.bandwidth) ** self._kernel
        found[self._order] = self._data[3] * shape
        return found

    def at(self, points: Floats) -> "Windows":
        """The same weights around other points."""
        other = object.__new__(Windows)
        vars(other).update(vars(self), points=points.copy())
        return other

    def trace(self) -> float:
        """Of the integrated smoothing matrix, which is never formed."""
        fits = self.fit(0.0, FAMILIES["continuous"], steps=0)
        return float(np.einsum("gij,gji->", fits.inverse, fits.spread))

    def fit(
        self,
        y: Any,
        family: Family,
        offset: Any = 0.0,
        *,
        start: Floats | None = None,
        steps: int = _MOST_STEPS,
        summarise: bool = True,
    ) -> LocalFits:
        """`start` has four coefficients for each point, and is zero by default."""
        data = self._data.copy()
        n = len(self._order)
        data[1] = np.broadcast_to(y, n)[self._order]
        data[2] = np.broadcast_to(offset, n)[self._order]
        coefficients = np.zeros((len(self.points), 4)) if start is None else start.copy()
        code = list(FAMILIES).index(family.name)
        sums_by_row, losses, sums = local_likelihood(
            data,
            self.points,
            self.bandwidth,
            self._kernel,
            code,
            self.terms,
            coefficients,
            steps,
            summarise,
        )
        averaged = np.empty(n)
        averaged[self._order] = sums_by_row
        powers = np.add.outer(*[np.arange(self.terms)] * 2)
        return LocalFits(coefficients, averaged, losses, sums[:, 0, powers], sums[:, 1, powers])
