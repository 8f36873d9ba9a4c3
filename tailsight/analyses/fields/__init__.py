"""Which regions drive my fields: principal components of gridded data."""

from tailsight.analyses.fields.compute import Result, run
from tailsight.analyses.fields.report import METHOD, NEEDS, findings
from tailsight.analyses.fields.settings import Settings

__all__ = ["METHOD", "NEEDS", "Result", "Settings", "findings", "run"]
