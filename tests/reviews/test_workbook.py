"""The Excel export's cells, as another library reads them, and its memory and limit."""

import datetime
import io
import tempfile
import tracemalloc
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from analytics import TooLargeError
from tailsight.exports import sheet_rows, workbook
from tailsight.framework.findings import DataTable
from tests.reviews.test_exports import document


@pytest.fixture(scope="module")
def report_of():
    report = document("tails")
    (section,) = report.sections

    def with_tables(*frames):
        tables = tuple(DataTable(f"T{n}", "", frame) for n, frame in enumerate(frames))
        changed = replace(section, findings=replace(section.findings, tables=tables))
        return replace(report, sections=[changed])

    return with_tables


def cells_of(content):
    """Each table's rows. The markup must also satisfy a strict parser."""
    packed = zipfile.ZipFile(io.BytesIO(content))
    for name in packed.namelist():
        ElementTree.fromstring(packed.read(name))
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = map(book.get_sheet_by_name, book.sheet_names[2:])
    return [sheet.to_python(skip_empty_area=False)[4:] for sheet in sheets]


def test_every_kind_of_cell(report_of):
    noon = datetime.datetime(2024, 1, 10, 12, 30)
    texts = ["=1+1", " a & <b> ", "<r>x</r>", "a\x01\r\nb", "_x0041_", "日経σ≤😀", "007"]
    pairs = [
        *((text, text) for text in texts),
        *((gap, "") for gap in (None, np.nan, pd.NA, pd.NaT)),
        *((number, number) for number in (0.1 + 0.2, -1e-300, 1e22, 0, 7)),
        (np.float32(0.5), 0.5),
        (np.int64(3), 3),
        (-np.inf, "-inf"),
        (np.True_, True),
        (False, False),
        (pd.Timestamp(noon), noon),
        (pd.Timestamp(noon, tz="Asia/Tokyo"), noon),
        (pd.Timestamp("1901-01-01"), datetime.date(1901, 1, 1)),
        (pd.Timestamp("1850-01-01"), "1850-01-01 00:00:00"),
        ("x" * 40_000, "x" * 32_000),
    ]
    frame = pd.DataFrame({"Cell": pd.Series([cell for cell, _ in pairs], dtype=object), "One": 1})
    (rows,) = cells_of(workbook.to_workbook(report_of(frame)))
    assert [(row[0], type(row[0]) is bool) for row in rows] == [
        (expected, type(expected) is bool) for _, expected in pairs
    ]


def test_tables_of_any_shape_come_back_exactly(report_of, rng, monkeypatch):
    monkeypatch.setattr(sheet_rows, "_CELLS_AT_ONCE", 70)
    days = pd.DataFrame({"Day": pd.date_range("2024-02-27", periods=4)})
    frames = [pd.DataFrame(rng.normal(size=shape)) for shape in ((151, 1), (5, 30), (3, 800))]
    empty = [pd.DataFrame(), days[:0]]
    found = cells_of(workbook.to_workbook(report_of(*frames, days, *empty)))
    expected = [frame.to_numpy().tolist() for frame in frames]
    assert found == [*expected, [[day.date()] for day in days["Day"]], [], []]


def test_a_cell_costs_little_memory_and_no_file(report_of, rng, monkeypatch):
    monkeypatch.setattr(sheet_rows, "_CELLS_AT_ONCE", 1000)
    monkeypatch.setattr(tempfile, "tempdir", "/no/such/folder")
    small, large = (report_of(pd.DataFrame(rng.normal(size=(rows, 10)))) for rows in (1, 5000))
    workbook.to_workbook(small)
    tracemalloc.start()
    try:
        workbook.to_workbook(large)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak / 50_000 < 50


def test_the_limit_counts_all_tables_and_names_the_largest(report_of, monkeypatch):
    report = report_of(pd.DataFrame(np.ones((3, 2))), pd.DataFrame(np.ones((4, 2))))
    monkeypatch.setattr(workbook, "MOST_CELLS", 14)
    assert len(cells_of(workbook.to_workbook(report))) == 2
    monkeypatch.setattr(workbook, "MOST_CELLS", 13)
    with pytest.raises(TooLargeError, match=r'14 cells.* is 13\. .*"T1" in finding 1, with 8'):
        workbook.to_workbook(report)
