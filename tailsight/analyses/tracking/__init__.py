"""Track an index: rolling, exposure-limited portfolios against least squares."""

from tailsight.analyses.tracking.compute import Result, run
from tailsight.analyses.tracking.report import METHOD, NEEDS, findings
from tailsight.analyses.tracking.settings import Settings

__all__ = ["METHOD", "NEEDS", "Result", "Settings", "findings", "run"]
