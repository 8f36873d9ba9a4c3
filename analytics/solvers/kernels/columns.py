"""The three things that a pivot asks of the data, for a plain matrix and for pairs of rows.

The single-index update has a row for every pair of observations. Those rows are differences, so
they need never be written out, and a pass over them costs no more than one over a single column.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload

from analytics.solvers.kernels import helper
from analytics.solvers.kernels.lanes import WIDTH, add_product, filled, load, store
from analytics.solvers.kernels.vectors import Floats, Ints, dot, mix


class Pairs(NamedTuple):
    """Columns whose row ``j * n + i`` is ``scales[j, i] * (x[:, i] - x[:, anchors[j]])``.

    The first column is all ones instead, and the first line of `x` must be zero. There must be
    at least eight observations.
    """

    shape: tuple[int, int]
    x: Floats
    anchors: Ints
    scales: Floats
    spare: Floats  # One value per observation.

    def written_out(self) -> Floats:
        columns = self.scales * (self.x[:, None, :] - self.x[:, self.anchors, None])
        columns[0] = 1.0
        return np.ascontiguousarray(columns.reshape(self.shape))


Columns = Any
"""A C-contiguous array of shape (p, n), or `Pairs`."""
_INLINE: Any = {"_nrt": False, "forceinline": True}


def entry(columns: Columns, column: int, row: int) -> float:
    """One value."""
    raise TypeError("Only kernels can call this.")


def fit_rows(out: Floats, columns: Columns, picks: Ints, factors: Floats, k: int) -> None:
    """Set `out` to the sum of the first `k` picked columns times their factors."""
    raise TypeError("Only kernels can call this.")


def correlate(out: Floats, columns: Columns, values: Floats) -> None:
    """Set `out` to each column's product with `values`."""
    raise TypeError("Only kernels can call this.")


@helper
def _pair_entry(pairs: Pairs, column: int, row: int) -> float:
    j, i = divmod(np.uint32(row), np.uint32(pairs.x.shape[1]))
    difference = pairs.x[column, i] - pairs.x[column, pairs.anchors[j]]
    return pairs.scales[j, i] * difference + (column == 0)


@helper
def _fit_pairs(out: Floats, pairs: Pairs, picks: Ints, factors: Floats, k: int) -> None:
    (m, n), index, scales, intercept = pairs.scales.shape, pairs.spare, pairs.scales, 0.0
    mix(index, n, pairs.x, picks, factors, k)
    for a in range(k):
        intercept += factors[a] * (picks[a] == 0)
    for j in range(m):
        origin = filled(-index[pairs.anchors[j]])
        for first in range(0, n, WIDTH):
            i = min(first, n - WIDTH)
            gaps = add_product(origin, 1.0, load(index, i))
            store(out, j * n + i, add_product(filled(intercept), load(scales, j * n + i), gaps))


@helper
def _correlate_pairs(out: Floats, pairs: Pairs, values: Floats) -> None:
    (m, n), net, everything = pairs.scales.shape, pairs.spare, 0.0
    for i in range(n):
        net[i] = 0.0
    for j in range(m):
        line = values[j * n :]
        for i in range(n):
            net[i] += pairs.scales[j, i] * line[i]
            everything += line[i]
        net[pairs.anchors[j]] -= dot(pairs.scales[j], line, n)
    for column in range(pairs.shape[0]):
        out[column] = dot(pairs.x[column], net, n)
    out[0] = everything


@helper
def _correlate_plain(out: Floats, columns: Floats, values: Floats) -> None:
    for j in range(len(columns)):
        out[j] = dot(columns[j], values, columns.shape[1])


@overload(entry, jit_options=_INLINE, strict=False)
def _entry(columns: Any, column: Any, row: Any) -> Any:
    if isinstance(columns, types.Array):
        return lambda columns, column, row: columns[column, row]
    return lambda columns, column, row: _pair_entry(columns, column, row)


@overload(fit_rows, jit_options=_INLINE, strict=False)
def _fit_rows(out: Any, columns: Any, picks: Any, factors: Any, k: Any) -> Any:
    if isinstance(columns, types.Array):
        return lambda out, columns, picks, factors, k: mix(
            out, columns.shape[1], columns, picks, factors, k
        )
    return lambda out, columns, picks, factors, k: _fit_pairs(out, columns, picks, factors, k)


@overload(correlate, jit_options=_INLINE, strict=False)
def _correlate(out: Any, columns: Any, values: Any) -> Any:
    if isinstance(columns, types.Array):
        return lambda out, columns, values: _correlate_plain(out, columns, values)
    return lambda out, columns, values: _correlate_pairs(out, columns, values)
