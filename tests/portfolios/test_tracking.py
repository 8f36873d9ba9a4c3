import numpy as np
import pandas as pd
import pytest

from analytics import InputError, match_quantiles, track_index
from analytics.portfolios.performance import return_statistics, wealth
from tests.data import stock_returns


@pytest.fixture
def data():
    frame = stock_returns()
    return frame.drop(columns="INDEX"), frame["INDEX"]


@pytest.mark.parametrize("refit", ["yearly", "quarterly", "never"])
@pytest.mark.parametrize("cut", ["2017-01-02", "2017-08-15"])
def test_future_rows_change_nothing_earlier(data, rng, refit, cut):
    x, y = data
    x.loc[:"2015-06", "S6"] = np.nan
    options = {"window": 12, "refit": refit, "gross_exposure": 1.0}
    whole = track_index(x, y, **options)
    short = track_index(x[:cut], y[:cut], **options)
    later = x.index > cut
    x.loc[later] = rng.normal(0, 0.05, (later.sum(), 6))
    x.loc[later, "S1"] = np.nan
    y.loc[later] *= -3
    for other in (short, track_index(x, y, **options)):
        pd.testing.assert_frame_equal(other.returns[:cut], whole.returns[:cut], check_freq=False)
        for name, weights in whole.weights.items():
            pd.testing.assert_frame_equal(other.weights[name][:cut], weights[:cut])


def test_weights_come_from_the_window_before_and_earn_the_year_after(data):
    x, y = data
    result = track_index(x, y, window=24, bound_share=0.7, gross_exposure=3)
    window = slice("2016", "2017")
    expected = {
        "OLS": np.linalg.lstsq(x[window], y[window])[0],
        "MQE": match_quantiles(x[window], y[window]).coefficients,
        "MQE-LASSO": match_quantiles(x[window], y[window], bound_share=0.7).coefficients,
    }
    assert list(result.weights["OLS"].index.year) == [2017, 2018, 2019]
    for name, coefficients in expected.items():
        weights = coefficients / coefficients.sum()
        np.testing.assert_allclose(result.weights[name].loc["2018-01-01"], weights, atol=1e-10)
        np.testing.assert_allclose(
            result.returns.loc["2018", name], x.loc["2018"] @ weights, atol=1e-12
        )


@pytest.mark.parametrize("limit", [1.0, 1.3, 1.8])
def test_the_exposure_limit_holds_and_is_used(data, limit):
    x, _ = data
    long_short = x @ [1.2, 0.8, -0.7, -0.3, 0, 0]
    result = track_index(x, long_short, window=12, gross_exposure=limit, bound_share=1)
    assert result.refits.xs("OLS", level="strategy")["gross_exposure"].min() == pytest.approx(3)
    for name in ("MQE-LASSO", "OLS-LASSO"):
        gross = result.weights[name].abs().sum(axis=1)
        np.testing.assert_allclose(result.weights[name].sum(axis=1), 1)
        assert gross.max() <= limit + 1e-9
    assert gross.min() > limit - 0.02


def test_log_returns_earn_what_simple_ones_do(data):
    x, y = data
    logs = np.log1p(x), np.log1p(y)
    exact = track_index(*logs, log_returns=True, refit="never")
    paper = track_index(*logs, log_returns=True, refit="never", recipe="paper")
    weights, held = exact.weights["OLS"].iloc[0], exact.returns.index
    assert exact.wealth["OLS"].iloc[-1] == pytest.approx((1 + x.loc[held] @ weights).prod())
    assert paper.wealth["OLS"].iloc[-1] == pytest.approx(
        np.exp((logs[0].loc[held] @ weights).sum())
    )
    assert exact.wealth.iloc[0].eq(1).all()


def test_late_listings_wait_and_gaps_are_reported(data):
    x, y = data
    x.loc[:"2016-06", "S1"] = np.nan
    x.loc["2018-03", "S2"] = np.nan
    result = track_index(x, y, window=12)
    assert list(result.weights["OLS"]["S1"] != 0) == [False, False, True, True]
    assert result.returns.notna().all(axis=None)
    assert "Missing returns of S2 counted as zero while held." in result.notes


def test_one_bad_window_keeps_the_earlier_weights(data):
    x, y = data
    y.loc["2016"] = 0.0
    result = track_index(x, y, window=12)
    weights = result.weights["MQE"]
    np.testing.assert_array_equal(weights.iloc[1], weights.iloc[0])
    assert not np.array_equal(weights.iloc[2], weights.iloc[0])
    assert "2017-01-02: No refit" in result.notes[0]


def test_coefficients_that_cancel_are_not_scaled_up(data):
    x, _ = data
    result = track_index(x, x["S1"] - x["S2"], window=12)
    assert result.weights["OLS"].eq(0).all(axis=None)
    assert any("OLS had no net long position" in note for note in result.notes)


def test_a_duplicate_candidate_is_named(data):
    x, y = data
    assert "Left out Twin" in track_index(x.assign(Twin=x["S1"]), y).notes[0]


def test_statistics_and_ruin():
    returns = pd.DataFrame({"a": [0.5, -0.25, -1.25, 1.0]})
    assert list(wealth(returns)["a"]) == [1.5, 1.125, 0, 0]
    row = return_statistics(returns).loc["a"]
    assert list(row[["mean", "maximum", "minimum", "negative_mean"]]) == [0, 1, -1.25, -0.75]


def test_bad_input_is_named(data):
    x, y = data
    with pytest.raises(InputError, match="ascending dates"):
        track_index(x.reset_index(drop=True), y.reset_index(drop=True))
    with pytest.raises(InputError, match="Shorten the window"):
        track_index(x, y, window=120)
    with pytest.raises(InputError, match="gross_exposure"):
        track_index(x, y, gross_exposure=0.5)
    with pytest.raises(InputError, match="is empty"):
        track_index(x, y, quantile_range=(0.5, 0.5))
    with pytest.raises(InputError, match="widen the range"):
        track_index(x, y, window=12, quantile_range=(0, 0.02))
