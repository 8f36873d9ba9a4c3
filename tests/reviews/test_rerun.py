"""`tailsight rerun --data`: which file replaces which, and that no earlier work is written over."""

import json
import zipfile
from pathlib import Path

import pytest

from tailsight import api
from tailsight.ui import changes
from tests.data import as_csv
from tests.keeping.test_continuity import EQUITIES, RATES
from tests.keeping.test_newer_files import OLDER, PRICES, add, session_with, workbook


def rows_by_table(path):
    items = api.open_review(path).items
    return [{source.name: len(source.frame) for source in item.tables.sources} for item in items]


def test_one_workbook_replaces_each_file_whose_columns_it_has(tailsight):
    Path("pnl.csv").write_bytes(as_csv(EQUITIES[:200]))
    Path("stocks.csv").write_bytes(as_csv(OLDER))
    Path("book.xlsx").write_bytes(workbook(Desk=EQUITIES, Stocks=PRICES))
    tailsight("run tails stocks.csv pnl.csv --out a.tailsight")
    assert tailsight("rerun a.tailsight --data book.xlsx --out b.tailsight")[0] == 0
    assert rows_by_table("b.tailsight") == [{"book.xlsx: Stocks": 400, "book.xlsx: Desk": 399}]
    errors = tailsight("rerun b.tailsight --data pnl.csv")[2]
    assert "Not replaced, and used as saved: book.xlsx: Stocks." in errors


def test_findings_on_two_earlier_months_both_move_on(tailsight):
    state = session_with(october=OLDER[:250])
    add(state, "tails")
    changes.load(state, "november.csv", as_csv(OLDER), "october.csv")
    add(state, "tails")
    api.write(state.review(), "a.tailsight")
    Path("december.csv").write_bytes(as_csv(PRICES))
    assert tailsight("rerun a.tailsight --data december.csv --out b.tailsight")[0] == 0
    assert rows_by_table("b.tailsight") == [{"december.csv": 400}] * 2


def test_newer_files_that_share_a_name_stay_two_tables(tailsight):
    for desk, pnl in {"a=1": EQUITIES, "b": RATES}.items():
        Path(f"{desk}.csv").write_bytes(as_csv(pnl[:200]))
        Path(desk).mkdir()
        Path(desk, "pnl.csv").write_bytes(as_csv(pnl))
    tailsight("run tails a=1.csv b.csv --out a.tailsight")
    line = "rerun a.tailsight --data a=1.csv=a=1/pnl.csv --data ./b.csv=b/pnl.csv --out b.tailsight"
    assert tailsight(line)[0] == 0
    assert rows_by_table("b.tailsight") == [{"pnl.csv": 399, "b.csv": 399}]


def test_read_answers_a_question_about_the_newer_file_and_corrects_its_columns(tailsight):
    Path("pnl.csv").write_bytes(as_csv(EQUITIES[:200]))
    tailsight("run tails pnl.csv --out a.tailsight")
    newer = EQUITIES[EQUITIES.index.day == 2][:12]
    Path("new.csv").write_text(newer[newer.index.year == 2015].to_csv(date_format="%d/%m/%Y"))
    assert "Add --read day_first=true for" in tailsight("rerun a.tailsight --data new.csv")[2]
    assert "with --data" in tailsight("rerun a.tailsight --read day_first=true")[2]

    Path("new.csv").write_text(EQUITIES.add_prefix("Desk ").to_csv(date_format="%m/%d/%Y"))
    reading = "--read day_first=false --read meaning=loss"
    fresh = tailsight(f"run tails new.csv {reading}")[1]
    again = tailsight(f"rerun a.tailsight --data new.csv {reading}")[1]
    assert again.splitlines()[0] == fresh.splitlines()[0]
    assert "high values being bad" in again


def test_the_workbook_behind_a_review_is_not_written_over_but_a_report_is(tailsight):
    original = workbook(Prices=OLDER)
    Path("book.xlsx").write_bytes(original)
    Path("reports").mkdir()
    tailsight("run tails book.xlsx --out a.tailsight --out reports/book.xlsx")
    status, _, errors = tailsight("rerun a.tailsight --data prices.csv --out book.xlsx")
    assert (status, "holds the review's data" in errors) == (1, True)
    assert Path("book.xlsx").read_bytes() == original
    assert tailsight("rerun a.tailsight --data prices.csv --out reports/book.xlsx")[0] == 0


@pytest.mark.parametrize(("lost", "status"), [("S3", 0), ("S1", 1)])
def test_a_review_gives_way_only_to_one_with_every_result(tailsight, lost, status):
    state = session_with(old=OLDER)
    for name in ("S1", "S2"):
        add(state, "tails", series=(name,))
    api.write(state.review(), "a.tailsight")
    Path("new.csv").write_bytes(as_csv(PRICES.drop(columns=lost)))
    assert tailsight("rerun a.tailsight --data new.csv --out a.tailsight")[0] == status
    if status:
        assert rows_by_table("a.tailsight")[0] == {"old.csv": 300}
    assert rows_by_table("a-2.tailsight" if status else "a.tailsight")[0] == {"new.csv": 400}


def test_every_export_marks_a_comment_that_was_written_for_earlier_data(tailsight):
    mark = "Comment, written for earlier data"
    assert mark not in tailsight("run tails prices.csv --comment Fine --out a.tailsight")[1]
    Path("new.csv").write_bytes(as_csv(PRICES))
    text = tailsight("rerun a.tailsight --data new.csv --out a.html --out a.xlsx --out a.json")[1]
    assert f"{mark}: Fine" in text
    assert f"<b>{mark}:</b> Fine" in Path("a.html").read_text(encoding="utf-8")
    assert mark.encode() in zipfile.ZipFile("a.xlsx").read("xl/sharedStrings.xml")
    assert json.loads(Path("a.json").read_bytes())["findings"][0]["comment_is_older"]
