"""Least squares over positive weights, with a logarithmic penalty that keeps them so."""

import numpy as np

from analytics.core.inputs import Floats

_MOST_STEPS = 120


def penalised_weights(
    design: Floats, target: Floats, strength: float, limits: Floats, totals: Floats
) -> tuple[Floats, bool]:
    """Minimise ``|design @ w - target|²/2 - strength * sum(log w)`` if ``limits @ w == totals``.

    Newton's method on the weights and their prices, with a penalty that falls to `strength`. The
    design has few rows, so each step solves a system of that size. Also says if it converged.
    """
    n = design.shape[1]
    rows = np.vstack([design, limits])
    soft = np.diag(np.arange(len(rows)) < len(design))
    weights = np.full(n, 1 / n)
    pull = (design @ weights - target) @ design
    prices = np.full(n, max(np.abs(pull - pull.mean()).max(), n * strength))
    duals: Floats = np.zeros(len(rows))
    for _ in range(_MOST_STEPS):
        goal = max(strength, 0.1 * float(weights @ prices) / n)
        scales = weights / prices
        # Solving for the change in the duals lets each step mend the rounding of the last.
        gaps = rows @ weights - np.append(target, totals) - soft @ duals
        scaled = rows * scales
        slack = goal / weights - duals @ rows
        shift = np.linalg.solve(soft + scaled @ rows.T, gaps + scaled @ slack)
        duals = duals + shift
        move = scales * (slack - shift @ rows)
        change = duals @ rows - prices
        fastest = max(float((-move / weights).max()), float((-change / prices).max()), 0.99)
        weights, prices = weights + 0.99 / fastest * move, prices + 0.99 / fastest * change
        if goal == strength and np.abs(move / weights).max() < 1e-5:
            return weights / weights.sum(), True
    return weights / weights.sum(), False
