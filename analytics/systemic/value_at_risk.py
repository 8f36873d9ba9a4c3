"""Each firm's own tail in one window, given the state."""

import numpy as np

from analytics.core.inputs import Floats
from analytics.regression.problem import solve_rows
from analytics.risk.losses import rank_at, sample_level
from analytics.solvers.programme import Rows


def standardised(block: Floats) -> tuple[Floats, Floats, Floats]:
    """A block's columns as the lines of a new array, with their means and standard deviations."""
    means = block.mean(axis=0)
    lines = np.ascontiguousarray((block - means).T)
    peaks = np.abs(lines).max(axis=1, initial=1e-300)
    lines /= peaks[:, None]
    deviations = np.sqrt(np.einsum("ji,ji->j", lines, lines) / len(block))
    lines /= np.where(deviations > 0, deviations, 1.0)[:, None]
    return lines, means, np.where(deviations > 0, peaks * deviations, 1.0)


def level_fits(returns: Floats, drivers: Floats, level: float, loss: str = "quantile") -> Floats:
    """For each column of `returns`, a row: the intercept and slopes of its level on `drivers`.

    Without drivers that is the window's own quantile or expectile.
    """
    if not drivers.shape[1]:
        if loss == "quantile":
            return np.sort(returns, axis=0)[rank_at(level, len(returns))][:, None]
        return np.array([sample_level(column, level, loss) for column in returns.T])[:, None]
    (x, x_means, x_sizes), (y, y_means, y_sizes) = standardised(drivers), standardised(returns)
    ones = np.ones(len(drivers))
    columns = np.vstack([ones, x])
    free = np.zeros(len(x) + 1)
    fits = np.array(
        [solve_rows(Rows(columns, line, ones), loss, level, free, None).scaled for line in y]
    )
    fits = fits.reshape(len(y), len(free)) * y_sizes[:, None] / np.append(1.0, x_sizes)
    fits[:, 0] += y_means - fits[:, 1:] @ x_means
    return fits


def paired_fits(returns: Floats, shared: Floats, partners: Floats, level: float) -> Floats:
    """As `level_fits` for quantiles, with each column's partner as its last driver."""
    (x, x_means, x_sizes), (y, y_means, y_sizes) = standardised(shared), standardised(returns)
    z, z_means, z_sizes = standardised(partners)
    ones = np.ones(len(partners))
    free = np.zeros(len(x) + 2)
    fits = np.empty((len(y), len(free)))
    for fit, line, last in zip(fits, y, z, strict=True):
        fit[:] = solve_rows(
            Rows(np.vstack([ones, x, last]), line, ones), "quantile", level, free, None
        ).scaled
    fits *= y_sizes[:, None]
    fits[:, 1:-1] /= x_sizes
    fits[:, -1] /= z_sizes
    fits[:, 0] += y_means - fits[:, 1:-1] @ x_means - fits[:, -1] * z_means
    return fits
