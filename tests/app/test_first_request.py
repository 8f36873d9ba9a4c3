"""Any page may be a server's first request. `tests/browser/test_every_page.py` tries real ones."""

import subprocess
import sys
import traceback
from pathlib import Path

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from tests.app.helpers import ROOT

IMPORT_EACH_AFRESH = """
import importlib, sys
from tailsight.analyses import ANALYSES

for key in ANALYSES:
    for name in [name for name in sys.modules if name.startswith(("analytics", "tailsight"))]:
        del sys.modules[name]
    importlib.import_module("tailsight.ui.analysis_page")
    package = importlib.import_module(f"tailsight.analyses.{key}")
    for name in package.__all__:
        getattr(package, name)
"""


@pytest.mark.parametrize("page", sorted(path.name for path in (ROOT / "pages").glob("*.py")))
def test_a_page_run_without_the_entry_point_first_declares_the_navigation(page, monkeypatch):
    """The test runner routes as a fresh server does, straight to the page's script."""
    callers = []

    def declared(*_, **__):
        callers.extend(Path(frame.filename) for frame in traceback.extract_stack())
        st.stop()

    monkeypatch.setattr(st, "navigation", declared)
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=60)
    app.switch_page(f"pages/{page}").run()
    assert ROOT / "pages" / page in callers
    assert not app.main.children
    assert not app.sidebar.children


@pytest.mark.exhaustive
def test_each_analysis_can_be_the_first_to_be_imported():
    """A circular import may work only after another page has been opened."""
    subprocess.run([sys.executable, "-c", IMPORT_EACH_AFRESH], cwd=ROOT, check=True)
