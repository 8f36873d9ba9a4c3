"""Tail drivers of one series: a sparse index, a curve, and rolling CoVaR."""

from tailsight.analyses.single_index.compute import Result, long_run, resolve, run, uses
from tailsight.analyses.single_index.report import METHOD, NEEDS, findings
from tailsight.analyses.single_index.settings import Settings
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
