"""What moves my counts: fixed-effects models of a panel."""

from tailsight.analyses.panel.compute import Result, fitting_tables, resolve, run, uses
from tailsight.analyses.panel.report import METHOD, NEEDS, findings
from tailsight.analyses.panel.settings import Settings

__all__ = [
    "METHOD",
    "NEEDS",
    "Result",
    "Settings",
    "findings",
    "fitting_tables",
    "resolve",
    "run",
    "uses",
]
