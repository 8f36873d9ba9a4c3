"""Matching under limits on the number, the side and the size of the positions."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import lsq_linear, minimize

from analytics import InputError, MatchProblem, PositionLimits, match_quantiles
from analytics.solvers.boxed import Box, solve_boxed
from analytics.solvers.gram import Lasso


def book(seed=0, rows=300, columns=12):
    rng = np.random.default_rng(seed)
    x = rng.standard_t(5, (rows, columns)) + rng.normal(size=(rows, 1))
    x = pd.DataFrame(x * rng.uniform(0.5, 2, columns), columns=[f"S{j}" for j in range(columns)])
    return x, x @ rng.normal(0.1, 0.2, columns) + 0.1 * rng.normal(size=rows)


def boxed_problem(seed):
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=(60, 8)) + rng.normal(size=(60, 1)), rng.normal(size=60)
    lower = rng.choice([-np.inf, -0.05, 0, 0.01], 8)
    return x, y, Box(lower, np.maximum(lower, rng.choice([0, 0.05, np.inf], 8)) + 1e-3), rng


@pytest.mark.parametrize("seed", range(20))
def test_the_bounded_step_agrees_with_scipy(seed):
    x, y, box, rng = boxed_problem(seed)
    ours = solve_boxed(x.T @ x / 60, y @ x / 60, Lasso(np.ones(8)), box, rng.normal(size=8))
    np.testing.assert_allclose(ours, lsq_linear(x, y, box, method="bvls").x, atol=1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_the_bounded_step_with_a_lasso_agrees_with_a_general_solver(seed):
    x, y, box, rng = boxed_problem(seed)
    lasso = Lasso(rng.uniform(0.5, 2, 8), [0, 0.05][seed % 2], [0.2, np.inf, 0.3][seed % 3])
    ours = solve_boxed(x.T @ x / 60, y @ x / 60, lasso, box, rng.normal(size=8))

    def objective(long, short):
        return np.mean((y - x @ (long - short)) ** 2) + lasso.penalty * lasso.norm(long + short)

    sides = [
        *zip(*np.maximum(box, 0), strict=True),
        *zip(*np.maximum(-np.array(box), 0)[::-1], strict=True),
    ]
    room = {"type": "ineq", "fun": lambda z: min(lasso.bound, 99) - lasso.weights @ (z[:8] + z[8:])}
    theirs = minimize(
        lambda z: objective(z[:8], z[8:]), np.zeros(16), bounds=sides, constraints=room, tol=1e-13
    )
    assert box.holds(ours)
    assert lasso.norm(ours) <= lasso.bound + 1e-12
    assert objective(ours.clip(min=0), -ours.clip(max=0)) == pytest.approx(theirs.fun, abs=1e-8)


@pytest.mark.parametrize("selection", ["quantiles", "regression"])
@pytest.mark.parametrize("quantile_range", [(0, 1), (0, 0.4)])
def test_every_number_is_reached_and_more_never_fit_worse(selection, quantile_range):
    problem = MatchProblem(*book(columns=9))
    fits = [
        problem.match(limits=PositionLimits(k, selection=selection), quantile_range=quantile_range)
        for k in range(1, 8)
    ]
    assert [fit.positions for fit in fits] == list(range(1, 8))
    assert (np.diff([fit.rmse for fit in fits]) <= 1e-12).all()


@pytest.mark.parametrize("seed", range(6))
def test_every_limit_holds_at_once(seed):
    x, y = book(seed)
    lasso = [{}, {"penalty": 0.05}, {"bound_share": 0.5}][seed % 3]
    limits = {"long_only": True, "max_weight": 0.2, "required": ["S3"], "excluded": ["S0", "S1"]}
    for most in (4, None):
        weights = match_quantiles(x, y, max_positions=most, **limits, **lasso).coefficients
        assert weights.between(0, 0.2).all()
        assert weights["S3"] > 0
        assert not weights[["S0", "S1"]].any()
        assert np.count_nonzero(weights) <= (most or 10)


def test_a_sparse_book_is_found_among_many_candidates():
    x, _ = book(columns=60)
    fit = match_quantiles(x, x[["S7", "S20", "S41"]] @ [0.5, 0.3, 0.2], max_positions=3)
    held = fit.coefficients[fit.coefficients != 0]
    assert held.to_dict() == pytest.approx({"S7": 0.5, "S20": 0.3, "S41": 0.2})


def test_a_small_problem_is_no_worse_than_every_subset_fitted_alone():
    x, y = book(columns=7)
    fit = match_quantiles(x, y, max_positions=3)
    alone = min(match_quantiles(x[list(names)], y).rmse for names in combinations(x, 3))
    assert (fit.choices, fit.is_exhaustive) == (35, True)
    assert fit.rmse <= alone + 1e-12
    exhaustive = MatchProblem(x, y).match(limits=PositionLimits(3), exhaustive=True)
    assert exhaustive.rmse == pytest.approx(alone)


def test_a_looked_up_match_is_the_one_that_a_fresh_search_gives_in_any_unit():
    x, y = book()
    problem = MatchProblem(x, y)
    problem.match(limits=PositionLimits(5))
    kept = problem.match(limits=PositionLimits(3)).coefficients
    fresh = match_quantiles(x * 1e-4, y * 1e3, max_positions=3).coefficients
    np.testing.assert_allclose(fresh, kept * 1e7, rtol=1e-6)


def test_a_cancelled_search_resumes_to_the_same_match():
    x, y = book()
    problem, calls = MatchProblem(x, y), iter(range(400))
    with pytest.raises(RuntimeError, match="StopIteration"):
        problem.match(limits=PositionLimits(5), progress=lambda done: next(calls))
    resumed = problem.match(limits=PositionLimits(5)).coefficients
    assert resumed.equals(match_quantiles(x, y, max_positions=5).coefficients)


def test_an_unwanted_required_position_is_held_with_a_note():
    x, _ = book()
    fit = match_quantiles(x, x["S1"] - x["S2"] / 5, long_only=True, required=["S2"])
    assert fit.coefficients["S2"] > 0
    fit = match_quantiles(x[["S1", "S2"]], x["S1"], long_only=True, required="S2")
    assert "rather not hold S2" in " ".join(fit.notes)


def test_more_candidates_than_rows_and_an_unpaired_target_need_no_lasso():
    x, y = book(rows=40, columns=60)
    assert match_quantiles(x, y, max_positions=3, long_only=True).positions == 3
    assert match_quantiles(x, y.to_numpy()[:30], max_positions=2).positions == 2


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"max_positions": 0}, "max_positions"),
        ({"max_weight": 0}, "cap of zero"),
        ({"required": ["S1", "S2"], "max_positions": 1}, "Allow more"),
        ({"required": ["S1"], "excluded": ["S1"]}, "both held and left out"),
        ({"excluded": ["Z"]}, "Not among the candidates: Z"),
        ({"max_positions": 2, "start": np.ones(12)}, "Leave start out"),
    ],
)
def test_limits_that_cannot_hold_are_refused(limits, words):
    with pytest.raises(InputError, match=words):
        match_quantiles(*book(), **limits)
