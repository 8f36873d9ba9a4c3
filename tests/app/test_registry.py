"""What an analysis's package must offer, with a plainer message than mypy's for each lack."""

import inspect

import pytest

from tailsight.analyses import ANALYSES
from tailsight.framework.results import AnalysisResult
from tests.app.helpers import ROOT

ARGUMENTS = {
    "fitting_tables": ["tables"],
    "resolve": ["tables", "settings"],
    "run": ["tables", "settings", "progress"],
    "uses": ["tables", "result"],
    "findings": ["result"],
}
pytestmark = pytest.mark.parametrize("key", ANALYSES)


def test_the_package_offers_every_name(key):
    package = ANALYSES[key].module
    wanted = {"DECLARATION", "METHOD", "NEEDS", "Result", "Settings", *ARGUMENTS}
    assert wanted - set(package.__all__) == set(), "Export these in its __init__.pyi."
    for name, arguments in ARGUMENTS.items():
        taken = list(inspect.signature(getattr(package, name)).parameters)
        assert len(taken) >= len(arguments), f"{name} must take {', '.join(arguments)}."
    assert issubclass(package.Result, AnalysisResult)


def test_its_settings_name_it(key):
    named = getattr(ANALYSES[key].settings_type, "analysis_key", None)
    assert named == key, "Give Settings the line `analysis_key = DECLARATION.key`."


def test_a_long_run_is_registered_as_one(key):
    analysis = ANALYSES[key]
    offers_one = "long_run" in analysis.module.__all__
    assert analysis.has_long_run == offers_one, "A package with a long_run is a LongAnalysis."


def test_it_has_a_page_and_its_manual_names_it(key):
    declaration = ANALYSES[key].declaration
    assert (ROOT / "pages" / f"{key}.py").exists()
    manual = " ".join((ROOT / "docs" / declaration.manual).read_text("utf-8").split())
    assert declaration.title in manual, f"Describe it under its title in {declaration.manual}."
