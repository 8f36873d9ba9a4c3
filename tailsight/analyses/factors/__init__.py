"""Common tail factors."""

from tailsight.analyses.factors.compute import Result, resolve, run, uses
from tailsight.analyses.factors.report import METHOD, NEEDS, findings
from tailsight.analyses.factors.settings import Settings
from tailsight.analyses.table_choice import wide_tables as fitting_tables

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
