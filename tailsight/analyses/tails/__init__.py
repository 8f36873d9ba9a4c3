"""Tail measures of every series."""

from tailsight.analyses.table_choice import series_tables as fitting_tables
from tailsight.analyses.tails.compute import Result, resolve, run, uses
from tailsight.analyses.tails.report import METHOD, NEEDS, findings
from tailsight.analyses.tails.settings import Settings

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
