"""Which regions drive my fields: principal components of gridded data."""

from tailsight.analyses.fields.compute import Result, resolve, run, uses
from tailsight.analyses.fields.inputs import fitting_tables
from tailsight.analyses.fields.report import METHOD, NEEDS, findings
from tailsight.analyses.fields.settings import Settings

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
