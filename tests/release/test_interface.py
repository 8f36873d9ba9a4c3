"""A program written against any release keeps working. Additions are free."""

import importlib
import json
from pathlib import Path

import pandas as pd
import pytest

from tailsight import api, cli
from tests.release import interface

RECORDS = sorted(Path(__file__).parent.glob("files/*/interface.json"))
READING_VALUES = {
    "part": "Prices",
    "field": "Close",
    "date_column": "Date",
    "decimal": ".",
    "separator": ",",
    "encoding": "utf-8",
    "missing": "closed",
    "time_zone": "UTC",
    "skip_lines": "0",
    "latest_year": "2030",
}
"""A value for each reading option that takes neither true nor false."""


@pytest.fixture(scope="module", params=RECORDS, ids=lambda path: path.parent.name)
def release(request):
    return json.loads(request.param.read_text("utf-8"))


@pytest.fixture
def prices(tmp_path):
    days = pd.bdate_range("2024-01-15", periods=40, name="Date")
    frame = pd.DataFrame({"Close": [100 + day % 7 for day in range(40)]}, days)
    frame.to_csv(tmp_path / "prices.csv")
    frame.to_excel(tmp_path / "prices.xlsx", sheet_name="Prices")
    return tmp_path / "prices.csv"


def status_of(*words):
    with pytest.raises(SystemExit) as stop:
        cli.main([str(word) for word in words])
    return stop.value.code


def test_a_release_is_recorded():
    assert "3469e3a" in [path.parent.name for path in RECORDS]


def test_names_stay_exported(release):
    for module, names in release["exported"].items():
        assert {*names} - {*importlib.import_module(module).__all__} == set()


def test_functions_and_classes_take_the_same_calls(release):
    breaks = []
    for path, released in release["objects"].items():
        value = interface.imported(path)
        if value is None:
            breaks.append(f"{path} is gone")
        else:
            reasons = interface.object_breaks(
                released, interface.describe(value), path.split(":")[1]
            )
            breaks += [f"{path} {reason}" for reason in reasons]
    assert breaks == []


def test_what_they_hand_out_keeps_its_members(release):
    current = interface.handed_out(map(interface.imported, release["objects"]))
    breaks = [
        f"{name} {reason}"
        for name, members in release["handed out"].items()
        for reason in interface.member_breaks(members, current.get(name, {}), name)
    ]
    assert breaks == []


def test_settings_keep_their_defaults_ranges_and_choices(release):
    breaks = [
        f"{page}: {reason}"
        for page, settings in release["settings"].items()
        for reason in interface.setting_breaks(settings, interface.settings_of(page))
    ]
    assert breaks == []


def test_commands_keep_their_flags(release):
    for command, flags in release["commands"].items():
        assert flags.items() <= interface.flags_of(command).items(), command


def test_every_key_of_read_is_taken(release, prices):
    pairs = [f"{key}={READING_VALUES.get(key, 'true')}" for key in release["reading options"]]
    pairs += [f"{key}={kind}" for key in ("kind", "kind.Close") for kind in release["kinds"]]
    pairs += [f"frequency={frequency}" for frequency in release["frequencies"]]
    for pair in [*pairs, "recorded_as_log=true"]:
        path = prices.with_suffix(".xlsx") if pair.startswith("part=") else prices
        assert status_of("inspect", path, "--read", pair) == 0, pair


def test_every_key_of_prepare_and_every_format_is_taken(release, prices):
    outputs = [prices.with_name(f"out{suffix}") for suffix in release["suffixes"]]
    words = [f"--prepare={key}=auto" for key in release["settings"]["data"]]
    words += [f"--out={path}" for path in outputs]
    assert (
        status_of("run", "comparison", prices, "--set=against=law", "--set=draws=199", *words) == 0
    )
    assert all(path.stat().st_size for path in outputs)


def test_examples_keep_their_names(release):
    assert all(len(api.example(name).frame) for name in release["examples"])


def test_pages_keep_their_addresses(release):
    assert {*release["routes"]} - {*interface.routes()} == set()


@pytest.mark.parametrize(
    ("later", "reasons"),
    [
        (lambda x, y=1, z=2, *, level=0.5, seed=0: 0, []),
        (lambda x, y=None, level=0.5: 0, []),
        (lambda x, z=2, y=1, *, level=0.5: 0, ["has moved y"]),
        (lambda x, *, y=1, level=0.5: 0, ["takes y in another way"]),
        (lambda x, y=1, *, level=0.1: 0, ["has changed the default of level"]),
        (lambda x, y, *, level=0.5: 0, ["has changed the default of y"]),
        (lambda x, y=1, *, tau: 0, ["no longer takes level", "now requires tau"]),
    ],
)
def test_additions_to_a_call_are_told_from_breaks(later, reasons):
    released = interface.parameters_of(lambda x, y=1, *, level=0.5: 0)
    assert list(interface.call_breaks(released, interface.parameters_of(later))) == reasons


def test_options_may_be_named_only_if_all_of_them_are():
    released = interface.parameters_of(lambda x, **options: 0)
    later = interface.parameters_of(lambda x, *, seed=0, draws=9: 0)
    assert list(interface.call_breaks(released, later, ["seed", "draws"])) == []
    assert list(interface.call_breaks(released, later, ["seed", "shape"])) == [
        "no longer takes shape"
    ]
    assert list(interface.call_breaks(released, later)) == ["no longer takes *options"]


@pytest.mark.parametrize(
    ("change", "breaks"),
    [
        ({"takes": "a number", "default": "None", "low": 0, "choices": [1, 2, 3]}, 0),
        ({"takes": "a name"}, 1),
        ({"default": "2"}, 1),
        ({"low": 2, "high": 8}, 2),
        ({"choices": [1, 3]}, 1),
    ],
)
def test_additions_to_a_setting_are_told_from_breaks(change, breaks):
    lag = {"takes": "a whole number", "default": "1", "low": 1, "high": 9, "choices": [1, 2]}
    assert len(list(interface.setting_breaks({"lag": lag}, {"lag": lag | change}))) == breaks
