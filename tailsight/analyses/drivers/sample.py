"""The response and its drivers, lagged, coded and cleared of gaps, with the rows still to come."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analytics import InputError
from analytics.core import counted, listing
from analytics.regression import Terms
from analytics.tables import on_the_calendar
from tailsight.analyses.drivers.choices import (
    cluster_column,
    coding_of,
    drivers_in_force,
    may_have_drivers,
    usual_order,
)
from tailsight.analyses.drivers.declaration import DECLARATION
from tailsight.analyses.drivers.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import cleaning, conditions, roles
from tailsight.data.choosing.conditions import Driver
from tailsight.data.choosing.explained import Explained, complete_rows, without_redundant
from tailsight.data.row_order import require_one_sequence
from tailsight.data.units import period_label, row_labels, row_noun
from tailsight.data.uses import of_series, playing
from tailsight.data.workspace import Workspace

_DECIDING = (
    *("response", "drivers", "lag", "lags", "own_lags", "categories", "guess_cases"),
    *("interactions", "splines", "spline_size", "weights", "order"),
)


@dataclass(frozen=True, eq=False)
class Sample(Explained):
    """`x` holds the columns that `terms` makes of `table`, which has one for each of the `drivers`.

    Attributes
    ----------
    coding : dict
        The arguments with which `terms` were learnt.
    coming : DataFrame
        The drivers of the rows that have no response yet, by the rows' names.
    is_shuffled : bool
        Whether the rows are cases, which are then in a fixed random order.
    """

    drivers: tuple[Driver, ...]
    table: pd.DataFrame
    terms: Terms
    coding: dict[str, Any]
    weights: pd.Series | None
    coming: pd.DataFrame
    is_shuffled: bool

    @property
    def lead(self) -> int:
        """The rows by which every driver comes before the response. Above 0, the fit forecasts."""
        return min(driver.lag for driver in self.drivers)

    @cached_property
    def scales(self) -> pd.Series:
        return pd.Series({driver.label: driver.scale for driver in self.drivers})

    def as_shown(self, table: pd.DataFrame) -> pd.DataFrame:
        """Drivers with their returns in percent."""
        return _scaled(table, self.scales)

    def as_fitted(self, table: pd.DataFrame) -> pd.DataFrame:
        """Drivers with their returns back as fractions."""
        return _scaled(table, 1 / self.scales)

    def drivers_of(self, columns: Sequence[str]) -> list[str]:
        """The labels of the drivers from which some columns are made."""
        return list(
            dict.fromkeys(name for column in columns for name in self.terms.made_of[column])
        )

    def coded_by_first(self, rows: int) -> pd.DataFrame:
        """As `x`, with knots and categories that no later row has a say in."""
        if self.is_shuffled or not (self.terms.splines or self.terms.coding.seen):
            return self.x
        return Terms.learn(self.table.iloc[:rows], **self.coding).matrix(self.table)


def _scaled(table: pd.DataFrame, factors: pd.Series) -> pd.DataFrame:
    """All columns at once, as there may be thousands. Those with a factor of 1 may hold text."""
    factors = factors[factors != 1]
    parts = [table[factors.index] * factors, table.drop(columns=factors.index)]
    return pd.concat(parts, axis=1)[table.columns]


def sample_for(tables: Workspace, settings: Settings) -> Sample:
    """For resolved settings."""
    if not (settings.response and may_have_drivers(tables, settings)):
        roles.require_series(tables, 2)
    response = roles.require_main(tables, settings.response)
    cluster = cluster_column(tables, settings)
    key = (Sample, cluster, *(getattr(settings, name) for name in _DECIDING))
    return tables.memo.remember(key, lambda: _sample(tables, response, settings))


def uses_of(tables: Workspace, sample: Sample, weights: str | None) -> list[Use]:
    numbers = [driver.name for driver in sample.drivers if not driver.is_category]
    others = playing("driver", numbers) | playing("weight", [weights])
    parts = {sample.name: "response"} | {n: p for n, p in others.items() if n != sample.name}
    y = tables.returns(list(parts)).frame[sample.name]
    y = on_the_calendar(y) if any(driver.lag for driver in sample.drivers) else y
    grid, fitted = y.index, y.index.get_indexer(sample.y.index)
    places = np.append(fitted, len(grid) + np.arange(sample.lead))
    if len(sample.coming) > sample.lead:
        is_late = np.arange(len(grid)) > (-1 if sample.is_shuffled else fitted.max())
        places = np.append(places, np.flatnonzero(y.isna().to_numpy() & is_late))
    lags = {0, *(driver.lag for driver in sample.drivers)}
    places = np.unique(np.concatenate([places - lag for lag in lags]))
    rows = grid[places[(places >= 0) & (places < len(grid))]]
    passed_over = [name for name in sample.passed_over if name in tables]
    reasons = dict.fromkeys(passed_over, "too short, constant or redundant")
    # Returns of another frequency are compounded, so a doubt about them is no matter of scale.
    frequency = tables.frequency(parts)
    free = [
        name
        for name in parts
        if name != sample.name
        and not (
            tables.is_return(name) and frequency and tables.source_of(name).frequency != frequency
        )
    ]
    found = of_series(tables, parts, rows, scale_free=free, passed_over=reasons)
    return found + conditions.category_uses(sample.drivers, found)


def _sample(tables: Workspace, response: str, settings: Settings) -> Sample:
    home = tables.source_of(response)
    drivers = drivers_in_force(tables, settings)
    DECLARATION.limit.check(len(tables.series(response)), 1 + len(drivers))
    longest = max(driver.lag for driver in drivers)
    if longest:
        roles.require_known_in_time(tables, (driver.name for driver in drivers))
    numbers = [driver.name for driver in drivers if not driver.is_category]
    joined = tables.returns([response, *numbers, *filter(None, [settings.weights])])
    frame = conditions.with_categories(joined.frame, drivers)
    if longest and not isinstance(frame.index, pd.DatetimeIndex):
        require_one_sequence(home, "Derive the lags on the Data page, which can keep firms apart.")
    frame = on_the_calendar(frame) if longest else frame
    y = frame[response]
    lagged = _lagged(frame, drivers)
    table = lagged.iloc[: len(frame)].set_axis(frame.index)

    weights, warnings = _weights(tables, settings.weights, frame)
    if weights is not None:
        table, y = table[weights > 0], y[weights > 0]
    is_guess = not settings.drivers
    table, y, more = complete_rows(tables, table, y, "drivers", is_guess, [response, *numbers])
    warnings += more
    candidates, drivers = drivers, [driver for driver in drivers if driver.label in table]
    if is_guess:
        labels = [driver.heading for driver in candidates if driver.is_category]
        warnings += cleaning.unusable_columns(tables, numbers, but=labels)

    order = settings.order or usual_order(home, drivers)
    if longest and conditions.holds_cases(home):
        warnings.append(
            f"The rows of {home.name} are read as cases, and a lag takes the row above, whichever "
            "case that is. To lag within each firm, derive the column on the Data page."
        )
    if order == "random":
        shuffled = np.random.default_rng(0).permutation(len(y))
        table, y = table.iloc[shuffled], y.iloc[shuffled]

    coding = coding_of(drivers, settings)
    terms = Terms.learn(table, **coding)
    x, more = without_redundant(terms.matrix(table), y, "drivers")
    warnings += [*terms.coding.notes, *more]
    used = {name for column in x for name in terms.made_of[column]}
    if len(used) < len(drivers):
        drivers = [driver for driver in drivers if driver.label in used]
        terms = terms.only(x.columns)
        coding = coding_of(drivers, settings, strict=False)
    labels = [driver.label for driver in drivers]
    in_use = [response, *(driver.name for driver in drivers if not driver.is_category)]
    units = tables.units(in_use)
    coming = _coming(lagged[labels], frame[response], order, tables.frequency(in_use))
    if len(coming) and (late := conditions.late_series(tables, response, numbers, frame.index)):
        coming = coming.iloc[:0]
        warnings.append(
            f"There is no forecast, since the latest value of {listing(late)} is missing: its file "
            f"ends before that of {response}. Load a newer one, or leave that driver out."
        )
    return Sample(
        x=x,
        y=y,
        units=units,
        shown=units.scale / _column_scales(terms, drivers)[x.columns],
        warnings=tuple(warnings),
        notes=joined.notes,
        passed_over=tuple({each.name for each in candidates} - {each.name for each in drivers}),
        drivers=tuple(drivers),
        table=table[labels],
        terms=terms,
        coding=coding,
        weights=None if weights is None else weights.loc[y.index],
        coming=coming,
        is_shuffled=order == "random",
    )


def driver_table(tables: Workspace, response: str, drivers: Sequence[Driver]) -> pd.DataFrame:
    """The drivers, each at its lag, on every row of the response."""
    numbers = [driver.name for driver in drivers if not driver.is_category]
    frame = conditions.with_categories(tables.returns([response, *numbers]).frame, drivers)
    if not drivers:
        return frame[[]]
    frame = on_the_calendar(frame) if any(driver.lag for driver in drivers) else frame
    return _lagged(frame, drivers).iloc[: len(frame)].set_axis(frame.index)


def _lagged(frame: pd.DataFrame, drivers: Sequence[Driver]) -> pd.DataFrame:
    """By position, and with the rows after the last for which every driver is already known."""
    lead = min(driver.lag for driver in drivers)
    longer = frame.reset_index(drop=True).reindex(range(len(frame) + lead))
    if len({driver.lag for driver in drivers}) == 1:  # At once, as there may be thousands.
        names = [driver.name for driver in drivers]
        return longer[names].shift(lead).set_axis([each.label for each in drivers], axis=1)
    return pd.DataFrame({each.label: longer[each.name].shift(each.lag) for each in drivers})


def _weights(
    tables: Workspace, name: str | None, frame: pd.DataFrame
) -> tuple[pd.Series | None, list[str]]:
    if name is None:
        return None, []
    if tables.is_return(name):
        raise InputError(
            f"{name} is read as prices or returns, so it cannot weight the rows. On the Data page, "
            "set its meaning to Size."
        )
    weights = frame[name]
    if (weights < 0).any() or not (weights > 0).any():
        raise InputError(
            f"The weights in {name} must not be negative, nor all zero. Choose others."
        )
    if idle := int((~(weights > 0)).sum()):
        return weights, [f"Left out {counted(idle, 'row')} with no weight in {name}."]
    return weights, []


def _column_scales(terms: Terms, drivers: Sequence[Driver]) -> pd.Series:
    """A curve's columns have no unit, and a product has those of both its factors."""
    scales = {driver.label: driver.scale for driver in drivers}
    return pd.Series(
        {
            column: 1.0 if terms.is_curved(column) else np.prod([scales[name] for name in names])
            for column, names in terms.made_of.items()
        }
    )


def _coming(lagged: pd.DataFrame, y: pd.Series, order: str, frequency: str | None) -> pd.DataFrame:
    """Cases without a response, or the rows after the last response."""
    is_open = y.isna().to_numpy()
    if order != "random":
        is_open = is_open & (np.arange(len(y)) > y.index.get_loc(y.last_valid_index()))
    is_open = is_open & lagged.iloc[: len(y)].notna().any(axis=1).to_numpy()
    names = [label.capitalize() for label in row_labels(y.index[is_open])]
    last, noun = period_label(y.index, -1, frequency), row_noun(frequency)
    ahead = range(1, len(lagged) - len(y) + 1)
    names += [f"{counted(n, noun) if n > 1 else f'The {noun}'} after {last}" for n in ahead]
    return lagged[np.append(is_open, np.ones(len(ahead), bool))].set_axis(names)
