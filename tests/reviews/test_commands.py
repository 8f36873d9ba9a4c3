import ctypes
import json
import signal
import subprocess
import sys
import time
from dataclasses import fields
from pathlib import Path

import numba
import numpy as np
import pytest

from tailsight import api
from tailsight.analyses import ANALYSES
from tests.app.helpers import ROOT
from tests.data import as_csv, stock_prices

PRICES = stock_prices(rows=700, stocks=4)


def test_list_and_help_name_every_analysis_and_setting(tailsight):
    listed = tailsight("list")[1]
    for key, analysis in ANALYSES.items():
        status, text, _ = tailsight(f"run {key} --help")
        assert (status, key in listed) == (0, True)
        for item in fields(analysis.module.Settings):
            typed = text.split(f"\n  {item.name}=")[1].split("  (")[0]
            assert analysis.module.Settings.from_text({item.name: typed}).changed() == {}


def test_inspect_says_what_was_read_and_how(tailsight):
    text = tailsight("inspect", str(ROOT / "tests/tables/files/german-excel.csv"))[1]
    assert "2024-01-10 to 2024-01-17, daily. Holds 2 series of prices" in text
    assert "Commas were read as decimal marks" in text
    assert (
        "2 series of other values"
        in tailsight("inspect --read kind=value", str(ROOT / "tests/tables/files/clean.csv"))[1]
    )


def test_run_writes_each_format(tailsight):
    outputs = " ".join(f"--out report{suffix}" for suffix in api.SUFFIXES)
    line = (
        "run matching --set target=INDEX prices.csv --set quantile_range=0,40% --prepare log=true"
    )
    status, text, errors = tailsight(f"{line} --set candidates=S1,S3 --set refit=yes {outputs}")
    chosen = {"quantile_range": (0, 0.4), "candidates": ("S1", "S3"), "refit": True}
    expected = api.answer("matching", api.workspace(api.read("prices.csv"), log=True), **chosen)
    assert (status, text) == (0, f"Match a distribution: {api.as_text(expected)}\n")
    assert errors.count("Wrote") == 4
    assert (
        json.loads(Path("report.json").read_bytes())["findings"][0]["verdict"] == expected.verdict
    )
    assert api.open_review("report.tailsight").items[0].verdict == expected.verdict


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run nothing prices.csv", "no analysis named nothing"),
        ("run matching absent.csv", "Cannot open absent.csv"),
        ("run matching prices.csv --set target=Gone", "no series named Gone"),
        ("run matching prices.csv --set holdout=lots", "Set holdout to a number, not 'lots'"),
        ("run matching prices.csv --set holdout=nan", "from 0.1 to 0.5"),
        ("run matching prices.csv --set quantile_range=1", "two numbers"),
        ("run matching prices.csv --set target", "key=value"),
        ("run matching prices.csv --set aim=1", "Unknown settings: aim"),
        ("run matching prices.csv --read day_first=maybe", "'true', 'false'"),
        ("run matching prices.csv --read kind.Gone=price", "no numbers named Gone"),
        ("run matching prices.csv --prepare start=May", "YYYY-MM-DD"),
        ("run matching prices.csv --out report.pdf", "End its name with"),
        ("run matching prices.csv --out no/report.html", "folder that exists"),
        ("run matching prices.csv --loud", "unrecognised"),
        ("rerun prices.csv", "not a saved review"),
        ("rn", "invalid choice"),
    ],
)
def test_bad_input_gives_one_line_and_a_failure(tailsight, line, message):
    status, text, errors = tailsight(line)
    assert (bool(status), text, errors.count("\n")) == (True, "", 1)
    assert message in errors
    assert [path.name for path in Path().iterdir()] == ["prices.csv"]


def test_an_ambiguous_file_names_the_flag(tailsight):
    path = str(ROOT / "tests/tables/files/ambiguous-dates.csv")
    assert "Add --read day_first=true for 1 February" in tailsight("inspect", path)[2]
    assert "2024-02-01 to" in tailsight("inspect --read day_first=true", path)[1]


def test_a_name_cannot_steer_the_terminal(tailsight):
    Path("odd.csv").write_bytes(as_csv(PRICES.rename(columns={"S1": "a\x1b[2Jb"})))
    assert "\x1b" not in tailsight("inspect odd.csv")[1]


