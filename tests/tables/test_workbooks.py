"""Workbooks with several sheets, and Stata files."""

import io
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from analytics import AmbiguousInputError, InputError, TooLargeError, read_table, read_tables
from analytics.tables import codes, limits
from analytics.tables.notes import with_code
from tests.tables.test_reading import CLEAN, FILES, assert_clean

ROWS = [["Date", "A"], ["2024-01-10", 1.5], ["2024-01-11", 2.5]]


def workbook(sheets, hidden=(), finish=lambda book: None, **options):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for place, row in enumerate(rows):
                sheet.write_row(place, 0, row)
            if name in hidden:
                sheet.hide()
            else:
                sheet.activate()
        finish(book)
    return buffer.getvalue()


def test_every_sheet_is_read_and_none_spoils_another():
    content = workbook(
        {
            "Workings": [*ROWS, ["2024-01-12", 3.5]],
            "Read me": [["Prices of funds"], ["Ask the desk for more"], ["Version", 2]],
            "Prices": ROWS,
            "Unclear": [["Date", "A"], ["01/02/2024", 1], ["02/02/2024", 2]],
            "Empty": [],
            "Sectors": [["Ticker", "Sector"], ["A", "Banks"], ["B", "Energy"]],
        },
        hidden=["Workings"],
    )
    tables = read_tables(content)
    assert [(name, table.hidden) for name, table in tables.items()] == [
        ("Prices", False),
        ("Sectors", False),
        ("Workings", True),
    ]
    assert isinstance(tables.skipped.pop("Unclear"), AmbiguousInputError)
    (remarks,) = tables.skipped.values()
    assert "only remarks" in str(remarks)
    assert read_table(content).part == "Prices"
    assert "Unclear" in read_tables(content, day_first=True)
    assert list(read_tables(content, part="Workings")) == ["Workings"]


def test_stacked_tables_stay_among_the_parts():
    (table,) = read_tables(FILES / "stacked-tables.csv").values()
    assert (len(table.frame), len(table.parts)) == (4, 2)
    with pytest.raises(AmbiguousInputError):
        read_tables(FILES / "ambiguous-dates.csv")


def test_a_sheet_that_is_too_large_or_damaged_is_skipped():
    content = workbook(
        {"Far": ROWS, "Broken": ROWS, "Prices": ROWS},
        finish=lambda book: book.worksheets()[0].write(1_048_575, 16_383, 2),
    )
    damaged = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(damaged, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name)[: -150 if name.endswith("sheet2.xml") else None])
    tables = read_tables(damaged)
    assert list(tables) == ["Prices"]
    assert isinstance(tables.skipped["Far"], TooLargeError)
    assert "damaged" in str(tables.skipped["Broken"])
    with pytest.raises(TooLargeError):
        read_table(damaged)


def test_error_cells_are_counted_gaps():
    def spoil(book):
        for row, error in ((2, "#DIV/0!"), (3, "#N/A")):
            book.worksheets()[0].write_formula(row, 0, "=1/0", None, error)

    table = read_table(workbook({"S": [["Loss"], [1.5], [0], [0], [2.5]]}, finish=spoil))
    np.testing.assert_equal(table.frame["Loss"].to_numpy(), [1.5, np.nan, np.nan, 2.5])
    (note,) = with_code(table.notes, codes.ERROR_CELLS)
    assert (note.columns, note.detail) == (("Loss",), "2")


@pytest.mark.parametrize(("from_1904", "serial"), [(False, 45301), (True, 43839)])
@pytest.mark.parametrize("formatted", [False, True])
def test_both_date_systems(from_1904, serial, formatted):
    def format_dates(book):
        if formatted:
            book.worksheets()[0].set_column(0, 0, 12, book.add_format({"num_format": "d mmm yy"}))

    rows = [["Date", "A"], [serial, 1], [serial + 1, 2]]
    content = workbook({"S": rows}, finish=format_dates, date_1904=from_1904)
    assert list(read_table(content).frame.index) == list(CLEAN.index[:2])


def stata(frame, **options):
    buffer = io.BytesIO()
    frame.to_stata(buffer, write_index=False, **options)
    return buffer.getvalue()


@pytest.mark.parametrize("version", [114, 117, 118, 119])
@pytest.mark.parametrize("byteorder", ["<", ">"])
def test_stata_dates(version, byteorder):
    frame = CLEAN.rename_axis("day").reset_index()
    content = stata(frame, convert_dates={"day": "td"}, version=version, byteorder=byteorder)
    assert_clean(read_table(content))


def test_stata_value_labels():
    frame = pd.DataFrame({"state": [1, 2, 1], "income": [10, -9, 30]})
    labels = {"state": {1: "good", 2: "bad"}, "income": {-9: "refused"}}
    table = read_table(stata(frame, value_labels=labels))
    assert table.frame["state"].tolist() == ["good", "bad", "good"]
    np.testing.assert_equal(table.frame["income"].to_numpy(), [10, np.nan, 30])
    shared = read_table(stata(frame, value_labels={"state": {1: "same", 2: "same"}}))
    assert shared.frame["state"].tolist() == [1, 2, 1]


@pytest.mark.parametrize("version", [114, 118])
def test_damaged_and_oversized_stata_files(version, rng, monkeypatch):
    content = stata(CLEAN, version=version)
    for length in (20, 200, len(content) - 100):
        with pytest.raises(InputError, match="Stata file is damaged"):
            read_table(content[:length])
    for place in rng.integers(12, len(content), 30):
        with suppress(InputError):
            assert len(read_table(content[:place] + b"\xff" + content[place + 1 :]).frame) == 5
    monkeypatch.setattr(limits, "MOST_CELLS", 9)
    with pytest.raises(TooLargeError):
        read_table(content)
