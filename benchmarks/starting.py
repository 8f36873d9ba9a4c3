"""Importing the library and opening the first page, beside an earlier commit in the same run."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from analytics.solvers.compiling import compile_kernels
from benchmarks.measuring import heading, row
from tests.browser.driving import ROOT, find_chromium, launch, server

EARLIER = os.environ.get("TAILSIGHT_EARLIER", "3469e3a")
"""The commit to compare with: by default, the release."""
_ROUNDS = 9
_KERNELS = Path("analytics/solvers/kernels/__pycache__")
_CODE = {
    "`import analytics`": "import analytics",
    "A first quantile regression, with its imports": (
        "import analytics; analytics.quantile_regression([1, 2, 3, 4], [1, 3, 2, 5], level=0.5)"
    ),
    "`from tailsight import api`": "from tailsight import api",
}


def _seconds_to_run(code: str, folder: Path) -> float:
    """In a new process, without the interpreter's own start."""
    timed = f"import time; start = time.perf_counter(); {code}; print(time.perf_counter() - start)"
    return float(subprocess.check_output([sys.executable, "-c", timed], cwd=folder))


def _seconds_to_first_page(browser: Browser, folder: Path) -> float:
    """From starting the server until the Overview has drawn its last link."""
    page = browser.new_page()
    start = time.perf_counter()
    with server(folder=folder) as address:
        page.goto(address)
        page.get_by_test_id("stMain").get_by_text("Which regions drive my fields?").wait_for()
        seconds = time.perf_counter() - start
        page.close()
    return seconds


def _compare(name: str, measure: Callable[[Path], float], earlier: Path) -> None:
    """The two take turns, after a round that fills the caches. The best time is the least noisy."""
    rounds = [(measure(earlier), measure(ROOT)) for _ in range(1 + _ROUNDS)][1:]
    before, now = (min(times) for times in zip(*rounds, strict=True))
    row(name, f"{before:.3g} s", f"{now:.3g} s", f"{now / before:.2f}×")


def main() -> None:
    archive = subprocess.run(["git", "archive", EARLIER], cwd=ROOT, capture_output=True)
    if archive.returncode or find_chromium() is None:
        print(f"Skipped: this needs Chromium on the PATH, and commit {EARLIER}.")
        return
    compile_kernels()
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        earlier = Path(scratch)
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=earlier, check=True)
        shutil.copytree(ROOT / _KERNELS, earlier / _KERNELS, dirs_exist_ok=True)
        subprocess.run([sys.executable, "-m", "tailsight.warm_up"], cwd=earlier, check=True)
        heading("Step", f"Commit {EARLIER}", "Now", "Ratio")
        for name, code in _CODE.items():
            _compare(name, partial(_seconds_to_run, code), earlier)
        first_page = partial(_seconds_to_first_page, launch(playwright))
        _compare("Starting the server, to the whole Overview", first_page, earlier)
