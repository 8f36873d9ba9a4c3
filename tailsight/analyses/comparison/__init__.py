"""Compare two distributions: columns, periods, or a column and a fitted law."""

from tailsight.analyses.comparison.compute import Result, run
from tailsight.analyses.comparison.report import METHOD, NEEDS, findings
from tailsight.analyses.comparison.settings import Settings

__all__ = ["METHOD", "NEEDS", "Result", "Settings", "findings", "run"]
