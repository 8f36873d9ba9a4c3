"""Summaries and plots of results on data that could make them mislead."""

import numpy as np
import pytest

import analytics
from tests.data import stock_returns

RETURNS = stock_returns(rows=400, stocks=2)


def test_a_networks_summary_judges_a_late_listing_on_its_dates_alone():
    returns = RETURNS.set_axis([7203, 6758, 9984], axis=1)
    returns.iloc[:200, 0] = np.nan
    network = analytics.tail_network(returns, level=0.1, window=100, step=100, model="linear")
    (table,) = network.summary().tables.values()
    assert table.loc[7203, "dates"] == 1
    assert table.loc[7203, "outgoing"] == network.outgoing[7203].iloc[-1] > 0
    assert network.plot().layout.xaxis.type == "category"


def test_a_backtest_at_the_desks_confidence_says_which_level_to_give():
    (note,) = analytics.backtest_var(RETURNS["INDEX"], -0.02, level=0.95).notes[:1]
    assert "For the 95% VaR of returns, set level=0.05." in note


def test_a_backtest_names_a_clash_of_time_zones():
    returns = RETURNS["INDEX"]
    with pytest.raises(analytics.InputError, match="time zone"):
        analytics.backtest_var(returns.tz_localize("UTC"), 0 * returns - 0.02, level=0.05)


def test_monthly_risk_doubts_returns_in_percent():
    assert "in percent" in " ".join(analytics.monthly_risk(100 * RETURNS["INDEX"]).notes)


def test_a_pareto_tail_shows_its_upper_risks_and_says_when_they_are_infinite(rng):
    tail = analytics.ParetoTail(rng.pareto(0.6, 2000))
    summary = tail.summary()
    assert summary.tables["The upper tail"].loc[0.99, "value_at_risk"] > tail.threshold
    assert "infinite" in summary.notes[-1]


def test_no_share_of_a_perfect_rivals_loss_is_stated():
    comparison = analytics.compare_losses([1, 2, 3], [0, 0, 0])
    assert (comparison.gain, comparison.is_clear()) == (-np.inf, False)
