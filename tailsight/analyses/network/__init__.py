"""The risk network: who passes tail risk to whom, through time."""

from tailsight.analyses.network.compute import Result, long_run, run
from tailsight.analyses.network.report import METHOD, NEEDS, findings
from tailsight.analyses.network.settings import Settings

__all__ = ["METHOD", "NEEDS", "Result", "Settings", "findings", "long_run", "run"]
