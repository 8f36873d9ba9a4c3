"""Hedge my core holding: switch into satellites after bad periods, and see what that earned."""

from tailsight.analyses.hedge.compute import Result, long_run, run
from tailsight.analyses.hedge.report import METHOD, NEEDS, findings
from tailsight.analyses.hedge.settings import Settings

__all__ = ["METHOD", "NEEDS", "Result", "Settings", "findings", "long_run", "run"]
