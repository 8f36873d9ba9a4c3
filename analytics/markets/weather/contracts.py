"""Weather derivatives: temperature indices, their futures, and the market price of risk."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial
from scipy.signal import lfilter, lfiltic

from analytics.core.errors import InputError, counted
from analytics.core.inputs import Floats, check_choice, check_count, check_number
from analytics.core.results import Figures, Result, SummaryTables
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
    start: pd.Timestamp | str,
    end: pd.Timestamp | str,
    *,
    index: str = "HDD",
    base: float = 18.0,
    risk_price: float = 0.0,
    paths: int = 10_000,
    seed: int = 0,
) -> Floats:
    """Simulate a weather contract's temperature index, whose mean is the futures price.

    The daily autoregression is simulated, since its continuous form understates the variance.

    Parameters
    ----------
    model : SeasonalModel
        The temperature's model, from `seasonal_model`.
    record : Series
        Daily values on a date index, with no gaps, up to the last day that is known.
    start, end : Timestamp or str
        The contract's first and last day, both included. They must lie in the two years after the
        record.
    index : {"HDD", "CDD", "CAT", "AAT"}, default "HDD"
        The sum of the degrees below `base` (heating degree days) or above it (cooling degree days),
        the sum of the temperatures, or their average.
    base : float, default 18.0
        The temperature that degree days count from, in the record's unit.
    risk_price : float, default 0.0
        The market price of risk, which is the mean of a standardised shock.
    paths : int, default 10000
        How many paths to draw.
    seed : int, default 0
        Seeds the random draws, so that a run can be repeated.

    Returns
    -------
    array of shape (paths,)
        The index on each path, in index points.

    References
    ----------
    Härdle, López Cabrera, Okhrin and Wang (2016).

    Examples
    --------
    Ten winter days at about 2 degrees give about 160 heating degree days.

    >>> days = pd.date_range("2021-01-01", "2023-12-31")
    >>> season = 10 - 8 * np.cos(2 * np.pi * days.day_of_year / 365)
    >>> record = pd.Series(season + np.random.default_rng(0).normal(size=len(days)), days)
    >>> model = analytics.seasonal_model(record, method="fixed")
    >>> index = analytics.simulate_index(model, record, "2024-01-01", "2024-01-10", paths=500)
    >>> print(round(index.mean(), -1))
    160.0
    """
    first, last = _days_ahead(record, start, end)
    check_number("risk_price", risk_price, -10, 10)
    batches = (
        model.simulate(record, last, min(_BATCH, paths - done), (seed, done), risk_price)
        for done in range(0, check_count("paths", paths, 1), _BATCH)
    )
    return np.concatenate([index_value(batch.iloc[first - 1 :], index, base) for batch in batches])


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
    current, shock = (
        vectors[0] * np.linalg.solve(vectors, v) for v in (state, np.eye(len(car))[-1])
    )
    edges = np.unique(np.r_[0, start, end, np.arange(0.5, end)])
    sizes = deviations[np.rint((edges[1:] + edges[:-1]) / 2).astype(int)]
    before = edges[1:] <= start

    def integrals(until: float) -> Floats:
        """Over each piece, of a shock's summed effect up to `until`."""
        left = (until - edges).clip(0)[:, None]
        return -np.diff(((np.exp(rates * left) / rates - left) / rates) @ shock).real

    carried = ((np.exp(rates * end) - np.exp(rates * start)) / rates) @ current
    pulls = sizes * (integrals(end) - integrals(start))
    return np.array([carried.real, pulls[before].sum(), pulls[~before].sum()])


def cat_future(
    model: SeasonalModel, record: pd.Series, start: pd.Timestamp | str, end: pd.Timestamp | str
) -> pd.Series:
    """Price a future on the cumulative average temperature (CAT), in closed form.

    At a market price of risk λ, the price is ``season + state + λ * (before + during)``. The model
    must have a stable autoregression with three lags.

    Parameters
    ----------
    model : SeasonalModel
        The temperature's model, from `seasonal_model`.
    record : Series
        Daily values on a date index, with no gaps, up to the last day that is known.
    start, end : Timestamp or str
        The contract's first and last day, both included. They must lie in the two years after the
        record.

    Returns
    -------
    Series
        In index points: `season`, the sum of the seasonal means, and `state`, what the latest
        anomalies add. `before` and `during` are what a unit price of risk adds through the shocks
        before the contract's period and within it.

    References
    ----------
    Härdle, López Cabrera, Okhrin and Wang (2016).

    Examples
    --------
    Ten summer days at about 18 degrees add up to about 180.

    >>> days = pd.date_range("2021-01-01", "2023-12-31")
    >>> season = 10 - 8 * np.cos(2 * np.pi * days.day_of_year / 365)
    >>> record = pd.Series(season + np.random.default_rng(0).normal(size=len(days)), days)
    >>> model = analytics.seasonal_model(record, method="fixed")
    >>> terms = analytics.cat_future(model, record, "2024-06-26", "2024-07-05")
    >>> print(round(terms["season"] + terms["state"], -1))
    180.0
    """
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
class RiskPrices(Result):
    """The market price of temperature risk that quotes of CAT futures imply.

    A price of risk is the mean that the market gives to a standardised daily shock.

    Attributes
    ----------
    quotes : DataFrame
        The quotes used, each with its `implied` price of risk, that of the day's `others`, and the
        `forecast` of its price from the `others` at the contract's previous quote.
    contracts : DataFrame
        By `start` and `end`: the mean `implied` price of risk, the `rmse` of those forecasts, and
        the means over the period of the shocks' `variance` and of its `square`.
    regression : Series or None
        The coefficients of `implied` on `variance`, `square` and a `constant`, which can price a
        site that has no quotes. It is None with fewer than four contracts.
    notes : tuple of str
        Caveats, such as data that were left out.
    """

    _title = "Market price of temperature risk"

    quotes: pd.DataFrame
    contracts: pd.DataFrame
    regression: pd.Series | None
    notes: tuple[str, ...]

    def _figures(self) -> Figures:
        return {
            "mean_implied": self.quotes["implied"].mean(),
            "quotes": len(self.quotes),
            "contracts": len(self.contracts),
        }

    def _tables(self) -> SummaryTables:
        tables = {"Contracts": self.contracts}
        if self.regression is not None:
            tables["Regression on the variance"] = self.regression
        return tables


