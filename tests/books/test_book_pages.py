"""The two analyses of a book, and the book's P&L on the other pages, in reviews and in commands."""

import numpy as np
import pandas as pd
import pytest

from analytics import InputError
from tailsight import api
from tailsight.analyses import ANALYSES
from tailsight.framework.common.amounts import parse_amount
from tailsight.reviews import archive
from tailsight.reviews.item import Item
from tailsight.reviews.review import Review
from tailsight.reviews.screening import screen
from tests.app.helpers import Dashboard
from tests.books.files import HOLDINGS, PRICES, RETURNS, VALUES, all_words, desk, risk_of, shortfall
from tests.data import as_csv

PNL = RETURNS[VALUES.index] @ VALUES
SCENARIOS = pd.DataFrame(
    np.random.default_rng(0).normal(0, [3e4, 2e4, 1e4], (1000, 3)).round(2),
    columns=["Rates", "Credit", "FX"],
)
RATES = pd.DataFrame({"10Y yield (%)": 3 - 4 * np.log(PRICES["SP500"] / 100)})


def stress(tables=None, **settings):
    return api.answer("scenarios", tables or desk(), **settings)


def slope(response, driver):
    return np.polyfit(driver, response, 1)[0]


def test_prices_alone_open_on_equal_weights_without_the_index():
    findings = risk_of(desk(None))
    assert "Equal weights are assumed" in findings.verdict
    expected = shortfall(RETURNS.drop(columns="SP500").mean(axis=1))
    assert findings.key_figure("1-day 97.5% ES").number == pytest.approx(-100 * expected)
    assert "Book P&L" not in desk(None)


def test_contributions_by_sector_are_the_tail_means():
    tail = PNL[-1000:].nsmallest(25).index
    table = risk_of(desk()).table("Groups").set_index("Group")
    assert table.loc["Banks", "ES contribution"] == pytest.approx(
        -3e6 * RETURNS["JPM"][tail].mean()
    )
    assert table["Share of ES (%)"].sum() == pytest.approx(100)


def test_a_trade_is_the_book_that_it_leaves():
    findings = risk_of(desk(), trades=("aapl=-50%", "KO=1.5m"), hedge="SP500")
    after = pd.Series({**VALUES, "AAPL": 2e6, "KO": 1.5e6})
    assert findings.result.after.es == pytest.approx(shortfall(RETURNS[after.index] @ after))
    assert "After selling 2.00m of AAPL and buying 1.50m of KO" in findings.verdict
    assert "The best hedge then is selling" in findings.verdict
    assert all(chart.figure for chart in findings.charts)
    assert all(len(table.frame) for table in findings.tables)


@pytest.mark.parametrize(
    ("trade", "words"),
    [("ACME=5", "no position or series"), ("KO=5%", "in money"), ("KO=lots", "not an amount")],
)
def test_a_trade_that_makes_no_sense_is_refused(trade, words):
    with pytest.raises(InputError, match=words):
        risk_of(desk(), trades=(trade,))


@pytest.mark.parametrize(
    ("typed", "number", "unit"),
    [("-1.5m", -1.5e6, ""), ("1,250k", 1.25e6, ""), ("\u221220 %", -20, "%"), ("+50bps", 50, "bp")],
)
def test_amounts_as_they_are_typed(typed, number, unit):
    amount = parse_amount(f"EURUSD=X={typed}", "trades")
    assert (amount.name, amount.number, amount.unit) == ("EURUSD=X", number, unit)


@pytest.mark.parametrize("total", [None, "Total", "Desk"])
def test_scenario_pnl_needs_no_prices_and_its_total_counts_once(total):
    frame = SCENARIOS.assign(**{total: SCENARIOS.sum(axis=1)} if total else {})
    tables = desk(None, frame)
    findings = risk_of(tables, trades=("FX=-100%",))
    assert findings.result.risk.es == pytest.approx(shortfall(SCENARIOS.sum(axis=1)))
    assert findings.result.after.es == pytest.approx(shortfall(SCENARIOS.iloc[:, :2].sum(axis=1)))
    assert "one scenario in 40" in findings.verdict
    assert stress(tables).result.chosen.pnl == pytest.approx(SCENARIOS.sum(axis=1).min())


