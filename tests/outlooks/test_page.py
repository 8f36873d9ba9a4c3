"""The page How bad could it get?, without a browser."""

import numpy as np
import pandas as pd
import pytest

import analytics
from analytics.regression import RegressionProblem
from tailsight import api
from tests.app.helpers import Dashboard, workspace
from tests.app.test_analyses import PRICES, checked_verdict, refusal
from tests.data import as_csv, economy

ECONOMY = economy()
OUTLOOK = analytics.quantile_outlook(ECONOMY, ECONOMY["GDP growth"], horizon=4)


def headline(tables, **settings):
    return api.answer("outlook", tables, **settings).figures[0].number


def test_the_page_gives_the_librarys_figures_and_a_fan_past_the_last_date():
    findings = api.answer("outlook", workspace(ECONOMY), scenario=["stress=0.9"])
    today, scenario = OUTLOOK.latest[0.05], OUTLOOK.scenario({"Stress": 0.9})[0.05]
    assert findings.figures[0].number == pytest.approx(today)
    assert "5% chance that GDP growth averages below" in findings.verdict
    assert "over the 4 quarters after 2009 Q4" in findings.verdict
    assert findings.table("Outlook")["Your scenario"][0] == pytest.approx(scenario)
    lines = {trace.name: trace for trace in findings.plot("Fan chart").data}
    assert (pd.Timestamp(lines["5%"].x[-1]), lines["5%"].y[-1]) == (
        pd.Timestamp("2010-10-01"),
        pytest.approx(today),
    )
    assert lines["5% in your scenario"].y[-1] == pytest.approx(scenario)
    assert "Revised data flatter a backtest" in " ".join(findings.notes)


@pytest.mark.parametrize("unit", [1, 0.1, 0.01])
@pytest.mark.parametrize("preparation", [{}, {"log": True}])
def test_what_only_looks_like_returns_and_prices_is_used_as_recorded(unit, preparation):
    frame = pd.DataFrame(
        {"Output": unit * (ECONOMY["GDP growth"] - 2), "FCI": 100 + ECONOMY["Stress"]}
    )
    tables = workspace(frame, **preparation)
    assert tables.is_return("Output")
    expected = unit * (OUTLOOK.latest[0.05] - 2)
    assert headline(tables) == pytest.approx(expected)


def test_a_prices_returns_are_added_up_in_percent():
    returns = 100 * PRICES["INDEX"].pct_change()[1:]
    expected = analytics.quantile_outlook(None, returns, horizon=10, outcome="sum").latest[0.05]
    assert headline(workspace(PRICES)) == pytest.approx(expected)


def test_the_upper_tail_of_a_loss_is_the_bad_one():
    losses = pd.DataFrame(
        {"Credit losses": 20 - ECONOMY["GDP growth"], "Stress": ECONOMY["Stress"]}
    )
    tables = api.workspace(api.corrected(api.from_frame(losses), meanings={"Stress": "level"}))
    findings = api.answer("outlook", tables, outcome="mean")
    assert findings.figures[0].number == pytest.approx(20 - OUTLOOK.latest[0.05])
    assert "5% chance that Credit losses averages above" in findings.verdict
    assert findings.figures[1].number > findings.figures[0].number


def test_a_scenario_a_threshold_and_a_usual_level_refit_nothing(monkeypatch):
    tables = workspace(ECONOMY)
    api.answer("outlook", tables)
    monkeypatch.setattr(RegressionProblem, "__init__", None)
    monkeypatch.setattr(analytics.Outlook, "backtest", None)
    verdict = checked_verdict("outlook", tables, scenario=("Stress=9",), threshold=1.0, level=0.1)
    assert "which is an extrapolation" in verdict


def test_a_missing_latest_driver_moves_the_start_back_and_says_so():
    ragged = ECONOMY.copy()
    ragged.iloc[-1, 1] = np.nan
    findings = api.answer("outlook", workspace(ragged))
    assert "after 2009 Q3" in findings.verdict
    assert (
        "latest value of Stress is missing, so the outlook starts from 2009 Q3"
        in findings.warnings[0]
    )
    assert findings.figures[0].number == pytest.approx(headline(workspace(ECONOMY[:-1])))


