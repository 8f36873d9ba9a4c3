"""How sure are the tail's drivers: Bayesian quantile regression with selection."""

from tailsight.analyses.bayesian.compute import Result, fitting_tables, resolve, run, uses
from tailsight.analyses.bayesian.report import METHOD, NEEDS, findings
from tailsight.analyses.bayesian.settings import Settings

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
