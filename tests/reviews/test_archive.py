"""Saved reviews: the same numbers come back, and nothing unsound gets in."""

import io
import json
import os
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analytics import InputError, MixtureBootstrap, NetworkRun
from tailsight import api
from tailsight.analyses import ANALYSES
from tailsight.data.sources import Source
from tailsight.exports.document import Document, work_out
from tailsight.exports.plain import to_json
from tailsight.reviews import archive, bundle
from tests.app.helpers import workspace
from tests.app.shapes import suited
from tests.app.test_analyses import AWKWARD, PRICES, QUICK
from tests.data import as_csv

FIXTURE = (Path(__file__).parent / "files/version-1.tailsight").read_bytes()


def refuse_to_refit(monkeypatch, key=None):
    def fail(*arguments, **options):
        raise AssertionError("A stored result was computed again.")

    if key != "capital":  # Its table of rankings fits a network, which is no stored result.
        monkeypatch.setattr("analytics.systemic.network.fit_task", fail)
    monkeypatch.setattr("analytics.capital.history.fit_refit", fail)
    monkeypatch.setattr("tailsight.analyses.network.study.independence_baseline", fail)
    monkeypatch.setattr("analytics.mixtures.intervals.fit_ordered", fail)


def altered(change=lambda document: None, **members):
    source, buffer = zipfile.ZipFile(io.BytesIO(FIXTURE)), io.BytesIO()
    document = json.loads(source.read("review.json"))
    change(document)
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as target:
        contents = {name: source.read(name) for name in source.namelist()}
        for name, content in (contents | {"review.json": json.dumps(document)} | members).items():
            target.writestr(name, content)
    return buffer.getvalue()


def test_a_version_1_file_opens_whole(monkeypatch):
    """This fixture is never written again. A later format brings a migration and its own file."""
    refuse_to_refit(monkeypatch)
    review = archive.from_bytes(FIXTURE)
    prices, firms, rate = review.tables.sources
    assert (review.title, prices.name) == ("Simulated desk", "simulated prices.csv")
    assert prices.options == {"day_first": True, "decimal": ","}
    assert (prices.frame.shape, prices.frame["S3"].count()) == ((260, 4), 259)
    assert list(firms.frame["Sector"]) == ["Banks", "Banks", "Énergie"]
    assert rate.corrections == {"kinds": {"Level": "unused"}, "frequency": "weekly"}
    assert review.tables.preparation.changed() == {"start": "2015-01-05", "log": True}
    assert review.choices["matching"] == {
        "target": "S1",
        "quantile_range": (0, 0.3),
        "candidates": ("S2",),
    }
    assert review.choices["comparison"]["period"] == ("2015-07-01", "2015-12-01")

    network, single, law, matching = review.items
    assert (network.comment, network.charts) == ("Watch <b>S1</b>\n=1+1", ("Network",))
    assert [len(item.tables.sources[0].frame) for item in review.items] == [260, 260, 260, 150]
    np.testing.assert_allclose(
        network.findings().tables[0].frame["Gradient"],
        [0.653224, 0.574716, 0.521545, 0.058825],
        atol=1e-6,
    )
    assert "led by INDEX" in single.findings().verdict
    assert "1.43% to 1.83%" in law.findings().figures[0].detail
    assert "goodness of match is 0.795" in matching.findings().verdict


@pytest.mark.sweep(every=12)
@pytest.mark.parametrize("key", ANALYSES)
def test_every_analysis_reopens_with_the_same_numbers(key, monkeypatch):
    tables = workspace(*suited(key, PRICES.assign(S3=PRICES["S3"][200:])))
    items = (api.Item(tables, ANALYSES[key].module.Settings(**QUICK.get(key, {})), charts=()),)
    before = to_json(Document("", work_out(items)))
    content = archive.to_bytes(api.Review(tables, items=items))
    refuse_to_refit(monkeypatch, key)
    assert to_json(Document("", work_out(archive.from_bytes(content).items))) == before


@pytest.mark.parametrize("name", AWKWARD)
def test_any_table_keeps_its_fingerprint(name):
    tables = workspace(AWKWARD[name])
    opened = archive.from_bytes(archive.to_bytes(api.Review(tables))).tables
    assert opened.fingerprint == tables.fingerprint
    assert [s.table.notes for s in opened.sources] == [s.table.notes for s in tables.sources]


