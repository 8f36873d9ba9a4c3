"""The outlook's fits, law and backtest, against other solvers and numerical integration."""

import numpy as np
import pandas as pd
import pytest
from arch.univariate import SkewStudent
from scipy import integrate, stats
from sklearn.linear_model import QuantileRegressor

from analytics import InputError, expectile_regression, quantile_outlook, quantile_regression
from analytics.outlooks import MODEL, OWN_PAST, UNCONDITIONAL, USUAL_LEVELS
from analytics.outlooks.expanding import refit_sizes
from analytics.outlooks.law import law_through
from tests.data import economy

ECONOMY = economy()
STRESS, GROWTH = ECONOMY[["Stress"]], ECONOMY["GDP growth"]
FOLLOWING = {
    "mean": GROWTH.rolling(3).mean().shift(-3),
    "sum": GROWTH.rolling(3).sum().shift(-3),
    "value": GROWTH.shift(-3),
}


@pytest.mark.parametrize("outcome", FOLLOWING)
def test_the_forecast_is_a_linear_programmes_fit_at_the_last_row(outcome):
    outlook = quantile_outlook(STRESS, GROWTH, horizon=3, levels=0.07, outcome=outcome)
    theirs = QuantileRegressor(quantile=0.07, alpha=0).fit(ECONOMY[:-3], FOLLOWING[outcome][:-3])
    assert outlook.latest[0.07] == pytest.approx(theirs.predict(ECONOMY[-1:])[0])
    assert outlook.fits.n_observations == len(GROWTH) - 3
    scenario = theirs.predict(ECONOMY[-1:].assign(Stress=2.5))[0]
    assert outlook.scenario({"Stress": 2.5})[0.07] == pytest.approx(scenario)


def test_the_same_record_in_other_forms_gives_the_same_forecast():
    expected = quantile_outlook(STRESS, GROWTH, horizon=3).latest
    for x, y in [
        (ECONOMY, GROWTH),
        (STRESS[::-1], GROWTH[::-1]),
        (STRESS, GROWTH[::-1]),
        (STRESS.to_numpy(), GROWTH.to_numpy()),
        (1e9 * STRESS + 5, GROWTH),
    ]:
        np.testing.assert_allclose(quantile_outlook(x, y, horizon=3).latest, expected, atol=1e-8)


def test_contributions_add_up_to_the_fit_less_its_usual_value():
    outlook = quantile_outlook(STRESS, GROWTH, horizon=3, levels=0.05)
    fitted = outlook.fitted[0.05]
    np.testing.assert_allclose(outlook.contributions(0.05).sum(axis=1), fitted - fitted[:-3].mean())


def test_levels_never_cross_however_far_out_the_scenario():
    outlook = quantile_outlook(STRESS, GROWTH, horizon=1)
    assert all(outlook.scenario({"Stress": far}).is_monotonic_increasing for far in (-50, 50))


@pytest.mark.parametrize(
    ("loss", "penalty"),
    [("quantile", 0), ("quantile", 0.03), ("expectile", 0), ("expectile", 0.05)],
)
def test_each_backtest_forecast_is_a_fresh_fit_to_the_outcomes_complete_by_then(loss, penalty):
    outlook = quantile_outlook(STRESS, GROWTH, horizon=3, levels=0.13, loss=loss, penalty=penalty)
    backtest = outlook.backtest(training=50)
    fit = quantile_regression if loss == "quantile" else expectile_regression
    assert backtest.outcomes.index[0] == ECONOMY.index[52]
    for today in (52, 90, 127, 131, len(GROWTH) - 4):
        known = slice(today - 3 + 1)
        outcomes, date = FOLLOWING["mean"][known], ECONOMY.index[today]
        for model, x in {MODEL: ECONOMY, OWN_PAST: GROWTH.to_frame()}.items():
            fresh = fit(x[known], outcomes, level=0.13, penalty=penalty, standardize=True)
            assert backtest.forecasts[model].loc[date, 0.13] == pytest.approx(
                fresh.predict(x)[date]
            )
        constant = np.quantile(outcomes, 0.13, method="inverted_cdf")
        if loss == "expectile":
            constant = stats.expectile(outcomes, 0.13)
        assert backtest.forecasts[UNCONDITIONAL].loc[date, 0.13] == pytest.approx(constant)


@pytest.mark.parametrize("rows", [160, 700])
@pytest.mark.parametrize("options", [{}, {"penalty": 0.01}, {"loss": "expectile", "levels": 0.1}])
def test_later_rows_change_no_earlier_forecast(rows, options):
    frame = economy(rows)
    frame["Crisis"] = (np.arange(rows) % 120 > 100).astype(float)
    today = rows - 40
    changed = frame.copy()
    changed.iloc[today + 1 :] *= -1000

    def forecasts(table):
        outlook = quantile_outlook(table, table["GDP growth"], horizon=4, **options)
        return outlook.backtest().forecasts

    before = forecasts(frame)
    for other in (changed, frame[: today + 5]):
        for model, found in forecasts(other).items():
            until = slice(frame.index[today])
            np.testing.assert_allclose(found.loc[until], before[model].loc[until], atol=1e-8)