def risk_prices(
    values: pd.Series,
    quotes: pd.DataFrame,
    *,
    method: str = "adaptive",
    years: int = 5,
    alpha: float = 0.5,
    sequence: tuple[int, ...] | None = None,
    smooth: bool = False,
) -> RiskPrices:
    """Find the market price of temperature risk that quotes of CAT futures imply.

    The temperature's model is fitted on the years up to the first quote.

    Parameters
    ----------
    values : Series
        Daily values, such as temperatures, on a date index. Gaps of up to seven days are
        interpolated, and only what follows the last longer gap is used.
    quotes : DataFrame
        A row for each quote, with its `date`, the contract's `start` and `end`, and the `price` in
        index points. A quote counts if it comes before its period and after a whole year of values.
    method : str, default "adaptive"
        How the seasonal curves are estimated, as in `seasonal_model`.
    years : int, default 5
        How many of the latest whole years are fitted, at most.
    alpha : float, default 0.5
        The level of the tests that choose each day's bandwidth.
    sequence : tuple of int, optional
        The ascending bandwidths, in days, to choose from.
    smooth : bool, default False
        Whether the chosen bandwidths are smoothed over neighbouring days.

    Returns
    -------
    RiskPrices
        The price of risk by quote and by contract.

    References
    ----------
    Härdle, López Cabrera, Okhrin and Wang (2016).

    Examples
    --------
    A quote that is made with a price of risk of 0.2 gives it back.

    >>> days = pd.date_range("2021-01-01", "2023-12-31")
    >>> season = 10 - 8 * np.cos(2 * np.pi * days.day_of_year / 365)
    >>> record = pd.Series(season + np.random.default_rng(0).normal(size=len(days)), days)
    >>> start, end = pd.to_datetime(["2024-01-10", "2024-01-31"])
    >>> model = analytics.seasonal_model(record, method="fixed")
    >>> terms = analytics.cat_future(model, record, start, end)
    >>> quote = {"date": days[-1], "start": start, "end": end, "price": terms @ [1, 1, 0.2, 0.2]}
    >>> prices = analytics.risk_prices(record, pd.DataFrame([quote]), method="fixed")
    >>> print(f"{prices.quotes['implied'].item():.2f}")
    0.20
    """
    record = daily_record(values)[0]
    keys = ["start", "end"]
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
    model = seasonal_model(
        record[: rows["date"].iloc[0]],
        method=method,
        years=years,
        alpha=alpha,
        sequence=sequence,
        smooth=smooth,
    )
    terms = np.array([cat_future(model, record[:day], a, b) for day, a, b, _ in rows.to_numpy()])
    fair, slope = terms[:, :2].sum(axis=1), terms[:, 2:].sum(axis=1)
    parts = pd.DataFrame({"top": slope * (rows["price"] - fair), "bottom": slope**2})
    rest = parts.groupby(rows["date"]).transform("sum") - parts
    rows["implied"] = parts["top"] / parts["bottom"]
    rows["others"] = rest["top"] / rest["bottom"].where(rest["bottom"] > 0)
    rows["forecast"] = fair + slope * rows.groupby(keys)["others"].shift()
    groups = rows.assign(rmse=(rows["forecast"] - rows["price"]) ** 2).groupby(keys)
    contracts = groups[["implied", "rmse"]].mean()
    contracts["rmse"] **= 0.5
    usual = [
        model.usual_variance[day_numbers(pd.date_range(*ends)) % YEAR] for ends in contracts.index
    ]
    contracts[["variance", "square"]] = [(daily.mean(), (daily**2).mean()) for daily in usual]
    x = contracts[["variance", "square"]].assign(constant=1.0)
    regression = None
    if len(x) > x.shape[1]:
        regression = pd.Series(np.linalg.lstsq(x, contracts["implied"])[0], x.columns)
    lost = len(quotes) - len(rows)
    note = f"Left out {counted(lost, 'futures quote')}: incomplete, repeated or outside the record."
    return RiskPrices(rows.reset_index(drop=True), contracts, regression, (note,) if lost else ())
