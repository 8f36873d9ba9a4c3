"""Rate my borrowers: logit against support vector machines, tested out of time."""

from tailsight.analyses.rating.compute import Result, fitting_tables, resolve, run, uses
from tailsight.analyses.rating.report import METHOD, NEEDS, findings
from tailsight.analyses.rating.settings import Settings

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
