"""Temperature indices, their futures prices, and the price of risk that quotes imply."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial
from scipy.signal import lfilter, lfiltic

from analytics.core.errors import InputError, counted
from analytics.core.inputs import Floats, check_choice, check_count, check_number
from analytics.markets.weather.calendar import YEAR, daily_record, day_numbers
from analytics.markets.weather.fitting import LAGS, seasonal_model
from analytics.markets.weather.model import SeasonalModel

INDICES = ("HDD", "CDD", "CAT", "AAT")
FURTHEST = 2 * YEAR
_BATCH = 2000


def index_value(temperatures: Any, index: str, base: float = 18.0) -> Any:
    """Down the days: heating or cooling degrees, the sum, or the average."""
    check_choice("index", index, INDICES)
    values = np.asarray(temperatures)
    if index in ("CAT", "AAT"):
        return values.sum(axis=0) / (len(values) if index == "AAT" else 1)
    return (base - values if index == "HDD" else values - base).clip(0).sum(axis=0)


def simulate_index(
    model: SeasonalModel,
    record: pd.Series,
    start: Any,
    end: Any,
    *,
    index: str = "HDD",
    base: float = 18.0,
    risk_price: float = 0.0,
    paths: int = 10_000,
    seed: int = 0,
) -> Floats:
    """The index from `start` to `end`, both included, on each path. Its mean is the futures price.

    This simulates the autoregression, since the continuous model understates the variance.
    """
    first, last = _days_ahead(record, start, end)
    check_number("risk_price", risk_price, -10, 10)
    batches = (
        model.simulate(record, last, min(_BATCH, paths - done), (seed, done), risk_price)
        for done in range(0, check_count("paths", paths, 1), _BATCH)
    )
    return np.concatenate([index_value(own.iloc[first - 1 :], index, base) for own in batches])


def _days_ahead(record: pd.Series, start: Any, end: Any) -> tuple[int, int]:
    first, last = ((pd.Timestamp(day) - record.index[-1]).days for day in (start, end))
    if not 0 < first <= last <= FURTHEST:
        raise InputError(
            f"A contract must start after the last value, on {record.index[-1]:%Y-%m-%d}, and end "
            "within two years of it. Choose other dates."
        )
    return first, last


def car_coefficients(ar: Any) -> Floats:
    """The continuous autoregression whose daily Euler steps are this one."""
    shifted = Polynomial(np.append(-np.asarray(ar)[::-1], 1))(Polynomial([1, 1]))
    return shifted.coef[-2::-1].astype(float)


def cat_terms(car: Any, state: Any, deviations: Floats, start: float, end: float) -> Floats:
    """What today's `state` adds to a CAT future, and a unit price of risk before and during it.

    Times are days from now, and ``deviations[k]`` holds for the day around time k.
    """
    matrix = np.vstack([np.eye(len(car))[1:], -np.asarray(car)[::-1]])
    rates, vectors = np.linalg.eig(matrix)
    own, shock = (vectors[0] * np.linalg.solve(vectors, v) for v in (state, np.eye(len(car))[-1]))
    edges = np.unique(np.r_[0, start, end, np.arange(0.5, end)])
    sizes, before = (
        deviations[np.rint((edges[1:] + edges[:-1]) / 2).astype(int)],
        edges[1:] <= start,
    )

    def integrals(until: float) -> Floats:
        """Over each piece, of a shock's summed effect up to `until`."""
        left = (until - edges).clip(0)[:, None]
        return -np.diff(((np.exp(rates * left) / rates - left) / rates) @ shock).real

    carried = ((np.exp(rates * end) - np.exp(rates * start)) / rates) @ own
    pulls = sizes * (integrals(end) - integrals(start))
    return np.array([carried.real, pulls[before].sum(), pulls[~before].sum()])


