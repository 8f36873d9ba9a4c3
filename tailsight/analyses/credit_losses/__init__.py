"""Credit losses in a downturn: four factor-copula models."""

from tailsight.analyses.credit_losses.choices import fitting_tables, resolve
from tailsight.analyses.credit_losses.compute import Result, run, uses
from tailsight.analyses.credit_losses.report import METHOD, NEEDS, findings
from tailsight.analyses.credit_losses.settings import Settings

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