def test_a_long_record_is_refitted_whenever_it_has_grown_by_one_percent():
    sizes = refit_sizes(60, 5000)
    assert list(sizes[:241]) == list(range(60, 301))
    assert (sizes[1:] / sizes[:-1])[240:].max() <= 1.01


def test_a_right_model_has_uniform_transforms_and_beats_its_rivals():
    frame = economy(2000)
    backtest = quantile_outlook(frame, frame["GDP growth"], horizon=1).backtest(training=300)
    counts = np.histogram(backtest.transforms, bins=10, range=(0, 1))[0]
    assert stats.chisquare(counts).pvalue > 0.01
    assert backtest.coverage_p_value(0.05) > 0.01
    assert backtest.against(OWN_PAST, 0.05).is_clear()


def test_intervals_resample_blocks_of_twice_the_horizon():
    outlook = quantile_outlook(STRESS, GROWTH, horizon=12, levels=0.5)
    assert "Only 7 blocks" in " ".join(outlook.inference(draws=20).notes)


@pytest.mark.parametrize(("freedom", "skew"), [(4, -0.4), (12, 0.3)])
def test_the_law_recovers_archs_skewed_t_and_its_figures(freedom, skew):
    theirs, shape = SkewStudent(), [freedom, skew]
    quantiles = pd.Series(2 + 3 * theirs.ppf(np.array(USUAL_LEVELS), shape), USUAL_LEVELS)
    law = law_through(quantiles, "quantile", None)
    assert [law.mean, law.deviation, law.freedom, law.skew] == pytest.approx([2, 3, *shape], 1e-4)
    for value in (-4.0, 5.0):
        chance = theirs.cdf(np.array([(value - 2) / 3]), shape)[0]
        assert law.chance_below(value) == pytest.approx(chance, 1e-4)
        area = integrate.quad(lambda at: law.density([at]).iloc[0], -np.inf, value)[0]
        assert area == pytest.approx(chance, 1e-4)
    for level, ends in ((0.05, (0, 0.05)), (0.9, (0.9, 1))):
        mean = integrate.quad(lambda at: 2 + 3 * theirs.ppf(at, shape), *ends)[0] / np.ptp(ends)
        assert law.expected_shortfall(level) == pytest.approx(mean, 1e-4)


def test_a_law_through_expectiles_recovers_the_quantiles():
    sample = stats.t.ppf((np.arange(200_000) + 0.5) / 200_000, 6)
    expectiles = pd.Series([stats.expectile(sample, level) for level in USUAL_LEVELS], USUAL_LEVELS)
    law = law_through(expectiles, "expectile", 0.05)
    assert law.quantile(0.05) == pytest.approx(stats.t.ppf(0.05, 6), rel=0.005)


def test_the_law_passes_through_the_level_asked_for():
    outlook = quantile_outlook(STRESS, GROWTH, horizon=4)
    law = outlook.law(exact_at=0.05)
    assert law.chance_below(outlook.latest[0.05]) == pytest.approx(0.05)
    assert law.expected_shortfall(0.05) < outlook.latest[0.05]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: quantile_outlook(STRESS, GROWTH, horizon=60), "too long .* Choose 26 or fewer"),
        (lambda: quantile_outlook(STRESS, GROWTH, horizon=10**9), "too long"),
        (lambda: quantile_outlook(STRESS[:9], GROWTH[:9], horizon=12), "Too few rows"),
        (lambda: quantile_outlook(STRESS, GROWTH, horizon=-1), "horizon"),
        (lambda: quantile_outlook(STRESS.shift(-1), GROWTH, horizon=1), "no value for Stress"),
        (lambda: quantile_outlook(STRESS[1:], GROWTH, horizon=1), "one value for each row"),
        (lambda: quantile_outlook(None, GROWTH, horizon=1, own_value=False), "no driver"),
        (lambda: quantile_outlook(STRESS, GROWTH, horizon=1).scenario({"VIX": 1}), "not a driver"),
        (lambda: quantile_outlook(STRESS, GROWTH, horizon=1, levels=0.5).law(), "4 levels"),
        (lambda: quantile_outlook(STRESS[:65], GROWTH[:65], horizon=1).backtest(), "too short"),
    ],
)
def test_bad_input_gets_a_plain_message(call, message):
    with pytest.raises(InputError, match=message):
        call()
