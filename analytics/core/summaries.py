"""A result's main figures, tables and notes, laid out as text or as HTML."""

import html
import math
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real

import numpy as np
import pandas as pd

MOST_ROWS, MOST_COLUMNS = 20, 12
"""Longer or wider tables are shown by their two ends."""
_WIDTH = 100


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """What a result found. It prints as text, and shows as tables in a notebook.

    Attributes
    ----------
    title : str
        What kind of result it is.
    figures : mapping
        Single numbers and words, by name. The numbers are not rounded.
    tables : mapping of DataFrame or Series
        The main tables, whole, by name. Only their display is shortened.
    notes : tuple of str
        The result's caveats.
    """

    title: str
    figures: Mapping[str, object] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame | pd.Series] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return self.as_text()

    def as_text(self) -> str:
        """The summary as plain text, for a terminal or a log."""
        blocks = [f"{self.title}\n{'=' * len(self.title)}"]
        if self.figures:
            width = max(len(name) for name in self.figures)
            lines = [
                f"{name:<{width}}  {value_text(value)}" for name, value in self.figures.items()
            ]
            blocks.append("\n".join(lines))
        for name, table in self.tables.items():
            text = _as_frame(table).to_string(
                max_rows=MOST_ROWS, max_cols=MOST_COLUMNS, float_format=value_text
            )
            blocks.append(f"{name}\n{'-' * len(name)}\n{text}")
        if self.notes:
            lines = [
                textwrap.fill(f"Note: {note}", _WIDTH, subsequent_indent="  ")
                for note in self.notes
            ]
            blocks.append("\n".join(lines))
        return "\n\n".join(blocks)

    def as_html(self) -> str:
        """The summary as a fragment of HTML, in which names from the data stay plain text."""
        parts = [f"<h4>{html.escape(self.title)}</h4>"]
        if self.figures:
            rows = [
                f'<tr><th style="text-align: left">{html.escape(name)}</th>'
                f"<td>{html.escape(value_text(value))}</td></tr>"
                for name, value in self.figures.items()
            ]
            parts.append(f"<table>{''.join(rows)}</table>")
        for name, table in self.tables.items():
            parts.append(f"<h5>{html.escape(name)}</h5>")
            parts.append(table_html(table))
        for note in self.notes:
            parts.append(f"<p><em>Note:</em> {html.escape(note)}</p>")
        return notebook_block(parts)

    def _repr_html_(self) -> str:
        return self.as_html()


def notebook_block(parts: list[str]) -> str:
    """Join fragments of HTML, and keep a notebook from reading dollar signs as mathematics."""
    return '<div class="tex2jax_ignore mathjax_ignore">' + "\n".join(parts) + "</div>"


def table_html(table: pd.DataFrame | pd.Series) -> str:
    """A table as escaped HTML, shortened to its two ends if it is large."""
    return _as_frame(table).to_html(
        max_rows=MOST_ROWS, max_cols=MOST_COLUMNS, float_format=value_text, border=0
    )


def value_text(value: object) -> str:
    """Write a number to four significant digits, or whole if it has more before its point."""
    if isinstance(value, bool | np.bool_):
        return str(bool(value))
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        number = float(value)
        if math.isfinite(number) and 1e4 <= abs(number) < 1e15:
            return f"{number:.0f}"
        return f"{number:.4g}"
    if isinstance(value, pd.Timestamp) and value == value.normalize():
        return f"{value:%Y-%m-%d}"
    return str(value)


def _as_frame(table: pd.DataFrame | pd.Series) -> pd.DataFrame:
    if isinstance(table, pd.Series):
        return table.to_frame("" if table.name is None else table.name)
    return table
