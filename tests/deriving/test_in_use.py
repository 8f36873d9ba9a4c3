"""Derived columns on the pages, in saved reviews, on newer files and from the command line."""

import json
from pathlib import Path

import numpy as np
import pytest

from analytics import InputError
from tailsight import api, cli
from tailsight.analyses import ANALYSES, tails
from tailsight.data.deriving.recipe import Recipe
from tailsight.exports.script import to_script
from tailsight.reviews import archive, autosave
from tailsight.ui import changes
from tailsight.ui.state import Session
from tests.app import test_every_analysis as every
from tests.app.helpers import Dashboard, workspace
from tests.data import as_csv, stock_prices

PRICES = stock_prices(rows=400, stocks=3)
MIX = Recipe(name="Mix", operation="sum", of=("S1", "S2"), weights=(0.6, 0.4))


def with_mix(frame=PRICES):
    return api.derive(workspace(frame), "Mix", "sum", ["S1", "S2"], weights=[0.6, 0.4])


def worst_loss(frame):
    return -100 * (frame.pct_change() @ [0, 0.6, 0.4, 0]).min()


@pytest.mark.sweep(every=6)
@pytest.mark.parametrize("key", ANALYSES)
def test_a_column_that_is_not_chosen_changes_no_finding(key):
    tables = every.loaded(every.files_of(key))
    for number, source in enumerate(tables.loaded):
        for name in list(source.frame.select_dtypes("float"))[-1:]:
            options = {"table": source.name}
            tables = api.derive(tables, f"Twice {number}", "sum", [name], weights=[2], **options)
            if source.frequency:
                tables = api.derive(tables, f"Next {number}", "lead", name, **options)
    assert every.headline(every.answer(key, tables)) == every.headline(every.usual(key))


def test_a_finding_says_how_its_column_was_derived_and_from_what():
    findings = api.answer("tails", with_mix(), series=["Mix"])
    assert findings.key_figure("Worst loss").number == pytest.approx(worst_loss(PRICES))
    assert "Mix is derived: 0.6 × the return of S1 + 0.4 × the return of S2." in findings.notes
    assert findings.account.tables[0].columns_used["S2"] == "input of Mix (price)"


def test_a_page_of_cases_takes_a_derived_column():
    tables = api.workspace(api.example("German credit"))
    amount = next(name for name in tables.names if "amount" in name.lower())
    tables = api.derive(tables, "Log amount", "log", amount)
    assert "Log amount" in api.answer("scoring", tables, drivers=["Log amount"]).account.notes[1]


def test_the_gaps_of_an_input_are_a_warning_of_every_finding():
    tables = api.derive(with_mix(), "Logs", "log", "Mix")
    tables = api.derive(tables, "Smooth", "mean", "Logs", rows=3)
    assert "a log needs values" in " ".join(api.answer("tails", tables, series=["Smooth"]).warnings)


@pytest.mark.parametrize(
    ("key", "settings"),
    [
        ("drivers", {"drivers": ["Next"], "lag": 1}),
        ("drivers", {"drivers": ["Next", "S2"], "lags": ["S2=1"]}),
        ("outlook", {"drivers": ["Next"]}),
        ("bayesian", {"drivers": ["Next"], "lag": 1}),
        ("network", {"state": ["Next"]}),
        ("covar", {"state": ["Next"]}),
    ],
)
def test_a_column_that_looks_ahead_drives_no_forecast(key, settings):
    tables = api.derive(workspace(PRICES), "Next", "lead", "S1", rows=2)
    with pytest.raises(InputError, match="Next looks 2 rows ahead, so it cannot drive a forecast"):
        api.answer(key, tables, **settings)


def test_elsewhere_it_is_marked():
    tables = api.derive(workspace(PRICES), "Next", "lead", "S1")
    assert "Next looks 1 row ahead" in api.answer("tails", tables, series=["Next"]).warnings[0]


def test_it_is_saved_as_a_recipe_and_worked_out_again_on_a_newer_file():
    tables = with_mix(PRICES[:200])
    review = api.Review(tables, items=(api.Item(tables, tails.Settings(series=("Mix",))),))
    assert list(archive.contents(review)[1]["tables/0.parquet"]) == list(PRICES)
    opened = archive.from_bytes(archive.to_bytes(review))
    assert opened.tables.fingerprint == tables.fingerprint != workspace(PRICES[:200]).fingerprint
    newer = PRICES.copy()
    newer.iloc[300:, 1] *= 0.7
    moved = opened.on_new_data({"file0.csv": ("later.csv", as_csv(newer))})
    loss = moved.items[0].findings().key_figure("Worst loss").number
    assert loss == pytest.approx(worst_loss(newer))
    assert loss > 15


