"""The pages under Streamlit's test runner: routing, state and messages."""

import datetime
import threading

import numpy as np
import pytest

from tailsight.analyses import ANALYSES, Analysis
from tests.app.helpers import ROOT, Dashboard
from tests.data import as_csv, stock_prices

RESTORE = "Restore my earlier settings"
PRICES = stock_prices()


@pytest.fixture
def dashboard():
    return Dashboard()


def test_every_page_script_is_in_the_navigation():
    assert {path.stem for path in (ROOT / "pages").glob("*.py")} == {
        "overview",
        "data",
        "report",
        *ANALYSES,
    }


@pytest.mark.parametrize("key", ANALYSES)
def test_a_page_opens_on_a_result_with_its_shared_controls(dashboard, key):
    app = dashboard.go(key).app
    assert app.title[0].value == ANALYSES[key].title
    assert len(app.metric) == (6 if key == "matching" else 4)
    assert app.get("plotly_chart")
    assert any(button.label == "Download CSV" for button in app.button)
    assert "Example data" in dashboard.text("caption")
    assert app.button(f"{key}.reset")
    assert any("Method" in node.label for node in [*app.expander, *app.status])


def test_data_and_settings_survive_page_switches(dashboard):
    dashboard.upload(as_csv(PRICES)).set("data.log", True).go("matching")
    dashboard.set("matching.quantile_range", (0.0, 0.4)).set("matching.target", "S2")
    verdict = dashboard.text()
    assert "lowest 40% of S2" in verdict
    dashboard.go("overview").go("tracking").go("data")
    assert dashboard.tables == ["prices.csv"]
    assert dashboard.widget("data.log").value is True
    assert dashboard.go("matching").text() == verdict
    assert dashboard.widget("matching.quantile_range").value == (0.0, 0.4)

    dashboard.app.button("matching.reset").click().run()
    assert dashboard.finish().widget("matching.target").value == "INDEX"
    assert dashboard.go("data").go("matching").press(RESTORE).text() == verdict
    dashboard.press("Reset settings").set("matching.target", "S1")
    assert RESTORE not in [button.label for button in dashboard.app.button]


def test_new_data_clear_the_selections_they_cannot_honour(dashboard):
    dashboard.go("matching").set("matching.target", "JPM").set("matching.candidates", ["BAC", "GE"])
    dashboard.set("matching.holdout", 0.4)
    dashboard.go("comparison").set("comparison.against", "period")
    dashboard.go("data").set("data.end", datetime.date(2009, 1, 1))
    dashboard.upload(as_csv(PRICES)).go("matching")
    assert dashboard.widget("matching.target").value == "INDEX"
    assert dashboard.widget("matching.candidates").value == []
    assert dashboard.widget("matching.holdout").value == 0.4
    assert "INDEX on held-out data" in dashboard.text()
    assert "S1 in " in dashboard.go("comparison").text()


def test_a_table_stays_until_it_is_replaced_or_removed(dashboard):
    before = dashboard.upload(as_csv(PRICES)).go("matching").text()
    dashboard.upload(b"%PDF-1.4 1")
    assert "could not be read" in dashboard.text("error")
    dashboard.app.button("remove.prices.csv (new)").click().run()
    assert dashboard.go("matching").text() == before

    assert dashboard.upload(as_csv(stock_prices(seed=1))).go("matching").text() != before
    dashboard.go("data").app.button("remove.prices.csv").click().run()
    assert "SP500" in dashboard.go("matching").text()


def test_an_example_can_be_picked_and_gives_way_to_an_upload(dashboard):
    dashboard.go("data").app.button("example.Counterparty book (simulated)").click().run()
    assert "match Book" in dashboard.go("matching").text()
    assert "no dates" in dashboard.go("tracking").text("error")
    assert dashboard.upload(as_csv(PRICES)).tables == ["prices.csv"]


