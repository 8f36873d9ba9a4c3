"""The adaptive CIR model against weighted least squares and brute force."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.regression.linear_model import WLS

from analytics import InputError, adaptive_rates, fit_cir
from analytics.markets.rates import cir
from analytics.markets.rates.adaptive import RateWindows
from analytics.markets.rates.homogeneity import PAPER, Null, window_lengths

QUICK = {"steps": 5, "paths": 500}


def simulated(*regimes, seed=0):
    rates = [5.0]
    for number, (sigma, steps) in enumerate(regimes):
        paths = cir.paths(cir.Cir(0.1, -0.02, sigma), rates[-1], steps, 1, (seed, number))
        rates += [step[0] for step in paths][1:]
    return pd.Series(rates, pd.bdate_range("2010-01-01", periods=len(rates)))


def by_statsmodels(rates):
    r, moves = rates[:-1], np.diff(rates)
    fit = WLS(moves, np.column_stack([np.ones_like(r), r]), 1 / r).fit()
    return (*fit.params, (fit.ssr / len(r)) ** 0.5), fit.llf


def test_fits_and_statistics_are_those_of_weighted_least_squares():
    rates = simulated((0.03, 250), (0.06, 80)).to_numpy()
    assert fit_cir(rates) == pytest.approx(by_statsmodels(rates)[0])
    assert window_lengths()[-2:] == (1091, 1364)
    windows, t = RateWindows(rates, steps=3), 320

    def height(first, last):
        return by_statsmodels(rates[t - first : t - last + 1])[1]

    for k, (shorter, tested, longer) in enumerate([(60, 75, 93), (75, 93, 117), (93, 117, 146)]):
        best = max(height(longer, j) + height(j, 0) for j in range(shorter + 1, tested + 1))
        assert windows.statistics[t, k] == pytest.approx(best - height(longer, 0))
    assert np.isnan(windows.statistics[145:147, 2]).tolist() == [True, False]
    sums, model = cir.prefix_sums(rates)[:, -1], cir.Cir(0.2, -0.03, 0.05)
    exact = stats.norm.logpdf(rates[1:], 0.2 + 0.97 * rates[:-1], 0.05 * rates[:-1] ** 0.5).sum()
    gap = cir.height(sums) - cir.log_likelihood(sums, model)
    assert gap == pytest.approx(by_statsmodels(rates)[1] - exact)


def test_a_break_is_dated_and_told_from_the_end_of_the_history():
    rates = simulated((0.02, 500), (0.06, 130))
    fit = adaptive_rates(rates, **QUICK)
    assert tuple(fit.path[["window", "ended"]].iloc[-1]) == (117, "break")
    assert abs(rates.index.get_loc(fit.latest_break) - 500) <= 5
    assert fit.latest.sigma == pytest.approx(0.06, rel=0.2)
    assert fit.path["ended"][: rates.index[500]].mode()[0] == "longest"
    assert adaptive_rates(rates[:300], paths=500).path["ended"].iloc[-1] == "history"


@pytest.mark.parametrize("calibration", ["training", "paper"])
def test_units_change_nothing_and_neither_do_future_rows(calibration):
    rates = simulated((0.02, 420), (0.05, 200))
    whole, scaled, early = (
        adaptive_rates(series, calibration=calibration, **QUICK)
        for series in (rates, rates / 100, rates[:520])
    )
    np.testing.assert_allclose(scaled.statistics, whole.statistics, atol=1e-5)
    assert whole.statistics.min(axis=None) >= 0
    np.testing.assert_allclose(scaled.latest, np.multiply(whole.latest, [0.01, 1, 0.1]), rtol=1e-6)
    pd.testing.assert_frame_equal(early.path, whole.path[: len(early.path)])
    errors = early.forecast_errors()
    pd.testing.assert_frame_equal(errors, whole.forecast_errors()[: len(errors)])
    np.testing.assert_allclose(errors["next", "no change"], rates.diff().abs()[250:511])


def test_each_threshold_is_the_lowest_that_keeps_within_its_share():
    null = Null(*PAPER, window_lengths(steps=4), 600, 0)
    found = null.thresholds(0.3, 0.5)
    (tests, losses), alive = null._done[0], np.ones(600, bool)
    for k, z in enumerate(found.values):
        spent = [
            (np.abs(losses[k, k + 1 :]) ** 0.5 * (alive & (tests[k] > limit))).mean(axis=1).max()
            for limit in (z, z - 1e-9)
        ]
        assert spent[0] <= 0.3 * found.risk_bound / 4 < spent[1]
        alive &= tests[k] <= z
    assert found.reach == alive.mean()


def test_zeros_gaps_negative_rates_and_flat_spells():
    rates = simulated((0.03, 600))
    rates.iloc[[5, 9]], rates.iloc[20], rates.iloc[400:520] = 0, np.nan, 5.0
    fit = adaptive_rates(rates, **QUICK)
    assert fit.notes[:2] == (
        "Skipped 1 row with no value.",
        "Left out 2 zeros, where the model has no noise.",
    )
    assert "no noise at all" in fit.notes[-1]
    assert np.isfinite(fit.forecast_errors()).all(axis=None)
    with pytest.raises(InputError, match=r"shift of more than 6\b"):
        adaptive_rates(rates - 6)
    assert adaptive_rates(rates - 6, shift=7, **QUICK).rates.min() == 1
    assert np.isnan(cir.Cir(0.1, 0.01, 1).long_run_mean)
