"""What columns are taken to mean, from their values and their headings."""

import numpy as np
import pandas as pd
import pytest

from analytics import InputError, Meaning, detect_meanings, join_returns, to_returns
from analytics.tables.vocabulary import heading_of, matching
from tests.data import stock_prices, stock_returns

PRICES = stock_prices(rows=300, stocks=4)
SWINGS = stock_returns(rows=300)["S1"]
DAYS = PRICES.index
SPELLINGS = (str, str.upper, str.lower, lambda heading: heading.replace(" ", "_"))


def meaning(heading, values, **options):
    return detect_meanings(pd.DataFrame({heading: np.asarray(values)}, DAYS), **options)[heading]


def roles(frame, **options):
    return {name: found.role for name, found in detect_meanings(frame, **options).items()}


def bars(close, seed=0):
    rng = np.random.default_rng(seed)
    opening = close.shift().bfill() * (1 + rng.normal(0, 0.002, len(close)))
    high = np.maximum(opening, close) * (1 + rng.exponential(0.003, len(close)))
    low = np.minimum(opening, close) * (1 - rng.exponential(0.003, len(close)))
    volume = rng.lognormal(13, 0.4, len(close)).round()
    return pd.DataFrame({"o": opening, "h": high, "l": low, "c": close, "v": volume})


@pytest.mark.parametrize("spell", SPELLINGS)
@pytest.mark.parametrize("size", [1, 100, 1e7])
@pytest.mark.parametrize(
    "heading",
    [
        "Profit/Loss",
        "P&L",
        "Daily PnL",
        "gain or loss",
        "Gewinn/Verlust",
        "Résultat",
        "損益",
        "P/L (€k)",
    ],
)
def test_profit_and_loss_is_money_in_any_size_spelling_and_language(heading, size, spell):
    found = meaning(spell(heading), size * SWINGS)
    assert (found.role, found.bad, found.adds_up, found.doubt) == ("pnl", "low", "summed", None)


@pytest.mark.parametrize(
    "heading", ["loss_amount", "Gross Loss", "Schadenhöhe", "Sinistres", "损失"]
)
def test_the_sign_of_losses_comes_from_their_values(heading, rng):
    amounts = rng.lognormal(9, 1, len(DAYS))
    assert (meaning(heading, amounts).bad, meaning(heading, -amounts).bad) == ("high", "low")
    assert meaning(heading, amounts).role == meaning(heading, -amounts).role == "loss"
    assert meaning(heading, amounts).doubt is None
    assert meaning(heading, 1e5 * SWINGS).doubt


@pytest.mark.parametrize(
    ("heading", "tail"),
    [
        ("VaR 99%", 0.01),
        ("VaR 1%", 0.01),
        ("VaR 99.5%", 0.005),
        ("var_97_5", 0.025),
        ("VaR95", 0.05),
        ("VaR 0.99", 0.01),
        ("1d VaR 99", 0.01),
        ("VaR 10d 2,5%", 0.025),
        ("VAR995", 0.005),
        ("VaR", None),
    ],
)
def test_a_forecasts_level(heading, tail):
    found = meaning(heading, 1000 + np.arange(len(DAYS)) / 3)
    assert (found.role, found.level, found.doubt is None) == ("var", tail, tail is not None)


@pytest.mark.parametrize(
    ("heading", "currency"),
    [
        ("P/L ($m)", "$m"),
        ("PnL EUR k", "EUR k"),
        ("Verlust (TEUR)", "EUR k"),
        ("EUR/USD", ""),
        ("損益(百万円)", "百万円"),
        ("P&L (₹ crore)", "₹ crore"),
    ],
)
def test_currencies(heading, currency):
    assert heading_of(heading).currency == currency


@pytest.mark.parametrize("order", ["ohlcv", "cohlv", "vlhco"])
def test_a_close_is_found_by_its_values_alone(order):
    frame = bars(PRICES["S1"])[list(order)]
    frame.columns = [f"Sütun {letter * 3}" for letter in order]
    assert [name for name, role in roles(frame).items() if role != "field"] == ["Sütun ccc"]


def test_the_fields_of_several_securities_under_flat_headings():
    fields = ["Open", "High", "Low", "Close", "Volume"]
    frame = pd.concat(
        [
            bars(PRICES[name]).set_axis([f"{name}.{f}" for f in fields], axis=1)
            for name in ("S1", "S2")
        ],
        axis=1,
    )
    assert [name for name, role in roles(frame).items() if role != "field"] == [
        "S1.Close",
        "S2.Close",
    ]


@pytest.mark.parametrize("seed", range(20))
def test_unrelated_prices_are_never_taken_for_one_securitys_fields(seed):
    rows = (10, 25, 60, 300)[seed % 4]
    assert set(roles(stock_prices(rows=rows, stocks=7, seed=seed)).values()) == {"price"}


@pytest.mark.parametrize(
    "ticker", ["COST", "PL", "ES", "VAR", "LOW", "OPEN", "KEY", "High Yield Fund"]
)
@pytest.mark.parametrize(("frame", "role"), [(PRICES, "price"), (stock_returns(300, 4), "return")])
def test_a_ticker_that_is_also_a_word_is_an_asset_like_its_peers(ticker, frame, role):
    assert set(roles(frame.rename(columns={"S2": ticker})).values()) == {role}


def test_a_yield_is_no_price(rng):
    path = np.abs(1 + rng.normal(0, 0.03, len(DAYS)).cumsum()).round(2)
    for heading in ("DGS10", "3M T-bill", "Zinssatz", "Rate (%)"):
        assert (meaning(heading, path).role, meaning(heading, path).unit) == ("rate", "percent")
    assert meaning("Rate (%)", path / 20).unit == "percent"
    assert meaning("Spread (bp)", path * 100).unit == "bp"
    assert meaning("Series 7", path).doubt


