"""`tailsight saved` reaches the work of browsers that have lost their cookie."""

from pathlib import Path

import pytest

from tailsight import api, serving
from tailsight.ui import changes, finding_changes
from tests.keeping.test_autosave import AMBIGUOUS, desk_at, work_at


@pytest.fixture
def desks(tmp_path, monkeypatch):
    """Two browsers' work in the user's own folder. The second has a table, and no finding."""
    folder = tmp_path / "autosave"
    monkeypatch.setattr("tailsight.commands.recovering.users_folder", lambda: folder)
    monkeypatch.delenv(serving.AUTOSAVE, raising=False)
    first, second = work_at(desk_at(folder, "first")), work_at(desk_at(folder, "second"), "b.csv")
    finding_changes.remove_item(second.session, second.session.items[0].identity)
    changes.correct(
        second.session, second.session.sources["b.csv"], lambda s: s.corrected(frequency="weekly")
    )
    changes.load(second.session, "asks.csv", AMBIGUOUS)
    second.session.drafts["tails"] = "Half a thought"
    second.save()
    return first, second


def test_every_browsers_work_is_listed_the_latest_first(tailsight, desks):
    status, output, _ = tailsight("saved")
    _, latest, earlier = output.splitlines()
    assert status == 0
    assert latest.startswith(desks[1].saved_work.name)
    assert earlier.endswith("prices.csv (1 table and 1 finding)")
    assert tailsight("saved --autosave elsewhere")[1] == "No work is saved in elsewhere.\n"


def test_work_is_recovered_with_or_without_findings(tailsight, desks):
    assert tailsight(f"saved {desks[0].saved_work.name} --out first.tailsight")[0] == 0
    assert api.open_review("first.tailsight").items[0].comment == "On prices.csv"

    status, _, errors = tailsight(f"saved {desks[1].saved_work.name} --out second.tailsight")
    (source,) = api.open_review("second.tailsight").tables.sources
    assert (status, source.name, source.frequency) == (0, "b.csv", "weekly")
    assert "leaves out asks.csv" in errors
    assert "Half a thought" in errors


def test_only_what_is_asked_for_is_deleted(tailsight, desks):
    first, second = (desk.saved_work for desk in desks)
    notes = first.folder.parent / "notes.txt"
    notes.write_text("Mine")
    assert tailsight(f"saved {first.name} --delete")[0] == 0
    assert (first.folder.exists(), second.folder.exists()) == (False, True)
    assert "Deleted 1 automatic save" in tailsight("saved --delete-all")[2]
    assert list(notes.parent.iterdir()) == [notes]


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("--delete", "Name a piece of work"),
        ("--out a.tailsight", "Name a piece of work"),
        ("{name} --delete-all", "Give --delete"),
        ("unknown --delete", "holds no work named unknown"),
        ("{name} --out a.html", "with .tailsight"),
    ],
)
def test_a_slip_changes_nothing(tailsight, desks, line, remedy):
    before = set(Path().rglob("*"))
    status, _, errors = tailsight("saved " + line.format(name=desks[0].saved_work.name))
    assert (status, remedy in errors) == (1, True)
    assert set(Path().rglob("*")) == before
