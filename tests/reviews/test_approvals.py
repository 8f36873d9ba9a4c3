"""An approved result stays as it was, and is tested on the rows that come after it."""

import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import analytics
from tailsight import api
from tailsight.analyses import ANALYSES
from tailsight.data.sources import Source
from tailsight.reviews import archive
from tests.data import as_csv, engel
from tests.months import APPROVED, FIRST, HOLDING, PRICES, RETURNS, SECOND, THIRD
from tests.validation.claims.noise import garch

SETTINGS = {
    "matching": {"target": "Book", "max_positions": 5, "long_only": True},
    "tracking": {"target": "Book"},
    "drivers": {"response": "Book", "level": 0.1, "intervals": "sandwich"},
    "loss_law": {"series": "Book", "reading": "returns", "draws": 20, "bases": ("Common laws",)},
    "forecast": {"series": "Book", "level": 0.05},
}


def approved(key, frame=FIRST, **settings):
    tables = api.workspace(Source.from_file("book.csv", as_csv(frame)))
    item = api.Item(tables, ANALYSES[key].settings_type(**SETTINGS[key] | settings))
    return api.Review(tables, items=(item.approved(),))


def next_month(review, frame, name="book.csv"):
    """Through a saved file, as in a real round."""
    review = archive.from_bytes(archive.to_bytes(review))
    old = review.tables.loaded[0].name
    moved = review.on_new_data({old: (name, as_csv(frame))})
    item, findings = moved.items[0].worked_out()
    return replace(moved, items=(item,)), findings


def frozen(findings):
    return findings.table("What was approved").set_index(findings.table().columns[0])["Approved"]


@pytest.mark.parametrize("key", SETTINGS)
def test_it_holds_and_then_fails_while_its_numbers_stay(key):
    review = approved(key)
    at_first = review.items[0].findings().table("What was approved")["Approved"]
    review, second = next_month(review, SECOND, "june.csv")
    review, third = next_month(review, THIRD if key != "forecast" else crashing(), "july.csv")
    # Counts of breaches that must allow for wild spells need more than 90 rows.
    unshaken = "too early" if key in ("drivers", "loss_law") else "holds"
    assert (second.standing, second.significant) == (unshaken, False)
    assert (third.standing, third.significant, third.tone) == ("fails", True, "caution")
    assert [each.key_figure("New rows").number for each in (second, third)] == [90, 180]
    assert list(frozen(third).dropna()) == list(at_first)
    assert third.refit.verdict == replace(review.items[0], approval=None).findings().verdict
    for chart in third.charts:
        assert chart.figure.data
    # Later rows change no earlier evidence.
    early, late = (each.plot("Evidence over time").data[0].y for each in (second, third))
    np.testing.assert_array_equal(late[:90], early)


def crashing():
    """A forecast follows a rise in volatility, and is caught out by sudden falls."""
    returns = RETURNS.fillna(0)
    returns.iloc[HOLDING::4, 0] = -np.geomspace(0.04, 0.4, len(returns.iloc[HOLDING::4]))
    return PRICES.iloc[0] * (1 + returns).cumprod()


def test_a_match_is_judged_by_its_frozen_weights_on_the_new_rows_alone():
    _, found = next_month(approved("matching"), SECOND)
    weights, new = frozen(found).dropna(), RETURNS[APPROVED:HOLDING]
    fifth_worst = [np.sort(values)[4] for values in (new[weights.index] @ weights, new["Book"])]
    gap = 100 * (fifth_worst[1] - fifth_worst[0])
    assert found.key_figure("95% VaR gap").number == pytest.approx(gap, rel=1e-6)


def test_a_frozen_forecast_is_the_rolling_one_until_that_is_refitted():
    returns = garch(np.random.default_rng(0), 740, 1)[:, 0]
    for model in ("average", "historical", "age_weighted", "garch_t", "evt"):
        for level in (0.01, 0.95):
            rolling = analytics.forecast_risk(returns[:740], level=level, model=model)
            kept = analytics.RiskForecaster(returns[:620]).frozen(level=level, model=model)
            var, es = analytics.forecasting.frozen_tails(
                json.loads(json.dumps(kept)), returns[620:740]
            )
            np.testing.assert_allclose(var, [*rolling.var[620:], rolling.next_var], rtol=1e-9)
            np.testing.assert_allclose(es[-1], rolling.next_es, rtol=1e-9)


