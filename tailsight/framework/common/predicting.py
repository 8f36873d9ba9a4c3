"""The rows that a fitted regression is asked about: values that were typed, or a second table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics import InputError
from analytics.core import counted, listing
from analytics.generalised import as_labels
from analytics.tables.vocabulary import matching
from tailsight.data.account import Use
from tailsight.data.choosing.cases import Cases
from tailsight.data.choosing.conditions import Driver, driver_called
from tailsight.data.deriving.columns import DerivedColumns
from tailsight.data.deriving.editing import with_recipes_of
from tailsight.data.sources import Source
from tailsight.data.units import number_text, row_labels
from tailsight.data.uses import of_columns
from tailsight.data.workspace import Workspace
from tailsight.framework.common.amounts import parse_amount, split_entry
from tailsight.framework.settings import setting

_MOST_NAMED = 4


def new_table_setting() -> Any:
    return setting(
        None,
        "Table to predict",
        "A second table with a column for each driver. Beside a table of cases, it is by default "
        "the one that has all the drivers and no response.",
    )


@dataclass(frozen=True, eq=False)
class Box:
    """What a page needs to offer one driver for typing. `usual` is in force while it is empty."""

    driver: Driver
    usual: float | str
    choices: tuple[str, ...]
    help: str


def boxes_for(drivers: Iterable[Driver], table: pd.DataFrame, usual: pd.Series) -> list[Box]:
    """`table` holds the drivers by label, and `usual` one row of it. Both are as they are shown."""
    boxes = []
    for driver in drivers:
        column = table[driver.label].dropna()
        if driver.is_category:
            choices = tuple(sorted(column.unique()))
            boxes.append(Box(driver, usual[driver.label], choices, "One of its categories."))
        else:
            ends = " to ".join(map(number_text, (column.min(), column.max())))
            unit = " It is a return, in percent." if driver.scale != 1 else ""
            boxes.append(Box(driver, usual[driver.label], (), f"It has run from {ends}.{unit}"))
    return boxes


def typed_values(
    drivers: Sequence[Driver], entries: Iterable[str], setting: str
) -> dict[str, float | str]:
    """By label, the values of "NAME=VALUE" entries as they are shown, with returns in percent."""
    values: dict[str, float | str] = {}
    for entry in (entry for entry in entries if entry.strip()):
        name, text = _split_value(drivers, entry)
        driver = driver_called(drivers, name, setting)
        if driver.label in values:
            raise InputError(f"In the {setting}, {driver.label} has two values. Keep one.")
        if driver.is_category and text:
            values[driver.label] = " ".join(text.split())
            continue
        amount = parse_amount(entry, setting)
        meaning = driver.source.meanings[driver.heading]
        values[driver.label] = amount.number
        if amount.unit and driver.scale == 1 and not meaning.unit:
            raise InputError(f"{driver.label} is not known to be in {amount.unit}. Type a number.")
        if amount.unit:
            per_unit = driver.scale if driver.scale != 1 else meaning.per_unit
            values[driver.label] = amount.share * per_unit
    return values


def _split_value(drivers: Iterable[Driver], entry: str) -> tuple[str, str]:
    """As `split_entry`, where a category may itself hold an equals sign, as ">=5 years" does."""
    for driver in drivers:
        for name in (driver.label, driver.heading) if driver.is_category else ():
            if entry.startswith(f"{name}="):
                return name, entry.removeprefix(f"{name}=").strip()
    return split_entry(entry)


@dataclass(frozen=True, eq=False)
class NewRows:
    """A second table's `drivers` by label, as they are shown, with a name for each row."""

    table: str
    drivers: pd.DataFrame
    names: list[str]
    uses: list[Use]
    warnings: tuple[str, ...]


def new_rows_for(
    tables: Workspace, response: str, drivers: Sequence[Driver], chosen: str | None
) -> NewRows | None:
    """Those of the table chosen, or else of one that seems meant for it, if there is one."""
    home = tables.source_of(response)
    table = chosen or _guess_new_table(tables, home, response, drivers)
    return _rows_of_table(tables, home, drivers, table) if table else None


def _guess_new_table(
    tables: Workspace, home: Source, response: str, drivers: Sequence[Driver]
) -> str | None:
    """Beside cases, another table that has every driver and none of the outcomes."""
    if home.shape == "series":
        return None
    heading = tables.column_of(response)
    wanted = {driver.heading for driver in drivers if not home.is_derived(driver.heading)}
    for source in (source for source in tables.sources if source is not home and wanted):
        outcomes = matching([heading], source.frame).values()
        has_outcomes = any(source.frame[name].count() for name in outcomes)
        if len(matching(wanted, source.frame)) == len(wanted) and not has_outcomes:
            return source.name
    return None


