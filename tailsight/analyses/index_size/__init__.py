"""How few assets represent this market: an index that chooses its own size."""

from tailsight.analyses.index_size.compute import Result, resolve, run, uses
from tailsight.analyses.index_size.report import METHOD, NEEDS, findings
from tailsight.analyses.index_size.settings import Settings
from tailsight.analyses.index_size.sources import fitting_tables

__all__ = [
    "METHOD",
    "NEEDS",
    "Result",
    "Settings",
    "findings",
    "fitting_tables",
    "resolve",
    "run",
    "uses",
]
