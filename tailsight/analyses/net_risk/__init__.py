"""Risk net of factors: averaged and two-step regression quantiles against the raw ones."""

from tailsight.analyses.net_risk.compute import Result, resolve, run, uses
from tailsight.analyses.net_risk.report import METHOD, NEEDS, findings
from tailsight.analyses.net_risk.settings import Settings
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
