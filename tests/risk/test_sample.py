"""Historical VaR, shortfall and expectiles, against NumPy, SciPy and a linear programme."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import linprog

from analytics import InputError, expected_shortfall, expectile, value_at_risk

MEASURES = [value_at_risk, expected_shortfall, expectile]
LEVELS = [0.001, 0.013, 0.05, 0.5, 0.93]


@pytest.mark.parametrize("level", LEVELS)
def test_var_is_numpys_inverted_cdf(rng, level):
    returns = rng.standard_t(4, 333)
    assert value_at_risk(returns, level=level) == np.quantile(returns, level, method="inverted_cdf")


def test_var_is_not_moved_a_rank_by_rounding():
    assert value_at_risk(np.arange(1, 101), level=0.07) == 7


@pytest.mark.parametrize("level", LEVELS)
def test_shortfall_is_the_worst_mean_under_capped_weights(rng, level):
    returns = rng.standard_t(4, 333).round(1)  # With ties.
    worst = linprog(returns, A_eq=np.ones((1, 333)), b_eq=[1], bounds=(0, 1 / (333 * level)))
    assert expected_shortfall(returns, level=level) == pytest.approx(worst.fun, abs=1e-9)


def test_the_upper_shortfall_of_losses_mirrors_the_lower_one_of_returns(rng):
    returns = rng.standard_t(4, 333)
    of_losses = expected_shortfall(-returns, level=0.975, tail="upper")
    assert of_losses == pytest.approx(-expected_shortfall(returns, level=0.025))


@pytest.mark.parametrize("level", LEVELS)
def test_the_expectile_is_scipys(rng, level):
    returns = rng.standard_t(4, 333)
    assert expectile(returns, level=level) == pytest.approx(stats.expectile(returns, level))


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("unit", [1e-6, 1e12])
def test_a_change_of_unit_changes_only_the_unit(rng, measure, unit):
    returns = rng.standard_t(4, 200)
    expected = unit * (measure(returns, level=0.05) + 3)
    assert measure(unit * (returns + 3), level=0.05) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("measure", MEASURES)
def test_each_column_of_a_frame_keeps_its_label_and_its_rows(rng, measure):
    frame = pd.DataFrame(rng.normal(size=(100, 2)), columns=["Old", "Listed late"])
    frame.iloc[:60, 1] = np.nan
    expected = {name: measure(column.dropna(), level=0.1) for name, column in frame.items()}
    assert measure(frame, level=0.1).to_dict() == expected


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(
    ("sample", "level", "message"),
    [
        ([1.0, 2.0], 5, "probability between 0 and 1"),
        ([1.0, 2.0], 0, "probability between 0 and 1"),
        ([], 0.05, "Too few rows"),
        ([1.0, np.inf], 0.05, "Infinite values"),
        ([[1.0, 2.0], [3.0]], 0.05, "differ in length"),
        (pd.DataFrame({"A": [1.0], "B": [np.nan]}), 0.05, "no values in B"),
        (pd.DataFrame({"A": [1.0], "Desk": ["Rates"]}), 0.05, "Not numeric: Desk"),
    ],
)
def test_unusable_input_is_named(measure, sample, level, message):
    with pytest.raises(InputError, match=message):
        measure(sample, level=level)
