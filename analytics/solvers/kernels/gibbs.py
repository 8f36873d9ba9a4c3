"""The Gibbs sampler of a regression with asymmetric Laplace errors, as a normal mixture."""

import math

import numpy as np

from analytics.solvers.kernels import helper, kernel
from analytics.solvers.kernels.vectors import Floats, Ints, dot


@helper
def _factor(
    gram: Floats, right: Floats, chosen: Floats, order: Ints, lower: Floats
) -> tuple[int, float]:
    """Factor the chosen columns' precision into `lower`, whose last row gets the solved `right`.

    Returns their number, and the log likelihood with the coefficients integrated out, but for the
    prior's determinant.
    """
    count, solved, evidence = 0, lower[len(chosen)], 0.0
    for j in range(len(chosen)):
        if chosen[j]:
            order[count] = j
            row = lower[count]
            for k in range(count):
                row[k] = (gram[j, order[k]] - dot(row, lower[k], k)) / lower[k, k]
            row[count] = math.sqrt(max(gram[j, j] - dot(row, row, count), 1e-15 * gram[j, j]))
            solved[count] = (right[j] - dot(row, solved, count)) / row[count]
            evidence += solved[count] ** 2 / 2 - math.log(row[count])
            count += 1
    return count, evidence


@kernel
def gibbs(
    columns: Floats,
    y: Floats,
    level: float,
    precisions: Floats,
    priors: Floats,
    state: Floats,
    point: Floats,
    select: bool,
    generator: np.random.Generator,
    out: Floats,
) -> None:
    """Fill each row of `out` with one sweep, going on from `state` and leaving the last in it.

    `state` is the coefficients, then the scale. `priors` are the scale's shape and rate and the
    model prior's two counts. A row of `out` is the state, the rate of the scale's conditional law,
    and the coefficients' conditional log density at `point`. If `point` is not empty, the scale
    stays fixed. With `select`, a coefficient is exactly 0 while it is out of the model.
    """
    p, n = columns.shape
    skew, spread = (1 - 2 * level) / (level * (1 - level)), 2 / (level * (1 - level))
    gaps, latent, scratch, uniform = y.copy(), np.empty(n), np.empty(n), np.empty(n)
    weights, gram, right = np.empty(n), np.empty((p, p)), np.empty(p)
    chosen, order, lower = np.ones(p), np.empty(p, np.int64), np.zeros((p + 1, p))
    for j in range(p):
        if select and j and state[j] == 0:
            chosen[j] = 0
        for i in range(n):
            gaps[i] -= state[j] * columns[j, i]
    for sweep in range(len(out)):
        scale = state[p]
        half = 0.5 * scale / (skew * skew / spread + 2)
        for i in range(n):
            scratch[i] = generator.standard_normal()
            uniform[i] = generator.random()
        # The inverse Gaussian draw, written for its reciprocal so that a zero residual is safe.
        for i in range(n):
            middle, shock = max(abs(gaps[i]), 1e-10 * scale) * (2 / spread), half * scratch[i] ** 2
            far = middle + shock + math.sqrt(shock * (shock + 2 * middle))
            drawn = far if uniform[i] * (far + middle) <= far else middle * middle / far
            latent[i] = max(drawn, 1e-12 * scale)
            weights[i] = 1 / (spread * scale * latent[i])
            uniform[i] = y[i] - skew * latent[i]
        for j in range(p):
            column = columns[j]
            for i in range(n):
                scratch[i] = weights[i] * column[i]
            right[j] = dot(scratch, uniform, n)
            for k in range(j + 1):
                gram[j, k] = dot(scratch, columns[k], n)
            gram[j, j] += precisions[j]
        count, evidence = _factor(gram, right, chosen, order, lower)
        for j in range(1, p if select else 0):
            others, sign = count - 1 - chosen[j], 1 - 2 * chosen[j]
            prior = math.log(
                (priors[2] + others) / (priors[3] + p - 2 - others) * math.sqrt(precisions[j])
            )
            chosen[j] = 1 - chosen[j]
            size, other = _factor(gram, right, chosen, order, lower)
            if generator.random() * (1 + math.exp(min(700.0, evidence - other - sign * prior))) < 1:
                count, evidence = size, other
            else:
                chosen[j] = 1 - chosen[j]
        if select:
            _factor(gram, right, chosen, order, lower)
        density = 0.0
        for j in range(p):
            state[j] = 0
        for j in range(count - 1, -1, -1):
            value, distance = lower[p, j] + generator.standard_normal(), -lower[p, j]
            for k in range(j + 1, count):
                value -= lower[k, j] * state[order[k]]
            state[order[j]] = value / lower[j, j]
            if len(point):
                for k in range(j, count):
                    distance += lower[k, j] * point[k]
                density += math.log(lower[j, j] / math.sqrt(2 * math.pi)) - distance**2 / 2
        for i in range(n):
            gaps[i] = y[i]
        for j in range(count):
            column, value = columns[order[j]], state[order[j]]
            for i in range(n):
                gaps[i] -= value * column[i]
        for i in range(n):
            scratch[i] = (gaps[i] - skew * latent[i]) ** 2 * weights[i] * (scale / 2) + latent[i]
            uniform[i] = 1
        rate = priors[1] + dot(scratch, uniform, n)
        if not len(point):
            state[p] = rate / generator.standard_gamma(priors[0] + 1.5 * n)
        for j in range(p + 1):
            out[sweep, j] = state[j]
        out[sweep, p + 1], out[sweep, p + 2] = rate, density
