import numpy as np
import pytest
from scipy import stats

from analytics.evaluation.breaches import breach_p_value, breach_range


@pytest.mark.parametrize("breaches", [0, 3, 12, 25])
def test_p_values_are_scipys_exact_binomial_ones(breaches):
    more, fewer = (
        stats.binomtest(breaches, 250, 0.05, side).pvalue for side in ("greater", "less")
    )
    assert breach_p_value(breaches, 250, 0.05, alternative="more") == pytest.approx(more)
    assert breach_p_value(breaches, 250, 0.05) == pytest.approx(min(1, 2 * min(more, fewer)))


def test_rows_on_the_forecast_can_make_up_for_too_few_breaches_but_never_add_too_many():
    assert breach_p_value(1, 250, 0.05) < 0.001 < 0.5 < breach_p_value(1, 250, 0.05, ties=11)
    assert breach_p_value(12, 250, 0.05, ties=40) > 0.5


def test_the_range_by_chance_is_the_binomial_laws():
    rows = np.array([1, 20, 250, 5000])
    assert np.array_equal(breach_range(rows, 0.05), stats.binom.interval(0.95, rows, 0.05))
