"""Local polynomial likelihood fits with a canonical link, on rows sorted by x.

A row's weight at a point is ``scale * (1 - u**2) ** power``, where u is its distance in
bandwidths. The polynomials are in u too, or in shares of the range where the bandwidth is wider.
`family` is 0 for normal, 1 for binary and 2 for counts.
"""

import math

import numpy as np

from analytics.solvers.kernels import helper, kernel
from analytics.solvers.kernels.vectors import Floats

_RIDGE = 1e-8
_SUMS = 7


@helper
def _moments(family: int, at: float) -> tuple[float, float]:
    """The mean and variance at a linear predictor."""
    if family == 0:
        return at, 1.0
    rate = math.exp(min(at, 200.0))
    if family == 2:
        return rate, rate
    share = 1 / (1 + rate)
    return rate * share, rate * share * share


@helper
def _loss(family: int, y: float, at: float) -> float:
    """The deviance, up to a term in y alone."""
    if family == 0:
        return (y - at) ** 2
    if family == 2:
        return 2 * (math.exp(min(at, 200.0)) - y * at)
    return 2 * (max(at, 0.0) + math.log1p(math.exp(-abs(at))) - y * at)


@helper
def _value(beta: Floats, u: float) -> float:
    return beta[0] + u * (beta[1] + u * (beta[2] + u * beta[3]))


@helper
def _total_loss(family: int, rows: Floats, count: int, beta: Floats) -> float:
    total = 0.0
    for i in range(count):
        total += rows[i, 1] * _loss(family, rows[i, 2], rows[i, 3] + _value(beta, rows[i, 0]))
    return total


@helper
def _newton_step(
    family: int, rows: Floats, count: int, terms: int, beta: Floats, ridge: float, work: Floats
) -> None:
    """Leave the step in the last row of `work`."""
    s0 = s1 = s2 = s3 = a0 = a1 = a2 = a3 = a4 = a5 = a6 = 0.0
    for i in range(count):
        u = rows[i, 0]
        mean, variance = _moments(family, rows[i, 3] + _value(beta, u))
        gap, weight, square = rows[i, 1] * (rows[i, 2] - mean), rows[i, 1] * variance, u * u
        s0, s1 = s0 + gap, s1 + gap * u
        a0, a1, a2 = a0 + weight, a1 + weight * u, a2 + weight * square
        if terms > 2:
            cube = square * u
            s2, s3 = s2 + gap * square, s3 + gap * cube
            a3, a4 = a3 + weight * cube, a4 + weight * square * square
            a5, a6 = a5 + weight * square * cube, a6 + weight * cube * cube
    scores, sums, step = (s0, s1, s2, s3), (a0, a1, a2, a3, a4, a5, a6), work[4]
    step[:] = 0
    for j in range(terms):
        step[j] = scores[j] - ridge * beta[j]
        for k in range(terms):
            work[j, k] = sums[j + k] + (ridge + 1e-14 * a0) * (j == k)
    for j in range(terms):
        for k in range(terms):
            if k != j:
                factor = work[k, j] / work[j, j]
                step[k] -= factor * step[j]
                for m in range(terms):
                    work[k, m] -= factor * work[j, m]
    for j in range(terms):
        step[j] /= work[j, j]


@kernel
def local_likelihood(
    data: Floats,
    points: Floats,
    bandwidth: float,
    power: int,
    family: int,
    terms: int,
    coefficients: Floats,
    steps: int,
    summarise: bool,
) -> tuple[Floats, Floats, Floats]:
    """Improve `coefficients`, four for each point, by up to `steps` of Newton's method.

    `data` has rows for x, y, the offset and the scale. Returns each row's weighted sum of the
    polynomials, and with `summarise` each point's loss and its sums of powers of u: under the
    weights times the variances, and under the squared weights times the variances.
    """
    x, n = data[0], data.shape[1]
    averaged, losses = np.zeros(n), np.zeros(len(points))
    sums = np.zeros((len(points), 2, _SUMS))
    rows, work, trial = np.empty((n, 4)), np.zeros((5, 4)), np.empty(4)
    first, stretch = 0, max(1.0, bandwidth / (x[-1] - x[0])) if x[-1] > x[0] else 1.0
    for g in range(len(points)):
        while first < n and x[first] <= points[g] - bandwidth:
            first += 1
        count, ridge, beta = 0, 0.0, coefficients[g]
        while first + count < n and x[first + count] < points[g] + bandwidth:
            i = first + count
            u = (x[i] - points[g]) / bandwidth
            shape = max(1 - u * u, 0.0)
            rows[count, 0] = u * stretch
            rows[count, 1] = data[3, i] * shape * (shape if power == 2 else 1.0)
            rows[count, 2], rows[count, 3] = data[1, i], data[2, i]
            ridge = max(ridge, _RIDGE * rows[count, 1])
            count += 1
        for _ in range(steps if ridge else 0):
            _newton_step(family, rows, count, terms, beta, ridge, work)
            step = work[4]
            size = abs(step[0]) + abs(step[1]) + abs(step[2]) + abs(step[3])
            # A step that moves no predictor by more than 1 cannot raise the loss.
            before = _total_loss(family, rows, count, beta) if family and size > 1 else 0.0
            share = 1.0
            while True:
                for j in range(4):
                    trial[j] = beta[j] + share * step[j]
                if not family or not share * size > 1:
                    break
                if _total_loss(family, rows, count, trial) <= before:
                    break
                share /= 2
            for j in range(4):
                beta[j] = trial[j]
            if not family or size < 1e-4:
                break
        for i in range(count):
            u, weight = rows[i, 0], rows[i, 1]
            averaged[first + i] += weight * _value(beta, u)
            if summarise:
                term = weight * _moments(family, rows[i, 3] + _value(beta, u))[1]
                for j in range(2 * terms - 1):
                    sums[g, 0, j] += term
                    sums[g, 1, j] += term * weight
                    term *= u
        if summarise:
            losses[g] = _total_loss(family, rows, count, beta)
    return averaged, losses, sums