@pytest.mark.parametrize("layout", ["numbered", "stacked", "stacked by name", "across"])
def test_scenario_pnl_in_other_layouts(layout):
    frame = SCENARIOS.rename_axis(index="Scenario", columns="Position").rename(lambda row: row + 1)
    named = frame.rename("S{}".format)
    tables = {
        "numbered": frame.reset_index(),
        "stacked": frame.stack().rename("PnL").reset_index(),
        "stacked by name": named.stack().rename("PnL").reset_index().assign(Desk="One"),
        "across": named.T.reset_index(),
    }
    findings = risk_of(desk(None, tables[layout]))
    assert list(findings.result.book.values.index) == list(SCENARIOS)
    assert findings.result.risk.es == pytest.approx(shortfall(SCENARIOS.sum(axis=1)))
    assert all(chart.figure for chart in findings.charts)
    assert all(len(table.frame) for table in findings.tables)


@pytest.mark.parametrize("headings", ["Rates P&L,Equity P&L", "Rates,Equity"])
def test_a_few_named_scenarios_are_ranked(headings):
    table = f"Scenario,{headings}\nCrash,200,-900\nBoom,-100,500\nInflation,-400,-100\n"
    assert "the scenario Crash costs 700" in stress(desk(None, table)).verdict


@pytest.mark.parametrize(
    "shocks",
    [
        "Scenario,Series,Shock (%)\nBanks,JPM,-0.2\nTech,AAPL,-0.25\n",
        "Scenario,Series,Shock (%)\nBanks,JPM,-20\nTech,AAPL,-25\n",
        "Scenario,Series,Shock\nBanks,JPM,-0.2\nTech,AAPL,-0.25\n",
        "Scenario,JPM,AAPL\nBanks,-20%,\nTech,,-25%\n",
    ],
)
def test_loaded_shocks_in_any_unit(shocks):
    findings = stress(desk(shocks=shocks), scenario="Banks")
    assert findings.figures[0].number == pytest.approx(0.2 * slope(PNL, RETURNS["JPM"]))
    assert ("is a guess" in all_words(findings)) == ("-0.2" in shocks)


def test_a_loaded_table_opens_on_its_worst_scenario_unless_one_is_typed():
    tables = desk(shocks="Scenario,Series,Shock (%)\nDip,JPM,-5\nCrash,JPM,-20\nRally,JPM,10\n")
    assert stress(tables, test="shock").result.chosen.name == "Crash"
    assert stress(tables, shocks=("Mine|JPM=-2%",)).result.chosen.name == "Mine"


def test_a_typed_period_is_bought_and_held():
    findings = stress(periods=("My spring=2016-03-04..2016-05-06",))
    moves = PRICES.loc["2016-05-06"] / PRICES.loc["2016-03-04"] - 1
    assert findings.figures[0].number == pytest.approx(-(moves * VALUES).sum())
    assert "a repeat of My spring (2016-03-04 to 2016-05-06)" in findings.verdict
    assert {"My spring", "Brexit vote 2016", "Worst 20 days"} <= set(findings.table()["Scenario"])


def test_monthly_rows_replay_no_crisis_of_a_few_days():
    names = set(stress(desk(preparation={"resample": "monthly"})).table()["Scenario"])
    assert "Late 2018" in names
    assert "Brexit vote 2016" not in names


def test_named_shocks_stand_side_by_side():
    findings = stress(desk(rates=RATES), shocks=("Rates|10Y yield (%)=+50bp", "Banks|JPM=-20%"))
    losses = findings.table().set_index("Scenario")["Loss"]
    assert losses["Banks"] == pytest.approx(0.2 * slope(PNL, RETURNS["JPM"]))
    assert losses["Rates"] == pytest.approx(-0.5 * slope(PNL, RATES.iloc[:, 0].diff()[1:]))
    assert findings.significant is True
    assert "extrapolation" in all_words(findings)
    severe = stress(shocks=("JPM=-5%",), severity="severe")
    assert severe.table("Positions")["Loss"].sum() == pytest.approx(severe.figures[0].number)
    assert all(chart.figure for chart in severe.charts)


def test_periods_and_shocks_can_come_from_files():
    periods = "Name,Start,End\nSpring,2016-03-04,2016-05-06\nLong ago,1999-01-04,1999-02-01\n"
    shocks = "Scenario,Series,Shock\nBanks,JPM,-20%\nBoth,JPM,-10%\nBoth,AAPL,-5%\n"
    findings = stress(desk(periods=periods, shocks=shocks))
    losses = findings.table().set_index("Scenario")["Loss"]
    assert losses["Banks"] == pytest.approx(0.2 * slope(PNL, RETURNS["JPM"]))
    assert {"Spring", "Both"} <= set(losses.index)
    assert "Long ago: The period 1999-01-04" in all_words(findings)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"periods": ("2008-09-12..2008-10-10",)}, "not within the data"),
        ({"periods": ("yesterday",)}, "YYYY-MM-DD"),
        ({"shocks": ("JPM=-120%",)}, "cannot fall by more than 100%"),
        ({"shocks": ("JPM=-20",)}, "moves in percent"),
        ({"shocks": ("JPM=-20%", "jpm=-10%")}, "two shocks for JPM"),
        ({"scenario": "Autumn 2008"}, "no scenario named"),
        ({"as_of": "2001-01-01"}, "The data begin"),
    ],
)
def test_a_scenario_that_cannot_be_run_says_why(settings, words):
    with pytest.raises(InputError, match=words):
        stress(**settings)