def test_a_fit_with_categories_curves_and_products_is_frozen_whole():
    income, food = engel()
    cases = income.assign(foodexp=food, band=np.resize(["a", "b", "c"], len(food)))
    terms = {"splines": ("income",), "interactions": ("income*band",), "penalty_share": 0.0}
    review = approved("drivers", cases[:180], response="foodexp", level=0.5, **terms)
    result = review.items[0].findings().result
    expected = result.fit.predict(result.sample.terms.matrix(cases[180:][["income", "band"]]))
    _, found = next_month(review, cases)
    np.testing.assert_allclose(found.plot("New rows").data[1].y, expected)
    _, shuffled = next_month(review, cases[::-1].reset_index(drop=True))
    assert shuffled.standing == "untested"
    assert "do not begin with the approved ones" in shuffled.verdict


def test_lagged_drivers_and_a_law_as_the_target_are_watched_too():
    _, lagged = next_month(approved("drivers", lag=1, penalty_share=0.0), SECOND)
    _, law = next_month(approved("matching", match_to="law", excluded=("Book",)), SECOND)
    assert [each.key_figure("New rows").number for each in (lagged, law)] == [90, 90]
    assert "fails" not in (lagged.standing, law.standing)


@pytest.mark.parametrize("key", SETTINGS)
@pytest.mark.parametrize("rows", [1, 6])
def test_a_few_rows_are_too_few_to_tell(key, rows):
    _, found = next_month(approved(key), PRICES[: APPROVED + rows])
    assert found.standing == "too early"
    assert found.tone != "good"
    assert "too early to tell" in found.verdict
    assert "nan" not in str(found)


def test_a_missing_position_is_named_and_the_approval_waits_for_it():
    review, found = next_month(approved("matching"), SECOND.drop(columns="S1"))
    assert (found.standing, found.figures) == ("untested", ())
    assert "cannot be tested, and stays. These data lack S1" in found.verdict
    assert next_month(review, SECOND)[1].standing == "holds"


@pytest.mark.parametrize("key", SETTINGS)
def test_a_series_that_stops_leaves_it_untested(key):
    stopped = SECOND.copy()
    stopped.iloc[-30:, 0] = np.nan
    _, found = next_month(approved(key), stopped)
    assert (found.standing, found.figures) == ("untested", ())
    assert "Book stops on 2024-07-12, 30 rows before the end of book.csv" in found.verdict
    _, stale = next_month(approved(key), stopped.ffill())
    assert stale.standing == "untested"
    assert "Book stops moving on 2024-07-12" in stale.verdict


@pytest.mark.parametrize("older", [FIRST, SECOND])
def test_an_older_file_does_not_undo_a_failure(older):
    review, _ = next_month(approved("matching"), THIRD)
    assert next_month(review, older)[1].standing == "fails"


def test_a_frozen_forecast_grows_with_the_book_at_once():
    pnl = (1e6 * RETURNS[["Book"]].dropna()).set_axis(["P&L"], axis=1)
    review = approved("forecast", pnl[:599], series="P&L")
    same, grown = (next_month(review, size * pnl[:605])[1] for size in (1, 5))
    assert grown.figures[0].number == pytest.approx(5 * same.figures[0].number)


def test_a_forecast_waits_for_a_skipped_month_whose_rows_are_then_no_revision():
    review, found = next_month(approved("forecast"), PRICES[659:690])
    assert found.standing == "untested"
    review, _ = next_month(review, PRICES[599:620])
    _, whole = next_month(review, SECOND)
    assert (whole.standing, whole.warnings) == ("holds", ())


def test_a_drawdown_beyond_the_var_is_a_breach_before_it_is_over():
    falling = pd.DataFrame({"Book": 100 * np.exp(np.cumsum(0.003 + RETURNS["Book"][1:640]))})
    falling.iloc[-1] *= 0.3
    review = approved("loss_law", falling[:599], reading="drawdowns")
    _, found = next_month(review, falling)
    assert (found.key_figure("New breaches").number, found.tone) == (1, "caution")
    assert "A drawdown that is not over has reached" in found.verdict


