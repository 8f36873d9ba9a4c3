"""Reading a basket's prices, weights and quotes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics import Basket, InputError
from analytics.core import Progress, listing
from analytics.markets.correlation import smiles, variance_strikes
from tailsight.analyses.correlation.choices import Listed, Membership
from tailsight.analyses.correlation.declaration import DECLARATION
from tailsight.analyses.correlation.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import cleaning, roles
from tailsight.data.choosing.quote_tables import Quotes, quotes_in, sources_with
from tailsight.data.uses import of_series, playing
from tailsight.data.workspace import Workspace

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
    uses: list[Use]


def _on_basket(tables: Workspace, listed: Listed, names: list[str]) -> tuple[Quotes, pd.DataFrame]:
    """A table, and its rows on these series, under the series' names."""
    quotes = quotes_in(tables, listed.source)
    frame = quotes.frame.assign(asset=quotes.frame["asset"].map(listed.series))
    return quotes, frame[frame["asset"].isin(names)]


def _weights(
    tables: Workspace, chosen: Membership, members: list[str], warnings: list[str], uses: list[Use]
) -> pd.Series:
    if "weight" not in chosen.lists:
        note = "The members count equally. For weights, add a table with Asset and Weight columns."
        if chosen.index:
            note += " Unless they make up the index, its correlation is rough."
        warnings.append(note)
        return pd.Series(1.0, members)
    quotes, rows = _on_basket(tables, chosen.lists["weight"], members)
    weights = rows.groupby("asset")["weight"].last().reindex(members)
    if len(unfit := weights.index[~(weights > 0)]):
        raise InputError(
            f"There is no positive weight for {listing(unfit)}. Add it, or choose other members."
        )
    if rows["asset"].duplicated().any():
        warnings.append("Each member's last weight is used throughout.")
    uses += quotes.use(rows.index, "on other assets", {*quotes.headings} - {"asset", "weight"})
    return weights


def _in_range(tables: Workspace, rows: pd.DataFrame, role: str) -> pd.DataFrame:
    """Quotes over many days, within the date range."""
    if absent := [name for name in ("date", "years") if name not in rows]:
        raise InputError(
            f"The table with a {role} column lacks {listing(absent)}. Add Date, and Years or "
            "Expiry."
        )
    dates = rows["date"]
    preparation = tables.preparation
    return rows[dates.between(preparation.start or dates.min(), preparation.end or dates.max())]


def inputs_of(
    tables: Workspace, chosen: Membership, settings: Settings, progress: Progress
) -> Inputs:
    key = (Inputs, chosen, settings.american)
    return tables.memo.remember(key, lambda: _inputs(tables, chosen, settings, progress))


def _inputs(
    tables: Workspace, chosen: Membership, settings: Settings, progress: Progress
) -> Inputs:
    index = chosen.index
    members = list(chosen.members)
    names = [*filter(None, [index]), *members]
    if len(members) < 2 or not (tables.frequency(names) or "").startswith("daily"):
        raise roles.ShapeError("A basket needs the dated daily prices of two or more members.")
    roles.require_returns(tables, names)
    joined = tables.returns(names)
    DECLARATION.limit.check(*joined.frame.shape)
    moving, constant = cleaning.without_constants(joined.frame[members], "members")
    frame = joined.frame[[*filter(None, [index]), *moving]]
    warnings, uses = list[str](), list[Use]()
    basket = Basket(index or BUILT, _weights(tables, chosen, list(moving), warnings, uses))
    warnings += [*chosen.warnings, *constant, *cleaning.gap_warnings(frame), *tables.notes(names)]
    simple = np.expm1(frame.dropna()) if joined.log else frame.dropna()
    used_rows = simple.index
    if index is None:
        simple[BUILT] = simple[basket.weights.index] @ basket.weights
    returns = np.log1p(simple.clip(-1 + 1e-9)).set_axis(simple.index.normalize())
    offered = {
        role: _on_basket(tables, listed, list(frame))
        for role, listed in chosen.lists.items()
        if role != "weight"
    }
    for source in sources_with(tables, "moneyness", "correlation")[:1]:
        offered["correlation"] = quotes_in(tables, source), quotes_in(tables, source).frame
    dated = {}
    for role, (quotes, rows) in offered.items():
        dated[role] = _in_range(tables, rows, role)
        uses += quotes.use(dated[role].index, "on other assets or dates")
        warnings += quotes.notes
    options = dated.get("strike")
    variances = dated.get("variance")
    smile = None
    if index is None and (options is not None or variances is not None):
        raise InputError(
            "Implied correlation needs the index's prices and options too. Choose the index."
        )
    if options is not None:
        if "spot" not in options:
            used_rows = None  # A price serves as a spot even where another member has a gap.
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
    parts = playing("index", [index]) | playing("members", moving)
    constants = {name: "constant" for name in members if name not in moving}
    uses += of_series(tables, parts, used_rows, passed_over={**chosen.passed_over, **constants})
    return Inputs(
        basket, returns, smile, variances, dated.get("correlation"), tuple(warnings), uses
    )
