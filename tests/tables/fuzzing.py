"""Fuzzing the reader. With atheris installed: `python -m tests.tables.fuzzing -max_total_time=600`.

Whatever it finds goes into `FOUND` in `test_fuzzing.py`.
"""

import sys
import warnings

import pandas as pd

PIECES = [
    *",;\t| \"'.-/:%()$€+\n\r0123456789",
    *(
        "\n",
        "\n\n",
        ",,",
        "Date",
        "Year",
        "Month",
        "Time",
        "Close",
        "Total",
        "Ticker",
        "NA",
        "inf",
        "1e308",
        "-999",
    ),
    *(
        "2024-01-15",
        "01/02/2024",
        "31.12.99",
        "2024Q1",
        "Jan",
        "20240115",
        "45301",
        " 09:30",
        "T23:59:60Z",
        "+05:30",
    ),
    *(
        "0001-01-01",
        "9999-12-31",
        "1,234.5",
        "K",
        "é",
        "日付",
        "\ufeff",
        "\u0663",
        "²",
        "sep=;",
        "# ",
    ),
]


def mutated(content, rng):
    """A few pieces that mean something to the reader, spliced in or swapped for what was there."""
    content = bytearray(content)
    for _ in range(rng.integers(1, 5)):
        place, piece = rng.integers(len(content) + 1), PIECES[rng.integers(len(PIECES))].encode()
        content[place : place + rng.choice([0, 1, 2, 10])] = (
            piece if rng.random() < 0.95 else rng.bytes(1)
        )
    return bytes(content)


def check(content):
    """A sound table that the rest of the product can take, or a plain message."""
    from analytics import InputError
    from tailsight.data.sources import Source
    from tailsight.data.workspace import Workspace

    with warnings.catch_warnings(action="error"):
        source = Source.from_file("fuzzed", content)
        if source.error:
            assert isinstance(source.error, InputError)
            assert str(source.error).endswith(".")
            return
        frame = source.frame
        assert not frame.empty
        assert frame.columns.is_unique
        assert all(isinstance(name, str) and name for name in frame)
        assert frame.index.is_unique
        assert frame.index.is_monotonic_increasing
        assert isinstance(frame.index, pd.DatetimeIndex | pd.RangeIndex)
        assert isinstance(Workspace([source]).prepared(source).notes, tuple)


if __name__ == "__main__":
    import atheris
    import numpy as np

    with atheris.instrument_imports(include=["analytics"]):
        import analytics  # noqa: F401

    def mutate(data, most, seed):
        return (
            mutated(data, np.random.default_rng(seed))[:most]
            if seed % 3
            else atheris.Mutate(data, most)
        )

    atheris.Setup(sys.argv, check, custom_mutator=mutate)
    atheris.Fuzz()