def test_the_reverse_test_loses_what_was_asked():
    findings = stress(loss=250_000)
    assert findings.table("Positions")["Loss"].sum() == pytest.approx(250_000)
    assert len(findings.table("Nearest episodes")) == 5


@pytest.mark.parametrize(
    ("key", "setting"),
    [
        ("forecast", "series"),
        ("matching", "target"),
        ("drivers", "response"),
        ("curves", "response"),
        ("loss_law", "series"),
    ],
)
def test_the_books_pnl_is_the_default_and_repeats_what_it_leaves_out(key, setting):
    tables = desk(f"{HOLDINGS}ACME,2000000,Oil\n")
    analysis = ANALYSES[key]
    findings = analysis.answer(tables, analysis.settings_type(), wait=False)
    assert getattr(findings.result.settings, setting) == "Book P&L"
    assert tables.series("Book P&L").to_numpy() == pytest.approx(PNL.to_numpy())
    assert "ACME (2.00m)" in " ".join(findings.warnings)
    assert findings.account.used == ["prices.csv", "holdings.csv"]
    other = analysis.resolve(tables, analysis.settings_type(table="prices.csv"))
    assert getattr(other, setting) == "SP500"


def test_a_loaded_series_keeps_the_name_that_the_books_would_take():
    tables = desk(own=PNL.mul(2).to_frame("Book P&L"))
    assert tables.series("Book P&L").to_numpy() == pytest.approx(2 * PNL.to_numpy())
    assert ANALYSES["forecast"].resolve(tables, ANALYSES["forecast"].settings_type()).series == (
        "Book P&L (Book of holdings.csv)"
    )


def test_the_review_is_about_the_book():
    checks = {check.name: check for check in screen(desk(f"{HOLDINGS}ACME,2000000,Oil\n"))}
    assert list(checks)[:2] == ["VaR forecast", "Risk of my book"]
    for name in ("VaR forecast", "Later against earlier"):
        assert "Book P&L" in checks[name].item.verdict
    assert checks["Drawdowns"].item.settings.series == "Book return"
    assert checks["Risk network"].item.settings.firms == tuple(VALUES.index)


def test_holdings_and_scenarios_are_saved_with_the_review():
    tables = desk()
    settings = ANALYSES["scenarios"].settings_type(shocks=("Banks|JPM=-20%",))
    choices = {"book": {"trades": ("KO=1m",)}}
    opened = archive.from_bytes(
        archive.to_bytes(Review(tables, choices, (Item(tables, settings),)))
    )
    assert opened.choices == choices
    item = opened.items[0]
    assert item.analysis.answer(item.tables, item.settings).verdict == (
        stress(shocks=settings.shocks).verdict
    )


def test_a_finding_on_the_book_follows_newer_holdings():
    item = Item(desk(), ANALYSES["loss_law"].settings_type())
    newer = desk(HOLDINGS.replace("4000000", "9000000"))
    assert item.analysis.resolve(newer, item.on_tables(newer).settings).series == "Book P&L"


def test_a_firm_of_the_network_leads_to_its_shock():
    app = Dashboard().upload(as_csv(PRICES[-300:])).upload(HOLDINGS.encode(), "holdings.csv")
    app.go("network").set("network.firm", "JPM").widget("network.detail.next").click().run()
    assert app.session.choices["scenarios"]["shocks"] == ("JPM falls 20%|JPM=-20%",)
    assert "JPM −20% over 1 day (JPM falls 20%)" in app.go("scenarios").text("info")
    table = api.answer("network", desk(prices=PRICES[-300:]), firm="JPM").table("If it falls 20%")
    move = table.set_index("Firm").loc["AAPL", "Usual move (%)"]
    assert move == pytest.approx(-20 * slope(RETURNS["AAPL"][-299:], RETURNS["JPM"][-299:]))
