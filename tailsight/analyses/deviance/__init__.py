"""Does this variable matter at all: a local analysis of deviance."""

from tailsight.analyses.deviance.compute import Result, fitting_tables, resolve, run, uses
from tailsight.analyses.deviance.report import METHOD, NEEDS, findings
from tailsight.analyses.deviance.settings import Settings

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
