"""Local linear quantile and expectile curves (kernel regression), and their bandwidth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.core.inputs import (
    Floats,
    LevelsLike,
    SeriesLike,
    check_choice,
    check_count,
    check_levels,
)
from analytics.core.progress import Progress, portion, silent
from analytics.core.results import Result, SummaryTables
from analytics.curves.scatter import Curves, Scatter, given_points, per_level
from analytics.curves.validation import Smoother, Validation
from analytics.risk.losses import LOSSES, thin_tail_notes
from analytics.smoothing.bandwidths import level_factor, plug_in_bandwidth
from analytics.smoothing.local import default_neighbours, evaluation_points, local_linear

RULES = ("cv", "plug-in")
FAN = (0.05, 0.25, 0.5, 0.75, 0.95)
_CANDIDATES = 2.0 ** np.arange(-9, 0.1, 0.75)
"""As shares of the range that holds 98% of x."""


@dataclass(frozen=True, eq=False)
class BandwidthChoice(Result):
    """A bandwidth for local linear curves, in the units of x or in days.

    Attributes
    ----------
    bandwidth : float
        The normal kernel's standard deviation for the mean.
    bandwidths : Series
        By level, the wider bandwidth that follows from it.
    rule : {"cv", "plug-in"}
        How it was chosen.
    scores : Series or None
        For cross-validation, each candidate's held-out loss as a share of a flat line's.
    notes : tuple of str
        Caveats about the data or the result, as sentences.
    """

    _title = "Choice of bandwidth"

    bandwidth: float
    bandwidths: pd.Series
    rule: str
    scores: pd.Series | None
    notes: tuple[str, ...]

    def _tables(self) -> SummaryTables:
        if self.scores is None:
            return {"By level": self.bandwidths}
        return {"By level": self.bandwidths, "Held-out loss of each candidate": self.scores}


def local_curves(
    x: SeriesLike | pd.Index,
    y: SeriesLike,
    *,
    levels: LevelsLike = FAN,
    loss: str = "quantile",
    bandwidth: str | float | SeriesLike = "cv",
    points: SeriesLike | pd.Index | None = None,
    neighbours: int | None = None,
    progress: Progress = silent,
) -> Curves:
    """Trace quantiles or expectiles of `y` along `x` by local linear fits.

    The curve at a point uses rows on both sides of it. Over time it describes the past, and is not
    a forecast.

    Parameters
    ----------
    x : Series, array or dates of shape (n_rows,)
        Where each row lies along the curve. Rows with gaps are left out and counted.
    y : Series or array of shape (n_rows,)
        The response, in any unit.
    levels : float or sequence of float, default (0.05, 0.25, 0.5, 0.75, 0.95)
        The level of each curve; 0.05 is the lower tail.
    loss : {"quantile", "expectile"}, default "quantile"
        Whether to fit quantiles, by the check loss, or expectiles, by asymmetric least squares.
    bandwidth : {"cv", "plug-in"}, float, or a float for each level, default "cv"
        The normal kernel's standard deviation, in the units of `x` or in days, or a rule of
        `choose_bandwidth`.
    points : array or dates, optional
        Where to evaluate the curves, within the range of `x`. By default there are enough points to
        draw and interpolate them.
    neighbours : int, optional
        Where data are sparse, the bandwidth grows until this many rows lie within twice its size.
        The default expects two of them beyond the level.
    progress : callable, optional
        Called with the share of the work done, from 0 to 1. It may raise to stop the work.

    Returns
    -------
    Curves
        A curve for each level, in the unit of `y`, rearranged so that none cross.

    References
    ----------
    Yu and Jones (1998).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = rng.uniform(0, 6, size=500)
    >>> y = np.sin(x) + 0.1 * rng.normal(size=500)
    >>> fan = analytics.local_curves(x, y, bandwidth=0.2)
    >>> fan.predict([np.pi / 2, 3 * np.pi / 2])[0.5].round(1).tolist()
    [1.0, -1.0]
    """
    check_choice("loss", loss, LOSSES)
    as_given = levels
    levels = check_levels(levels)
    scatter = Scatter(x, y)
    notes: tuple[str, ...] = ()
    if isinstance(bandwidth, str):
        choice = bandwidth_of(scatter, levels, loss, bandwidth, None, portion(progress, 0, 0.95))
        bandwidths = choice.bandwidths.to_numpy()
        notes = choice.notes
        progress = portion(progress, 0.95, 1)
    else:
        bandwidths = per_level("bandwidth", bandwidth, as_given)
    if neighbours is not None:
        check_count("neighbours", neighbours, 0)
    at = None if points is None else given_points(scatter, points)
    return local_curves_of(scatter, levels, loss, bandwidths, at, neighbours, notes, progress)


def local_curves_of(
    scatter: Scatter,
    levels: Floats,
    loss: str,
    bandwidths: Floats,
    points: Floats | None = None,
    neighbours: int | None = None,
    notes: tuple[str, ...] = (),
    progress: Progress = silent,
) -> Curves:
    x = scatter.x
    points = _points(x, bandwidths.min(), 120, 3) if points is None else points
    heights = []
    widened = np.zeros(len(points))
    for level, bandwidth in zip(levels, bandwidths, strict=True):
        least = _neighbours(level, levels, len(x)) if neighbours is None else neighbours
        fit = local_linear(x, scatter.y, points, float(level), loss, bandwidth, least)
        heights.append(fit.heights)
        widened = np.maximum(widened, fit.bandwidths / bandwidth)
        progress(len(heights) / len(levels))
    if (share := float(np.mean(np.interp(x, points, widened) > 1.05))) >= 0.005:
        notes += (
            f"The bandwidth was widened for {share:.0%} of the rows, which have few neighbours.",
        )
    notes += thin_tail_notes(scatter.n, levels)
    fitted = scatter.frame(points, levels, np.column_stack(heights))
    return Curves.of(scatter, fitted, bandwidths, loss, notes)


def choose_bandwidth(
    x: SeriesLike | pd.Index,
    y: SeriesLike,
    *,
    levels: LevelsLike = FAN,
    loss: str = "quantile",
    rule: str = "cv",
    block_size: int | None = None,
    progress: Progress = silent,
) -> BandwidthChoice:
    """Choose one bandwidth for the mean, which is then widened for each level.

    Parameters
    ----------
    x : Series, array or dates of shape (n_rows,)
        Where each row lies along the curve. Rows with gaps are left out and counted.
    y : Series or array of shape (n_rows,)
        The response, in any unit.
    levels : float or sequence of float, default (0.05, 0.25, 0.5, 0.75, 0.95)
        The level of each curve; 0.05 is the lower tail.
    loss : {"quantile", "expectile"}, default "quantile"
        Whether to fit quantiles, by the check loss, or expectiles, by asymmetric least squares.
    rule : {"cv", "plug-in"}, default "cv"
        "cv" takes the lowest loss on held-out rows, in five folds. "plug-in" is instant, but sees
        only how the mean bends: it smooths away a changing spread.
    block_size : int, optional
        The neighbouring rows that go to a fold together. By default it is 1, or about the cube root
        of the number of rows if `x` holds dates.
    progress : callable, optional
        Called with the share of the work done, from 0 to 1. It may raise to stop the work.

    Returns
    -------
    BandwidthChoice
        The bandwidths, in the units of `x` or in days.

    References
    ----------
    Ruppert, Sheather and Wand (1995) for the plug-in; Yu and Jones (1998) for the widening.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = rng.uniform(0, 6, size=500)
    >>> y = np.sin(x) + 0.1 * rng.normal(size=500)
    >>> choice = analytics.choose_bandwidth(x, y, levels=[0.05, 0.5], rule="plug-in")
    >>> choice.bandwidths.round(2).to_dict()
    {0.05: 0.19, 0.5: 0.16}
    """
    check_choice("loss", loss, LOSSES)
    return bandwidth_of(Scatter(x, y), check_levels(levels), loss, rule, block_size, progress)


def bandwidth_of(
    scatter: Scatter,
    levels: Floats,
    loss: str,
    rule: str,
    block_size: int | None,
    progress: Progress,
) -> BandwidthChoice:
    check_choice("the bandwidth rule", rule, RULES)
    factors = np.array([level_factor(level, loss) for level in levels])
    span = _usual_span(scatter.x)
    scores = None
    notes: tuple[str, ...] = ()
    if rule == "cv":
        validation = Validation(scatter, levels, loss, block_size)
        losses = {}
        for bandwidth in span * _CANDIDATES:
            smoother = local_smoother(levels, loss, bandwidth * factors / validation.share**0.2)
            losses[bandwidth] = validation.relative(validation.score(smoother))
            progress(len(losses) / len(_CANDIDATES))
        scores = pd.Series(losses, name="relative_loss").rename_axis("bandwidth")
        chosen = float(scores[::-1].round(9).idxmin())  # Of equal scores, the smoothest.
    elif (found := plug_in_bandwidth(scatter.x, scatter.y)) is None:
        chosen = 0.25 * span * scatter.n**-0.2
        notes = ("The plug-in rule is undefined for these data, so a rule of thumb was used.",)
    else:
        chosen = min(found, span)
    bandwidths = pd.Series(chosen * factors, pd.Index(levels, name="level"), name="bandwidth")
    return BandwidthChoice(chosen, bandwidths, rule, scores, notes)


def local_smoother(levels: Floats, loss: str, bandwidths: Floats, fewest: int = 16) -> Smoother:
    """Fits at `fewest` points or more, as the bandwidths need, and interpolates."""

    def smooth(x: Floats, y: Floats, at: Floats) -> Floats:
        points = _points(x, bandwidths.min(), fewest, 1.25)
        curves = []
        for level, bandwidth in zip(levels, bandwidths, strict=True):
            least = _neighbours(level, levels, len(x))
            fit = local_linear(x, y, points, float(level), loss, bandwidth, least)
            curves.append(np.interp(at, points, fit.heights))
        return np.column_stack(curves)

    return smooth


def _neighbours(level: float, levels: Floats, n: int) -> int:
    """Inner curves get half the outermost's rows at least, or they would stray outside it."""
    outermost = max(default_neighbours(end, n) for end in levels[[0, -1]])
    return max(default_neighbours(level, n), outermost // 2)


def _usual_span(x: Floats) -> float:
    return float(x[-1 - len(x) // 100] - x[len(x) // 100]) or float(x[-1] - x[0])


def _points(x: Floats, bandwidth: float, fewest: int, per_bandwidth: float) -> Floats:
    count = per_bandwidth * _usual_span(x) / bandwidth
    return evaluation_points(x, int(min(max(count, fewest), 1000, max(fewest, 2 * len(x)))))
