"""The validation data, and the table of published against measured values."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("TAILSIGHT_DATA") or Path(__file__).resolve().parents[3] / "shared/data")


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip("The validation data are absent; see docs/validation.md.")
    return DATA


@pytest.fixture
def check(request):
    """Record a figure for the closing table, and hold it to a `tolerance` or a `least` value."""

    def record(name, expected, ours, tolerance=None, *, least=None):
        within = "reported only" if tolerance is None else f"±{tolerance:g}"
        within = within if least is None else f"at least {least:g}"
        row = f"| {name} | {expected:g} | {ours:.4g} | {within} |"
        # A test's properties travel with its report from the process that ran it.
        position = request.session.items.index(request.node)
        request.node.user_properties.append(("check", (position, row)))
        assert tolerance is None or abs(ours - expected) <= tolerance, name
        assert least is None or ours >= least, name

    return record


def pytest_terminal_summary(terminalreporter):
    checks = [
        value
        for outcome in ("passed", "failed", "xfailed")
        for report in terminalreporter.getreports(outcome)
        for name, value in report.user_properties
        if name == "check" and report.when == "call"
    ]
    if rows := [row for _, row in sorted(checks, key=lambda check: check[0])]:
        terminalreporter.section("expected against ours")
        for row in ["| Check | Expected | Ours | Tolerance |", "|---|---|---|---|", *rows]:
            terminalreporter.write_line(row)
