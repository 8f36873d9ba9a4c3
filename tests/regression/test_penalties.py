"""Penalty shapes, paths and the choice of a penalty."""

import numpy as np
import pytest
from scipy.integrate import quad
from sklearn.metrics import mean_pinball_loss
from sklearn.model_selection import TimeSeriesSplit

from analytics import (
    InputError,
    RegressionProblem,
    choose_penalty,
    expectile_regression,
    penalty_path,
    quantile_lasso_path,
    quantile_regression,
)
from analytics.regression.penalties import scad_sizes, scad_slopes
from tests.regression.cases import awkward, by_highs

losses = pytest.mark.parametrize("loss", ["quantile", "expectile"])
shapes = pytest.mark.parametrize("shape", ["lasso", "adaptive", "scad"])


@pytest.fixture
def sparse(rng):
    x = rng.normal(size=(402, 12))
    return x, x[:, :3] @ [2, -2, 1] + rng.normal(size=402)


def test_the_adaptive_lasso_weights_by_the_plain_fit(sparse):
    x, y = sparse
    pilot = quantile_regression(x, y, level=0.3).coefficients.to_numpy()
    fit = quantile_regression(x, y, level=0.3, penalty=0.01, shape="adaptive")
    assert fit.objective == pytest.approx(by_highs(x, y, 0.3, 0.01 / np.abs(pilot)), rel=1e-9)
    path = quantile_lasso_path(x, y, level=0.3, shape="adaptive")
    np.testing.assert_allclose(path.at(0.01).coefficients, fit.coefficients, atol=1e-10)


def test_penalty_factors_free_and_bar_columns(sparse):
    x, y = sparse
    factors = np.r_[np.inf, 2, np.ones(9), 0]
    fit = quantile_regression(x, y, level=0.3, penalty=0.05, penalty_factors=factors)
    assert fit.objective == pytest.approx(by_highs(x[:, 1:], y, 0.3, 0.05 * factors[1:]), rel=1e-9)
    path = quantile_lasso_path(x, y, level=0.3, penalty_factors={0: np.inf, 1: 2, 11: 0})
    assert path.at(0.05).objective == pytest.approx(fit.objective, rel=1e-9)
    assert list(path.at(1e3).selected) == [11]
    assert not path.coefficients[0].any()


def test_scad_is_fan_and_lis_threshold_on_an_orthonormal_design(rng):
    x = rng.normal(size=(200, 5))
    x = np.linalg.qr(x - x.mean(axis=0))[0] * 200**0.5
    fit = expectile_regression(x, x @ [0.5, 1.5, -3, 3.5, 5], level=0.5, penalty=1, shape="scad")
    expected = [0, 0.5, -(2.7 * 3 - 3.7) / 1.7, (2.7 * 3.5 - 3.7) / 1.7, 5]
    np.testing.assert_allclose(fit.coefficients, expected, atol=1e-7)


@pytest.mark.parametrize("size", [0.1, 0.5, 1.0, 3.0])
def test_scads_charge_is_the_integral_of_its_slope(size):
    knee = np.array([0.4])
    area = quad(lambda t: scad_slopes(np.array([t]), knee)[0], 0, size, points=[0.4, 1.48])[0]
    assert scad_sizes(np.array([size]), knee)[0] == pytest.approx(area)


@losses
def test_scad_leaves_large_coefficients_unshrunk(loss, sparse):
    x, y = sparse
    penalty = 0.07 if loss == "quantile" else 0.2
    scad = RegressionProblem(x, y, loss=loss, shape="scad").fit(0.4, penalty)
    oracle = RegressionProblem(x[:, :3], y, loss=loss).fit(0.4)
    np.testing.assert_allclose(scad.coefficients, np.r_[oracle.coefficients, [0] * 9], atol=1e-8)
    assert scad.converged


@losses
@shapes
def test_the_largest_penalty_just_removes_every_driver(loss, shape, sparse):
    problem = RegressionProblem(*sparse, loss=loss, shape=shape, standardize=True)
    largest = problem.largest_penalty(0.3)
    assert problem.fit(0.3, largest).selected.empty
    assert not problem.fit(0.3, 0.999 * largest).selected.empty
    path = penalty_path(*sparse, level=0.3, loss=loss, shape=shape, standardize=True)
    assert path.penalties[0] == pytest.approx(largest)
    np.testing.assert_allclose(path.coefficients.iloc[-1], problem.fit(0.3).coefficients)


@losses
@shapes
@pytest.mark.parametrize("criterion", ["bic", "gacv", "cv"])
def test_every_criterion_keeps_the_true_drivers(loss, shape, criterion, sparse):
    choice = choose_penalty(*sparse, level=0.3, loss=loss, shape=shape, criterion=criterion)
    assert {0, 1, 2} <= set(choice.fit.selected)
    assert choice.scores[choice.penalty] == choice.scores.min()
    if criterion == "bic" and shape != "lasso":
        assert len(choice.fit.selected) <= 4


@pytest.mark.parametrize("criterion", ["bic", "gacv"])
def test_criteria_follow_their_formulas_and_stop_short_of_interpolation(criterion, rng):
    x, y = awkward("plain", 41, 80, rng)
    choice = choose_penalty(x, y, level=0.3, criterion=criterion)
    for penalty, score in choice.scores[::5].items():
        fitted = quantile_regression(x, y, level=0.3, penalty=penalty).predict(x)
        loss, k = mean_pinball_loss(y, fitted, alpha=0.3), np.isclose(y, fitted).sum()
        expected = (
            np.log(loss) + k * np.log(41) / 82 if criterion == "bic" else loss * 41 / (41 - k)
        )
        assert score == pytest.approx(expected)
        assert k <= 20


@shapes
def test_cross_validation_fits_earlier_rows_only(shape, sparse):
    x, y = sparse
    options = {"level": 0.3, "shape": shape, "standardize": True}
    for penalty, score in choose_penalty(x, y, criterion="cv", **options).scores[3::12].items():
        expected = [
            mean_pinball_loss(
                y[later],
                quantile_regression(x[earlier], y[earlier], penalty=penalty, **options).predict(
                    x[later]
                ),
                alpha=0.3,
            )
            for earlier, later in TimeSeriesSplit(5).split(x)
        ]
        assert score == pytest.approx(np.mean(expected))


def test_what_cannot_be_chosen_is_explained(sparse):
    x, y = sparse
    with pytest.raises(InputError, match="5 folds of cross-validation need 24"):
        choose_penalty(x[:20], y[:20], level=0.5, criterion="cv")
    with pytest.raises(InputError, match="penalty_path"):
        quantile_lasso_path(x, y, level=0.5, shape="scad")
    with pytest.raises(InputError, match="each at least 0"):
        penalty_path(x, y, level=0.5, penalties=[-1])
