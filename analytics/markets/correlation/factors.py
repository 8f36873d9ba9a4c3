"""A dynamic semiparametric factor model (DSFM) of surfaces seen at different points each day.

The surfaces lie on the unit square.

Points are binned on a fine lattice, so the smoothing costs the same however many there are.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.ndimage import map_coordinates

from analytics.core.errors import InputError
from analytics.core.inputs import Floats
from analytics.smoothing.components import components_needed, leading_signs
from analytics.smoothing.kernels import quartic

GRID = np.linspace(0, 1, 15)
BANDWIDTHS = tuple(product((0.12, 0.2, 0.33), (0.1, 0.17, 0.3)))
"""Those that the criterion tries, for moneyness and maturity."""
_LATTICE = np.linspace(0, 1, 43)
_PILOT = (0.25, 0.25)
_RIDGE = 1e-3
_BACKFITS = 3
_EXPLAINED = 0.95
MOST_FACTORS = 5
_SLOPES = ((0, 0), (1, 0), (0, 1))
"""The powers of the two distances in a local plane's terms."""


@dataclass(frozen=True, eq=False)
class SurfaceFactors:
    """`surfaces` holds the mean and then each loading, on `GRID` by `GRID`.

    `variances` are all the positive eigenvalues, of which the first belong to the loadings.
    """

    surfaces: Floats
    variances: Floats
    bandwidths: tuple[float, float]

    @property
    def count(self) -> int:
        return len(self.surfaces) - 1

    def at(self, places: Floats) -> Floats:
        """The surfaces at points given as two rows; one column for each."""
        steps = places * (len(GRID) - 1)
        return np.column_stack(
            [map_coordinates(s, steps, order=1, mode="nearest") for s in self.surfaces]
        )

    def scores(self, days: Any, places: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Each day's least-squares scores, NaN where its points are too few, and the residuals."""
        terms = self.at(places)
        x = terms[:, 1:]
        y = values - terms[:, 0]
        by_day = sparse.csr_array((np.ones(len(days)), (days, np.arange(len(days)))))
        squares = (by_day @ (x[:, :, None] * x[:, None]).reshape(len(x), -1)).reshape(
            -1, self.count, self.count
        )
        found = (
            np.linalg.pinv(squares, 1e-6, hermitian=True) @ (by_day @ (x * y[:, None]))[..., None]
        )[..., 0]
        found[np.bincount(days) < self.count + 2] = np.nan
        return found, y - (x * found[days]).sum(axis=1)


class Panel:
    """Values by day, numbered from 0, at `places` given as two rows."""

    def __init__(self, days: Any, places: Floats, values: Floats) -> None:
        self.days, self.places, self.values = days, places, values
        steps = np.rint(places * (len(_LATTICE) - 1)).astype(int)
        self._bins = steps[0] * len(_LATTICE) + steps[1]
        # Each node of the grid must reach some points, however few expiries are quoted.
        occupied = [_LATTICE[np.unique(axis)] for axis in steps]
        gaps = [np.diff(np.r_[-nodes[0], nodes, 2 - nodes[-1]]).max() for nodes in occupied]
        self._least = np.array([0.6 * gap for gap in gaps])

    def fit(self, bandwidths: tuple[float, ...], count: int | None = None) -> SurfaceFactors:
        """Local planes for the mean, and for the products of residuals within a day."""
        widths = np.maximum(bandwidths, self._least)
        apart = [(_LATTICE[:, None] - GRID) / width for width in widths]
        kernels = {
            powers: np.kron(
                *(quartic(d, 1) * d**power for d, power in zip(apart, powers, strict=True))
            )
            for powers in product(range(3), repeat=2)
            if sum(powers) < 3
        }
        counts = self._binned(np.ones(len(self.values)))
        shape = (len(GRID), len(GRID))
        normal = [[counts.sum(axis=0) @ kernels[_plus(p, q)] for q in _SLOPES] for p in _SLOPES]
        used = (float(widths[0]), float(widths[1]))
        level = self.values.mean()
        residuals = self.values - level
        # Listed expiries pass each maturity on few days, whose level must not become its mean.
        for _ in range(_BACKFITS):
            levels = self._levels(residuals)
            centred = self._binned(self.values - level - levels + levels.mean()).sum(axis=0)
            mean = level + _heights(normal, [centred @ kernels[p] for p in _SLOPES])
            residuals = (
                self.values
                - SurfaceFactors(mean.reshape(1, *shape), mean, used).at(self.places)[:, 0]
            )
        covariance = self._covariance(kernels, counts, residuals)
        edge = np.r_[0.5, np.ones(len(GRID) - 2), 0.5] / (len(GRID) - 1)
        cover = normal[0][0] / kernels[0, 0].sum(axis=0)
        weights = np.outer(edge, edge).ravel() * (cover > 0.1 * np.median(cover))
        roots = np.sqrt(weights / weights.sum())
        sizes, vectors = (
            part[..., ::-1] for part in np.linalg.eigh(covariance * np.outer(roots, roots))
        )
        sizes = sizes[sizes > 1e-9 * max(sizes[0], 1e-12)]
        if len(sizes) < 2:
            raise InputError(
                "The correlation surface hardly moves, so it has no factors. Use more days."
            )
        count = min(
            count or max(2, min(components_needed(sizes, _EXPLAINED), MOST_FACTORS)), len(sizes)
        )
        loadings = covariance @ (vectors[:, :count] * roots[:, None]) / sizes[:count]
        rough = SurfaceFactors(np.vstack([mean, loadings.T]).reshape(-1, *shape), sizes, used)
        # Smoothing noise inflates the small eigenvalues. The scores measure them far better.
        scores = pd.DataFrame(rough.scores(self.days, self.places, self.values)[0]).dropna()
        score_variances, turn = (part[..., ::-1] for part in np.linalg.eigh(scores.cov(ddof=0)))
        loadings = loadings @ turn * leading_signs(loadings @ turn)
        surfaces = np.vstack([mean, loadings.T]).reshape(-1, *shape)
        return SurfaceFactors(surfaces, np.append(score_variances, sizes[count:]), used)

    def criterion(self, fit: SurfaceFactors) -> float:
        """The squared residuals, weighted against the points' density, with Akaike's penalty."""
        squares = fit.scores(self.days, self.places, self.values)[1] ** 2
        terms = squares / self._neighbours(_PILOT) * np.exp(2 / self._neighbours(fit.bandwidths))
        return float(np.nansum(terms))

    @cached_property
    def _totals(self) -> Floats:
        return (
            np.bincount(self._bins, minlength=len(_LATTICE) ** 2)
            .reshape(len(_LATTICE), -1)
            .astype(float)
        )

    def _neighbours(self, bandwidths: tuple[float, float]) -> Floats:
        """Each point's summed kernel weights, its own weight of 1 included."""
        first, second = (quartic(_LATTICE[:, None] - _LATTICE, width) for width in bandwidths)
        return (first @ self._totals @ second).ravel()[self._bins]

    def _levels(self, values: Floats) -> Floats:
        """For each point, its day's mean."""
        return (np.bincount(self.days, values) / np.bincount(self.days))[self.days]

    def _binned(self, values: Floats) -> Any:
        return sparse.csr_array(
            (values, (self.days, self._bins)), (self.days.max() + 1, len(_LATTICE) ** 2)
        )

    def _covariance(self, kernels: dict[Any, Floats], counts: Any, residuals: Floats) -> Floats:
        """Sums over all pairs within a day, less each point with itself, which holds the noise.

        Each day's squared level is in all its products. It is taken out and averaged by itself, or
        the chance of where that day's points fell would pass for further factors.
        """

        def pair_sums(binned: Any, selves: Floats) -> Any:
            daily = {p: binned @ kernel for p, kernel in kernels.items()}
            found = dict[Any, Floats]()
            filled = np.flatnonzero(selves)

            def between(p: Any, q: Any) -> Floats:
                if (p, q) not in found:
                    twice = (kernels[p][filled].T * selves[filled]) @ kernels[q][filled]
                    found[p, q] = daily[p].T @ daily[q] - twice
                    found[q, p] = found[p, q].T
                return found[p, q]

            return between

        ones = pair_sums(counts, counts.sum(axis=0))
        levels = self._levels(residuals)
        products, squares = (
            pair_sums(self._binned(values), self._binned(values**2).sum(axis=0))
            for values in (residuals, levels)
        )
        terms = [(p, (0, 0)) for p in _SLOPES] + [((0, 0), q) for q in _SLOPES[1:]]
        normal = [[ones(_plus(p, r), _plus(q, s)) for r, s in terms] for p, q in terms]
        found = _heights(normal, [products(p, q) - squares(p, q) for p, q in terms])
        return (found + found.T) / 2 + np.mean(levels**2)


def _plus(first: Any, second: Any) -> tuple[int, int]:
    return first[0] + second[0], first[1] + second[1]


def _heights(normal: list[list[Floats]], moments: list[Floats]) -> Floats:
    """The intercepts of many local fits. Slopes are damped, and a fit with no points gives zero."""
    matrix = np.moveaxis(np.array(normal), (0, 1), (-2, -1))
    size = len(moments)
    weight = matrix[..., :1, :1].clip(0)
    matrix += (_RIDGE * weight * (np.arange(size) > 0) + 1e-6 * (weight.mean() or 1)) * np.eye(size)
    return np.linalg.solve(matrix, np.stack(moments, -1)[..., None])[..., 0, 0]
