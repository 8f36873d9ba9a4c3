"""The simulations of Sgouropoulos, Yao and Yastremiz (2015), with eq. 5.3 taken literally."""

import numpy as np
import pytest

from analytics import InputError, MatchProblem, goodness_of_match, match_quantiles
from tailsight.examples.simulators import counterparty_book
from tests.validation.bounds import by_error, mean, required, statistic
from tests.validation.origins import MATCHING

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


@pytest.mark.parametrize("bin_share", CRITICAL_VALUES)
@pytest.mark.parametrize(("n", "tolerance"), [(1000, 0.1), (320, 0.2)])
def test_critical_values(check, bin_share, n, tolerance):
    sample = np.arange(n)
    null = goodness_of_match(
        sample, sample, bin_size=round(bin_share * n), literal=True, draws=50_000
    )
    for significance, published in zip(SIGNIFICANCES, CRITICAL_VALUES[bin_share], strict=True):
        ours = null.critical_value(significance)
        assert ours == pytest.approx(published, abs=tolerance)
        if (n, significance) == (1000, 0.05):
            check(
                MATCHING.published("section 5.2", runs=50_000, last_digit=0.01),
                f"5% critical value, k/n = {bin_share}",
                published,
                statistic(lambda drawn: np.quantile(drawn, 0.95), null.null_statistics),
                by_error(required(tolerance)),
            )


def test_example_1(check, rng):
    errors = []
    for _ in range(1000):
        x = rng.normal(size=(100, 1))
        y = x[:, 0] + rng.normal(size=100)
        problem = MatchProblem(x, y)
        fit = problem.match(**paper_rule(y))
        assert fit.iterations == 2
        errors.append([problem.least_squares()[0] - 1, fit.coefficients[0] - np.sqrt(2)])
    ols, mqe = np.square(errors).T
    origin = MATCHING.published("Example 1", runs=1000, last_digit=0.0001)
    check(origin, "One candidate: MSE of OLS", 0.0107, mean(ols), by_error(required(0.002)))
    check(origin, "One candidate: MSE of MQE", 0.0109, mean(mqe), by_error(required(0.002)))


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
    ours = [*np.square(errors).T, *np.transpose(iterations)]
    published = [
        ("MSE of the first OLS coefficient", 0.0191, 0.0001, by_error(required(0.003))),
        ("MSE of the second OLS coefficient", 0.0196, 0.0001, by_error(required(0.003))),
        ("MSE of the MQE norm", 0.0198, 0.0001, by_error(required(0.003))),
        ("MSE of the first MQE coefficient", 0.0608, 0.0001, by_error(required(0.015))),
        ("MSE of the second MQE coefficient", 0.0661, 0.0001, by_error(required(0.015))),
        ("iterations from OLS", 5.15, 0.01, by_error(required(1))),
        ("iterations from a random start", 7.83, 0.01, by_error(required(1))),
    ]
    for (name, expected, last_digit, bound), found in zip(published, ours, strict=True):
        origin = MATCHING.published("Example 2", runs=1000, last_digit=last_digit)
        check(origin, f"Two candidates: {name}", expected, mean(found), bound)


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
    in_sample, held_out = map(mean, np.transpose(scores))
    table_2 = MATCHING.published("Table 2", runs=1000, last_digit=0.01)
    name = f"Goodness of match, n = {n}, p = {p}"
    bound = by_error(required(0.01)) if reproducible else None
    check(table_2, f"{name}: in sample", inside, in_sample, bound)
    check(table_2, f"{name}: held out", outside, held_out, by_error(required(0.025)))


@pytest.mark.parametrize(("noise", "published"), [(0.5, 0.94), (1, 0.81), (2, 0.56)])
def test_table_3_exceeds_what_its_design_allows(check, noise, published):
    ours = np.mean(
        [
            np.corrcoef(later_x @ MatchProblem(x, y).least_squares(), later_y)[0, 1]
            for x, y, later_x, later_y in books(800, 50, noise)
        ]
    )
    check(MATCHING.published("Table 3"), f"Held-out OLS correlation, r = {noise}", published, ours)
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
    name = "Lower 30%, n = 300, p = 50: share not converged"
    check(MATCHING.exact("the ideal"), name, 0, len(unfinished) / len(fits))
    assert unfinished
    for fit in unfinished:
        assert fit.objective == fit.trace.min()
        assert "did not converge" in fit.notes[0]


def test_paired_data_make_the_test_conservative(check, rng):
    rejected = []
    for _ in range(4000):
        y, noise = rng.normal(size=(2, 300))
        rejected.append(goodness_of_match(y, 0.9 * y + 0.19**0.5 * noise).p_value <= 0.05)
    check(
        MATCHING.nominal, "Size of the 5% goodness test at correlation 0.9", 0.05, np.mean(rejected)
    )
    assert np.mean(rejected) < 0.025
