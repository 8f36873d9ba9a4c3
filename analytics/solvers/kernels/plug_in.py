"""The direct plug-in bandwidth for a local linear mean (Ruppert, Sheather and Wand, 1995).

The best bandwidth depends on the noise and on the curve's second derivative. Both are estimated
by local fits, whose own bandwidths come from quartics fitted in a few blocks.
"""

import numpy as np

from analytics.solvers.kernels import helper, kernel
from analytics.solvers.kernels.vectors import Floats

REACH = 4.0
"""The normal kernel is cut off this many bandwidths from its centre."""
_BINS = 401
_ROOT_PI = np.pi**0.5
_NOISE_CONSTANT = 4 * (0.5 + 2 * 2**0.5 - 4 / 3 * 3**0.5) / (2 * np.pi) ** 0.5


@helper
def _polynomial(sums: Floats, terms: int, work: Floats) -> bool:
    """Solve normal equations into ``sums[1]``, and tell whether they could be solved.

    ``sums[0]`` holds the weighted sums of powers of x, and ``sums[1]`` those times y.
    """
    for i in range(terms):
        for j in range(terms):
            work[i, j] = sums[0, i + j]
    for i in range(terms):
        if not work[i, i] > 1e-10 * sums[0, 2 * i]:
            return False
        for row in range(terms):
            if row != i:
                factor = work[row, i] / work[i, i]
                for j in range(i, terms):
                    work[row, j] -= factor * work[i, j]
                sums[1, row] -= factor * sums[1, i]
    for i in range(terms):
        sums[1, i] /= work[i, i]
    return True


@helper
def _clear(sums: Floats) -> None:
    for power in range(sums.shape[1]):
        sums[0, power] = sums[1, power] = 0.0


@helper
def _accumulate(sums: Floats, terms: int, z: float, weight: float, weighted_y: float) -> None:
    for power in range(2 * terms - 1):
        sums[0, power] += weight
        sums[1, power] += weighted_y
        weight, weighted_y = weight * z, weighted_y * z


@helper
def _quartics(x: Floats, y: Floats, blocks: int, sums: Floats, work: Floats) -> tuple[float, float]:
    """The residual sum of squares, and the mean product of second and fourth derivatives."""
    n, squares, products = len(x), 0.0, 0.0
    for block in range(blocks):
        first = block * (n // blocks)
        last = n if block == blocks - 1 else first + n // blocks
        centre, half = (x[first] + x[last - 1]) / 2, (x[last - 1] - x[first]) / 2
        _clear(sums)
        for i in range(first, last):
            _accumulate(sums, 5, (x[i] - centre) / half, 1.0, y[i])
        if not (half > 0 and _polynomial(sums, 5, work)):
            return np.inf, 0.0
        c = sums[1]
        for i in range(first, last):
            z = (x[i] - centre) / half
            squares += (y[i] - c[0] - z * (c[1] + z * (c[2] + z * (c[3] + z * c[4])))) ** 2
            products += (2 * c[2] + z * (6 * c[3] + 12 * c[4] * z)) * 24 * c[4] / half**6
    return squares, products / n


@helper
def _curvature(bins: Floats, width: float, sums: Floats, work: Floats) -> float:
    """The sum of squared second derivatives by local cubics, leaving out 5% at each end."""
    total = 0.0
    for at in range(len(bins)):
        if bins[at, 1] > 0 and 0.05 <= bins[at, 0] <= 0.95:
            _clear(sums)
            for i in range(len(bins)):
                z = (bins[i, 0] - bins[at, 0]) / width
                if abs(z) <= REACH:
                    weight = np.exp(-0.5 * z * z)
                    _accumulate(sums, 4, z, weight * bins[i, 1], weight * bins[i, 2])
            if _polynomial(sums, 4, work):
                total += bins[at, 1] * (2 * sums[1, 2] / width**2) ** 2
    return total


@helper
def _noise(bins: Floats, squares: float, width: float) -> float:
    """The variance about a local linear fit, on its residual degrees of freedom."""
    freedom = 0.0
    for at in range(len(bins)):
        s0 = s1 = s2 = t0 = t1 = u0 = u1 = u2 = 0.0
        if bins[at, 1] == 0:
            continue
        for i in range(len(bins)):
            z = (bins[i, 0] - bins[at, 0]) / width
            if abs(z) <= REACH:
                weight = np.exp(-0.5 * z * z)
                mass = weight * bins[i, 1]
                s0, s1, s2 = s0 + mass, s1 + mass * z, s2 + mass * z * z
                t0, t1 = t0 + weight * bins[i, 2], t1 + weight * bins[i, 2] * z
                u0, u1, u2 = u0 + mass * weight, u1 + mass * weight * z, u2 + mass * weight * z * z
        # The fit gives a row the weight kernel * (a + b * z); a lone point is its own fit.
        determinant, a, b = s0 * s2 - s1 * s1, 1 / s0, 0.0
        if determinant > 1e-10 * s0 * s2:
            a, b = s2 / determinant, -s1 / determinant
        fitted = a * t0 + b * t1
        squares += fitted * (fitted * bins[at, 1] - 2 * bins[at, 2])
        freedom += bins[at, 1] * (1 - 2 * a + a * a * u0 + 2 * a * b * u1 + b * b * u2)
    return squares / freedom


@kernel
def plug_in(x: Floats, y: Floats) -> float:
    """The bandwidth for ascending `x`, or NaN if the data do not determine one."""
    trim = len(x) // 100
    n = len(x) - 2 * trim
    span = x[trim + n - 1] - x[trim]
    if n < 10 or not span > 0:
        return np.nan
    u, v, mean, squares = np.empty(n), np.empty(n), 0.0, 0.0
    for i in range(n):
        mean += y[trim + i] / n
    for i in range(n):
        u[i], v[i] = (x[trim + i] - x[trim]) / span, y[trim + i] - mean
        squares += v[i] * v[i]
    sums, work = np.empty((2, 9)), np.empty((5, 5))

    # Mallows' criterion chooses the number of blocks, judging the noise by the finest split.
    noise, least, variance, product = 0.0, np.inf, 0.0, 0.0
    for blocks in range(max(1, min(5, n // 20)), 0, -1):
        unexplained, products = _quartics(u, v, blocks, sums, work)
        if unexplained < np.inf:
            if noise == 0:
                noise = unexplained / (n - 5 * blocks)
            criterion = unexplained / noise + 10 * blocks
            if criterion <= least:
                least, variance, product = criterion, unexplained / (n - 5 * blocks), products
    if not (variance > 1e-20 * squares / n and product != 0):
        return np.nan

    bins = np.zeros((min(n, _BINS), 3))  # Position, count and sum of y.
    for at in range(len(bins)):
        bins[at, 0] = u[at] if n <= _BINS else at / (_BINS - 1)
    for i in range(n):
        place = float(i) if n <= _BINS else u[i] * (_BINS - 1)
        at = min(int(place), len(bins) - 2)
        for to, share in ((at, at + 1 - place), (at + 1, place - at)):
            bins[to, 1] += share
            bins[to, 2] += share * v[i]

    constant = (3 / 8 if product < 0 else 15 / 16) / _ROOT_PI
    width = (constant * variance / (abs(product) * n)) ** (1 / 7)
    curvature = _curvature(bins, width, sums, work)
    if not curvature > 0:
        return np.nan
    variance = _noise(bins, squares, (_NOISE_CONSTANT * (variance / curvature) ** 2) ** (1 / 9))
    return span * (variance / (2 * _ROOT_PI * curvature)) ** 0.2 if variance > 0 else np.nan
