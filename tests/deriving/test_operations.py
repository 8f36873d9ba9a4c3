"""Each derived column's numbers and meaning, against figures worked out by other means."""

import numpy as np
import pandas as pd
import pytest

import analytics
from analytics import InputError
from tailsight import api
from tests.data import stock_prices

QUARTERS = pd.date_range("2020-01-01", periods=6, freq="QS", name="Date")
ECONOMY = pd.DataFrame(
    {
        "GDP": [100, 102, 99.96, 104, 110, 121],
        "Yield (%)": [5.0, 5.5, 6.0, 4.0, 0.0, 3.0],
        "Spread (bp)": [120, 150, 300, 90, 80, 110],
    },
    QUARTERS,
)
PRICES = stock_prices(rows=300, stocks=2)
RETURNS = 100 * PRICES.pct_change()
GAP = np.nan


def tables_of(*frames):
    return api.workspace(*(api.from_frame(f, f"file{j}.csv") for j, f in enumerate(frames)))


def derived(tables, *recipe, **settings):
    tables = api.derive(tables, "New", *recipe, **settings)
    return tables.derivation_of("New")


@pytest.mark.parametrize(
    ("operation", "of", "settings", "expected"),
    [
        ("lag", "GDP", {"rows": 2}, [GAP, GAP, 100, 102, 99.96, 104]),
        ("lead", "GDP", {}, [102, 99.96, 104, 110, 121, GAP]),
        ("difference", "Yield (%)", {}, [GAP, 0.5, 0.5, -2, -4, 3]),
        ("growth", "GDP", {"rows": 4}, [GAP, GAP, GAP, GAP, 10, 18.627451]),
        (
            "growth",
            "GDP",
            {"yearly": True},
            [GAP, 8.243216, -7.763184, 17.173221, 25.151882, 46.41],
        ),
        ("log", "Spread (bp)", {}, np.log([120, 150, 300, 90, 80, 110])),
        ("spread", ["Yield (%)", "Spread (bp)"], {}, [3.8, 4, 3, 3.1, -0.8, 1.9]),
        ("ratio", ["Spread (bp)", "Yield (%)"], {}, [0.24, 3 / 11, 0.5, 0.225, GAP, 11 / 30]),
        (
            "sum",
            ["Spread (bp)", "Yield (%)"],
            {"weights": [2, -1]},
            [-260, -250, 0, -220, 160, -80],
        ),
        ("mean", "Yield (%)", {"rows": 2}, [GAP, 5.25, 5.75, 5, 2, 1.5]),
        ("volatility", "Yield (%)", {"rows": 2}, np.array([GAP, 0.5, 0.5, 2, 4, 3]) / 2**0.5),
        ("quantile", "Yield (%)", {"rows": 3, "level": 0.5}, [GAP, GAP, 5.5, 5.5, 4, 3]),
        ("threshold", "Yield (%)", {"threshold": 5}, [0, 1, 1, 0, 0, 0]),
        ("threshold", "Yield (%)", {"threshold": 5, "side": "below"}, [0, 0, 0, 1, 1, 1]),
        ("period", (), {"start": "2020-04-01", "end": "2020-10-01"}, [0, 1, 1, 1, 0, 0]),
    ],
)
def test_a_small_table_gives_the_figures_worked_out_by_hand(operation, of, settings, expected):
    column = derived(tables_of(ECONOMY), operation, of, **settings)
    np.testing.assert_allclose(column.values, expected, atol=1e-5)


def test_prices_count_as_their_returns_where_that_is_what_is_meant():
    tables = tables_of(PRICES)
    volatility = derived(tables, "volatility", "S1", yearly=True)
    assert volatility.values.iloc[-1] == pytest.approx(RETURNS["S1"][-20:].std() * 252**0.5)
    assert (volatility.meaning.unit, volatility.meaning.bad) == ("percent", "high")
    worst = derived(tables, "quantile", "S1", rows=250, level=0.01).values.iloc[-1]
    assert worst == pytest.approx(analytics.value_at_risk(RETURNS["S1"][-250:], level=0.01))
    mixed = api.derive(tables, "Mix", "sum", ["S1", "S2"], weights=[0.6, 0.4])
    expected = (0.6 * RETURNS["S1"] + 0.4 * RETURNS["S2"]).dropna() / 100
    np.testing.assert_allclose(mixed.series("Mix"), expected, atol=1e-12)
    held = derived(tables, "sum", ["S1", "S2"], weights=[3, 2], prices="recorded")
    np.testing.assert_allclose(held.values, 3 * PRICES["S1"] + 2 * PRICES["S2"])


def test_log_returns_compound_and_mix_as_the_simple_ones_do():
    logs = np.log(PRICES).diff()[1:].add_suffix(" log return")
    tables = tables_of(logs)
    week = derived(tables, "growth", "S1 log return", rows=5).values
    np.testing.assert_allclose(week[4:], 100 * PRICES["S1"].pct_change(5)[5:])
    tables = api.derive(tables, "Excess", "spread", ["S1 log return", "S2 log return"])
    expected = (RETURNS["S1"] - RETURNS["S2"])[1:] / 100
    np.testing.assert_allclose(tables.series("Excess"), expected, atol=1e-12)


def test_blank_weekends_are_no_rows():
    with_weekends = PRICES.asfreq("D")
    for operation in ("lag", "growth", "volatility"):
        plain, blank = (derived(tables_of(f), operation, "S1") for f in (PRICES, with_weekends))
        np.testing.assert_allclose(blank.values.dropna(), plain.values.dropna())


