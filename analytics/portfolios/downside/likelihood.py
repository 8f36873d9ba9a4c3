"""The FCVAR's likelihood, with all but d and a few other parameters concentrated out.

Every term of the model is a filter of the data, so one matrix of cross products per d holds all
that the likelihood needs. Arrays here have one such matrix for each of many d at once.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline

from analytics.core.inputs import Floats
from analytics.portfolios.downside.memory import difference_weights

CONSTANTS = ("restricted", "level", "none")
_GRID_STEP = 0.03
_ZOOM = 9
_RIDGE = 1e-13


class Design(NamedTuple):
    """`rank` None is the paper's restricted model: one relation of two risks, and two returns."""

    lags: int
    rank: int | None
    constant: str
    withheld: int


class Peak(NamedTuple):
    """The best d and the profile. `extras` are the level, then the risk relation's angle."""

    d: float
    extras: Floats
    value: float
    profile: Floats


def grid(d_range: tuple[float, float]) -> Floats:
    low, high = d_range
    return np.linspace(low, high, max(3, round((high - low) / _GRID_STEP) + 1) if high > low else 1)


def filters(orders: tuple[float, ...], n: int, lags: int) -> Floats:
    """Spectra of Δᵈ, of L_d, and of each L_dⁱ Δᵈ, cut off at n rows."""
    size = fft.next_fast_len(2 * n - 1, real=True)
    weights = difference_weights(orders, n)
    spectra = [fft.rfft(weights, size), fft.rfft(np.eye(1, n) - weights, size)]
    for lag in range(lags):
        spectra.append(fft.rfft(fft.irfft(spectra[1] * spectra[lag and -1], size)[:, :n], size))
    return np.stack(spectra, axis=1)


_grid_filters = lru_cache(maxsize=4)(filters)


def terms(z: Floats, spectra: Floats) -> Floats:
    """By d and row, each filter of each column of z and of a constant, filter after filter."""
    n = len(z)
    size = fft.next_fast_len(2 * len(z) - 1, real=True)
    transforms = fft.rfft(np.vstack([z.T, np.ones(n)]), size)
    filtered = fft.irfft(spectra[:, :, None] * transforms, size)[..., :n]
    return filtered.reshape(len(spectra), -1, n).swapaxes(1, 2)


