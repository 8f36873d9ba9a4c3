"""The Tailsight application: analyses, charts, examples and the dashboard's shared parts."""

from analytics.core import MovedModules
from tailsight.moved import MOVED

MovedModules(MOVED).install()

__version__ = "0.1.0"
