"""One correlation for a whole basket, from variances that were realised or that options imply."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from analytics.core.errors import InputError, listing
from analytics.core.inputs import as_matrix, as_vector, check_number
from analytics.inference.dependence import newey_west_error

DAYS_PER_YEAR = 252
MATURITIES = (0.083, 0.25, 0.5, 1.0)
FEWEST_TRADES = 20


def rows_in(years: float) -> int:
    return max(2, round(DAYS_PER_YEAR * check_number("the maturity", years, 0, 30)))


def variance_bounds(variances: Any, weights: Any) -> tuple[Any, Any]:
    """A basket's variance if its members, on the last axis, were uncorrelated or moved as one."""
    variances, weights = np.asarray(variances, dtype=float), np.asarray(weights, dtype=float)
    return variances @ weights**2, (np.sqrt(variances) @ weights) ** 2


def equicorrelation(basket_variance: Any, variances: Any, weights: Any) -> Any:
    """The correlation between all pairs that gives the basket's variance. NaN if there is none."""
    low, high = variance_bounds(variances, weights)
    return (basket_variance - low) / np.where(high - low > 1e-12 * high, high - low, np.nan)


class Basket:
    """An index and its members' weights. Frames of variances have a column for each of `names`."""

    def __init__(self, index: Any, weights: Any) -> None:
        given = pd.Series(weights)
        values = as_vector(given, "the weights")
        if len(values) < 2 or not (values > 0).all() or index in given.index:
            raise InputError(
                "A basket needs two or more members besides its index, with positive weights."
            )
        self.index, self.weights = index, pd.Series(values / values.sum(), given.index)
        self.names = [index, *given.index]

    def realised_variances(self, returns: pd.DataFrame, years: float) -> pd.DataFrame:
        """Per year, from the daily log returns of the window that ends with each row."""
        if absent := [name for name in self.names if name not in returns]:
            raise InputError(f"There are no returns for {listing(absent)}. Add their prices.")
        squares = pd.DataFrame(as_matrix(returns[self.names])[0] ** 2, returns.index, self.names)
        return DAYS_PER_YEAR * squares.rolling(rows_in(years)).mean().clip(lower=0)

    def correlation(self, variances: pd.DataFrame) -> pd.Series:
        return equicorrelation(variances[self.index], variances[self.weights.index], self.weights)

    def exposure(self, variances: pd.DataFrame) -> pd.Series:
        """What a unit of correlation adds to the index's variance."""
        low, high = variance_bounds(variances[self.weights.index], self.weights)
        return pd.Series(high - low, variances.index)

    def dispersion(self, realised: pd.DataFrame, strikes: pd.DataFrame) -> pd.Series:
        """The payoff of selling the index's variance swap and buying the members'."""
        swaps = realised - strikes
        return swaps[self.weights.index] @ self.weights**2 - swaps[self.index]

    def settled(
        self, returns: pd.DataFrame, strikes: pd.DataFrame, years: float
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """By trade date, for the swaps that have expired: realised variances and their strikes."""
        realised = self.realised_variances(returns, years).shift(-rows_in(years)).dropna()
        dates = realised.index.intersection(strikes.dropna().index)
        return realised.loc[dates], strikes.loc[dates, self.names]


def premium_test(premia: Any, overlap: int) -> pd.Series:
    """The `mean` of realised less implied, and one-sided p-values against a mean of zero.

    `plain` takes the rows as independent, and `newey_west` allows for windows of `overlap` rows.
    """
    values = as_vector(premia, "the premia")
    n, mean = len(values), values.mean()
    robust = newey_west_error(values, min(overlap, n - 1))
    errors = np.array([values.std(ddof=1) / n**0.5, robust])
    freedom = [n - 1, max(n / overlap - 1, 1)]
    plain, newey_west = stats.t.cdf(mean / np.where(errors > 0, errors, np.nan), freedom)
    return pd.Series({"mean": mean, "plain": plain, "newey_west": newey_west})
