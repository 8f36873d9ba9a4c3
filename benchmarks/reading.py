"""Reading files of 100 MB, against `pandas.read_csv`, and refusing untidy ones of 52 MB."""

import io
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analytics import read_table
from benchmarks.measuring import heading, row, timed

UNTIDY_BYTES = 52_000_000
_READ_ONE = """
import sys, time, analytics, psutil
analytics.read_table(b"A\\n1\\n2\\n")
start, outcome = time.perf_counter(), "Read"
try:
    analytics.read_table(sys.argv[1])
except analytics.InputError as error:
    outcome = str(error).partition(". ")[0]
seconds = time.perf_counter() - start
if sys.platform == "linux":  # Its getrusage would count the parent's memory too.
    status = dict(line.split(":") for line in open("/proc/self/status"))
    peak = 1024 * int(status["VmHWM"].split()[0])
else:
    peak = getattr(memory := psutil.Process().memory_info(), "peak_wset", memory.rss)
print(f"{seconds:.1f} s|{peak / 1e6:.0f} MB|{outcome}")
"""


def prices(rows: int, columns: int, spacing: str) -> pd.DataFrame:
    moves = np.random.default_rng(0).normal(0, 0.001, (rows, columns))
    dates = pd.date_range("1900-01-01", periods=rows, freq=spacing, name="Date")
    return pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), dates).add_prefix("Stock ")


def events(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    days = pd.Timestamp("1990-01-01") + pd.to_timedelta(np.sort(rng.integers(9000, size=rows)), "D")
    return pd.DataFrame({"Claim": rng.lognormal(6, 1, rows)}, days.rename("Date"))


def untidy_files() -> Iterator[tuple[str, bytes]]:
    """Each fault comes late, where it is dearest to find."""

    def filled(lines: bytes) -> bytes:
        return lines * (UNTIDY_BYTES // len(lines))

    dated = b"Date,A,B\n" + filled(b"2024-01-15,1.5,2.5\n")
    yield "Too many short rows", b"A,B\n" + filled(b"1,2\n") + b"\nx\n1,2\n"
    yield "Ragged rows", b"A,B,C\n" + filled(b"1,2\n1,2,3\n10\n1,2,3,4\n")
    yield "One row with a cell too many", dated + b"2024-01-16,1,250.5,2\n"
    yield "One very wide line", dated + b"1," * 15_000 + b"1\n"
    yield "One line in all", filled(b"1,")
    yield "Stacked tables", filled(b"Title\nDate,A\n" + b"2024-01-15,1.5\n" * 80 + b"\n")
    yield "A quotation mark never closed", dated + b'2024-01-16,"1,2\n' + dated[9:1909]
    yield "Dates in two orders", dated.replace(b"2024-01-15", b"15/01/2024") + b"\n01/16/2024,1,2\n"
    prose = "It fell by 3 points on the day\nand then, in 2 weeks, rose again, à peu près.\n"
    yield "Prose", filled(prose.encode())
    yield "Prose with quotations", filled(f'"Look,\nit rose" she said.\n{prose}\n'.encode())


def refusals() -> None:
    heading("Untidy file of 52 MB", "Time", "Peak memory of the process", "Message")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "untidy.csv"
        for name, content in untidy_files():
            path.write_bytes(content)
            line = [sys.executable, "-c", _READ_ONE, str(path)]
            output = subprocess.run(line, capture_output=True, text=True, check=True).stdout
            row(name, *output.strip().split("|", 2))


def clean_files() -> None:
    wide = prices(47_000, 200, "D")
    german: dict[str, Any] = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"}
    cases: dict[str, tuple[pd.DataFrame, dict[str, Any], bytes]] = {
        "Clean": (wide, {}, b""),
        "Clean, wide": (prices(4700, 2000, "D"), {}, b""),
        "Clean, by the minute": (prices(2_400_000, 2, "min"), {}, b""),
        "Clean, dated events": (events(4_500_000), {}, b""),
        "Semicolons and decimal commas": (wide, german, b""),
        "With a footer": (wide, {}, b"Source: a vendor\n"),
    }
    heading("File", "Size", "Ours", "`pandas.read_csv`", "Ours takes")
    for name, (frame, form, footer) in cases.items():
        content = frame.to_csv(float_format="%.6f", **form).encode()
        ours, table = timed(partial(read_table, content + footer))
        theirs, expected = timed(
            lambda: pd.read_csv(io.BytesIO(content), index_col=0, parse_dates=True, **form)  # noqa: B023
        )
        is_series = isinstance(table.frame.index, pd.DatetimeIndex)
        pd.testing.assert_frame_equal(
            table.frame, expected if is_series else expected.reset_index()
        )
        compare(name, frame, content, ours, theirs)


def long_table() -> None:
    """pandas has to turn it into one column for each ticker too."""
    wide = prices(8000, 400, "D").rename_axis(columns="Ticker")
    long = wide.melt(ignore_index=False, value_name="Close")
    content = long.to_csv(float_format="%.6f").encode()

    def with_pandas() -> pd.DataFrame:
        frame = pd.read_csv(io.BytesIO(content), index_col=0, parse_dates=True)
        return frame.pivot(columns="Ticker", values="Close")

    ours, table = timed(partial(read_table, content))
    theirs, expected = timed(with_pandas)
    pd.testing.assert_frame_equal(table.frame, expected[wide.columns], check_names=False)
    compare("Long, with `pivot`", long, content, ours, theirs)


def compare(name: str, frame: pd.DataFrame, content: bytes, ours: float, theirs: float) -> None:
    size = f"{len(frame):,} × {frame.shape[1] + 1:,}, {len(content) / 1e6:.0f} MB"
    row(name, size, f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.1f}× as long")


def main() -> None:
    clean_files()
    long_table()
    print()
    refusals()
