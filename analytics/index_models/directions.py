"""Directions that need no curve: starts for a single index, and a least-squares rival."""

import numpy as np
from scipy.optimize import minimize
from scipy.stats import rankdata

from analytics.core.inputs import Floats

_SLICES = 8
MOST_PAIRED_ROWS = 1200


def unit(direction: Floats) -> Floats:
    """Of length 1. A zero vector gives equal weights."""
    size = np.linalg.norm(direction)
    return direction / size if size > 0 else np.full(len(direction), len(direction) ** -0.5)


def _whitened(x: Floats) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh(np.cov(x.T))
    back = vectors / np.sqrt(values.clip(1e-10 * values[-1]))
    return (x - x.mean(axis=0)) @ back, back


def _sliced(z: Floats, memberships: Floats) -> Floats:
    """Sliced inverse regression: directions in columns, the strongest first."""
    means = memberships.T @ z / np.sqrt(memberships.sum(axis=0).clip(1e-9))[:, None]
    return np.linalg.svd(means)[2].T


def _squared_distances(first: Floats, second: Floats) -> Floats:
    return (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * first @ second.T


def fusion_refinement(x: Floats, y: Floats) -> Floats:
    """Slice with the missing rows as one more slice, impute their slices, and slice again.

    The paper only cites this step of Ding and Wang (2011); this is our reading of it.
    """
    z, back = _whitened(x)
    seen = ~np.isnan(y)
    slices = np.full(len(y), _SLICES)
    slices[seen] = (rankdata(y[seen]) - 0.5) * _SLICES // seen.sum()
    memberships = np.eye(_SLICES + 1)[slices]
    plane = z @ _sliced(z, memberships)[:, :2]
    donors = np.flatnonzero(seen)
    donors = donors[:: 1 + len(donors) // MOST_PAIRED_ROWS]
    for rows in np.array_split(np.flatnonzero(~seen), 1 + len(y) // 2000):
        squares = _squared_distances(plane[rows], plane[donors]) * len(donors) ** (1 / 3)
        weights = np.exp((squares.min(axis=1, keepdims=True) - squares) / 2)
        memberships[rows] = weights @ memberships[donors] / weights.sum(axis=1, keepdims=True)
    return unit(back @ _sliced(z, memberships[:, :-1])[:, 0])


def principal_hessian(x: Floats, y: Floats) -> Floats:
    """The direction of most curvature, which finds the symmetric curves that slicing misses."""
    z, back = _whitened(x)
    values, vectors = np.linalg.eigh(z.T * (y - y.mean()) @ z)
    return unit(back @ vectors[:, np.abs(values).argmax()])


def least_squares_direction(x: Floats, y: Floats, start: Floats) -> tuple[Floats, float]:
    """Minimise the leave-one-out squared error over direction and bandwidth (Wang et al., 2010).

    Takes complete rows, of which it uses an even sample of at most `MOST_PAIRED_ROWS`.
    """
    stride = -(-len(y) // MOST_PAIRED_ROWS)
    x = x[::stride] - x.mean(axis=0)
    y = y[::stride] / (y.std() or 1)

    def loss(scaled: Floats) -> tuple[float, Floats]:
        gaps = np.subtract.outer(index := x @ scaled, index)
        squares = gaps**2
        np.fill_diagonal(squares, np.inf)
        weights = np.exp((squares.min(axis=1, keepdims=True) - squares).clip(-200) / 2)
        weights /= weights.sum(axis=1, keepdims=True)
        errors = y - (fitted := weights @ y)
        pulls = 2 * errors[:, None] * weights * (y - fitted[:, None]) * gaps
        return float(errors @ errors / len(y)), (pulls.sum(axis=1) - pulls.sum(axis=0)) @ x / len(y)

    first = start * len(y) ** 0.2 / (x @ start).std()
    found = minimize(
        loss, first, jac=True, method="L-BFGS-B", options={"maxiter": 40, "ftol": 1e-6}
    ).x
    return unit(found), float(1 / (np.linalg.norm(found) or 1e-9))


def inverse_across(beta: Floats, matrix: Floats) -> Floats:
    """The inverse of a matrix within the directions at right angles to `beta`."""
    plane = np.linalg.svd(beta[None])[2][1:]
    return plane.T @ np.linalg.pinv(plane @ matrix @ plane.T, rcond=1e-10, hermitian=True) @ plane
