"""Risk net of factors: averaged and two-step regression quantiles against the raw ones."""

from tailsight.analyses.net_risk.compute import Result, run
from tailsight.analyses.net_risk.report import METHOD, NEEDS, findings
from tailsight.analyses.net_risk.settings import Settings

__all__ = ["METHOD", "NEEDS", "Result", "Settings", "findings", "run"]
