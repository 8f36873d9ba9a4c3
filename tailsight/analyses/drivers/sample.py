"""The response and its drivers, lagged, coded and cleared of gaps, with the rows still to come."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analytics import InputError
from analytics.core import counted
from analytics.regression import Terms
from tailsight.analyses.drivers.declaration import DECLARATION
from tailsight.analyses.drivers.settings import LONGEST_LAG, Settings, split_pair
from tailsight.data.account import Use
from tailsight.data.choosing import cleaning, conditions, roles
from tailsight.data.choosing.conditions import Driver, driver_called
from tailsight.data.choosing.explained import Explained, complete_rows, without_redundant
from tailsight.data.sources import Source
from tailsight.data.units import row_labels
from tailsight.data.uses import of_series, playing
from tailsight.data.workspace import Workspace
from tailsight.framework.common.amounts import split_entry
from tailsight.framework.common.resampling import cluster_options

_DECIDING = (
    *("response", "drivers", "lag", "lags", "own_lags", "categories", "guess_categories"),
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

    @property
    def scales(self) -> pd.Series:
        return pd.Series({driver.label: driver.scale for driver in self.drivers})

    def as_shown(self, table: pd.DataFrame, power: int = 1) -> pd.DataFrame:
        """Drivers with their returns in percent or, with a `power` of -1, back as fractions."""
        scales = self.scales[self.scales != 1]
        return table.assign(**{name: table[name] * scale**power for name, scale in scales.items()})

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


def sample_for(tables: Workspace, settings: Settings) -> Sample:
    """For resolved settings."""
    if not (settings.response and _other_drivers(tables, settings)):
        roles.require_series(tables, 2)
    response = roles.require_main(tables, settings.response)
    cluster = _cluster(tables, settings)
    key = (Sample, cluster, *(getattr(settings, name) for name in _DECIDING))
    return tables.memo.remember(key, lambda: _sample(tables, response, settings))


def drivers_in_force(tables: Workspace, settings: Settings) -> list[Driver]:
    """Those chosen or guessed, each at every one of its lags, and then the response's own past."""
    response = roles.require_main(tables, settings.response)
    home = tables.source_of(response)

    def named(name: str) -> Driver:
        return Driver.named(tables, home, name, settings.categories)

    lags: dict[str, list[int]] = {}
    for entry in filter(str.strip, settings.lags):
        name, lag = _lag_in(entry)
        lags.setdefault(named(name).name, []).append(lag)
    names = [named(name).name for name in settings.drivers or _guessed(tables, settings)]
    first_own = max(1, settings.lag)
    own = list(range(first_own, first_own + settings.own_lags))
    if response in names or own:
        lags[response] = [*lags.get(response, own or [first_own]), *own]
    if 0 in lags.get(response, ()):
        raise InputError(f"{response} cannot explain itself. Give it a lag of 1 or more.")
    drivers = []
    for name in dict.fromkeys([*names, *lags]):
        for lag in sorted(set(lags.get(name, [settings.lag]))):
            label = f"{name} (lag {lag})" if name in lags and lag else name
            drivers.append(replace(named(name), label=label, lag=lag))
    if not drivers:
        raise roles.ShapeError(f"No series goes with {response}. Choose the drivers yourself.")
    return drivers


def uses_of(tables: Workspace, sample: Sample, weights: str | None) -> list[Use]:
    numbers = [driver.name for driver in sample.drivers if not driver.is_category]
    others = playing("driver", numbers) | playing("weight", [weights])
    parts = {sample.name: "response"} | {n: p for n, p in others.items() if n != sample.name}
    grid = tables.returns(list(parts)).frame.index
    places = np.append(grid.get_indexer(sample.y.index), len(grid) + np.arange(sample.lead))
    if len(sample.coming) > sample.lead:
        unknown = tables.returns(list(parts)).frame[sample.name].isna().to_numpy()
        is_late = np.arange(len(grid)) > (
            -1 if sample.is_shuffled else places[: len(sample.y)].max()
        )
        places = np.append(places, np.flatnonzero(unknown & is_late))
    lags = {0, *(driver.lag for driver in sample.drivers)}
    places = np.unique(np.concatenate([places - lag for lag in lags]))
    rows = grid[places[(places >= 0) & (places < len(grid))]]
    passed_over = [name for name in sample.passed_over if name in tables]
    reasons = dict.fromkeys(passed_over, "too short, constant or redundant")
    free = [name for name in parts if name != sample.name]
    found = of_series(tables, parts, rows, scale_free=free, passed_over=reasons)
    return found + conditions.category_uses(sample.drivers, found)


def _other_drivers(tables: Workspace, settings: Settings) -> bool:
    """Whether there may be drivers, though the tables have only one numeric series."""
    if settings.drivers or settings.lags or settings.own_lags:
        return True
    home = tables.source_of(str(settings.response))
    return settings.guess_categories and bool(conditions.guess_categories(tables, home))


def _cluster(tables: Workspace, settings: Settings) -> str | None:
    if settings.intervals != "cluster":
        return None
    return settings.clusters or next(iter(cluster_options(tables, settings.response)), None)


