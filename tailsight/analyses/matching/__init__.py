"""Match a distribution: a portfolio whose quantiles follow the target's."""

from tailsight.analyses.matching.compute import Result, resolve, run, uses
from tailsight.analyses.matching.report import METHOD, NEEDS, findings
from tailsight.analyses.matching.settings import Settings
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
