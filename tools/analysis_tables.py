"""The manual's tables with a row for each analysis, made from what each declares."""

import re
from pathlib import Path

from tailsight.analyses import ANALYSES
from tailsight.framework.declaration import Declaration

DOCS = Path(__file__).resolve().parents[1] / "docs"


def pages() -> dict[Path, str]:
    """Each page that has such a table, with the table brought up to date."""
    declarations = [analysis.declaration for analysis in ANALYSES.values()]
    methods, limits = DOCS / "methods.md", DOCS / "limits.md"
    return {
        methods: _with_rows(methods, "| Page |", [_method_row(entry) for entry in declarations]),
        limits: _with_rows(limits, "| Analysis |", [_limit_row(entry) for entry in declarations]),
    }


def _method_row(declaration: Declaration) -> list[str]:
    return [
        f"[{declaration.title}]({declaration.manual})",
        f"`{declaration.key}`",
        declaration.paper or "–",
        declaration.departure or "–",
    ]


def _limit_row(declaration: Declaration) -> list[str]:
    limit = declaration.limit
    return [declaration.title, f"{limit.rows:,}", f"{limit.series:,}", f"{limit.cells:,}"]


def _with_rows(page: Path, first_heading: str, rows: list[list[str]]) -> str:
    """The page's text, with new rows under the headings that start in this way."""
    text = page.read_text("utf-8")
    table = re.search(rf"(?m)^{re.escape(first_heading)}.*\n\|-.*\n((?:\|.*\n)*)", text)
    if table is None:
        raise ValueError(f"{page.name} has no table that starts with {first_heading}")
    body = "".join(f"| {' | '.join(cells)} |\n" for cells in rows)
    return text[: table.start(1)] + body + text[table.end(1) :]
