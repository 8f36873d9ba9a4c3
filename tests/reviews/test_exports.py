"""Reports, workbooks and scripts: the page's numbers, with users' text kept as text."""

import io
import json
import zipfile
from html.parser import HTMLParser

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from tailsight import __version__, api
from tailsight.analyses import ANALYSES
from tailsight.data.sources import Source
from tailsight.exports import workbook
from tailsight.exports.document import Document, work_out
from tailsight.exports.page import to_html
from tailsight.exports.plain import to_json
from tailsight.exports.script import to_script
from tests.app.shapes import SHAPED, suited
from tests.app.test_analyses import PRICES, QUICK
from tests.data import as_csv

NAMES = {
    "INDEX": "index </script><script>alert(1)</script>",
    "S1": "=1+1",
    "S2": "$a$ '\"\\",
    "S3": "<r>{{ 7 * 7 }}</r>",
}
COMMENT = "=HYPERLINK(1) <img src=x onerror=alert(1)>\n$b$"


def files(key):
    contents = map(as_csv, suited(key, PRICES.rename(columns=NAMES)))
    return dict(zip(("it's.csv", "more.csv"), contents, strict=False))


def tables(key="tails", **preparation):
    return api.workspace(*(Source.from_file(*file) for file in files(key).items()), **preparation)


def document(key, **chosen):
    item = api.Item(
        tables(key), ANALYSES[key].module.Settings(**QUICK.get(key, {}) | chosen), COMMENT
    )
    return Document("</title><b>", work_out([item]))


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.text = [], []
        self.feed(content.decode())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text.append(data)


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize("key", ANALYSES)
def test_every_analysis_exports_to_every_format(key):
    report = document(key)
    (section,) = report.sections
    found, fingerprint = section.findings, section.item.tables.fingerprint
    recorded = {found.verdict, COMMENT, *found.warnings}

    page = Page(to_html(report))
    assert recorded <= set(page.text)
    assert {fingerprint, __version__} <= {text.strip() for text in page.text}
    names = [tag for tag, _ in page.tags]
    assert (names.count("script"), names.count("img"), names.count("r")) == (2, 0, 0)
    figures = [
        json.loads(attributes["data-figure"])
        for _, attributes in page.tags
        if "data-figure" in attributes
    ]
    assert len(figures) == len(section.charts) > 0
    assert "<script" not in json.dumps(figures)

    content = workbook.to_workbook(report)
    book, packed = (
        CalamineWorkbook.from_filelike(io.BytesIO(content)),
        zipfile.ZipFile(io.BytesIO(content)),
    )
    summary, settings, *sheets = (
        book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names
    )
    assert recorded | {fingerprint, __version__} <= {cell for row in summary for cell in row}
    assert section.item.settings.spec(next(iter(vars(section.item.settings)))).label in [
        row[1] for row in settings
    ]
    assert not any(b"<f>" in packed.read(name) for name in packed.namelist())
    assert b"<r>" not in packed.read("xl/sharedStrings.xml")

    plain = json.loads(to_json(report))["findings"][0]
    assert (plain["fingerprint"], plain["settings"]) == (
        fingerprint,
        json.loads(section.item.settings.to_json()),
    )
    for table, sheet, as_json in zip(section.tables, sheets, plain["tables"], strict=True):
        assert len(sheet) - 4 == len(as_json["rows"]) == len(table.frame)
        for place, (_, column) in enumerate(table.frame.items()):
            if column.dtype.kind == "f" and np.isfinite(column).all():
                assert [row[place] for row in as_json["rows"]] == list(column)
                np.testing.assert_allclose([row[place] for row in sheet[4:]], column, rtol=1e-14)
        assert b",=1+1" not in table.to_csv().replace(b"\n", b",")


@pytest.mark.sweep(every=9)
@pytest.mark.parametrize("key", ANALYSES)
def test_each_pages_script_gives_its_numbers(key, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, content in files(key).items():
        (tmp_path / name).write_bytes(content)
    unused = {} if key in SHAPED else {"S4": "unused"}
    corrections = {"kinds": unused, "frequency": "daily, with weekends"}
    first, *others = files(key)
    sources = [api.read(first, decimal=".", **corrections), *map(api.read, others)]
    tables, analysis = api.workspace(*sources, start="2015-02-01"), ANALYSES[key]
    chosen = {"matching": {"target": NAMES["S2"], "candidates": (NAMES["S1"], NAMES["INDEX"])}}
    settings = analysis.module.Settings(**(QUICK | chosen).get(key, {}))
    script, scope = to_script(tables, settings), {}
    exec(script, scope)
    expected = analysis.answer(tables, settings)
    assert capsys.readouterr().out.startswith(api.as_text(expected))
    assert [t.to_csv() for t in scope["findings"].tables] == [t.to_csv() for t in expected.tables]
    assert script.count("\n") < 20


def test_a_script_for_an_example_needs_no_file(capsys):
    exec(
        to_script(
            api.workspace(api.example("Storm winds")), ANALYSES["seasonal"].module.Settings()
        ),
        {},
    )
    assert "around 1995" in capsys.readouterr().out


def test_charts_stay_on_this_machine():
    text = to_html(document("tails")).decode()
    assert "showSendToCloud: false" in text
    assert "default-src 'none'" in text


def test_a_finding_that_fails_is_reported_in_its_place():
    report = document("matching", target="Gone")
    assert "No result. There is no series named Gone" in to_html(report).decode()
    assert "Gone" in json.loads(to_json(report))["findings"][0]["error"]
    assert workbook.to_workbook(report).startswith(b"PK")


def test_a_table_too_long_for_a_sheet_says_so(monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 2)
    book = CalamineWorkbook.from_filelike(io.BytesIO(workbook.to_workbook(document("tails"))))
    assert "cut to fit" in book.get_sheet_by_name("1 Measures").to_python()[1][0]
