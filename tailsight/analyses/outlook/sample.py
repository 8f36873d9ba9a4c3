"""The response and its conditions as the outlook takes them, with returns in percent."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analytics import InputError
from analytics.core import listing, require_variation
from analytics.regression import Terms
from analytics.tables import MONTHS_PER_PERIOD, on_the_calendar
from tailsight.analyses.outlook import choices
from tailsight.analyses.outlook.declaration import DECLARATION
from tailsight.analyses.outlook.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import cleaning, conditions, roles
from tailsight.data.choosing.conditions import Driver
from tailsight.data.choosing.explained import FEWEST_ROWS, without_redundant
from tailsight.data.row_order import require_one_sequence
from tailsight.data.units import Quantity, period_label, row_noun
from tailsight.data.uses import of_series, playing
from tailsight.data.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Sample:
    """`table` has a column for each of the `drivers`, and `x` the columns that `terms` makes of it.

    The last row is today's. Cases are in a fixed random order, and end on a typical one that has
    no outcome. `subject` is what a sentence calls the response.
    """

    drivers: tuple[Driver, ...]
    table: pd.DataFrame
    terms: Terms
    x: pd.DataFrame
    y: pd.Series
    subject: str
    suffix: str
    frequency: str
    is_cases: bool
    as_recorded: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def name(self) -> str:
        return str(self.y.name)

    @property
    def today(self) -> pd.Series:
        return self.table.iloc[-1:].astype(object).iloc[0]

    @property
    def noun(self) -> str:
        return row_noun(self.frequency)

    def quantity(self, value: float) -> Quantity:
        return Quantity.amount(value, self.suffix)

    def text(self, value: float) -> str:
        return self.quantity(value).text

    def heading(self, title: str) -> str:
        unit = self.suffix.strip()
        return f"{title} ({unit})" if unit and unit not in title else title

    def when(self, place: int) -> str:
        return period_label(self.y.index, place, self.frequency)

    def next_rows(self, count: int) -> pd.Index:
        """The dates of the rows to come, or their numbers from 0. Holidays are not known."""
        rows = self.y.index
        steps = np.arange(1, count + 1)
        if not isinstance(rows, pd.DatetimeIndex):
            return pd.Index(rows[-1] + steps)
        step = (rows[1:] - rows[:-1]).median()
        if self.frequency in MONTHS_PER_PERIOD:
            months = MONTHS_PER_PERIOD[self.frequency]
            step = (
                pd.offsets.MonthEnd(months)
                if rows[-1].is_month_end
                else pd.DateOffset(months=months)
            )
        elif self.frequency == "daily" and (rows.day_of_week < 5).all():
            step = pd.offsets.BDay()
        return pd.DatetimeIndex([rows[-1] + int(number) * step for number in steps])


def sample_for(tables: Workspace, settings: Settings) -> Sample:
    """For resolved settings."""
    response = roles.require_main(tables, settings.response)
    key = (Sample, response, settings.drivers, settings.own_value, settings.horizon == 0)
    return tables.memo.remember(key, lambda: _sample(tables, response, settings))


def uses_of(tables: Workspace, sample: Sample) -> list[Use]:
    numbers = [each.name for each in sample.drivers if not each.is_category]
    parts = {sample.name: "response"} | playing("driver", (n for n in numbers if n != sample.name))
    parts |= {name: f"{parts[name]}, as recorded" for name in sample.as_recorded if name in parts}
    rows = sample.y.index[:-1] if sample.is_cases else sample.y.index
    free = [
        n for n in parts if n in sample.as_recorded or not (n == sample.name or tables.is_return(n))
    ]
    found = of_series(tables, parts, rows, why="with gaps", scale_free=free)
    return found + conditions.category_uses(sample.drivers, found)


def _sample(tables: Workspace, response: str, settings: Settings) -> Sample:
    home, is_cases = tables.source_of(response), settings.horizon == 0
    drivers = _drivers(tables, response, settings)
    DECLARATION.limit.check(len(tables.series(response)), len(drivers) + is_cases)
    numbers = list(dict.fromkeys([response, *(d.name for d in drivers if not d.is_category)]))
    as_recorded = [name for name in numbers if choices.is_recorded(tables, response, name)]
    joined = tables.returns(numbers, as_recorded)
    returns = [name for name in numbers if tables.is_return(name) and name not in as_recorded]
    frame = joined.frame.assign(**{name: 100 * joined.frame[name] for name in returns})
    frame = conditions.with_categories(frame, drivers)
    frame = frame.rename(columns={driver.name: driver.label for driver in drivers})
    if not (is_cases or isinstance(frame.index, pd.DatetimeIndex)):
        require_one_sequence(home, "Load one series in order, or set the horizon to 0 for cases.")
    frequency = (tables.frequency(numbers) or "").partition(",")[0]
    warnings = list(tables.notes([name for name in numbers if name not in as_recorded]))
    labels = [driver.label for driver in drivers]
    if is_cases:
        warnings += cleaning.gap_warnings(frame)
        frame = frame.dropna()
    else:
        frame = _up_to_today(on_the_calendar(frame), response, labels, frequency, warnings)
    complete = frame.dropna()
    if len(complete) < FEWEST_ROWS:
        raise roles.ShapeError(
            f"Too few rows: {response} and its drivers are complete on {len(complete):,}, and at "
            f"least {FEWEST_ROWS} are needed. Use a longer history, or leave out series with gaps."
        )
    require_variation(complete[response].to_numpy(), response)
    if is_cases:
        frame = _shuffled_with_typical(frame, labels)

    terms = Terms.learn(complete[labels])
    # Today's value of the response is no copy of what follows it.
    outcomes = complete[response] if is_cases else complete[response].shift(-1).ffill()
    independent, more = without_redundant(terms.matrix(complete[labels]), outcomes, "drivers")
    terms = terms.only(independent.columns)
    kept = {name for parts in terms.made_of.values() for name in parts}
    drivers = [
        replace(each, scale=1.0) if each.name in as_recorded else each
        for each in drivers
        if each.label in kept
    ]
    table = frame[[driver.label for driver in drivers]]
    if not is_cases:
        warnings += _doubts_on_time(tables, response, numbers, joined.frame.index, as_recorded)
    is_of_prices = response in returns and tables.meaning_of(response).role == "price"
    return Sample(
        drivers=tuple(drivers),
        table=table,
        terms=terms,
        x=terms.matrix(table, independent.columns),
        y=frame[response],
        subject=f"the return of {response}" if is_of_prices else response,
        suffix=_suffix(tables, response, response in as_recorded),
        frequency=frequency if isinstance(frame.index, pd.DatetimeIndex) and not is_cases else "",
        is_cases=is_cases,
        as_recorded=tuple(as_recorded),
        warnings=(*warnings, *terms.coding.notes, *more),
        notes=joined.notes,
    )


def _doubts_on_time(
    tables: Workspace, response: str, names: list[str], rows: pd.Index, as_recorded: list[str]
) -> list[str]:
    home, period = tables.source_of(response), tables.preparation.period
    warnings = []
    if late := conditions.late_series(tables, response, names, rows):
        warnings.append(
            f"The latest value of {listing(late)} is missing: its file ends before that of "
            f"{response}, so the outlook starts from an earlier date. Load a newer one, or leave "
            "that driver out."
        )
    if choices.has_trend(tables, response):
        warnings.append(
            f"{response} has a steady trend, so its past levels say little of its risk. On the "
            "Data page, derive its growth, and choose that as the response."
        )
    is_a_level = response in as_recorded or not tables.meaning_of(response).is_outcome
    if is_a_level and period not in (None, home.frequency):
        warnings.append(
            f"Resampling takes the last value of {response} in each {row_noun(period)}, which is "
            "no average or total for it. Take the rows as recorded, and lengthen the horizon."
        )
    if conditions.holds_cases(home):
        warnings.append(
            f"The rows of {home.name} are read as cases, so the next rows are other cases. Set the "
            "horizon to 0, or correct the table's shape on the Data page."
        )
    return warnings


def _drivers(tables: Workspace, response: str, settings: Settings) -> list[Driver]:
    home = tables.source_of(response)
    names = [Driver.named(tables, home, name).name for name in settings.drivers]
    if settings.horizon == 0:
        names = [name for name in names if name != response]
    elif settings.own_value or response in names:
        names.insert(0, response)
    if not names:
        raise roles.ShapeError(f"Nothing drives {response}. Choose the drivers yourself.")
    drivers = [Driver.named(tables, home, name) for name in dict.fromkeys(names)]
    drivers = [replace(each, label=response) if each.name == response else each for each in drivers]
    if settings.horizon != 0:
        roles.require_known_in_time(tables, names)
        if texts := [driver.label for driver in drivers if driver.is_category]:
            raise InputError(
                f"A dated outlook takes numbers, and not the categories of {listing(texts)}. On "
                "the Data page, derive an indicator for a period or a threshold."
            )
    return drivers


def _suffix(tables: Workspace, response: str, is_recorded: bool) -> str:
    """A unit that was only guessed from the size of the values is not claimed."""
    meaning = tables.meaning_of(response)
    if is_recorded:
        return "%" if meaning.unit == "percent" and not meaning.doubt else ""
    if tables.is_return(response):
        return "%"
    return {"percent": "%", "bp": " bp"}.get(meaning.unit) or tables.units([response]).suffix


def _up_to_today(
    frame: pd.DataFrame, response: str, labels: list[str], frequency: str, warnings: list[str]
) -> pd.DataFrame:
    """From the first row with every driver to the last. Series are seldom published together."""
    ready = np.flatnonzero(frame[labels].notna().all(axis=1))
    if not len(ready):
        return frame.iloc[:0]
    later = frame.iloc[ready[-1] + 1 :].dropna(how="all")
    if len(later):
        absent = [label for label in labels if pd.isna(later[label].iloc[-1])]
        last = period_label(later.index, -1, frequency)
        today = period_label(frame.index, ready[-1], frequency)
        warnings.append(
            f"The latest value of {listing(absent)} is missing, so the outlook starts from {today} "
            f"and not from {last}. Fill it in or leave that driver out, or type the newer figures "
            "as a scenario."
        )
    frame = frame.iloc[ready[0] : ready[-1] + 1]
    warnings += cleaning.gap_warnings(frame)
    if frame[response].loc[: frame[response].last_valid_index()].hasnans:
        warnings.append(f"The outcomes that span a gap in {response} are left out too.")
    return frame


def _shuffled_with_typical(frame: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    frame = frame.iloc[np.random.default_rng(0).permutation(len(frame))]
    typical = pd.DataFrame([conditions.typical_row(frame[labels])], frame.index[:1])
    return pd.concat([frame, typical.astype(frame[labels].dtypes)])
