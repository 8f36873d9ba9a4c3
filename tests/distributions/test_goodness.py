import itertools

import numpy as np
import pytest
from scipy import stats

from analytics import InputError, goodness_of_match


def printed_formula(target, matched, k):
    """Equation 5.3 on integer ranks, by plain counting."""
    n = len(target)
    ranks = [np.sum(target <= value) for value in matched]
    shares = [sum(j * k < rank <= (j + 1) * k for rank in ranks) / n for j in range(n // k)]
    return 1 - sum(abs(share - k / n) for share in shares) / 2


@pytest.mark.parametrize(("n", "k"), [(100, 10), (103, 10), (57, 1), (300, 15)])
@pytest.mark.parametrize("digits", [1, 10])
def test_the_literal_option_is_the_printed_formula(rng, n, k, digits):
    target, matched = rng.normal(size=n).round(digits), rng.normal(0, 1.5, n).round(digits)
    result = goodness_of_match(target, matched, bin_size=k, literal=True)
    assert result.rho == pytest.approx(printed_formula(target, matched, k))
    assert result.statistic == pytest.approx(2 * np.sqrt(n) * (1 - result.rho))


@pytest.mark.parametrize(("n", "k"), [(300, 15), (307, 15), (49, 7), (1000, None)])
@pytest.mark.parametrize("digits", [0, 10])
def test_a_sample_matches_itself_with_or_without_ties(rng, n, k, digits):
    sample = rng.normal(size=n).round(digits)
    result = goodness_of_match(sample, rng.permutation(sample), bin_size=k)
    assert result.rho == pytest.approx(1)
    assert result.p_value == 1
    assert bool(result.notes) == (digits == 0)


def test_wholly_below_scores_as_badly_as_wholly_above(rng):
    y = rng.normal(size=300)
    assert goodness_of_match(y, y - 100, bin_size=15).rho == pytest.approx(0.05)
    assert goodness_of_match(y, y + 100, bin_size=15).rho == pytest.approx(0.05)
    assert goodness_of_match(y, y - 100, bin_size=15, literal=True).rho == pytest.approx(0.5)


@pytest.mark.parametrize(("rho", "statistic"), [(0.855, 5.023), (0.785, 7.448)])
def test_the_statistics_of_the_papers_counterparty_example(rho, statistic):
    # These scores need 600 values, twice the paper's 300, which scales T by the root of 2.
    matched = np.repeat(np.arange(0, 300, 15) + 7.5, 30)
    matched[30 : 30 + round(600 * (1 - rho))] = 7.5
    result = goodness_of_match(np.arange(300), matched, bin_size=15)
    assert result.rho == pytest.approx(rho)
    assert result.statistic / np.sqrt(2) == pytest.approx(statistic, abs=5e-4)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("options", [{}, {"literal": True}, {"quantile_range": (0, 0.6)}])
def test_the_null_distribution_is_that_of_all_interleavings(options):
    results = []
    for chosen in itertools.combinations(range(12), 5):
        target = np.delete(np.arange(12), chosen)
        results.append(goodness_of_match(target, chosen, bin_size=2, draws=50_000, **options))
    statistics = np.array([result.statistic for result in results])
    assert results[0].baseline == pytest.approx(np.mean([r.rho for r in results]), abs=0.003)
    for result in results[::40]:
        exact = np.mean(statistics >= result.statistic - 1e-9)
        assert result.p_value == pytest.approx(exact, abs=0.01)


def test_a_perfect_match_averages_what_the_beta_binomial_law_says(rng):
    counts = np.arange(301)
    gaps = [stats.betabinom.pmf(counts, 300, a, 301 - a) @ np.abs(counts - 15) for a in (16, 15)]
    exact = 1 - (gaps[0] + 19 * gaps[1]) / 600
    result = goodness_of_match(rng.normal(size=300), rng.normal(size=300))
    assert result.bin_size == 15
    assert result.baseline == pytest.approx(exact, abs=0.001)
    assert round(result.baseline, 2) == 0.86


@pytest.mark.parametrize("known_law", [False, True])
def test_the_test_keeps_its_size(rng, known_law):
    p_values = [
        goodness_of_match(
            stats.norm if known_law else rng.normal(size=173), rng.normal(size=131)
        ).p_value
        for _ in range(600)
    ]
    assert stats.binomtest(int(np.sum(np.array(p_values) <= 0.1)), 600, 0.1).pvalue > 0.001


def test_a_range_ignores_the_shape_outside_it(rng):
    y = rng.normal(size=1000)
    stretched = np.where(y > np.median(y), y + 50, y)
    assert goodness_of_match(y, stretched, quantile_range=(0, 0.4)).rho == pytest.approx(1)
    assert goodness_of_match(y, stretched).p_value < 0.001


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([1.0], [1.0, 2.0]), {}, "Too few rows"),
        (([1, 2, np.inf], [1, 2, 3]), {}, "Infinite"),
        ((["a", "b"], [1, 2]), {}, "Not numeric"),
        ((range(10), range(10)), {"bin_size": 10}, "at most 5"),
        ((range(10), range(10)), {"bin_size": 0}, "at least 1"),
        ((range(10), range(10)), {"bin_size": 2.5}, "whole number"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(InputError, match=message):
        goodness_of_match(*arguments, **options)
