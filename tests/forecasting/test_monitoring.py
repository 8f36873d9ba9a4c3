"""The tests that may be repeated as rows arrive."""

import numpy as np
import pytest
from scipy.stats import binom

from analytics import InputError, monitor_breaches, monitor_errors, monitor_match


def test_the_evidence_from_breaches_is_a_mean_of_binomial_likelihood_ratios():
    breaches = np.arange(40) >= 36
    odds = np.array([1.5, 2, 3, 5, 10]) * 0.01 / 0.99
    ratio = np.mean(binom.pmf(4, 40, odds / (1 + odds)) / binom.pmf(4, 40, 0.01))
    assert monitor_breaches(breaches, 0.01).p_value == pytest.approx(1 / ratio)


def test_the_exact_chance_of_a_false_alarm_after_any_row_is_under_5_percent():
    unalarmed, alarming = np.ones(1), 1  # The first holds the chance of each count so far.
    for rows in range(1, 151):
        while monitor_breaches(np.arange(rows) >= rows - alarming, 0.05).p_value > 0.05:
            if alarming > rows:
                break
            alarming += 1
        unalarmed = np.convolve(unalarmed, [0.95, 0.05])[:alarming]
    assert 0.01 < 1 - unalarmed.sum() < 0.05


def test_too_few_breaches_count_only_on_request():
    none = np.zeros(200, bool)
    assert monitor_breaches(none, 0.1).standing == "holds"
    assert monitor_breaches(none, 0.1, two_sided=True).standing == "fails"


def test_smaller_errors_do_not_fail_and_units_do_not_matter():
    errors = np.random.default_rng(0).normal(size=500)
    assert monitor_errors(errors[400:] / 5, errors[:400]).p_value == 1
    first, second = (monitor_errors(2 * k * errors[400:], k * errors[:400]) for k in (1, 1e-6))
    np.testing.assert_allclose(first.p_values, second.p_values, rtol=1e-12)


def test_an_exact_replica_holds_through_one_odd_row():
    book = np.random.default_rng(0).normal(size=400)
    replica = book.copy()
    replica[350] = -9
    assert monitor_match(book, replica, approved_rows=300).standing == "holds"


def test_a_range_ignores_a_change_outside_it():
    rng = np.random.default_rng(0)
    portfolio = rng.normal(size=900)
    book = portfolio + 0.1 * rng.normal(size=900)
    book[600:] = np.where(book[600:] > 0, 3 * book[600:], book[600:])
    assert monitor_match(book, portfolio, approved_rows=600).standing == "fails"
    lowest = monitor_match(book, portfolio, approved_rows=600, quantile_range=(0, 0.3))
    assert lowest.standing == "holds"


def test_unusable_rows_are_refused():
    with pytest.raises(InputError, match="True or False"):
        monitor_breaches([0.5, 1], 0.01)
    with pytest.raises(InputError, match="Too few rows"):
        monitor_errors([1.0], [1.0, 2.0, 3.0])
    with pytest.raises(InputError, match="same rows"):
        monitor_match(np.ones(30), np.ones(31), approved_rows=20)
