"""The risk network: who passes tail risk to whom, through time."""

from tailsight.analyses.network.compute import Result, long_run, resolve, run, uses
from tailsight.analyses.network.report import METHOD, NEEDS, findings
from tailsight.analyses.network.settings import Settings
from tailsight.analyses.table_choice import wide_tables as fitting_tables

__all__ = [
    "METHOD",
    "NEEDS",
    "Result",
    "Settings",
    "findings",
    "fitting_tables",
    "long_run",
    "resolve",
    "run",
    "uses",
]
