"""Who borders whom, as a sparse matrix, and what follows from that alone."""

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
from analytics.core.inputs import Floats, as_matrix, check_count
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
    """Symmetric links among `units`. `weights` are 0 and 1, unless standardised by row."""

    def __init__(self, units: Any, pairs: Any, *, standardize: bool = False) -> None:
        self.units, ends = pd.Index(units), np.asarray(pairs, dtype=object).reshape(-1, 2)
        n, places = len(self.units), self.units.get_indexer(ends.ravel()).reshape(-1, 2)
        unknown = pd.unique(ends[places < 0])
        first, second = places[(places >= 0).all(axis=1) & (places[:, 0] != places[:, 1])].T
        if not len(first):
            raise InputError(
                "No pair of neighbours names two of the areas. Check how they are spelt."
            )
        given = sparse.csr_array((np.ones(len(first)), (first, second)), shape=(n, n))
        self.links = ((given + given.T) > 0).astype(float)
        self.degrees, self.standardized = self.links.sum(axis=1), standardize
        shares = sparse.diags_array(1 / self.degrees.clip(1) if standardize else np.ones(n))
        self.weights, self._symmetric = (
            shares @ self.links,
            shares.sqrt() @ self.links @ shares.sqrt(),
        )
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
    def nearest(cls, places: pd.DataFrame, count: int = 4, **options: bool) -> "Neighbours":
        """Link each row's unit with its nearest ones. A row with a gap has no neighbours."""
        known = places.dropna()
        if len(known) < 2:
            raise InputError(
                "Under two areas have coordinates. Add them, or load pairs of neighbours."
            )
        points, count = as_matrix(known)[0], min(check_count("count", count, 1), len(known) - 1)
        found = KDTree(points).query(points, count + 1)[1]
        pairs = np.column_stack([known.index.repeat(count + 1), known.index[found.ravel()]])
        return cls(places.index, pairs, **options)

    def lag(self, values: Floats) -> Floats:
        """The weighted sum over each area's neighbours, where areas are the second axis."""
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

    def parameter(self, position: Any) -> Any:
        low, high = self.bounds
        return low + (high - low) * (1 + np.tanh(position)) / 2

    @cached_property
    def log_determinant(self) -> Any:
        """Of one less the parameter times the weights, interpolated over the positions."""
        positions, identity = np.linspace(-REACH, REACH, 61), sparse.eye_array(len(self.units))
        values = [
            factorise(identity - self.parameter(own) * self._symmetric)[1] for own in positions
        ]
        return make_interp_spline(positions, values, k=5)


def morans_i(values: Any, neighbours: Neighbours) -> pd.DataFrame:
    """For each row of areas: Moran's I, and its two-sided p-value under random relabelling."""
    z, weights = np.atleast_2d(np.asarray(values, float)), neighbours.weights
    z, n = z - z.mean(axis=1, keepdims=True), z.shape[1]
    z /= np.where((sizes := z.std(axis=1, keepdims=True)) > 0, sizes, np.nan)
    total, pairs = weights.sum(), ((weights + weights.T) ** 2).sum() / 2
    margins = ((weights.sum(axis=0) + weights.sum(axis=1)) ** 2).sum()
    moran, kurtosis = (z * neighbours.lag(z)).sum(axis=1) / total, (z**4).mean(axis=1)
    second = n * ((n * n - 3 * n + 3) * pairs - n * margins + 3 * total**2)
    second = second - kurtosis * ((n * n - n) * pairs - 2 * n * margins + 6 * total**2)
    variance = second / (max(1, (n - 1) * (n - 2) * (n - 3)) * total**2) - 1 / (n - 1) ** 2
    scores = (moran + 1 / (n - 1)) / np.sqrt(np.where(variance > 1e-14, variance, np.nan))
    return pd.DataFrame({"moran": moran, "p_value": two_sided_p(scores)})
