"""Findings and the numbers behind them, as someone in a notebook meets them."""

import json
import re

import pandas as pd
import pytest

import analytics
from tailsight import api
from tailsight.analyses import ANALYSES
from tailsight.data.reading_options import READING_OPTIONS, ReadingOptions
from tailsight.data.sources import Source
from tests.app.test_every_analysis import usual
from tests.data import as_csv, stock_prices

MARKUP = "<img src=x onerror=alert(1)>"
WORDS = {
    *("Right number", "No clusters", "Unpredictable", "Basel zone"),
    *("Hold now", "Most unusual period", "Largest shift", "90% of outcomes"),
}
"""The figures that are never one number."""


@pytest.fixture(scope="module")
def prices():
    return stock_prices(rows=400, stocks=2).rename(columns={"S1": MARKUP})


@pytest.fixture(scope="module")
def tables(prices):
    return api.workspace(Source.from_file("prices.csv", as_csv(prices)))


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("key", ANALYSES)
def test_a_key_figures_number_and_unit_are_those_of_its_text(key):
    findings = usual(key)
    assert any(figure.number is not None for figure in findings.figures)
    for figure in findings.figures:
        shown = re.fullmatch(r"(≤ )?([+-]?[\d,]+\.?(\d*))(e[+-]\d+)? ?(.*)", figure.value)
        if figure.label in WORDS or shown is None:
            assert figure.number is None or figure.value in ("All of it", "infinite")
            continue
        at_most, digits, decimals, exponent, unit = shown.groups("")
        scale = float(f"1{exponent}")
        written = float(digits.replace(",", "")) * scale
        if at_most:
            assert figure.number <= written
        else:
            rounding = 0.5001 * 10 ** -len(decimals) * scale
            assert figure.number == pytest.approx(written, abs=rounding), figure.label
        assert figure.unit in (unit, f"{unit}s"), figure.label


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("key", ANALYSES)
def test_findings_and_their_numbers_show_briefly(key):
    findings = usual(key)
    assert len(repr(findings)) < 120
    assert len(repr(findings.result)) < 300
    assert findings.result.settings.table
    assert "settings" in findings.result.summary().figures
    assert len(findings.result._repr_html_()) < 10_000
    assert list(findings.summary().tables["Key figures"].index) == [
        figure.label for figure in findings.figures
    ]


def test_the_numbers_are_the_librarys_and_go_into_the_json(tables, prices):
    findings = api.answer("tails", tables, series=["S2"], tail=0.05)
    returns = prices["S2"].pct_change()
    var = findings.key_figure("5% VaR")
    assert var.number == pytest.approx(-100 * analytics.value_at_risk(returns, level=0.05))
    assert var.unit == "%"
    result = api.result("tails", tables, series=["S2"], tail=0.05)
    pd.testing.assert_frame_equal(result.measures, findings.result.measures)
    shortfall = -100 * analytics.expected_shortfall(returns, level=0.05)
    assert result.measures.loc["S2", "shortfall"] == pytest.approx(shortfall)
    review = api.Review(tables, items=(api.Item(tables, result.settings),))
    exported = json.loads(api.content_of(review, ".json"))["findings"][0]["figures"][0]
    assert (exported["number"], exported["unit"]) == (var.number, "%")


def test_names_from_the_data_stay_text(tables):
    findings = api.answer("tails", tables, series=[MARKUP])
    for shown in (findings, findings.tables[0], findings.summary()):
        assert "<img" not in shown._repr_html_()
        assert "&lt;img" in shown._repr_html_()


def test_charts_and_tables_are_fetched_by_title_as_copies(tables):
    findings = api.answer("tails", tables)
    assert findings.plot() == findings.plot(findings.charts[0].title) == findings.charts[0].figure
    findings.plot().update_layout(height=123)
    assert findings.charts[0].figure.layout.height != 123
    frame = findings.table(findings.tables[0].title)
    frame.iloc[0, 1] = -1
    assert findings.table().iloc[0, 1] != -1
    with pytest.raises(analytics.InputError, match=f"one of '{findings.charts[0].title}'"):
        findings.plot("Pie")


def test_loaded_data_do_not_print_their_content(tables):
    assert repr(tables) == "<Workspace of 'prices.csv', with 3 series>"
    assert repr(tables.sources[0]) == "<Source 'prices.csv': series, 400 rows and 3 columns>"
    assert len(repr(api.Review(tables))) < 80


def test_the_typed_reading_options_are_all_of_them():
    assert ReadingOptions.__optional_keys__ == READING_OPTIONS.keys()


@pytest.mark.parametrize("labels", [["INDEX", "A, B", MARKUP], [7203, 6758, 9984]])
@pytest.mark.parametrize("index_name", ["Date", None])
def test_a_frame_is_taken_to_the_last_digit_whatever_its_order(prices, labels, index_name):
    frame = prices.set_axis(labels, axis=1).rename_axis(index_name)
    source = api.from_frame(frame[::-1])
    assert source.kinds == dict.fromkeys(map(str, labels), "price")
    assert list(source.frame.index) == list(frame.index)
    assert (source.frame.to_numpy() == frame.to_numpy()).all()
    tables = api.workspace(source, start=frame.index[100])
    assert tables.series(str(labels[0])).index[0] == frame.index[100]


def test_an_undated_series_gets_no_column_of_row_numbers(rng):
    assert list(api.from_frame(pd.Series(rng.normal(size=50), name="P&L")).frame) == ["P&L"]


def test_natural_first_tries_name_the_missing_step(prices):
    with pytest.raises(analytics.InputError, match="from_frame"):
        api.workspace(prices)
    with pytest.raises(analytics.InputError, match="from_frame"):
        api.read(prices)
    with pytest.raises(analytics.InputError, match="workspace first"):
        api.answer("tails", api.from_frame(prices))
    with pytest.raises(analytics.InputError, match="by column"):
        analytics.to_returns(prices, "price")
