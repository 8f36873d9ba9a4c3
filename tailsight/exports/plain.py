"""A report as JSON for programs, and as text for a terminal."""

import json
import math
from dataclasses import asdict
from typing import Any

import pandas as pd

from tailsight.exports.document import Document, Section
from tailsight.exports.overview import Overview
from tailsight.framework.findings import Findings, KeyFigure
from tailsight.framework.settings import decided
from tailsight.reviews.comparing import FigureLine


def to_json(document: Document) -> bytes:
    """Tables are whole and at full precision. A gap is null, and an infinity a string."""
    content = {
        "title": document.title,
        "made": document.made.isoformat(),
        "version": document.version,
        "as_of": Overview(document).as_of or None,
        "summary": document.summary,
        "summary_is_older": document.summary_is_older,
        "findings": list(map(_section, document.sections)),
    }
    return json.dumps(content, ensure_ascii=False, allow_nan=False).encode()


def _section(section: Section) -> dict[str, Any]:
    found = section.findings
    return {
        **section.record,
        "data": section.data,
        "comment": section.item.comment,
        "comment_is_older": section.item.comment_is_older,
        "error": section.error or None,
        "verdict": found and found.verdict,
        "significant": found.significant if found else None,
        "figures": list(map(_key_figure, found.figures)) if found else [],
        **_comparison(section),
        "warnings": section.warnings,
        "notes": found.notes if found else [],
        "account": found.account.as_record() if found else [],
        "tables": [
            {
                "title": table.title,
                "caption": table.caption,
                "columns": list(table.frame),
                "rows": [list(map(_cell, row)) for row in table.frame.itertuples(index=False)],
            }
            for table in section.tables
        ],
    }


def _comparison(section: Section) -> dict[str, Any]:
    comparison, found, approval = section.comparison, section.findings, section.item.approval
    last, refit = comparison.last_time, found.refit if found else None
    return {
        "as_of": section.as_of or None,
        "approval": approval and {"day": approval.day, "standing": found and found.standing},
        "refit": refit
        and {"verdict": refit.verdict, "figures": list(map(_key_figure, refit.figures))},
        "last_time": last
        and {"made": last.made, "as_of": last.as_of or None, "verdict": last.verdict},
        "changes": [_change(line) for line in comparison.lines if last],
        "limits": [_limit(line) for line in comparison.lines if line.limit],
        "breaches": comparison.breaches,
    }


def _change(line: FigureLine) -> dict[str, Any]:
    return {
        "label": line.label,
        "last_time": line.last and line.last.number,
        "now": _cell(line.now and line.now.number),
        **{name: _cell(getattr(line, name)) for name in ("change", "from_trades", "from_markets")},
    }


def _limit(line: FigureLine) -> dict[str, Any]:
    return asdict(decided(line.limit)) | {
        "now": _cell(line.now and line.now.number),
        "is_of_refit": line.is_of_refit,
        "use": line.use,
        "status": line.state,
    }


def _key_figure(figure: KeyFigure) -> dict[str, Any]:
    return asdict(figure) | {"number": _cell(figure.number)}


def _cell(cell: Any) -> Any:
    cell = cell.item() if hasattr(cell, "item") else cell
    if pd.isna(cell):
        return None
    if isinstance(cell, float) and math.isinf(cell):
        return "Infinity" if cell > 0 else "-Infinity"
    return cell if isinstance(cell, int | float | str) else str(cell)


def as_text(findings: Findings) -> str:
    """Write findings for a terminal, as `print` does.

    Parameters
    ----------
    findings : Findings
        From `answer`.

    Returns
    -------
    str
        The verdict, the key figures, the warnings, and what data were used.
    """
    return str(findings)
