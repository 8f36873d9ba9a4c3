"""Forecast counts by area: spatial, count and machine-learning models, backtested."""

from tailsight.analyses.areas.compute import Result, fitting_tables, resolve, run, uses
from tailsight.analyses.areas.report import METHOD, NEEDS, findings
from tailsight.analyses.areas.settings import Settings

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
