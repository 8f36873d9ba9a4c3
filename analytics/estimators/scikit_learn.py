"""The fits as scikit-learn estimators, for pipelines, grid searches and cross-validation."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from analytics.core.inputs import Floats, SeriesLike, TableLike
from analytics.distributions.matching import match_quantiles
from analytics.regression.problem import RegressionProblem


class _LinearModel(RegressorMixin, BaseEstimator):
    """After `fit`: `coef_`, `intercept_`, and the full result with its notes as `result_`."""

    coef_: Floats
    intercept_: float

    def predict(self, X: TableLike) -> Floats:
        """Give the fitted value of each row, as an array.

        Parameters
        ----------
        X : DataFrame or array of shape (n_rows, n_features)
            The features, without gaps.
        """
        check_is_fitted(self)
        return validate_data(self, X, reset=False, dtype=np.float64) @ self.coef_ + self.intercept_

    def _checked(self, X: Any, y: Any, fewest: int) -> tuple[Any, Floats]:
        X, y = validate_data(
            self, X, y, dtype=np.float64, y_numeric=True, ensure_min_samples=fewest
        )
        names = getattr(self, "feature_names_in_", None)
        return X if names is None else pd.DataFrame(X, columns=names, copy=False), y


class _LevelModel(_LinearModel):
    _loss: str

    def __init__(
        self,
        *,
        level: float = 0.5,
        penalty: float = 0.0,
        shape: str = "lasso",
        standardize: bool = False,
    ) -> None:
        self.level = level
        self.penalty = penalty
        self.shape = shape
        self.standardize = standardize

    def fit(self, X: TableLike, y: SeriesLike, sample_weight: SeriesLike | None = None) -> Self:
        """Fit the model, and return the estimator itself.

        Constant and collinear columns get a coefficient of 0, since a fold can create them.

        Parameters
        ----------
        X : DataFrame or array of shape (n_rows, n_features)
            The features, without gaps.
        y : Series or array of shape (n_rows,)
            The response, in any unit.
        sample_weight : array of shape (n_rows,), optional
            Each row's weight in the mean loss.
        """
        self.result_ = RegressionProblem(
            *self._checked(X, y, 2),
            loss=self._loss,
            weights=None if sample_weight is None else np.asarray(sample_weight),
            shape=self.shape,
            standardize=self.standardize,
            drop_collinear=True,
        ).fit(self.level, self.penalty)
        self.coef_ = self.result_.coefficients.to_numpy(copy=True)
        self.intercept_ = self.result_.intercept
        return self


class QuantileRegressor(_LevelModel):
    """`quantile_regression` as an estimator. Unlike scikit-learn's, it has no default penalty.

    `score` is R², as for every regressor. To tune a tail level, score by `mean_pinball_loss`.

    Parameters
    ----------
    level : float, default 0.5
        Between 0 and 1; 0.05 is the lower tail.
    penalty : float, default 0
        Multiplies the L1 norm of the coefficients, and is added to the mean loss. 0 gives the plain
        fit.
    shape : {"lasso", "adaptive", "scad"}, default "lasso"
        The kind of penalty. The adaptive LASSO divides each coefficient by its size in a first fit.
        SCAD stops charging for large coefficients, and finds a local optimum.
    standardize : bool, default False
        Charge for each coefficient times its column's standard deviation.

    Attributes
    ----------
    coef_ : array of shape (n_features,)
        The coefficients, after `fit`.
    intercept_ : float
        The intercept, after `fit`.
    result_ : RegressionFit
        The full result with its notes, after `fit`.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.normal(size=(500, 2)), columns=["market", "noise"])
    >>> y = 2 * x["market"] + 0.2 * rng.normal(size=500)
    >>> model = analytics.QuantileRegressor(level=0.1).fit(x, y)
    >>> print(model.coef_[0].round(1))
    2.0
    """

    _loss = "quantile"


class ExpectileRegressor(_LevelModel):
    """`expectile_regression` as a scikit-learn estimator.

    Parameters
    ----------
    level : float, default 0.5
        Between 0 and 1; 0.05 is the lower tail.
    penalty : float, default 0
        Multiplies the L1 norm of the coefficients, and is added to the mean loss. 0 gives the plain
        fit.
    shape : {"lasso", "adaptive", "scad"}, default "lasso"
        The kind of penalty. The adaptive LASSO divides each coefficient by its size in a first fit.
        SCAD stops charging for large coefficients, and finds a local optimum.
    standardize : bool, default False
        Charge for each coefficient times its column's standard deviation.

    Attributes
    ----------
    coef_ : array of shape (n_features,)
        The coefficients, after `fit`.
    intercept_ : float
        The intercept, after `fit`.
    result_ : RegressionFit
        The full result with its notes, after `fit`.
    """

    _loss = "expectile"


class QuantileMatcher(_LinearModel):
    """`match_quantiles` as an estimator. It matches the distribution of y, not its rows.

    Parameters
    ----------
    quantile_range : (float, float), default (0, 1)
        Of n sorted values, use only the ranks from floor(n * low) + 1 to floor(n * high).
    penalty : float, default 0
        The LASSO penalty, equal to twice scikit-learn's `alpha`.
    standardize : bool, default False
        Weight each coefficient in the norm by its column's standard deviation.
    restarts : int, default 0
        Extra runs from random starts. The lowest objective wins.
    seed : int, default 0
        Fixes the random draws, so that the same call gives the same result.

    Attributes
    ----------
    coef_ : array of shape (n_features,)
        The units of each candidate, after `fit`.
    intercept_ : float
        Always 0.
    result_ : MatchResult
        The full result with its notes, after `fit`.
    """

    def __init__(
        self,
        *,
        quantile_range: tuple[float, float] = (0, 1),
        penalty: float = 0.0,
        standardize: bool = False,
        restarts: int = 0,
        seed: int = 0,
    ) -> None:
        self.quantile_range = quantile_range
        self.penalty = penalty
        self.standardize = standardize
        self.restarts = restarts
        self.seed = seed

    def fit(self, X: TableLike, y: SeriesLike) -> Self:
        """Fit the match, and return the estimator itself.

        Parameters
        ----------
        X : DataFrame or array of shape (n_rows, n_features)
            The features, without gaps.
        y : Series or array of shape (n_rows,)
            The target, whose distribution is to be matched.
        """
        self.result_ = match_quantiles(*self._checked(X, y, 5), **self.get_params())
        self.coef_, self.intercept_ = self.result_.coefficients.to_numpy(copy=True), 0.0
        return self
