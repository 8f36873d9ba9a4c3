"""Functional principal components (FPCA) of curves observed on one equally spaced grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core import plotting
from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import Floats, TableLike, as_matrix, check_number
from analytics.core.results import Figures, Result, SummaryTables

_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class FunctionalComponents(Result):
    """Principal components of curves: each curve is `mean` plus its `scores` times the `functions`.

    Integrals are averages over the grid, so each function has a mean square of 1. Its largest value
    in size is positive. Components are numbered from 1.

    Attributes
    ----------
    mean : Series
        The mean curve, by grid point.
    functions : DataFrame of shape (n_points, n_components)
        The shape of each component.
    scores : DataFrame of shape (n_curves, n_components)
        How much of each component a curve holds, in the curves' unit.
    variances : Series
        Those of the scores, dividing by the number of curves, in descending order.
    """

    _title = "Functional principal components"

    mean: pd.Series
    functions: pd.DataFrame
    scores: pd.DataFrame
    variances: pd.Series

    def needed(self, share: float) -> int:
        """Give the fewest components that explain a share of the variance.

        Parameters
        ----------
        share : float
            From 0.01 to 1.
        """
        return components_needed(self.variances.to_numpy(), share)

    def plot(self) -> "plotting.Figure":
        """Draw the first three components along the grid, and return the Plotly figure."""
        return plotting.line_plot(
            self.functions.iloc[:, :3].add_prefix("Component "),
            title="The leading principal components",
            x_title="Grid point",
            y_title="Value of the component",
        )

    def _figures(self) -> Figures:
        return {
            "components": len(self.variances),
            "needed_for_90_percent": self.needed(0.9),
            "curves": len(self.scores),
            "grid_points": len(self.mean),
        }

    def _tables(self) -> SummaryTables:
        shares = self.variances / self.variances.sum()
        columns = {"variance": self.variances, "share": shares, "cumulative": shares.cumsum()}
        return {"Leading components": pd.DataFrame(columns).head(10)}


def functional_components(curves: TableLike) -> FunctionalComponents:
    """Find the few shapes in which curves differ from their mean (functional PCA).

    Parameters
    ----------
    curves : DataFrame or array of shape (n_curves, n_points)
        At least two curves on one equally spaced grid, without gaps.

    Returns
    -------
    FunctionalComponents
        The mean, the components in descending order of variance, and each curve's scores.

    References
    ----------
    Burdejova, Härdle, Kokoszka and Xiong (2017).

    Examples
    --------
    Multiples of one wave have a single component.

    >>> waves = np.outer([1, 2, 4, 7], np.sin(np.linspace(0, 6, 50)))
    >>> components = analytics.functional_components(waves)
    >>> components.needed(0.99)
    1
    """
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
    signs = leading_signs(right[:kept].T)
    root = np.sqrt(deviations.shape[1])
    return left[:, :kept] * (signs * values[:kept] / root), right[:kept] * signs[:, None] * root


def leading_signs(vectors: Floats) -> Floats:
    """For each column, the sign that makes its largest entry in size positive."""
    return np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(vectors.shape[1])])


def components_needed(variances: Floats, share: float) -> int:
    check_number("share", share, 0.01, 1)
    short = np.cumsum(variances) < share * variances.sum() * (1 - 1e-12)
    return min(len(variances), int(short.sum()) + 1)
