"""The Gram-matrix LASSO, refereed by scikit-learn and by its optimality conditions."""

import numpy as np
import pytest
from sklearn.linear_model import lars_path

from analytics.solvers.gram import Lasso, redundant_columns, solve_lasso


def problem(seed, n, p):
    rng = np.random.default_rng(seed)
    x = rng.standard_t(4, (n, p)) + rng.normal(size=(n, 1))
    x /= np.sqrt(np.mean(x**2, axis=0))
    y = x[:, :3].sum(axis=1) + rng.normal(size=n)
    return rng, x, y, x.T @ x / n, y @ x / n


@pytest.mark.parametrize(("n", "p"), [(80, 5), (200, 40), (25, 60)])
@pytest.mark.parametrize("seed", range(4))
def test_penalty_and_bound_follow_the_lars_path_from_any_start(seed, n, p):
    rng, x, y, gram, moment = problem(seed, n, p)
    alphas, _, path = lars_path(x, y, method="lasso", alpha_min=1e-3)
    for alpha, expected in zip(alphas[1::3], path.T[1::3], strict=True):
        for start in (np.zeros(p), rng.normal(size=p) * (rng.random(p) < 0.3)):
            for term in ({"penalty": 2 * alpha}, {"bound": np.abs(expected).sum()}):
                found = solve_lasso(gram, moment, Lasso(np.ones(p), **term), start)
                np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_optimality_holds_with_weights_and_duplicate_columns(seed):
    rng, x, y, *_ = problem(seed, 12, 20)
    x = np.column_stack([x, x[:, :4], -x[:, 4], np.zeros(12)])
    gram, moment = x.T @ x / 12, y @ x / 12
    weights = rng.choice([1.0, 2.0], 26)
    penalty = 10 ** rng.uniform(-4, 0)
    found = solve_lasso(gram, moment, Lasso(weights, penalty), np.zeros(26))
    gradient = 2 * (moment - gram @ found)
    assert np.all(np.abs(gradient) <= penalty * weights + 1e-7)
    held = found != 0
    np.testing.assert_allclose(
        gradient[held], (penalty * weights * np.sign(found))[held], atol=1e-7
    )


def test_a_loose_bound_gives_least_squares():
    _, x, y, gram, moment = problem(0, 100, 8)
    found = solve_lasso(gram, moment, Lasso(np.ones(8), bound=1e3), np.zeros(8))
    np.testing.assert_allclose(found, np.linalg.lstsq(x, y)[0], atol=1e-9)


def test_the_later_of_dependent_columns_is_redundant():
    _, x, *_ = problem(0, 50, 4)
    x = np.column_stack([x[:, :2], x[:, 0] - x[:, 1], x[:, 2:], x[:, 3]])
    assert redundant_columns(x.T @ x) == [2, 5]
