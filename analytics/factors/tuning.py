"""Choosing the nuclear-norm penalty: by cross-validation in blocks, or by the paper's formula."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics.core.progress import Progress
from analytics.evaluation.folds import consecutive_folds, interleaved_folds
from analytics.factors.fista import Programme, Solution
from analytics.factors.problem import FactorData
from analytics.risk.losses import asymmetric_loss

SHARES = 2 ** -np.arange(0, 12.1, 0.5)
"""The penalties tried, as shares of the one that removes every factor."""
_ROUGH = 0.01
"""Held-out fits stop at a proximal gradient of this share of their penalty."""
_WORTHWHILE = 1e-3
"""The search ends after two steps that each save less than this share of the loss."""


def largest_penalty(programme: Programme, empty: Solution) -> float:
    """The least scaled penalty that leaves no factor."""
    fitted = programme.predict(programme.x, empty.slopes, empty.offsets)
    return float(np.linalg.norm(programme.gradient(fitted)[0], 2))


def fold_numbers(data: FactorData) -> NDArray[np.intp]:
    """Five stretches of time. A spline must keep rows to fit, so there the blocks are short.

    They are half a knot spacing long, and dealt out in turn.
    """
    n = len(data.y)
    if not data.splines:
        return consecutive_folds(n)
    return interleaved_folds(np.arange(n), max(1, round(n / len(data.covariates) / 2)))


@dataclass(eq=False)
class _Fold:
    data: FactorData
    held: NDArray[np.bool_]
    programme: Programme
    solution: Solution

    def loss(self) -> float:
        fitted = self.programme.predict(self.data.x[self.held], *self.solution[:2])
        residuals = self.data.y[self.held] - fitted
        return float(np.nansum(asymmetric_loss(residuals, self.programme.level, "expectile")))


def cross_validate(
    data: FactorData, level: float, largest: float, down_to: float, progress: Progress
) -> pd.Series:
    """By descending scaled penalty, the held-out loss as a share of that with no factors."""
    numbers = fold_numbers(data)
    folds = [
        _Fold(data, numbers == k, *data.programme(level, numbers != k)) for k in np.unique(numbers)
    ]
    flat = sum(fold.loss() for fold in folds)
    scores: dict[float, float] = {}
    idle = 0
    for penalty in largest * SHARES:
        for fold in folds:
            fold.solution = fold.programme.solve(penalty, fold.solution, _ROUGH * penalty)
            progress(len(scores) / (len(scores) + 4))
        score = sum(fold.loss() for fold in folds) / flat
        idle = 0 if score < (1 - _WORTHWHILE) * min(scores.values(), default=np.inf) else idle + 1
        scores[penalty] = score
        if idle >= 2 and penalty <= down_to:
            break
    return pd.Series(scores, name="held_out_loss").rename_axis("penalty")


def theory_penalty(
    *,
    level: float,
    rows: int,
    series: int,
    covariates: int,
    norm: float,
    noise: float,
    c: float = 1.3,
) -> float:
    """Compute the nuclear-norm penalty that the paper's theory asks for.

    It is ``2 c / series * max(level, 1 - level) * noise * sqrt(norm * (covariates + series) /
    rows)``. `FactorProblem.theory_penalty` estimates the inputs from data.

    Parameters
    ----------
    level : float
        The expectile's level, between 0 and 1.
    rows : int
        The number of observations.
    series : int
        The number of responses.
    covariates : int
        The number of covariates.
    norm : float
        The largest eigenvalue of the covariates' covariance matrix.
    noise : float
        The errors' standard deviation, which stands in for the paper's K_u.
    c : float, default 1.3
        The constant that multiplies the paper's formula.

    Returns
    -------
    float
        A `penalty` for `expectile_factors`.

    References
    ----------
    Chao, Härdle and Huang (2018).

    Examples
    --------
    >>> sizes = {"rows": 400, "series": 10, "covariates": 6}
    >>> round(analytics.theory_penalty(level=0.5, norm=1, noise=1, **sizes), 3)
    0.026
    """
    spread = np.sqrt(norm * (covariates + series) / rows)
    return float(2 * c / series * max(level, 1 - level) * noise * spread)


def estimated_theory_penalty(data: FactorData, level: float, c: float) -> float:
    """The scaled penalty, with the residuals' standard deviation as the noise.

    The residuals are those of the mean's own fit under this rule, so the two are iterated.
    """
    programme, solution = data.programme(0.5)
    n, m = data.y.shape
    p = len(data.covariates)
    norm = programme.lipschitz * np.count_nonzero(~np.isnan(data.y)) / n
    sizes = {"rows": n, "series": m, "covariates": p}
    noise = np.inf
    for _ in range(30):
        fitted = programme.predict(data.x, solution.slopes, solution.offsets)
        before = noise
        noise = max(1e-6, np.sqrt(2 * programme.loss(fitted)))
        if noise > 0.99 * before:
            break
        penalty = theory_penalty(level=0.5, norm=norm, noise=noise, c=c, **sizes)
        solution = programme.solve(penalty, solution, _ROUGH * penalty)
    return theory_penalty(level=level, norm=norm, noise=noise, c=c, **sizes)
