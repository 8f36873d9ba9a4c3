"""Composite quantile regression: one set of slopes for several levels."""

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted
from analytics.core.inputs import (
    Floats,
    LevelsLike,
    SeriesLike,
    TableLike,
    as_vector,
    check_levels,
    check_number,
)
from analytics.regression.fits import LevelFits
from analytics.regression.problem import PenaltyFactors, RegressionProblem, Solved
from analytics.risk.losses import asymmetric_loss
from analytics.solvers.programme import BARRED, Rows
from analytics.solvers.quantile import solve

DECILES = tuple(number / 10 for number in range(1, 10))
_MOST_CELLS = 1e8


def composite_quantile_regression(
    x: TableLike | str,
    y: SeriesLike | pd.DataFrame,
    *,
    levels: LevelsLike = DECILES,
    level_weights: SeriesLike | None = None,
    penalty: float = 0,
    weights: SeriesLike | None = None,
    standardize: bool = False,
    penalty_factors: PenaltyFactors | None = None,
) -> LevelFits:
    """Fit slopes that all levels share, with one intercept for each level, exactly.

    Minimises the mean over `levels` of the mean check loss, plus the LASSO penalty. If drivers only
    shift the response, these slopes are nearly as precise as least squares under normal noise, and
    far more so under heavy tails.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_drivers), or str
        The drivers, without a constant column. Rows with gaps are left out and counted.
        Or a formula, such as ``"y ~ x + C(group)"``.
    y : Series or array of shape (n_rows,), or DataFrame
        The response, in any unit. A series is lined up with a frame `x` by its row labels.
        After a formula, the frame that holds its columns.
    levels : float or sequence of float, default 0.1, 0.2, ..., 0.9
        The probabilities whose losses are averaged.
    level_weights : array of shape (n_levels,), optional
        A positive weight for each level, in the order given. By default they count equally.
    penalty : float, default 0
        Multiplies the L1 norm of the coefficients, and is added to the mean loss. 0 gives the plain
        fit.
    weights : Series or array of shape (n_rows,), optional
        The mean loss becomes a weighted mean, so a weight of 2 is a repeated row.
    standardize : bool, default False
        Charge for each coefficient times its column's standard deviation.
    penalty_factors : array of shape (n_drivers,) or dict by name, optional
        Multiplies each column's penalty: 0 leaves it free, and infinity keeps it out.

    Returns
    -------
    LevelFits
        Every row of its `coefficients` is the same.

    References
    ----------
    Zou and Yuan (2008).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.normal(size=(500, 2)), columns=["market", "noise"])
    >>> y = 2 * x["market"] + 0.2 * rng.normal(size=500)
    >>> fits = analytics.composite_quantile_regression(x, y, levels=[0.25, 0.5, 0.75])
    >>> fits.coefficients["market"].round(1).tolist()
    [2.0, 2.0, 2.0]
    """
    as_given = levels
    levels = check_levels(levels)
    shares: Floats = np.ones(len(levels))
    if level_weights is not None:
        shares = as_vector(level_weights, "level_weights")
        if not (len(shares) == len(levels) == np.size(as_given) and (shares > 0).all()):
            raise InputError("Give distinct levels, and one positive weight for each of them.")
        shares = shares[np.argsort(np.ravel(as_given))]
    shares /= shares.mean()
    penalty = check_number("penalty", penalty, 0)
    problem = RegressionProblem(
        x, y, weights=weights, standardize=standardize, penalty_factors=penalty_factors
    )
    if not penalty:
        problem.require_identified()
    design = problem.design
    count = len(levels)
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
    values = design.to_units(scaled)
    index = pd.Index(levels, name="level")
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
        _formula=design.formula,
    )
