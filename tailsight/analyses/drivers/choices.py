"""Which response and which drivers the settings come to, and with which lags and terms."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from analytics import InputError
from tailsight.analyses.drivers.settings import LONGEST_LAG, Settings, split_pair
from tailsight.data.choosing import conditions, roles
from tailsight.data.choosing.conditions import Driver, driver_called
from tailsight.data.choosing.table_choice import books_and_series, table_of
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.framework.common.amounts import split_entry
from tailsight.framework.common.resampling import cluster_options


def fitting_tables(tables: Workspace) -> list[str]:
    return books_and_series(tables)


def resolve(tables: Workspace, settings: Settings) -> Settings:
    response = settings.response or roles.own_book(tables, settings.table)
    if response is None:
        response = roles.guess_response(tables, settings.table)
        if settings.guess_cases:
            response = conditions.outcome_of_cases(tables, response)
    return replace(
        settings,
        table=table_of(tables, [response]) or settings.table,
        response=response,
        level=settings.level or roles.bad_level(tables, response),
    )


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
    shortest_lag = max(1, settings.lag)
    if settings.own_lags:
        lags.setdefault(response, []).extend(range(shortest_lag, shortest_lag + settings.own_lags))
    elif response in names:
        lags.setdefault(response, [shortest_lag])
    if 0 in lags.get(response, ()):
        raise InputError(f"{response} cannot explain itself. Give it a lag of 1 or more.")
    drivers = []
    for name in dict.fromkeys([*names, *lags]):
        for lag in sorted(set(lags.get(name, [settings.lag]))):
            driver = named(name)
            label = f"{driver.label} (lag {lag})" if name in lags and lag else driver.label
            drivers.append(replace(driver, label=label, lag=lag))
    if not drivers:
        raise roles.ShapeError(f"No series goes with {response}. Choose the drivers yourself.")
    return drivers


def may_have_drivers(tables: Workspace, settings: Settings) -> bool:
    """Whether there may be drivers, though the tables have only one numeric series."""
    if settings.drivers or settings.lags or settings.own_lags:
        return True
    home = tables.source_of(str(settings.response))
    return settings.guess_cases and bool(conditions.guess_categories(tables, home))


def cluster_column(tables: Workspace, settings: Settings) -> str | None:
    if settings.intervals != "cluster":
        return None
    return settings.clusters or next(iter(cluster_options(tables, settings.response)), None)


def _guessed(tables: Workspace, settings: Settings) -> list[str]:
    response = str(settings.response)
    home = tables.source_of(response)
    names = roles.drivers(tables, response, ())
    if settings.guess_cases:
        categories = conditions.guess_categories(
            tables, home, response, cluster_column(tables, settings)
        )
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


def usual_order(home: Source, drivers: Sequence[Driver]) -> str:
    has_categories = home.shape == "scenarios" and any(each.is_category for each in drivers)
    is_lagged = any(driver.lag for driver in drivers)
    return (
        "random" if (conditions.holds_cases(home) or has_categories) and not is_lagged else "time"
    )


def coding_of(drivers: Sequence[Driver], settings: Settings, strict: bool = True) -> dict[str, Any]:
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
