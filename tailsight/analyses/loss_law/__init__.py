"""Fit a loss distribution."""

from tailsight.analyses.loss_law.compute import Result, long_run, run
from tailsight.analyses.loss_law.report import METHOD, NEEDS, findings
from tailsight.analyses.loss_law.settings import Settings

__all__ = ["METHOD", "NEEDS", "Result", "Settings", "findings", "long_run", "run"]
