"""Reading a clean CSV file, against `pandas.read_csv`."""

import io

import pandas as pd

from analytics import read_table
from benchmarks.measuring import heading, row, timed
from tailsight.examples.simulators import counterparty_book


def main() -> None:
    frame = counterparty_book(20_000, 200)
    frame.index = pd.bdate_range("1945-01-01", periods=len(frame), name="Date")
    content = frame.to_csv(float_format="%.6f").encode()
    ours, table = timed(lambda: read_table(content))
    theirs, expected = timed(
        lambda: pd.read_csv(io.BytesIO(content), index_col=0, parse_dates=True)
    )
    pd.testing.assert_frame_equal(table.frame, expected)
    heading("File", "Ours", "`pandas.read_csv`", "Ours takes")
    size = f"20,000 × 201, {len(content) / 1e6:.0f} MB"
    row(size, f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.1f}× as long")
