"""The outlook's backtest against R's quantreg, a scenario's edit, and a large category's memory."""

import resource
from concurrent.futures import ProcessPoolExecutor
from itertools import count
from multiprocessing import get_context

import numpy as np
import pandas as pd

from analytics import quantile_outlook, read_table
from analytics.outlooks import MODEL
from analytics.solvers.compiling import compile_kernels
from benchmarks.measuring import heading, row, timed
from benchmarks.network import DATA
from benchmarks.peers import has_quantreg, run_r
from tailsight import api

GROWTH = DATA / "growth/DataVulnerability.xls"
HORIZONS, TRAINING = 12, 60


def backtest() -> None:
    frame = read_table(GROWTH).frame

    def forecasts() -> np.ndarray:
        outlooks = (
            quantile_outlook(frame, frame.iloc[:, 0], horizon=h + 1) for h in range(HORIZONS)
        )
        return np.vstack([each.backtest(training=TRAINING).forecasts[MODEL] for each in outlooks])

    ours, found = timed(forecasts, 9)
    runs = [run_r("expanding.R", frame.to_numpy(), HORIZONS, TRAINING) for _ in range(3)]
    theirs, *expected = min(runs)
    differing = int((np.abs(found.ravel() - expected) > 1e-8).sum())
    heading("Fits", "Ours", "quantreg's fits alone", "Ratio", "Forecasts that differ")
    times = f"{ours:.3f} s", f"{theirs:.2f} s", f"{theirs / ours:.0f}×"
    row(f"{2 * found.size:,}", *times, f"{differing} of {found.size:,}")


def scenario() -> None:
    tables, edits = api.workspace(*api.read_sheets(GROWTH)), count()

    def fan_chart() -> object:
        return api.answer("outlook", tables, scenario=[f"NFCI={next(edits) / 10}"]).plot()

    api.answer("outlook", api.workspace(api.example("US economy"))).plot()  # For the imports.
    first, later = timed(fan_chart, 1)[0], timed(fan_chart, 9)[0]
    print(f"\nFindings and fan chart: {first:.3f} s at first, and {later:.3f} s after an edit.\n")


def large_category(order: str) -> tuple[float, float]:
    """Seconds, and the whole process's peak in megabytes, after a second level too."""
    generator, rows = np.random.default_rng(0), 100_000
    branches, cover = generator.integers(200, size=rows), generator.uniform(0, 2, rows)
    losses = (
        5 + generator.normal(size=200)[branches] + (3 - cover) * generator.lognormal(0, 0.5, rows)
    )
    loans = pd.DataFrame(
        {"Loss": losses, "Cover": cover, "Branch": [f"B{each}" for each in branches]}
    )
    tables = api.workspace(api.from_frame(loans))

    def answer(level: float) -> None:
        findings = api.answer("drivers", tables, values=["Cover=1"], order=order, level=level)
        assert len(findings.table()) == 201

    seconds = timed(lambda: answer(0.95), 1)[0]
    answer(0.5)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6


def main() -> None:
    compile_kernels()
    if not GROWTH.exists():
        print("The backtest needs the validation data; see docs/validation.md.\n")
    elif has_quantreg():
        backtest()
        scenario()
    else:
        print("The backtest needs R's quantreg: apt-get install r-cran-quantreg.\n")
    heading("100,000 rows, 200 categories; held out", "Time", "Peak of the process")
    for order in ("random", "time"):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            seconds, megabytes = process.submit(large_category, order).result()
        row(order, f"{seconds:.0f} s", f"{megabytes:.0f} MB")
