from .scikit_learn import (
    ExpectileRegressor as ExpectileRegressor,
    QuantileMatcher as QuantileMatcher,
    QuantileRegressor as QuantileRegressor,
)