def test_unfinished_runs_resume_to_the_same_result():
    returns = PRICES.pct_change()[1:]
    whole, part, resumed = (NetworkRun(returns, level=0.05, window=60, step=90) for _ in range(3))
    whole.fit()
    part.fit(part.positions[::2])
    resumed.restore(part.snapshot())
    resumed.fit()
    pd.testing.assert_frame_equal(resumed.result().links, whole.result().links)
    with pytest.raises(InputError, match="another run"):
        NetworkRun(returns, level=0.05, window=61, step=90).restore(part.snapshot())

    first, second = (
        MixtureBootstrap(returns["S1"], draws=10, bases=["i-spline", "common"]) for _ in range(2)
    )
    second.restore(first.fill().snapshot().query("draw < 6"))
    pd.testing.assert_frame_equal(second.intervals(0.99), first.intervals(0.99))


def test_the_file_holds_only_json_and_parquet():
    names = zipfile.ZipFile(io.BytesIO(archive.to_bytes(archive.from_bytes(FIXTURE)))).namelist()
    assert {Path(name).suffix for name in names} == {".json", ".parquet"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a saved review"),
        (FIXTURE[:-200], "damaged"),
        (as_csv(PRICES), "not a saved review"),
        (altered(**{"tables/0.parquet": b"\x80\x04pickle"}), "damaged"),
        (altered(**{"review.json": "[" * 100_000}), "damaged"),
        (altered(lambda d: d.update(version=6, tables=None)), "newer Tailsight, in format 6"),
        (altered(lambda d: d["report"][0].update(analysis="os.system")), "damaged"),
        (altered(lambda d: d["report"][0].update(comment=["x"])), "damaged"),
        (altered(lambda d: d["pages"]["matching"].update(holdout=9)), "damaged"),
        (altered(lambda d: d["tables"][0].update(file="../../etc/passwd")), "damaged"),
        (altered(lambda d: d["tables"][0]["options"].update({"x=print()": 1})), "damaged"),
        (altered(lambda d: d["tables"][0]["kinds"].update(S1="pickle")), "damaged"),
        (altered(lambda d: d.update(report=d["report"] * 30)), "over 100 items"),
    ],
    ids=range(13),
)
def test_unsound_files_are_refused(content, message):
    with pytest.raises(InputError, match=message):
        archive.from_bytes(content)


def test_a_flipped_bit_is_refused_or_changes_nothing(rng):
    expected = [tables.fingerprint for tables in archive.from_bytes(FIXTURE).workspaces]
    for place in rng.integers(len(FIXTURE), size=60):
        content = bytearray(FIXTURE)
        content[place] ^= 1 << rng.integers(8)
        with suppress(InputError):
            assert [
                t.fingerprint for t in archive.from_bytes(bytes(content)).workspaces
            ] == expected


@pytest.mark.parametrize(
    "member",
    [
        bytes(3_000_000),
        pd.DataFrame({"a": np.zeros(400_000)}).to_parquet(),
        pd.DataFrame({"a": ["x" * 3000] * 1000}).to_parquet(),
    ],
    ids=["zip", "numbers", "text"],
)
def test_a_small_file_that_unpacks_too_far_is_refused(member, monkeypatch):
    monkeypatch.setattr(bundle, "MOST_BYTES", 2_000_000)
    content = altered(**{"tables/0.parquet": member})
    assert len(content) < 100_000
    with pytest.raises(InputError, match="too large"):
        archive.from_bytes(content)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path, review = tmp_path / "desk.tailsight", api.Review(workspace(PRICES))
    path.write_bytes(FIXTURE)

    def full(descriptor):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(InputError, match="No space left"):
            api.write(review, path)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], FIXTURE)
    api.write(review, path)
    assert api.open_review(path).tables.fingerprint == review.tables.fingerprint


def test_newer_data_take_over_the_options_and_corrections_only():
    old = Source.from_file("a.csv", b"Date,A,B\n01/02/2024,1,5\n01/03/2024,2,6\n", day_first=True)
    new = old.corrected({"A": "value"}).refreshed(
        "b.csv", b"Date,A,B\n02/03/2024,1,-0.1\n02/04/2024,2,0.1\n"
    )
    assert (new.frame.index[0], new.kinds) == (
        pd.Timestamp("2024-03-02"),
        {"A": "value", "B": "return"},
    )
