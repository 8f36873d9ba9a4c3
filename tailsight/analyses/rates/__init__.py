"""How much history still applies: a CIR model on the longest window with no break."""

from tailsight.analyses.rates.compute import Result, fitting_tables, resolve, run, uses
from tailsight.analyses.rates.report import METHOD, NEEDS, findings
from tailsight.analyses.rates.settings import Settings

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
