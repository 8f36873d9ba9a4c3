"""Quantile and expectile curves over time or along another series."""

from tailsight.analyses.curves.compute import Result, resolve, run, uses
from tailsight.analyses.curves.report import METHOD, NEEDS, findings
from tailsight.analyses.curves.settings import Settings
from tailsight.analyses.table_choice import series_tables as fitting_tables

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
