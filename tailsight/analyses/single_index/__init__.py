"""Tail drivers of one series: a sparse index, a curve, and rolling CoVaR."""

from tailsight.analyses.single_index.compute import Result, long_run, run
from tailsight.analyses.single_index.report import METHOD, NEEDS, findings
from tailsight.analyses.single_index.settings import Settings

__all__ = ["METHOD", "NEEDS", "Result", "Settings", "findings", "long_run", "run"]
