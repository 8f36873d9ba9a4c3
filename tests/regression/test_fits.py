"""What the linear fits accept, refuse and report."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from scipy.optimize import linprog
from sklearn.linear_model import Lasso
from sklearn.utils.estimator_checks import check_estimator

import analytics
from analytics import (
    InputError,
    composite_quantile_regression,
    expectile_regression,
    quantile_lasso_path,
    quantile_process,
    quantile_regression,
    rearrange,
    regression_by_level,
)
from analytics.risk.losses import sample_level
from tests.regression.cases import KINDS, awkward

both = pytest.mark.parametrize("regress", [quantile_regression, expectile_regression])


@pytest.fixture
def table(rng):
    x, y = awkward("plain", 301, 3, rng)
    index = pd.bdate_range("2020-01-01", periods=301)
    return pd.DataFrame(x, index, ["a", "b", "c"]), pd.Series(y, index)


@both
@pytest.mark.parametrize("shape", ["lasso", "adaptive", "scad"])
@pytest.mark.parametrize(("x_unit", "y_unit"), [(1e-6, 1e12), (1e12, 1e-6), (1e100, 1e-100)])
def test_units_change_only_the_units(regress, shape, x_unit, y_unit, table):
    x, y = table
    power = (regress is expectile_regression) + (shape == "adaptive")
    options = {"level": 0.1, "shape": shape, "standardize": True}
    for penalty in (0, 0.03):
        plain = regress(x, y, penalty=penalty, **options)
        other = regress(x * [x_unit, 1, 1], y * y_unit, penalty=penalty * y_unit**power, **options)
        restored = other.coefficients * [x_unit, 1, 1] / y_unit
        np.testing.assert_allclose(restored, plain.coefficients, rtol=1e-7)
        assert other.intercept / y_unit == pytest.approx(plain.intercept)


@both
def test_shifts_reflections_and_repeated_rows(regress, table, rng):
    x, y = table
    fit = regress(x, y, level=0.2)
    moved = regress(x + 1e6, -y + 2 * x["b"], level=0.8)
    np.testing.assert_allclose(moved.coefficients, [0, 2, 0] - fit.coefficients, atol=1e-8)
    counts = rng.integers(0, 4, len(y))
    options = {"level": 0.21, "penalty": 0.02, "standardize": True}
    repeated = regress(x.to_numpy().repeat(counts, 0), y.to_numpy().repeat(counts), **options)
    weighted = regress(x, y, weights=counts, **options)
    np.testing.assert_allclose(weighted.coefficients, repeated.coefficients, atol=1e-9)
    assert weighted.objective == pytest.approx(repeated.objective)


@both
def test_labels_gaps_and_inputs_left_alone(regress, table):
    x, y = table
    x.iloc[5, 1], y.iloc[9] = np.nan, np.nan
    before = x.copy()
    fit = regress(x, y[::-1], level=0.3)
    clean = regress(x.drop(x.index[[5, 9]]).to_numpy(), y.drop(y.index[[5, 9]]).tolist(), level=0.3)
    np.testing.assert_allclose(fit.coefficients, clean.coefficients)
    assert (fit.n_observations, fit.notes) == (299, ("Left out 2 rows with gaps.",))
    predicted = fit.predict(x[["c", "a", "b"]])
    pd.testing.assert_series_equal(predicted, fit.intercept + x @ fit.coefficients)
    pd.testing.assert_frame_equal(x, before)


@both
def test_collinear_and_constant_columns_are_named(regress, table):
    x, y = table
    x = x.assign(total=x["a"] + 1e3 * x["c"] + 1e5, flat=0.1)
    with pytest.raises(InputError, match=r"Constant: flat\. .* total can be built from a and c\."):
        regress(x, y, level=0.5)
    dropped = regress(x, y, level=0.3, drop_collinear=True)
    np.testing.assert_allclose(
        dropped.coefficients, [*regress(*table, level=0.3).coefficients, 0, 0]
    )
    assert "total can be built" in regress(x, y, level=0.5, penalty=0.01).notes[0]
    close = table[0].assign(twin=x["a"] + 1e-6 * np.sin(np.arange(len(y))))
    assert "almost reproduce twin" in regress(close, y, level=0.5).notes[0]


@both
@pytest.mark.parametrize(
    ("change", "message"),
    [
        *(({"level": level}, "between 0 and 1") for level in (0, 1, 5, np.nan, "0.1", None)),
        ({"penalty": -1}, "at least 0"),
        ({"shape": "ridge"}, "'lasso', 'adaptive', 'scad'"),
        ({"weights": -np.ones(301)}, "not negative"),
        ({"weights": np.ones(3)}, "3 in the weights"),
        ({"y": np.ones(300)}, "301 rows, but there are 300"),
        ({"y": np.full(301, np.inf)}, "Infinite values in the response"),
        ({"y": np.full(301, np.nan)}, "0 rows can be used"),
        ({"y": pd.Series(np.ones(301))}, "row labels"),
        ({"x": np.ones((0, 2)), "y": np.ones(0)}, "Too few rows"),
        ({"x": np.eye(301, 400)}, "400 drivers and an intercept.*penalty"),
        ({"x": pd.DataFrame({"word": ["a"] * 301})}, "Not numeric: word"),
        ({"penalty_factors": [1, 2]}, "each of the 3 drivers"),
        ({"penalty_factors": {"z": 1}}, "No driver is named z"),
    ],
)
def test_bad_input(regress, table, change, message):
    with pytest.raises(InputError, match=message):
        regress(**{"x": table[0], "y": table[1], "level": 0.5, **change})


@both
def test_thin_tails_and_a_constant_response_are_noted(regress, table):
    x, y = table
    assert "level 5% leaves 3 rows" in regress(x[:63], y[:63], level=0.05).notes[0]
    flat = regress(x, y * 0 + 7, level=0.5)
    assert (flat.intercept, flat.coefficients.any()) == (7, False)
    assert "the same" in flat.notes[0]


@pytest.mark.parametrize(
    "exact", [quantile_process, lambda *xy: quantile_lasso_path(*xy, level=0.5)]
)
def test_every_knot_of_a_huge_table_is_refused_beforehand(exact, rng):
    with pytest.raises(InputError, match=r"too long\. Use"):
        exact(*awkward("plain", 200_000, 2, rng))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("p", "penalty"), [(4, 0), (4, 0.02), (90, 0.02)])
@pytest.mark.parametrize("level", [0.01, 0.7])
def test_expectile_fits_meet_their_optimality_conditions(kind, p, penalty, level, rng):
    x, y = awkward(kind, 60, p, rng)
    fit = expectile_regression(x, y, level=level, penalty=penalty)
    residuals, slopes = y - fit.predict(x).to_numpy(), fit.coefficients.to_numpy()
    pulls = 2 * np.where(residuals < 0, 1 - level, level) * residuals / len(y)
    slack = 1e-8 * np.abs(y).max() * np.abs(x).max()
    assert fit.converged
    assert abs(pulls.sum()) < slack
    assert (np.abs(pulls @ x - penalty * np.sign(slopes)) <= penalty * (slopes == 0) + slack).all()


def test_the_middle_expectile_is_least_squares_and_scikit_learns_lasso(rng):
    x, y = awkward("plain", 80, 10, rng)
    ols = np.linalg.lstsq(np.column_stack([np.ones(80), x]), y)[0]
    np.testing.assert_allclose(expectile_regression(x, y, level=0.5).coefficients, ols[1:])
    theirs = Lasso(alpha=0.1, tol=1e-14, max_iter=10**5).fit(x, y)
    ours = expectile_regression(x, y, level=0.5, penalty=0.1)
    np.testing.assert_allclose(ours.coefficients, theirs.coef_, atol=1e-9)


@pytest.mark.parametrize("level", [0.01, 0.07, 0.5, 0.93])
def test_with_every_driver_removed_the_samples_own_level_remains(level, rng):
    x, y = awkward("cauchy", 100, 2, rng)
    expectile = stats.expectile(y, level)
    assert expectile_regression(x, y, level=level, penalty=1e9).intercept == pytest.approx(
        expectile
    )
    assert sample_level(y, level, "expectile") == pytest.approx(expectile)
    assert sample_level(y, level) == np.sort(y)[round(100 * level) - 1]
    fit = quantile_regression(x, y, level=level - 0.001, penalty=1e9)
    assert fit.intercept == pytest.approx(sample_level(y, level))


@pytest.mark.parametrize("penalty", [0, 0.05])
def test_composite_regression_against_its_linear_programme(penalty, rng):
    x, y = awkward("ties", 50, 4, rng)
    levels, shares = np.array([0.8, 0.1, 0.5]), np.array([1, 2, 3]) / 6
    design = np.hstack([np.kron(np.eye(3), np.ones((50, 1))), np.tile(x, (3, 1))])
    charge, unit = np.r_[0, 0, 0, [penalty] * 4], sparse.eye_array(150)
    theirs = linprog(
        np.r_[
            charge,
            charge,
            (levels * shares).repeat(50) / 50,
            ((1 - levels) * shares).repeat(50) / 50,
        ],
        A_eq=sparse.hstack([design, -design, unit, -unit]),
        b_eq=np.tile(y, 3),
    )
    fit = composite_quantile_regression(
        x, y, levels=levels, level_weights=[1, 2, 3], penalty=penalty
    )
    residuals = y[:, None] - fit.predict(x)[levels].to_numpy()
    ours = (residuals * (levels - (residuals < 0))).mean(axis=0) @ shares
    ours += penalty * fit.coefficients.iloc[0].abs().sum()
    assert ours == pytest.approx(theirs.fun, rel=1e-9)
    assert fit.objective == pytest.approx(theirs.fun, rel=1e-9)


def test_crossings_are_counted_and_sorted_away(table):
    x, y = table
    fitted = regression_by_level(x[:40], y[:40], levels=[0.4, 0.5, 0.6]).predict(3 * x)
    mended = rearrange(fitted[[0.6, 0.4, 0.5]])
    assert mended.crossings == (fitted.diff(axis=1) < -1e-9).any(axis=1).sum() > 0
    np.testing.assert_array_equal(mended.curves[fitted.columns], np.sort(fitted))
    assert f"crossed at {mended.crossings} of 301" in mended.notes[0]
    assert not rearrange(mended.curves).notes
    np.testing.assert_array_equal(rearrange([[3, np.nan, 1]]).curves, [[1, np.nan, 3]])


@pytest.mark.parametrize("name", ["QuantileRegressor", "ExpectileRegressor", "QuantileMatcher"])
def test_scikit_learns_estimator_checks(name):
    outcomes = check_estimator(getattr(analytics, name)(), on_skip=None)
    assert sum(outcome["status"] == "passed" for outcome in outcomes) > 45


def test_estimators_give_the_functions_numbers(table):
    x, y = table
    pairs = [
        (analytics.QuantileRegressor(level=0.1, penalty=0.02), quantile_regression, {"level": 0.1}),
        (
            analytics.ExpectileRegressor(level=0.9, penalty=0.02),
            expectile_regression,
            {"level": 0.9},
        ),
        (analytics.QuantileMatcher(penalty=0.02), analytics.match_quantiles, {}),
    ]
    for estimator, function, options in pairs:
        expected = function(x, y, penalty=0.02, **options).predict(x)
        np.testing.assert_allclose(estimator.fit(x, y).predict(x), expected)
        assert list(estimator.result_.coefficients.index) == ["a", "b", "c"]