def test_a_column_that_loses_its_input_says_so_and_returns_with_it():
    state = Session()
    changes.load(state, "prices.csv", as_csv(PRICES))
    changes.put_recipe(state, state.workspace(None), "prices.csv", MIX)
    changes.load(state, "prices.csv", as_csv(PRICES.drop(columns="S2")))
    assert "Mix cannot be worked out. It needs S2" in " ".join(state.history[-1].details)
    with pytest.raises(InputError, match="It needs S2, which is not loaded"):
        api.answer("tails", state.workspace(None), series=["Mix"])
    saved = archive.from_bytes(archive.to_bytes(state.review()))
    moved = saved.on_new_data({"prices.csv": ("prices.csv", as_csv(PRICES))})
    np.testing.assert_allclose(moved.tables.series("Mix"), with_mix().series("Mix"))


def test_a_column_that_others_need_stays_and_a_removal_can_be_undone():
    state = Session()
    changes.load(state, "prices.csv", as_csv(PRICES))
    for recipe in (MIX, Recipe(name="Calm", operation="volatility", of=("Mix",))):
        changes.put_recipe(state, state.workspace(None), "prices.csv", recipe)
    with pytest.raises(InputError, match="Mix stays, since it is needed for Calm"):
        changes.remove_recipe(state, "prices.csv", "Mix")
    changes.remove_recipe(state, "prices.csv", "Calm")
    assert "Calm" not in state.workspace(None)
    changes.undo(state, state.history[-1])
    assert "Calm" in state.workspace(None)


def test_a_column_follows_another_file_through_its_replacement():
    tables = workspace(PRICES[["S1"]], PRICES[["S2"]])
    review = api.Review(api.derive(tables, "Gap", "spread", ["S1", "S2"]))
    moved = review.on_new_data({"file1.csv": ("later.csv", as_csv(PRICES[["S2"]] + 1))})
    np.testing.assert_allclose(moved.tables.series("Gap"), (PRICES["S1"] - PRICES["S2"] - 1)[1:])


def test_the_command_line_and_the_script_give_the_same_finding(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("file0.csv").write_bytes(as_csv(PRICES))
    settings = tails.Settings(series=("Mix",))
    verdict = api.Item(with_mix(), settings).findings().verdict
    recipe = "name=Mix; operation=sum; of=s1,s2; weights=60%,40%"
    with pytest.raises(SystemExit):
        cli.main(
            ["run", "tails", "file0.csv", "--derive", recipe, "--set=series=Mix", "--out=a.json"]
        )
    finding = json.loads(Path("a.json").read_text())["findings"][0]
    assert finding["verdict"] == verdict
    capsys.readouterr()
    exec(to_script(with_mix(), settings), {})
    assert capsys.readouterr().out.startswith(verdict)


def test_the_data_page_previews_adds_changes_and_drops_a_column():
    dashboard = Dashboard().upload(as_csv(PRICES))

    def in_form(action):
        dashboard.app.session_state["derive.panel"] = True
        action()
        dashboard.finish()

    def field(label):
        widgets = (*dashboard.app.selectbox, *dashboard.app.number_input)
        return next(widget for widget in widgets if widget.label == label)

    in_form(dashboard.app.run)
    in_form(lambda: field("Operation").set_value("growth").run())
    assert "is the growth of INDEX over 1 day" in dashboard.text("markdown")
    assert not dashboard.session.sources["prices.csv"].recipes
    in_form(lambda: dashboard.press("Add the column"))
    dashboard.press("Change")
    in_form(lambda: field("Rows").set_value(500).run())
    assert "reaches over more rows than have values" in dashboard.text("warning")
    in_form(lambda: field("Rows").set_value(5).run())
    in_form(lambda: dashboard.press("Keep the change"))
    values = dashboard.session.workspace(None).series("INDEX growth 1")
    np.testing.assert_allclose(values, 100 * PRICES["INDEX"].pct_change(5).dropna())
    dashboard.press("Drop")
    assert not dashboard.session.sources["prices.csv"].recipes


def test_recipes_outlast_a_restart_while_their_table_waits_for_an_answer(tmp_path):
    state = Session()
    changes.load(state, "prices.csv", as_csv(PRICES))
    changes.put_recipe(state, state.workspace(None), "prices.csv", MIX)
    unclear = b"Date,S1,S2\n01/02/2024,100,50\n03/04/2024,101,51\n05/06/2024,99,52\n"
    changes.load(state, "prices.csv", unclear)
    autosave.SavedWork(tmp_path / "work").write(state.work(), "Work", lambda size: None)
    work = autosave.SavedWork(tmp_path / "work").read()
    assert [source.recipes for source in (*work.review.tables.loaded, *work.unread)] == [(MIX,)] * 2
