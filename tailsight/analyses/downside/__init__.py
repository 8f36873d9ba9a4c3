"""Is downside risk persistent and shared: long memory, and a long-run tie to a benchmark."""

from tailsight.analyses.downside.compute import Result, long_run, run
from tailsight.analyses.downside.report import METHOD, NEEDS, findings
from tailsight.analyses.downside.settings import Settings

__all__ = ["METHOD", "NEEDS", "Result", "Settings", "findings", "long_run", "run"]