def roots(z: Floats, spectra: Floats, withheld: int) -> Floats:
    """Triangular roots of the terms' cross products, which at small d would lose their digits."""
    parts = np.array_split(spectra, 1 + len(z) * len(spectra) // 30_000)
    return np.concatenate(
        [np.linalg.qr(terms(z, part)[:, withheld:], mode="r") for part in parts if len(part)]
    )


def blocks(columns: Floats, design: Design, extras: Floats) -> tuple[Floats, Floats, Floats]:
    """From `terms` or their `roots`: the left side, the long-run terms and the short-run terms."""
    parts = columns.reshape(*columns.shape[:-1], design.lags + 2, -1)
    series, ones = parts[..., :-1], parts[..., -1:]
    if design.constant == "level":
        series = series - ones * extras[..., None, None, : series.shape[-1]]
    long = series[..., 1, :]
    if design.rank is None:
        angle = extras[..., -1:, None]
        gap = np.cos(angle) * long[..., 1:2] - np.sin(angle) * long[..., :1]
        rest = np.broadcast_to(long[..., 2:], (*gap.shape[:-1], 2))
        long = np.concatenate([gap, rest], -1)
    if design.constant == "restricted":
        long = np.concatenate([long, np.broadcast_to(ones[..., 1, :], (*long.shape[:-1], 1))], -1)
    short = series[..., 2:, :].reshape(*series.shape[:-2], -1)
    return tuple(  # type: ignore[return-value]
        np.broadcast_to(part, (*long.shape[:-1], part.shape[-1]))
        for part in (series[..., 0, :], long, short)
    )


def canonical(left: Floats, long: Floats, short: Floats) -> tuple[Floats, Floats, Floats]:
    """Reduced-rank regression: log det of the squared errors at full rank, and two roots.

    The first root is that of the long-run terms, net of the short-run ones. The second has as its
    squared singular values the odds λ / (1 - λ) of the squared canonical correlations.
    """
    start = short.shape[-1]
    end = short.shape[-1] + long.shape[-1]
    root: Any = np.linalg.qr(np.concatenate([short, long, left], -1), mode="r")
    errors = root[..., end:, end:] + _RIDGE * np.eye(left.shape[-1])
    odds = root[..., start:end, end:] @ np.linalg.inv(errors)
    logs = 2 * np.log(np.abs(np.einsum("...ii->...i", errors))).sum(-1)
    return logs, root[..., start:end, start:end], odds


def concentrated(columns: Floats, design: Design, extras: Floats, rows: int) -> Floats:
    """The highest log likelihood given d and the `extras`."""
    left, long, short = blocks(columns, design, extras)
    logs, _, odds = canonical(left, long, short)
    rank = 3 if design.rank is None else design.rank
    p = left.shape[-1]
    lost = np.log1p(np.linalg.eigvalsh(odds.swapaxes(-1, -2) @ odds)[..., : p - rank]).sum(-1)
    return -rows / 2 * (logs + lost + p * (1 + np.log(2 * np.pi / rows)))


class Likelihood:
    """Of one data set with columns of about unit size, for any rank."""

    def __init__(self, z: Floats, design: Design, d_range: tuple[float, float]) -> None:
        self._z = z
        self._design = design
        self.orders = grid(d_range)
        self.rows = len(z) - design.withheld
        cached = _grid_filters if len(z) <= 2000 else filters
        self._roots = roots(z, cached(tuple(self.orders), len(z), design.lags), design.withheld)

    def peak(self, rank: int | None) -> Peak:
        """Search the grid, then a finer one around its best point, then a spline through that."""
        design = self._design._replace(rank=rank)
        profile, extras = self._climb(self._roots, design, self._starts(design))
        if extras.size:  # A neighbouring d may have found a better hill.
            neighbours = np.stack([np.roll(extras, shift, axis=0) for shift in (0, 1, -1)], axis=1)
            profile, extras = self._climb(self._roots, design, neighbours)
        orders, values = self.orders, profile
        for refine in (_around_best, _interpolated_best) if len(orders) > 1 else ():
            start = extras[values.argmax()]
            orders = refine(orders, values)
            spectra = filters(tuple(orders), len(self._z), design.lags)
            near = roots(self._z, spectra, design.withheld)
            values, extras = self._climb(near, design, start[None, None])
        return Peak(float(orders[0]), extras[0], float(values[0]), profile)

    def _starts(self, design: Design) -> Floats:
        levels = [self._z[0], self._z.mean(axis=0)] if design.constant == "level" else [[]]
        angles = np.arange(12)[:, None] * np.pi / 12 if design.rank is None else np.empty((1, 0))
        return np.array([[np.append(level, angle) for level in levels for angle in angles]])

    def _climb(self, columns: Floats, design: Design, starts: Floats) -> tuple[Floats, Floats]:
        def value(extras: Floats) -> Floats:
            return concentrated(columns[:, None], design, extras, self.rows)

        return _newton(value, np.broadcast_to(starts, (len(columns), *starts.shape[1:])))


def _around_best(orders: Floats, values: Floats) -> Floats:
    best = int(values.argmax())
    return np.linspace(orders[max(best - 1, 0)], orders[min(best + 1, len(orders) - 1)], _ZOOM)


def _interpolated_best(orders: Floats, values: Floats) -> Floats:
    spline = CubicSpline(orders, values, extrapolate=False)
    points = np.append(spline.derivative().roots(), orders)
    return points[[np.nanargmax(spline(points))]]


def _newton(value: Callable[[Floats], Floats], starts: Floats) -> tuple[Floats, Floats]:
    """Maximise many small problems at once. Points have the axes problem, trial and parameter."""

    def best_of(points: Floats) -> tuple[Floats, Floats]:
        values = value(points)
        chosen = np.arange(len(points)), values.argmax(axis=1)
        return values[chosen], points[chosen]

    height, point = best_of(starts)
    size = starts.shape[-1]
    h = 1e-4
    unit = h * np.eye(size)
    first, second = np.triu_indices(size, 1)
    stencil = np.vstack([unit, -unit, unit[first] + unit[second]])
    lengths = np.array([0, 0.02, 0.1, 0.4, 1, 2.5])[:, None]
    for _ in range(30 if size else 0):
        rises = value(point[:, None] + stencil) - height[:, None]
        up, down, both = np.split(rises, [size, 2 * size], axis=1)
        bends = (up + down)[:, None] * np.eye(size)
        bends[:, first, second] = bends[:, second, first] = both - up[:, first] - up[:, second]
        sizes, axes = np.linalg.eigh(bends / h**2)
        along = np.einsum("gji,gj->gi", axes, (up - down) / (2 * h)) / np.abs(sizes).clip(1e-2)
        move = np.einsum("gij,gj->gi", axes, along)
        before, (height, point) = height, best_of(point[:, None] + lengths * move[:, None])
        if (height - before).max() < 1e-7:
            break
    return height, point
