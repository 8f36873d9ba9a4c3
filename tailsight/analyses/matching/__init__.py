"""Match a distribution: a portfolio whose quantiles follow the target's."""

from tailsight.analyses.matching.compute import Result, run
from tailsight.analyses.matching.report import METHOD, NEEDS, findings
from tailsight.analyses.matching.settings import Settings

__all__ = ["METHOD", "NEEDS", "Result", "Settings", "findings", "run"]
