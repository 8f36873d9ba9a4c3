"""Compare two distributions: columns, periods, or a column and a fitted law."""

from tailsight.analyses.comparison.compute import Result, resolve, run, uses
from tailsight.analyses.comparison.report import METHOD, NEEDS, findings
from tailsight.analyses.comparison.settings import Settings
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
