"""Which drivers bend: an additive score with simultaneous bands."""

from tailsight.analyses.scoring.compute import Result, fitting_tables, resolve, run, uses
from tailsight.analyses.scoring.report import METHOD, NEEDS, findings
from tailsight.analyses.scoring.settings import Settings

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
