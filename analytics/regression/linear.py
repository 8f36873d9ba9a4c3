"""Linear quantile and expectile regression, at one level or many."""

import pandas as pd

from analytics.core.inputs import LevelsLike, SeriesLike, TableLike
from analytics.core.progress import Progress, silent
from analytics.regression.fits import LevelFits, RegressionFit
from analytics.regression.problem import PenaltyFactors, RegressionProblem


def quantile_regression(
    x: TableLike | str,
    y: SeriesLike | pd.DataFrame,
    *,
    level: float,
    penalty: float = 0,
    weights: SeriesLike | None = None,
    shape: str = "lasso",
    standardize: bool = False,
    penalty_factors: PenaltyFactors | None = None,
    drop_collinear: bool = False,
) -> RegressionFit:
    """Fit the `level` quantile of `y` as a linear function of `x`, exactly.

    Minimises ``mean(r * (level - (r < 0))) + penalty * sum(abs(coefficients))`` over the residuals
    r, with a free intercept. Where several fits do that, each run gives the same one.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_drivers), or str
        The drivers, without a constant column. Rows with gaps are left out and counted.
        Or a formula, such as ``"y ~ x + C(group)"``.
    y : Series or array of shape (n_rows,), or DataFrame
        The response, in any unit. A series is lined up with a frame `x` by its row labels.
        After a formula, the frame that holds its columns.
    level : float
        A probability; 0.05 is the lower tail.
    penalty : float, default 0
        Equal to `alpha` in scikit-learn's `QuantileRegressor`. 0 gives the plain fit.
    weights : Series or array of shape (n_rows,), optional
        The mean loss becomes a weighted mean, so a weight of 2 is a repeated row.
    shape : {"lasso", "adaptive", "scad"}, default "lasso"
        The kind of penalty. The adaptive LASSO divides each coefficient by its size in a first fit.
        SCAD stops charging for large coefficients, and finds a local optimum.
    standardize : bool, default False
        Charge for each coefficient times its column's standard deviation.
    penalty_factors : array of shape (n_drivers,) or dict by name, optional
        Multiplies each column's penalty: 0 leaves it free, and infinity keeps it out.
    drop_collinear : bool, default False
        Without a penalty, constant and collinear columns raise an error that names them. This gives
        them a coefficient of 0 and a note instead.

    Returns
    -------
    RegressionFit
        The intercept and coefficients, in the data's units. A fitted quantile of returns is
        negative for a loss.

    References
    ----------
    Koenker and Bassett (1978) for the estimator, Zou (2006) for the adaptive LASSO, and Fan and Li
    (2001) for SCAD.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.normal(size=(500, 2)), columns=["market", "noise"])
    >>> y = 2 * x["market"] + 0.2 * rng.normal(size=500)
    >>> fit = analytics.quantile_regression(x, y, level=0.25, penalty=0.02)
    >>> fit.coefficients.round(1).to_dict()
    {'market': 2.0, 'noise': 0.0}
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
    x: TableLike | str,
    y: SeriesLike | pd.DataFrame,
    *,
    level: float,
    penalty: float = 0,
    weights: SeriesLike | None = None,
    shape: str = "lasso",
    standardize: bool = False,
    penalty_factors: PenaltyFactors | None = None,
    drop_collinear: bool = False,
) -> RegressionFit:
    """Fit the `level` expectile of `y` as a linear function of `x` (asymmetric least squares).

    Minimises ``mean(abs(level - (r < 0)) * r**2) + penalty * sum(abs(coefficients))`` over the
    residuals r, with a free intercept. At level 0.5 that is least squares.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_drivers), or str
        The drivers, without a constant column. Rows with gaps are left out and counted.
        Or a formula, such as ``"y ~ x + C(group)"``.
    y : Series or array of shape (n_rows,), or DataFrame
        The response, in any unit. A series is lined up with a frame `x` by its row labels.
        After a formula, the frame that holds its columns.
    level : float
        Between 0 and 1. A low level looks at the lower tail, and 0.5 gives the mean.
    penalty : float, default 0
        At level 0.5 it equals `alpha` in scikit-learn's `Lasso`. 0 gives the plain fit.
    weights : Series or array of shape (n_rows,), optional
        The mean loss becomes a weighted mean, so a weight of 2 is a repeated row.
    shape : {"lasso", "adaptive", "scad"}, default "lasso"
        The kind of penalty. The adaptive LASSO divides each coefficient by its size in a first fit.
        SCAD stops charging for large coefficients, and finds a local optimum.
    standardize : bool, default False
        Charge for each coefficient times its column's standard deviation.
    penalty_factors : array of shape (n_drivers,) or dict by name, optional
        Multiplies each column's penalty: 0 leaves it free, and infinity keeps it out.
    drop_collinear : bool, default False
        Without a penalty, constant and collinear columns raise an error that names them. This gives
        them a coefficient of 0 and a note instead.

    Returns
    -------
    RegressionFit
        The intercept and coefficients, in the data's units.

    References
    ----------
    Newey and Powell (1987).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.normal(size=(500, 2)), columns=["market", "noise"])
    >>> y = 2 * x["market"] + 0.2 * rng.normal(size=500)
    >>> fit = analytics.expectile_regression(x, y, level=0.05)
    >>> print(fit.coefficients["market"].round(1))
    2.0
    """
    return RegressionProblem(
        x,
        y,
        loss="expectile",
        weights=weights,
        shape=shape,
        standardize=standardize,
        penalty_factors=penalty_factors,
        drop_collinear=drop_collinear,
    ).fit(level, penalty)


def regression_by_level(
    x: TableLike | str,
    y: SeriesLike | pd.DataFrame,
    *,
    levels: LevelsLike,
    loss: str = "quantile",
    penalty: float = 0,
    progress: Progress = silent,
    weights: SeriesLike | None = None,
    shape: str = "lasso",
    standardize: bool = False,
    penalty_factors: PenaltyFactors | None = None,
    drop_collinear: bool = False,
) -> LevelFits:
    """Fit a linear quantile or expectile regression at each of several levels.

    Each fit starts from its neighbour, which is much faster than fitting afresh.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_drivers), or str
        The drivers, without a constant column. Rows with gaps are left out and counted.
        Or a formula, such as ``"y ~ x + C(group)"``.
    y : Series or array of shape (n_rows,), or DataFrame
        The response, in any unit. A series is lined up with a frame `x` by its row labels.
        After a formula, the frame that holds its columns.
    levels : float or sequence of float
        Probabilities; 0.05 is the lower tail. They are sorted, and repeats are dropped.
    loss : {"quantile", "expectile"}, default "quantile"
        Whether to fit quantiles, by the check loss, or expectiles, by asymmetric least squares.
    penalty : float, default 0
        Multiplies the L1 norm of the coefficients, and is added to the mean loss. 0 gives the plain
        fit.
    progress : callable, optional
        Called with the share of the work done, from 0 to 1. It may raise to stop the work.
    weights : Series or array of shape (n_rows,), optional
        The mean loss becomes a weighted mean, so a weight of 2 is a repeated row.
    shape : {"lasso", "adaptive", "scad"}, default "lasso"
        The kind of penalty. The adaptive LASSO divides each coefficient by its size in a first fit.
        SCAD stops charging for large coefficients, and finds a local optimum.
    standardize : bool, default False
        Charge for each coefficient times its column's standard deviation.
    penalty_factors : array of shape (n_drivers,) or dict by name, optional
        Multiplies each column's penalty: 0 leaves it free, and infinity keeps it out.
    drop_collinear : bool, default False
        Without a penalty, constant and collinear columns raise an error that names them. This gives
        them a coefficient of 0 and a note instead.

    Returns
    -------
    LevelFits
        An intercept and a row of coefficients for each level, in the data's units.

    References
    ----------
    Koenker and Bassett (1978); Newey and Powell (1987) for expectiles.

    Examples
    --------
    Leverage widens both tails here, with true slopes of -0.8 and 0.8.

    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame({"leverage": rng.uniform(1, 3, size=20_000)})
    >>> y = x["leverage"] * rng.uniform(-1, 1, size=20_000)
    >>> fits = analytics.regression_by_level(x, y, levels=[0.1, 0.9])
    >>> fits.coefficients["leverage"].round(1).to_dict()
    {0.1: -0.8, 0.9: 0.8}
    """
    return RegressionProblem(
        x,
        y,
        loss=loss,
        weights=weights,
        shape=shape,
        standardize=standardize,
        penalty_factors=penalty_factors,
        drop_collinear=drop_collinear,
    ).fit_levels(levels, penalty, progress)
