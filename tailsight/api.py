"""The pages' analyses from Python. Each page's "Show the Python" gives an example."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from analytics.core import check_choice
from analytics.tables import read_bytes
from tailsight.analyses import analysis_named
from tailsight.data.files import check_writable, write_atomically
from tailsight.data.loading import (
    corrected,
    derive,
    example,
    from_frame,
    read,
    read_sheet,
    read_sheets,
    require_workspace,
    workspace,
)
from tailsight.data.workspace import Workspace
from tailsight.exports.document import Document, Section, work_out
from tailsight.exports.page import to_html
from tailsight.exports.plain import as_text, to_json
from tailsight.exports.workbook import to_workbook
from tailsight.framework.analysis import Analysis
from tailsight.framework.findings import Findings, KeyFigure
from tailsight.framework.results import AnalysisResult
from tailsight.framework.settings import AnalysisSettings
from tailsight.reviews import archive, autosave
from tailsight.reviews.figure_limits import FigureLimit
from tailsight.reviews.item import Item
from tailsight.reviews.review import Review

__all__ = [
    "FigureLimit",
    "Findings",
    "Item",
    "KeyFigure",
    "Review",
    "answer",
    "as_text",
    "corrected",
    "derive",
    "example",
    "from_frame",
    "open_review",
    "read",
    "read_sheet",
    "read_sheets",
    "resolve",
    "result",
    "workspace",
    "write",
]
SettingValue = bool | int | float | str | Sequence[str] | Sequence[float] | None
WRITERS = {".html": to_html, ".xlsx": to_workbook, ".json": to_json}
SUFFIXES = (*WRITERS, archive.SUFFIX)


def _analysis_of_tables(name: str, tables: Workspace) -> Analysis:
    require_workspace(tables)
    return analysis_named(name)


def answer(analysis: str, tables: Workspace, /, **settings: SettingValue) -> Findings:
    """Find what a page would show.

    Parameters
    ----------
    analysis : str
        The page's name, such as "tails" or "matching". `tailsight list` gives them all.
    tables : Workspace
        The data.
    **settings : optional
        The page's settings, which `tailsight list NAME` describes. The data decide the others.

    Returns
    -------
    Findings
        The verdict, key figures, charts, tables and warnings, with the numbers as its `result`.

    Examples
    --------
    >>> tables = api.workspace(api.example("US stocks"), start="2018-01-01")
    >>> findings = api.answer("tails", tables, series=["JPM"])
    >>> worst = findings.key_figure("Worst loss")
    >>> worst.value, round(worst.number, 2), worst.unit
    ('15.0%', 14.97, '%')
    """
    chosen = _analysis_of_tables(analysis, tables)
    return chosen.answer(tables, chosen.settings_type.from_values(settings))


def result(analysis: str, tables: Workspace, /, **settings: SettingValue) -> AnalysisResult:
    """Work out a page's numbers, without putting them into words or charts.

    The page's warnings about the data come only with `answer`, whose findings hold this too.

    Parameters
    ----------
    analysis : str
        The page's name, such as "tails" or "matching". `tailsight list` gives them all.
    tables : Workspace
        The data.
    **settings : optional
        The page's settings, which `tailsight list NAME` describes. The data decide the others.

    Returns
    -------
    AnalysisResult
        The library's results, and the `settings` as resolved. Its fields differ by analysis, and
        `summary()` lists them.

    Examples
    --------
    >>> tables = api.workspace(api.example("US stocks"), start="2018-01-01")
    >>> result = api.result("drivers", tables, response="JPM", drivers=["BAC"])
    >>> isinstance(result.fit, analytics.RegressionFit)
    True
    """
    chosen = _analysis_of_tables(analysis, tables)
    return chosen.run(tables, chosen.settings_type.from_values(settings))


def resolve(analysis: str, tables: Workspace, /, **settings: SettingValue) -> AnalysisSettings:
    """Make the automatic choices that `answer` would make, without running the analysis.

    Parameters
    ----------
    analysis : str
        The page's name, such as "tails" or "matching". `tailsight list` gives them all.
    tables : Workspace
        The data.
    **settings : optional
        The page's settings, which `tailsight list NAME` describes. The data decide the others.

    Returns
    -------
    AnalysisSettings
        Every setting, as an attribute.

    Examples
    --------
    >>> tables = api.workspace(api.example("US stocks"), start="2018-01-01")
    >>> api.resolve("matching", tables).target
    'SP500'
    """
    chosen = _analysis_of_tables(analysis, tables)
    return chosen.resolve(tables, chosen.settings_type.from_values(settings))


def open_review(path: str | Path) -> Review:
    """Open a saved review.

    Parameters
    ----------
    path : str or Path
        A `.tailsight` file, or the folder of an automatic save.

    Returns
    -------
    Review
        Its tables, settings and findings. Each of its `items` gives its `findings()`.
    """
    if Path(path).is_dir():
        return autosave.review_in_folder(Path(path))
    return archive.from_bytes(read_bytes(path))


def write(review: Review, path: str | Path, sections: Sequence[Section] | None = None) -> None:
    """Write a review's report, or the review itself. An unwritable file is refused at once.

    Parameters
    ----------
    review : Review
        The work to write.
    path : str or Path
        Its suffix names the format: ".html", ".xlsx" or ".json" for the report, and ".tailsight"
        for the review.
    sections : sequence of Section, optional
        The report's findings, if they are already worked out.

    Returns
    -------
    None
        The file is either complete or as it was.
    """
    check_choice("the file's suffix", suffix := Path(path).suffix.lower(), SUFFIXES)
    check_writable(path)
    write_atomically(path, content_of(review, suffix, sections))


def content_of(review: Review, suffix: str, sections: Sequence[Section] | None = None) -> bytes:
    """What `write` puts in a file with this suffix."""
    if suffix.lower() == archive.SUFFIX:
        # A finding that has moved gets its run, and so lets go of the older tables.
        items = tuple(item.worked_out()[0] if item.origins else item for item in review.items)
        return archive.to_bytes(replace(review, items=items))
    sections = work_out(review.items) if sections is None else sections
    document = Document.of(review, sections)
    return WRITERS[suffix.lower()](document)
