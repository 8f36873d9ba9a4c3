"""The pages' analyses from Python. Each page's "Show the Python" gives an example."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from analytics import InputError
from analytics.core import check_choice, listing
from analytics.tables import read_bytes
from analytics.tables.vocabulary import matching
from tailsight.analyses import analysis_named
from tailsight.data.files import check_writable, write_atomically
from tailsight.data.sources import READING_OPTIONS, Correction, Source, sheet_name
from tailsight.data.workspace import Preparation, Workspace
from tailsight.examples import EXAMPLES
from tailsight.exports.document import Document, Section, work_out
from tailsight.exports.page import to_html
from tailsight.exports.plain import as_text, to_json
from tailsight.exports.workbook import to_workbook
from tailsight.framework.findings import Findings
from tailsight.framework.settings import Settings
from tailsight.reviews import archive, autosave
from tailsight.reviews.review import Item, Review

__all__ = [
    "Item",
    "Review",
    "answer",
    "as_text",
    "corrected",
    "example",
    "open_review",
    "read",
    "read_sheet",
    "read_sheets",
    "resolve",
    "workspace",
    "write",
]
Meanings = Mapping[str, str | Correction]
WRITERS = {".html": to_html, ".xlsx": to_workbook, ".json": to_json}
SUFFIXES = (*WRITERS, archive.SUFFIX)


def read(
    path: str | Path,
    *,
    kinds: str | Mapping[str, str] | None = None,
    frequency: str | None = None,
    recorded_as_log: bool | None = None,
    meanings: Meanings | None = None,
    shape: str | None = None,
    **options: Any,
) -> Source:
    """A file's table, read with the `options` of `analytics.read_table`.

    The other arguments correct what is detected.

    Parameters
    ----------
    meanings : mapping, optional
        By column, its role, such as "loss"; or some of its "role", "unit", "currency", "bad"
        direction and "level", as a mapping.
    kinds : str or mapping, optional
        A coarser way to say the same: "price", "return", "percent", "value" or "unused", for all
        columns or by name.
    shape : str, optional
        What a row is, such as "series", "events" or "cases".

    Examples
    --------
    >>> read("claims.csv", meanings={"Paid": "loss"}, shape="events")  # doctest: +SKIP
    """
    _check_options(options)
    source = Source.from_file(Path(path).name, read_bytes(path), **options)
    if source.error:
        raise source.error
    return corrected(source, kinds, frequency, recorded_as_log, meanings, shape)


def read_sheets(path: str | Path, **options: Any) -> list[Source]:
    """Every sheet of a workbook as a table of its own, as the dashboard and the commands load it.

    Any other file gives its one table. Correct a sheet with `corrected`.
    """
    _check_options(options)
    sources = Source.from_sheets(Path(path).name, read_bytes(path), **options)
    for source in sources:
        if source.error:
            raise source.error
    return sources


def read_sheet(path: str | Path, *, part: str, **arguments: Any) -> Source:
    """One of `read_sheets`, under the same name, with the arguments of `read`."""
    name = Path(path).name
    return replace(read(path, part=part, **arguments), name=sheet_name(name, part), workbook=name)


def example(
    name: str,
    *,
    kinds: str | Mapping[str, str] | None = None,
    frequency: str | None = None,
    recorded_as_log: bool | None = None,
    meanings: Meanings | None = None,
    shape: str | None = None,
) -> Source:
    """A bundled example, such as "US stocks"."""
    check_choice("the example", name, EXAMPLES)
    source = Source.from_example(EXAMPLES[name])
    return corrected(source, kinds, frequency, recorded_as_log, meanings, shape)


def corrected(
    source: Source,
    kinds: str | Mapping[str, str] | None = None,
    frequency: str | None = None,
    recorded_as_log: bool | None = None,
    meanings: Meanings | None = None,
    shape: str | None = None,
) -> Source:
    """A table with the corrections that `read` describes. A column that it lacks is an error."""
    source = source.with_shape(shape) if shape else source
    if isinstance(kinds, str):
        kinds = dict.fromkeys(source.series or source.kinds, kinds)
    for what, names in {"kinds": kinds or {}, "meanings": meanings or {}}.items():
        if absent := [name for name in names if name not in matching(names, source.kinds)]:
            raise InputError(
                f"{source.name} has no numbers named {listing(absent)}. Correct the {what}."
            )
    corrections = {
        name: {"role": meaning} if isinstance(meaning, str) else meaning
        for name, meaning in (meanings or {}).items()
    }
    return source.corrected(kinds, frequency, recorded_as_log, corrections)


def _check_options(options: Mapping[str, Any]) -> None:
    for name in options:
        check_choice("a reading option", name, READING_OPTIONS)


def workspace(*sources: Source, **preparation: Any) -> Workspace:
    """Tables to analyse together. The keywords are the Data page's settings."""
    if len({source.name for source in sources}) < len(sources):
        raise InputError("Two of the files have the same name. Rename one.")
    return Workspace(sources, Preparation.from_values(preparation))


def answer(analysis: str, tables: Workspace, /, **settings: Any) -> Findings:
    """What the page of this name, such as "matching", finds with these settings."""
    chosen = analysis_named(analysis)
    return chosen.answer(tables, chosen.settings_type.from_values(settings))


def resolve(analysis: str, tables: Workspace, /, **settings: Any) -> Settings:
    """The settings that `answer` would use, with the automatic choices made."""
    chosen = analysis_named(analysis)
    return chosen.resolve(tables, chosen.settings_type.from_values(settings))


def open_review(path: str | Path) -> Review:
    """A `.tailsight` file, or the folder of an automatic save."""
    if Path(path).is_dir():
        return autosave.review_in_folder(Path(path))
    return archive.from_bytes(read_bytes(path))


def write(review: Review, path: str | Path, sections: Sequence[Section] | None = None) -> None:
    """Write the review's report, or the review itself, in the format that the suffix names.

    Pass `sections` if the report's findings are already worked out. A file that cannot be written
    is refused before that work.
    """
    check_choice("the file's suffix", suffix := Path(path).suffix.lower(), SUFFIXES)
    check_writable(path)
    write_atomically(path, content_of(review, suffix, sections))


def content_of(review: Review, suffix: str, sections: Sequence[Section] | None = None) -> bytes:
    """What `write` puts in a file with this suffix."""
    if suffix.lower() == archive.SUFFIX:
        return archive.to_bytes(review)
    document = Document(review.title, work_out(review.items) if sections is None else sections)
    return WRITERS[suffix.lower()](document)