def cat_future(model: SeasonalModel, record: pd.Series, start: Any, end: Any) -> pd.Series:
    """The terms `season`, `state`, and per unit price of risk `before` and `during`."""
    if len(model.ar) != LAGS or np.abs(np.roots(np.append(1, -model.ar))).max() >= 1:
        raise InputError("The futures formula needs a stable AR(3). Choose another method.")
    first, last = _days_ahead(record, start, end)
    dates = pd.date_range(record.index[-1], periods=last + 1)
    latest = (record[-LAGS:] - model.expected(record.index[-LAGS:])).to_numpy()[::-1]
    steps = np.append(1, -model.ar)
    ahead = np.append(
        latest[0], lfilter([1], steps, np.zeros(2), zi=lfiltic([1], steps, latest))[0]
    )
    state = [np.diff(ahead, order)[0] for order in range(LAGS)]
    deviations = np.sqrt(model.usual_variance[day_numbers(dates) % YEAR])
    terms = cat_terms(car_coefficients(model.ar), state, deviations, first - 0.5, last + 0.5)
    return pd.Series(
        [model.expected(dates[first:]).sum(), *terms], ["season", "state", "before", "during"]
    )


@dataclass(frozen=True, eq=False)
class RiskPrices:
    """What CAT futures quotes imply.

    Attributes
    ----------
    quotes : DataFrame
        With each one's `implied` price of risk, that of the day's `others`, and the `forecast` of
        its price from the `others` of the trading day before.
    contracts : DataFrame
        By `start` and `end`: the mean `implied`, the period's mean `variance` and its `square`,
        and the forecasts' `rmse`.
    regression : Series or None
        Of the first on a `constant` and the next two, to price a site with no quotes.
    """

    quotes: pd.DataFrame
    contracts: pd.DataFrame
    regression: pd.Series | None
    notes: tuple[str, ...]


def risk_prices(values: Any, quotes: pd.DataFrame, **options: Any) -> RiskPrices:
    """From quotes with a `date`, `start`, `end` and `price`, by a model of the years before them.

    `options` are those of `seasonal_model`.
    """
    record, keys = daily_record(values)[0], ["start", "end"]
    if absent := {"date", "price", *keys} - set(quotes):
        raise InputError(f"The quotes lack the column {min(absent)}. Add it.")
    rows = quotes[["date", *keys, "price"]].dropna().drop_duplicates(["date", *keys], keep="last")
    ahead = (rows["date"] < rows["start"]) & (rows["start"] <= rows["end"])
    ahead &= (rows["end"] - rows["date"]).dt.days <= FURTHEST
    rows = rows[ahead & rows["date"].isin(record.index[YEAR - 1 :])].sort_values(["date", *keys])
    if rows.empty:
        raise InputError(
            "No futures quote is dated before its period and after a whole year of temperatures. "
            "Check the dates."
        )
    model = seasonal_model(record[: rows["date"].iloc[0]], **options)
    terms = np.array([cat_future(model, record[:day], a, b) for day, a, b, _ in rows.to_numpy()])
    fair, slope = terms[:, :2].sum(axis=1), terms[:, 2:].sum(axis=1)
    parts = pd.DataFrame({"top": slope * (rows["price"] - fair), "bottom": slope**2})
    rest = parts.groupby(rows["date"]).transform("sum") - parts
    rows["implied"] = parts["top"] / parts["bottom"]
    rows["others"] = rest["top"] / rest["bottom"].where(rest["bottom"] > 0)
    rows["forecast"] = fair + slope * rows.groupby(keys)["others"].shift()
    groups = rows.assign(rmse=(rows["forecast"] - rows["price"]) ** 2).groupby(keys)
    contracts = groups[["implied", "rmse"]].mean().assign(rmse=lambda own: own["rmse"] ** 0.5)
    usual = [
        model.usual_variance[day_numbers(pd.date_range(*ends)) % YEAR] for ends in contracts.index
    ]
    contracts[["variance", "square"]] = [(own.mean(), (own**2).mean()) for own in usual]
    x, regression = contracts[["variance", "square"]].assign(constant=1.0), None
    if len(x) > x.shape[1]:
        regression = pd.Series(np.linalg.lstsq(x, contracts["implied"])[0], x.columns)
    lost = len(quotes) - len(rows)
    note = f"Left out {counted(lost, 'futures quote')}: incomplete, repeated or outside the record."
    return RiskPrices(rows.reset_index(drop=True), contracts, regression, (note,) * bool(lost))
