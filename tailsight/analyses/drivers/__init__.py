"""What drives the tail: quantile or expectile regression with a LASSO and held-out evidence."""

from tailsight.analyses.drivers.compute import Result, run
from tailsight.analyses.drivers.report import METHOD, NEEDS, findings
from tailsight.analyses.drivers.settings import Settings

__all__ = ["METHOD", "NEEDS", "Result", "Settings", "findings", "run"]