def test_an_absent_quarter_is_a_gap_that_no_outcome_spans():
    blank = ECONOMY.copy()
    blank.iloc[70] = np.nan
    expected = analytics.quantile_outlook(blank, blank["GDP growth"], horizon=4)
    result = api.result("outlook", workspace(blank.dropna()))
    assert result.outlook.fits.n_observations == expected.fits.n_observations == 151


def test_weekly_conditions_in_another_file_count_as_they_stood_at_each_quarters_end():
    weeks = pd.date_range("1969-12-01", "2010-01-15", freq="W-FRI", name="Date")
    weekly = ECONOMY[["Stress"]].reindex(weeks, method="ffill").set_axis(["NFCI"], axis=1).dropna()
    result = api.result("outlook", workspace(ECONOMY[["GDP growth"]], weekly))
    np.testing.assert_allclose(result.outlook.conditions["NFCI"], ECONOMY["Stress"][1:])


def test_a_level_with_a_trend_is_flagged_and_its_derived_growth_is_not():
    levels = pd.DataFrame({"GDP": 100 * (1 + ECONOMY["GDP growth"] / 100).cumprod() ** 0.25})
    tables = api.derive(workspace(levels), "Growth", "growth", "GDP", yearly=True)
    assert "derive its growth" in " ".join(api.answer("outlook", tables).warnings)
    expected = analytics.quantile_outlook(None, ECONOMY["GDP growth"][1:], horizon=4).latest[0.05]
    assert headline(tables, response="Growth") == pytest.approx(expected)


def test_cases_predict_a_second_table(rng):
    loans = pd.DataFrame({"Cover": rng.uniform(0, 2, 500), "Secured": rng.integers(0, 2, 500)})
    loans["Region"] = rng.choice(["North", "South"], 500)
    loans["Loss"] = 9 - 2 * loans["Cover"] + (loans["Region"] == "South") + rng.uniform(size=500)
    new = pd.DataFrame({"Cover": [0.5, 7], "Secured": [1, 0], "Region": ["South", "North"]})
    tables = workspace(loans, new)
    fit = analytics.quantile_regression("Loss ~ Cover + Secured + Region", loans, level=0.95)
    predictions = api.answer("outlook", tables).table("Predictions")
    assert predictions["95% quantile"][0] == pytest.approx(fit.predict(new)[0])
    assert ["above its range" in remark for remark in predictions["Extrapolation"]] == [False, True]
    assert "for a typical case" in checked_verdict("outlook", tables)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"horizon": 100}, "A horizon of 100 rows is too long for a record of 160. Choose 26"),
        ({"scenario": ("VIX=3",)}, "VIX is not one of the drivers"),
        ({"scenario": ("Stress=high",)}, "'high' for Stress is not an amount"),
        ({"scenario": ("Stress=5%",)}, "Stress is not known to be in %"),
    ],
)
def test_bad_settings_get_a_plain_message(settings, message):
    assert message in refusal("outlook", workspace(ECONOMY), **settings)


def test_a_typed_scenario_outlasts_an_error_and_its_drivers_absence():
    dashboard = Dashboard().upload(as_csv(ECONOMY)).go("outlook")
    dashboard.set("outlook.scenario.number.Stress", 0.9)
    verdict = dashboard.text()
    assert "In your scenario" in verdict
    assert "too long for a record" in dashboard.set("outlook.horizon", 100).text()
    assert dashboard.set("outlook.horizon", None).text() == verdict
    dashboard.set("outlook.response", "Stress").set("outlook.own_value", False)
    assert "In your scenario" not in dashboard.text()
    assert (
        dashboard.set("outlook.own_value", True).set("outlook.response", "GDP growth").text()
        == verdict
    )


def test_a_monthly_share_price_beside_a_gauge_is_still_taken_as_returns():
    months = pd.date_range("1970-01-31", periods=len(PRICES), freq="ME", name="Date")
    frame = PRICES[["S1", "S2"]].set_axis(months).assign(VIX=15 + np.arange(600) % 7)
    assert "that the return of S1 adds up to" in checked_verdict("outlook", workspace(frame))


def test_a_table_outside_the_date_range_does_not_stand_in_the_way():
    early = ECONOMY[["Stress"]][:100].set_axis(["NFCI"], axis=1)
    tables = workspace(ECONOMY[["GDP growth"]], early, start="1996-01-01")
    assert api.result("outlook", tables).settings.drivers == ()
