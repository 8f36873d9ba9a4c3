"""From a panel of option quotes to variance strikes, and to correlations by strike and expiry."""

from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, applicable, counted, listing
from analytics.core.inputs import Floats
from analytics.core.progress import Progress, silent, step
from analytics.markets.correlation.basket import Basket, equicorrelation
from analytics.markets.options import black_price, implied_volatility, model_free_variance

_KEYS = ["date", "asset", "years"]
_DEVIATIONS = np.linspace(-8, 8, 81)
_BATCH = 5000


def smiles(
    quotes: pd.DataFrame, basket: Basket, *, american: bool = False, progress: Progress = silent
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The `volatility` by `date`, `asset`, `years` and `moneyness` (strike over forward).

    Quotes have those three keys, a `strike` and a `spot`, perhaps a `rate` and `dividend`, and
    either a `volatility`, or a `price` and `is_call`. Of prices, only those out of the money are
    used. With `american`, the members' options can be exercised early.
    """
    priced = "volatility" not in quotes
    needed = [*_KEYS, "strike", "spot", *(("price", "is_call") if priced else ())]
    if absent := [name for name in needed if name not in quotes]:
        raise InputError(f"The option quotes lack {listing(absent)}. Add those columns.")
    if absent := [name for name in basket.names if name not in set(quotes["asset"].unique())]:
        raise InputError(
            f"No options are quoted on {listing(absent)}. Add them, or leave those out."
        )
    table = quotes[quotes["asset"].isin(basket.names)]
    table = table.assign(**{name: table.get(name, 0.0) for name in ("rate", "dividend")})
    carry = ((table["rate"] - table["dividend"]) * table["years"]).clip(-50, 50)
    table["moneyness"] = table["strike"] / (table["spot"] * np.exp(carry))
    if priced:
        table = table[(table["is_call"] == (table["moneyness"] >= 1)) | table["moneyness"].isna()]
        table["volatility"], early = np.nan, (table["asset"] != basket.index) & american
        for number, rows in enumerate((~early, early)):
            terms = table.loc[
                rows, ["price", "spot", "strike", "years", "rate", "dividend", "is_call"]
            ]
            table.loc[rows, "volatility"] = implied_volatility(
                *terms.to_numpy(float).T, american=bool(number), progress=step(progress, number, 2)
            )
    table["years"] = (table["years"] * 365).round() / 365
    sound = table["volatility"].between(1e-3, 10) & table["moneyness"].between(1e-3, 1e3)
    sound &= table["years"].between(1e-3, 50) & table["date"].notna()
    if not sound.any():
        raise InputError(
            "No option quote has a usable volatility. Check prices, spots and expiries."
        )
    found = table[sound].groupby([*_KEYS, "moneyness"], as_index=False)["volatility"].mean()
    note = (
        f"Left out {counted(int((~sound).sum()), 'option quote')} with gaps, or with a price that "
        "no volatility gives."
    )
    return found, () if sound.all() else (note,)


def _along(groups: Any, x: Floats, y: Floats, wanted: Any, at: Floats) -> tuple[Floats, Any]:
    """Interpolate within each of many ascending groups at once, flat beyond its ends.

    Also says which points lie between those ends.
    """
    low = x[np.searchsorted(groups, wanted)]
    high = x[np.searchsorted(groups, wanted, "right") - 1]
    stride = 2 * (np.ptp(x) + 1)
    values = np.interp(wanted * stride + at.clip(low, high), groups * stride + x, y)
    return values, (low - 1e-9 <= at) & (at <= high + 1e-9)


def variance_strikes(smile: pd.DataFrame) -> pd.DataFrame:
    """The model-free `variance` by date, asset and expiry. Smiles are flat beyond the quotes."""
    grouped = smile.groupby(_KEYS)
    table = grouped["volatility"].mean().reset_index()
    groups = grouped.ngroup().to_numpy()
    logs = np.log(smile["moneyness"].to_numpy())
    volatilities = smile["volatility"].to_numpy()
    found = []
    for first in range(0, len(table), _BATCH):
        years, usual = (
            table[first : first + _BATCH][["years", "volatility"]].to_numpy().T[..., None]
        )
        at = usual * np.sqrt(years) * _DEVIATIONS
        interpolated = _along(groups, logs, volatilities, first + np.arange(len(at))[:, None], at)[
            0
        ]
        prices = black_price(1.0, np.exp(at), years, interpolated, at >= 0)
        found.append(model_free_variance(np.exp(at), prices, years[:, 0]))
    return table[_KEYS].assign(variance=np.concatenate(found))


def strikes_at(variances: pd.DataFrame, years: float) -> pd.DataFrame:
    """By date and asset, at one maturity: linear in total variance between the quoted expiries.

    NaN where the nearest quoted expiry misses by over a tenth and there is none on the other side.
    """
    table = variances[(variances[["years", "variance"]] > 0).all(axis=1)]
    table = table.groupby(_KEYS, as_index=False)["variance"].mean()
    if table.empty:
        raise InputError("No variance strike is usable. Give positive maturities and variances.")
    grouped = table.groupby(_KEYS[:2])
    terms = table["years"].to_numpy()
    nearest = np.clip(years, grouped["years"].min(), grouped["years"].max())
    groups = grouped.ngroup().to_numpy()
    totals = terms * table["variance"].to_numpy()
    total = _along(groups, terms, totals, np.arange(len(nearest)), nearest.to_numpy())[0]
    return (total / nearest).where((nearest / years - 1).abs() <= 0.1).unstack()


def correlation_points(
    smile: pd.DataFrame,
    basket: Basket,
    *,
    moneyness: tuple[float, float] = (0.8, 1.2),
    highest_volatility: float = 0.5,
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """At each of the index's quotes from 10 days to a year, the `correlation` that it implies.

    The members' volatilities are interpolated in moneyness, within the same date and expiry.
    """
    calm = smile[smile["volatility"] <= highest_volatility]
    points = smile[(smile["asset"] == basket.index) & smile["moneyness"].between(*moneyness)]
    points = points[points["years"].between(10 / 365, 1)].drop(columns="asset")
    grouped = calm.groupby(_KEYS)
    count = len(points)
    keys = grouped.size().index
    groups = grouped.ngroup().to_numpy()
    columns = []
    for name in basket.weights.index if len(calm) else ():
        wanted = keys.get_indexer(pd.MultiIndex.from_frame(points.assign(asset=name)[_KEYS]))
        volatilities, inside = _along(
            groups,
            calm["moneyness"].to_numpy(),
            calm["volatility"].to_numpy(),
            wanted.clip(0),
            points["moneyness"].to_numpy(),
        )
        columns.append(np.where(inside & (wanted >= 0), volatilities, np.nan))
    points["correlation"] = np.nan
    if columns:
        variances = np.column_stack(columns) ** 2
        points["correlation"] = equicorrelation(
            points["volatility"] ** 2, variances, basket.weights
        )
    points = points[points["volatility"] <= highest_volatility].dropna()
    wild = len(smile) - len(calm)
    lost = count - len(points)
    notes = {
        f"The volatility filter removed {counted(wild, 'quote')}. In a crisis those are genuine, "
        "so consider raising it.": wild,
        f"{lost:,} of the index's {counted(count, 'quote')} give no correlation, for want of a "
        "usable quote at that expiry and moneyness.": lost,
    }
    return points.reset_index(drop=True), applicable(notes)
