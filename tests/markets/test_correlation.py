"""Basket correlation against identities, and the surface against a known design."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.vector_ar.var_model import VAR

from analytics import (
    Basket,
    SurfaceHistory,
    correlation_surface,
    dispersion_trades,
    equicorrelation,
)
from analytics.markets.correlation import quotes
from analytics.markets.correlation.basket import premium_test
from analytics.markets.correlation.dispersion import volatility_regimes
from analytics.markets.correlation.dynamics import BrokenLine, broken_line, score_model
from analytics.markets.correlation.surface import usable_points
from analytics.markets.options import american_price, option_price
from tailsight.examples.option_simulators import INDEX, option_basket
from tests.data import correlation_points

BASKET = Basket("I", {"A": 5, "B": 3, "C": 2})
VOLATILITIES = np.array([0.2, 0.3, 0.4])


def test_equicorrelation_is_the_weighted_mean_of_the_pairs():
    pairs, sizes = (
        np.array([[1, 0.2, 0.5], [0.2, 1, 0.8], [0.5, 0.8, 1]]),
        BASKET.weights * VOLATILITIES,
    )
    assert sizes @ pairs @ sizes == pytest.approx(0.04762)
    found, shares = (
        equicorrelation(0.04762, VOLATILITIES**2, BASKET.weights),
        np.triu(np.outer(sizes, sizes), 1),
    )
    assert found == pytest.approx(0.477686, abs=1e-6)
    assert found == pytest.approx((shares * pairs).sum() / shares.sum())


def test_the_payoff_in_variances_is_that_in_correlations(rng):
    dates = pd.bdate_range("2020-01-01", periods=100)
    returns = pd.DataFrame(rng.normal(0, 0.01, (100, 4)), dates, BASKET.names)
    strikes = pd.DataFrame(rng.uniform(0.01, 0.09, (100, 4)), dates, BASKET.names)
    realised, struck = BASKET.settled(returns, strikes, 21 / 252)
    np.testing.assert_allclose(realised.iloc[0], 12 * (returns[1:22] ** 2).sum())
    trades = dispersion_trades(BASKET, returns, strikes, 21 / 252)
    expected = trades["strike"] * BASKET.exposure(struck) - trades["realised"] * BASKET.exposure(
        realised
    )
    assert len(trades) == 79
    np.testing.assert_allclose(trades["unhedged"], expected)


def test_the_premium_tests_errors_are_those_of_statsmodels(rng):
    from scipy import stats

    values = np.convolve(rng.normal(size=620), np.ones(21), "valid") - 1
    found = premium_test(values, 21)
    robust = OLS(values, np.ones(600)).fit(cov_type="HAC", cov_kwds={"maxlags": 21}).tvalues[0]
    assert found["plain"] == pytest.approx(stats.ttest_1samp(values, 0, alternative="less").pvalue)
    assert found["newey_west"] == pytest.approx(stats.t.cdf(robust, 600 / 21 - 1))


@pytest.mark.parametrize("american", [False, True])
def test_option_prices_give_back_their_correlation(american):
    sizes, rows = BASKET.weights * VOLATILITIES, []
    index = (0.4 * sizes.sum() ** 2 + 0.6 * (sizes**2).sum()) ** 0.5
    for number, (name, volatility) in enumerate(
        zip(BASKET.names, [index, *VOLATILITIES], strict=True)
    ):
        for years in (73 / 365, 146 / 365):
            strike, is_call = (
                np.tile(np.linspace(75, 130, 12 + number), 2),
                np.repeat([True, False], 12 + number),
            )
            terms = {
                "spot": 100,
                "strike": strike,
                "years": years,
                "rate": 0.05,
                "dividend": 0.01,
                "is_call": is_call,
            }
            price = (american_price if american and number else option_price)(volatility, **terms)
            rows.append(
                pd.DataFrame(terms).assign(price=price, asset=name, date=pd.Timestamp("2024-01-02"))
            )
    table = pd.concat(rows, ignore_index=True)
    table.loc[11, "price"] = 500
    smile, notes = quotes.smiles(table, BASKET, american=american)
    assert notes[0].startswith("Left out 1 option quote")
    points = quotes.correlation_points(smile, BASKET)[0]
    assert len(points) == 16
    np.testing.assert_allclose(points["correlation"], 0.4, atol=1e-5)
    variances = quotes.variance_strikes(smile)
    assert BASKET.correlation(quotes.strikes_at(variances, 0.25)).item() == pytest.approx(
        0.4, abs=1e-4
    )
    assert quotes.strikes_at(variances, 0.25)["C"].item() == pytest.approx(0.16, rel=1e-4)
    assert quotes.strikes_at(variances, 1).isna().all(axis=None)
    none, notes = quotes.correlation_points(smile, BASKET, highest_volatility=0.35)
    assert (len(none), "volatility filter" in notes[0]) == (0, True)


@pytest.mark.parametrize("seed", range(4))
def test_the_factors_of_a_known_surface(seed):
    points, truth = correlation_points(seed=seed)
    fit = correlation_surface(points, factors=3, bandwidths=(0.12, 0.17))
    np.testing.assert_allclose(fit.factors.variances[:3], truth.var(axis=0), rtol=0.1)
    assert np.abs(np.diag(np.corrcoef(fit.scores.T, truth.T)[3:, :3])).min() > 0.93
    assert fit.deviation == pytest.approx(0.031, abs=0.002)


@pytest.mark.exhaustive
def test_the_criterion_narrows_the_bandwidth_where_the_surface_bends():
    points = correlation_points(days=80)[0]
    wavy = np.tanh(np.arctanh(points["correlation"]) + 0.1 * np.sin(14 * points["years"]))
    plain, fit = (
        correlation_surface(given, factors=3)
        for given in (points, points.assign(correlation=wavy.mask(wavy.index < 3, 1.2)))
    )
    assert fit.factors.bandwidths[1] < plain.factors.bandwidths[1]
    assert fit.notes == ("Left out 3 implied correlations at or beyond ±1.",)


def test_score_forecasts_are_those_of_statsmodels(rng):
    noise = rng.normal(size=(2, 500))
    scores = np.column_stack([noise[0].cumsum(), 3 + lfilter([1], [1, -0.3, -0.4], noise[1])])
    model = score_model(scores)
    assert (list(model.differenced), len(model.slopes)) == ([True, False], 2)
    series = np.column_stack([np.diff(scores[:, 0]), scores[1:, 1] - scores[1:, 1].mean()])
    ahead = VAR(series[2:]).fit(2, trend="n").forecast(series[-2:], 7)
    expected = scores[-1, 0] + ahead[:, 0].sum(), ahead[-1, 1] + scores[1:, 1].mean()
    np.testing.assert_allclose(model.forecast(scores, 499, 7), expected)


def test_the_broken_line_and_its_correction(rng):
    truth, x = BrokenLine(0.21, 0.5884, 3.0, 0.91), rng.uniform(0.1, 0.5, 300)
    assert broken_line(x, truth.at(x)) == pytest.approx(truth, abs=1e-5)
    points = pd.DataFrame({"volatility": [0.15, 0.31]}).assign(
        date=0, moneyness=1, years=1, correlation=0.3
    )
    assert list(usable_points(points, truth)["correlation"]) == pytest.approx([0.3, 0.6794])


def test_later_days_change_no_forecast_or_trade():
    parts, cut = option_basket(260, 2), pd.Timestamp("2024-10-15")
    basket = Basket(INDEX, parts["weights"].set_index("Asset")["Weight"])
    options = parts["options"].set_axis(["date", "asset", "years", "strike", "volatility"], axis=1)
    spots = parts["prices"].stack().reindex(pd.MultiIndex.from_frame(options[["date", "asset"]]))
    smile = quotes.smiles(options.assign(spot=spots.to_numpy()), basket)[0]
    returns = np.log(parts["prices"]).diff()[1:]

    def backtest(smile, returns):
        points = quotes.correlation_points(smile, basket)[0]
        history = SurfaceHistory(
            points, training=100, basket=basket, returns=returns, bandwidths=(0.3, 0.3)
        )
        strikes = quotes.strikes_at(quotes.variance_strikes(smile), 0.083)
        assert history.latest.regime == volatility_regimes(basket, returns)[0]
        trades = [
            dispersion_trades(basket, returns, strikes, 0.083, history, timing=t)
            for t in ("tradable", "hindsight")
        ]
        return history, *trades

    (history, whole, seen), (early, before, _) = (
        backtest(smile, returns),
        backtest(smile[smile["date"] <= cut], returns[:cut]),
    )
    pd.testing.assert_series_equal(early.forecasts(0.083, 21), history.forecasts(0.083, 21)[:cut])
    pd.testing.assert_frame_equal(before, whole[: len(before)])
    advised = whole["forecast"] >= whole["strike"]
    np.testing.assert_allclose(whole["advised"], whole["always"].where(advised, whole["unhedged"]))
    assert (seen["advised"] >= seen["unhedged"]).all()
    assert (
        seen["forecast"].iloc[5] == history.forecasts(0.083, 1)[returns[seen.index[5] :].index[20]]
    )
