"""Last time against now, limits, and the pack: from the command line, and on the Report page."""

import datetime
import json
import re
from pathlib import Path

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from analytics import InputError
from tailsight import api
from tailsight.analyses import ANALYSES
from tailsight.exports.document import Document, work_out
from tailsight.exports.overview import Overview
from tailsight.exports.page import to_html
from tailsight.framework.findings import KeyFigure
from tests.app.helpers import Dashboard
from tests.data import as_csv
from tests.months import FIRST, PRICES, RETURNS, SECOND, THIRD
from tests.reviews.test_exports import Page, document

MATCH = "run matching a.csv --set target=Book --set max_positions=5 --set long_only=true"
LIMIT = "figure=95% es gap; warning=0.3; limit=0.5%"


@pytest.fixture
def months(tailsight):
    for name, frame in {"a": FIRST, "b": SECOND, "c": THIRD}.items():
        Path(f"{name}.csv").write_bytes(as_csv(frame))
    return tailsight


def finding(path="pack.json"):
    return json.loads(Path(path).read_text())["findings"][0]


def test_the_whole_round_on_the_command_line(months):
    words = ("--limit", LIMIT, "--foreword", "All is well.")
    assert months(f"{MATCH} --approve --out r.tailsight", *words)[0] == 0
    again = "rerun r.tailsight --out r.tailsight --fail-on-breach --data"
    status, printed, _ = months(f"{again} b.csv")
    assert (status, "holds on the 90 new rows" in printed) == (0, True)
    status, printed, errors = months(
        f"{again} c.csv --out pack.json --out pack.html --out pack.xlsx"
    )
    assert status == 3
    assert "The approved result fails." in errors
    assert "beyond its limit (±0.5%)" in errors

    found = finding()
    (limit,) = found["limits"]
    assert (found["approval"]["standing"], limit["status"]) == ("fails", "Breach")
    assert limit["use"] == pytest.approx(abs(limit["now"]) / 0.5)
    assert found["last_time"]["as_of"] == f"{SECOND.index[-1]:%Y-%m-%d}"
    runs = next(table for table in found["tables"] if table["title"] == "Run by run")
    assert [row[2] for row in runs["rows"]] == ["Fails", "Holds", "Approved, no new rows"]

    pack = " ".join(Page(Path("pack.html").read_bytes()).text)
    summary = CalamineWorkbook.from_path("pack.xlsx").get_sheet_by_name("Summary").to_python()
    for text in (printed, pack, " ".join(str(cell) for row in summary for cell in row)):
        assert found["verdict"] in text
        assert found["last_time"]["verdict"] in text
        assert f"{limit['use']:.0%}" in text
    assert ["Summary, written for earlier data", "All is well."] in [row[:2] for row in summary]
    assert "1 approved result failing and 1 limit breached" in pack

    assert months("rerun r.tailsight")[0] == 0
    renewed = months(
        "rerun r.tailsight --approve 1 --out pack.json", "--limit", "figure=95% ES gap; limit=none"
    )
    assert "under its earlier approval" in renewed[2]
    assert (finding()["approval"]["standing"], finding()["limits"]) == ("approved", [])
    assert "fails on the 180 new rows" in finding()["last_time"]["verdict"]


def test_what_is_not_approved_is_refitted(months):
    months(f"{MATCH} --out r.tailsight")
    months("rerun r.tailsight --data b.csv --out pack.json")
    months(f"{MATCH.replace('a.csv', 'b.csv')} --out fresh.json")
    assert finding()["figures"] == finding("fresh.json")["figures"]
    assert finding()["changes"][0]["change"] != 0


def test_an_approval_that_cannot_be_tested_alerts_the_scheduler(months):
    months(f"{MATCH} --approve --out r.tailsight", "--limit", "figure=Quantile error; limit=9")
    Path("b.csv").write_bytes(as_csv(SECOND.drop(columns="S1")))
    assert months("rerun r.tailsight --data b.csv --out pack.json --fail-on-breach")[0] == 3
    assert finding()["limits"][0]["status"] == "Not measured"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--limit", "figure=Nothing; limit=1"), "No key figure with a number is named 'Nothing'"),
        (("--limit", "figure=Positions; warning=9; limit=1"), "lies beyond its limit"),
        (("--limit", "figure=Positions"), "a warning level or a limit"),
        (("--limit", "figure=Positions; limit=2%"), "Positions is not in %"),
        (("--limit", "limit=1"), "Write it as"),
        (("--approve", "2"), "The report has 1 finding"),
    ],
)
def test_an_order_that_cannot_be_followed_writes_nothing(months, words, message):
    months(f"{MATCH} --out r.tailsight")
    status, _, errors = months("rerun r.tailsight --out s.tailsight", *words)
    assert (status, message in errors, Path("s.tailsight").exists()) == (1, True, False)


