"""Common tail factors."""

from tailsight.analyses.factors.compute import Result, run
from tailsight.analyses.factors.report import METHOD, NEEDS, findings
from tailsight.analyses.factors.settings import Settings

__all__ = ["METHOD", "NEEDS", "Result", "Settings", "findings", "run"]
