"""A recipe's inputs, made ready: in one form for returns, on one table's rows, and in order."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analytics import InputError, Meaning, Returns, join_returns, to_returns
from analytics.core import choose_among
from analytics.tables import MONTHS_PER_PERIOD, calendar_places, when_known
from analytics.tables.meaning import PERIODS_PER_YEAR, closed_rows, detect_frequency
from analytics.tables.vocabulary import matching
from tailsight.data.deriving.operations import PERCENT_RETURN, Operand
from tailsight.data.deriving.recipe import OPERATIONS, Recipe
from tailsight.data.row_order import panel_key, row_dates
from tailsight.data.sources import Source


def as_operand(recipe: Recipe, source: Source, column: Operand, has_units: bool) -> Operand:
    """Returns become simple ones in percent, as do prices if the recipe takes their returns.

    A lag or a lead repeats the numbers as they are recorded. So does a return that meets a column
    with no unit, which `has_units` denies, since that is more likely written in the same way.
    """
    meaning = column.meaning
    values = column.values.astype(float).replace([np.inf, -np.inf], np.nan)
    if meaning.kind == "unused":
        meaning = Meaning("level")
    if recipe.operation in ("lag", "lead"):
        return Operand(values, meaning, column.words)
    if meaning.role == "return" and not has_units:
        return Operand(values, Meaning("level"), column.words)
    if meaning.role == "return":
        fractions = values / meaning.per_unit
        if source.recorded_as_log:
            fractions = np.expm1(fractions)
        return Operand(100 * fractions, replace(PERCENT_RETURN, bad=meaning.bad), column.words)
    if meaning.role == "price" and recipe.takes_returns:
        returns = to_returns(values.to_frame("price"), {"price": "price"}).frame["price"]
        words = f"the return of {column.words}"
        return Operand(100 * returns.reindex(values.index), PERCENT_RETURN, words)
    return Operand(values, meaning, column.words)


def on_rows_of(home: Source, other: Source, column: Operand) -> Operand:
    """Another table's column, as it was known on each of the home table's dates."""
    if not (home.frequency and other.frequency):
        raise InputError(
            f"{home.name} and {other.name} can only be lined up if both are series by date. Put "
            "the columns in one file."
        )
    ours_a_year, theirs_a_year = (PERIODS_PER_YEAR.get(s.frequency or "", 0) for s in (home, other))
    if 0 < theirs_a_year < min(ours_a_year, PERIODS_PER_YEAR["daily"]):
        raise InputError(
            f"{other.name} is {other.frequency}, and {home.name} is {home.frequency}. Derive the "
            f"column in {other.name}, by naming its column first."
        )
    rows = open_rows(home)
    theirs = column.values.loc[open_rows(other)]
    if theirs.index.equals(rows):
        return replace(column, values=theirs.reindex(home.frame.index))
    is_return = column.meaning.role == "return"
    if home.frequency == other.frequency and not (is_return or column.meaning.is_money):
        lined_up = when_known(theirs)
    else:
        scale = 100 if is_return else 1
        ours = Returns(pd.DataFrame({"home": 0.0}, rows), frozenset(["home"]), log=False)
        plain = frozenset([] if is_return else ["other"])
        summed = frozenset(["other"] if column.meaning.is_money else [])
        part = Returns((theirs / scale).to_frame("other"), plain, log=False, summed=summed)
        lined_up = scale * join_returns([ours, part]).frame["other"]
    known = when_known(pd.Series(0.0, rows)).index
    values = lined_up.reindex(known).set_axis(rows)
    return replace(column, values=values.reindex(home.frame.index))


def open_rows(source: Source) -> pd.Index:
    """All but the blank weekends and holidays, which count as no rows."""
    return source.frame.index[~closed_rows(source.frame.select_dtypes("number"))]


@dataclass(frozen=True, eq=False)
class RowOrder:
    """The rows that count, oldest first.

    `places` numbers them on the calendar, where that is known. `groups` tells apart the firms of a
    panel. `frequency` is that of the dates, if it is regular.
    """

    rows: pd.Index
    places: pd.Series | None = None
    groups: pd.Series | None = None
    frequency: str | None = None


def row_order(recipe: Recipe, source: Source) -> RowOrder:
    rows = open_rows(source)
    if "rows" not in OPERATIONS[recipe.operation].options:
        return RowOrder(rows)
    groups = None
    if recipe.within:
        heading = matching([recipe.within], source.frame).get(recipe.within)
        if heading is None:
            raise InputError(
                f"{source.name} has no column {recipe.within}. {choose_among(source.frame)}"
            )
        groups = source.frame[heading]
    if (dates := row_dates(source)) is None:
        return RowOrder(rows, groups=groups)
    if not source.frequency:
        rows = dates.dropna().sort_values(kind="stable").index
    dates = dates.loc[rows]
    groups = None if groups is None else groups.loc[rows]
    if pd.DataFrame({"date": dates, "group": groups}).duplicated().any():
        if source.shape == "events" and (recipe.within or not panel_key(source)):
            return RowOrder(rows, groups=groups)
        raise InputError(
            "Several rows share a date, so none of them is the row before. Under "
            f'"{Recipe.spec("within").label}", name the column that tells them apart.'
        )
    distinct = pd.DatetimeIndex(dates.unique())
    frequency = source.frequency or detect_frequency(distinct)
    if frequency not in MONTHS_PER_PERIOD:
        return RowOrder(rows, None, groups, frequency)
    places = pd.Series(calendar_places(distinct)[distinct.get_indexer(dates)], rows)
    return RowOrder(rows, places, groups, frequency)
