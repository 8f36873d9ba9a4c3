"""P-spline expectile curves for every period of a series, on one grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted
from analytics.core.inputs import (
    Floats,
    as_vector,
    check_count,
    check_levels,
    check_number,
    require_variation,
    spread,
)
from analytics.core.progress import Progress, silent
from analytics.risk.losses import FEWEST_IN_TAIL
from analytics.seasonal.periods import Periods
from analytics.smoothing.splines import SMOOTHINGS, SplineBasis

LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
MOST_CELLS = 30_000_000
_ROWS_PER_COEFFICIENT = 3


@dataclass(frozen=True, eq=False)
class PeriodCurves:
    """`heights` runs along the periods, the `levels` and the `grid` of positions.

    `smoothing` and `degrees_of_freedom` have a row for each period and a column for each level.
    """

    periods: Periods
    levels: Floats
    grid: Floats
    heights: Floats
    smoothing: pd.DataFrame
    degrees_of_freedom: pd.DataFrame
    converged: bool
    notes: tuple[str, ...]

    def at(self, level: float) -> pd.DataFrame:
        """One level's curves, period by grid, as the tests take them."""
        found = np.flatnonzero(np.isclose(self.levels, level, rtol=0, atol=1e-9))
        if not found.size:
            raise InputError(f"No curves were fitted at level {level}. Add it to `levels`.")
        grid = pd.Index(self.grid, name="position")
        return pd.DataFrame(self.heights[:, found[0]], self.periods.labels, grid)

    def fan(self, number: int) -> pd.DataFrame:
        """The curves of the period at this place, counted from 0: grid by level."""
        grid = pd.Index(self.grid, name="position")
        return pd.DataFrame(self.heights[number].T, grid, self.smoothing.columns)


def period_curves(
    periods: Periods,
    *,
    levels: Any = LEVELS,
    smoothing: Any = SMOOTHINGS,
    basis_size: int = 20,
    floor: float | None = None,
    points: int = 120,
    progress: Progress = silent,
) -> PeriodCurves:
    """Fit each period and level on its own, as `spline_curves` does. Level 0.5 is the mean.

    The grid covers the periods' `span`. Where a period has no values for a third of a knot
    spacing or more, a spline could swing anywhere; its curve runs straight across there, and
    level beyond its first and last value.

    Parameters
    ----------
    periods
        From `cut_periods` or `group_periods`.
    smoothing : number, numbers or frame
        A penalty on roughness, or several for AIC to choose among. AIC would interpolate a short
        period, so it may spend at most one degree of freedom on three values. A frame like the
        result's `smoothing` sets each curve's own.
    floor : float, optional
        Raise the curves to this value where they dip below it.
    points : int
        The size of the grid.
    """
    levels, count = check_levels(levels), len(periods.labels)
    check_count("basis_size", basis_size, 4, 1000)
    if count * len(levels) * check_count("points", points, 2) > MOST_CELLS:
        raise InputError(
            f"{counted(count, 'period')} at {counted(len(levels), 'level')} are too many to hold. "
            "Choose a longer period, fewer levels or a shorter date range."
        )
    tried = _candidates(smoothing, count, len(levels))
    pooled = np.concatenate(periods.values)
    require_variation(pooled, "the series")
    centre, (low, high) = pooled.mean(), periods.span
    unit = spread(pooled - centre)
    reach = min(own[0] for own in periods.positions), max(own[-1] for own in periods.positions)
    basis, grid = SplineBasis(*reach, basis_size), np.linspace(low, high, points)
    heights, summary = np.empty((count, len(levels), points)), np.empty((3, count, len(levels)))
    bridged = 0.0
    for j, (x, y) in enumerate(zip(periods.positions, periods.values, strict=True)):
        coefficients = np.empty((basis_size, len(levels)))
        for k, fit in enumerate(basis.fit_expectiles(x, (y - centre) / unit, levels, tried[j])):
            allowed = fit.degrees_of_freedom <= len(y) / _ROWS_PER_COEFFICIENT
            best = np.where(allowed, fit.aic, np.inf).argmin()
            coefficients[:, k] = fit.coefficients[best]
            summary[:, j, k] = tried[j, k, best], fit.degrees_of_freedom[best], fit.converged[best]
        anchors, share = _anchors(x, grid, basis.spacing / 3)
        heights[j] = [np.interp(grid, anchors, c) for c in basis.evaluate(coefficients, anchors).T]
        bridged += share / count
        progress((j + 1) / count)
    heights *= unit
    heights += centre
    notes = [*periods.notes, *_doubts(periods, levels, bridged, bool(summary[2].all()))]
    if floor is not None:
        below = np.mean(heights < check_number("floor", floor, -np.inf))
        notes += [f"{below:.0%} of the curves' length was raised to {floor:g}."] * bool(below)
        np.maximum(heights, floor, out=heights)
    columns = pd.Index(levels, name="level")
    used, freedom = (pd.DataFrame(part, periods.labels, columns) for part in summary[:2])
    converged = bool(summary[2].all())
    return PeriodCurves(periods, levels, grid, heights, used, freedom, converged, tuple(notes))


def _candidates(smoothing: Any, periods: int, levels: int) -> Floats:
    """By period and level, the penalties to try, strongest first."""
    own = np.ndim(smoothing) == 2
    values = as_vector(np.ravel(smoothing), "smoothing")
    if not (values.size and (values > 0).all()) or (
        own and np.shape(smoothing) != (periods, levels)
    ):
        raise InputError("Set smoothing to positive numbers, or to one for each period and level.")
    if own:
        return values.reshape(periods, levels, 1)
    return np.broadcast_to(np.sort(values)[::-1], (periods, levels, values.size))


def _anchors(x: Floats, grid: Floats, longest: float) -> tuple[Floats, float]:
    """The grid points among the values and the ends of each hole, and the grid's share in holes."""
    holes = np.diff(x) > longest
    inside = ~np.concatenate([[True], holes, [True]])[np.searchsorted(x, grid)]
    anchors = np.concatenate([grid[inside], x[[0, -1]], x[:-1][holes], x[1:][holes]])
    wide = np.diff(x) > max(longest, 4 * float(np.median(np.diff(np.unique(x)))))
    lacking = np.concatenate([[False], wide, [False]])[np.searchsorted(x, grid)]
    lacking |= (grid < x[0] - longest) | (grid > x[-1] + longest)
    return np.unique(anchors), float(lacking.mean())


def _doubts(periods: Periods, levels: Floats, bridged: float, converged: bool) -> list[str]:
    notes, typical = [], int(np.median([len(own) for own in periods.values]))
    if typical * min(levels[0], 1 - levels[-1]) < FEWEST_IN_TAIL / 2:
        notes.append(
            f"A period typically holds {counted(typical, 'value')}, too few to say much of its "
            "tails. A longer period gives the outer curves more to rest on."
        )
    if bridged >= 0.01:
        notes.append(
            f"{bridged:.0%} of the curves' length crosses long stretches with no values, and is "
            "drawn straight there."
        )
    if not converged:
        notes.append("Some curves did not converge; their last step is used. Smooth them more.")
    return notes
