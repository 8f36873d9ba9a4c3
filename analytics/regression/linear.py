"""Linear quantile and expectile regression, at one level or many."""

from typing import Any

from analytics.core.progress import Progress, silent
from analytics.regression.fits import LevelFits, RegressionFit
from analytics.regression.problem import RegressionProblem


def quantile_regression(
    x: Any,
    y: Any,
    *,
    level: float,
    penalty: float = 0,
    weights: Any = None,
    shape: str = "lasso",
    standardize: bool = False,
    penalty_factors: Any = None,
    drop_collinear: bool = False,
) -> RegressionFit:
    """Fit the `level` quantile of `y` as a linear function of `x`, exactly.

    Minimises ``mean(r * (level - (r < 0))) + penalty * sum(abs(coefficients))`` over the
    residuals r, with a free intercept. Where several fits do that, each run gives the same one.

    Parameters
    ----------
    x : frame or array of shape (n, p)
        The drivers, without a constant column. Rows with gaps are left out and counted.
    y : series or array of shape (n,)
    level : float
        A probability; 0.05 is the lower tail.
    penalty : float
        Equal to `alpha` in scikit-learn's `QuantileRegressor`. 0 gives the plain fit.
    weights : array of shape (n,), optional
        The mean loss becomes a weighted mean, so a weight of 2 is a repeated row.
    shape : "lasso", "adaptive" or "scad"
        The adaptive LASSO divides each coefficient by its size in a first fit. SCAD stops
        charging for large coefficients, and finds a local optimum.
    standardize : bool
        Charge for each coefficient times its column's standard deviation.
    penalty_factors : array of shape (p,) or mapping by name, optional
        Multiplies each column's penalty: 0 leaves it free, and infinity keeps it out.
    drop_collinear : bool
        Without a penalty, constant and collinear columns raise an error that names them. This
        gives them a coefficient of 0 and a note instead.

    References
    ----------
    Koenker and Bassett (1978) for the estimator, Zou (2006) for the adaptive LASSO, and Fan and
    Li (2001) for SCAD.
    """
    return RegressionProblem(
        x,
        y,
        weights=weights,
        shape=shape,
        standardize=standardize,
        penalty_factors=penalty_factors,
        drop_collinear=drop_collinear,
    ).fit(level, penalty)


def expectile_regression(
    x: Any, y: Any, *, level: float, penalty: float = 0, **options: Any
) -> RegressionFit:
    """Fit the `level` expectile of `y` as a linear function of `x` (Newey and Powell, 1987).

    Minimises ``mean(abs(level - (r < 0)) * r**2) + penalty * sum(abs(coefficients))``. At level
    0.5 that is least squares, and `penalty` is `alpha` in scikit-learn's `Lasso`. The `options`
    are the remaining arguments of `quantile_regression`.
    """
    return RegressionProblem(x, y, loss="expectile", **options).fit(level, penalty)


def regression_by_level(
    x: Any,
    y: Any,
    *,
    levels: Any,
    loss: str = "quantile",
    penalty: float = 0,
    progress: Progress = silent,
    **options: Any,
) -> LevelFits:
    """Fit each of `levels`, starting from its neighbour, which is much faster than afresh.

    `loss` is "quantile" or "expectile". The `options` are those of `quantile_regression`.
    """
    return RegressionProblem(x, y, loss=loss, **options).fit_levels(levels, penalty, progress)
