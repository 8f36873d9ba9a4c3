import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.interpolate import BSpline
from scipy.special import expit

from analytics import (
    FactorProblem,
    InputError,
    episode_curves,
    expectile_factors,
    expectile_regression,
    group_quantiles,
    loading_regression,
    recovery_errors,
    risk_attitude,
    theory_penalty,
)
from analytics.factors.problem import FactorData
from analytics.factors.tuning import fold_numbers
from tests.data import factor_sample

X, Y, TRUTH = factor_sample(np.random.default_rng(0), 2, n=80, p=8, m=6)


def test_orthogonal_covariates_give_thresholded_least_squares():
    x = np.linalg.qr(X)[0] * np.sqrt(80)
    left, values, right = np.linalg.svd(x.T @ Y / 80, full_matrices=False)
    fit = expectile_factors(Y, x, level=0.5, penalty=0.1, intercept="none")
    np.testing.assert_allclose(
        fit.coefficients, left * np.maximum(values - 6 * 0.1, 0) @ right, atol=1e-7
    )
    assert fit.rank == 2


@pytest.mark.parametrize("intercept", ["free", "penalised", "none"])
@pytest.mark.parametrize("gaps", [False, True])
def test_the_optimality_conditions_hold(intercept, gaps, rng):
    y = np.where(gaps & (rng.random(Y.shape) < 0.2), np.nan, Y + 3)
    fit = expectile_factors(y, X + 1, level=0.1, penalty=0.02, intercept=intercept, tolerance=1e-10)
    x, coefficients = X + 1, fit.coefficients.to_numpy()
    residuals = np.nan_to_num(y - x @ coefficients - fit.intercepts.to_numpy())
    pulls = np.where(residuals < 0, 0.9, 0.1) * residuals * 2 / np.isfinite(y).sum()
    if intercept == "free":
        np.testing.assert_allclose(pulls.sum(axis=0), 0, atol=1e-8)
    if intercept == "penalised":
        x, coefficients = sm.add_constant(x), np.vstack([fit.intercepts, coefficients])
    # The negative gradient is the penalty times a subgradient of the nuclear norm.
    norm = np.linalg.norm(coefficients, "nuc")
    assert np.linalg.norm(x.T @ pulls, 2) == pytest.approx(0.02, rel=1e-5)
    assert np.vdot(x.T @ pulls, coefficients) == pytest.approx(0.02 * norm, rel=1e-5)
    assert fit.objective == pytest.approx(np.vdot(pulls, residuals) / 2 + 0.02 * norm)


def test_no_penalty_gives_each_series_own_regression():
    fit = expectile_factors(Y, X, level=0.2, penalty=0, tolerance=1e-10)
    alone = expectile_regression(X, Y[:, 3], level=0.2)
    np.testing.assert_allclose(fit.coefficients[3], alone.coefficients, atol=1e-6)
    assert fit.intercepts[3] == pytest.approx(alone.intercept, abs=1e-6)


def test_mirroring_the_data_mirrors_the_fit():
    lower, upper = (
        expectile_factors(sign * Y, X, level=level, penalty=0.05)
        for sign, level in ((1, 0.1), (-1, 0.9))
    )
    np.testing.assert_allclose(lower.coefficients, -upper.coefficients, atol=1e-9)
    np.testing.assert_allclose(lower.loadings, upper.loadings, atol=1e-9)


@pytest.mark.parametrize("intercept", ["free", "none"])
def test_the_largest_penalty_is_the_first_with_no_factor(intercept):
    problem = FactorProblem(Y, X, level=0.1, intercept=intercept)
    assert problem.fit(problem.largest_penalty).rank == 0
    assert problem.fit(0.999 * problem.largest_penalty).rank == 1


@pytest.mark.parametrize(("y_unit", "x_unit"), [(1e-6, 1e12), (1e12, 1e-6)])
@pytest.mark.parametrize("penalty", ["cv", "theory"])
def test_units_change_nothing_else(y_unit, x_unit, penalty):
    plain = expectile_factors(Y, X, level=0.1, penalty=penalty)
    scaled = expectile_factors(Y * y_unit, X * x_unit, level=0.1, penalty=penalty)
    assert scaled.penalty == pytest.approx(plain.penalty * y_unit * x_unit)
    np.testing.assert_allclose(scaled.fitted / y_unit, plain.fitted, atol=1e-6)


def test_standardising_frees_the_fit_from_each_covariates_unit():
    first, second = (
        expectile_factors(Y, X * units, level=0.1, penalty=0.05, standardize=True)
        for units in (1, 10.0 ** np.arange(8))
    )
    np.testing.assert_allclose(first.fitted, second.predict(X * 10.0 ** np.arange(8)), atol=1e-7)


def test_labels_carry_through_and_factors_rebuild_the_fit():
    days = pd.date_range("2020-01-01", periods=80)
    x, y = pd.DataFrame(X, days, list("abcdefgh")), pd.DataFrame(Y, days, list("UVWXYZ"))
    fit = expectile_factors(y, x[::-1], level=0.3)
    pd.testing.assert_frame_equal(fit.fitted, fit.predict(x.iloc[:, ::-1]))
    np.testing.assert_allclose(fit.loadings.T @ fit.loadings, np.eye(fit.rank), atol=1e-12)
    assert (fit.loadings.max() >= -fit.loadings.min()).all()
    assert fit.shares[:2].sum() > 0.99
    assert fit.penalty == fit.validation.idxmin()
    assert len(fit.trace) < min(fit.iteration_bounds())


