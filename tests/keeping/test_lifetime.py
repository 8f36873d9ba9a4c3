"""For how long an absent browser's work stays, and where anything is written."""

import threading
from types import SimpleNamespace

import pytest
import streamlit as st

from tailsight import cli, serving
from tailsight.ui import changes, lifetime, loading
from tailsight.ui.lifetime import REST, Desks
from tailsight.ui.text_boxes import merged
from tests.data import as_csv, stock_prices

KEPT = 1000


def join(desks, owner, tab="tab", folder=None):
    desk = desks.join(owner, f"{owner} {tab}", folder)
    desk.restore()
    if not desk.session.sources:
        changes.load(desk.session, f"{owner}.csv", as_csv(stock_prices(rows=50, stocks=1)))
    return desk


def time_passes(desks, now, connected=()):
    for name in desks.patrol(connected.__contains__, now, KEPT):
        desks.forget_tab(name)
    desks.tidy(now, KEPT)


def test_idle_time_counts_from_the_first_disconnection_seen():
    desks = Desks()
    desk = join(desks, "a")
    time_passes(desks, 0, ["a tab"])
    woke = 50 * KEPT  # The computer slept, and finds the connection gone.
    for now in (woke, woke + REST + 1, woke + KEPT):
        time_passes(desks, now)
        assert list(desk.session.sources) == ["a.csv"]
    assert desk.is_resting
    time_passes(desks, woke + KEPT + 1)
    assert (desks.all(), desk.session.sources) == ([], {})
    assert "because you were away so long" in desks.join("a", "tab", None).news


def test_coming_back_or_a_second_tab_stops_the_clock():
    desks = Desks()
    desk = join(desks, "a")
    for now in (0, KEPT - 1):
        time_passes(desks, now)
    assert join(desks, "a", "again") is desk
    join(desks, "a", "second")
    for now in (KEPT, 2 * KEPT, 9 * KEPT):
        time_passes(desks, now, ["a second"])
    assert (desks.all(), list(desk.tabs)) == ([desk], ["a second"])


def test_paused_work_starts_again_by_itself_and_cancelled_work_does_not():
    desks, go_on = Desks(), threading.Event()
    jobs = join(desks, "a").session.jobs
    paused, cancelled = (jobs.request(s, 1, lambda progress: go_on.wait(9)) for s in "pc")
    cancelled.cancel()
    for now in (0, lifetime.GRACE + 1):
        time_passes(desks, now)
    go_on.set()
    assert paused.cancelled
    assert not jobs.request("p", 1, lambda progress: True).cancelled
    assert jobs.request("c", 1, lambda progress: True).cancelled


def test_the_longest_absent_give_way_and_saved_work_comes_back(monkeypatch, tmp_path):
    monkeypatch.setattr(lifetime, "MOST_ABSENT", 1)
    desks = Desks()
    join(desks, "saving", folder=tmp_path)
    time_passes(desks, 0)
    join(desks, "unsaved")
    time_passes(desks, 1)
    latest = join(desks, "latest")
    for now in (2, REST + 3):
        time_passes(desks, now)
    assert desks.all() == [latest]
    assert "short of memory" in desks.join("unsaved", "tab", None).news
    assert "is back: saving.csv" in join(desks, "saving", folder=tmp_path).news


@pytest.mark.parametrize(
    ("line", "headers", "place"),
    [
        ("", {"Origin": "http://localhost:8501"}, "autosave"),
        ("--no-autosave", {}, None),
        ("--allow-name risk.example.test", {}, None),
        ("--host 0.0.0.0 --allow-name risk.example.test", {}, None),
        ("--allow-name localhost", {}, None),
        ("--sign-in", {}, None),
        ("", {"X-Forwarded-For": "192.0.2.1"}, None),
        ("", {"Origin": "https://risk.example.test"}, None),
        ("--allow-name risk.example.test --autosave desks", {}, "desks"),
    ],
)
def test_a_team_server_writes_nothing_unless_told(line, headers, place, monkeypatch):
    """No server starts."""
    flags = []
    monkeypatch.setattr("tailsight.ui.launching.serve", lambda _, given, *rest: flags.extend(given))
    monkeypatch.setattr("tailsight.warm_up.start", lambda: None)
    for variable in (serving.SIGN_IN, serving.AUTOSAVE):
        monkeypatch.setenv(variable, "")
    cli.main(line.split())

    def option(name):
        values = [flag.partition("=")[2] for flag in flags if flag.startswith(f"--{name}=")]
        return values[0] if name == "server.address" else values

    monkeypatch.setattr(st, "get_option", option)
    monkeypatch.setattr(st, "context", SimpleNamespace(headers=headers))
    folder = lifetime.autosave_folder()
    assert (folder and folder.name) == place


@pytest.mark.parametrize(
    ("shown", "stored", "typed", "kept"),
    [
        ("One", "One", "", ""),
        ("One", "One two", "One three", "One two three"),
        ("One", "One two", "NB One", "NB One two"),
        ("One two three", "One three", "One two three four", "One three four"),
        ("One", "Two", "Three", "Two\n\nThree"),
        ("", "Two", "Three", "Two\n\nThree"),
    ],
)
def test_an_edit_in_a_tab_that_is_behind_erases_nothing(shown, stored, typed, kept):
    assert merged(shown, stored, typed) == kept


@pytest.mark.parametrize("manager", [object(), SimpleNamespace(remove_file=lambda: None)])
def test_an_upload_survives_a_change_in_streamlits_private_way_to_forget_it(manager, monkeypatch):
    context = SimpleNamespace(uploaded_file_mgr=manager, session_id="tab")
    monkeypatch.setattr(loading, "get_script_run_ctx", lambda: context)
    assert loading.forget([SimpleNamespace(file_id="file")]) is None
