"""Fits on a record that grows: each on the first so many rows, and started from the last one."""

from itertools import pairwise

import numpy as np

from analytics.core.inputs import Floats
from analytics.core.progress import Progress
from analytics.regression.problem import solve_rows
from analytics.risk.losses import rank_at, sample_level
from analytics.solvers.kernels.windows import roll_quantile_fits
from analytics.solvers.programme import BARRED, Ints, Rows

_EVERY_ROW_UNTIL = 300
_GROWTH = 100
"""After that, a fit is repeated when the record has grown by one part in so many."""


def refit_sizes(first: int, last: int) -> Ints:
    """The numbers of rows at which a fit is made. No size depends on how long the record gets."""
    sizes = [first]
    while True:
        size = sizes[-1] + (1 if sizes[-1] < _EVERY_ROW_UNTIL else sizes[-1] // _GROWTH)
        if size > last:
            return np.array(sizes, np.int64)
        sizes.append(size)


def expanding_levels(y: Floats, sizes: Ints, levels: Floats, loss: str) -> Floats:
    """The sample's own quantiles or expectiles, by size and level."""
    if loss == "quantile":
        ranks = rank_at(levels, sizes[:, None])
        return np.array([np.sort(y[:size])[row] for size, row in zip(sizes, ranks, strict=True)])
    return np.array([[sample_level(y[:size], level, loss) for level in levels] for size in sizes])


def expanding_fits(
    x: Floats,
    y: Floats,
    sizes: Ints,
    levels: Floats,
    loss: str,
    penalty: float,
    progress: Progress,
) -> Floats:
    """Intercepts and slopes in the data's units, with the shape (sizes, levels, 1 + drivers).

    The `penalty` is on each slope times its driver's standard deviation so far.
    """
    table = np.column_stack([np.ones(len(y)), x, y])
    centres, scales = _units(table, int(sizes[0]))
    table = np.ascontiguousarray((table - centres) / scales)
    charge = penalty if loss == "quantile" else penalty / scales[-1]
    penalties = _penalties(table[:, :-1], sizes, charge)

    fits = np.full((len(levels), len(sizes), 1, x.shape[1] + 1), np.nan)
    # The kernel's work grows with its longest window, so the sizes go to it in doublings.
    groups = np.unique(np.log2(np.maximum(sizes, 128)).astype(int), return_index=True)[1]
    edges = [*groups, len(sizes)]
    for number, level in enumerate(map(float, levels)):
        for first, last in pairwise(edges) if loss == "quantile" else ():
            part = slice(first, last)
            starts = np.zeros(last - first, np.int64)
            roll_quantile_fits(
                table, starts, sizes[part], level, penalties[part], fits[number, part]
            )
        start = None
        for place in np.flatnonzero(np.isnan(fits[number, :, 0, 0])):
            size = sizes[place]
            rows = Rows(table[:size, :-1].T.copy(), table[:size, -1].copy(), np.ones(size))
            fits[number, place, 0] = solve_rows(
                rows, loss, level, penalties[place, 0], start
            ).scaled
            start = fits[number, place, 0] if loss == "expectile" else None
        progress((number + 1) / len(levels))
    values = fits[:, :, 0].transpose(1, 0, 2) * (scales[-1] / scales[:-1])
    values[..., 0] += centres[-1] - values @ centres[:-1]
    return values


def _units(table: Floats, rows: int) -> tuple[Floats, Floats]:
    """From the first rows alone, or for a column that is constant there, from its first move."""
    centres = table[0].copy()
    centres[0] = 0.0
    distances = np.abs(table - centres)
    first_moves = distances[(distances > 0).argmax(axis=0), np.arange(table.shape[1])]
    scales = np.maximum(distances[:rows].max(axis=0), first_moves)
    return centres, np.where(scales > 0, scales, 1.0)


def _penalties(columns: Floats, sizes: Ints, penalty: float) -> Floats:
    """Against the summed loss. A driver that has not yet varied gets no slope."""
    counts = sizes[:, None]
    means, squares = (np.cumsum(part, axis=0)[sizes - 1] / counts for part in (columns, columns**2))
    deviations = np.sqrt(np.maximum(squares - means**2, 0))
    penalties = np.where(squares > 0, penalty * counts * deviations, BARRED)
    penalties[:, 0] = 0.0
    return np.ascontiguousarray(penalties[:, None, :])
