"""The outlook's automatic choices: its response, its drivers and how far it looks."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from analytics import InputError
from analytics.outlooks import longest_horizon
from analytics.tables import PRICE_TERMS
from analytics.tables.vocabulary import mentions
from tailsight.analyses.outlook.settings import Settings
from tailsight.data.choosing import conditions, roles
from tailsight.data.choosing.table_choice import books_and_series, measurements, table_of
from tailsight.data.row_order import row_dates
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace

_MOST_GUESSED = 6
_TRENDING = 0.95
"""A series whose rank correlation with time is above this has a steady trend."""
_SLOW = ("monthly", "quarterly", "yearly")
_HORIZONS = {"yearly": 1, "quarterly": 4, "monthly": 12, "weekly": 4, "daily": 10}
_TRAINING = {"weekly": 100, "daily": 250, "intraday": 250}
_USUAL_TRAINING = 60
_ROWS_PER_DRIVER = 10


def fitting_tables(tables: Workspace) -> list[str]:
    return books_and_series(tables)


def resolve(tables: Workspace, settings: Settings) -> Settings:
    with suppress(InputError):  # Reported by `run`.
        return completed(tables, settings)
    return _with_response(tables, settings)


def _with_response(tables: Workspace, settings: Settings) -> Settings:
    response = settings.response or _guess_response(tables, settings.table)
    return replace(
        settings,
        table=table_of(tables, [response]) or settings.table,
        response=response,
        level=settings.level or _bad_level(tables, response),
    )


def _bad_level(tables: Workspace, response: str | None) -> float:
    """Unemployment and a loss given default are levels, and are bad when they are high."""
    if response and response in tables and not tables.meaning_of(response).stated:
        is_bad_when_high = mentions(tables.column_of(response), "joblessness", "lgd")
        if is_bad_when_high and not tables.meaning_of(response).is_outcome:
            return 0.95
    return roles.bad_level(tables, response)


def completed(tables: Workspace, settings: Settings) -> Settings:
    """With every choice made, or an error if the response's rows cannot be had."""
    settings = _with_response(tables, settings)
    response = roles.require_main(tables, settings.response)
    home = tables.source_of(response)
    is_cases = settings.horizon == 0
    if settings.horizon is None:
        is_summed = home.shape == "events" and tables.preparation.period
        is_cases = conditions.holds_cases(home) or not (is_summed or _is_a_sequence(home))
    drivers = settings.drivers or tuple(_guess_drivers(tables, response, is_cases))
    numbers = [response, *(name for name in drivers if name in tables)]
    frequency = (tables.frequency(numbers) or home.frequency or "").partition(",")[0]
    rows = int(tables.returns(numbers).frame[response].count())
    training = max(_TRAINING.get(frequency, _USUAL_TRAINING), _ROWS_PER_DRIVER * len(drivers))
    if is_cases:
        training = max(training, rows // 2)
    horizon = settings.horizon
    if horizon is None:
        longest = max(1, longest_horizon(rows, len(drivers) + 1))
        horizon = 0 if is_cases else min(_HORIZONS.get(frequency, 1), longest)
    adds_up = tables.meaning_of(response).is_outcome and not is_recorded(tables, response, response)
    if tables.meaning_of(response).role == "return":
        adds_up = adds_up and not mentions(tables.column_of(response), "growth")
    return replace(
        settings,
        drivers=drivers,
        horizon=horizon,
        outcome=settings.outcome or ("sum" if adds_up else "mean"),
        training=settings.training or training,
    )


def _is_a_sequence(source: Source) -> bool:
    dates = row_dates(source)
    return dates is None or (dates.is_unique and dates.is_monotonic_increasing)


def is_recorded(tables: Workspace, response: str, name: str) -> bool:
    """Whether a series that merely looks like prices or returns is taken as the file has it.

    That holds in a study of the economy, where growth looks like returns and an index of conditions
    like a price. What a heading or the user has called a price or a return stays one.
    """
    if tables.meaning_of(response).is_outcome and not _only_looks_traded(tables, response):
        return False
    if name == response:
        return _only_looks_traded(tables, name)
    is_doubtful = tables.is_return(name) and tables.meaning_of(name).doubt is not None
    is_slow = tables.source_of(name).frequency in _SLOW
    return is_doubtful or (is_slow and _is_guessed_from_values(tables, name))


def _is_guessed_from_values(tables: Workspace, name: str) -> bool:
    """Whether nothing but its values has made it a price or a return."""
    source, heading = tables.source_of(name), tables.column_of(name)
    is_known = tables.meaning_of(name).stated or source.example or source.is_derived(heading)
    is_named = mentions(heading, "return", "famous_index", *PRICE_TERMS)
    return tables.is_return(name) and not (is_known or is_named)


def _only_looks_traded(tables: Workspace, name: str) -> bool:
    if not _is_guessed_from_values(tables, name):
        return False
    meaning = tables.meaning_of(name)
    if tables.source_of(name).frequency in _SLOW:
        return meaning.role == "return" or meaning.doubt is not None
    return meaning.doubt is not None and mentions(tables.column_of(name), "growth")


def has_trend(tables: Workspace, name: str) -> bool:
    ranks = tables.series(name).rank().to_numpy()
    if len(ranks) < 3 or not np.ptp(ranks):
        return False
    return bool(abs(np.corrcoef(ranks, np.arange(len(ranks)))[0, 1]) > _TRENDING)


def _guess_response(tables: Workspace, table: str | None) -> str | None:
    """The growth of an economy, if there is one; else the usual response, but no gauge."""
    for name, names in measurements(tables).items():
        if table in (None, name) and tables.source_named(name).frequency in _SLOW:
            growth = [
                each
                for each in names
                if mentions(tables.column_of(each), "growth")
                and tables.meaning_of(each).role in ("return", "level", "rate")
            ]
            if growth:
                return min(growth, key=lambda each: has_trend(tables, each))
    if book := roles.own_book(tables, table):
        return book
    usual = conditions.outcome_of_cases(tables, roles.guess_response(tables, table))
    if usual and mentions(tables.column_of(usual), "gauge"):
        beside = measurements(tables).get(tables.source_of(usual).name, [])
        return next((n for n in beside if not mentions(tables.column_of(n), "gauge")), usual)
    return usual


def _guess_drivers(tables: Workspace, response: str, is_cases: bool) -> list[str]:
    """Other assets' returns are no conditions. Nor is a series that only grows."""
    home = tables.source_of(response)
    names = roles.drivers(tables, response, ())
    if is_cases:
        names = [name for name in names if tables.source_of(name) is home]
        return [*names, *conditions.guess_categories(tables, home, response)][: 2 * _MOST_GUESSED]
    rows = len(tables.series(response))
    found = []
    for name in names:
        is_condition = not tables.meaning_of(name).is_outcome or is_recorded(tables, response, name)
        with suppress(InputError):  # It may have no rows in the date range.
            if is_condition and tables.series(name).nunique() > 1 and not has_trend(tables, name):
                shared = len(tables.returns([response, name]).frame.dropna())
                found += [name] if 2 * shared > rows else []
        if len(found) == _MOST_GUESSED:
            break
    return found
