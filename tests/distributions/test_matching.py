import itertools
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import Lasso

from analytics import InputError, MatchProblem, floor_outliers, match_quantiles, matching_error
from analytics.core.inputs import rank_range
from analytics.distributions.quantiles import quantile_grid
from tailsight.examples.simulators import counterparty_book


def book(rows=300, trades=8, seed=0):
    frame = counterparty_book(rows, trades, seed=seed)
    return frame.drop(columns="Book"), frame["Book"]


def afresh(x, y, ranks, passes, penalty=0.0):
    """The iteration as the paper prints it, with a library regression at every pass."""
    n, target = len(y), np.sort(y)[ranks]
    point, losses = np.linalg.lstsq(x, y)[0], []
    for _ in range(passes):
        rows = x[np.argsort(x @ point)[ranks]]
        if penalty:
            alpha = penalty / 2 * n / target.size
            point = (
                Lasso(alpha, fit_intercept=False, tol=1e-14, max_iter=10**5).fit(rows, target).coef_
            )
        else:
            point = np.linalg.lstsq(rows, target)[0]
        gaps = target - np.sort(x @ point)[ranks]
        losses.append(gaps @ gaps / n + penalty * np.abs(point).sum())
    return losses


@pytest.mark.parametrize("quantile_range", [(0, 1), (0, 0.3), (0.25, 0.75)])
@pytest.mark.parametrize("penalty", [0, 0.05])
@pytest.mark.parametrize("seed", range(3))
def test_every_pass_equals_a_library_regression_on_the_sorted_rows(seed, penalty, quantile_range):
    x, y = (part.to_numpy() for part in book(seed=seed))
    fit = match_quantiles(
        x, y, quantile_range=quantile_range, penalty=penalty, tolerance=0, max_iterations=8
    )
    expected = afresh(x, y, rank_range(quantile_range, 300), fit.iterations, penalty)
    np.testing.assert_allclose(fit.trace[1:], expected, rtol=1e-7)
    assert fit.objective == fit.trace.min()


def test_an_outlier_leaving_a_partial_range_costs_no_digits():
    x, y = (part.to_numpy(copy=True) for part in book())
    x[:4, 0] = [1e7, -1e7, 3e6, -3e6]
    fit = match_quantiles(x, y, quantile_range=(0, 0.5), tolerance=0, max_iterations=8)
    np.testing.assert_allclose(
        fit.trace[1:], afresh(x, y, slice(0, 150), fit.iterations), rtol=1e-6
    )


def test_restarts_find_the_best_of_all_orderings(rng):
    x, y = rng.normal(size=(6, 2)), np.sort(rng.normal(size=6))
    best = min(np.linalg.lstsq(x[list(rows)], y)[1][0] for rows in itertools.permutations(range(6)))
    assert match_quantiles(x, y, restarts=60, tolerance=1e-12).objective == pytest.approx(best / 6)


@pytest.mark.parametrize("seed", range(10))
def test_the_penalised_full_range_objective_never_rises(seed):
    fit = match_quantiles(*book(trades=20, seed=seed), penalty=0.1, tolerance=1e-8)
    assert fit.converged
    assert np.all(np.diff(fit.trace) <= 1e-12)


@pytest.mark.parametrize("unit", [1e-100, 1e-6, 1e12, 1e100])
@pytest.mark.parametrize("options", [{}, {"quantile_range": (0, 0.4)}, {"restarts": 3}])
def test_units_change_only_the_units_of_the_result(unit, options):
    x, y = book()
    scales = unit ** np.linspace(-1, 1, 8)
    plain, scaled = (
        match_quantiles(x, y, **options),
        match_quantiles(x * scales, y * unit, **options),
    )
    np.testing.assert_allclose(scaled.coefficients * scales / unit, plain.coefficients, rtol=1e-7)
    assert scaled.iterations == plain.iterations
    assert scaled.rmse / unit == pytest.approx(plain.rmse)


@pytest.mark.parametrize("unit", [1e-6, 1e12])
def test_the_lasso_is_free_of_units_too(unit):
    x, y = book()
    scales = unit ** np.linspace(-1, 1, 8)
    pairs = [
        (match_quantiles(x * unit, y * unit, penalty=0.2 * unit**2).coefficients, {"penalty": 0.2}),
        (match_quantiles(x * unit, y * unit, bound_share=0.6).coefficients, {"bound_share": 0.6}),
        (
            match_quantiles(x * scales, y, penalty=0.1, standardize=True).coefficients * scales,
            {"penalty": 0.1, "standardize": True},
        ),
    ]
    for found, options in pairs:
        np.testing.assert_allclose(found, match_quantiles(x, y, **options).coefficients, atol=1e-8)


def test_bounds_are_met_exactly():
    x, y = book()
    free = match_quantiles(x, y).coefficients
    norm = free.abs().sum()
    shared = match_quantiles(x, y, bound_share=0.5).coefficients
    assert shared.abs().sum() == pytest.approx(norm / 2)
    np.testing.assert_allclose(match_quantiles(x, y, bound=norm / 2).coefficients, shared)
    pd.testing.assert_series_equal(match_quantiles(x, y, bound_share=1).coefficients, free)


def test_the_largest_penalty_is_where_the_last_position_goes():
    problem = MatchProblem(*book())
    largest = problem.largest_penalty()
    assert problem.match(penalty=0.999 * largest).positions == 1
    empty = problem.match(penalty=1.001 * largest)
    assert empty.positions == 0
    assert "removed every candidate" in empty.notes[0]


