"""Finding a basket's prices, weights and quotes among the tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics import Basket, InputError
from analytics.errors import listing
from analytics.markets.correlation.quotes import smiles, variance_strikes
from analytics.progress import Progress
from tailsight.analyses import limits, roles
from tailsight.analyses.correlation.settings import Settings
from tailsight.analyses.quote_tables import ordinary_series, table_with
from tailsight.workspace import Workspace

BUILT = "the basket"


@dataclass(frozen=True, eq=False)
class Inputs:
    """`returns` are daily logs. The others are None where no table gives them."""

    basket: Basket
    returns: pd.DataFrame
    smile: pd.DataFrame | None
    variances: pd.DataFrame | None
    points: pd.DataFrame | None
    warnings: tuple[str, ...]


def price_series(tables: Workspace) -> list[str]:
    return [name for name in ordinary_series(tables) if tables.is_return(name)]


def guess_index(tables: Workspace) -> str | None:
    """One named like a market, or the only quoted asset that has no weight."""
    names, weights = price_series(tables), table_with(tables, "asset", "weight")
    quoted = table_with(tables, "asset", "strike") or table_with(tables, "asset", "variance")
    rest = (
        set(quoted[0]["asset"].unique()) - set(weights[0]["asset"]) if quoted and weights else set()
    )
    guesses = [
        *(rest if len(rest) == 1 else ()),
        roles.guess_market(tables, None),
        *(n for n in names if roles.is_market(tables, n)),
    ]
    return next((name for name in guesses if name in names), None)


def _members(
    tables: Workspace, index: str | None, chosen: tuple[str, ...]
) -> tuple[list[str], bool]:
    """And whether they were only guessed."""
    if members := [name for name in chosen if name != index]:
        return members, False
    names = [name for name in price_series(tables) if name != index]
    for role in ("weight", "strike", "variance"):
        if found := table_with(tables, "asset", role):
            listed = [name for name in found[0]["asset"].dropna().unique() if name != index]
            if (absent := [name for name in listed if name not in names]) and role == "weight":
                raise InputError(f"The weights name {listing(absent)}, with no prices. Add those.")
            if len(members := [name for name in listed if name in names]) > 1:
                return members, False
    return [
        name
        for name in roles.peers(tables, index)
        if name in names and not roles.is_market(tables, name)
    ], True


def _weights(tables: Workspace, members: list[str], built: bool) -> tuple[pd.Series, list[str]]:
    if (found := table_with(tables, "asset", "weight")) is None:
        note = "The members count equally. For weights, add a table with Asset and Weight columns."
        return pd.Series(1.0, members), [
            note + " Unless they make up the index, its correlation is rough." * (not built)
        ]
    weights = found[0].groupby("asset")["weight"].last().reindex(members)
    if len(unfit := weights.index[~(weights > 0)]):
        raise InputError(
            f"There is no positive weight for {listing(unfit)}. Add it, or choose other members."
        )
    return weights, ["Each member's last weight is used throughout."] * bool(
        found[0]["asset"].duplicated().any()
    )


def _dated(tables: Workspace, *columns: str) -> tuple[pd.DataFrame | None, tuple[str, ...]]:
    """A table of quotes over many days, within the date range."""
    if (found := table_with(tables, *columns)) is None:
        return None, ()
    if absent := [name for name in ("date", "years") if name not in found[0]]:
        raise InputError(
            f"The table with a {columns[-1]} column lacks {listing(absent)}. Add Date, and Years "
            "or Expiry."
        )
    dates, preparation = found[0]["date"], tables.preparation
    return found[0][
        dates.between(preparation.start or dates.min(), preparation.end or dates.max())
    ], found[1]


def inputs_of(tables: Workspace, settings: Settings, progress: Progress) -> Inputs:
    key = (Inputs, settings.index, settings.candidates, settings.american)
    return tables.memo.remember(key, lambda: _inputs(tables, settings, progress))


def _inputs(tables: Workspace, settings: Settings, progress: Progress) -> Inputs:
    index = settings.index or guess_index(tables)
    members, guessed = _members(tables, index, settings.candidates)
    names = [*filter(None, [index]), *members]
    if len(members) < 2 or not (tables.frequency(names) or "").startswith("daily"):
        raise roles.ShapeError("A basket needs the dated daily prices of two or more members.")
    roles.require_returns(tables, names)
    joined, short = tables.returns(names), tuple[str, ...]()
    limits.check("correlation", *joined.frame.shape)
    own = joined.frame[members]
    if guessed:
        own, short = roles.without_short_histories(own, "members")
    own, constant = roles.without_constants(own, "members")
    frame = joined.frame[[*filter(None, [index]), *own]]
    weights, warnings = _weights(tables, list(own), index is None)
    basket = Basket(index or BUILT, weights)
    warnings += [*short, *constant, *roles.gap_warnings(frame), *tables.notes(names)]
    simple = np.expm1(frame.dropna()) if joined.log else frame.dropna()
    if index is None:
        simple[BUILT] = simple[basket.weights.index] @ basket.weights
    returns = np.log1p(simple.clip(-1 + 1e-9)).set_axis(simple.index.normalize())
    (options, first), (variances, second) = (
        _dated(tables, "asset", "strike"),
        _dated(tables, "asset", "variance"),
    )
    (points, third), smile = _dated(tables, "moneyness", "correlation"), None
    if index is None and (options is not None or variances is not None):
        raise InputError(
            "Implied correlation needs the index's prices and options too. Choose the index."
        )
    if options is not None:
        if "spot" not in options:
            spots = pd.DataFrame(
                {
                    name: tables.recorded(name)
                    for name in basket.names
                    if tables.kind_of(name) == "price"
                }
            )
            spots = spots.set_axis(pd.DatetimeIndex(spots.index).normalize()).stack()
            options = options.assign(
                spot=spots.reindex(pd.MultiIndex.from_frame(options[["date", "asset"]])).to_numpy()
            )
        smile, notes = smiles(options, basket, american=settings.american, progress=progress)
        variances = variance_strikes(smile) if variances is None else variances
        warnings += notes
    return Inputs(basket, returns, smile, variances, points, (*warnings, *first, *second, *third))
