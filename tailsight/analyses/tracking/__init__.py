"""Track an index: rolling, exposure-limited portfolios against least squares."""

from tailsight.analyses.table_choice import series_tables as fitting_tables
from tailsight.analyses.tracking.compute import Result, resolve, run, uses
from tailsight.analyses.tracking.report import METHOD, NEEDS, findings
from tailsight.analyses.tracking.settings import Settings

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
