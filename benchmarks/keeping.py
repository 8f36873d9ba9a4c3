"""Saving work automatically, against writing the whole review as a file each time."""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measuring import heading, row, timed
from benchmarks.reading import prices
from tailsight import api
from tailsight.reviews.shelf import Shelf
from tailsight.ui import changes
from tailsight.ui.desk import Desk


def _restored(folder: Path) -> Desk:
    desk = Desk(Shelf(folder, "key"))
    desk.restore()
    return desk


def _measure(name: str, frame: pd.DataFrame, folder: Path) -> None:
    desk, content = _restored(folder), frame.to_csv().encode()
    changes.load(desk.session, "prices.csv", content)

    def edit() -> None:
        desk.session.title += "."
        desk.save()

    file = folder / "review.tailsight"
    works = (
        (desk.save, 1),
        (edit, 5),
        (lambda: api.write(desk.session.review(), file), 3),
        (lambda: _restored(folder), 3),
        (lambda: api.open_review(file), 3),
    )
    seconds = [f"{timed(work, repeats)[0]:.2g} s" for work, repeats in works]
    row(f"{name}, {len(content) / 1e6:.0f} MB", *seconds)


def main() -> None:
    heading("Table", "First save", "An edit", "A review file", "Restoring", "Opening the file")
    tables = {"US stocks": api.example("US stocks").frame, "500 × 5,000": prices(5000, 500, "B")}
    for name, frame in tables.items():
        with tempfile.TemporaryDirectory() as folder:
            _measure(name, frame, Path(folder))
