"""What is written to disk as the work changes, and what comes back."""

import json
import shutil
from pathlib import Path

import pytest

from analytics import InputError
from tailsight import api
from tailsight.analyses import ANALYSES
from tailsight.reviews import autosave, shelf
from tailsight.reviews.shelf import Shelf
from tailsight.ui import changes, finding_changes
from tailsight.ui.desk import Desk
from tests.data import as_csv, stock_prices

PRICES = stock_prices(rows=200, stocks=3)
AMBIGUOUS = b"Date,A\n01/02/2024,1\n03/04/2024,2\n05/06/2024,3\n11/12/2024,4\n"


def desk_at(folder, key="key"):
    desk = Desk(Shelf(folder, key))
    desk.restore()
    return desk


def work_at(desk, name="prices.csv", prices=PRICES):
    """Load a file, and comment on a finding."""
    changes.load(desk.session, name, as_csv(prices))
    settings = ANALYSES["tails"].module.Settings()
    finding_changes.add_item(
        desk.session, api.Item(desk.session.workspace(None), settings, f"On {name}")
    )
    desk.save()
    return desk


def files_in(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def test_a_restart_brings_back_more_than_a_review_file_holds(tmp_path):
    first = work_at(desk_at(tmp_path)).session
    changes.load(first, "asks.csv", AMBIGUOUS)
    first.drafts["tails"] = "Half a thou"
    desk = Desk(Shelf(tmp_path / "again", "key"))
    desk.session = first
    desk.restore()
    desk.save()

    second = desk_at(tmp_path / "again").session
    assert (second.signature, second.drafts) == (first.signature, first.drafts)
    assert second.unsaved == ["1 table", "1 finding", "a comment not yet added"]
    assert second.sources["asks.csv"].error.option == "day_first"
    assert len(second.sources["prices.csv"].reread(skip_lines=1, header=False).frame) == 200


def test_a_finished_history_is_not_worked_out_again(tmp_path):
    desk = work_at(desk_at(tmp_path), prices=stock_prices(rows=130, stocks=4))
    settings = ANALYSES["network"].module.Settings(window=100, step=10, model="linear")
    study = ANALYSES["network"].long_run(desk.session.workspace(None), settings)
    desk.save()
    study.fill(lambda done: None)
    desk.save()
    again = ANALYSES["network"].long_run(desk_at(tmp_path).session.workspace(None), settings)
    assert again is not study
    assert again.complete


def test_a_comment_rewrites_no_table_and_a_removed_table_leaves_the_disk(tmp_path):
    desk = work_at(desk_at(tmp_path))
    before = files_in(tmp_path)
    desk.session.title = "Another title"
    desk.save()
    assert [p.name for p, time in files_in(tmp_path).items() if before[p] != time] == ["work.json"]
    changes.remove_table(desk.session, "prices.csv")
    finding_changes.remove_item(desk.session, desk.session.items[0].identity)
    desk.save()
    assert [path.name for path in files_in(tmp_path)] == ["work.json"]
    assert (desk_at(tmp_path).session.sources, desk_at(tmp_path).news) == ({}, "")


def test_a_visit_that_changes_nothing_writes_nothing(tmp_path):
    desk_at(tmp_path / "saves").save()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("writes", range(4))
def test_a_crash_between_any_two_writes_leaves_one_save_or_the_next(tmp_path, monkeypatch, writes):
    desk, write, done = work_at(desk_at(tmp_path)), autosave.write_atomically, []

    def crashing(*arguments, **options):
        if len(done) == writes:
            raise InputError("The disk is full.")
        done.append(write(*arguments, **options))

    monkeypatch.setattr(autosave, "write_atomically", crashing)
    work_at(desk, prices=PRICES[:150])  # Its cells, its file and the index.
    rows = len(desk_at(tmp_path).session.sources["prices.csv"].frame)
    assert (rows, desk.error) == ((150, "") if writes == 3 else (200, "The disk is full."))
    assert desk.is_keeping_up == (writes == 3)
    monkeypatch.undo()
    desk.save()
    assert len(desk_at(tmp_path).session.sources["prices.csv"].frame) == 150


@pytest.mark.parametrize("damage", ["index", "part", "version"])
def test_a_save_that_cannot_be_read_is_reported_and_left_alone(tmp_path, damage):
    folder = work_at(desk_at(tmp_path)).saved_work.folder
    index = folder / "work.json"
    if damage == "version":
        index.write_text(json.dumps(json.loads(index.read_text()) | {"version": 99}))
    else:
        part = next(path for path in folder.iterdir() if path != index)
        (index if damage == "index" else part).write_bytes(b"{")
    before = files_in(folder)
    desk = desk_at(tmp_path)
    assert "could not be restored" in desk.news
    work_at(desk, "other.csv")
    assert files_in(folder) == before


def test_starting_afresh_and_opening_keep_the_earlier_work(tmp_path):
    desk = work_at(desk_at(tmp_path))
    desk.start_anew()
    desk.save()
    desk = work_at(desk_at(tmp_path), "other.csv")
    assert list(desk.session.sources) == ["other.csv"]
    _, earlier = desk.shelf.saved_works()
    assert earlier.summary() == "prices.csv (1 table and 1 finding)"
    desk.open(earlier)
    desk.save()
    assert list(desk_at(tmp_path).session.sources) == ["prices.csv"]
    assert len(desk.shelf.saved_works()) == 2


def test_two_servers_never_write_over_each_other(tmp_path):
    first = work_at(desk_at(tmp_path))
    work_at(desk_at(tmp_path), "second.csv")
    work_at(first, "first.csv")
    tables = [[s.name for s in w.read().review.tables.sources] for w in first.shelf.saved_works()]
    assert tables == [["prices.csv", "first.csv"], ["prices.csv", "second.csv"]]


def test_the_oldest_saves_give_way_but_none_in_use_and_no_other_file(tmp_path, monkeypatch):
    (tmp_path / "notes.txt").write_text("Mine")
    oldest = work_at(desk_at(tmp_path, "oldest"))
    older = work_at(desk_at(tmp_path, "older"))
    size = older.saved_work.size
    monkeypatch.setattr(shelf, "MOST_BYTES", 2.5 * size)
    newest = Desk(Shelf(tmp_path, "newest"), lambda: [oldest.saved_work.folder])
    newest.restore()
    work_at(newest)
    assert [bool(desk.saved_work.size) for desk in (oldest, older, newest)] == [True, False, True]

    work_at(newest, "large.csv", stock_prices(rows=2000, stocks=3))
    assert "Remove some tables" in newest.error
    assert list(desk_at(tmp_path, "newest").session.sources) == ["prices.csv"]
    assert (tmp_path / "notes.txt").read_text() == "Mine"


def test_a_browser_keeps_only_so_many(tmp_path, monkeypatch):
    monkeypatch.setattr(shelf, "MOST_PER_BROWSER", 2)
    desk = desk_at(tmp_path)
    for name in "abc":
        desk.start_anew()
        work_at(desk, name)
    assert [work.summary()[0] for work in desk.shelf.saved_works()] == ["c", "b"]


def test_copies_of_a_review_file_give_way_before_work_that_is_in_none(tmp_path, monkeypatch):
    monkeypatch.setattr(shelf, "MOST_PER_BROWSER", 3)
    review = work_at(desk_at(tmp_path, "other"), "filed.csv").session.review()
    desk = work_at(desk_at(tmp_path), "unsaved.csv")
    for _ in range(5):
        desk.start_anew(autosave.Work(review, is_in_file=True))
        desk.save()
    names = [work.summary().split()[0] for work in desk.shelf.saved_works()]
    assert names == ["filed.csv", "filed.csv", "unsaved.csv"]


def test_clearing_and_switching_off_touch_one_browser_only(tmp_path):
    desk, other = work_at(desk_at(tmp_path)), work_at(desk_at(tmp_path, "other"))
    desk.clear_shelf()
    desk.save()
    assert (desk.shelf.saved_works(), desk.is_keeping_up) == ([], False)
    assert work_at(desk, "more.csv").is_keeping_up
    assert len(desk_at(tmp_path).session.sources) == 2

    desk.switch(False)
    work_at(desk_at(tmp_path))
    assert desk.shelf.saved_works() == []
    assert len(other.shelf.saved_works()) == 1
    desk.switch(True)
    desk.save()
    assert len(desk_at(tmp_path).session.sources) == 2


def test_a_folder_that_cannot_be_made_is_reported(tmp_path):
    (tmp_path / "file").touch()
    desk = work_at(desk_at(tmp_path / "file" / "saves"))
    assert "--autosave and another folder" in desk.error


def test_a_save_of_version_1_opens_with_no_browser_too(tmp_path):
    shutil.copytree(Path(__file__).parent / "files" / "version-1", tmp_path, dirs_exist_ok=True)
    desk = desk_at(tmp_path)
    assert desk.session.sources["prices.csv"].content == as_csv(PRICES[:30])
    assert desk.session.sources["prices.csv"].frequency == "weekly"
    assert desk.session.sources["asks.csv"].content == AMBIGUOUS
    assert api.open_review(desk.saved_work.folder).items[0].comment == "On prices.csv"
    with pytest.raises(InputError, match=r"is a folder.*tailsight saved"):
        api.open_review(tmp_path)