@pytest.mark.parametrize(
    ("side", "warning", "limit", "number", "state", "use"),
    [
        ("above", 2, 4, 1, "Within", 0.25),
        ("above", 2, 4, 4, "Warning", 1),
        ("above", None, 4, 5, "Breach", 1.25),
        ("above", 2, None, 5, "Warning", None),
        ("size", 2, 4, -5, "Breach", 1.25),
        ("below", 0.9, 0.8, 0.64, "Breach", 1.25),
        ("below", -2, -4, -3, "Warning", 0.75),
        ("above", None, 0, 1, "Breach", None),
        ("above", None, 4, np.inf, "Breach", None),
        ("above", None, 4, np.nan, "Not measured", None),
    ],
)
def test_the_state_and_use_of_a_limit(side, warning, limit, number, state, use):
    levels = api.FigureLimit("VaR", warning, limit, side, "%")
    figure = KeyFigure("VaR", "", "", "", number, "%")
    assert (levels.state(figure), levels.use(figure)) == (state, pytest.approx(use))
    assert levels.state(KeyFigure("VaR", "", "", "", number, "USD")) == "Not measured"


def split(months, older, newer, column="Shares"):
    for name, held in (("old.csv", older), ("new.csv", newer)):
        Path(name).write_text(f"Ticker,{column}\n" + "".join(f"{n},{q}\n" for n, q in held.items()))
    months("run book a.csv old.csv --out r.tailsight")
    months("rerun r.tailsight --data a.csv=b.csv --data old.csv=new.csv --out pack.json")
    return finding()["changes"][1]


def test_the_books_change_is_split_into_trades_and_markets(months):
    older, newer = {"S1": 100, "S2": 200, "S3": 50}, {"S1": 100, "S2": 400, "S4": -70}
    change = split(months, older, newer)

    def shortfall_then(shares):
        pnl = sum(RETURNS[name][1:600] * FIRST[name].iloc[-1] * n for name, n in shares.items())
        worst = np.sort(pnl)[:15]
        return -(worst[:14].sum() + 0.975 * worst[14]) / 14.975

    assert change["from_trades"] == pytest.approx(shortfall_then(newer) - shortfall_then(older))
    assert change["from_trades"] + change["from_markets"] == pytest.approx(change["change"])


def test_holdings_that_come_after_the_prices_are_part_of_the_same_round(months):
    together = split(months, {"S1": 100}, {"S1": 300})
    months("rerun r.tailsight --data a.csv=b.csv --out r.tailsight")
    months("rerun r.tailsight --data old.csv=new.csv --out pack.json")
    apart = finding()["changes"][1]
    assert (apart["last_time"], apart["now"]) == (together["last_time"], together["now"])
    assert apart["from_trades"] == pytest.approx(2 / 3 * apart["now"])


def test_an_approved_law_keeps_its_settings_and_its_limits_watch_what_can_move(months):
    law = "run loss_law a.csv --set series=Book --set reading=returns --set draws=20 --approve"
    limits = ("--limit", "figure=New breaches; limit=9", "--limit", "figure=1% VaR; limit=3")
    assert months(f"{law} --fail-on-breach --out r.tailsight", *limits)[0] == 0
    assert months("rerun r.tailsight --data c.csv --out pack.json --fail-on-breach")[0] == 3
    states = [(limit["status"], limit["is_of_refit"]) for limit in finding()["limits"]]
    assert states == [("Breach", False), ("Breach", True)]
    Path("b.csv").write_bytes(as_csv(SECOND.drop(columns="Book")))
    assert months("rerun r.tailsight --data b.csv --out pack.json --fail-on-breach")[0] == 3
    assert finding()["settings_used"]["series"] == "Book"


def test_a_history_that_has_shrunk_is_pointed_out(months):
    Path("b.csv").write_bytes(as_csv(SECOND[-40:]))
    months("run tails a.csv --out r.tailsight")
    assert "rests on 40 rows, and last time on 600" in months("rerun r.tailsight --data b.csv")[1]


