"""Principal components of curves observed on one equally spaced grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import Floats, as_matrix, check_number

_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class FunctionalComponents:
    """Each curve is `mean` plus its `scores` times the `functions`.

    Integrals are averages over the grid, so each function has a mean square of 1. Its largest
    value in size is positive.

    Attributes
    ----------
    functions, scores : frames
        A column for each component, numbered from 1; a row for each grid point, or curve.
    variances : Series
        Of the scores, dividing by the number of curves, in descending order.
    """

    mean: pd.Series
    functions: pd.DataFrame
    scores: pd.DataFrame
    variances: pd.Series

    def needed(self, share: float) -> int:
        """The fewest components that explain this share of the variance."""
        return components_needed(self.variances.to_numpy(), share)


def functional_components(curves: Any) -> FunctionalComponents:
    """Decompose `curves`, which has a row for each curve and a column for each grid point."""
    values, rows, grid = as_curves(curves, 2)
    mean = values.mean(axis=0)
    scores, functions = decompose(values - mean, np.abs(values).max())
    numbers = pd.RangeIndex(1, len(functions) + 1, name="component")
    return FunctionalComponents(
        mean=pd.Series(mean, grid, name="mean"),
        functions=pd.DataFrame(functions.T, grid, numbers),
        scores=pd.DataFrame(scores, rows, numbers),
        variances=pd.Series((scores**2).mean(axis=0), numbers, name="variance"),
    )


def as_curves(curves: Any, least: int) -> tuple[Floats, pd.Index, pd.Index]:
    """The values of at least `least` complete curves, with their labels and the grid's."""
    values, grid = as_matrix(curves)
    rows = curves.index if isinstance(curves, pd.DataFrame | pd.Series) else None
    rows = pd.RangeIndex(len(values)) if rows is None else rows
    if len(values) < least:
        raise InputError(
            f"Too few curves: found {counted(len(values), 'row')}, and at least {least} are "
            "needed. Give one row per period and one column per grid point."
        )
    if (gaps := np.isnan(values).any(axis=1)).any():
        raise InputError(f"These curves have gaps: {listing(rows[gaps])}. Fill or drop them.")
    return values, rows, grid


def decompose(deviations: Floats, size: float) -> tuple[Floats, Floats]:
    """Scores by column and functions by row, without what is rounding in numbers of this `size`."""
    left, values, right = np.linalg.svd(deviations, full_matrices=False)
    kept = np.count_nonzero(values > _ROUNDING * size * np.sqrt(deviations.size))
    signs, root = leading_signs(right[:kept].T), np.sqrt(deviations.shape[1])
    return left[:, :kept] * (signs * values[:kept] / root), right[:kept] * signs[:, None] * root


def leading_signs(vectors: Floats) -> Floats:
    """For each column, the sign that makes its largest entry in size positive."""
    return np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(vectors.shape[1])])


def components_needed(variances: Floats, share: float) -> int:
    check_number("share", share, 0.01, 1)
    short = np.cumsum(variances) < share * variances.sum() * (1 - 1e-12)
    return min(len(variances), int(short.sum()) + 1)
