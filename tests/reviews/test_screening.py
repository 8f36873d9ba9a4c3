"""The one-click review, the tail measures and the Report page."""

import datetime
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tailsight import api
from tailsight.analyses import ANALYSES, tails
from tailsight.reviews import archive
from tailsight.reviews.screening import NOTABLE, screen
from tests.app.helpers import Dashboard, workspace
from tests.app.shapes import suited
from tests.app.test_analyses import AWKWARD, PRICES, QUICK
from tests.data import as_csv, stock_returns
from tests.reviews.test_archive import FIXTURE, refuse_to_refit

CALM = stock_returns(rows=1500, stocks=4) + 0.001


def test_the_tail_measures_by_their_definitions():
    row = tails.run(workspace(PRICES), tails.Settings(tail=0.05, recent=100)).measures.loc["S2"]
    losses = -100 * PRICES["S2"].pct_change().dropna()
    assert row["var"] == pytest.approx(np.quantile(losses, 0.95, method="inverted_cdf"))
    assert row["recent"] == pytest.approx(losses[-100:].nlargest(5).mean())
    assert row["deepest"] == pytest.approx(100 * (1 - PRICES["S2"] / PRICES["S2"].cummax()).max())
    normal = CALM[["S1"]].assign(
        S1=0.01 * stats.norm.ppf(np.random.default_rng(0).permutation(1500) / 1500 + 1 / 3000)
    )
    assert tails.run(workspace(normal), tails.Settings()).measures[
        "heaviness"
    ].item() == pytest.approx(1, abs=0.005)


def test_a_recent_storm_stands_out_and_calm_data_raise_little():
    stormy = CALM.copy()
    stormy.iloc[-200:] = 4 * stormy.iloc[-200:] - 0.008
    attention = [
        {c.name: c.attention for c in screen(workspace(returns))} for returns in (CALM, stormy)
    ]
    leading, *others = attention[1]
    assert leading == "VaR forecast"
    assert others == sorted(others, key=attention[1].get, reverse=True)
    for name in ("Tail measures", "Drawdowns", "Later against earlier", "VaR forecast"):
        assert attention[0][name] < NOTABLE <= attention[1][name], name


def test_a_list_of_loans_is_sent_to_other_pages_and_not_ranked():
    loans = pd.DataFrame({"Default": np.arange(600) % 7 // 6, "Amount": np.arange(600) ** 1.5})
    checks = screen(workspace(loans))
    assert not any(check.item for check in checks)
    assert all("pick a question under Credit" in check.reason for check in checks)


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize("name", AWKWARD)
def test_any_table_gets_a_review_or_reasons(name):
    checks = screen(workspace(AWKWARD[name]))
    assert len(checks) == 5
    assert all(check.reason.endswith(".") and "nan" not in check.reason for check in checks)


def test_a_check_opens_its_page_with_its_settings():
    dashboard = Dashboard().upload(as_csv(PRICES)).go("overview")
    listed = dashboard.text("caption")
    dashboard.app.button("review.comparison.open").click().run()
    assert dashboard.go("comparison").widget("comparison.against").value == "period"
    assert dashboard.text().split(" *See")[0][:90] in listed


@pytest.mark.sweep(every=8)
@pytest.mark.parametrize("key", ANALYSES)
def test_a_page_shows_the_settings_that_it_is_opened_with(key):
    """Also values that lie between its sliders' steps, as the command line allows."""
    dashboard, settings = Dashboard(), ANALYSES[key].module.Settings
    for number, frame in enumerate(suited(key, PRICES)):
        dashboard.upload(as_csv(frame), f"{number}.csv")
    odd = {
        "level": 0.07,
        "tail": 0.07,
        "multiple": 3,
        "quantile_range": (0, 1),
        "penalty_share": 0.123,
    }
    chosen = QUICK.get(key, {}) | {name: v for name, v in odd.items() if name in asdict(settings())}
    state = dashboard.app.session_state["session"]
    item = api.Item(state.workspace(None), settings(**chosen))
    expected = item.analysis.answer(item.tables, item.settings)
    state.choose(item)
    assert expected.verdict in dashboard.go(key).text()
    assert f"api.answer('{key}',tables" in "".join(dashboard.text("code").split())


def test_findings_are_added_reordered_and_removed_and_keep_their_data():
    dashboard = Dashboard().upload(as_csv(PRICES))
    for key in ("tails", "matching"):
        dashboard.go(key).widget(f"{key}.report.comment").set_value(f"On {key}")
        dashboard.app.button(f"{key}.report.add").click().run()
    items = dashboard.go("report").app.session_state["session"].items
    tails, matching = (f"report.{item.identity}" for item in items)
    dashboard.app.button(f"{matching}.up").click().run()
    assert [box.value for box in dashboard.app.text_area] == ["", "On matching", "On tails"]
    before = items[1].verdict
    dashboard.set(f"{tails}.comment", "Edited").upload(as_csv(PRICES[:300])).go("report")
    assert (items[1].verdict, items[1].comment) == (before, "Edited")
    assert "not the data now in use" in dashboard.text("caption")
    dashboard.app.button(f"{tails}.redo").click().run()
    dashboard.finish()
    assert items[1].verdict not in ("", before)
    dashboard.app.button(f"{matching}.remove").click().run()
    assert [item.comment for item in items] == ["Edited"]


def test_every_kind_of_control_comes_back_in_a_new_session():
    first = Dashboard().upload(as_csv(PRICES)).set("data.start", datetime.date(2015, 3, 2))
    first.go("drivers").set("drivers.penalty_share", 0.5).set("drivers.drivers", ["S1", "S3"])
    first.go("comparison").set("comparison.against", "period")
    slider = next(s for s in first.app.slider if s.label == "Period")
    verdict = first.set(slider.key, (datetime.date(2016, 6, 1), datetime.date(2017, 1, 2))).text()
    state = first.app.session_state["session"]
    assert state.unsaved == ["1 table", "settings"]

    second = Dashboard().upload(archive.to_bytes(state.review()), "desk.tailsight")
    assert second.widget("data.start").value == datetime.date(2015, 3, 2)
    assert second.go("comparison").text() == verdict
    assert second.go("drivers").text() == first.go("drivers").text()
    assert second.app.session_state["session"].unsaved == []


def test_opening_a_review_loses_nothing_unasked(monkeypatch):
    dashboard = Dashboard().upload(as_csv(PRICES))
    assert "your work is as it was" in dashboard.upload(FIXTURE[:999], "a.tailsight").text("error")
    assert "Unsaved: 1 table" in dashboard.upload(FIXTURE, "a.tailsight").text("warning")
    dashboard.app.button("saving.keep").click().run()
    assert dashboard.tables == ["prices.csv"]
    dashboard.upload(FIXTURE, "a.tailsight").app.button("saving.accept").click().run()
    assert dashboard.tables == ["simulated prices.csv", "firms.csv", "rate.csv"]
    refuse_to_refit(monkeypatch)
    next(b for b in dashboard.go("report").app.button if b.label == "Open").click().run()
    assert "connectedness is 1.81" in dashboard.go("network").text()
