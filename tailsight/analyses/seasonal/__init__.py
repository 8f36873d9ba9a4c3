"""Has the seasonal pattern changed?"""

from tailsight.analyses.seasonal.compute import Result, resolve, run, uses
from tailsight.analyses.seasonal.records import fitting_tables
from tailsight.analyses.seasonal.report import METHOD, NEEDS, findings
from tailsight.analyses.seasonal.settings import Settings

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
