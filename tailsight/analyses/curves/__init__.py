"""Quantile and expectile curves over time or along another series."""

from tailsight.analyses.curves.compute import Result, run
from tailsight.analyses.curves.report import METHOD, NEEDS, findings
from tailsight.analyses.curves.settings import Settings

__all__ = ["METHOD", "NEEDS", "Result", "Settings", "findings", "run"]
