"""The base of every result, which gives it a short repr, a summary and a notebook display."""

import dataclasses
import textwrap
from collections.abc import Mapping
from numbers import Real
from typing import ClassVar

import numpy as np
import pandas as pd

from analytics.core.summaries import Summary, value_text

Figures = Mapping[str, object]
SummaryTables = Mapping[str, pd.DataFrame | pd.Series]

_FIGURES_IN_REPR = 4
_LONGEST_WORDS = 30


class Result:
    """What the library's functions return: an object that can say briefly what it holds.

    By default the summary shows the public fields that are single values, and then those that are
    labelled tables. A subclass sets `_title`, and overrides `_figures` or `_tables` to show less or
    more. Neither may start slow work, since a notebook calls them unasked.
    """

    __slots__ = ()
    _title: ClassVar[str] = ""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # `dataclass` writes a repr of every field, unless the class has a repr in its own body.
        if "__repr__" not in vars(cls):
            cls.__repr__ = Result.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        figures = list(self._figures().items())
        shown = [f"{name}={_brief(value)}" for name, value in figures[:_FIGURES_IN_REPR]]
        if len(figures) > _FIGURES_IN_REPR:
            shown.append("...")
        if notes := self._notes():
            shown.append(f"notes={len(notes)}")
        return f"<{type(self).__name__}: {', '.join(shown)}>"

    def summary(self) -> Summary:
        """The main figures, tables and caveats, to print or to show in a notebook."""
        return self._summary()

    def _summary(self) -> Summary:
        title = self._title or type(self).__name__
        return Summary(title, dict(self._figures()), dict(self._tables()), self._notes())

    def _repr_html_(self) -> str:
        return self._summary().as_html()

    def _figures(self) -> Figures:
        """Single values by name, most important first. The repr shows the first four."""
        return {
            name: value
            for name, value in self._public_fields().items()
            if isinstance(value, Real | np.bool_ | str | pd.Timestamp)
        }

    def _tables(self) -> SummaryTables:
        """Labelled tables by name, most important first."""
        return {
            name: value
            for name, value in self._public_fields().items()
            if isinstance(value, pd.DataFrame | pd.Series)
        }

    def _notes(self) -> tuple[str, ...]:
        return tuple(getattr(self, "notes", ()))

    def _public_fields(self) -> dict[str, object]:
        if dataclasses.is_dataclass(self):
            names = [field.name for field in dataclasses.fields(self)]
        elif isinstance(self, tuple):
            names = list(getattr(self, "_fields", ()))
        else:
            names = list(vars(self))
        return {name: getattr(self, name) for name in names if not name.startswith("_")}


def _brief(value: object) -> str:
    if isinstance(value, str):
        if len(value) > _LONGEST_WORDS:
            return repr(textwrap.shorten(value, _LONGEST_WORDS, placeholder="..."))
        return repr(str(value))
    return value_text(value)
