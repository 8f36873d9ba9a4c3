"""Hedge my core holding: switch into satellites after bad periods, and see what that earned."""

from tailsight.analyses.hedge.compute import Result, long_run, resolve, run, uses
from tailsight.analyses.hedge.report import METHOD, NEEDS, findings
from tailsight.analyses.hedge.settings import Settings
from tailsight.analyses.table_choice import series_tables as fitting_tables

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
