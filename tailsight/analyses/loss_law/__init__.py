"""Fit a loss distribution."""

from tailsight.analyses.loss_law.compute import Result, long_run, resolve, run, uses
from tailsight.analyses.loss_law.report import METHOD, NEEDS, findings
from tailsight.analyses.loss_law.settings import Settings
from tailsight.analyses.table_choice import series_tables as fitting_tables

__all__ = [
    "METHOD",
    "NEEDS",
    "Result",
    "Settings",
    "findings",
    "fitting_tables",
    "long_run",
    "resolve",
    "run",
    "uses",
]
