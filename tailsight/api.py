"""The pages' analyses from Python. Each page's "Show the Python" gives an example."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from analytics import InputError
from analytics.errors import listing
from analytics.inputs import check_choice
from analytics.tables.sources import read_bytes
from tailsight.analyses import analysis_named
from tailsight.examples import EXAMPLES
from tailsight.exports.document import Document, Section, work_out
from tailsight.exports.page import to_html
from tailsight.exports.plain import as_text, to_json
from tailsight.exports.workbook import to_workbook
from tailsight.files import write_atomically
from tailsight.findings import Findings
from tailsight.reviews import archive
from tailsight.reviews.review import Item, Review
from tailsight.sources import READING_OPTIONS, Source
from tailsight.workspace import Preparation, Workspace

__all__ = [
    "Item",
    "Review",
    "answer",
    "as_text",
    "example",
    "open_review",
    "read",
    "workspace",
    "write",
]
WRITERS = {".html": to_html, ".xlsx": to_workbook, ".json": to_json}
SUFFIXES = (*WRITERS, archive.SUFFIX)


def read(
    path: str | Path,
    *,
    kinds: str | Mapping[str, str] | None = None,
    frequency: str | None = None,
    recorded_as_log: bool = False,
    **options: Any,
) -> Source:
    """A file, read with the `options` of `analytics.read_table`.

    The other arguments correct what is detected. `kinds` is one for all columns, or one by name.
    """
    for name in options:
        check_choice("a reading option", name, READING_OPTIONS)
    source = Source.from_file(Path(path).name, read_bytes(path), **options)
    if source.error:
        raise source.error
    return _corrected(source, kinds, frequency, recorded_as_log)


def example(
    name: str,
    *,
    kinds: str | Mapping[str, str] | None = None,
    frequency: str | None = None,
    recorded_as_log: bool = False,
) -> Source:
    """A bundled example, such as "US stocks"."""
    check_choice("the example", name, EXAMPLES)
    return _corrected(Source.from_example(EXAMPLES[name]), kinds, frequency, recorded_as_log)


def _corrected(source: Source, kinds: Any, frequency: str | None, as_log: bool) -> Source:
    if isinstance(kinds, str):
        kinds = {name: kinds for name, kind in source.kinds.items() if kind != "unused"}
    if absent := [name for name in kinds or () if name not in source.kinds]:
        raise InputError(
            f"{source.name} has no numbers named {listing(absent)}. Correct the kinds."
        )
    return source.corrected(kinds, frequency, as_log)


def workspace(*sources: Source, **preparation: Any) -> Workspace:
    """Tables to analyse together. The keywords are the Data page's settings."""
    if len({source.name for source in sources}) < len(sources):
        raise InputError("Two of the files have the same name. Rename one.")
    return Workspace(sources, Preparation.from_values(preparation))


def answer(analysis: str, tables: Workspace, /, **settings: Any) -> Findings:
    """What the page of this name, such as "matching", finds with these settings."""
    chosen = analysis_named(analysis)
    return chosen.answer(tables, chosen.module.Settings.from_values(settings))


def open_review(path: str | Path) -> Review:
    return archive.from_bytes(read_bytes(path))


def write(review: Review, path: str | Path, sections: Sequence[Section] | None = None) -> None:
    """Write the review's report, or the review itself, in the format that the suffix names.

    Pass `sections` if the report's findings are already worked out.
    """
    check_choice("the file's suffix", suffix := Path(path).suffix.lower(), SUFFIXES)
    if suffix == archive.SUFFIX:
        return write_atomically(path, archive.to_bytes(review))
    document = Document(review.title, work_out(review.items) if sections is None else sections)
    return write_atomically(path, WRITERS[suffix](document))
