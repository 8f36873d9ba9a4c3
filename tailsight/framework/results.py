"""The base of what an analysis's `run` returns: the numbers behind its findings."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from analytics import Result
from analytics.core import Figures, SummaryTables

_LONGEST_DESCRIPTION = 110


class AnalysisResult(Result):
    """A frozen dataclass whose fields hold the library's results, and the settings as resolved.

    Its summary lists those fields, so that someone in a notebook can see where to look.
    """

    _title = "The numbers behind the findings"

    def __repr__(self) -> str:
        return f"<Result with {', '.join(self._public_fields())}>"

    def __init_subclass__(cls) -> None:
        cls.__repr__ = AnalysisResult.__repr__  # type: ignore[method-assign]

    def settings_used(self) -> Any:
        """Its `settings`, with the choices that only the work itself has made."""
        return self.settings  # type: ignore[attr-defined]

    def _figures(self) -> Figures:
        return {
            name: _described(value)
            for name, value in self._public_fields().items()
            if name not in ("notes", "warnings")
        }

    def _tables(self) -> SummaryTables:
        return {}

    def _notes(self) -> tuple[str, ...]:
        return (*getattr(self, "warnings", ()), *super()._notes())


def _described(value: object) -> object:
    """A number as it is, and anything larger by its kind and size."""
    if value is None or isinstance(value, int | float):
        return value
    if isinstance(value, str | Result):
        text = str(value)
        return text if len(text) <= _LONGEST_DESCRIPTION else f"{text[:_LONGEST_DESCRIPTION]}..."
    if isinstance(value, pd.DataFrame):
        return f"DataFrame of {value.shape[0]} rows and {value.shape[1]} columns"
    if isinstance(value, pd.Series | Mapping | list) or type(value) is tuple:
        return f"{type(value).__name__} of {len(value)}"
    return type(value).__name__
