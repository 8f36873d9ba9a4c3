"""Historical VaR, expected shortfall and expectiles: those of the sample itself, with no law."""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, listing
from analytics.core.inputs import (
    Floats,
    SeriesLike,
    TableLike,
    as_matrix,
    as_sample,
    check_choice,
    check_level,
    spread,
)
from analytics.risk.losses import sample_level
from analytics.risk.measures import TAILS, SampleQuantiles

_FEWEST_FOR_SHORTFALL = 10


def value_at_risk(sample: SeriesLike | TableLike, *, level: float) -> float | pd.Series:
    """Find the historical value at risk (VaR): the sample's `level` quantile.

    Of n values it is the ceil(n * level)-th smallest, with no interpolation. So the 2.5% VaR of 400
    returns is the tenth worst.

    Parameters
    ----------
    sample : Series of shape (n_rows,) or DataFrame of shape (n_rows, n_series)
        Returns or profits, in any unit, with losses negative. Gaps are left out of each series.
    level : float
        The probability of an outcome at or below the VaR. Give 0.01 for what a risk desk calls the
        99% VaR. For amounts of loss, where high is bad, give 0.99.

    Returns
    -------
    float, or Series by column for a table
        An outcome in the sample's unit, and so negative for a loss. The methods named
        `value_at_risk` on a fitted mixture or Pareto tail give a positive loss instead.

    References
    ----------
    Hyndman and Fan (1996), definition 1.

    Examples
    --------
    >>> analytics.value_at_risk([-4, -2, -1, 0, 0, 1, 1, 2, 2, 3], level=0.2)
    -2.0
    """
    level = check_level(level)
    return _by_series(sample, lambda values: sample_level(values, level), "value_at_risk")


def expected_shortfall(
    sample: SeriesLike | TableLike, *, level: float, tail: str = "lower"
) -> float | pd.Series:
    """Find the historical expected shortfall (ES, or CVaR): the mean of the worst outcomes.

    It averages the worst n * level of n values. Where that is not a whole number, the value at the
    VaR counts in part, which keeps the measure coherent.

    Parameters
    ----------
    sample : Series of shape (n_rows,) or DataFrame of shape (n_rows, n_series)
        Returns or profits, in any unit, with losses negative. Gaps are left out of each series.
    level : float
        The level of the quantile at which the tail begins. Give 0.025 for what a risk desk calls
        the 97.5% ES.
    tail : {"lower", "upper"}, default "lower"
        Which side of that quantile to average. For amounts of loss, where high is bad, give
        "upper" and a level such as 0.975.

    Returns
    -------
    float, or Series by column for a table
        An outcome in the sample's unit, and so negative for a loss. The methods named
        `expected_shortfall` on a fitted mixture or Pareto tail give a positive loss instead.

    References
    ----------
    Acerbi and Tasche (2002).

    Examples
    --------
    >>> analytics.expected_shortfall([-4, -2, -1, 0, 0, 1, 1, 2, 2, 3], level=0.2)
    -3.0
    """
    level = check_level(level)
    check_choice("tail", tail, TAILS)

    def shortfall(values: Floats) -> float:
        return SampleQuantiles(values).tail_mean(level, tail)

    return _by_series(sample, shortfall, "expected_shortfall")


def expectile(sample: SeriesLike | TableLike, *, level: float) -> float | pd.Series:
    """Find the sample's expectile: the point at which weighted gains and shortfalls balance.

    Distances above the point have the weight `level`, and those below it 1 - `level`. Unlike a
    quantile, it moves with the size of every extreme value.

    Parameters
    ----------
    sample : Series of shape (n_rows,) or DataFrame of shape (n_rows, n_series)
        Returns or profits, in any unit, with losses negative. Gaps are left out of each series.
    level : float
        Between 0 and 1. A low level looks at the lower tail, and 0.5 gives the mean.

    Returns
    -------
    float, or Series by column for a table
        An outcome in the sample's unit, and so negative for a loss.

    References
    ----------
    Newey and Powell (1987).

    Examples
    --------
    >>> analytics.expectile([0, 10], level=0.25)
    2.5
    """
    level = check_level(level)
    return _by_series(sample, lambda values: sample_level(values, level, "expectile"), "expectile")


def tail_measures(losses: Floats, tail_share: float, recent_rows: int) -> dict[str, float]:
    """Measure the worst `tail_share` of a sample of losses, in which high values are bad.

    `heaviness` is how far the shortfall lies beyond the mean, over how far a normal law's would.
    `growth` is the shortfall of the last `recent_rows`, over that of the rows before them.
    """
    level = 1 - tail_share

    def shortfall_of(values: Floats) -> float:
        if len(values) < _FEWEST_FOR_SHORTFALL:
            return np.nan
        return SampleQuantiles(values).tail_mean(level, "upper")

    shortfall = shortfall_of(losses)
    earlier = shortfall_of(losses[:-recent_rows])
    recent = shortfall_of(losses[-recent_rows:])
    normal = NormalDist()
    normal_excess = spread(losses) * normal.pdf(normal.inv_cdf(level)) / tail_share
    return {
        "rows": len(losses),
        "var": -sample_level(-losses, tail_share),
        "shortfall": shortfall,
        "worst": losses.max(),
        "heaviness": (shortfall - losses.mean()) / normal_excess,
        "recent": recent,
        "growth": recent / earlier if earlier > 0 else np.nan,
    }


def _by_series(
    sample: SeriesLike | TableLike, measure: Callable[[Floats], float], name: str
) -> float | pd.Series:
    if not _is_table(sample):
        return float(measure(as_sample(sample, "the sample", least=1)[0]))
    values, columns = as_matrix(sample)
    is_present = ~np.isnan(values)
    if len(empty := columns[~is_present.any(axis=0)]):
        raise InputError(f"There are no values in {listing(empty)}. Leave out empty columns.")
    measures = [measure(column[rows]) for column, rows in zip(values.T, is_present.T, strict=True)]
    return pd.Series(measures, index=columns, name=name)


def _is_table(sample: SeriesLike | TableLike) -> bool:
    try:
        dimensions = np.ndim(sample)
    except ValueError as error:
        raise InputError("The rows differ in length. Pass a series or a table.") from error
    return dimensions > 1
