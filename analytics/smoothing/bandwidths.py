"""Rules for a normal kernel's bandwidth, which is its standard deviation."""

from functools import lru_cache
from typing import TypeVar

import numpy as np
from scipy.special import eval_hermitenorm, ndtr, ndtri

from analytics.core.inputs import Floats
from analytics.smoothing.kernels import normal_density
from analytics.solvers.kernels.plug_in import plug_in

Scales = TypeVar("Scales", float, Floats)


def plug_in_bandwidth(x: Floats, y: Floats) -> float | None:
    """The direct plug-in for a local linear mean; None if the data do not determine one."""
    order = np.argsort(x, kind="stable")
    bandwidth = plug_in(x[order], y[order])
    return float(bandwidth) if bandwidth > 0 else None


def robust_scale(samples: Floats, normal_range: float = 1.349) -> Floats:
    """Along the last axis, the lesser of the deviation and the scaled interquartile range.

    Where half of the values are tied, that range is zero and the deviation stands alone.
    """
    deviation = np.nanstd(samples, axis=-1, ddof=1)
    low, high = np.nanquantile(samples, [0.25, 0.75], axis=-1)
    ranged = (high - low) / normal_range
    return np.where(ranged > 1e-9 * deviation, np.minimum(deviation, ranged), deviation)


def silverman_bandwidth(scale: Scales, count: int | np.ndarray, factor: float = 1.06) -> Scales:
    """Silverman's (1986) rule of thumb, for `count` values whose spread is `scale`.

    The `factor` 1.06 is best for a normal sample. His more cautious rule takes 0.9, with the
    `robust_scale`.
    """
    return factor * scale * count**-0.2


def density_plug_in(sample: Floats) -> float:
    """The two-stage plug-in for a density (Sheather and Jones, 1991), without binning."""
    n = len(sample)
    scale = float(robust_scale(sample))
    gaps = np.subtract.outer(sample, sample) / scale

    def roughness(order: int, pilot: float) -> float:
        z = gaps / pilot
        return float((eval_hermitenorm(order, z) * normal_density(z)).mean() / pilot ** (order + 1))

    sixth = roughness(6, (2**5.5 / (7 * n)) ** (1 / 9))
    fourth = roughness(4, (-3 * np.sqrt(2 / np.pi) / (sixth * n)) ** (1 / 7))
    return scale * (2 * np.sqrt(np.pi) * fourth * n) ** -0.2


@lru_cache(maxsize=256)
def level_factor(level: float, loss: str = "quantile") -> float:
    """How much wider than the mean's a level's bandwidth should be (Yu and Jones, 1998).

    It is the fifth root of the level's variance relative to the mean's, under normal noise.
    """
    z = float(ndtri(level))
    if loss == "quantile":
        return float(level * (1 - level) / normal_density(z) ** 2) ** 0.2
    for _ in range(100):  # Newton's method for the normal law's expectile.
        weight = level + (1 - 2 * level) * float(ndtr(z))
        z = (2 * level - 1) * float(normal_density(z)) / weight
    below = (1 + z * z) * float(ndtr(z)) + z * float(normal_density(z))
    return (((1 - level) ** 2 * below + level**2 * (1 + z * z - below)) / weight**2) ** 0.2


def neighbour_distances(x: Floats, points: Floats, count: int) -> Floats:
    """How far from each point its `count`-th nearest value of the ascending `x` is."""
    low = x[: len(x) - count + 1]
    high = x[count - 1 :]
    after = np.searchsorted((low + high) / 2, points)
    starts = np.clip([after - 1, after], 0, len(low) - 1)
    return np.maximum(points - low[starts], high[starts] - points).min(axis=0)