def test_an_ambiguous_file_waits_for_an_answer(dashboard):
    dashboard.upload((ROOT / "tests/tables/files/ambiguous-dates.csv").read_bytes(), "a.csv")
    assert "Which day is 01/02/2024?" in dashboard.text("warning")
    assert "Not in use" in dashboard.go("matching").text("warning")
    dashboard.go("data").app.button("answer.a.csv.False").click().run()
    assert "2024-01-02 to 2024-11-12" in dashboard.finish().text("markdown")


def test_a_correction_that_changes_nothing_or_breaks_the_reading_loses_nothing(dashboard):
    dashboard.upload(b"Date,A,B\n13/01/2024,1,2\n13/01/2024,3,4\n").correct("Dates", "Date")
    assert "Dates repeat" in dashboard.text("info")
    dashboard.app.session_state["data.view"] = "Reading options"
    dashboard.app.run()
    dashboard.app.session_state["data.view"] = "Reading options"
    assert "cannot have the month first" in dashboard.correct("Date order", "Month first").text()
    assert "2 rows" in dashboard.correct("Date order", "Detect").text("markdown")


def test_every_reading_note_is_shown(dashboard):
    prices = stock_prices(rows=10, stocks=30).astype(object)
    prices.iloc[4] = "closed"
    assert dashboard.upload(as_csv(prices)).text("info").count('"closed" on line 6') == 31


def test_what_was_detected_can_be_corrected(dashboard):
    dashboard.upload(as_csv(100 * PRICES.pct_change()))
    assert "daily. Holds 7 series of returns in percent" in dashboard.text("markdown")
    daily = dashboard.go("tracking").app.metric[0].value
    dashboard.go("data").correct("Frequency", "Monthly")
    monthly = dashboard.go("tracking").app.metric[0].value
    ratio = np.divide(*(float(value.replace("\\", "")[:-1]) for value in (daily, monthly)))
    assert ratio == pytest.approx(np.sqrt(252 / 12), rel=0.01)

    dashboard.go("data").correct("The numbers are", "Other values")
    assert "Not read as prices or returns" in dashboard.go("tracking").text("error")
    dashboard.go("data").correct("Dates", "No dates")
    assert "with no dates" in dashboard.text("markdown")


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("view", ["Chart", "As read", "Prepared", "Reading options"])
@pytest.mark.parametrize(
    "content",
    [as_csv(PRICES), b"A\n1\n", b"Name,Desk\nx,y\n", b"Date,A,B\n2024-01-10,,inf\n"],
    ids=range(4),
)
def test_every_view_of_a_table_draws(dashboard, content, view):
    dashboard.upload(content).app.session_state["data.view"] = view
    dashboard.app.run()
    assert dashboard.finish().text("subheader") == "prices.csv"


