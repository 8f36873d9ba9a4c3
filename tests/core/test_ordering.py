"""Rows in another order give the same answer, or a refusal, and never a different number."""

import numpy as np
import pandas as pd
import pytest

import analytics
from tests.data import stock_returns

RETURNS = stock_returns(rows=300, stocks=2)
INDEX = RETURNS["INDEX"]
PRICES = 100 * (1 + RETURNS).cumprod()
LABELS = {
    "timestamps": lambda data: data,
    "periods": lambda data: data.to_period("D"),
    "dates": lambda data: data.set_axis(data.index.date),
    "text": lambda data: data.set_axis(data.index.strftime("%Y-%m-%d")),
}
ORDERS = {
    "newest first": lambda data: data[::-1],
    "shuffled": lambda data: data.sample(frac=1, random_state=0),
}
SORTED = {
    "backtest_var": lambda rows: analytics.backtest_var(rows(INDEX), -0.01, level=0.05),
    "to_returns": lambda rows: analytics.to_returns(rows(PRICES), {"INDEX": "price"}),
    "garch": lambda rows: analytics.garch(rows(INDEX)),
    "underwater": lambda rows: analytics.underwater(rows(PRICES["INDEX"])),
    "mean_breaks": lambda rows: analytics.mean_breaks(rows(PRICES["INDEX"])),
    "giacomini_white": lambda rows: analytics.giacomini_white(rows(INDEX), rows(RETURNS["S1"])),
    "fcvar": lambda rows: analytics.fcvar(rows(PRICES.iloc[:80, :2]), rank=1, lags=0),
    "fit_cir": lambda rows: analytics.fit_cir(rows(PRICES["INDEX"])),
    "scenarios": lambda rows: analytics.historical_scenarios(rows(PRICES["INDEX"]), 100, 10),
    "detect_frequency": lambda rows: analytics.detect_frequency(rows(INDEX).index),
    "long_memory": lambda rows: analytics.long_memory(rows(INDEX.abs())),
}
REFUSED = {
    "rolling_var": lambda rows: analytics.rolling_var(rows(RETURNS), level=0.05, window=100),
    "fractional_difference": lambda rows: analytics.fractional_difference(rows(INDEX), 0.4),
    "cross-validation": lambda rows: analytics.choose_penalty(
        rows(RETURNS[["S1"]]), rows(INDEX), level=0.1, criterion="cv"
    ),
    "hedge": lambda rows: analytics.HedgeProblem(rows(RETURNS[["S1", "S2"]]), rows(INDEX)),
}


def shown(result):
    return str(result.summary() if isinstance(result, analytics.Result) else np.asarray(result))


@pytest.mark.parametrize("order", ORDERS.values(), ids=ORDERS)
@pytest.mark.parametrize("label", LABELS.values(), ids=LABELS)
class TestDatedRowsOutOfOrder:
    @pytest.mark.parametrize("call", SORTED.values(), ids=SORTED)
    def test_are_sorted(self, call, label, order):
        assert shown(call(lambda data: order(label(data)))) == shown(call(label))

    @pytest.mark.parametrize("call", REFUSED.values(), ids=REFUSED)
    def test_or_refused(self, call, label, order):
        with pytest.raises(analytics.InputError, match="Sort the rows"):
            call(lambda data: order(label(data)))


def test_the_traffic_light_looks_at_the_latest_rows_of_a_newest_first_record():
    returns = pd.Series(0.001, pd.bdate_range("2020-01-01", periods=1000))
    returns.iloc[-200::15] = -0.05
    # A VaR without labels goes with the rows as they were given.
    var = np.where(returns[::-1].index >= returns.index[-200], -0.02, -1)
    backtest = analytics.backtest_var(returns[::-1], var, level=0.01)
    assert (backtest.traffic_light, backtest.recent_violations) == ("red", 14)


def test_several_series_stacked_keep_their_order():
    stacked = pd.concat([INDEX, RETURNS["S1"]])
    assert analytics.backtest_var(stacked, -0.01, level=0.05).breaches.index.equals(stacked.index)


@pytest.mark.parametrize(
    "call",
    [
        lambda other: analytics.accuracy_ratio(INDEX > 0, other),
        lambda other: analytics.compare_rankings(INDEX > 0, other, RETURNS["S2"]),
        lambda other: analytics.compare_samples(INDEX, other, paired=True, draws=99),
        lambda other: analytics.giacomini_white(INDEX, other),
        lambda other: analytics.compare_losses(INDEX**2, other**2),
    ],
)
def test_series_with_the_same_labels_are_paired_by_them(call):
    assert shown(call(RETURNS["S1"][::-1])) == shown(call(RETURNS["S1"]))
