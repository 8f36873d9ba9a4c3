"""Expectile regression by Newton's method, with or without an L1 penalty.

The loss is quadratic as long as no residual changes sign, so a step that leaves every sign alone
lands on the optimum. Plain reweighting can cycle; halving any step that does not help prevents it.
"""

import numpy as np

from analytics.solvers.gram import Lasso, ridged, solve_lasso
from analytics.solvers.programme import Floats, Rows

_MOST_STEPS = 200
_CELLS_AT_ONCE = 200_000


def weighted_gram(columns: Floats, weights: Floats) -> Floats:
    """``columns @ diag(weights) @ columns.T``, without a second copy of the columns."""
    p, n = columns.shape
    gram, width = np.zeros((p, p)), max(256, _CELLS_AT_ONCE // p)
    for first in range(0, n, width):
        part = columns[:, first : first + width] * np.sqrt(weights[first : first + width])
        gram += part @ part.T
    return gram


def solve_expectile(
    rows: Rows, level: float, penalties: Floats, start: Floats | None = None
) -> tuple[Floats, bool]:
    """Minimise ``sum(w * abs(level - (r < 0)) * r**2) + penalties @ abs(coefficients)``.

    The first column is the unpenalised intercept. Returns the coefficients, and whether they
    converged.
    """

    def weigh(coefficients: Floats) -> tuple[Floats, Floats, float]:
        residuals = rows.residuals(coefficients)
        weights = rows.weights * np.where(residuals < 0, 1 - level, level)
        pulls = weights * residuals
        return weights, pulls, float(pulls @ residuals + penalties @ np.abs(coefficients))

    point = np.zeros(len(penalties)) if start is None else start
    weights, pulls, objective = weigh(point)
    for _ in range(_MOST_STEPS):
        step = _newton_step(rows.columns, weights, pulls, penalties, point)
        for halvings in range(40):
            trial = point + step / 2**halvings
            new_weights, new_pulls, lower = weigh(trial)
            settled = halvings == 0 and np.array_equal(new_weights, weights)
            if settled or lower <= objective:
                break
        if settled or objective - lower <= 1e-15 * objective:
            return (trial if settled or lower <= objective else point), True
        point, weights, pulls, objective = trial, new_weights, new_pulls, lower
    return point, False


def _newton_step(
    columns: Floats, weights: Floats, pulls: Floats, penalties: Floats, point: Floats
) -> Floats:
    gram, gradient = weighted_gram(columns, weights), columns @ pulls
    if not penalties.any():
        return np.linalg.solve(ridged(gram, 1e-14), gradient)
    # Profile the intercept out, which leaves a LASSO in the centred columns.
    means = gram[0, 1:] / gram[0, 0]
    centred = gram[1:, 1:] - np.outer(means, gram[0, 1:])
    moment = gradient[1:] - means * gradient[0] + centred @ point[1:]
    step = solve_lasso(centred, moment, Lasso(penalties[1:], 1.0), point[1:]) - point[1:]
    return np.concatenate([[gradient[0] / gram[0, 0] - means @ step], step])
