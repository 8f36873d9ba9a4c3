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
    n, rows = design.shape[1], np.vstack([design, limits])
    soft, weights = np.diag(np.arange(len(rows)) < len(design)), np.full(n, 1 / n)
    pull = (design @ weights - target) @ design
    prices = np.full(n, max(np.abs(pull - pull.mean()).max(), n * strength))
    duals: Floats = np.zeros(len(rows))
    for _ in range(_MOST_STEPS):
        goal, scales = max(strength, 0.1 * float(weights @ prices) / n), weights / prices
        # Solving for the change in the duals lets each step mend the rounding of the last.
        gaps = rows @ weights - np.append(target, totals) - soft @ duals
        scaled, slack = rows * scales, goal / weights - duals @ rows
        shift = np.linalg.solve(soft + scaled @ rows.T, gaps + scaled @ slack)
        duals = duals + shift
        move, change = scales * (slack - shift @ rows), duals @ rows - prices
        fastest = max(float((-move / weights).max()), float((-change / prices).max()), 0.99)
        weights, prices = weights + 0.99 / fastest * move, prices + 0.99 / fastest * change
        if goal == strength and np.abs(move / weights).max() < 1e-5:
            return weights / weights.sum(), True
    return weights / weights.sum(), False
