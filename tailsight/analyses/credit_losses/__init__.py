"""Credit losses in a downturn: four factor-copula models."""

from tailsight.analyses.credit_losses.compute import Result, run
from tailsight.analyses.credit_losses.report import METHOD, NEEDS, findings
from tailsight.analyses.credit_losses.settings import Settings

__all__ = ["METHOD", "NEEDS", "Result", "Settings", "findings", "run"]