@pytest.mark.parametrize(
    "operation", ["lag", "difference", "growth", "log", "mean", "volatility", "quantile"]
)
def test_later_rows_change_no_earlier_value(operation):
    whole, early = (derived(tables_of(f), operation, "S1") for f in (PRICES, PRICES[:200]))
    np.testing.assert_allclose(whole.values[:200], early.values)
    assert not whole.ahead


def test_whatever_rests_on_a_lead_looks_ahead_until_it_is_lagged_back():
    tables = api.derive(tables_of(PRICES), "Next", "lead", "S1", rows=3)
    assert derived(tables, "mean", "Next").ahead == 3
    assert [derived(tables, "lag", "Next", rows=rows).ahead for rows in (1, 3, 5)] == [2, 0, 0]


def test_a_panel_is_lagged_within_each_firm_in_the_order_of_its_dates():
    panel = pd.DataFrame(
        {
            "Firm": list("ABABAB"),
            "Date": pd.to_datetime(["2022", "2022", "2020", "2020", "2021", "2021"]),
            "Debt": [3.5, 30.5, 1.5, 10.5, 2.5, 20.5],
            "Default": [0, 1, 0, 0, 0, 0],
        }
    )
    tables = tables_of(panel)
    column = derived(tables, "lag", "Debt", within="Firm")
    np.testing.assert_allclose(column.values, [2.5, 20.5, GAP, GAP, 1.5, 10.5])
    with pytest.raises(InputError, match="Several rows share a date"):
        derived(tables, "lag", "Debt")


def test_another_files_column_is_taken_as_it_was_known_at_the_periods_end():
    days = pd.bdate_range("2019-12-01", "2021-06-30", name="Date")
    bills = pd.DataFrame({"Bill rate (%)": np.linspace(1, 2, len(days))}, days)
    tables = tables_of(ECONOMY, bills)
    column = derived(tables, "spread", ["Yield (%)", "Bill rate (%)"])
    closing = bills["Bill rate (%)"].resample("QS").last()[QUARTERS]
    np.testing.assert_allclose(column.values[1:], (ECONOMY["Yield (%)"] - closing)[1:])
    assert column.recipe.of == ("Yield (%)", "Bill rate (%) (file1.csv)")
    with pytest.raises(InputError, match="by naming its column first"):
        derived(tables, "spread", ["Bill rate (%)", "Yield (%)"])


def test_two_files_of_one_frequency_are_matched_by_date():
    other = pd.DataFrame(
        {"Bill rate (%)": [1.0, 2.0, 3.5]}, QUARTERS[2:5] + pd.offsets.QuarterEnd()
    )
    column = derived(tables_of(ECONOMY, other), "spread", ["Yield (%)", "Bill rate (%)"])
    np.testing.assert_allclose(column.values, [GAP, GAP, 5, 2, -3.5, GAP])


@pytest.mark.parametrize(
    ("recipe", "warning"),
    [
        (("ratio", ["GDP", "Yield (%)"]), "divide by zero, since Yield (%) is 0 in 1 row"),
        (("log", "Yield (%)"), "a log needs values above zero, and Yield (%) is zero or negative"),
        (("growth", "Yield (%)"), "growth needs values above zero"),
    ],
)
def test_rows_without_a_result_are_counted_gaps(recipe, warning):
    column = derived(tables_of(ECONOMY), *recipe)
    assert warning in column.warnings[0]
    assert np.isnan(column.values.iloc[4])
    assert np.isfinite(column.values.dropna()).all()


@pytest.mark.parametrize(
    ("recipe", "settings", "message"),
    [
        (("New", "log", "Falls"), {}, "No row has a value: a log needs values above zero"),
        (("New", "mean", "GDP"), {"rows": 7}, "reaches over more rows than have values"),
        (("New", "lag", "Absent"), {}, "There is no series named Absent"),
        (("New", "spread", ["GDP", "Absent"]), {}, "It needs Absent, which is not loaded"),
        (("New", "spread", ["GDP", "New"]), {}, "it rests on itself: New needs New"),
        (("Falls", "lag", "Later"), {}, "rests on itself: Falls needs Later, which needs Falls"),
        (("GDP", "log", "GDP"), {}, "already has a column GDP"),
        (("New", "spread", "GDP"), {}, "takes two columns, and was given 1"),
        (("New", "log", "GDP"), {"rows": 2}, "The log has no setting rows"),
        (("New", "sum", ["GDP"]), {"weights": [1, 2]}, "one weight for each"),
        (("New", "period"), {}, "a first day, a last day, or both"),
        (("New", "__import__('os')", "GDP"), {}, "operation"),
        ((" ", "log", "GDP"), {}, "a name"),
    ],
)
def test_what_cannot_work_is_refused_in_plain_words(recipe, settings, message):
    tables = api.derive(tables_of(ECONOMY), "Falls", "sum", "GDP", weights=[-1])
    tables = api.derive(tables, "Later", "lag", "Falls")
    with pytest.raises(InputError, match=message):
        api.derive(tables, *recipe, **settings)


def test_amounts_in_two_currencies_are_not_added_up():
    desks = pd.DataFrame({"P&L (EUR)": [1, -2, 3] * 2, "P&L (USD)": [2, -1, -4] * 2}, QUARTERS)
    with pytest.raises(InputError, match="cannot be added up"):
        derived(tables_of(desks), "sum", list(desks))
