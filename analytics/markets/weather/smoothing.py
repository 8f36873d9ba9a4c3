"""Smoothing around the year with a quartic kernel, at a fixed bandwidth or one chosen by day."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.ndimage import convolve1d

from analytics.core.inputs import Floats
from analytics.smoothing.kernels import quartic

FIXED_BANDWIDTH = 4.49
SEQUENCES = (
    (1, 2, 3, 4, 5, 6, 7),
    (1, 2, 3, 5, 7, 10, 13),
    (3, 5, 7, 9, 11, 13, 15),
    (3, 5, 8, 12, 17, 23, 30),
    (5, 7, 10, 14, 19, 25, 32),
    (7, 9, 11, 14, 17, 20, 24),
)
_RUNS = 10_000
_POWER = 0.5
_SMOOTHING_DAYS = 15


def circular_mean(daily: Floats, bandwidth: float) -> Floats:
    """Around a circle of equal steps, this is the local linear fit too: the slope drops out."""
    weights = quartic(np.arange(-int(bandwidth), int(bandwidth) + 1), bandwidth)
    return convolve1d(daily, weights / weights.sum(), mode="wrap")


def _divergence(first: Floats, second: Any, of_variance: bool) -> Floats:
    """Kullback-Leibler, between normal laws with these variances, or with these means."""
    if not of_variance:
        return (first - second) ** 2 / 2
    return (first / second - 1 - np.log(first / second)).clip(0) / 2


def _kernels(sequence: tuple[int, ...]) -> Floats:
    return quartic(np.arange(-sequence[-1], sequence[-1] + 1), np.array(sequence)[:, None])


@lru_cache(maxsize=256)
def critical_values(sequence: tuple[int, ...], alpha: float, years: int | None = None) -> Floats:
    """For the variance over so many `years`; with None, for the mean over any number.

    Each is the lowest at which needless stops, on data with no season, stay within their share
    of `alpha` times the estimation risk.
    """
    generator = np.random.default_rng(0)
    kernels = _kernels(sequence)
    of_variance = bool(years)
    shape = (kernels.shape[1], _RUNS)
    count = len(sequence)
    draws = generator.chisquare(years, shape) / years if years else generator.normal(size=shape)
    sizes = kernels.sum(axis=1, keepdims=True)
    fits = kernels @ draws / sizes
    sizes = sizes * (years or 1)
    bound = ((sizes * _divergence(fits, float(of_variance), of_variance)) ** _POWER).mean(1).max()
    tests = sizes[:, None] * _divergence(fits[:, None], fits, of_variance)
    # By where a run stopped, then by run: what that costs at each wider bandwidth.
    costs = (tests**_POWER * np.tri(count)[..., None]).transpose(1, 2, 0).reshape(-1, count)
    stops = np.full(_RUNS, count - 1)
    runs = np.arange(_RUNS)
    values = []
    for k in range(count - 1):
        worst = np.maximum.accumulate(tests[k, k + 1 :])
        low = 1e-4
        high = 100.0
        for _ in range(14):
            middle = (low * high) ** 0.5
            tried = np.minimum(stops, k + (worst <= middle).sum(axis=0))
            spent = (np.ones(_RUNS) @ costs.take(tried * _RUNS + runs, axis=0)).max() / _RUNS
            low, high = (
                (middle, high) if spent > (k + 1) * alpha * bound / (count - 1) else (low, middle)
            )
        stops = np.minimum(stops, k + (worst <= high).sum(axis=0))
        values.append(high)
    return np.array(values)


def adaptive_mean(
    daily: Floats,
    years: int,
    sequence: tuple[int, ...],
    alpha: float,
    *,
    deviation: float | None = None,
    smooth: bool = False,
) -> tuple[Floats, Floats]:
    """The curve, and each day's bandwidth: the widest whose fit all narrower ones accept.

    `daily` averages so many `years`. It holds values of a given `deviation`, or with None squares.
    """
    of_variance = deviation is None
    fits = np.array([circular_mean(daily, width) for width in sequence])
    scaled = fits.clip(1e-12 * daily.mean()) if deviation is None else fits / deviation
    sizes = years * _kernels(sequence).sum(axis=1)[:, None, None]
    limits = np.append(critical_values(sequence, alpha, years if of_variance else None), np.inf)
    failed = sizes * _divergence(scaled[:, None], scaled, of_variance) > limits[:, None, None]
    failed &= ~np.tri(len(sequence), dtype=bool)[..., None]
    kept = np.logical_and.accumulate(~failed.any(axis=0)).sum(axis=0) - 1
    widths = np.array(sequence, dtype=float)[kept]
    days = np.arange(len(daily))
    if not smooth:
        return fits[kept, days], widths
    widths = circular_mean(widths, _SMOOTHING_DAYS)
    apart = np.abs(days[:, None] - days)
    weights = quartic(np.minimum(apart, len(days) - apart), widths[:, None])
    return weights @ daily / weights.sum(axis=1), widths
