"""The analyses of quotes, books, cases and panels take the right table, columns and units."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analytics import detect_shape
from tailsight import api
from tailsight.analyses import ANALYSES
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.examples import SEATTLE
from tailsight.examples.credit_simulators import loan_book, loans, recoveries
from tailsight.examples.option_simulators import INDEX, index_history, index_options, option_basket
from tailsight.examples.panel_simulators import branches, districts
from tailsight.examples.simulators import side_by_side, young_market
from tests.app.helpers import Dashboard
from tests.data import as_csv, stock_prices

FILES = Path(__file__).parents[1] / "tables" / "files"
LOANS, BOOK, MARKET = loans(400), loan_book(3, 700), young_market(8, 200)
TERMS = BOOK["obligors"].join(BOOK["loadings"])
CHAIN, BASKET = index_options(15), option_basket(120, 2)
DAYS = pd.bdate_range(end="2024-12-31", periods=400, name="Date")
BILLS = pd.DataFrame(
    {"DTB3": 4 + np.random.default_rng(0).normal(0, 0.02, 400).cumsum().round(2)}, DAYS
)
STATION = SEATTLE.load().frame.set_axis(["TMK"], axis=1).assign(STATIONS_ID=433).iloc[:, ::-1]
LIVE = loans(900, seed=1).assign(**{"Simulated default": ["yes"] * 3 + ["no"] * 897})
QUICK = {"credit_losses": {"draws": 2000}, "rating": {"select": False}}


def load(**frames):
    return Workspace(Source.from_file(f"{n}.csv", as_csv(frame)) for n, frame in frames.items())


def settings_of(key, chosen):
    return ANALYSES[key].module.Settings(**QUICK.get(key, {}), **chosen)


def resolved(key, tables, **chosen):
    return ANALYSES[key].resolve(tables, settings_of(key, chosen))


def run(key, tables, **chosen):
    return ANALYSES[key].run(tables, settings_of(key, chosen))


def answer(key, tables, **chosen):
    return ANALYSES[key].answer(tables, settings_of(key, chosen))


def desk(name):
    return api.workspace(api.read(FILES / name))


def test_a_rate_of_a_tenth_of_a_percent_is_not_ten_percent():
    result = run("density", desk("desk/low-rate-chain.csv"))
    assert result.settings.rate == pytest.approx(0.1)
    assert result.fit.implied.cdf(90) == pytest.approx(0.249, abs=0.01)


def test_an_exchanges_chain_is_read_with_its_preamble():
    result = run("density", desk("vendors/cboe_chain.csv"))
    assert len(np.unique(result.market.chain.strikes)) == 21
    assert (result.market.spot, result.settings.days) == (100, pytest.approx(77))
    assert result.fit.implied.cdf(90) == pytest.approx(0.135, abs=0.005)


@pytest.mark.parametrize(
    "rate",
    [{"Zins in %": 3.0}, {"rate_bp": 300}, {"Risk-free rate": "3%"}, {"r": 3.0}, {"r": 0.03}],
)
def test_each_way_of_writing_the_rate(rate):
    tables = load(chain=CHAIN.drop(columns="Rate").assign(**rate))
    assert resolved("density", tables).rate == pytest.approx(3)


def test_a_doubtful_rate_is_asked_about_and_the_answer_takes_effect():
    tables = load(chain=CHAIN)
    assert [q.columns for q in answer("density", tables).account.questions] == [("Rate",)]
    corrected = tables.sources[0].corrected(meanings={"Rate": {"unit": "percent"}})
    assert resolved("density", Workspace([corrected])).rate == pytest.approx(0.03)


def test_only_a_series_at_the_spot_is_taken_for_the_underlying():
    index = index_history(400).set_axis(["Close"], axis=1)
    assert resolved("density", load(chain=CHAIN, bills=BILLS, other=3 * index)).history is None
    assert resolved("density", load(chain=CHAIN, bills=BILLS, index=index)).history == "Close"
    namesake = index.set_axis([INDEX.upper()], axis=1)
    assert resolved("density", load(chain=CHAIN, index=namesake)).history == INDEX.upper()


def test_a_typed_spot_is_compared_with_the_files_and_does_not_outlive_it():
    warnings = " ".join(answer("density", load(chain=CHAIN), spot=101.0).warnings)
    assert "spot is set to 101, but chain.csv gives 100" in warnings
    dashboard = Dashboard().upload(as_csv(CHAIN), "chain.csv").go("density")
    assert "set to 101" in dashboard.set("density.spot", 101.0).text()
    doubled = CHAIN.assign(**{name: 2 * CHAIN[name] for name in ("Strike", "Price", "Spot")})
    dashboard.upload(as_csv(doubled), "chain.csv").go("density")
    assert dashboard.widget("density.spot").value is None


def test_many_percent_columns_leave_the_probabilities_alone():
    portfolio = run("credit_losses", desk("desk/many-percent-columns.csv")).portfolio
    assert (portfolio.probability[0], portfolio.recovery[0]) == pytest.approx((0.02, 0.4))


def test_obligors_that_share_a_maturity_all_count():
    portfolio = run("credit_losses", desk("desk/obligors-by-maturity.csv")).portfolio
    assert (len(portfolio.exposure), portfolio.exposure.sum()) == (20, 81_000_000)


def test_a_unit_set_on_the_data_page_reaches_the_probabilities():
    source = load(book=TERMS.assign(**{"Default probability": 0.5})).sources[0]
    corrected = source.corrected(meanings={"Default probability": {"unit": "percent"}})
    portfolio = run("credit_losses", Workspace([corrected])).portfolio
    np.testing.assert_allclose(portfolio.probability, 0.005)


def test_obligors_find_their_prices_by_any_spelling_and_keep_to_their_index():
    expected = run("credit_losses", load(prices=BOOK["prices"], book=BOOK["obligors"]))
    prices = BOOK["prices"].rename(columns=lambda name: name.upper().replace(" ", "_"))
    famous = BOOK["prices"].iloc[::-1].set_axis(prices.index).set_axis([*"ABC", "S&P 500"], axis=1)
    book = BOOK["obligors"].rename(columns={"Obligor": "Ticker"})
    book.insert(0, "Name", ["Alder", "Birch", "Cedar"])
    found = run("credit_losses", load(other=famous, prices=prices, book=book))
    assert found.settings.market == "SIMULATED_INDEX"
    np.testing.assert_allclose(found.losses.losses, expected.losses.losses)
    assert resolved("credit_losses", load(book=TERMS, other=famous)).market is None


@pytest.mark.parametrize("days", [40, 400])
def test_loans_and_applicants_keep_their_rows_whether_or_not_they_share_dates(days):
    dated = LOANS.assign(Date=DAYS[np.arange(400) % days])
    applicants = dated[:30].drop(columns="Simulated default").assign(Date=DAYS[np.arange(30) // 2])
    tables = load(loans=dated, applicants=applicants)
    result = run("scoring", tables)
    assert tables.sources[0].shape == "cases"
    np.testing.assert_allclose(result.fit.table["Amount"], LOANS["Amount"])
    assert result.scores.count() == 30


def test_a_table_to_score_may_differ_in_spelling_and_unit():
    history = LOANS.assign(**{"Debt ratio": [f"{100 * each:.6g}%" for each in LOANS["Debt ratio"]]})
    new = LOANS.iloc[:20, :-1]
    other = new.assign(**{"Debt ratio": 100 * new["Debt ratio"]})
    other = other.set_axis(["AGE", "debt_ratio (%)", "amount", "PURPOSE"], axis=1)
    first, second = (run("scoring", load(loans=history, new=each)) for each in (new, other))
    np.testing.assert_allclose(second.scores, first.scores)
    cents = new.assign(Amount=100 * new["Amount"])
    assert "same unit" in " ".join(run("scoring", load(loans=history, new=cents)).warnings)


UNRELATED = {
    "prices": stock_prices(rows=500, stocks=3),
    "station": STATION,
    "bills": BILLS,
    "book": TERMS,
    "chain": CHAIN,
    "live": LIVE,
    "open": LIVE.assign(**{"Simulated default": None}),
}
SUBJECTS = {
    "rates": (BILLS, "bills"),
    "weather": (STATION, "station"),
    "density": (CHAIN, "chain"),
    "credit_losses": (TERMS, "book"),
    "rating": (LOANS, ""),
    "scoring": (LOANS, ""),
    "deviance": (LOANS, ""),
    "bayesian": (recoveries(100).dropna(), ""),
    "missing": (recoveries(100), ""),
    "panel": (branches(10), ""),
    "areas": (districts(4, 8)["panel"], ""),
    "index_size": (side_by_side(MARKET), ""),
}


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize("key", SUBJECTS)
def test_the_table_is_chosen_by_what_it_holds(key):
    frame, same_kind = SUBJECTS[key]
    others = {name: other for name, other in UNRELATED.items() if name != same_kind}
    alone = vars(resolved(key, load(subject=frame))) | {"new_table": None}
    for tables in (load(subject=frame, **others), load(**others, subject=frame)):
        assert ANALYSES[key].fitting_tables(tables) == ["subject.csv"]
        assert vars(resolved(key, tables)) | {"new_table": None} == alone


def test_two_tables_that_fit_are_both_offered_and_either_can_be_chosen():
    tables = load(small=LOANS[:200], large=LOANS)
    assert ANALYSES["deviance"].fitting_tables(tables) == ["large.csv", "small.csv"]
    counts = [
        len(run("deviance", tables, table=name).test.problem.x) for name in (None, "small.csv")
    ]
    assert counts == [400, 200]


def test_a_station_number_is_no_rate_and_no_temperature():
    for key in ("rates", "weather", "seasonal"):
        assert resolved(key, load(station=STATION)).series == "TMK"


@pytest.mark.parametrize("key", ["bayesian", "missing", "scoring"])
def test_identifiers_are_neither_responses_nor_drivers(key, rng):
    frame = recoveries(200).dropna().rename(columns={"Simulated recovery": "Got back"})
    numbers = rng.permutation(9000)[: len(frame)]
    keyed = pd.DataFrame({"LoanID": numbers, "Account no": numbers + 7}, frame.index).join(frame)
    with_keys, without = (resolved(key, load(cases=each)) for each in (keyed, frame))
    assert (with_keys.response, with_keys.drivers) == (without.response, without.drivers)


def test_the_data_page_sets_columns_aside_and_makes_categories():
    source = load(loans=LOANS.replace({"Purpose": {"car": 1, "home": 2, "business": 3}})).sources[0]
    meanings = {"Age": {"role": "identifier"}, "Purpose": {"role": "category"}}
    settings = resolved("scoring", Workspace([source.corrected(meanings=meanings)]))
    assert settings.drivers == ("Debt ratio", "Amount", "Purpose")
    assert settings.categories == ("Purpose",)


def test_the_count_of_guessed_drivers_is_sized_on_the_joined_rows():
    prices = stock_prices(rows=600, stocks=14)
    tables = load(index=prices[["INDEX"]], stocks=prices.drop(columns="INDEX")[-41:])
    joined = len(tables.returns(tables.names).frame.dropna())
    assert len(resolved("bayesian", tables, response="INDEX").drivers) == joined // 5 < 12


def test_the_upper_tail_of_a_loss_is_explained():
    frame = recoveries(100).dropna().rename(columns={"Simulated recovery": "Loss"})
    assert resolved("bayesian", load(cases=frame)).level == 0.95


def test_weights_and_options_find_their_members_by_any_spelling():
    chosen = {"maturity_width": 0.3, "years": 0.083}
    expected = run("correlation", load(**BASKET), **chosen)
    weights, options = (
        BASKET[name].assign(Asset=BASKET[name]["Asset"].map(respell))
        for name, respell in (("weights", str.upper), ("options", str.lower))
    )
    tables = load(**UNRELATED | {"basket": BASKET["prices"]}, weights=weights, options=options)
    found = run("correlation", tables, **chosen)
    pd.testing.assert_series_equal(found.implied, expected.implied)
    pd.testing.assert_series_equal(found.realised, expected.realised)


def test_an_index_is_built_from_a_workbooks_sheets(tmp_path):
    sheets = {
        "Volumes": MARKET["volume"].rename(columns=str.lower),
        "Total assets": MARKET["market cap"].iloc[::-1].set_axis(MARKET["price"].index),
        "Capitalisations": MARKET["market cap"].rename(columns=str.upper),
        "Prices": MARKET["price"],
    }
    with pd.ExcelWriter(content := io.BytesIO()) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name)
    (path := tmp_path / "market.xlsx").write_bytes(content.getvalue())
    tables = api.workspace(*api.read_sheets(path))
    found, expected = (
        answer("index_size", each, weighting="liquidity")
        for each in (tables, load(market=side_by_side(MARKET)))
    )
    assert found.figures == expected.figures
    assert "market.xlsx: Total assets" not in found.account.used


def test_a_table_of_other_places_does_not_place_the_areas():
    city = districts(4, 8)["panel"]
    places = city.groupby("District")[["X", "Y"]].first().rename(index=str.upper).reset_index()
    depots = pd.DataFrame({"Site": [f"Depot {n}" for n in range(40)], "X": 1.5, "Y": np.arange(40)})
    tables = load(panel=city.drop(columns=["X", "Y"]), places=places, depots=depots)
    found, expected = (answer("areas", each, models=("car",)) for each in (tables, load(city=city)))
    assert (found.verdict, found.account.used) == (expected.verdict, ["panel.csv", "places.csv"])


def test_units_by_numbered_period_are_cases():
    assert detect_shape(branches(10)) == "cases"
