"""The test of whether a forecast beats its rival."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter
from statsmodels.api import OLS

from analytics import InputError, compare_losses

RUNS, ROWS = 1000, 500


def spells(rng, persistence):
    """Differences in loss with a mean of zero and a deviation of one, that come in spells."""
    shocks = rng.normal(size=(RUNS, ROWS + 200)) * np.sqrt(1 - persistence**2)
    return lfilter([1], [1, -persistence], shocks)[:, 200:]


def share_of_claims(differences, **options):
    losses = np.full(ROWS, 10.0)
    return np.mean(
        [compare_losses(losses, losses + row, **options).p_value < 0.05 for row in differences]
    )


def test_independent_cases_get_the_paired_t_test(rng):
    losses, rival = rng.exponential([[1], [1.2]], (2, 80))
    comparison = compare_losses(losses, rival, in_time_order=False)
    expected = stats.ttest_rel(rival, losses, alternative="greater").pvalue
    assert comparison.p_value == pytest.approx(expected)
    assert comparison.gain == pytest.approx(1 - losses.mean() / rival.mean())


def test_the_error_is_statsmodels_newey_west(rng):
    losses, rival = rng.exponential(size=(2, 300))
    comparison = compare_losses(losses, rival)
    fit = OLS(rival - losses, np.ones(300)).fit(cov_type="HAC", cov_kwds={"maxlags": 23})
    assert comparison.lags == 23
    assert comparison.standard_error == pytest.approx(fit.bse[0] / rival.mean())


@pytest.mark.parametrize("persistence", [0, 0.7])
def test_equal_forecasts_are_told_apart_one_time_in_twenty(rng, persistence):
    three_errors = 3 * np.sqrt(0.05 * 0.95 / RUNS)
    assert share_of_claims(spells(rng, persistence)) == pytest.approx(0.05, abs=three_errors)


def test_taking_spells_as_independent_would_claim_far_too_much(rng):
    assert share_of_claims(spells(rng, 0.7), in_time_order=False) > 0.2


def test_a_real_gain_is_found(rng):
    assert share_of_claims(spells(rng, 0.7) + 0.4) > 0.9


def test_a_sure_gain_under_one_percent_is_not_called_clear(rng):
    rival = rng.exponential(size=500)
    comparison = compare_losses(0.995 * rival, rival)
    assert comparison.p_value < 1e-6
    assert not comparison.is_clear()


@pytest.mark.parametrize(
    ("losses", "rival"), [([0, 0, 0], [0, 0, 0]), ([1, 2, 3], [1, 2, 3]), ([1], [2])]
)
def test_equal_losses_or_a_single_row_show_nothing(losses, rival):
    assert compare_losses(losses, rival).p_value == 1


@pytest.mark.parametrize(
    ("losses", "rival", "message"),
    [
        ([1, 2], [1, 2, 3], "same rows"),
        ([1, -2], [1, 2], "negative"),
        ([1, np.nan], [np.nan, 2], "No row has both"),
        (pd.Series([1, 2]), pd.Series([1, 2], [5, 6]), "different row labels"),
    ],
)
def test_unusable_losses_are_refused(losses, rival, message):
    with pytest.raises(InputError, match=message):
        compare_losses(losses, rival)