def test_a_sheets_name_speaks_for_its_columns():
    assert set(roles(PRICES.drop(columns="INDEX"), title="Capitalizations").values()) == {"size"}
    assert set(roles(PRICES, title="returns").values()) == {"price"}


def test_clocks_and_codes_are_identifiers():
    frame = PRICES[["S1"]].assign(
        stamp=1.7e12 + 86.4e6 * np.arange(len(DAYS)), STATIONS_ID=433.0, n=np.arange(len(DAYS))
    )
    assert list(roles(frame).values()) == ["price", *["identifier"] * 3]


def test_a_running_total_is_not_each_days_result():
    assert meaning("Cumulative P&L", 1e6 * SWINGS.cumsum()).role == "running_pnl"


def test_a_doubt_is_settled_by_any_of_its_answers_and_by_nothing_else():
    found = meaning("Desk 4", 100 * SWINGS)
    assert found.corrected({"currency": "EUR"}).doubt == found.doubt
    answered = [found.corrected(answer) for _, answer in found.doubt.answers]
    assert [each.role for each in answered] == ["return", "pnl", "level"]
    assert [each.kind for each in answered] == ["percent", "value", "value"]
    assert not any(each.doubt for each in answered)


@pytest.mark.parametrize(
    "correction",
    [{"role": "gold"}, {"level": 99}, {"bad": "up"}, {"colour": 1}, {"currency": "<b>"}],
)
def test_impossible_corrections_are_refused(correction):
    with pytest.raises(InputError):
        Meaning("level").corrected(correction)


def test_names_match_whatever_their_case_but_never_ambiguously():
    assert matching(["brk_b", "Ko", "x"], ["BRK.B", "KO", "X", "x "]) == {
        "brk_b": "BRK.B",
        "Ko": "KO",
    }


def returns_of(frame, kind="price", **options):
    return to_returns(frame, dict.fromkeys(frame, kind), **options)


def test_blank_days_give_the_returns_of_absent_ones():
    traded = PRICES.drop(DAYS[[20, 95, 96, 200]])
    padded = traded.reindex(pd.date_range(DAYS[0], DAYS[-1], name="Date"))
    pd.testing.assert_frame_equal(
        returns_of(padded).frame, returns_of(traded).frame, check_freq=False
    )


def test_shares_keep_their_mondays_beside_a_coin():
    mixed = PRICES[["S1"]].reindex(pd.date_range(DAYS[0], DAYS[-1]))
    mixed["Coin"] = 100.0 + np.arange(len(mixed))
    np.testing.assert_allclose(
        returns_of(mixed).frame["S1"].dropna(), PRICES["S1"].pct_change()[1:]
    )


def test_a_long_blank_stretch_stays_a_gap():
    prices = PRICES[["S1"]].copy()
    prices.iloc[100:130] = np.nan
    assert returns_of(prices).frame["S1"].count() == len(prices) - 1 - 31


@pytest.mark.parametrize("period", ["weekly", "monthly", "quarterly"])
def test_resampling_never_dates_a_value_before_it_was_known(period):
    quarters = pd.DataFrame({"GDP": np.arange(12.0)}, pd.date_range("2020", periods=12, freq="QS"))
    rows = returns_of(quarters, "value", resample=period).frame.index
    assert (rows >= pd.date_range("2020", periods=12, freq="QE")).all()


def test_money_adds_up_when_joined_to_a_coarser_table():
    daily = returns_of((1e6 * SWINGS).to_frame("P&L"), "value", summed=["P&L"])
    monthly = returns_of(PRICES[["S2"]].resample("ME").last())
    joined = join_returns([daily, monthly]).frame["P&L"]
    np.testing.assert_allclose(joined, (1e6 * SWINGS).resample("ME").sum()[joined.index])


@pytest.mark.parametrize(
    ("heading", "bad", "sure"),
    [
        ("(Profit)/Loss", "high", True),
        ("Loss (+) / Gain (-)", "high", True),
        ("P&L, loss positive", "high", True),
        ("Gain/(Loss)", "low", True),
        ("Profit/Loss (+/-)", "low", True),
        ("Loss/Gain", "low", False),
    ],
)
def test_a_heading_may_say_which_sign_a_loss_has(heading, bad, sure):
    found = meaning(heading, 1e5 * SWINGS)
    assert (found.bad, found.doubt is None) == (bad, sure)


def test_desks_named_after_their_markets_hold_profit_and_loss():
    desks = 1e5 * stock_returns(300, 3).set_axis(
        ["Rates", "FX", "Credit spread", "Volatility"], axis=1
    )
    assert set(roles(desks).values()) == {"pnl"}


def test_a_tenor_names_a_yield_but_not_a_bond_funds_price():
    path = PRICES["S1"] / 30
    assert [meaning(name, path).role for name in ("US10Y", "3 Mo", "Bund")] == ["rate"] * 3
    assert (
        meaning("Treasury 10Y", PRICES["S1"]).role == meaning("EUR/USD rate", path).role == "price"
    )


def test_a_coupon_in_a_bonds_name_is_no_unit():
    assert meaning("Alder 4.5% 2030", PRICES["S1"]).role == "price"


def test_a_close_is_found_between_a_high_and_a_low_with_no_open():
    frame = bars(PRICES["S1"])[["h", "c", "l"]].set_axis(["Maks", "Kapanis", "Asgari"], axis=1)
    assert list(roles(frame).values()) == ["field", "price", "field"]
