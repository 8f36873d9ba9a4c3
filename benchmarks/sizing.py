"""What 1,000 firms over 20 years of days would take, from the cost of one window."""

import pickle
from functools import partial

from analytics import NetworkRun, rolling_covar
from analytics.solvers.compiling import compile_kernels
from benchmarks.measuring import heading, peak_bytes, row, timed
from benchmarks.network import simulate

FIRMS, WINDOW, DAYS = 1000, 250, 20 * 252


def main() -> None:
    compile_kernels()
    returns, windows = simulate(FIRMS, WINDOW + 1), DAYS - WINDOW
    heading(
        "Work",
        "One window, one core",
        "Its memory",
        "Sent",
        "Kept",
        f"All {windows:,} windows",
        "On 64 cores",
    )
    for model in ("linear", "single-index"):
        runs = [NetworkRun(returns, level=0.05, window=WINDOW, model=model) for _ in range(2)]
        seconds = timed(partial(runs[0].fit, workers=1), 1)[0]
        memory = peak_bytes(partial(runs[1].fit, workers=1))
        parts = runs[0].task(runs[0].window(WINDOW)), runs[0].finished
        sizes = (f"{size / 1e6:.2g} MB" for size in (len(pickle.dumps(part)) for part in parts))
        hours = seconds * windows / 3600
        row(
            f"Network, {model}",
            f"{seconds:.1f} s",
            f"{memory / 1e6:.0f} MB",
            *sizes,
            f"{hours:.1f} core-hours",
            f"{60 * hours / 64:.0f} min",
        )
    seconds = timed(partial(rolling_covar, returns, level=0.05, window=WINDOW))[0]
    hours = seconds * windows / 3600
    row("CoVaR", f"{seconds:.2f} s", "–", "–", "–", f"{hours:.2f} core-hours", "–")
