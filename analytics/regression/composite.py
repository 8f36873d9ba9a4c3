"""Composite quantile regression: one set of slopes for several levels."""

from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted
from analytics.core.inputs import Floats, as_vector, check_levels, check_number
from analytics.regression.fits import LevelFits
from analytics.regression.problem import RegressionProblem, Solved
from analytics.risk.losses import asymmetric_loss
from analytics.solvers.programme import BARRED, Rows
from analytics.solvers.quantile import solve

DECILES = tuple(number / 10 for number in range(1, 10))
_MOST_CELLS = 1e8


def composite_quantile_regression(
    x: Any,
    y: Any,
    *,
    levels: Any = DECILES,
    level_weights: Any = None,
    penalty: float = 0,
    weights: Any = None,
    standardize: bool = False,
    penalty_factors: Any = None,
) -> LevelFits:
    """Fit shared slopes and one intercept per level, exactly (Zou and Yuan, 2008).

    Minimises the mean over `levels` of the mean check loss, plus the LASSO penalty. If drivers
    only shift the response, these slopes are nearly as precise as least squares under normal
    noise, and far more so under heavy tails.

    `level_weights`, one for each level as given, make that a weighted mean. The other arguments
    are those of `quantile_regression`. Every row of the result's `coefficients` is the same.
    """
    given, levels = levels, check_levels(levels)
    shares: Floats = np.ones(len(levels))
    if level_weights is not None:
        shares = as_vector(level_weights, "level_weights")
        if not (len(shares) == len(levels) == np.size(given) and (shares > 0).all()):
            raise InputError("Give distinct levels, and one positive weight for each of them.")
        shares = shares[np.argsort(np.ravel(given))]
    shares /= shares.mean()
    penalty = check_number("penalty", penalty, 0)
    problem = RegressionProblem(
        x, y, weights=weights, standardize=standardize, penalty_factors=penalty_factors
    )
    if not penalty:
        problem.require_identified()
    design, count = problem.design, len(levels)
    rows = design.rows if penalty else problem.span.rows
    p, n = rows.columns.shape
    if n * count * (p + count) > _MOST_CELLS:
        raise InputError(
            f"{counted(count, 'level')} on {counted(n, 'row')} would take too much memory. Use "
            "fewer levels, rows or drivers."
        )
    stacked = Rows(
        np.vstack([np.tile(np.eye(count), n), rows.columns[1:].repeat(count, axis=1)]),
        rows.y.repeat(count),
        np.outer(rows.weights, shares).ravel(),
    )
    penalties = np.zeros(p - 1 + count)
    if penalty:
        penalties[count:] = np.minimum(count * penalty * problem.costs(0.5)[1:], BARRED)
    found = solve(stacked, np.tile(levels, n), penalties)

    slopes = np.tile(found.coefficients[count:], (count, 1))
    scaled = np.column_stack([found.coefficients[:count], slopes])
    scaled = scaled if penalty else problem.span.expand(scaled)
    values, index = design.to_units(scaled), pd.Index(levels, name="level")
    total = stacked.weights @ asymmetric_loss(found.residuals, np.tile(levels, n))
    total += penalties @ np.abs(found.coefficients)
    return LevelFits(
        intercepts=pd.Series(values[:, 0], index=index, name="intercept"),
        coefficients=pd.DataFrame(values[:, 1:], index=index, columns=design.names),
        loss="quantile",
        objective=float(total) * design.y_scale / (n * count),
        n_observations=n,
        converged=True,
        notes=problem.notes(
            [Solved(scaled[0], None, fallback=found.fallback)],
            [min(levels, key=lambda level: abs(level - 0.5))],
            penalty,
        ),
    )
