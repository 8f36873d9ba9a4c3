"""The four losses that a single-index model can minimise, behind one interface."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from analytics.core.inputs import Floats
from analytics.regression.sandwich import level_bandwidth
from analytics.risk.losses import asymmetric_loss
from analytics.smoothing.kernels import normal_density
from analytics.smoothing.local import LocalFit, local_linear, local_widths, solved_lines
from analytics.solvers.expectile import solve_expectile
from analytics.solvers.programme import Rows
from analytics.solvers.quantile import solve

CONTRASTS = ("quantile", "expectile", "composite", "l1-l2")
_COMPOSITE_LEVELS = np.arange(1, 10, 2) / 10
_REWEIGHTINGS = 60
_SMALLEST_RESIDUAL = 1e-3


class Contrast(ABC):
    """A convex loss. Its `power` is 1 if it grows like a residual's size, and 2 like its square.

    `level` is where the fit lies in the distribution, as far as smoothing is concerned.
    """

    level: float
    power = 1
    kind = "quantile"

    @abstractmethod
    def values(self, residuals: Floats) -> Floats: ...

    @abstractmethod
    def slopes(self, residuals: Floats) -> Floats:
        """The derivative of `values`."""

    @abstractmethod
    def curvature(self, residuals: Floats) -> float:
        """How fast the mean of `slopes` changes as the residuals shift."""

    @abstractmethod
    def solve(self, rows: Rows, penalties: Floats, start: Any = None) -> tuple[Floats, Any]:
        """The penalised coefficients, and a start for a neighbouring fit on the same rows."""

    def variance(self, residuals: Floats) -> float:
        """What takes the place of the noise's variance in standard errors."""
        return float(np.mean(self.slopes(residuals) ** 2)) / self.curvature(residuals) ** 2

    def tuned(self, residuals: Floats, optimal: bool) -> "Contrast":
        """The loss with its parts set for these residuals, and with `optimal` weighted too."""
        return self

    def lines(
        self, z: Floats, y: Floats, points: Floats, bandwidth: float, neighbours: int
    ) -> LocalFit:
        """Local linear fits, as `local_linear` gives them."""
        widths = local_widths(z, points, bandwidth, neighbours)
        free = np.zeros(2)
        heights, slopes = solved_lines(z, y, points, widths, lambda rows: self.solve(rows, free)[0])
        return LocalFit(heights, slopes, widths)


class _OneLevel(Contrast):
    def __init__(self, level: float) -> None:
        self.level = level

    def values(self, residuals: Floats) -> Floats:
        return asymmetric_loss(residuals, self.level, self.kind)

    def lines(
        self, z: Floats, y: Floats, points: Floats, bandwidth: float, neighbours: int
    ) -> LocalFit:
        return local_linear(z, y, points, self.level, self.kind, bandwidth, neighbours)


class Quantile(_OneLevel):
    def slopes(self, residuals: Floats) -> Floats:
        return self.level - (residuals < 0)

    def curvature(self, residuals: Floats) -> float:
        return _density(residuals, self.level)

    def variance(self, residuals: Floats) -> float:
        return self.level * (1 - self.level) / self.curvature(residuals) ** 2

    def solve(self, rows: Rows, penalties: Floats, start: Any = None) -> tuple[Floats, Any]:
        found = solve(rows, self.level, penalties, start)
        return found.coefficients, found


class Expectile(_OneLevel):
    power = 2
    kind = "expectile"

    def slopes(self, residuals: Floats) -> Floats:
        return 2 * np.abs(self.level - (residuals < 0)) * residuals

    def curvature(self, residuals: Floats) -> float:
        return 2 * float(np.abs(self.level - (residuals < 0)).mean())

    def solve(self, rows: Rows, penalties: Floats, start: Any = None) -> tuple[Floats, Any]:
        found = solve_expectile(rows, self.level, penalties, start)[0]
        return found, found


@dataclass(frozen=True, eq=False)
class _Mixture(Contrast):
    """A weighted sum of losses. It fits the centre of the distribution."""

    weights: Floats
    level = 0.5

    @abstractmethod
    def _parts(self, residuals: Floats) -> tuple[Floats, Floats]:
        """Each part's slopes, a row per part, and each part's curvature."""

    def slopes(self, residuals: Floats) -> Floats:
        return self.weights @ self._parts(residuals)[0]

    def curvature(self, residuals: Floats) -> float:
        return float(self.weights @ self._parts(residuals)[1])

    def _least_variance(self, residuals: Floats) -> Floats:
        """The weights, none negative, that minimise `variance`."""
        from scipy.optimize import nnls

        slopes, curvatures = self._parts(residuals)
        products = slopes @ slopes.T / len(residuals)
        root = np.linalg.cholesky(products + 1e-6 * np.eye(len(products)))
        weights = nnls(root.T, np.linalg.solve(root, curvatures / curvatures.max()))[0]
        return weights / weights.sum()