def test_rerun_on_newer_data(tailsight):
    Path("list.csv").write_text("Firm,Sector\nS1,a\nS2,a\nS3,b\nS4,b\n")
    first = tailsight(
        "run tails prices.csv list.csv --set tail=5% --comment Monthly --out a.tailsight"
    )[1]
    assert tailsight("rerun a.tailsight")[1] == first
    Path("new.csv").write_bytes(as_csv(PRICES))
    status, text, errors = tailsight("rerun a.tailsight --data new.csv --out b.tailsight")
    assert (status, errors.splitlines()[0]) == (0, "new.csv replaces prices.csv.")
    assert text.splitlines()[0] == tailsight("run tails new.csv --set tail=5%")[1].splitlines()[0]
    assert f"Before: {api.open_review('a.tailsight').items[0].verdict}" in text
    assert api.open_review("b.tailsight").items[0].comment == "Monthly"

    Path("other.csv").write_bytes(as_csv(PRICES.add_prefix("Other ")))
    assert "Say which table" in tailsight("rerun a.tailsight --data other.csv")[2]
    assert "Other S" in tailsight("rerun a.tailsight --data prices.csv=other.csv")[1]


def test_rerun_reports_the_findings_that_still_work(tailsight):
    tables, settings = api.workspace(api.read("prices.csv")), ANALYSES["tails"].module.Settings
    items = tuple(api.Item(tables, settings(series=(name,))) for name in ("S1", "S2"))
    api.write(api.Review(tables, items=items), "a.tailsight")
    Path("new.csv").write_bytes(as_csv(PRICES.drop(columns="S1")))
    status, text, errors = tailsight("rerun a.tailsight --data new.csv --out a.json")
    assert (status, "shortfall of S2" in text, Path("a.json").exists()) == (1, True, True)
    assert "1 finding had no result" in errors


def test_review_runs_what_fits(tailsight):
    Path("one.csv").write_bytes(as_csv(PRICES[["INDEX"]]))
    status, text, errors = tailsight("review one.csv")
    assert (status, text.count("Comment:")) == (0, 4)
    assert "Risk network was not run" in errors


@pytest.mark.skipif(sys.platform == "win32", reason="It sends POSIX signals.")
def test_a_closed_terminal_stops_the_work_as_ctrl_c_does(tailsight, monkeypatch):
    handler = "tailsight.commands.describing.list_analyses"
    monkeypatch.setattr(handler, lambda _: signal.raise_signal(signal.SIGHUP))
    former = signal.signal(signal.SIGHUP, lambda *_: None)
    try:
        assert tailsight("list")[0] == 130
    finally:
        signal.signal(signal.SIGHUP, former)


@pytest.mark.skipif(sys.platform == "win32", reason="It sends POSIX signals.")
def test_a_stop_inside_compiled_code_ends_in_one_line(tailsight, monkeypatch):
    send = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int)(("raise", ctypes.CDLL(None)))

    @numba.njit
    def stopped(number):
        send(number)
        return np.zeros(1), np.zeros(1)

    handler = "tailsight.commands.describing.list_analyses"
    monkeypatch.setattr(handler, lambda _: len(stopped(int(signal.SIGTERM))))
    status, _, errors = tailsight("list")
    assert sys.getprofile() is None
    assert (status, errors.count("\n"), "Stopped" in errors) == (130, 1, True)


@pytest.mark.exhaustive
@pytest.mark.skipif(sys.platform == "win32", reason="It sends POSIX signals.")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupted_network_run_resumes(tailsight, tmp_path, name):
    line = "run network prices.csv --set window=100 --set step=1 --out"
    process = subprocess.Popen(
        [
            sys.executable,
            "-m",
            "tailsight",
            *f"{line} {tmp_path}/a.json".replace("prices", f"{tmp_path}/prices").split(),
        ],
        cwd=ROOT,
        stderr=subprocess.PIPE,
        # A shell's background job would pass on that it ignores interrupts.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while not list(tmp_path.glob("*.partial")):
        assert process.poll() is None
        time.sleep(0.02)
    process.send_signal(getattr(signal, name))
    assert b"Traceback" not in process.communicate()[1]
    assert (process.returncode != 0, Path("a.json").exists()) == (True, False)

    errors = tailsight(f"{line} a.json")[2]
    assert 0 < int(errors.split("Resuming with ")[1].split()[0]) < 499
    assert not list(tmp_path.glob("*.partial"))
    if name == "SIGKILL":
        assert "Resuming" not in tailsight(f"{line} b.json")[2]
        assert Path("a.json").read_bytes() == Path("b.json").read_bytes()
