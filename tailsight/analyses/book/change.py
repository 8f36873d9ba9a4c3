"""How much of the change in a book's risk came from trades, and how much from markets."""

import numpy as np
import pandas as pd

from analytics import book_risk
from tailsight.analyses.book.compute import Result
from tailsight.data.books import Book


def split_change(before: Result, now: Result) -> tuple[float, ...]:
    """The trades' part in the change of the first two key figures; none if it cannot be told.

    Today's positions are valued at the earlier prices, and measured on the earlier history. What
    that adds to the earlier figure is due to trades, and the rest of the change to markets.
    """
    old, new = before.book, now.book
    if {old.kind, new.kind} != {"holdings"} or old.units != new.units:
        return ()
    if old.as_of is None or new.as_of is None or new.as_of < old.as_of:
        return ()
    if new.returns.index[0] > old.as_of:  # The prices in between are unknown.
        return ()
    history = new.returns.reindex(before.rows)
    kept = history.columns.intersection(old.returns.columns)
    history[kept] = old.returns.loc[before.rows, kept]
    values = _at_earlier_prices(old, new)
    if history.isna().any(axis=None) or not np.isfinite(values).all():
        return ()
    settings = before.settings
    traded = book_risk(
        history,
        values,
        level=settings.level,
        model=settings.model,
        horizon=settings.horizon,
        covariance=settings.covariance,
    )
    parts = np.array([before.risk.var - traded.var, before.risk.es - traded.es])
    parts[np.abs(parts) < 1e-6 * abs(before.risk.es)] = 0
    return tuple((parts * old.units.scale).tolist())


def _at_earlier_prices(old: Book, new: Book) -> pd.Series:
    """A position that is stated at the very same value as before is taken as not traded."""
    growth = (1 + new.returns[new.returns.index > old.as_of]).prod()
    values = new.values / growth
    if new.units.percent:  # Weights are shares of a book that has itself grown.
        values *= new.gross / values.abs().sum()
    earlier = old.values.reindex(values.index)
    return values.mask(np.isclose(new.values, earlier, rtol=1e-12, atol=0), earlier)
