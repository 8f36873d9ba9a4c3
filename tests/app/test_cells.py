"""Tables on pages stay inert in a spreadsheet. `tests/browser/test_copying.py` copies real ones."""

import ast
import random
import re
from html.parser import HTMLParser

import pandas as pd
import pytest

from tailsight.ui.cells import as_typed, inert, inert_cell
from tests.app.helpers import ROOT


def read_as_html(text):
    """What a spreadsheet makes of the clipboard's HTML, into which the grid writes raw text."""
    pieces, parser = [], HTMLParser()
    parser.handle_data = pieces.append
    parser.feed(f"<td>{text}</td>")
    return "".join(pieces)


@pytest.mark.parametrize(
    "text", ["S&P 500", "P&L", "a-b", "x = 1", "< 0.001", "-1.5%", "+3", "-", "1,2", "日経", ""]
)
def test_ordinary_text_and_numbers_are_copied_exactly(text):
    assert inert_cell(text) == text


def test_no_text_gives_a_formula_or_markup_and_all_of_it_reads_the_same():
    pieces = [*'=+-@\uff1d \t\r\n;"<>/a1', "<b>", "</td><td>", "&#61;", "&equals;", "SUM(A1)"]
    generator = random.Random(0)
    for _ in range(5000):
        text = "".join(generator.choices(pieces, k=generator.randint(1, 5)))
        safe = inert_cell(text)
        assert as_typed(safe) == text
        assert read_as_html(safe) == safe
        for cell in re.split("[\t\r\n;]", safe):
            cell = cell.lstrip(' "')
            assert not cell.startswith((*"=+-@\uff1d",)) or re.fullmatch("[+-]1*", cell), text


def test_headings_and_every_kind_of_text_column_are_covered_and_the_rest_is_kept():
    names = ["=1+1", None, "plain"]
    frame = pd.DataFrame(
        {
            "=a": pd.array(names, "str"),
            "\u2060=a": pd.Categorical(names),
            "mixed": ["=1+1", -2, ["list"]],
            "loss": [-1.0, 2.0, None],
            "day": pd.date_range("2024", periods=3),
        },
        index=["=2+2", "b", "c"],
    )
    before, safe = frame.copy(), inert(frame)
    assert list(safe)[:2] == ["\u2060=a", "\u2060\u2060=a"]
    assert list(safe.iloc[0, :3]) == ["\u2060=1+1"] * 3
    assert list(safe.index) == [0, 1, 2]  # The grid's menu can show a hidden index.
    pd.testing.assert_frame_equal(
        safe.isna().set_axis(frame.index), frame.isna().set_axis(safe.columns, axis=1)
    )
    assert safe.iloc[:, 3:].equals(frame.iloc[:, 3:].reset_index(drop=True))
    assert frame.equals(before)


def test_every_grid_on_every_page_is_given_an_inert_table():
    tables = [
        (path.name, ast.unparse(node.args[0]))
        for folder in ("tailsight/ui", "pages")
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "attr", "") in ("dataframe", "data_editor")
    ]
    assert tables
    assert [table for table in tables if not table[1].startswith("inert(")] == []
