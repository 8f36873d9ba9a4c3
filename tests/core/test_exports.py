"""What the packages export, which they load on first use."""

import importlib
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = sorted(
    ".".join(stub.parent.relative_to(ROOT).parts)
    for folder in ("analytics", "tailsight")
    for stub in (ROOT / folder).rglob("__init__.pyi")
)


@pytest.mark.parametrize("name", PACKAGES)
def test_every_exported_name_exists_and_is_no_module(name):
    """A module named like an export would take its place, once that module is imported."""
    package = importlib.import_module(name)
    modules = {path.stem for path in Path(package.__file__).parent.iterdir()}
    assert modules.isdisjoint(package.__all__)
    assert [export for export in package.__all__ if not hasattr(package, export)] == []


def test_the_overview_loads_no_statistics_until_a_review_is_run():
    code = "import sys, tailsight.ui.navigation, tailsight.ui.screening; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert {"numba", "scipy", "sklearn", "statsmodels"}.isdisjoint(loaded)
