"""Exporting a long table to Excel, against pandas with XlsxWriter in memory."""

import io
from dataclasses import replace
from functools import partial

import pandas as pd

from benchmarks.measuring import heading, peak_bytes, row, timed
from benchmarks.reading import prices
from tailsight import api
from tailsight.analyses import ANALYSES
from tailsight.exports.document import Document, Section
from tailsight.exports.workbook import MOST_CELLS, to_workbook
from tailsight.framework.findings import DataTable

_COLUMNS = 20
_TRACED_CELLS = 500_000
"""Tracing memory makes the work many times slower, so it is done at this size only."""


def _ours(item: api.Item, frame: pd.DataFrame) -> bytes:
    findings = replace(item.findings(), tables=(DataTable("Prices", "", frame),))
    return to_workbook(Document("Prices", [Section(item, findings)]))


def _peer(frame: pd.DataFrame) -> bytes:
    buffer, options = io.BytesIO(), {"options": {"in_memory": True}}
    frame.to_excel(buffer, index=False, engine="xlsxwriter", engine_kwargs=options)
    return buffer.getvalue()


def main() -> None:
    item = api.Item(api.workspace(api.example("US stocks")), ANALYSES["tails"].settings_type())
    item.findings()
    ours = partial(_ours, item)
    heading("Writer", "Cells", "Time", "File", "Peak memory")
    for name, write, cells in (
        ("pandas", _peer, _TRACED_CELLS),
        ("Tailsight", ours, _TRACED_CELLS),
        ("Tailsight", ours, MOST_CELLS),
    ):
        work = partial(write, prices(cells // _COLUMNS, _COLUMNS - 1, "h").reset_index())
        seconds, content = timed(work, 1)
        memory = f"{peak_bytes(work) / 1e6:.0f} MB" if cells == _TRACED_CELLS else ""
        row(name, f"{cells:,}", f"{seconds:.1f} s", f"{len(content) / 1e6:.0f} MB", memory)
