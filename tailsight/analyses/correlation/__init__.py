"""What correlation is priced in: realised against implied, its forecast, and trades on it."""

from tailsight.analyses.correlation.choices import fitting_tables
from tailsight.analyses.correlation.compute import Result, resolve, run, uses
from tailsight.analyses.correlation.report import METHOD, NEEDS, findings
from tailsight.analyses.correlation.settings import Settings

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
