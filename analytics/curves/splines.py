"""P-spline expectile curves (Schnabel and Eilers, 2009)."""

import numpy as np
import pandas as pd

from analytics.core.inputs import Floats, LevelsLike, SeriesLike, check_count, check_levels
from analytics.curves.local import FAN
from analytics.curves.scatter import Curves, Scatter, given_points, per_level
from analytics.curves.validation import Smoother
from analytics.risk.losses import thin_tail_notes
from analytics.smoothing.local import evaluation_points
from analytics.smoothing.splines import SMOOTHINGS, SplineBasis

_POINTS_PER_SPLINE = 10


def spline_curves(
    x: SeriesLike | pd.Index,
    y: SeriesLike,
    *,
    levels: LevelsLike = FAN,
    smoothing: float | SeriesLike | None = None,
    basis_size: int = 20,
    points: SeriesLike | pd.Index | None = None,
) -> Curves:
    """Trace expectiles of `y` along `x` with P-splines: penalised cubic B-splines on even knots.

    Minimises ``sum(abs(level - (r < 0)) * r**2)`` plus `smoothing` times the summed squares of the
    coefficients' second differences, so more smoothing tends to a straight line.

    Parameters
    ----------
    x : Series, array or dates of shape (n_rows,)
        Where each row lies along the curve. Rows with gaps are left out and counted.
    y : Series or array of shape (n_rows,)
        The response, in any unit.
    levels : float or sequence of float, default (0.05, 0.25, 0.5, 0.75, 0.95)
        The level of each curve; 0.05 is the lower tail.
    smoothing : float, or a float for each level, optional
        By default each level takes the lowest AIC, from 0.0001 to ten million.
    basis_size : int, default 20
        The number of splines, from 4 to 1,000, which limits how fast a curve can turn.
    points : array or dates, optional
        Where to evaluate the curves, within the range of `x`. By default there are enough points to
        draw and interpolate them.

    Returns
    -------
    Curves
        A curve for each level, in the unit of `y`, rearranged so that none cross.

    References
    ----------
    Schnabel and Eilers (2009).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = rng.uniform(0, 6, size=500)
    >>> y = np.sin(x) + 0.1 * rng.normal(size=500)
    >>> fan = analytics.spline_curves(x, y)
    >>> fan.predict([np.pi / 2, 3 * np.pi / 2])[0.5].round(1).tolist()
    [1.0, -1.0]
    """
    as_given = levels
    levels = check_levels(levels)
    scatter = Scatter(x, y)
    check_count("basis_size", basis_size, 4, 1000)
    chosen = None if smoothing is None else per_level("smoothing", smoothing, as_given)
    at = None if points is None else given_points(scatter, points)
    return spline_curves_of(scatter, levels, chosen, basis_size, at)


def spline_curves_of(
    scatter: Scatter,
    levels: Floats,
    smoothing: Floats | None,
    basis_size: int,
    points: Floats | None = None,
) -> Curves:
    basis = SplineBasis(scatter.x[0], scatter.x[-1], basis_size)
    tried = np.tile(SMOOTHINGS, (len(levels), 1)) if smoothing is None else smoothing[:, None]
    fits = basis.fit_expectiles(scatter.x, scatter.y, levels, tried)
    best = [int(fit.aic.argmin()) for fit in fits]
    coefficients = np.column_stack([fit.coefficients[m] for fit, m in zip(fits, best, strict=True)])
    converged = all(fit.converged[m] for fit, m in zip(fits, best, strict=True))
    notes = thin_tail_notes(scatter.n, levels)
    if not converged:
        notes += ("Some curves did not converge; their last step is shown. Smooth them more.",)
    if points is None:
        points = evaluation_points(scatter.x, _POINTS_PER_SPLINE * max(20, basis_size))
    fitted = scatter.frame(points, levels, basis.evaluate(coefficients, points))
    used = tried[np.arange(len(levels)), best]
    return Curves.of(scatter, fitted, used, "expectile", notes, converged)


def spline_smoother(scatter: Scatter, levels: Floats, smoothing: Floats, size: int) -> Smoother:
    basis = SplineBasis(scatter.x[0], scatter.x[-1], size)

    def smooth(x: Floats, y: Floats, at: Floats) -> Floats:
        fits = basis.fit_expectiles(x, y, levels, smoothing[:, None])
        return basis.evaluate(np.column_stack([fit.coefficients[0] for fit in fits]), at)

    return smooth
