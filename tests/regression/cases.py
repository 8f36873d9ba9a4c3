"""Awkward regression data, and a referee that shares no code with the solver."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

KINDS = (
    "plain", "cauchy", "ties", "binary", "mostly zeros", "stale", "repeated rows",
    "nearly collinear", "exact fit", "trend", "heavy drivers",
)  # fmt: skip


def awkward(kind, n, p, rng):
    x = rng.normal(size=(n, p)) + rng.normal(size=(n, 1))
    slopes, noise = rng.normal(size=p) * (np.arange(p) < 5), rng.normal(size=n)
    if kind == "cauchy":
        noise = rng.standard_cauchy(n)
    elif kind == "ties":
        x, slopes, noise = x.round(), slopes.round(), noise.round()
    elif kind == "binary":
        return (x > 0) * 1.0, (x @ slopes + noise > 0) * 1.0
    elif kind in ("mostly zeros", "stale"):
        x *= rng.random((n, p)) < 0.05
        x[rng.integers(n, size=p), np.arange(p)] = 1
        noise *= rng.random(n) < (0.3 if kind == "stale" else 1)
    elif kind == "repeated rows":
        rows = rng.integers(max(n // 3, 2), size=n)
        x, noise = x[rows], noise[rows]
    elif kind == "nearly collinear":
        x[:, -1] = x[:, 0] + 10 ** rng.uniform(-6, -3) * x[:, -1]
    elif kind == "exact fit":
        noise *= 1e-5 * (rng.random(n) < 0.5)
    elif kind == "trend":
        x[:, 0] = np.arange(n) / n
        x[:, -1] = np.arange(n) % 7
        noise = np.arange(n) % 3.0
    elif kind == "heavy drivers":
        x = rng.standard_cauchy((n, p))
    return x, x @ slopes + noise


def objective(x, y, level, intercept, slopes, penalty=0, weights=None):
    residuals = y - intercept - x @ np.asarray(slopes)
    losses = np.maximum(level * residuals, (level - 1) * residuals)
    return np.average(losses, weights=weights) + np.sum(penalty * np.abs(slopes))


def by_highs(x, y, level, penalty=0, weights=None):
    """The objective at HiGHS's solution of the textbook primal programme."""
    n, p = x.shape
    w = np.ones(n) if weights is None else weights / np.mean(weights)
    design, charge = np.column_stack([np.ones(n), x]), np.r_[0, np.full(p, n) * penalty]
    outcome = linprog(
        np.r_[charge, charge, level * w, (1 - level) * w],
        A_eq=sparse.hstack([design, -design, sparse.eye_array(n), -sparse.eye_array(n)]),
        b_eq=y,
    )
    assert outcome.success
    solution = outcome.x[: p + 1] - outcome.x[p + 1 : 2 * p + 2]
    return objective(x, y, level, solution[0], solution[1:], penalty, weights)
