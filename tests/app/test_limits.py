"""Limits on files, work, jobs and who can connect."""

import gzip
import io
import subprocess
import sys
import threading
import zipfile
from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from analytics import Table, TooLargeError
from tailsight import cli, serving
from tailsight.analyses import ANALYSES
from tailsight.data.memo import Memo
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.ui import jobs, state
from tests.app.helpers import ROOT, Dashboard, workspace
from tests.app.shapes import suited
from tests.app.test_analyses import PRICES, answer
from tests.data import as_csv, stock_returns

CAPPED = """
import resource, sys
from tailsight.cli import main
resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
main(sys.argv[1:])
"""


def far_cell():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, 1)
        sheet.write(1_048_575, 16_383, 2)
    return buffer.getvalue()


def zip_bomb():
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.csv", "w") as member,
    ):
        for _ in range(101):
            member.write(bytes(10**7))
    return buffer.getvalue()


def sparse_long_table():
    days = pd.date_range("1900-01-01", periods=30_000).repeat(2)
    return (
        pd.DataFrame({"Ticker": [f"T{j % 15_000}" for j in range(60_000)], "Close": 1.5}, days)
        .to_csv()
        .encode()
    )


OVERSIZED = {
    "gzip": (lambda: gzip.compress(b"1,2\n" * 2_500_000) * 101, "inspect", "over 1 GB"),
    "zip": (zip_bomb, "inspect", "over 1 GB"),
    "rows": (lambda: gzip.compress(b"1\n" * 1_000_000) * 21, "inspect", "limit is 20,000,000"),
    "columns": (lambda: b"1," * 30_000 + b"1\n", "inspect", "limit is 20,000"),
    "ragged": (lambda: b"1," * 15_000 + b"1\n" + b"1,2\n" * 50_000, "inspect", "000,000 cells"),
    "workbook": (far_cell, "inspect", "empty ones included"),
    "parquet": (
        lambda: pd.DataFrame({"a": pd.Categorical(["x" * 50_000] * 50_000)}).to_parquet(),
        "inspect",
        "over 1 GB",
    ),
    "long table": (sparse_long_table, "inspect", "100,000,000 cells"),
    "firms": (lambda: stock_returns(60, 2100).to_parquet(), "run network", "up to 2,000 series"),
    "fits": (
        lambda: stock_returns(10_500, 1000).round(2).to_parquet(),
        "run network --set step=1",
        "Refit less often",
    ),
}


@pytest.mark.sweep(every=5)
@pytest.mark.skipif(sys.platform != "linux", reason="It uses Linux's limits on a process.")
@pytest.mark.parametrize("name", OVERSIZED)
def test_too_much_is_refused_within_caps_on_memory_and_time(name, tmp_path):
    make, command, message = OVERSIZED[name]
    (tmp_path / "file").write_bytes(make())
    line = [sys.executable, "-c", CAPPED, *command.split(), tmp_path / "file"]
    process = subprocess.run(line, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert (process.returncode, process.stderr.count("\n")) == (1, 1)
    assert message in process.stderr


@pytest.mark.parametrize("key", ANALYSES)
def test_each_analysis_has_a_limit_that_it_checks_and_the_docs_state(key, monkeypatch):
    limit = ANALYSES[key].declaration.limit
    numbers = " | ".join(f"{value:,}" for value in astuple(limit))
    assert f"| {ANALYSES[key].title} | {numbers} |" in (ROOT / "docs/limits.md").read_text("utf-8")
    monkeypatch.setitem(vars(limit), "rows", 100)
    with pytest.raises(TooLargeError, match=r"up to 100 rows, not (599|600)\. On the Data page"):
        answer(key, workspace(*suited(key, PRICES)))


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize("key", ["curves", "covar", "comparison", "loss_law"])
def test_long_charts_are_thinned_and_keep_the_extremes(key):
    returns = stock_returns(30_000, 1)[["INDEX"]]
    returns.iloc[[12_345, 23_456], 0] = -0.31, 0.27
    findings = answer(
        key,
        Workspace([Source.from_table("long", Table(returns, ()))]),
        **{"step": 500} if key == "covar" else {},
    )
    drawn = np.concatenate(
        [
            np.asarray(v, float)
            for t in findings.charts[0].figure.data
            for v in (t.x, t.y)
            if np.asarray(v).dtype.kind == "f"
        ]
    )
    assert len(drawn) < 15_000
    assert all(np.isclose(np.abs(drawn), extreme).any() for extreme in (31, 27))


def test_jobs_wait_their_turn_and_long_runs_hold_up_no_slider(monkeypatch):
    release = threading.Event()

    def slow(progress):
        while not release.wait(0.01):
            progress(0.5)
        return True

    monkeypatch.setitem(jobs._SERVER_LANES, True, threading.BoundedSemaphore(3))
    sessions = [jobs.Jobs() for _ in range(3)]
    long = [
        session_jobs.request(slot, 0, slow, long=True)
        for session_jobs in sessions
        for slot in "abc"
    ]
    assert sessions[0].request("slider", 0, lambda progress: 1).wait(10)
    assert not long[0].wait(0.3)
    assert sum(not job.queued for job in long) == 3

    with monkeypatch.context() as patch:
        patch.setattr(jobs, "_places", threading.Semaphore(0))
        assert "server is busy" in str(sessions[1].request("page", 0, lambda progress: 1).error)
    again = sessions[1].request("page", 0, lambda progress: 1)
    sessions[2].pause_all()
    assert all(job.wait(10) for job in (again, *long[6:]))
    release.set()
    assert all(job.wait(10) for job in long)
    assert [job.result for job in (again, *long)] == [1] + [True] * 6 + [None] * 3


def test_a_cache_keeps_only_its_latest():
    memo = Memo(3)
    for key in (1, 2, 3, 1, 4):
        memo.remember(key, lambda: "value")
    assert [key for key, _ in memo.items()] == [3, 1, 4]


def test_a_session_holds_only_so_many_tables(monkeypatch):
    monkeypatch.setattr(state, "MOST_TABLES", 1)
    dashboard = Dashboard().upload(as_csv(PRICES))
    assert "Remove some first" in dashboard.upload(as_csv(PRICES), "more.csv").text("error")
    assert dashboard.upload(as_csv(PRICES[:99])).tables == ["prices.csv"]


@pytest.fixture
def start(monkeypatch, capsys):
    """The flags that Streamlit would get, and the warnings. No server starts."""
    flags = []
    monkeypatch.setattr("streamlit.web.cli.main", lambda words, **_: flags.extend(words))
    monkeypatch.setenv(serving.SIGN_IN, "")
    return lambda line: (flags.clear(), cli.main(line.split()), flags, capsys.readouterr().err)[2:]


def test_listening_beyond_loopback_takes_a_flag_and_warns(start):
    flags, warning = start("")
    assert ("--server.address=127.0.0.1" in flags, warning) == (True, "")
    assert start("--allow-name risk.example.test")[1] == ""
    flags, warning = start("--host 0.0.0.0 --allow-name risk.example.test")
    assert {
        "--server.allowedHosts=risk.example.test",
        "--browser.serverAddress=risk.example.test",
    } < {*flags}
    assert "beyond this computer. Anyone who can reach it" in warning
    with pytest.raises(SystemExit):
        start("--host 0.0.0.0")


def test_with_sign_in_no_page_opens_before_it(start):
    start("--sign-in")
    dashboard = Dashboard()
    for page in ("overview", "data", "report", "matching"):
        app = dashboard.go(page).app
        assert (
            [button.label for button in app.button],
            len(app.file_uploader),
            len(app.metric),
        ) == (["Sign in"], 0, 0)