def _rows_of_table(
    tables: Workspace, home: Source, drivers: Sequence[Driver], table: str
) -> NewRows:
    """The table is given the home table's derived columns, where it has what they need."""
    loaded = tables.source_named(table)
    if loaded is home:
        raise InputError(f"{table} is the table that is fitted. Choose another one to predict.")
    with_recipes = with_recipes_of(home, loaded)
    derived = DerivedColumns([with_recipes])
    source = derived.added_to(with_recipes)
    headings = {driver.label: _heading_in(source, driver, drivers) for driver in drivers}
    if absent := [label for label, heading in headings.items() if heading is None]:
        raise InputError(f"{table} lacks {listing(absent)}. Add those columns to predict it.")
    values = pd.DataFrame(
        {each.label: _as_shown(source, str(headings[each.label]), each) for each in drivers}
    )
    warnings = []
    if gaps := int(values.isna().any(axis=1).sum()):
        lacking = listing(values.columns[values.isna().any()])
        warnings.append(
            f"No prediction for {counted(gaps, 'row')} of {table}, for want of {lacking}."
        )
    read = [*headings.values(), *(name for c in derived.found.values() for _, name in c.inputs)]
    parts = {str(heading): "driver to predict from" for heading in read if heading in loaded.frame}
    uses = of_columns(loaded, parts, scale_free=parts)
    names = _row_names(tables, loaded, list(parts))
    return NewRows(table, values.reset_index(drop=True), names, uses, tuple(warnings))


def _heading_in(source: Source, driver: Driver, drivers: Sequence[Driver]) -> str | None:
    """A driver that comes at several lags needs a column for each."""
    is_alone = sum(other.heading == driver.heading for other in drivers) == 1
    names = [driver.label, f"{driver.heading} (lag {driver.lag})", *[driver.heading] * is_alone]
    return next(iter(matching(names, source.frame).values()), None)


def _as_shown(source: Source, heading: str, driver: Driver) -> pd.Series:
    column = source.frame[heading]
    if driver.is_category:
        return as_labels(column)
    if heading not in source.kinds:
        raise InputError(f"{heading} holds text in {source.name}. Correct its cells to numbers.")
    column = column.astype(float).replace([np.inf, -np.inf], np.nan)
    theirs, ours = source.meanings[heading], driver.source.meanings[driver.heading]
    is_sure = bool(theirs.unit) and not theirs.doubt
    if driver.scale == 1:
        return column * (ours.per_unit / theirs.per_unit) if is_sure and ours.unit else column
    if theirs.role == "price" and source.frequency:
        return 100 * column.where(column > 0).pct_change()
    if theirs.role == "return" or is_sure:
        return column * (100 / theirs.per_unit)
    if ours.role == "return":  # A few rows show no unit, so they have that of the first table.
        return column * (100 / ours.per_unit)
    raise InputError(
        f"The fit uses the returns of {driver.heading}, and {source.name} is not read as holding "
        "those. On the Data page, set that column's meaning to Return, with its unit."
    )


def _row_names(tables: Workspace, source: Source, drivers: Sequence[str]) -> list[str]:
    """By a key or a name of the table's own if it has one, and otherwise by date or number."""
    key = Cases.of(tables, source).key
    texts = source.frame.select_dtypes(exclude=["number", "datetime"]).drop(
        columns=drivers, errors="ignore"
    )
    naming = key or next((name for name in texts if texts[name].is_unique), None)
    if naming in source.frame:
        prefix = f"{naming} " if naming in source.kinds else ""
        return list((prefix + as_labels(source.frame[naming])).fillna(""))
    return [label.capitalize() for label in row_labels(source.frame.index)]


def like_fitted(rows: pd.DataFrame, fitted: pd.DataFrame) -> pd.DataFrame:
    """With numbers as floats, and categories as the `fitted` rows spell them in any case."""
    rows = rows.astype(dict.fromkeys(fitted.select_dtypes("number"), float))
    for name in fitted.select_dtypes(exclude="number"):
        known = {str(label).casefold(): label for label in fitted[name].dropna().unique()}
        is_new = ~rows[name].isin(fitted[name].unique())
        spelled = rows[name].astype("str").str.casefold().map(known).fillna(rows[name])
        rows[name] = rows[name].astype("str").mask(is_new, spelled)
    return rows


def remarks_on(rows: pd.DataFrame, fitted: pd.DataFrame, is_remote: Iterable[bool]) -> pd.Series:
    """For each row, why it lies beyond the `fitted` ones; empty if it does not."""
    rows = rows.reset_index(drop=True)
    remarks = pd.Series("", rows.index)
    for name, column in rows.items():
        if fitted[name].dtype.kind == "f":
            low, high = fitted[name].min(), fitted[name].max()
            slack = 1e-9 * (high - low)
            remarks[column > high + slack] += f"{name} is above its range. "
            remarks[column < low - slack] += f"{name} is below its range. "
        else:
            is_new = column.notna() & ~column.isin(fitted[name].unique())
            commonest = fitted[name].mode().iloc[0]
            remarks[is_new] += (
                f"The fit never saw {name} "
                + column[is_new].astype(str)
                + f", so it counts as {commonest}. "
            )
    remarks[(remarks == "") & np.fromiter(is_remote, bool)] = "The values never occurred together."
    return remarks.str.strip()


def extrapolation_warnings(names: Sequence[str], remarks: pd.Series) -> list[str]:
    flagged = [(name, remark) for name, remark in zip(names, remarks, strict=True) if remark]
    if not flagged:
        return []
    which = listing((name for name, _ in flagged), _MOST_NAMED)
    reasons = list(dict.fromkeys(remark for _, remark in flagged))[:_MOST_NAMED]
    return [f"These predictions are extrapolations, and unreliable: {which}. {' '.join(reasons)}"]
