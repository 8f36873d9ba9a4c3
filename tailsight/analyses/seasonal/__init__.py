"""Has the seasonal pattern changed?"""

from tailsight.analyses.seasonal.compute import Result, run
from tailsight.analyses.seasonal.report import METHOD, NEEDS, findings
from tailsight.analyses.seasonal.settings import Settings

__all__ = ["METHOD", "NEEDS", "Result", "Settings", "findings", "run"]
