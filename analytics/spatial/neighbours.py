"""Spatial weights: who borders whom, as a sparse matrix, and Moran's I."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.interpolate import make_interp_spline
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import eigsh, splu
from scipy.spatial import KDTree

from analytics.core.errors import InputError, applicable, counted, listing
from analytics.core.inputs import Floats, LabelsLike, SeriesLike, TableLike, as_matrix, check_count
from analytics.inference.intervals import two_sided_p

REACH = 5.0
"""A spatial parameter is written as a position within this reach, whose tanh spans its bounds."""


def factorise(matrix: Any) -> tuple[Any, float]:
    """A sparse positive definite matrix's factors, and its log determinant."""
    options = {
        "permc_spec": "MMD_AT_PLUS_A",
        "diag_pivot_thresh": 0,
        "options": {"SymmetricMode": True},
    }
    factors = splu(sparse.csc_array(matrix), **options)
    return factors, float(np.log(np.abs(factors.U.diagonal())).sum())


class Neighbours:
    """Which areas border each other, as a sparse matrix of spatial weights.

    Parameters
    ----------
    units : sequence of labels
        The areas, in the order in which their values will be given.
    pairs : array of shape (n_pairs, 2)
        The labels of neighbouring areas. A link counts in both directions, and a pair that names an
        unknown area is left out.
    standardize : bool, default False
        Whether each area's weights add up to 1. Otherwise each link has a weight of 1.

    Attributes
    ----------
    weights : sparse array of shape (n_areas, n_areas)
        The spatial weights.
    degrees : array of shape (n_areas,)
        How many neighbours each area has.
    notes : tuple of str
        Caveats about unknown areas, and areas without neighbours.
    """

    def __init__(
        self,
        units: LabelsLike,
        pairs: pd.DataFrame | np.ndarray | Sequence[Sequence[Hashable]],
        *,
        standardize: bool = False,
    ) -> None:
        self.units = pd.Index(units)
        n = len(self.units)
        ends = np.asarray(pairs, dtype=object).reshape(-1, 2)
        places = self.units.get_indexer(ends.ravel()).reshape(-1, 2)
        unknown = pd.unique(ends[places < 0])
        first, second = places[(places >= 0).all(axis=1) & (places[:, 0] != places[:, 1])].T
        if not len(first):
            raise InputError(
                "No pair of neighbours names two of the areas. Check how they are spelt."
            )
        given = sparse.csr_array((np.ones(len(first)), (first, second)), shape=(n, n))
        self.links = ((given + given.T) > 0).astype(float)
        self.degrees = self.links.sum(axis=1)
        self.standardized = standardize
        shares = sparse.diags_array(1 / self.degrees.clip(1) if standardize else np.ones(n))
        self.weights = shares @ self.links
        self._symmetric = shares.sqrt() @ self.links @ shares.sqrt()
        self.components = connected_components(self.links)[1]
        islands = self.units[self.degrees == 0]
        self.notes = applicable(
            {
                f"Left out pairs that name unknown areas: {listing(unknown, 4)}.": len(unknown),
                f"No neighbours, so no spatial term, for {counted(len(islands), 'area')}: "
                f"{listing(islands, 4)}.": len(islands),
            }
        )

    @classmethod
    def nearest(
        cls, places: pd.DataFrame, count: int = 4, *, standardize: bool = False
    ) -> "Neighbours":
        """Return the neighbours that link each area with those nearest to it.

        Parameters
        ----------
        places : DataFrame of shape (n_areas, n_coordinates)
            Each area's coordinates, indexed by its label. An area with a gap has no neighbours.
        count : int, default 4
            How many of the nearest to link, by straight-line distance. Since links count in both
            directions, an area may end with more.
        standardize : bool, default False
            Whether each area's weights add up to 1.
        """
        known = places.dropna()
        if len(known) < 2:
            raise InputError(
                "Under two areas have coordinates. Add them, or load pairs of neighbours."
            )
        points = as_matrix(known)[0]
        count = min(check_count("count", count, 1), len(known) - 1)
        found = KDTree(points).query(points, count + 1)[1]
        pairs = np.column_stack([known.index.repeat(count + 1), known.index[found.ravel()]])
        return cls(places.index, pairs, standardize=standardize)

    def lag(self, values: Floats) -> Floats:
        """Return the spatial lag: the weighted sum over each area's neighbours, in the same shape.

        Parameters
        ----------
        values : array of shape (n_periods, n_areas, ...)
            Any values, with the areas on the second axis.
        """
        moved = np.moveaxis(values, 1, 0)
        return np.moveaxis(
            (self.weights @ moved.reshape(len(moved), -1)).reshape(moved.shape), 0, 1
        )

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """One over the lowest and the highest eigenvalue, between which a parameter must lie."""
        if len(self.units) <= 200:
            values = np.linalg.eigvalsh(self._symmetric.toarray())
        else:
            start = np.random.default_rng(0).random(len(self.units))
            values = eigsh(
                self._symmetric,
                2,
                which="BE",
                v0=start,
                tol=1e-7,
                ncv=40,
                return_eigenvectors=False,
            )
        return 1 / values.min(), 1 / values.max()

    def parameter(self, position: float | Floats) -> float | Floats:
        """Return the spatial parameter that a position on the real line stands for.

        Parameters
        ----------
        position : float or array
            Any number. Its hyperbolic tangent is stretched over the `bounds`.
        """
        low, high = self.bounds
        return low + (high - low) * (1 + np.tanh(position)) / 2

    @cached_property
    def log_determinant(self) -> Callable[[float], float]:
        """A spline from a position to the log determinant of I - parameter × weights."""
        positions = np.linspace(-REACH, REACH, 61)
        identity = sparse.eye_array(len(self.units))
        values = [
            factorise(identity - self.parameter(position) * self._symmetric)[1]
            for position in positions
        ]
        return make_interp_spline(positions, values, k=5)


