"""A response's drivers as one table, in which numbers and categories stand side by side."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from analytics import InputError
from analytics.core import choose_among
from analytics.generalised import as_labels
from analytics.tables import when_known
from analytics.tables.vocabulary import is_named, matching
from tailsight.data.account import Use
from tailsight.data.choosing.cases import Cases
from tailsight.data.choosing.table_choice import measurements
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace

_SHAPES_OF_CASES = ("cases", "list")
_NEARLY_A_ROW = 0.9


@dataclass(frozen=True, eq=False)
class Driver:
    """One column of a regression's table of drivers.

    Attributes
    ----------
    label : str
        What the findings call it. A column of the response's own table needs no table's name.
    name : str
        The series in the workspace, or the `heading` of a column of text.
    scale : float
        100 for a return, which is held as a fraction and shown in percent; otherwise 1.
    """

    label: str
    name: str
    source: Source
    heading: str
    is_category: bool = False
    scale: float = 1.0
    lag: int = 0

    @classmethod
    def named(
        cls, tables: Workspace, home: Source, name: str, categories: Collection[str] = ()
    ) -> "Driver":
        """Text comes from the `home` table. Numbers are categories only if the user says so."""
        if text := matching([name], text_columns(home)).get(name):
            return cls(text, text, home, text, is_category=True)
        if name not in tables:
            name = tables.spelled(f"{name} ({home.name})") or tables.spelled(name) or name
        source, meaning = tables.source_of(name), tables.meaning_of(name)
        is_category = name in categories or (meaning.stated and meaning.role == "category")
        scale = 1.0 if is_category else tables.units([name]).scale
        heading = tables.column_of(name)
        label = heading if source is home and heading not in tables else name
        return cls(label, name, source, heading, is_category, scale)


def text_columns(source: Source) -> list[str]:
    return list(source.frame.select_dtypes(exclude=["number", "datetime"]))


def driver_options(tables: Workspace, response: str | None) -> list[str]:
    """Every series, and then the text of the response's table."""
    texts = text_columns(tables.source_of(response)) if response and response in tables else []
    return list(dict.fromkeys([*tables.names, *texts]))


def holds_cases(source: Source) -> bool:
    """Whether the order of its rows means nothing."""
    return source.shape in _SHAPES_OF_CASES


def outcome_of_cases(tables: Workspace, usual: str | None) -> str | None:
    """Outside dated series: the column that a second table lacks, or one named like an outcome."""
    if usual is None or (source := tables.source_of(usual)).shape == "series":
        return usual
    names = measurements(tables).get(source.name, [])
    for other in (other for other in tables.loaded if other.name != source.name):
        headings = list((source.as_loaded or source).frame)
        shared = matching(headings, other.frame.dropna(axis=1, how="all"))
        lacking = [name for name in names if tables.column_of(name) not in shared]
        if len(lacking) == 1 and 2 * len(shared) >= len(headings):
            return lacking[0]
    named = (name for name in names if is_named(tables.column_of(name), "outcome", "lgd"))
    return usual if tables.meaning_of(usual).is_outcome else next(named, usual)


def late_series(
    tables: Workspace, response: str, names: Sequence[str], rows: pd.Index
) -> list[str]:
    """Those of other tables that end so early that joining cut off the response's latest rows."""
    if not isinstance(rows, pd.DatetimeIndex) or len(rows) < 2:
        return []

    def last_day(name: str) -> pd.Timestamp:
        return when_known(tables.series(name)).index.max()

    joined, latest = when_known(rows.to_series()).index, last_day(response)
    if not latest - joined[-1] >= _NEARLY_A_ROW * (joined[1:] - joined[:-1]).median():
        return []
    home = tables.source_of(response)
    return [n for n in names if tables.source_of(n) is not home and last_day(n) < latest]


def guess_categories(tables: Workspace, source: Source, *taken: str | None) -> list[str]:
    """The text that repeats, and the columns of two values, in a table that is no dated series."""
    if source.shape == "series" or source not in tables.sources:
        return []
    names = {tables.column_of(name): name for name in tables.names_in(source)}
    headings = Cases.of(tables, source).guess_drivers().names
    found = [
        names.get(heading, heading)
        for heading in headings
        if heading in source.meanings and source.meanings[heading].role == "category"
    ]
    return [name for name in found if name not in taken]


def driver_called(drivers: Sequence[Driver], typed: str, setting: str) -> Driver:
    """By its label or, if no other driver shares it, by its name or heading."""
    for attribute in ("label", "name", "heading"):
        spellings = [getattr(driver, attribute) for driver in drivers]
        found = matching([typed], set(spellings)).get(typed)
        if spellings.count(found) == 1:
            return drivers[spellings.index(found)]
    labels = [driver.label for driver in drivers]
    raise InputError(f"In the {setting}, {typed} is not one of the drivers. {choose_among(labels)}")


def with_categories(frame: pd.DataFrame, drivers: Iterable[Driver]) -> pd.DataFrame:
    """Prepared series with the categories beside them, each as it stood on the row's date."""
    labels = {each.name: _labels_on(each, frame.index) for each in drivers if each.is_category}
    return frame.assign(**labels)


def _labels_on(driver: Driver, rows: pd.Index) -> pd.Series:
    labels = as_labels(driver.source.frame[driver.heading])
    is_dated = isinstance(rows, pd.DatetimeIndex)
    if is_dated != isinstance(labels.index, pd.DatetimeIndex):
        raise InputError(
            f"{driver.heading} cannot be lined up with the response's rows. Leave it out, or on "
            "the Data page take the rows as recorded."
        )
    if is_dated and not rows.isin(labels.index).all():
        return when_known(labels).reindex(rows, method="ffill").astype("category")
    return labels.reindex(rows).astype("category")


def category_uses(drivers: Iterable[Driver], of_numbers: Sequence[Use]) -> list[Use]:
    """Categories are used on the rows on which their table's numbers are."""
    uses = []
    for driver in (driver for driver in drivers if driver.is_category):
        beside = [use.rows for use in of_numbers if use.source is driver.source]
        rows = beside[0] if beside else driver.source.frame[driver.heading].notna().to_numpy()
        uses.append(Use(driver.source, {driver.heading: "category"}, rows, "with gaps", True))
    return uses


def typical_row(table: pd.DataFrame) -> pd.Series:
    """Each number's median, and each category's commonest."""
    return pd.Series(
        {
            name: column.median() if column.dtype.kind == "f" else column.mode().iloc[0]
            for name, column in table.items()
        },
        dtype=object,
    )
