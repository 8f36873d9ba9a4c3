"""The analyst's own VaR column: which it is, what it covers, and in which unit it is written."""

import numpy as np
import pandas as pd

from analytics import InputError
from analytics.core import listing
from analytics.tables.vocabulary import heading_of, scale_of
from tailsight.analyses.covar.settings import Settings
from tailsight.data.choosing import roles, table_choice
from tailsight.data.units import level_text
from tailsight.data.workspace import Workspace
from tailsight.framework.settings import decided

_OUT_OF_SCALE = 10
_MOST_BOOKS = 40
_FILLERS = {"var", "va", "r", "pn", "l", "pnl", "p", "usd", "eur", "gbp", "m", "k"}


def _shared_words(one: str, other: str) -> int:
    """As "Rates VaR 99%" shares one with "Rates P&L"."""
    words = set(heading_of(one).words) & set(heading_of(other).words)
    return sum(not word.isdigit() for word in words - _FILLERS)


def guess_var(tables: Workspace, series: str | None, table: str | None) -> str | None:
    """A VaR column that covers the series; with none given, the first that covers any."""
    forecasts = [name for name in tables.names if tables.meaning_of(name).role == "var"]
    forecasts.sort(key=lambda name: (heading_of(tables.column_of(name)).horizon or 1) > 1)
    if series is not None and series in tables:
        home = tables.source_of(series)
        forecasts = [name for name in forecasts if _home_of(tables, name) == home.name]
        heading = tables.column_of(series)
        return max(
            forecasts, key=lambda n: _shared_words(tables.column_of(n), heading), default=None
        )
    homes = {name: _home_of(tables, name) for name in forecasts}
    return next((name for name, home in homes.items() if home and table in (None, home)), None)


def other_books(tables: Workspace, series: str | None) -> dict[str, str]:
    """Each other outcome that has a VaR column, with the first such column."""
    forecasts = [name for name in tables.names if tables.meaning_of(name).role == "var"]
    found: dict[str, str] = {}
    for name in forecasts[:_MOST_BOOKS]:
        if (outcome := covered_by(tables, name)) not in (None, series):
            found.setdefault(str(outcome), name)
    return found


def _home_of(tables: Workspace, var: str) -> str | None:
    """The table of outcomes that a VaR is about: its own, or else one of the same dates."""
    source, groups = tables.source_of(var), table_choice.measurements(tables)
    if source.name in groups:
        return source.name
    fitting = [name for name in groups if table_choice.overlap(source, tables.source_named(name))]
    return min(fitting, key=lambda name: len(groups[name]), default=None)


def covered_by(tables: Workspace, var: str | None) -> str | None:
    """The outcome that a VaR column was meant to cover."""
    home = _home_of(tables, var) if var is not None else None
    if var is None or home is None:
        return None
    names = [name for name in table_choice.measurements(tables)[home] if name != var]
    outcomes = [name for name in names if tables.meaning_of(name).is_outcome] or names
    usual = roles.guess_response(tables, home)
    size = tables.recorded(var).abs().median()

    def fit(name: str) -> tuple[int, bool, bool]:
        quantile = tables.series(name).abs().quantile(0.98) * tables.units([name]).scale
        in_scale = quantile / 500 < size < quantile * _OUT_OF_SCALE
        return _shared_words(tables.column_of(name), tables.column_of(var)), in_scale, name == usual

    return max(outcomes[:200], key=fit, default=None)


def recorded_var(
    tables: Workspace, settings: Settings, outcomes: pd.Series
) -> tuple[pd.Series, tuple[str, ...], tuple[str, ...]]:
    """The column as a quantile of `outcomes`, with notes and warnings on what that took."""
    name, series = str(settings.var), str(settings.series)
    level = decided(settings.level)
    source, meaning = tables.source_of(name), tables.meaning_of(name)
    if tables.preparation.period:
        raise InputError(
            "A VaR holds for its own horizon only. Switch off resampling on the Data page."
        )
    if bool(source.frequency) != isinstance(outcomes.index, pd.DatetimeIndex):
        raise InputError(f"{name} cannot be lined up with the returns. Give both dates.")
    var = source.frame[tables.column_of(name)].astype(float)
    var = var[~var.index.duplicated()].shift(int(settings.var_ahead)).reindex(outcomes.index)
    if not var.count():
        raise InputError(f"{name} shares no dates with {series}. Choose another column.")
    notes, warnings = [], []
    if level < 0.5 and var.median() > 0:
        var = -var
        notes.append(f"{name} is mostly positive, so it was read as a loss.")
    elif level > 0.5 and var.median() < 0 < outcomes.quantile(level):
        var = -var
        notes.append(f"{name} is mostly negative, so it was read as a loss with a minus sign.")
    quantile = abs(outcomes.quantile(level))
    if (shares := _as_shares_of_value(tables, settings, var, quantile)) is not None:
        var = shares
        notes.append(f"{name} is in money, so it was divided by the row before of {series}.")
    elif tables.is_return(series):
        looks_percent = var.abs().median() > _OUT_OF_SCALE * quantile
        written = settings.var_units
        if written == "auto" and meaning.unit:
            written = meaning.unit
        if written in ("percent", "bp") or (written == "auto" and looks_percent):
            var = var / (10_000 if written == "bp" else 100)
            notes.append(f"{name} was read in {'basis points' if written == 'bp' else 'percent'}.")
    elif (ratio := _size_ratio(meaning.currency, tables.meaning_of(series).currency)) != 1:
        var = var * ratio
        notes.append(f"{name} was multiplied by {ratio:,g}, to be in the unit of {series}.")
    if quantile and not 1 / _OUT_OF_SCALE < var.abs().median() / quantile < _OUT_OF_SCALE:
        warnings.append(
            f"{name} is out of scale with {series} by a factor of ten or more, so the two are "
            "probably in different units. Choose the outcome that it was meant to cover."
        )
    tail = round(min(level, 1 - level), 8)
    if meaning.level not in (None, tail):
        warnings.append(
            f"{name} is a {meaning.description}, but is tested at {level_text(tail)}. Leave the "
            "level unset to test it at its own."
        )
    if others := other_books(tables, series):
        warnings.append(f"Not tested here, though they have a VaR too: {listing(others)}.")
    if meaning.role == "es":
        warnings.append(f"{name} is a shortfall, which is breached less often than a VaR.")
    if (days := heading_of(tables.column_of(name)).horizon or 1) > 1:
        warnings.append(f"{name} looks {days} days ahead, but is tested against single rows.")
    return var, tuple(notes), tuple(warnings)


def _as_shares_of_value(
    tables: Workspace, settings: Settings, var: pd.Series, quantile: float
) -> pd.Series | None:
    """A VaR in money beside a book's value, if it is far too large to be a percent."""
    series = str(settings.series)
    if tables.kind_of(series) != "price" or settings.var_units != "auto":
        return None
    if var.abs().median() <= 100 * _OUT_OF_SCALE * quantile:
        return None
    values = tables.source_of(series).frame[tables.column_of(series)].dropna()
    shares = var / values.where(values > 0).shift().reindex(var.index)
    return np.log1p(shares.where(shares > -1)) if tables.preparation.log else shares


def _size_ratio(currency: str, other: str) -> float:
    """From one unit of money to another, such as $m to $k; 1 unless both are known."""
    return scale_of(currency) / scale_of(other) if currency and other else 1.0
