"""The fits as scikit-learn estimators, for pipelines, grid searches and cross-validation."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from analytics.core.inputs import Floats
from analytics.distributions.matching import match_quantiles
from analytics.regression.problem import RegressionProblem


class _LinearModel(RegressorMixin, BaseEstimator):
    """After `fit`: `coef_`, `intercept_`, and the full result with its notes as `result_`."""

    coef_: Floats
    intercept_: float

    def predict(self, X: Any) -> Floats:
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

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Constant and collinear columns get a coefficient of 0, since a fold can create them."""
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
    """

    _loss = "quantile"


class ExpectileRegressor(_LevelModel):
    """`expectile_regression` as an estimator."""

    _loss = "expectile"


class QuantileMatcher(_LinearModel):
    """`match_quantiles` as an estimator. It matches the distribution of y, not its rows."""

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

    def fit(self, X: Any, y: Any) -> Self:
        self.result_ = match_quantiles(*self._checked(X, y, 5), **self.get_params())
        self.coef_, self.intercept_ = self.result_.coefficients.to_numpy(copy=True), 0.0
        return self
