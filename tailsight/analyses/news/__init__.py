"""Does news move expectations: regimes, a ladder of models and a test of asymmetry."""

from tailsight.analyses.news.compute import Result, fitting_tables, resolve, run, uses
from tailsight.analyses.news.report import METHOD, NEEDS, findings
from tailsight.analyses.news.settings import Settings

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
