"""The TENET study on all cores, against one scikit-learn fit; and how the time grows."""

import multiprocessing
import os
import statistics
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.linear_model import QuantileRegressor

from analytics import read_table, tail_network
from analytics.solvers.compiling import compile_kernels
from benchmarks.measuring import heading, row, timed

DATA = Path(os.environ.get("TAILSIGHT_DATA") or Path(__file__).resolve().parents[2] / "shared/data")
METHODS = [
    (model, recipe) for model in ("single-index", "linear") for recipe in ("paper", "standard")
]
SIZES = ((25, 48), (100, 48), (500, 48), (100, 125), (100, 250))


def peak_megabytes() -> str:
    """The high-water marks of this process and its helpers, added up. Linux only."""
    processes = [os.getpid(), *(child.pid for child in multiprocessing.active_children())]
    try:
        texts = [Path(f"/proc/{pid}/status").read_text() for pid in processes]
    except OSError:
        return "unknown"
    return f"{sum(int(text.split('VmHWM:')[1].split()[0]) for text in texts) / 1024:.0f} MB"


def simulate(firms: int, rows: int) -> pd.DataFrame:
    """Returns with a market factor and ten sector factors, all heavy-tailed."""
    generator = np.random.default_rng(0)
    market, sectors, idiosyncratic = (
        generator.standard_t(4, (rows, count)) for count in (1, 10, firms)
    )
    return pd.DataFrame(0.01 * (market + sectors[:, np.arange(firms) % 10] + idiosyncratic))


def study(frame: pd.DataFrame) -> None:
    fits = []
    for firm, start in zip(range(0, 100, 5), range(0, 260, 13), strict=True):
        window = frame.iloc[start : start + 49]
        x, y = window.drop(columns=window.columns[firm]).to_numpy(), window.iloc[:, firm].to_numpy()
        fits.append(timed(partial(QuantileRegressor(quantile=0.05, alpha=1e-3).fit, x, y))[0])
    yardstick = statistics.median(fits)
    print(f"One scikit-learn LASSO fit on one window takes {1000 * yardstick:.1f} ms.\n")
    heading("Model", "Recipe", "Whole study", "Per firm and window", "Share of the yardstick")
    for model, recipe in METHODS:
        options: dict[str, Any] = {"level": 0.05, "window": 48, "model": model, "recipe": recipe}
        seconds, network = timed(
            partial(tail_network, frame.iloc[:, :100], frame.iloc[:, 100:], **options), 1
        )
        each = seconds / network.covar.size
        row(model, recipe, f"{seconds:.1f} s", f"{1000 * each:.2f} ms", f"1/{yardstick / each:.0f}")
    print(f"\nPeak memory of all processes: {peak_megabytes()}.\n")


def growth() -> None:
    heading(
        "One window, on one core",
        *(f"{model}, {recipe}" for model, recipe in METHODS[:2]),
        "linear",
    )
    for firms, window in SIZES:
        fit = partial(
            tail_network, simulate(firms, window + 3), level=0.05, window=window, workers=1
        )
        methods = (*METHODS[:2], METHODS[3])
        seconds = [timed(partial(fit, model=m, recipe=r), 1)[0] / 3 for m, r in methods]
        row(f"{firms} firms, {window} rows", *(f"{each:.2f} s" for each in seconds))
    largest = partial(tail_network, simulate(500, 1048), level=0.05, window=48, model="linear")
    total, network = timed(largest, 1)
    print(
        f"\n500 firms over 1,000 windows, linear: {total:.0f} s and {len(network.links):,} "
        f"links. Peak memory of all processes: {peak_megabytes()}."
    )


def main() -> None:
    compile_kernels()
    if (panel := DATA / "tenet/100_firms_returns_and_macro_2015-04-15.csv").exists():
        study(read_table(panel).frame)
    else:
        print("The study is skipped: its data are absent. See docs/validation.md.\n")
    growth()
