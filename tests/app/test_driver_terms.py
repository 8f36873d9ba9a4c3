"""The drivers page's categories, lags, interactions, curves, weights and predictions."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import analytics
from analytics.regression import MODEL, RegressionProblem
from tailsight import api
from tests.app.helpers import Dashboard, workspace
from tests.app.test_analyses import PRICES, checked_verdict, refusal
from tests.data import as_csv, economy
from tests.regression.quantreg_terms import FITS, HOUSEHOLDS, LEVELS, engel_with_bands

ENGEL = engel_with_bands()
ECONOMY = economy()
OF_ENGEL = {"response": "foodexp", "drivers": ("income", "band"), "weights": "weight"}
PLAIN = {"penalty_share": 0, "intervals": "sandwich"}


def households(*others):
    sources = [api.corrected(api.from_frame(ENGEL, "engel"), kinds="value")]
    return api.workspace(*sources, *(api.from_frame(frame, "new") for frame in others))


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("engel, interaction", {"interactions": ["income*band"]}),
        ("engel, ns", {"splines": ["income"]}),
    ],
)
def test_a_second_table_gets_quantregs_predictions_and_limits(name, terms):
    findings = api.answer(
        "drivers", households(HOUSEHOLDS), level=0.1, **OF_ENGEL, **PLAIN, **terms
    )
    predictions, expected = findings.table("Predictions"), FITS[name]
    np.testing.assert_allclose(predictions["10% quantile"], expected["predictions"][0], rtol=1e-7)
    np.testing.assert_allclose(
        predictions["At your penalty"], expected["predictions"][0], rtol=1e-7
    )
    np.testing.assert_allclose(predictions["50% quantile"], expected["predictions"][1], rtol=1e-7)
    margin = predictions["Upper"][0] - predictions["10% quantile"][0]
    assert margin == pytest.approx(expected["margins"][0][0], rel=1e-6)
    paper = findings.table("For a paper").set_index("Term")
    assert paper.loc["Pseudo-R²", "10%"] == f"{expected['pseudo_r2'][LEVELS.index(0.1)]:.3f}"
    assert findings.account.used == ["engel", "new"]


def test_categories_are_set_against_the_commonest_as_on_the_credit_pages():
    chosen = {**OF_ENGEL, "interactions": ["income*band"], "level": 0.1}
    fit = api.result("drivers", households(), **chosen, **PLAIN).fit
    _, _, of_b, of_c, _, _ = FITS["engel, interaction"]["coefficients"][0]
    assert ENGEL["band"].mode()[0] == "b"
    assert fit.coefficients[["band: a", "band: c"]].tolist() == pytest.approx([-of_b, of_c - of_b])


def test_each_driver_has_its_own_lag_and_the_forecast_takes_the_last_rows():
    growth, stress = ECONOMY["GDP growth"], ECONOMY["Stress"]
    x = pd.DataFrame({"a": stress.shift(1), "b": stress.shift(3), "c": growth.shift(1)})
    fit = analytics.quantile_regression(x, growth, level=0.05)
    latest = pd.DataFrame({"a": stress.iloc[-1], "b": stress.iloc[-3], "c": [growth.iloc[-1]]})
    chosen = {"response": "GDP growth", "lags": ["Stress=1", "stress=3"], "own_lags": 1}
    findings = api.answer("drivers", workspace(ECONOMY), **chosen, **PLAIN)
    coefficients = findings.result.fit.coefficients
    assert list(coefficients.index) == ["Stress (lag 1)", "Stress (lag 3)", "GDP growth (lag 1)"]
    np.testing.assert_allclose(coefficients, fit.coefficients)
    assert findings.table("Predictions")["5% quantile"][0] == pytest.approx(fit.predict(latest)[0])
    assert "For the quarter after 2009 Q4, the quantile is" in findings.verdict


def test_the_response_among_its_drivers_stands_for_its_past():
    result = api.result("drivers", workspace(PRICES), response="S1", drivers=["S1", "S2"], **PLAIN)
    assert list(result.sample.x) == ["S1 (lag 1)", "S2"]


def test_returns_are_typed_in_percent_and_typing_refits_nothing(monkeypatch):
    tables, chosen = workspace(PRICES), {"response": "S1", "drivers": ["S2"], **PLAIN}
    fit = api.result("drivers", tables, **chosen).fit
    monkeypatch.setattr(RegressionProblem, "solve", None)
    for typed in ("-2", "-2%", "-200bp"):
        row = api.answer("drivers", tables, values=[f"S2={typed}"], **chosen).table("Predictions")
        expected = 100 * (fit.intercept - 0.02 * fit.coefficients["S2"])
        assert row["5% quantile (%)"][0] == pytest.approx(expected)


def test_an_interaction_of_returns_is_shown_in_percent():
    percent = 100 * PRICES.pct_change()
    fit = analytics.quantile_regression("S1 ~ S2 * S3", percent, level=0.05)
    chosen = {"response": "S1", "drivers": ["S2", "S3"], "interactions": ["S2 * S3"]}
    shown = api.answer("drivers", workspace(PRICES), **chosen, **PLAIN).table().set_index("Driver")
    assert shown.loc["S2 × S3", "Coefficient"] == pytest.approx(fit.coefficients["S2:S3"])


def test_a_missing_latest_driver_is_named_and_can_be_typed():
    ragged = ECONOMY.copy()
    ragged.iloc[-1, 1] = np.nan
    tables, chosen = workspace(ragged), {"response": "GDP growth", "lag": 1, "own_lags": 1, **PLAIN}
    findings = api.answer("drivers", tables, **chosen)
    assert "the latest value of Stress is missing" in findings.warnings[0]
    assert "the quantile is" not in findings.verdict
    typed = api.answer("drivers", tables, values=[f"Stress={ECONOMY['Stress'].iloc[-1]}"], **chosen)
    whole = api.answer("drivers", workspace(ECONOMY), **chosen)
    columns = ["5% quantile", "Lower"]
    np.testing.assert_allclose(*(each.table("Predictions")[columns] for each in (typed, whole)))


def test_unseen_categories_gaps_and_far_values_are_flagged_row_by_row():
    new = pd.DataFrame({"income": [900, 900, 9e4, np.nan, 900], "band": ["b", "z", "a", "a", None]})
    findings = api.answer(
        "drivers", households(new.assign(size=[2, 4, 3, 1, 5])), **OF_ENGEL, **PLAIN
    )
    rows = findings.table("Predictions")
    assert list(rows["Extrapolation"][:3]) == [
        "",
        "The fit never saw band z, so it counts as b.",
        "income is above its range.",
    ]
    assert rows["5% quantile"][0] == rows["5% quantile"][1]
    assert list(rows["5% quantile"].isna()) == [False, False, False, True, True]
    assert "No prediction for 2 rows of new" in " ".join(findings.warnings)


def test_a_second_table_gets_the_first_ones_derived_columns():
    tables = api.derive(households(HOUSEHOLDS), "Log income", "log", "income", table="engel")
    chosen = {"response": "foodexp", "drivers": ["Log income"], "new_table": "new"}
    fit = analytics.quantile_regression("foodexp ~ log(income)", ENGEL, level=0.05)
    rows = api.answer("drivers", tables, **chosen, **PLAIN).table("Predictions")
    np.testing.assert_allclose(rows["5% quantile"], fit.predict(HOUSEHOLDS))


def test_cases_sorted_by_their_category_are_held_out_at_random(rng):
    loans = pd.DataFrame(
        {"Region": np.repeat(list("ABC"), 300), "Secured": rng.integers(0, 2, 900)}
    )
    loans["Loss"] = rng.exponential(size=900) * np.repeat([1, 2, 6], 300)
    loans.loc[5, "Loss"] = np.nan
    findings = api.answer("drivers", workspace(loans))
    assert findings.significant
    assert "Region leads: C raises it by" in findings.verdict
    assert findings.result.held.coverage[MODEL] < 0.1
    assert list(findings.table("Predictions")["Case"]) == ["Row 6"]


def test_later_rows_change_no_held_out_forecast_through_knots_or_categories():
    frame = economy(400).assign(Season=np.resize(list("aabbc"), 400))
    changed = frame.copy()
    changed.iloc[-50:, :2] *= 9
    changed.iloc[-50:, 2] = "c"
    chosen = {"response": "GDP growth", "drivers": ["Stress", "Season"], "lag": 1, "own_lags": 1}
    chosen |= {"splines": ["Stress"], "interactions": ["Stress*Season"], "intervals": "sandwich"}
    first, second = (api.result("drivers", workspace(f), **chosen).held for f in (frame, changed))
    pd.testing.assert_frame_equal(first.fitted[:-50], second.fitted[:-50])


@pytest.mark.parametrize("loss", ["quantile", "expectile"])
def test_a_curve_finds_what_a_line_misses(loss, rng):
    frame = pd.DataFrame({"Age": rng.uniform(20, 80, 1500)})
    frame.insert(0, "Claims", ((frame["Age"] - 50) / 10) ** 2 + rng.exponential(size=1500))
    chosen = {"loss": loss, "intervals": "sandwich"}
    assert api.result("drivers", workspace(frame), **chosen).held.gains[MODEL] < 0.05
    assert "the curve of Age" in checked_verdict(
        "drivers", workspace(frame), splines=("Age",), **chosen
    )
    assert (
        api.result("drivers", workspace(frame), splines=["Age"], **chosen).held.gains[MODEL] > 0.4
    )


def test_the_table_for_a_paper_keeps_users_text_as_text():
    name = r"\input{x} & 5%_$"
    tables = workspace(ECONOMY.rename(columns={"Stress": name}))
    table = api.answer("drivers", tables, response="GDP growth", **PLAIN).tables[1]
    assert list(table.frame["Term"]) == [name, "", "Intercept", "", "Observations", "Pseudo-R²"]
    assert r"\textbackslash{}input\{x\} \& 5\%\_\$ & $-$" in table.files["TeX"]().decode()
    assert b"'" not in table.to_csv()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"lags": ("income",)}, "a driver and a number of rows"),
        ({"lags": ("foodexp=0",)}, "cannot explain itself"),
        ({"interactions": ("income",)}, "as in A*B"),
        ({"interactions": ("income*wealth",)}, "wealth is not one of the drivers"),
        ({"interactions": ("income*income",)}, "cannot interact with itself"),
        ({"splines": ("band",)}, "holds categories"),
        ({"values": ("income=much",)}, "is not an amount"),
        ({"new_table": "engel"}, "is the table that is fitted"),
        ({"new_table": "new"}, "new lacks band"),
    ],
)
def test_bad_terms_get_a_plain_message(settings, message):
    tables = households(HOUSEHOLDS[["income"]].assign(other=[3.5, 1.5, 2.5]))
    assert message in refusal("drivers", tables, **OF_ENGEL | settings)


def test_the_example_has_a_tail_that_differs_from_its_middle():
    findings = api.answer("drivers", api.workspace(api.example("S&P 500 and the day before")))
    assert findings.figures[3].value == "Differ"
    assert findings.result.held.beats("Shifted OLS")
    assert findings.result.held.coverage_p_value > 0.05


def test_a_finding_saved_in_format_3_keeps_its_drivers_and_its_held_out_rows():
    review = api.open_review(Path(__file__).parents[1] / "reviews/files/version-3.tailsight")
    figures = [figure.value for figure in review.items[0].findings().figures]
    assert figures == ["1 of 1", "-3.4%", "8.3%", "Alike"]
    assert len(api.result("drivers", review.tables, **PLAIN).sample.drivers) == 3


def test_a_category_is_picked_on_the_page():
    dashboard = Dashboard().upload(as_csv(ENGEL[["foodexp", "income", "band"]])).go("drivers")
    dashboard.set("drivers.values.choice.band", "c").set("drivers.values.number.income", 450.0)
    fit = analytics.quantile_regression("foodexp ~ income + band", ENGEL, level=0.05)
    assert (
        f"For your values, the quantile is {fit.predict(HOUSEHOLDS)[0]:.0f} (" in dashboard.text()
    )


def test_choices_made_on_the_earlier_example_still_get_it():
    dashboard = Dashboard()
    dashboard.session.choices["drivers"] = {"response": "JPM", "drivers": ("BAC",)}
    assert "5% quantile of JPM" in dashboard.go("drivers").text()
    assert "S&P 500 return" in dashboard.press("Reset settings").text()
