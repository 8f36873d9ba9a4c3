"""Is downside risk persistent and shared: long memory, and a long-run tie to a benchmark."""

from tailsight.analyses.downside.compute import Result, long_run, resolve, run, uses
from tailsight.analyses.downside.report import METHOD, NEEDS, findings
from tailsight.analyses.downside.settings import Settings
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
