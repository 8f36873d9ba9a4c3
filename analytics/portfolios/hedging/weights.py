"""Long-only weights from one window: minimum variance, least Cornish-Fisher VaR, risk parity."""

from collections.abc import Callable
from enum import IntFlag, auto
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from analytics.core.inputs import Floats
from analytics.distributions import cornish_fisher
from analytics.risk.volatility import (
    Covariance,
    dcc_covariance,
    orthogonal_garch,
    sample_covariance,
)
from analytics.solvers.quadratic import solve_quadratic

_DUST = 1e-6
_CORNERS = 3


class Flag(IntFlag):
    """What went less than well in one decision."""

    FLOOR_MISSED = auto()
    GARCH_FAILED = auto()
    AT_EDGE = auto()
    NOT_MONOTONE = auto()
    UNSOLVED = auto()


class Task(NamedTuple):
    """A window of the assets to weight, and how. `floor` is the least mean return wanted."""

    strategy: str
    returns: Floats
    floor: float | None
    level: float


def allocate(task: Task, pulse: Callable[[], None] = lambda: None) -> tuple[Floats, Flag]:
    """If no asset's mean reaches the floor, the weights ignore it and are flagged."""
    size = task.returns.std()
    count = task.returns.shape[1]
    returns = task.returns / size
    flags = Flag(0)
    if task.strategy == "naive":
        return np.full(count, 1 / count), flags
    if task.strategy == "risk parity":
        return equal_risk(returns)
    surplus = None if task.floor is None else returns.mean(axis=0) - task.floor / size
    if surplus is not None and surplus.max() < 0:
        surplus, flags = None, Flag.FLOOR_MISSED
    if count == 1:
        return np.ones(1), flags
    if task.strategy == "hybrid":
        covariance = sample_covariance(returns)
    else:
        covariance = (dcc_covariance if task.strategy == "basic" else orthogonal_garch)(
            returns, pulse
        )
    weights, found = minimum_variance(covariance, surplus)
    if task.strategy == "basic":
        weights, found = minimum_var(returns, covariance.matrix, task.level, surplus, weights)
    if covariance.failed:
        flags |= Flag.GARCH_FAILED
    if covariance.at_edge:
        flags |= Flag.AT_EDGE
    return weights, flags | found


def minimum_variance(covariance: Covariance, surplus: Floats | None = None) -> tuple[Floats, Flag]:
    """Markowitz's weights, with ``surplus @ weights >= 0`` if that is given."""
    factors = _compact(covariance.factors)
    specific = covariance.specific
    rank, count = factors.shape
    # The variables are the weights, then the portfolio's exposure to each factor.
    dense = [np.hstack([factors, -np.eye(rank)]), np.r_[np.ones(count), np.zeros(rank)]]
    dense += [] if surplus is None else [np.r_[-surplus, np.zeros(rank)]]
    rows = sparse.vstack([np.vstack(dense), -sparse.eye(count, count + rank)], format="csc")
    caps = np.zeros(rows.shape[0])
    caps[rank] = 1
    found = solve_quadratic(
        np.r_[specific, np.ones(rank)], np.zeros(count + rank), rows, caps, rank + 1, 1e-8
    )
    if found is None:
        return np.full(count, 1 / count), Flag.UNSOLVED
    return _tidy(np.array(found.x[:count])), Flag(0)


def cornish_fisher_var(
    weights: Floats, centred: Floats, covariance: Floats, z: float
) -> tuple[float, Floats]:
    """A portfolio's VaR and its gradient. Skewness and kurtosis are those of its own returns."""
    returns = centred @ weights
    deviation = max(float(np.sqrt(returns @ returns / len(returns))), 1e-9)
    scores = returns / deviation
    skewness, kurtosis = float(np.mean(scores**3)), float(np.mean(scores**4))
    by_skewness, by_kurtosis = cornish_fisher.slopes(z, skewness)
    pull = 3 * by_skewness * (scores**2 - skewness * scores) + 4 * by_kurtosis * (
        scores**3 - kurtosis * scores
    )
    quantile = cornish_fisher.expansion(z, skewness, kurtosis - 3)
    marginal = covariance @ weights
    risk = np.sqrt(max(float(weights @ marginal), 1e-18))
    gradient = risk * (pull @ centred) / (len(scores) * deviation) + quantile * marginal / risk
    return -quantile * risk, -gradient


def minimum_var(
    returns: Floats, covariance: Floats, level: float, surplus: Floats | None, start: Floats
) -> tuple[Floats, Flag]:
    """The lowest Cornish-Fisher VaR found. It is not convex, so the search has several starts."""
    count = len(start)
    centred = returns - returns.mean(axis=0)
    arguments = (centred, covariance, NormalDist().inv_cdf(level))
    limits = [{"type": "eq", "fun": lambda w: w.sum() - 1, "jac": lambda w: np.ones(count)}]
    if surplus is not None:
        limits.append({"type": "ineq", "fun": lambda w: surplus @ w, "jac": lambda w: surplus})
    corners = sorted(np.eye(count), key=lambda w: cornish_fisher_var(w, *arguments)[0])
    runs = [
        minimize(
            cornish_fisher_var,
            point,
            arguments,
            "SLSQP",
            jac=True,
            bounds=[(0, 1)] * count,
            constraints=limits,
            tol=1e-10,
        )
        for point in (start, np.full(count, 1 / count), *corners[:_CORNERS])
    ]
    if not (solved := [run for run in runs if run.success]):
        return start, Flag.UNSOLVED
    weights = _tidy(min(solved, key=lambda run: run.fun).x)
    scores = centred @ weights
    scores /= max(scores.std(), 1e-9)
    sound = cornish_fisher.is_monotone(level, np.mean(scores**3), np.mean(scores**4) - 3)
    return weights, Flag(0) if sound else Flag.NOT_MONOTONE


def equal_risk(returns: Floats) -> tuple[Floats, Flag]:
    """Equal risk contributions, by Newton's method on the convex form of Spinu (2013).

    There are none if some mix of the assets had no risk. Weights then fall with volatility.
    """
    sizes = returns.std(axis=0, ddof=1)
    factors = _compact(sample_covariance(returns / sizes).factors)
    point = np.full(len(sizes), np.sqrt(len(sizes)) / max(np.linalg.norm(factors.sum(axis=1)), 1))
    for _ in range(300):
        scaled = factors * point
        excess = scaled.sum(axis=1) @ scaled - 1  # Of each risk contribution over the target.
        if np.abs(excess).max() < 1e-9:
            return point / sizes / (point / sizes).sum(), Flag(0)
        if point.max() > 1e6:
            break
        inner = np.eye(len(scaled)) + scaled @ scaled.T
        step = excess - np.linalg.solve(inner, scaled @ excess) @ scaled
        point = point * (1 - step / (1 + np.abs(step).max()))
    return 1 / sizes / (1 / sizes).sum(), Flag.UNSOLVED


def _compact(factors: Floats) -> Floats:
    """The same covariance from no more factors than assets."""
    return np.asarray(np.linalg.qr(factors, mode="r")) if len(factors) > len(factors.T) else factors


def _tidy(weights: Floats) -> Floats:
    weights = np.where(weights > _DUST, weights, 0.0)
    return weights / weights.sum()
