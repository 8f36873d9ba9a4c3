"""Absent periods, panels, late files and mixed units, wherever one row must follow another."""

import numpy as np
import pandas as pd
import pytest

import analytics
from analytics import InputError
from tailsight import api
from tests.app.helpers import workspace
from tests.app.test_analyses import PRICES, refusal
from tests.data import economy
from tests.regression.quantreg_terms import FITS, HOUSEHOLDS, LEVELS, engel_with_bands

ECONOMY = economy().rename(columns={"GDP growth": "growth"})
BLANK = ECONOMY.mask(np.isin(np.arange(160), [40, 41, 90])[:, None].repeat(2, axis=1))
HOLED = BLANK.dropna()
LAGGED = {"response": "growth", "lag": 1, "penalty_share": 0, "intervals": "sandwich"}


def as_levels(*frames, **preparation):
    sources = (api.from_frame(frame, f"file{number}") for number, frame in enumerate(frames))
    return api.workspace(*(api.corrected(each, kinds="value") for each in sources), **preparation)


def panel(years=False):
    rng = np.random.default_rng(0)
    dates = pd.date_range("2000-12-31", periods=20, freq="YE")
    frame = pd.DataFrame({"Firm": np.tile(list("ABCDEF"), 20), "Date": dates.repeat(6)})
    frame = frame.assign(Sales=rng.uniform(9, 99, 120), Leverage=rng.uniform(0, 1, 120))
    if years:
        return frame.assign(Year=frame.pop("Date").dt.year, Listed=rng.integers(0, 2, 120))
    return frame


@pytest.mark.parametrize(
    ("operation", "rows"), [("lag", 1), ("lag", 4), ("lead", 2), ("difference", 1)]
)
def test_no_derived_column_steps_over_an_absent_quarter(operation, rows):
    column = api.derive(as_levels(HOLED), "New", operation, "Stress", rows=rows).derivation_of(
        "New"
    )
    expected = BLANK["Stress"].shift(-rows if operation == "lead" else rows)
    expected = BLANK["Stress"] - expected if operation == "difference" else expected
    np.testing.assert_allclose(column.values, expected[HOLED.index])


@pytest.mark.parametrize(
    "figure",
    [
        lambda frame: api.result("drivers", as_levels(frame), **LAGGED).fit.mean_loss,
        lambda frame: analytics.quantile_outlook(frame, frame["growth"], horizon=4).fits.objective,
        lambda frame: analytics.quantile_outlook(
            "growth ~ Stress", frame[::-1].reset_index(), horizon=4
        ).latest[0.05],
        lambda frame: (
            analytics.quantile_regression(
                "growth ~ lag(Stress) + diff(Stress, 2)", frame[::-1], level=0.1
            ).mean_loss
        ),
    ],
)
def test_an_absent_quarter_is_as_good_as_a_blank_one(figure):
    assert figure(HOLED) == pytest.approx(figure(BLANK))
    assert figure(HOLED) != pytest.approx(figure(HOLED.set_axis(ECONOMY.index[:157])))


def test_a_formulas_lag_follows_the_dates_and_its_predictions_the_rows_given():
    expected = analytics.quantile_regression(
        ECONOMY[["Stress"]].shift(), ECONOMY["growth"], level=0.1
    )
    shuffled = ECONOMY.sample(frac=1, random_state=0)
    fit = analytics.quantile_regression("growth ~ lag(Stress)", shuffled, level=0.1)
    np.testing.assert_allclose(
        fit.predict(shuffled).sort_index(), expected.predict(ECONOMY.shift())
    )


def test_a_formulas_natural_spline_is_rs():
    frame = engel_with_bands().astype({"band": pd.CategoricalDtype(list("abcd"))})
    formula = "foodexp ~ ns(income, df=4) + factor(band)"
    fits = analytics.regression_by_level(formula, frame, levels=LEVELS, weights="weight")
    np.testing.assert_allclose(fits.predict(HOUSEHOLDS).T, FITS["engel, ns"]["predictions"], 1e-7)


@pytest.mark.parametrize("years", [False, True])
def test_a_panel_is_never_lagged_or_forecast_as_one_series(years):
    tables = api.workspace(api.from_frame(panel(years)))
    words = "a row for each Firm on each date"
    assert words in refusal("drivers", tables, response="Sales", drivers=("Leverage",), lag=1)
    assert words in refusal("outlook", tables, response="Sales", horizon=1)
    assert "for a typical case" in api.answer("outlook", tables, response="Sales").verdict
    with pytest.raises(InputError, match="Several rows share a date"):
        api.derive(tables, "Before", "lag", "Sales")