def test_revised_rows_are_counted_and_change_nothing_that_was_approved():
    revised = SECOND.copy()
    revised.iloc[100, 0] *= 1.03
    review = approved("matching")
    plain, found = (next_month(review, frame)[1] for frame in (SECOND.round(5), revised))
    assert not any("revises" in text for text in plain.warnings)
    assert "revises 2 earlier rows (2022-05-23 to 2022-05-24)" in " ".join(found.warnings)
    assert found.verdict == plain.verdict


@pytest.mark.parametrize("frame", [FIRST[10:], FIRST[:-20]])
def test_a_file_that_adds_no_rows_says_so(frame):
    review, found = next_month(approved("matching"), frame)
    assert found.standing == "approved"
    assert "stays, with nothing to test it on" in found.verdict
    assert review.items[0].approval is not None


@pytest.mark.parametrize("key", ["matching", "forecast"])
def test_files_of_one_month_each_add_up_to_the_whole(key):
    review = approved(key)
    whole = next_month(review, SECOND)[1]
    for start in range(APPROVED, HOLDING, 30):
        review, found = next_month(review, PRICES[start - 1 : start + 30])
    assert [f.number for f in found.figures] == pytest.approx([f.number for f in whole.figures])
    assert "60 come from earlier files" in " ".join(found.notes)


def test_another_frequency_is_not_tested():
    _, found = next_month(approved("matching"), THIRD.resample("W-FRI").last())
    assert found.standing == "untested"
    assert "weekly return" in found.verdict


def test_losses_that_share_their_dates_are_watched():
    rng = np.random.default_rng(0)
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.sort(rng.integers(0, 400, 600)), "D")
    claims = pd.DataFrame({"Loss": rng.lognormal(size=600)}, pd.Index(days, name="Date"))
    review = approved("loss_law", claims[:"2020-09-30"], series="Loss", reading="losses")
    _, found = next_month(review, claims)
    assert found.key_figure("New rows").number == len(claims["2020-10-01":])
    assert found.standing == "holds"
    assert not any("revises" in text for text in found.warnings)


def test_what_has_no_model_cannot_be_approved():
    item = api.Item(approved("matching").tables, ANALYSES["tails"].settings_type())
    with pytest.raises(analytics.InputError, match="no weights, coefficients or law"):
        item.approved()


def test_a_review_with_damaged_weights_is_refused():
    content = zipfile.ZipFile(io.BytesIO(archive.to_bytes(approved("matching"))))
    document, damaged = json.loads(content.read("review.json")), io.BytesIO()
    document["report"][0]["approval"]["parameters"]["weights"].pop()
    with zipfile.ZipFile(damaged, "w") as file:
        for name in content.namelist():
            file.writestr(
                name, json.dumps(document) if name.endswith("json") else content.read(name)
            )
    with pytest.raises(analytics.InputError, match="damaged"):
        archive.from_bytes(damaged.getvalue())


def test_a_review_of_format_4_keeps_its_figures_and_gains_a_last_time():
    review = api.open_review(Path(__file__).parent / "files/version-4.tailsight")
    figures = [[figure.value for figure in item.findings().figures[:4]] for item in review.items]
    assert figures == [
        ["0.742", "0.018", "0.235%", "1"],
        ["3.96%", "-2.50%", "1.14", "100%"],
        ["1.79%", "1.69%", "3 of 349", "Green"],
    ]
    moved = review.on_new_data({"prices.csv": ("prices.csv", as_csv(review.sources[0].frame[5:]))})
    item, _ = archive.from_bytes(archive.to_bytes(moved)).items[1].worked_out()
    assert item.runs[0].reading("Tracking error").value == "3.96%"
    assert len(item.runs) == 2


def test_a_review_of_format_5_keeps_its_approvals_limits_and_runs():
    review = api.open_review(Path(__file__).parent / "files/version-5.tailsight")
    assert review.summary == "Simulated prices."
    assert [item.analysis.key for item in review.items] == list(SETTINGS)
    for item in review.items:
        assert (len(item.runs), item.limits[0].figure) == (2, "Approval's p-value")
        figures = [(figure.label, figure.value) for figure in item.findings().figures]
        assert figures == [reading[:2] for reading in item.runs[-1].readings]