@pytest.mark.sweep(every=2)
@pytest.mark.parametrize(
    ("frame", "alert", "message"),
    [
        (PRICES[:8], "error", "Too few rows"),
        (PRICES[["INDEX"]].assign(Desk="rates"), "error", "These hold text: Desk"),
        (PRICES.assign(Desk="rates"), "warning", "Left out as text, not numbers: Desk"),
        (PRICES.assign(Blank=np.nan), "warning", "Left out as empty: Blank"),
        (PRICES.assign(Cash=100.0), "warning", "Left out as constant or empty: Cash"),
        (PRICES.assign(INDEX=100.0), "error", "Every value of INDEX is the same"),
        (PRICES.assign(Twin=PRICES["S1"]), "warning", "Twin"),
        (
            PRICES.replace(PRICES.iloc[9, 2], np.inf),
            "warning",
            "Infinite values were treated as gaps: S2",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_data_get_a_plain_message_and_stay_loaded(dashboard, frame, alert, message):
    dashboard.upload(as_csv(frame))
    for page in ("matching", "tracking"):
        assert message in dashboard.go(page).text(alert)
        assert bool(dashboard.app.metric) == (alert != "error")
    assert dashboard.tables == ["prices.csv"]


def test_the_wrong_shape_is_answered_with_a_template(dashboard):
    dashboard.upload(b"Name,Desk\nx,y\n")
    for key in ANALYSES:
        assert "What this page needs" in dashboard.go(key).text("markdown")
        assert any(button.label == "Download a template" for button in dashboard.app.button)
    assert dashboard.download("Download a template") == ANALYSES[key].template()


def test_the_example_can_be_seen_without_giving_up_ones_data(dashboard):
    dashboard.upload(as_csv(PRICES)).go("panel").app.button(
        "panel.preview.visibility"
    ).click().run()
    assert "Simulated incidents" in dashboard.finish().text()
    assert "INDEX" in dashboard.go("matching").text()
    dashboard.go("panel").app.button("panel.preview.undo").click().run()
    assert "Found no table" in dashboard.finish().text("error")
    assert dashboard.tables == ["prices.csv"]


def test_an_empty_range_and_non_convergence_are_explained(dashboard):
    dashboard.upload(as_csv(PRICES)).go("matching").set("matching.quantile_range", (0.3, 0.3))
    assert "from 30% to 30% is empty" in dashboard.text("error")
    dashboard.set("matching.quantile_range", (0.0, 0.3)).set("matching.max_iterations", 1)
    assert "The fit did not converge in 1 iteration" in dashboard.text("warning")
    assert dashboard.tables == ["prices.csv"]


def test_the_other_modes_of_each_page(dashboard):
    dashboard.upload(as_csv(PRICES)).go("matching").set("matching.match_to", "law")
    dashboard.set("matching.law", "t").set("matching.law_deviation", 2.0)
    assert "the Student t law" in dashboard.set("matching.lasso", "bound").text()
    assert "fitted normal law" in dashboard.go("comparison").set("comparison.against", "law").text()
    dashboard.go("tracking").set("tracking.window", 6)
    assert dashboard.widget("tracking.refit").value == "quarterly"


def test_long_work_shows_progress_survives_a_switch_and_can_be_cancelled(dashboard, monkeypatch):
    release, calls, answer = threading.Event(), [], Analysis.answer

    def slow(self, tables, settings, progress, *, wait):
        calls.append(settings)
        while not release.wait(0.01):
            progress(0.5)
        return answer(self, tables, settings, progress)

    monkeypatch.setattr(Analysis, "answer", slow)
    monkeypatch.setattr("tailsight.ui.waiting._PATIENCE", 0.05)
    app = dashboard.app.switch_page("pages/matching.py").run()
    assert app.get("progress")
    next(button for button in app.button if button.label == "Cancel").click().run()
    assert "Cancelled" in dashboard.text("info")
    next(button for button in app.button if button.label == "Run again").click().run()
    assert app.get("progress")

    dashboard.go("overview")
    release.set()
    monkeypatch.setattr("tailsight.ui.waiting._PATIENCE", 60)
    assert "SP500 on held-out data" in dashboard.go("matching").text()
    app.session_state["matching.chart"] = "Weights"
    app.run()
    assert "per unit of the target" in dashboard.text("caption")
    app.session_state["matching.chart"] = "Quality against positions"
    app.run()
    assert "one strength of the LASSO" in dashboard.text("caption")
    assert len(calls) == 2


def test_a_networks_date_stays_as_near_as_other_windows_allow_and_then_returns(dashboard):
    prices = stock_prices(rows=130, stocks=4)
    days = prices.index.strftime("%Y-%m-%d")
    dashboard.upload(as_csv(prices)).go("network").set("network.model", "linear")
    dashboard.set("network.window", 100).set("network.step", 1)
    slider = next(slider for slider in dashboard.app.select_slider if slider.label == "Date")
    assert f"On {days[-8]}" in dashboard.set(slider.key, days[-8]).text()
    assert f"On {days[-11]}" in dashboard.set("network.step", 5).text()
    assert f"On {days[-6]}" in dashboard.set("network.window", 120).text()
    assert f"On {days[-8]}" in dashboard.set("network.step", 1).text()


def test_a_second_click_on_add_makes_no_second_finding(dashboard):
    dashboard.go("tails").app.text_area[0].set_value("Once")
    assert [item.comment for item in dashboard.press("Add").press("Add").session.items] == ["Once"]
