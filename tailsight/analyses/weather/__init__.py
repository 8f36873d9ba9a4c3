"""Seasonal risk and weather contracts: a model of daily temperatures, and prices from it."""

from tailsight.analyses.weather.compute import Result, resolve, run, uses
from tailsight.analyses.weather.record import fitting_tables
from tailsight.analyses.weather.report import METHOD, NEEDS, findings
from tailsight.analyses.weather.settings import Settings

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
