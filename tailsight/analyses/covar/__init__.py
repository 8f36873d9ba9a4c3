"""Each firm against the system, and backtests of any VaR."""

from tailsight.analyses.covar.compute import Result, run
from tailsight.analyses.covar.report import METHOD, NEEDS, findings
from tailsight.analyses.covar.settings import Settings

__all__ = ["METHOD", "NEEDS", "Result", "Settings", "findings", "run"]
