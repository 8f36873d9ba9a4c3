"""The validation data, and the table of published against measured values."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("TAILSIGHT_DATA") or Path(__file__).resolve().parents[3] / "shared/data")
ROWS = []


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip("The validation data are absent; see docs/validation.md.")
    return DATA


@pytest.fixture
def check():
    """Record a figure for the closing table, and hold it to a `tolerance` or a `least` value."""

    def record(name, expected, ours, tolerance=None, *, least=None):
        within = "reported only" if tolerance is None else f"±{tolerance:g}"
        within = within if least is None else f"at least {least:g}"
        ROWS.append(f"| {name} | {expected:g} | {ours:.4g} | {within} |")
        assert tolerance is None or abs(ours - expected) <= tolerance, name
        assert least is None or ours >= least, name

    return record


def pytest_terminal_summary(terminalreporter):
    if ROWS:
        terminalreporter.section("expected against ours")
        for row in ["| Check | Expected | Ours | Tolerance |", "|---|---|---|---|", *ROWS]:
            terminalreporter.write_line(row)
