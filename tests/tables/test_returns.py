import numpy as np
import pandas as pd
import pytest

from analytics import InputError, detect_frequency, detect_kinds, join_returns, to_returns
from tests.data import stock_prices, stock_returns


def prepared(frame, kind="price", **options):
    return to_returns(frame, dict.fromkeys(frame.columns, kind), **options)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("B", "daily"), ("D", "daily, with weekends"), ("W", "weekly"), ("BME", "monthly"),
     ("QS", "quarterly"), ("YE", "yearly"), ("h", "intraday"), ("17D", "irregular")],
)  # fmt: skip
def test_frequency(rule, expected):
    assert detect_frequency(pd.date_range("2000", periods=40, freq=rule)) == expected


@pytest.mark.parametrize(
    ("frame", "kind"),
    [
        (stock_prices(), "price"),
        (stock_prices(rows=6), "price"),
        (stock_prices().reset_index(drop=True), "price"),
        (stock_returns(), "return"),
        (100 * stock_returns(), "percent"),
        (1500 * stock_returns() * [5, 1, 1, 1, 1, 1, 1], "value"),
        (1e6 * stock_returns(), "value"),
        (stock_returns().abs(), "value"),
        (100 * stock_returns().reset_index(drop=True), "value"),
    ],
)
def test_kinds(frame, kind):
    assert set(detect_kinds(frame).values()) == {kind}


def test_of_one_securitys_fields_only_the_adjusted_close_is_used():
    frame = stock_prices(stocks=3).set_axis(["Open", "Close", "Adj Close", "Volume"], axis=1)
    assert [name for name, kind in detect_kinds(frame).items() if kind != "unused"] == ["Adj Close"]


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("resample", [None, "weekly", "monthly"])
def test_prices_and_their_recorded_returns_give_the_same(log, resample):
    returns, prices = stock_returns(), stock_prices()
    ends = (
        prices.resample({"weekly": "W-FRI", "monthly": "ME"}[resample]).last()
        if resample
        else prices
    )
    expected = (np.log(ends).diff() if log else ends.pct_change()).iloc[1:]
    options = {"log": log, "resample": resample}
    for result in (
        prepared(prices, **options),
        prepared(returns, "return", **options),
        prepared(100 * returns, "percent", **options),
        prepared(np.log1p(returns), "return", recorded_as_log=True, **options),
    ):
        np.testing.assert_allclose(result.frame.loc[expected.index], expected, atol=1e-12)


def test_the_date_range_keeps_its_first_days_return():
    frame = prepared(stock_prices(), start="2016-03-01", end="2016-03-31").frame
    np.testing.assert_allclose(frame, stock_returns().loc["2016-03"], atol=1e-12)


@pytest.mark.parametrize(
    ("gaps", "expected"),
    [
        ("keep", [np.nan, 0.1, np.nan, np.nan]),
        ("carry", [np.nan, 0.1, 0, 0.2]),
        ("drop", [0.1, 0.2]),
    ],
)
def test_gaps_are_never_filled_backwards(gaps, expected):
    frame = pd.DataFrame({"A": [np.nan, 100, 110, np.nan, 132]})
    np.testing.assert_allclose(prepared(frame, gaps=gaps).frame["A"], expected)


@pytest.mark.parametrize("gaps", ["keep", "carry", "drop"])
@pytest.mark.parametrize("resample", [None, "monthly"])
def test_future_rows_change_nothing_earlier(rng, gaps, resample):
    prices = stock_prices()
    prices = prices.mask(rng.random(prices.shape) < 0.05)
    prices.loc["2016-06-28":"2016-07-05", "S1"] = np.nan
    options = {"gaps": gaps, "resample": resample, "drop_closed": True}
    whole, short = (prepared(part, **options).frame for part in (prices, prices[:"2016-06-30"]))
    pd.testing.assert_frame_equal(whole[:"2016-06-30"], short, check_freq=False)


