"""Each firm against the system, and backtests of any VaR."""

from tailsight.analyses.covar.compute import Result, resolve, run, uses
from tailsight.analyses.covar.report import METHOD, NEEDS, findings
from tailsight.analyses.covar.settings import Settings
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
