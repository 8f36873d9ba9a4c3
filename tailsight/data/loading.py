"""Loading tables from a script. `tailsight.api` exports these."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from analytics import InputError
from analytics.core import check_choice, listing
from analytics.tables import read_bytes
from analytics.tables.vocabulary import matching
from tailsight.data.deriving.editing import exchanged, with_recipe
from tailsight.data.deriving.recipe import Recipe
from tailsight.data.reading_options import READING_OPTIONS, ReadingOptions, SheetOptions
from tailsight.data.sources import Correction, Source, sheet_name
from tailsight.data.workspace import Preparation, Workspace
from tailsight.examples import EXAMPLES

Meanings = Mapping[str, str | Correction]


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
    if isinstance(path, pd.DataFrame | pd.Series):
        raise InputError("`read` takes a file's path. For a table in memory, use `from_frame`.")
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


def from_frame(frame: pd.DataFrame | pd.Series, name: str = "Data") -> Source:
    """Take a table that is already in memory, and decide what it means, as `read` does for a file.

    Parameters
    ----------
    frame : DataFrame or Series
        Its dates may be its index or a column. Its column labels become text.
    name : str, default "Data"
        What findings call the table.

    Returns
    -------
    Source
        The table, to pass to `workspace`. Correct what was detected with `corrected`.

    Examples
    --------
    >>> days = pd.bdate_range("2024-01-15", periods=4)
    >>> api.from_frame(pd.DataFrame({"Close": [100, 101.5, 99.8, 102]}, days)).kinds
    {'Close': 'price'}
    """
    if not isinstance(frame, pd.DataFrame | pd.Series):
        raise InputError("Pass a pandas DataFrame or Series. For a file, use `read`.")
    frame = pd.DataFrame(frame)
    if frame.columns.nlevels > 1:
        raise InputError("The columns have several levels of labels. Choose one level first.")
    has_row_labels = frame.index.name is not None or frame.index.dtype.kind not in "iu"
    content = frame.to_csv(index=has_row_labels).encode()
    # The text is ours, so the reader need not guess how it is written.
    source = Source.from_file(name, content, separator=",", decimal=".", header=True)
    if source.error:
        raise source.error
    return source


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


def workspace(*sources: Source, **preparation: str | bool | datetime.date | None) -> Workspace:
    """Put tables together, to be analysed as the dashboard would with all of them loaded.

    Parameters
    ----------
    *sources : Source
        The tables, each with a name of its own.
    **preparation : optional
        The Data page's settings: `start` and `end` as dates or "YYYY-MM-DD", `log`, `resample`,
        `gaps` and `drop_closed`. They mean the same as in `analytics.to_returns`.

    Returns
    -------
    Workspace
        Its `names` are the series that settings can name.
    """
    if not all(isinstance(source, Source) for source in sources):
        raise InputError("Pass tables from `read`, `from_frame` or `example`, one after another.")
    for end in ("start", "end"):
        if isinstance(day := preparation.get(end), datetime.date):
            preparation[end] = f"{day:%Y-%m-%d}"
    if len({source.name for source in sources}) < len(sources):
        raise InputError("Two of the files have the same name. Rename one.")
    return Workspace(sources, Preparation.from_values(preparation))


def require_workspace(tables: object) -> None:
    if not isinstance(tables, Workspace):
        raise InputError("Put the tables in a workspace first, as in `workspace(read(path))`.")


def derive(
    tables: Workspace,
    name: str,
    operation: str,
    of: str | Sequence[str] = (),
    *,
    table: str | None = None,
    **settings: str | bool | float | Sequence[float] | None,
) -> Workspace:
    """Add a column that is worked out from others, as the Data page does.

    Parameters
    ----------
    tables : Workspace
        The data.
    name : str
        The new column's name. A derived column of that name is replaced.
    operation : str
        "lag", "lead", "difference", "growth", "log", "spread", "ratio", "sum", "mean",
        "volatility", "quantile", "period" or "threshold".
    of : str or sequence of str
        The series that it is worked out from.
    table : str, optional
        The table that gets it. By default it is that of the first series, or the first with dates.
    **settings : optional
        Such as `rows`, `weights` or `yearly`. `tailsight list` describes them all.

    Returns
    -------
    Workspace
        A copy with the column, which every analysis can then be given by name.

    Examples
    --------
    >>> tables = api.workspace(api.example("Corporate bond yields"))
    >>> tables = api.derive(tables, "Credit spread", "spread", ["Baa yield", "Aaa yield"])
    >>> tables.meaning_of("Credit spread").description
    'yearly rate or spread in percent'
    """
    require_workspace(tables)
    recipe = Recipe.from_values({"name": name, "operation": operation, "of": of, **settings})
    return exchanged(tables, with_recipe(tables, recipe, table))
