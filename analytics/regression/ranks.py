"""Slopes that minimise Jaeckel's rank dispersion: the first of the two steps."""

from collections.abc import Callable

import numpy as np
from scipy.special import betainc, ndtri

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, check_choice
from analytics.core.progress import Progress
from analytics.solvers.programme import Rows

SCORES = ("integrated", "midpoint", "exact", "wilcoxon", "normal")
ScoreFunction = Callable[[Floats], Floats]
_TOLERANCE = 1e-11


def rank_scores(scores: str | ScoreFunction, level: float, n: int) -> Floats:
    """The score of each rank from 1 to n, centred so that a shift of the response is ignored.

    The first three kinds come from the step ``level - (u < level)``: its mean over the rank's
    stretch of u, its value at rank / (n + 1), and its expectation at that order statistic of a
    uniform sample. The rest ignore `level`, and evaluate a function at rank / (n + 1).
    """
    ranks = np.arange(1.0, n + 1)
    if callable(scores):
        values = np.asarray(scores(ranks / (n + 1)), dtype=float)
    else:
        check_choice("scores", scores, SCORES)
        values = {
            "integrated": lambda: np.clip(ranks - n * level, 0, 1),
            "midpoint": lambda: (ranks / (n + 1) >= level) * 1.0,
            "exact": lambda: 1 - betainc(ranks, n + 1 - ranks, level),
            "wilcoxon": lambda: ranks / (n + 1),
            "normal": lambda: ndtri(ranks / (n + 1)),
        }[scores]()
    usable = values.shape == (n,) and np.isfinite(values).all()
    if not (usable and (np.diff(values) >= -1e-15).all() and values[-1] > values[0]):
        raise InputError(
            "The scores must be finite, and rise with the rank. Use a less extreme level for the "
            "slopes, or another score function."
        )
    return values - values.mean()


def dispersion(residuals: Floats, scores: Floats) -> float:
    """The residuals in ascending order, weighted by their ranks' scores."""
    return float(np.sort(residuals) @ scores)


def least_dispersion(rows: Rows, scores: Floats, start: Floats, progress: Progress) -> Floats:
    """Minimise the dispersion over all coefficients but the first, the intercept.

    It is convex with far too many kinks to list, so this is the ellipsoid method: each gradient
    cuts away half of a region known to hold the minimum, and bounds how much is left to gain.
    """
    centred = rows.columns[1:] - rows.columns[1:].mean(axis=1, keepdims=True)
    p, n = centred.shape
    residuals = rows.y - start[1:] @ centred
    size = dispersion(residuals, scores)
    if not p or size <= 1e-13 * np.abs(scores).sum():
        return start
    whitening = np.linalg.inv(np.linalg.cholesky(centred @ centred.T / n))
    columns = whitening @ centred
    best = np.zeros(p)
    radius = size / np.abs(scores).sum()
    while True:
        found = _within_ball(columns, residuals - best @ columns, scores, radius, progress)
        best += found
        if np.linalg.norm(found) < 0.9 * radius:  # Convexity makes an inner minimum the global one.
            return np.concatenate([start[:1], start[1:] + best @ whitening])
        radius *= 3


def _within_ball(
    columns: Floats, residuals: Floats, scores: Floats, radius: float, progress: Progress
) -> Floats:
    p = len(columns)
    centre = np.zeros(p)
    axes = radius * np.eye(p)
    ranked = np.empty_like(scores)
    best = centre
    least = np.inf
    floor = -np.inf
    for _ in range(200 * (p + 1) ** 2):
        current = residuals - centre @ columns
        ranked[np.argsort(current)] = scores
        value = float(ranked @ current)
        if value < least:
            best, least = centre, value
        descent = (columns @ ranked) @ axes
        reach = float(np.linalg.norm(descent))
        floor = max(floor, value - reach)
        if least - floor <= _TOLERANCE * least or reach <= value - least:
            break
        progress(min(1.0, max(0.0, np.log((least - floor) / least) / np.log(_TOLERANCE))))
        depth = (value - least) / reach
        unit = descent / reach
        way = axes @ unit
        centre = centre + (1 + p * depth) / (p + 1) * way
        along = p * (1 - depth) / (p + 1)
        across = p * np.sqrt((1 - depth * depth) / (p * p - 1)) if p > 1 else along
        axes = across * axes + (along - across) * np.outer(way, unit)
    return best
