"""Reading files of 100 MB, against `pandas.read_csv`."""

import io
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from analytics import read_table
from benchmarks.measuring import heading, row, timed


def prices(rows: int, columns: int, spacing: str) -> pd.DataFrame:
    moves = np.random.default_rng(0).normal(0, 0.001, (rows, columns))
    dates = pd.date_range("1900-01-01", periods=rows, freq=spacing, name="Date")
    return pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), dates).add_prefix("Stock ")


def main() -> None:
    wide = prices(47_000, 200, "D")
    german: dict[str, Any] = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"}
    cases: dict[str, tuple[pd.DataFrame, dict[str, Any], bytes]] = {
        "Clean": (wide, {}, b""),
        "Clean, wide": (prices(4700, 2000, "D"), {}, b""),
        "Clean, by the minute": (prices(2_400_000, 2, "min"), {}, b""),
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
        pd.testing.assert_frame_equal(table.frame, expected)
        size = f"{len(frame):,} × {frame.shape[1] + 1:,}, {len(content) / 1e6:.0f} MB"
        row(name, size, f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.1f}× as long")