def test_unusable_prices_become_named_gaps_and_splits_are_flagged():
    prices = stock_prices()
    prices.iloc[5, 1], prices.iloc[9, 2] = np.inf, 0
    prices.loc["2016-01-04":, "S3"] /= 4
    result = prepared(prices)
    assert not np.isinf(result.frame).any(axis=None)
    assert result.notes[:2] == (
        "Infinite values were treated as gaps: S1 (1 row).",
        "Zero or negative prices were treated as gaps: S2 (1 row).",
    )
    assert "S3 (-75% on 2016-01-04)" in result.notes[2]
    assert result.renamed({"S4": "S4"}).notes == ()


def test_holidays_can_be_dropped():
    prices = stock_prices(rows=10)
    prices.iloc[4] = prices.iloc[3]
    assert prices.index[4] not in prepared(prices, drop_closed=True).frame.index


@pytest.mark.parametrize("log", [False, True])
def test_joined_returns_are_those_of_the_prices_on_shared_dates(rng, log):
    prices = stock_prices()
    left = prices.loc[rng.random(len(prices)) > 0.1, ["INDEX"]]
    right = prices.loc[rng.random(len(prices)) > 0.1, ["S1", "S2"]].iloc[30:]
    joined = join_returns([prepared(left, log=log), prepared(right, log=log)]).frame
    expected = prepared(left.join(right, how="inner"), log=log).frame
    assert len(joined) >= len(expected) - 1
    np.testing.assert_allclose(joined, expected.loc[joined.index], atol=1e-12)


def test_tables_that_cannot_be_joined_say_why():
    prices = stock_prices()
    early, late = prepared(prices[["S1"]][:100]), prepared(prices[["S2"]][200:])
    with pytest.raises(InputError, match="share no dates"):
        join_returns([early, late])
    with pytest.raises(InputError, match="date column"):
        join_returns([early, prepared(prices[["S2"]].reset_index(drop=True))])


@pytest.mark.parametrize("stamp", ["ME", "BME", "MS"])
def test_monthly_and_daily_tables_join_month_by_month(stamp):
    prices = stock_prices()[:"2019-02-28"]
    months = prices.resample("ME").last()
    labelled = months[["INDEX"]].set_axis(prices.resample(stamp).last().index[: len(months)])
    joined = join_returns([prepared(labelled), prepared(prices[["S1"]])])
    np.testing.assert_allclose(joined.frame, months[["INDEX", "S1"]].pct_change()[2:])
    assert ("known only at its end" in joined.notes[-1]) == (stamp == "MS")


@pytest.mark.parametrize("coarse", ["W-FRI", "MS", "QE"])
def test_a_join_never_looks_ahead(coarse):
    prices, cut = stock_prices(), "2017-06-30"
    changed = prices.copy()
    changed.loc["2017-07-01":] *= 3

    def joined(frame):
        kinds = {"S1": "price", "S2": "value"}
        parts = prepared(frame[["INDEX"]].resample(coarse).last()), to_returns(frame, kinds)
        return join_returns(parts).frame

    pd.testing.assert_frame_equal(joined(prices)[:cut], joined(changed)[:cut])
    assert joined(prices).notna().all(axis=None)


def test_closing_times_and_intraday_rows_join_by_day():
    prices = stock_prices(rows=60)
    closes = prices[["S1"]].set_axis(prices.index + pd.Timedelta(hours=16))
    mornings = (0.9 * prices[["S2"]]).set_axis(prices.index + pd.Timedelta(hours=10))
    ticks = pd.concat([mornings, prices[["S2"]].set_axis(closes.index)]).sort_index()
    joined = join_returns([prepared(prices[["INDEX"]]), prepared(closes), prepared(ticks)]).frame
    np.testing.assert_allclose(joined, prices[["INDEX", "S1", "S2"]].pct_change()[2:])


def test_small_splits_and_stale_prices_are_flagged():
    prices = stock_prices()
    assert prepared(prices).notes == ()
    prices.loc["2016-01-04":, "S1"] /= 1.5
    prices.loc["2017-03-01":"2017-03-31", "S2"] = 90.0
    prices["S3"] = prices["S3"].where(prices.index.day_of_week == 4).ffill()
    splits, stale = prepared(prices).notes
    assert "S1 (-33% on 2016-01-04)" in splits
    assert (
        "S2 (unchanged for 22 rows from 2017-03-02) and S3 (unchanged in 80% of the rows)" in stale
    )
