"""One correlation for a whole basket, from variances that were realised or that options imply."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from analytics.core.errors import InputError, listing
from analytics.core.inputs import Floats, SeriesLike, TableLike, as_matrix, as_vector, check_number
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


def equicorrelation(
    basket_variance: float | SeriesLike, variances: SeriesLike | TableLike, weights: SeriesLike
) -> float | Floats | pd.Series:
    """Find the one correlation between all pairs of members that gives a basket's variance.

    With variances that options imply, this is the implied correlation.

    Parameters
    ----------
    basket_variance : float, or Series or array of shape (n_dates,)
        The variance of the basket or index.
    variances : array of shape (n_members,) or (n_dates, n_members)
        The members' variances, in the same unit.
    weights : array of shape (n_members,)
        The members' weights in the basket, in the same order.

    Returns
    -------
    float, or Series or array of shape (n_dates,)
        The correlation, which is not held within ±1. It is NaN unless two members vary.

    References
    ----------
    Härdle and Silyakova (2016).

    Examples
    --------
    >>> print(f"{analytics.equicorrelation(0.03, [0.04, 0.04], [0.5, 0.5]):.2f}")
    0.50
    """
    low, high = variance_bounds(variances, weights)
    return (basket_variance - low) / np.where(high - low > 1e-12 * high, high - low, np.nan)


class Basket:
    """An index and its members, whose realised or implied variances give one average correlation.

    Parameters
    ----------
    index : str
        The name of the index's column in tables of returns and variances.
    weights : Series or mapping
        The positive weights of two or more members, by name. They are scaled to add up to 1.
    """

    def __init__(self, index: str, weights: pd.Series | Mapping[str, float]) -> None:
        given = pd.Series(weights)
        values = as_vector(given, "the weights")
        if len(values) < 2 or not (values > 0).all() or index in given.index:
            raise InputError(
                "A basket needs two or more members besides its index, with positive weights."
            )
        self.index = index
        self.weights = pd.Series(values / values.sum(), given.index)
        self.names = [index, *given.index]

    def realised_variances(self, returns: pd.DataFrame, years: float) -> pd.DataFrame:
        """Return the variances per year of the window that ends with each row.

        Parameters
        ----------
        returns : DataFrame
            Daily log returns as fractions, by date, with a column for the index and for each
            member.
        years : float
            The window's length, at 252 rows a year.
        """
        if absent := [name for name in self.names if name not in returns]:
            raise InputError(f"There are no returns for {listing(absent)}. Add their prices.")
        squares = pd.DataFrame(as_matrix(returns[self.names])[0] ** 2, returns.index, self.names)
        return DAYS_PER_YEAR * squares.rolling(rows_in(years)).mean().clip(lower=0)

    def correlation(self, variances: pd.DataFrame) -> pd.Series:
        """Return the basket's equicorrelation on each date.

        Parameters
        ----------
        variances : DataFrame
            Variances per year, by date, with a column for the index and for each member.
        """
        return equicorrelation(variances[self.index], variances[self.weights.index], self.weights)

    def exposure(self, variances: pd.DataFrame) -> pd.Series:
        """Return what a unit of correlation adds to the index's variance on each date.

        Parameters
        ----------
        variances : DataFrame
            Variances per year, by date, with a column for the index and for each member.
        """
        low, high = variance_bounds(variances[self.weights.index], self.weights)
        return pd.Series(high - low, variances.index)

    def dispersion(self, realised: pd.DataFrame, strikes: pd.DataFrame) -> pd.Series:
        """Return the payoff of selling the index's variance swap and buying the members'.

        Each member's swap has its squared weight as notional, for a notional of 1 on the index.

        Parameters
        ----------
        realised : DataFrame
            The variances per year that followed each trade date, for the index and each member.
        strikes : DataFrame
            The variance swaps' strikes, as variances per year, by date and with the same columns.
        """
        swaps = realised - strikes
        return swaps[self.weights.index] @ self.weights**2 - swaps[self.index]

    def settled(
        self, returns: pd.DataFrame, strikes: pd.DataFrame, years: float
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the realised variances and the strikes of expired swaps, both by trade date.

        Parameters
        ----------
        returns : DataFrame
            Daily log returns as fractions, by date, with a column for the index and for each
            member.
        strikes : DataFrame
            The variance swaps' strikes, as variances per year, by date and with the same columns.
        years : float
            The swaps' maturity.
        """
        realised = self.realised_variances(returns, years).shift(-rows_in(years)).dropna()
        dates = realised.index.intersection(strikes.dropna().index)
        return realised.loc[dates], strikes.loc[dates, self.names]


def premium_test(premia: Any, overlap: int) -> pd.Series:
    """The `mean` of realised less implied, and one-sided p-values against a mean of zero.

    `plain` takes the rows as independent, and `newey_west` allows for windows of `overlap` rows.
    """
    values = as_vector(premia, "the premia")
    n = len(values)
    mean = values.mean()
    robust = newey_west_error(values, min(overlap, n - 1))
    errors = np.array([values.std(ddof=1) / n**0.5, robust])
    freedom = [n - 1, max(n / overlap - 1, 1)]
    plain, newey_west = stats.t.cdf(mean / np.where(errors > 0, errors, np.nan), freedom)
    return pd.Series({"mean": mean, "plain": plain, "newey_west": newey_west})