def test_a_book_that_only_moved_with_its_prices_has_no_trades(months):
    shares = {"S1": 100, "S2": -200}
    values = [{n: q * frame[n].iloc[-1] for n, q in shares.items()} for frame in (FIRST, SECOND)]
    changes = [
        split(months, shares, shares),
        split(months, *values, "Market value"),
        split(months, values[0], values[0], "Market value"),
    ]
    assert [change["from_trades"] for change in changes] == [0, 0, 0]
    assert all(change["from_markets"] for change in changes)


def test_a_watched_report_follows_its_file_and_that_can_be_undone():
    dashboard = Dashboard().upload(as_csv(FIRST)).go("matching")
    dashboard.set("matching.max_positions", 3).press("Approve and add")
    dashboard.go("tails").press("Add").go("report").set("report.summary", "All is well.")
    dashboard.go("data").replace(as_csv(SECOND), "june.csv").go("report")
    state = dashboard.session
    assert [len(item.runs) for item in state.items] == [2, 2]
    assert "Last time, as of 2024-04-19" in dashboard.text("markdown")
    assert (state.items[0].runs[-1].standing, state.summary_is_older) == ("holds", True)
    dashboard.press("Withdraw approval").press("Undo").press("Undo")
    assert [len(item.runs) for item in state.items] == [1, 1]
    assert (state.items[0].approval is not None, state.summary_is_older) == (True, False)


def test_files_that_are_replaced_without_a_look_at_the_report_each_get_their_run():
    dashboard = Dashboard().upload(as_csv(FIRST)).go("matching").press("Approve and add").go("data")
    dashboard.replace(as_csv(SECOND[599:]), "august.csv").replace(as_csv(THIRD[689:]), "last.csv")
    (item,) = dashboard.go("report").session.items
    assert [run.standing for run in item.runs] == ["approved", "holds", "fails"]
    assert item.runs[-1].reading("New rows").number == 180


def test_a_change_to_an_unused_table_is_no_new_run(months):
    for name, rows in (("other.csv", 50), ("newer.csv", 60)):
        Path(name).write_bytes(as_csv(PRICES[["S1"]][:rows].set_axis(["Gold"], axis=1)))
    months("run tails a.csv other.csv --set table=a.csv --out r.tailsight")
    months("rerun r.tailsight --data a.csv=b.csv --out r.tailsight")
    months("rerun r.tailsight --data other.csv=newer.csv --out pack.json")
    assert finding()["last_time"]["as_of"] == "2024-04-19"


def test_any_other_report_is_offered_its_newer_file():
    dashboard = Dashboard().upload(as_csv(FIRST)).go("tails").press("Add")
    dashboard.go("data").replace(as_csv(SECOND), "june.csv")
    dashboard.press("Redo the report's finding on the current data").go("report")
    assert "Last time, as of 2024-04-19" in dashboard.text("markdown")


def test_ranges_and_periods_can_be_typed():
    dashboard = Dashboard().upload(as_csv(PRICES)).go("matching")
    dashboard.set("matching.to.quantile_range.100.0", 32.5)
    assert "the lowest 32.5% of" in dashboard.text()
    dashboard.go("comparison").set("comparison.against", "period")
    for word, day in (("from", datetime.date(2023, 1, 1)), ("to", datetime.date(2023, 12, 31))):
        box = next(box for box in dashboard.app.date_input if box.label == f"Period, {word}")
        dashboard.set(box.key, day)
    assert dashboard.session.choices["comparison"]["period"] == ("2023-01-01", "2023-12-31")


@pytest.mark.sweep(every=6)
@pytest.mark.parametrize("key", ANALYSES)
def test_a_pack_names_the_settings_used_and_no_control(key):
    report = document(key)
    words = " ".join(text for text in Page(to_html(report)).text if len(text) < 2000)
    assert not re.findall(r"Not set|slider|sidebar|[Uu]nder Advanced|\b[Cc]lick|\bhover", words)


def test_the_first_page_keeps_what_is_urgent_among_many_findings():
    tables = api.workspace(api.from_frame(FIRST))
    item = api.Item(tables, ANALYSES["tails"].settings_type())
    breached = item.with_limit(api.FigureLimit("Worst loss", limit=1))
    overview = Overview(Document("Many", work_out([item] * 60 + [breached])))
    assert [line.state for line in overview.entries[-1].lines] == ["Breach"]
    assert "no room for" in overview.omissions
    with pytest.raises(InputError, match="no limit on Worst loss"):
        item.without_limit("Worst loss")