def test_curves_use_equally_spaced_cubic_splines():
    x = BSpline.design_matrix(np.linspace(0, 31, 80), np.arange(-3.0, 35), 3).toarray()
    curves, given = (
        expectile_factors(Y, covariates, level=0.2, penalty=0.05, tolerance=1e-9)
        for covariates in (None, x)
    )
    assert len(curves.coefficients) == 34
    np.testing.assert_allclose(curves.fitted, given.fitted, atol=1e-5)


def test_folds_are_stretches_of_time_and_short_blocks_for_splines():
    assert list(fold_numbers(FactorData(Y, X, "free", None, False))) == sorted(list(range(5)) * 16)
    assert (
        list(fold_numbers(FactorData(Y, None, "free", 10, False)))
        == list(np.repeat(range(5), 4)) * 4
    )


def test_a_forecast_does_not_change_with_later_rows():
    fit, later = expectile_factors(Y[1:50], X[:49], level=0.1), X.copy()
    later[60:] *= 9
    pd.testing.assert_frame_equal(fit.predict(X)[:60], fit.predict(later)[:60])


def test_the_theory_penalty():
    sizes = {"rows": 100, "series": 100, "covariates": 100}
    assert theory_penalty(level=0.5, norm=2.994, noise=1, **sizes) == pytest.approx(
        0.03181, abs=1e-5
    )
    x, y, _ = factor_sample(np.random.default_rng(1), 2, n=2000, p=10, m=10)
    known = theory_penalty(
        level=0.1, rows=2000, series=10, covariates=10, norm=np.linalg.norm(np.cov(x.T), 2), noise=1
    )
    assert FactorProblem(y, x, level=0.1).theory_penalty() == pytest.approx(known, rel=0.03)


def test_an_unfinished_fit_and_twin_factors_are_labelled(monkeypatch):
    x = np.linalg.qr(X)[0]
    assert (
        "almost equally strong"
        in expectile_factors(x[:, :3], x, level=0.5, penalty=0, intercept="none").notes[0]
    )
    monkeypatch.setattr("analytics.factors.fista.MOST_ITERATIONS", 2)
    fit = expectile_factors(Y, X, level=0.2, penalty=0.01)
    assert not fit.converged
    assert "did not converge" in " ".join(fit.notes)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": Y[:9], "x": X[:9]}, "Too few rows"),
        ({"x": X[:70]}, "same rows"),
        ({"y": Y * [1, 1, 0, 1, 1, 1]}, "Constant or empty: 2"),
        ({"x": sm.add_constant(X)}, "Constant: 0"),
        ({"penalty": -1}, "at least 0"),
        ({"penalty": "aic"}, "'cv', 'theory'"),
        ({"level": 1}, "between 0 and 1"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        expectile_factors(**{"y": Y, "x": X, "level": 0.1, **arguments})


def test_the_second_stage_is_least_squares_on_sizes(rng):
    loadings = pd.DataFrame(rng.normal(size=(24, 3)), index=[f"s{j}" for j in range(24)])
    outcome = 2 * loadings[0].abs() + rng.normal(size=24)
    found = loading_regression(loadings, outcome[::-1], factors=2)
    x = sm.add_constant(loadings[[0, 1]].abs())
    assert found.scores.loc["in sample", "r_squared"] == pytest.approx(
        sm.OLS(outcome, x).fit().rsquared
    )
    left_out = pd.Series(
        {s: sm.OLS(outcome.drop(s), x.drop(s)).fit().params @ x.loc[s] for s in x.index}
    )
    np.testing.assert_allclose(found.predictions["left_out"], left_out)
    for name in ("spearman", "kendall"):
        assert found.scores.loc["left out", name] == pytest.approx(
            outcome.corr(left_out, method=name)
        )

    grouped = loading_regression(
        {"a": loadings, "b": loadings[[2]]}, np.arange(8), groups=np.arange(24) // 3
    )
    np.testing.assert_allclose(grouped.exposures.iloc[0], loadings[[0, 2]][:3].abs().mean())
    with pytest.raises(InputError, match="Too few outcomes"):
        loading_regression(loadings, outcome[:4])
    with pytest.raises(InputError, match="has 3 factors"):
        loading_regression(loadings, outcome, factors=4)


def test_episodes_and_groups():
    y = pd.DataFrame({"a": [0, 2, 4, 9, 1, 3.0], "b": [1, 1, 1, 1, np.nan, 1]})
    curves = episode_curves(y, ["x", "x", "x", None, "y", "y"], points=5)
    assert list(curves) == [("a", "x"), ("b", "x"), ("a", "y")]
    np.testing.assert_allclose(curves["a"].T, [[0, 1, 2, 3, 4], [1, 1.5, 2, 2.5, 3]])
    groups = group_quantiles(Y, list("uuuvvv"), level=0.1)
    np.testing.assert_allclose(groups["v"], np.quantile(Y[:, 3:], 0.1, axis=1))
    with pytest.raises(InputError, match="No group is given for b"):
        group_quantiles(y, {"a": "u"}, level=0.5)


def test_risk_attitude_is_recovered_and_rises_with_caution(rng):
    means, deviations = rng.uniform(5, 12, 4000), rng.uniform(1, 8, 4000)
    risky = rng.random(4000) < expit(1.5 * (means - 0.7 * deviations - 5))
    found = risk_attitude(risky, means, deviations)
    assert (found.aversion, found.sensitivity) == pytest.approx((0.7, 1.5), rel=0.08)
    with pytest.raises(InputError, match="exact rule"):
        risk_attitude(means - deviations > 5, means, deviations)


def test_recovery_errors_see_shrinkage_and_not_signs():
    found = recovery_errors(-0.5 * TRUTH, TRUTH)
    assert found.frobenius == pytest.approx(1.5 * np.hypot(19.01, 18.74))
    np.testing.assert_allclose(found.by_factor, [[0.5, 0, 0]] * 2, atol=1e-9)
