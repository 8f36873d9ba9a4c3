"""Findings as a fragment of HTML, which is how a notebook shows them. All text is escaped."""

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

from analytics.core import notebook_block, table_html

if TYPE_CHECKING:
    from tailsight.framework.findings import DataTable, Findings

_LEFT = 'style="text-align: left"'


def findings_html(findings: "Findings") -> str:
    """The verdict, the key figures and the warnings, with the rest folded under them."""
    rows = [
        f'<tr title="{escape(figure.help)}"><th {_LEFT}>{escape(figure.label)}</th>'
        f"<td><b>{escape(figure.value)}</b></td><td {_LEFT}>{escape(figure.detail)}</td></tr>"
        for figure in findings.figures
    ]
    parts = [f"<p><b>{escape(findings.verdict)}</b></p>", f"<table>{''.join(rows)}</table>"]
    for warning in findings.warnings:
        parts.append(f"<p><b>Warning:</b> {escape(warning)}</p>")
    if findings.notes:
        parts.append(_folded("What it rests on", map(escape, findings.notes)))
    if findings.charts:
        parts.append(_folded("Charts", _calls("plot", (c.title for c in findings.all_charts))))
    if findings.tables:
        parts.append(_folded("Tables", _calls("table", (t.title for t in findings.all_tables))))
    return notebook_block(parts)


def data_table_html(table: "DataTable") -> str:
    """Its title, its frame and its caption."""
    title, caption = f"<h5>{escape(table.title)}</h5>", f"<p>{escape(table.caption)}</p>"
    return notebook_block([title, table_html(table.frame), caption])


def _calls(method: str, titles: Iterable[str]) -> list[str]:
    return [f"<code>.{method}({escape(repr(title))})</code>" for title in titles]


def _folded(heading: str, entries: Iterable[str]) -> str:
    items = "".join(f"<li>{entry}</li>" for entry in entries)
    return f"<details><summary>{heading}</summary><ul>{items}</ul></details>"
