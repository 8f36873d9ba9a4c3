"""What if outcomes are missing: a single index with imputation."""

from tailsight.analyses.missing.compute import Result, fitting_tables, resolve, run, uses
from tailsight.analyses.missing.report import METHOD, NEEDS, findings
from tailsight.analyses.missing.settings import Settings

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
