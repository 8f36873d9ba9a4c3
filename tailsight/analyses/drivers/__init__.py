"""What drives the tail: quantile or expectile regression with a LASSO and held-out evidence."""

from tailsight.analyses.drivers.compute import Result, resolve, run, uses
from tailsight.analyses.drivers.report import METHOD, NEEDS, findings
from tailsight.analyses.drivers.settings import Settings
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
