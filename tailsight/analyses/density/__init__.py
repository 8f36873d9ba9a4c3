"""What options imply: the risk-neutral density and the pricing kernel."""

from tailsight.analyses.density.choices import fitting_tables, resolve
from tailsight.analyses.density.compute import Result, run, uses
from tailsight.analyses.density.report import METHOD, NEEDS, findings
from tailsight.analyses.density.settings import Settings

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
