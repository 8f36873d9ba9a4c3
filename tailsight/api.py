"""The pages' analyses from Python. Each page's "Show the Python" gives an example."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from analytics import InputError
from analytics.core import check_choice, listing
from analytics.tables import read_bytes
from analytics.tables.vocabulary import matching
from tailsight.analyses import analysis_named
from tailsight.data.files import check_writable, write_atomically
from tailsight.data.reading_options import READING_OPTIONS, ReadingOptions, SheetOptions
from tailsight.data.sources import Correction, Source, sheet_name
from tailsight.data.workspace import Preparation, Workspace
from tailsight.examples import EXAMPLES
from tailsight.exports.document import Document, Section, work_out
from tailsight.exports.page import to_html
from tailsight.exports.plain import as_text, to_json
from tailsight.exports.workbook import to_workbook
from tailsight.framework.findings import Findings, KeyFigure
from tailsight.framework.results import AnalysisResult
from tailsight.framework.settings import AnalysisSettings
from tailsight.reviews import archive, autosave
from tailsight.reviews.review import Item, Review

__all__ = [
    "Findings",
    "Item",
    "KeyFigure",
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
    "result",
    "workspace",
    "write",
]
Meanings = Mapping[str, str | Correction]
SettingValue = bool | int | float | str | Sequence[str] | Sequence[float] | None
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
    **options: Unpack[ReadingOptions],
) -> Source:
    """Read a file's table, and decide what its rows and columns mean.

    Parameters
    ----------
    path : str or Path
        The file.
    kinds, frequency, recorded_as_log, meanings, shape : optional
        Corrections to what is detected, as in `corrected`.
    **options : optional
        Those of `analytics.read_table`, such as `day_first` or `decimal`.

    Returns
    -------
    Source
        The table, to pass to `workspace`. It has the data as `frame`, and its `meanings` by column.

    Examples
    --------
    >>> api.read("claims.csv", meanings={"Paid": "loss"}, shape="events")  # doctest: +SKIP
    """
    _check_options(options)
    source = Source.from_file(Path(path).name, read_bytes(path), **options)
    if source.error:
        raise source.error
    return corrected(source, kinds, frequency, recorded_as_log, meanings, shape)


def read_sheets(path: str | Path, **options: Unpack[ReadingOptions]) -> list[Source]:
    """Read every sheet of a workbook, as the dashboard and the commands load it.

    Parameters
    ----------
    path : str or Path
        The file.
    **options : optional
        Those of `analytics.read_table`, such as `day_first` or `decimal`.

    Returns
    -------
    list of Source
        A table for each sheet, or the one table of any other file. Correct one with `corrected`.
    """
    _check_options(options)
    sources = Source.from_sheets(Path(path).name, read_bytes(path), **options)
    for source in sources:
        if source.error:
            raise source.error
    return sources


def read_sheet(
    path: str | Path,
    *,
    part: str,
    kinds: str | Mapping[str, str] | None = None,
    frequency: str | None = None,
    recorded_as_log: bool | None = None,
    meanings: Meanings | None = None,
    shape: str | None = None,
    **options: Unpack[SheetOptions],
) -> Source:
    """Read one sheet of a workbook, under the name that `read_sheets` would give it.

    Parameters
    ----------
    path : str or Path
        The file.
    part : str
        The sheet's name.
    kinds, frequency, recorded_as_log, meanings, shape : optional
        Corrections to what is detected, as in `corrected`.
    **options : optional
        Those of `analytics.read_table`, such as `day_first` or `decimal`.

    Returns
    -------
    Source
        The table, to pass to `workspace`.
    """
    name = Path(path).name
    sheet = corrected(
        read(path, part=part, **options), kinds, frequency, recorded_as_log, meanings, shape
    )
    return replace(sheet, name=sheet_name(name, part), workbook=name)


def example(
    name: str,
    *,
    kinds: str | Mapping[str, str] | None = None,
    frequency: str | None = None,
    recorded_as_log: bool | None = None,
    meanings: Meanings | None = None,
    shape: str | None = None,
) -> Source:
    """Load one of the bundled examples.

    Parameters
    ----------
    name : str
        Its name on the Data page, such as "US stocks". A wrong name gets the list of all of them.
    kinds, frequency, recorded_as_log, meanings, shape : optional
        Corrections to what is detected, as in `corrected`.

    Returns
    -------
    Source
        The table, to pass to `workspace`.

    Examples
    --------
    >>> api.example("US stocks").frequency
    'daily'
    """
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
    """Say what a table means, where what was detected is wrong. A column that it lacks is an error.

    Parameters
    ----------
    source : Source
        A loaded table.
    kinds : str or mapping, optional
        A coarser form of `meanings`: "price", "return", "percent", "value" or "unused", for all
        columns or by name.
    frequency : str, optional
        How often it was observed, such as "daily" or "monthly".
    recorded_as_log : bool, optional
        Whether its returns are log returns.
    meanings : mapping, optional
        By column, its role, such as "loss"; or some of its "role", "unit", "currency", "bad"
        direction and "level", as a mapping.
    shape : str, optional
        What a row is, such as "series", "events" or "cases".

    Returns
    -------
    Source
        A corrected copy.
    """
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


def workspace(*sources: Source, **preparation: str | bool | None) -> Workspace:
    """Put tables together, to be analysed as the dashboard would with all of them loaded.

    Parameters
    ----------
    *sources : Source
        The tables, each with a name of its own.
    **preparation : optional
        The Data page's settings: `start` and `end` as "YYYY-MM-DD", `log`, `resample`, `gaps` and
        `drop_closed`. They mean the same as in `analytics.to_returns`.

    Returns
    -------
    Workspace
        Its `names` are the series that settings can name.
    """
    if len({source.name for source in sources}) < len(sources):
        raise InputError("Two of the files have the same name. Rename one.")
    return Workspace(sources, Preparation.from_values(preparation))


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
    chosen = analysis_named(analysis)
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
    chosen = analysis_named(analysis)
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
    chosen = analysis_named(analysis)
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
        return archive.to_bytes(review)
    document = Document(review.title, work_out(review.items) if sections is None else sections)
    return WRITERS[suffix.lower()](document)
