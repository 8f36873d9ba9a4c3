"""Fitted quantiles for new rows: in order across the levels, and with their intervals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.core.inputs import Floats
from analytics.core.results import Figures, Result, SummaryTables
from analytics.inference.intervals import percentile_interval

_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Prediction(Result):
    """Quantiles or expectiles of the response for some rows. A row with a gap has gaps.

    Attributes
    ----------
    estimates : DataFrame of shape (n_rows, n_levels)
        In the response's unit, and sorted so that a higher level never lies below a lower one.
    lower, upper : DataFrame of shape (n_rows, n_levels)
        The limits of each estimate. They say how well that quantile is known, and are no range for
        the outcome itself: that runs from one level's estimate to another's.
    extrapolated : Series of bool
        Whether a row has a driver outside its range in the fit, or more leverage than any row had.
    notes : tuple of str
        Caveats about the data or the result, as sentences.
    """

    _title = "Predicted quantiles"

    estimates: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame
    extrapolated: pd.Series
    notes: tuple[str, ...]

    def _figures(self) -> Figures:
        rows, levels = self.estimates.shape
        return {"rows": rows, "levels": levels, "extrapolated": int(self.extrapolated.sum())}

    def _tables(self) -> SummaryTables:
        return {"Estimates": self.estimates, "Lower": self.lower, "Upper": self.upper}


def resampled_limits(rows: Floats, resampled: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Percentiles of the resamples' predictions, each of which is sorted across the levels first.

    `rows` start with a column of ones, and `resampled` has the shape (draws, levels, terms).
    """
    draws, levels, _ = resampled.shape
    lower, upper = np.empty((2, len(rows), levels))
    size = max(1, _CELLS_AT_ONCE // (draws * levels))
    for first in range(0, len(rows), size):
        part = slice(first, first + size)
        predicted = np.sort((resampled @ rows[part].T).transpose(0, 2, 1), axis=2)
        lower[part], upper[part] = percentile_interval(predicted, confidence)
    return lower, upper


def normal_limits(
    rows: Floats, fitted: Floats, covariances: Sequence[Floats], multiple: float
) -> tuple[Floats, Floats]:
    """Each level's own normal limits, which are then sorted as the estimates are."""
    variances = np.column_stack([((rows @ each) * rows).sum(axis=1) for each in covariances])
    margins = multiple * np.sqrt(np.maximum(variances, 0))
    return np.sort(fitted - margins, axis=1), np.sort(fitted + margins, axis=1)