def morans_i(values: SeriesLike | TableLike, neighbours: Neighbours) -> pd.DataFrame:
    """Test whether neighbouring areas have similar values, by Moran's I.

    Parameters
    ----------
    values : array of shape (n_areas,) or (n_periods, n_areas)
        The values, with the areas in the order of `neighbours.units`.
    neighbours : Neighbours
        The spatial weights.

    Returns
    -------
    DataFrame
        A row for each period: `moran`, which is positive where neighbours are alike, and its
        two-sided `p_value` from the normal approximation to random relabelling.

    References
    ----------
    Vomfell, Härdle and Lessmann (2018).

    Examples
    --------
    Along a street, values that alternate are as unlike their neighbours as can be.

    >>> street = analytics.Neighbours(range(20), [(j, j + 1) for j in range(19)])
    >>> print(f"{analytics.morans_i([0, 1] * 10, street)['moran'].item():.2f}")
    -1.00
    """
    z = np.atleast_2d(np.asarray(values, float))
    weights = neighbours.weights
    z, n = z - z.mean(axis=1, keepdims=True), z.shape[1]
    z /= np.where((sizes := z.std(axis=1, keepdims=True)) > 0, sizes, np.nan)
    total = weights.sum()
    pairs = ((weights + weights.T) ** 2).sum() / 2
    margins = ((weights.sum(axis=0) + weights.sum(axis=1)) ** 2).sum()
    moran = (z * neighbours.lag(z)).sum(axis=1) / total
    kurtosis = (z**4).mean(axis=1)
    second = n * ((n * n - 3 * n + 3) * pairs - n * margins + 3 * total**2)
    second = second - kurtosis * ((n * n - n) * pairs - 2 * n * margins + 6 * total**2)
    variance = second / (max(1, (n - 1) * (n - 2) * (n - 3)) * total**2) - 1 / (n - 1) ** 2
    scores = (moran + 1 / (n - 1)) / np.sqrt(np.where(variance > 1e-14, variance, np.nan))
    return pd.DataFrame({"moran": moran, "p_value": two_sided_p(scores)})
