"""The solver against HiGHS, scikit-learn and its own optimality proof, on awkward data."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from sklearn.linear_model import QuantileRegressor

from analytics import (
    RegressionProblem,
    quantile_lasso_path,
    quantile_process,
    quantile_regression,
    regression_by_level,
)
from analytics.solvers import knots, quantile
from analytics.solvers.kernels.simplex import STALLED
from tests.regression.cases import KINDS, awkward, by_highs, objective

LEVELS = (0.01, 0.05, 0.3, 0.5, 0.9, 0.99)


def assert_optimal(fit, x, y, *, weights=None, x_unit=1, y_unit=1):
    """`fit` was made on `x * x_unit` and `y * y_unit`; the referee gets the plain data."""
    penalty, slopes = fit.penalty / x_unit, fit.coefficients.to_numpy() * x_unit / y_unit
    ours = objective(x, y, fit.level, fit.intercept / y_unit, slopes, penalty, weights)
    # The absolute term is rounding, and matters only where a fit passes through every row.
    assert ours <= by_highs(x, y, fit.level, penalty, weights) * (1 + 1e-8) + 1e-13
    assert fit.objective / y_unit == pytest.approx(ours, rel=1e-8, abs=1e-12)
    assert not any("HiGHS" in note for note in fit.notes)


def draw(kind, seed, n, p):
    rng = np.random.default_rng([KINDS.index(kind), seed])
    weights = (None, rng.integers(0, 4, n) * 1.0, rng.lognormal(0, 2, n))[seed % 3]
    units = dict(zip(("x_unit", "y_unit"), 10 ** rng.uniform(-6, 12, 2), strict=True))
    return *awkward(kind, n, p, rng), weights, units, rng


@pytest.mark.parametrize("kind", KINDS)
def test_plain_fits(kind):
    for seed, level in enumerate(LEVELS):
        x, y, weights, units, _ = draw(kind, seed, 40 + 30 * seed, 2 + seed)
        scaled = x * units["x_unit"], y * units["y_unit"]
        fit = quantile_regression(*scaled, level=level, weights=weights, drop_collinear=True)
        assert_optimal(fit, x, y, weights=weights, **units)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "p"), [(25, 60), (90, 12)])
def test_lasso_fits_and_the_path(kind, n, p):
    for seed, level in enumerate(LEVELS):
        x, y, weights, units, rng = draw(kind, seed, n, p)
        scaled, options = (x * units["x_unit"], y * units["y_unit"]), {"weights": weights}
        path = quantile_lasso_path(*scaled, level=level, **options)
        assert (np.diff(path.penalties) < 0).all()
        assert path.penalties[-1] == 0
        penalty = (path.penalties[0] or units["x_unit"]) * 10 ** rng.uniform(-3, 0)
        direct = quantile_regression(*scaled, level=level, penalty=penalty, **options)
        assert_optimal(direct, x, y, **options, **units)
        assert path.at(penalty).objective == pytest.approx(direct.objective, rel=1e-8)
        assert_optimal(path.at(rng.choice(path.penalties)), x, y, **options, **units)


@pytest.mark.parametrize("kind", KINDS)
def test_the_process_and_many_levels(kind):
    x, y, weights, _, _ = draw(kind, 2, 120, 3)
    process = quantile_process(x, y, weights=weights)
    many = regression_by_level(x, y, levels=LEVELS[::-1], weights=weights)
    assert (np.diff(process.levels) > 0).all()
    assert process.levels[-1] == 1
    for level in LEVELS:
        assert_optimal(process.at(level), x, y, weights=weights)
        ours = objective(
            x, y, level, many.intercepts[level], many.coefficients.loc[level], 0, weights
        )
        assert ours == pytest.approx(process.at(level).objective, rel=1e-8)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("level", [0.01, 0.5])
@pytest.mark.parametrize("share", [0, 0.05])
def test_tall_fits_come_with_a_proof(kind, level, share):
    """Feasible duals whose value equals the objective prove it least, at any size."""
    x, y, weights, _, _ = draw(kind, 0 if share else 2, 30_000, 6)
    problem = RegressionProblem(x, y, weights=weights)
    penalty = share * problem.largest_penalty(level)
    first = problem.solve(level, penalty)
    second = problem.solve(level + 0.004, penalty, first.start, 0.004)
    w = np.ones(len(y)) if weights is None else weights / weights.mean()
    for solved, at in ((first, level), (second, level + 0.004)):
        duals, fit = solved.start.duals + at * w, problem.result(solved, at, penalty)
        assert (np.abs(duals - (at - 0.5) * w) <= w / 2 + 1e-8).all()
        assert abs(duals.mean()) < 1e-11
        assert np.abs(duals @ x / len(y)).max() <= penalty + 1e-10
        ours = objective(x, y, at, fit.intercept, fit.coefficients, penalty, weights)
        assert ours == pytest.approx(duals @ y / len(y), rel=1e-8, abs=1e-13)
        assert not solved.fallback


def test_a_sorted_table_with_a_rare_dummy(rng):
    x, y = awkward("plain", 6000, 3, rng)
    x, y = np.column_stack([x[np.argsort(y)], np.arange(6000) % 2999 == 7]), np.sort(y)
    assert_optimal(quantile_regression(x, y, level=0.05), x, y)


def test_the_penalty_is_scikit_learns_alpha(rng):
    x, y = awkward("plain", 81, 8, rng)
    weights = rng.uniform(size=81)
    theirs = QuantileRegressor(quantile=0.2, alpha=0.03).fit(x, y, sample_weight=weights)
    ours = quantile_regression(x, y, level=0.2, penalty=0.03, weights=weights)
    np.testing.assert_allclose(ours.coefficients, theirs.coef_, atol=1e-9)
    assert ours.intercept == pytest.approx(theirs.intercept_)
    assert 0 < len(ours.selected) < 8


def test_a_long_path_changes_at_every_knot_and_only_there(rng):
    x, y = awkward("plain", 126, 206, rng)
    path = quantile_lasso_path(x, y, level=0.05)
    slopes, knot = path.coefficients.to_numpy(), path.penalties[450]
    assert len(slopes) > 500
    assert not slopes[0].any()
    assert np.abs(np.diff(slopes, axis=0)).max(axis=1).min() > 1e-10
    # Neighbours tie at their knot.
    charges = np.abs(slopes).sum(axis=1)
    np.testing.assert_allclose(
        -np.diff(path.mean_losses), path.penalties[:-1] * np.diff(charges), atol=1e-12
    )
    assert_optimal(path.at(knot * 0.9999), x, y)
    assert path.degrees_of_freedom[-1] == 126
    assert path.mean_losses[-1] < 1e-12


def test_one_wild_value_does_not_blur_the_rest(rng):
    x, y = awkward("plain", 300, 3, rng)
    mild, wild = (quantile_regression(x, np.r_[size, y[1:]], level=0.3) for size in (1e3, 1e15))
    np.testing.assert_allclose(wild.coefficients, mild.coefficients, rtol=1e-10)


def test_simultaneous_fits_equal_sequential_ones_and_ties_repeat(rng):
    tables = [awkward(kind, 4000, 5, rng) for kind in KINDS]

    def fit(table):
        return quantile_regression(*table, level=0.5).coefficients.to_numpy()

    with ThreadPoolExecutor(6) as pool:
        np.testing.assert_array_equal(list(pool.map(fit, tables)), list(map(fit, tables)))


@pytest.mark.parametrize("penalty", [0, 0.02])
def test_highs_takes_over_with_a_note(rng, monkeypatch, penalty):
    x, y = awkward("plain", 3001, 4, rng)
    expected = quantile_regression(x, y, level=0.1, penalty=penalty)
    monkeypatch.setattr(quantile, "simplex", lambda *arguments: (STALLED,))
    fit = quantile_regression(x, y, level=0.1, penalty=penalty)
    np.testing.assert_allclose(fit.coefficients, expected.coefficients, atol=1e-8)
    assert "HiGHS" in fit.notes[-1]


def test_separate_fits_find_the_same_knots_with_a_note(rng, monkeypatch):
    x, y = awkward("plain", 41, 6, rng)
    path, process = quantile_lasso_path(x, y, level=0.1), quantile_process(x, y)
    monkeypatch.setattr(knots, "trace", lambda *arguments: (False, *[None] * 7))
    slow_path, slow_process = quantile_lasso_path(x, y, level=0.1), quantile_process(x, y)
    np.testing.assert_allclose(slow_path.penalties, path.penalties, atol=1e-9)
    np.testing.assert_allclose(slow_path.coefficients, path.coefficients, atol=1e-9)
    np.testing.assert_allclose(slow_process.levels, process.levels, atol=1e-9)
    assert "separate fits" in slow_path.notes[0]
    assert not path.notes
