"""Tail measures of every series."""

from tailsight.analyses.tails.compute import Result, run
from tailsight.analyses.tails.report import METHOD, NEEDS, findings
from tailsight.analyses.tails.settings import Settings

__all__ = ["METHOD", "NEEDS", "Result", "Settings", "findings", "run"]
