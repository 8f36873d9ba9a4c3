"""The parts that every page shares: settings, fingerprints, jobs, text and charts."""

import json
import threading
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

from analytics import InputError, Table
from tailsight.analyses import ANALYSES, matching
from tailsight.charts.theme import thin_ranks, thin_series
from tailsight.data.memo import Memo
from tailsight.data.sources import Source
from tailsight.data.units import number_text
from tailsight.data.workspace import Preparation, Workspace
from tailsight.examples import US_STOCKS
from tailsight.framework import inspection
from tailsight.framework.findings import DataTable
from tailsight.ui.jobs import Jobs
from tests.app.helpers import workspace
from tests.data import stock_prices


@pytest.mark.parametrize("kind", [Preparation, *(a.module.Settings for a in ANALYSES.values())])
def test_settings_have_help_and_survive_json(kind):
    assert all(kind.spec(item.name).help.endswith(".") for item in fields(kind))
    assert kind.from_values(json.loads(kind().to_json())) == kind()


@pytest.mark.parametrize(
    "text",
    ['{"holdout": 0.9}', '{"holdout": "half"}', '{"lasso": "ridge"}', '{"restarts": 1.5}',
     '{"quantile_range": [0.1]}', '{"refit": 1}', '{"law_mean": NaN}', '{"colour": "red"}'],
)  # fmt: skip
def test_invalid_settings_are_named(text):
    with pytest.raises(InputError, match=text.split('"')[1]):
        matching.Settings.from_values(json.loads(text))


def test_changing_any_cell_of_a_large_table_changes_the_fingerprint(rng):
    def fingerprint(frame):
        return Workspace([Source.from_table("a", Table(frame, ()))]).fingerprint

    frame = pd.DataFrame(rng.normal(size=(110_000, 2)), columns=["a", "b"])
    seen = [fingerprint(frame), fingerprint(frame.rename(columns={"b": "c"}))]
    assert fingerprint(frame.copy()) == seen[0]
    for row, column in zip(rng.integers(110_000, size=20), rng.integers(2, size=20), strict=True):
        edited = frame.copy()
        edited.iat[row, column] = np.nextafter(edited.iat[row, column], 9)
        seen.append(fingerprint(edited))
    assert len(set(seen)) == 22


def test_meaning_and_preparation_change_the_fingerprint():
    plain = workspace(stock_prices())
    corrected = Workspace([plain.sources[0].with_kinds({"S1": "value"})])
    logged = workspace(stock_prices(), log=True)
    assert len({plain.fingerprint, corrected.fingerprint, logged.fingerprint}) == 3


def test_a_name_in_two_tables_gets_its_tables_name():
    tables = workspace(stock_prices()[["S1"]], stock_prices(seed=1)[["S1", "S2"]])
    assert tables.names == ["S1 (file0.csv)", "S1 (file1.csv)", "S2"]
    assert tables.returns(tables.names).frame.shape == (1099, 3)


def test_the_memo_forgets_the_least_recently_used():
    memo = Memo(2)
    for key in "abac":
        memo.remember(key, key.upper)
    assert [memo.get(key) for key in "abc"] == ["A", None, "C"]


def test_a_new_job_cancels_the_pages_last_and_finished_ones_are_reused():
    def endless(progress):
        while not threading.Event().wait(0.005):
            progress(0.25)

    jobs = Jobs()
    first, elsewhere = jobs.request("a", 1, endless), jobs.request("b", 1, endless)
    second = jobs.request("a", 2, lambda progress: "two")
    assert first.wait(10)
    assert second.wait(10)
    assert (first.cancelled, elsewhere.cancelled, second.result) == (True, False, "two")
    elsewhere.cancel()
    assert jobs.request("a", 3, lambda progress: 1 / 0).wait(10)
    assert isinstance(jobs.request("a", 3, endless).error, ZeroDivisionError)
    assert jobs.request("a", 2, endless) is second


def test_downloads_keep_formulas_as_text_and_numbers_as_numbers():
    frame = pd.DataFrame({"=A1": ["=1+1", "@SUM(1)", "plain"], "Loss": [-1.5, 0.1234567891, 2]})
    lines = DataTable("", "", frame).to_csv().decode("utf-8-sig").splitlines()
    assert lines == ["'=A1,Loss", "'=1+1,-1.5", "'@SUM(1),0.1234567891", "plain,2.0"]


def test_thinning_keeps_the_extremes(rng):
    values = rng.standard_t(2, 100_003)
    kept = thin_series(values)
    assert len(kept) < 2000
    assert {0, values.argmin(), values.argmax(), 100_002} <= set(kept)
    assert {*range(100), *range(99_900, 100_000)} <= set(thin_ranks(100_000))
    assert list(thin_ranks(40)) == list(range(40))


def test_digits():
    values = (0, 0.012345, -5.678, 1234567.8, 3e-9)
    assert list(map(number_text, values)) == ["0", "0.0123", "-5.68", "1,234,568", "3e-09"]


def test_gaps_are_counted_between_a_columns_first_and_last_value():
    prices = stock_prices()
    prices.iloc[[0, 1, 50, 60], 1] = np.nan
    report = inspection.column_report(workspace(prices).sources[0]).set_index("Column")
    assert list(report.loc["S1", ["Values", "Gaps", "First"]]) == [1096, 2, "2015-01-05"]


def test_the_real_example_covers_both_crises_and_has_sectors_and_a_notice():
    source = Source.from_example(US_STOCKS)
    assert {2008, 2020} <= set(source.frame.index.year)
    assert inspection.column_report(source)["Sector"].count() == 20
    assert "skfolio" in US_STOCKS.description
    assert "commercial" in US_STOCKS.description
