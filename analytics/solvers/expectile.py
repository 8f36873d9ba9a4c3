"""Expectile regression by Newton's method, with or without an L1 penalty.

The loss is quadratic as long as no residual changes sign, so a step that leaves every sign alone
lands on the optimum. Plain reweighting can cycle; halving any step that does not help prevents it.
"""

import numpy as np

from analytics.solvers.gram import Lasso, ridged, solve_lasso
from analytics.solvers.programme import Floats, Rows
from analytics.solvers.step_halving import halve_step

_MOST_STEPS = 200
_CELLS_AT_ONCE = 200_000


def weighted_gram(columns: Floats, weights: Floats) -> Floats:
    """``columns @ diag(weights) @ columns.T``, without a second copy of the columns."""
    p, n = columns.shape
    gram = np.zeros((p, p))
    width = max(256, _CELLS_AT_ONCE // p)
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

    def weigh(coefficients: Floats) -> tuple[float, tuple[Floats, Floats]]:
        residuals = rows.residuals(coefficients)
        weights = rows.weights * np.where(residuals < 0, 1 - level, level)
        pulls = weights * residuals
        return float(pulls @ residuals + penalties @ np.abs(coefficients)), (weights, pulls)

    point = np.zeros(len(penalties)) if start is None else start
    objective, (weights, pulls) = weigh(point)
    for _ in range(_MOST_STEPS):
        step = _newton_step(rows.columns, weights, pulls, penalties, point)
        trial = point + step
        trial_objective, (trial_weights, pulls) = weigh(trial)
        if np.array_equal(trial_weights, weights):
            return trial, True
        if not trial_objective <= objective:
            trial, trial_objective, (trial_weights, pulls) = halve_step(
                point, step / 2, weigh, objective
            )
        if objective - trial_objective <= 1e-15 * objective:
            return (trial if trial_objective <= objective else point), True
        point, weights, objective = trial, trial_weights, trial_objective
    return point, False


def _newton_step(
    columns: Floats, weights: Floats, pulls: Floats, penalties: Floats, point: Floats
) -> Floats:
    gram = weighted_gram(columns, weights)
    gradient = columns @ pulls
    if not penalties.any():
        return np.linalg.solve(ridged(gram, 1e-14), gradient)
    # Profile the intercept out, which leaves a LASSO in the centred columns.
    means = gram[0, 1:] / gram[0, 0]
    centred = gram[1:, 1:] - np.outer(means, gram[0, 1:])
    moment = gradient[1:] - means * gradient[0] + centred @ point[1:]
    step = solve_lasso(centred, moment, Lasso(penalties[1:], 1.0), point[1:]) - point[1:]
    return np.concatenate([[gradient[0] / gram[0, 0] - means @ step], step])