def _guessed(tables: Workspace, settings: Settings) -> list[str]:
    response = str(settings.response)
    home = tables.source_of(response)
    names = roles.drivers(tables, response, ())
    if settings.guess_categories:
        categories = conditions.guess_categories(tables, home, response, _cluster(tables, settings))
        if categories and home.shape != "series":  # Another file's rows are other cases.
            names = [name for name in names if tables.source_of(name) is home]
        names += categories
    return [name for name in names if name != settings.weights]


def _lag_in(entry: str) -> tuple[str, int]:
    name, rows = split_entry(entry)
    if not (name and rows.isdecimal() and int(rows) <= LONGEST_LAG):
        raise InputError(
            f"Write each of the lags as a driver and a number of rows from 0 to {LONGEST_LAG}, "
            f"such as VIX=2, not {entry.strip()!r}."
        )
    return name, int(rows)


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
    y = joined.frame[response]
    lagged = _lagged(frame, drivers)
    table = lagged.iloc[: len(frame)].set_axis(frame.index)

    weights, warnings = _weights(tables, settings.weights, joined.frame)
    if weights is not None:
        table, y = table[weights > 0], y[weights > 0]
    is_guess = not settings.drivers
    table, y, more = complete_rows(tables, table, y, "drivers", is_guess, [response, *numbers])
    warnings += more
    candidates, drivers = drivers, [driver for driver in drivers if driver.label in table]
    if is_guess:
        labels = [driver.heading for driver in candidates if driver.is_category]
        warnings += cleaning.unusable_columns(tables, numbers, but=labels)

    order = settings.order or _usual_order(home, drivers)
    if longest and conditions.holds_cases(home):
        warnings.append(
            f"The rows of {home.name} are read as cases, and a lag takes the row above, whichever "
            "case that is. To lag within each firm, derive the column on the Data page."
        )
    if order == "random":
        shuffled = np.random.default_rng(0).permutation(len(y))
        table, y = table.iloc[shuffled], y.iloc[shuffled]

    coding = _coding(drivers, settings)
    terms = Terms.learn(table, **coding)
    x, more = without_redundant(terms.matrix(table), y, "drivers")
    warnings += [*terms.coding.notes, *more]
    used = {name for column in x for name in terms.made_of[column]}
    if len(used) < len(drivers):
        drivers = [driver for driver in drivers if driver.label in used]
        terms = terms.only(x.columns)
        coding = _coding(drivers, settings, strict=False)
    labels = [driver.label for driver in drivers]
    units = tables.units([response, *(driver.name for driver in drivers if not driver.is_category)])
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
        coming=_coming(lagged[labels], joined.frame[response], order),
        is_shuffled=order == "random",
    )


def _usual_order(home: Source, drivers: Sequence[Driver]) -> str:
    has_categories = home.shape == "scenarios" and any(each.is_category for each in drivers)
    is_lagged = any(driver.lag for driver in drivers)
    return (
        "random" if (conditions.holds_cases(home) or has_categories) and not is_lagged else "time"
    )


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


def _coding(drivers: Sequence[Driver], settings: Settings, strict: bool = True) -> dict[str, Any]:
    """The arguments of `Terms.learn`. A name stands for a driver at its shortest lag."""
    first = list({driver.name: driver for driver in reversed(drivers)}.values())

    def label(name: str, setting: str) -> str | None:
        for among in (drivers, first):
            try:
                return driver_called(among, name, setting).label
            except InputError:
                if strict and among is first:
                    raise
        return None

    interactions = []
    for entry in filter(str.strip, settings.interactions):
        names = split_pair(entry)
        if not all(names):
            raise InputError(f"Write each interaction as two drivers, as in A*B, not {entry!r}.")
        pair = [label(name, "interactions") for name in names]
        if pair[0] and pair[0] == pair[1]:
            raise InputError(f"{pair[0]} cannot interact with itself. Give it a curve.")
        if all(pair) and tuple(pair[::-1]) not in interactions:
            interactions.append(tuple(pair))
    return {
        "interactions": interactions,
        "splines": list(filter(None, (label(name, "curves") for name in settings.splines))),
        "spline_size": settings.spline_size,
        "scales": pd.Series({driver.label: driver.scale for driver in drivers}),
    }


def _column_scales(terms: Terms, drivers: Sequence[Driver]) -> pd.Series:
    """A curve's columns have no unit, and a product has those of both its factors."""
    scales = {driver.label: driver.scale for driver in drivers}
    return pd.Series(
        {
            column: 1.0 if terms.is_curved(column) else np.prod([scales[name] for name in names])
            for column, names in terms.made_of.items()
        }
    )


def _coming(lagged: pd.DataFrame, y: pd.Series, order: str) -> pd.DataFrame:
    """Cases without a response, or the rows after the last response."""
    is_open = y.isna().to_numpy()
    if order != "random":
        is_open = is_open & (np.arange(len(y)) > y.index.get_loc(y.last_valid_index()))
    is_open = is_open & lagged.iloc[: len(y)].notna().any(axis=1).to_numpy()
    names = [label.capitalize() for label in row_labels(y.index[is_open])]
    last = row_labels(y.index[-1:])[0]
    ahead = range(1, len(lagged) - len(y) + 1)
    names += [f"{counted(rows, 'row')} after {last}" for rows in ahead]
    return lagged[np.append(is_open, np.ones(len(ahead), bool))].set_axis(names)