@pytest.mark.parametrize("years", [False, True])
def test_a_panel_with_its_newest_rows_first_is_derived_by_its_dates(years):
    frame = panel(years)
    tables = api.workspace(api.from_frame(frame[::-1]))
    tables = api.derive(tables, "Growth", "growth", "Sales", rows=2, within="Firm", yearly=True)
    expected = 100 * ((frame["Sales"] / frame["Sales"].shift(12)) ** 0.5 - 1)
    found = tables.sources[0].frame.sort_values("Sales")["Growth"]
    np.testing.assert_allclose(found, expected[frame["Sales"].sort_values().index])


def test_a_driver_whose_file_ends_early_is_named():
    tables = as_levels(ECONOMY[["growth"]], ECONOMY[["Stress"]][:-2])
    chosen = {"drivers": ["Stress"]}
    outlook = api.answer("outlook", tables, response="growth", **chosen)
    assert "The latest value of Stress is missing" in " ".join(outlook.warnings)
    drivers = api.answer("drivers", tables, **chosen, **LAGGED)
    assert "no forecast, since the latest value of Stress is missing" in " ".join(drivers.warnings)
    assert drivers.result.predictions is None
    whole = as_levels(ECONOMY[["growth"]], ECONOMY[["Stress"]][1:])
    assert api.result("drivers", whole, **chosen, **LAGGED).predictions.leading == 0


def test_a_lag_of_a_day_is_not_passed_off_as_one_of_a_month():
    tables = api.derive(workspace(PRICES, resample="weekly"), "Before", "lag", "S1")
    findings = api.answer(
        "drivers", tables, response="S1", drivers=["Before"], intervals="sandwich"
    )
    assert "Before is derived: S1, 1 day earlier." in findings.notes
    assert "not the resampled weeks" in " ".join(findings.warnings)


def test_a_weekly_index_that_looks_like_returns_is_asked_about_or_left_as_it_is(rng):
    weeks = pd.date_range("1969-12-01", "2010-01-15", freq="W-FRI", name="Date")
    weekly = pd.DataFrame({"Conditions": rng.normal(0, 0.7, len(weeks))}, weeks)
    tables = workspace(economy()[["GDP growth"]], weekly)
    assert tables.is_return("Conditions")
    chosen = {"response": "GDP growth", "drivers": ["Conditions"]}
    today = api.result("outlook", tables, **chosen).outlook.conditions["Conditions"].iloc[-1]
    assert today == pytest.approx(weekly["Conditions"]["2009-12-25"])
    question = api.answer("drivers", tables, **chosen).account.questions[0]
    assert question.doubt.answers[-1] == ("Levels, to use as they are", {"role": "level"})


def test_a_return_beside_a_column_with_no_unit_stays_as_it_is_written():
    frame = pd.DataFrame(
        {"Return": ECONOMY["Stress"].diff() / 100, "Unemployment": 0.09 + ECONOMY["Stress"] / 99}
    )
    tables = api.derive(workspace(frame), "Gap", "spread", ["Unemployment", "Return"])
    assert tables.is_return("Return")
    np.testing.assert_allclose(tables.series("Gap"), (frame["Unemployment"] - frame["Return"])[1:])


def test_dropping_rows_with_gaps_drops_none_for_a_derived_column():
    plain = workspace(PRICES, gaps="drop")
    tables = api.derive(plain, "Slow", "mean", "S1", rows=250)
    pd.testing.assert_series_equal(tables.series("S2"), plain.series("S2"))


def test_the_column_that_new_cases_lack_is_the_response_and_their_spelling_is_forgiven(rng):
    loans = pd.DataFrame({"LTV": rng.uniform(40, 99, 300), "Secured": rng.integers(0, 2, 300)})
    loans["Region"] = rng.choice(["North", "South"], 300, p=[0.7, 0.3])
    loans["Shortfall"] = np.where(rng.random(300) < 0.4, 0.9, 0.1) + rng.uniform(0, 0.1, 300)
    new = pd.DataFrame({"LTV": [50.5, 50.5], "Secured": [1, 1], "Region": ["south", "South"]})
    for key in ("drivers", "outlook"):
        findings = api.answer(key, workspace(loans, new))
        assert findings.result.settings.response == "Shortfall"
        rows = findings.table("Predictions")
        assert rows.iloc[0, 1] == rows.iloc[1, 1]
        assert not rows["Extrapolation"].any()
    # No skewed t fits two humps, so a chance among the quantiles must come from those.
    figure = api.answer(
        "outlook", workspace(loans), response="Shortfall", level=0.95, threshold=0.7
    )
    assert figure.figures[2].number == pytest.approx(40, abs=10)
