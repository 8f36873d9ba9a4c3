"""The simulations of Sgouropoulos, Yao and Yastremiz (2015), with eq. 5.3 taken literally."""

import numpy as np
import pytest

from analytics import InputError, MatchProblem, goodness_of_match, match_quantiles
from tailsight.examples.simulators import counterparty_book

SIGNIFICANCES = (0.1, 0.05, 0.025, 0.01, 0.005)
CRITICAL_VALUES = {
    0.1: (4.49, 4.85, 5.16, 5.52, 5.79),
    0.05: (5.98, 6.36, 6.67, 6.99, 7.24),
    0.025: (8.13, 8.44, 8.76, 9.08, 9.33),
}


def paper_rule(y):
    """Eq. 6.3 stops at an absolute change of 0.001."""
    return {"tolerance": 0.001 / np.std(y)}


def books(n, p, noise=1.0, draws=100):
    """Section 6: n rows to fit and 300 to test."""
    for seed in range(draws):
        values = counterparty_book(n + 300, p, noise=noise, seed=seed).to_numpy()
        yield values[:n, 1:], values[:n, 0], values[n:, 1:], values[n:, 0]


@pytest.mark.parametrize("share", CRITICAL_VALUES)
@pytest.mark.parametrize(("n", "tolerance"), [(1000, 0.1), (320, 0.2)])
def test_critical_values(check, share, n, tolerance):
    sample = np.arange(n)
    null = goodness_of_match(sample, sample, bin_size=round(share * n), literal=True, draws=50_000)
    for significance, published in zip(SIGNIFICANCES, CRITICAL_VALUES[share], strict=True):
        ours = null.critical_value(significance)
        assert ours == pytest.approx(published, abs=tolerance)
        if (n, significance) == (1000, 0.05):
            check(f"5% critical value, k/n = {share}", published, ours, tolerance)


def test_example_1(check, rng):
    errors = []
    for _ in range(1000):
        x = rng.normal(size=(100, 1))
        y = x[:, 0] + rng.normal(size=100)
        problem = MatchProblem(x, y)
        fit = problem.match(**paper_rule(y))
        assert fit.iterations == 2
        errors.append([problem.least_squares()[0] - 1, fit.coefficients[0] - np.sqrt(2)])
    ols, mqe = np.mean(np.square(errors), axis=0)
    check("Example 1: MSE of OLS", 0.0107, ols, 0.002)
    check("Example 1: MSE of MQE", 0.0109, mqe, 0.002)


def test_example_2(check, rng):
    # With the paper's 1,000 draws, the coefficients' MSE has a standard error of 0.0055.
    errors, iterations = [], []
    for _ in range(20_000):
        x = rng.normal(size=(100, 2))
        y = x.sum(axis=1) + 1.414 * rng.normal(size=100)
        problem = MatchProblem(x, y)
        fit = problem.match(**paper_rule(y))
        random = problem.match(start=rng.uniform(-2, 2, 2), **paper_rule(y))
        norm = np.linalg.norm(fit.coefficients)
        errors.append([*(problem.least_squares() - 1), norm - 2, *(fit.coefficients - 1.414)])
        iterations.append([fit.iterations, random.iterations])
    ours = [*np.mean(np.square(errors), axis=0), *np.mean(iterations, axis=0)]
    published = [
        ("MSE of the first OLS coefficient", 0.0191, 0.003),
        ("MSE of the second OLS coefficient", 0.0196, 0.003),
        ("MSE of the MQE norm", 0.0198, 0.003),
        ("MSE of the first MQE coefficient", 0.061, 0.015),
        ("MSE of the second MQE coefficient", 0.066, 0.015),
        ("iterations from OLS", 5.15, 1),
        ("iterations from a random start", 7.83, 1),
    ]
    for (name, value, tolerance), found in zip(published, ours, strict=True):
        check(f"Example 2: {name}", value, found, tolerance)


@pytest.mark.parametrize(
    ("n", "p", "inside", "outside", "reproducible"),
    [
        (300, 50, 0.95, 0.89, True),
        (800, 50, 0.92, 0.89, True),
        (800, 200, 0.96, 0.88, True),
        (800, 100, 0.96, 0.88, False),
    ],
)
def test_table_2(check, n, p, inside, outside, reproducible):
    scores = []
    for x, y, later_x, later_y in books(n, p):
        fit = match_quantiles(x, y, **paper_rule(y))
        scores.append(
            [
                goodness_of_match(target, fit.predict(rows), bin_size=20, literal=True).rho
                for rows, target in ((x, y), (later_x, later_y))
            ]
        )
    ours = np.mean(scores, axis=0)
    name = f"Table 2, n = {n}, p = {p}"
    check(f"{name}: in sample", inside, ours[0], 0.01 if reproducible else None)
    check(f"{name}: held out", outside, ours[1], 0.025)


@pytest.mark.parametrize(("noise", "published"), [(0.5, 0.94), (1, 0.81), (2, 0.56)])
def test_table_3_exceeds_what_its_design_allows(check, noise, published):
    ours = np.mean(
        [
            np.corrcoef(later_x @ MatchProblem(x, y).least_squares(), later_y)[0, 1]
            for x, y, later_x, later_y in books(800, 50, noise)
        ]
    )
    check(f"Table 3, r = {noise}: held-out OLS correlation", published, ours)
    assert ours < 1 / np.sqrt(1 + noise**2) < published


def test_the_lower_30_percent(check):
    for p in (100, 200):
        x, y, *_ = next(books(300, p))
        with pytest.raises(InputError, match="Too few rows"):
            match_quantiles(x, y, quantile_range=(0, 0.3))
    fits = [
        match_quantiles(x, y, quantile_range=(0, 0.3), **paper_rule(y))
        for x, y, *_ in books(300, 50)
    ]
    unfinished = [fit for fit in fits if not fit.converged]
    check("Lower 30%, n = 300, p = 50: share not converged", 0, len(unfinished) / len(fits))
    assert unfinished
    for fit in unfinished:
        assert fit.objective == fit.trace.min()
        assert "did not converge" in fit.notes[0]


def test_paired_data_make_the_test_conservative(check, rng):
    rejected = []
    for _ in range(4000):
        y, noise = rng.normal(size=(2, 300))
        rejected.append(goodness_of_match(y, 0.9 * y + 0.19**0.5 * noise).p_value <= 0.05)
    check("Size of the 5% test at correlation 0.9", 0.05, np.mean(rejected))
    assert np.mean(rejected) < 0.025