def test_the_benchmarks_are_ols_and_scikit_learns_lasso():
    x, y = book()
    problem = MatchProblem(x, y)
    np.testing.assert_allclose(problem.least_squares(), np.linalg.lstsq(x, y)[0])
    expected = Lasso(0.25, fit_intercept=False, tol=1e-14).fit(x, y).coef_
    np.testing.assert_allclose(problem.least_squares(penalty=0.5), expected, atol=1e-8)


@pytest.mark.parametrize("rows", [700, 5000])
def test_an_unpaired_target_of_another_length_is_matched(rng, rows):
    x, y = rng.normal(size=(2000, 3)), rng.normal(0, 5, rows)
    fit = match_quantiles(x, y)
    assert fit.predict(x).std() == pytest.approx(y.std(), rel=0.02)


def test_a_named_law_is_matched(rng):
    fit = match_quantiles(rng.normal(size=(5000, 3)), stats.norm(0, 2))
    assert np.linalg.norm(fit.coefficients) == pytest.approx(2, rel=0.03)


def test_the_quantile_grid_averages_the_quantile_function(rng):
    sample = rng.normal(size=7)
    expected = np.repeat(np.sort(sample), 5).reshape(5, 7).mean(axis=1)
    np.testing.assert_allclose(quantile_grid(sample, 5), expected)


def test_matching_error_compares_sorted_values():
    assert matching_error([3, 1, 2, 4], [1, 2, 8, 3]) == pytest.approx(2)
    assert matching_error([3, 1, 2, 4], [1, 2, 8, 3], quantile_range=(0, 0.75)) == 0


def test_labels_carry_through_and_align_rows():
    x, y = book()
    fit = match_quantiles(x, y)
    assert list(fit.coefficients.index) == list(x.columns)
    pd.testing.assert_series_equal(match_quantiles(x, y[::-1]).coefficients, fit.coefficients)
    np.testing.assert_allclose(fit.predict(x.iloc[:, ::-1]), x @ fit.coefficients)
    with pytest.raises(InputError, match="lacks Trade 1"):
        fit.predict(x.iloc[:, 1:])


def test_gaps_are_left_out_and_counted_and_the_input_is_untouched():
    x, y = book()
    x.iloc[3, 1] = y.iloc[7] = np.nan
    before = x.copy()
    fit = match_quantiles(x, y)
    assert fit.notes == ("Left out 2 rows with gaps.",)
    expected = match_quantiles(x.drop([3, 7]), y.drop([3, 7]))
    np.testing.assert_allclose(fit.coefficients, expected.coefficients)
    pd.testing.assert_frame_equal(x, before)


def test_running_out_of_iterations_is_flagged():
    fit = match_quantiles(*book(), max_iterations=1)
    assert not fit.converged
    assert "did not converge" in fit.notes[0]


def test_more_candidates_than_rows_need_a_penalty():
    x, y = book(rows=40, trades=60)
    with pytest.raises(InputError, match="LASSO penalty"):
        match_quantiles(x, y)
    assert 0 < match_quantiles(x, y, penalty=0.5).positions <= 40


def test_floor_raises_only_extreme_losses(rng):
    x = pd.DataFrame({"a": np.append(rng.normal(size=500), [-50, 50])})
    floored = floor_outliers(x)["a"]
    assert floored[500] == pytest.approx(x["a"].mean() - 6 * x["a"].std())
    pd.testing.assert_series_equal(floored.drop(500), x["a"].drop(500))


def test_ranks_survive_floating_point():
    assert rank_range((0.29, 0.58), 100) == slice(29, 58)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda x, y: (x[:3], y[:3]), {}, "Too few rows"),
        (lambda x, y: (x.assign(Desk="a"), y), {}, "Not numeric: Desk"),
        (lambda x, y: (x.assign(Cash=1.0), y), {}, "Constant: Cash"),
        (lambda x, y: (x.assign(Sum=x.sum(axis=1)), y), {}, "Collinear: Sum"),
        (
            lambda x, y: (x.assign(Bad=x["Trade 1"].mask(x.index == 2, np.inf)), y),
            {},
            "Infinite.*Bad",
        ),
        (lambda x, y: (x, y * 0), {}, "Every value of the target is the same"),
        (lambda x, y: (x, x), {}, "single column"),
        (lambda x, y: (x.iloc[:, :0], y), {}, "no columns"),
        (lambda x, y: (x, y[:50]), {"paired": True}, "Paired data"),
        (lambda x, y: (x, stats.norm(0, -1)), {}, "undefined"),
        (None, {"quantile_range": (0.3, 0.3)}, "is empty"),
        (None, {"quantile_range": (0, 30)}, "from 0 to 1"),
        (None, {"quantile_range": (0, 0.02)}, "Too few rows"),
        (None, {"penalty": -1}, "penalty"),
        (None, {"bound": 1, "bound_share": 0.5}, "not both"),
        (None, {"start": [1, 2]}, "starting coefficient"),
    ],
)
def test_bad_input_is_named(change, options, message):
    data = change(*book()) if change else book()
    with pytest.raises(InputError, match=message):
        match_quantiles(*data, **options)


def test_simultaneous_fits_of_one_problem_equal_sequential_ones():
    problem = MatchProblem(*book())

    def fit(share):
        return problem.match(bound_share=share, quantile_range=(0, 0.5)).coefficients

    shares = np.linspace(0.2, 1, 8)
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_allclose(list(pool.map(fit, shares)), list(map(fit, shares)), atol=1e-12)


@pytest.mark.parametrize("options", [{}, {"quantile_range": (0, 0.9)}, {"penalty": 0.1}])
def test_memory_stays_within_three_times_the_data_itself_included(options):
    x, y = book(rows=10_000, trades=100)
    x.iloc[0, 0] = np.nan
    tracemalloc.start()
    match_quantiles(x, y, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * x.to_numpy().nbytes