@dataclass(frozen=True, eq=False)
class Composite(_Mixture):
    """Check losses at five levels, each about that quantile of the noise: its offset."""

    offsets: Floats

    def values(self, residuals: Floats) -> Floats:
        return asymmetric_loss(residuals[:, None] - self.offsets, _COMPOSITE_LEVELS) @ self.weights

    def tuned(self, residuals: Floats, optimal: bool) -> Contrast:
        offsets = np.quantile(residuals, _COMPOSITE_LEVELS) - np.median(residuals)
        tuned = replace(self, offsets=offsets)
        return replace(tuned, weights=tuned._least_variance(residuals)) if optimal else tuned

    def solve(self, rows: Rows, penalties: Floats, start: Any = None) -> tuple[Floats, Any]:
        used = self.weights > 0
        stacked = Rows(
            rows.columns.repeat(used.sum(), axis=1),
            (rows.y[:, None] - self.offsets[used]).ravel(),
            np.outer(rows.weights, self.weights[used]).ravel(),
        )
        found = solve(stacked, np.tile(_COMPOSITE_LEVELS[used], len(rows.y)), penalties, start)
        return found.coefficients, found

    def _parts(self, residuals: Floats) -> tuple[Floats, Floats]:
        densities = np.array([_density(residuals, level) for level in _COMPOSITE_LEVELS])
        return _COMPOSITE_LEVELS[:, None] - (residuals < self.offsets[:, None]), densities


@dataclass(frozen=True, eq=False)
class Blend(_Mixture):
    """Absolute plus squared loss. The square is divided by `unit`, a typical residual."""

    unit: float

    def values(self, residuals: Floats) -> Floats:
        return self.weights[0] * np.abs(residuals) + self.weights[1] * residuals**2 / self.unit

    def tuned(self, residuals: Floats, optimal: bool) -> Contrast:
        tuned = replace(self, unit=max(1e-9, float(np.abs(residuals).mean())))
        return replace(tuned, weights=tuned._least_variance(residuals)) if optimal else tuned

    def solve(self, rows: Rows, penalties: Floats, start: Any = None) -> tuple[Floats, Any]:
        """Reweighted least squares: a parabola above each |r| touches it at the last residual."""
        point = np.zeros(len(penalties)) if start is None else start
        least: Any = np.inf
        for _ in range(_REWEIGHTINGS):
            residuals = rows.residuals(point)
            objective = rows.weights @ self.values(residuals) + penalties @ np.abs(point)
            if objective > (1 - 1e-5) * least:
                break
            sizes = np.maximum(np.abs(residuals), _SMALLEST_RESIDUAL * self.unit)
            weights = rows.weights * (self.weights[0] / sizes + 2 * self.weights[1] / self.unit)
            point = solve_expectile(Rows(rows.columns, rows.y, weights), 0.5, penalties, point)[0]
            least = objective
        return point, point

    def _parts(self, residuals: Floats) -> tuple[Floats, Floats]:
        slopes = np.array([np.sign(residuals), 2 * residuals / self.unit])
        return slopes, np.array([2 * _density(residuals, 0.5), 2 / self.unit])


def contrast_named(name: str, level: float, y: Floats) -> Contrast:
    """The loss, with equal weights and tuned to the response's own spread."""
    if name in ("quantile", "expectile"):
        return (Quantile if name == "quantile" else Expectile)(level)
    mixture = (
        Composite(np.full(5, 0.2), np.zeros(5))
        if name == "composite"
        else Blend(np.full(2, 0.5), 1.0)
    )
    return mixture.tuned(y - np.median(y), False)


def _density(residuals: Floats, level: float) -> float:
    """The residuals' density at a level, from the gap between two of their quantiles.

    A fit passes through some rows, which say nothing about the noise and are left out. The gap is
    rescaled so that a normal law's density comes out right.
    """
    free = residuals[np.abs(residuals) > 1e-9]
    free = free if len(free) >= 5 else residuals
    half = level_bandwidth(level, len(free))
    low, high = np.quantile(free, [level - half, level + half])
    normal = normal_density(ndtri(level))
    return float(normal * (ndtri(level + half) - ndtri(level - half)) / max(high - low, 1e-9))
