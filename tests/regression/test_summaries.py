"""What regression results show, on ordinary fits and on those that found nothing."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import analytics

_GENERATOR = np.random.default_rng(0)
X = pd.DataFrame(_GENERATOR.normal(size=(200, 2)), columns=["market", "noise"])
Y = X["market"] + _GENERATOR.normal(size=200)
CONSTANT = pd.Series(1.0, X.index)


def test_the_regression_table_of_the_mean_is_that_of_statsmodels():
    inference = analytics.regression_inference(X, Y, levels=0.5, loss="expectile")
    theirs = sm.OLS(Y, sm.add_constant(X)).fit(cov_type="HC1")
    (table,) = inference.summary().tables.values()
    assert list(table) == ["estimate", "standard_error", "lower", "upper", "p_value"]
    assert list(table.index) == ["(intercept)", "market", "noise"]
    expected = np.column_stack([theirs.params, theirs.bse, theirs.conf_int(), theirs.pvalues])
    np.testing.assert_allclose(table, expected, rtol=1e-6)


def test_a_table_of_many_levels_keeps_each_figure_with_its_level_and_term():
    inference = analytics.regression_inference(
        X, Y, levels=[0.2, 0.4, 0.6, 0.8], method="pairs", draws=40
    )
    (table,) = inference.summary().tables.values()
    row = table.loc[0.6, "noise"]
    assert row["estimate"] == inference.estimates.loc[0.6, "noise"]
    assert row["upper"] == inference.interval()[1].loc[0.6, "noise"]


def test_a_coefficient_with_no_error_has_no_p_value():
    inference = analytics.regression_inference(X, CONSTANT, levels=0.5)
    assert inference.p_values.isna().all(axis=None)


def test_one_level_is_drawn_with_its_limits():
    inference = analytics.regression_inference(X, Y, levels=0.25)
    (bars,) = inference.plot().data
    np.testing.assert_allclose(bars.x + bars.error_x.array, inference.interval()[1].iloc[0, 1:])


@pytest.mark.parametrize(
    "fit",
    [
        lambda: analytics.quantile_regression(X, Y, level=0.1, penalty=10),
        lambda: analytics.choose_penalty(X, CONSTANT, level=0.1),
        lambda: analytics.single_index(X, Y, level=0.1, penalty=10),
    ],
)
def test_a_fit_without_drivers_says_so(fit):
    result = fit()
    assert "drivers_selected=0" in repr(result)
    assert result.summary().tables == {}
