"""The Tailsight application: analyses, charts, examples and the dashboard's shared parts."""

__version__ = "0.1.0"
