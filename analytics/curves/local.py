"""Local linear quantile and expectile curves, and the choice of their bandwidth."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.inputs import Floats, check_choice, check_count, check_levels
from analytics.core.progress import Progress, portion, silent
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
class BandwidthChoice:
    """A `bandwidth` for the mean, and the wider `bandwidths` that it gives each level.

    For cross-validation, `scores` holds each candidate's held-out loss as a share of a flat
    line's.
    """

    bandwidth: float
    bandwidths: pd.Series
    rule: str
    scores: pd.Series | None
    notes: tuple[str, ...]


def local_curves(
    x: Any,
    y: Any,
    *,
    levels: Any = FAN,
    loss: str = "quantile",
    bandwidth: Any = "cv",
    points: Any = None,
    neighbours: int | None = None,
    progress: Progress = silent,
) -> Curves:
    """Trace quantiles or expectiles of `y` along `x` by local linear fits (Yu and Jones, 1998).

    The curve at a point uses rows on both sides of it. Over time it describes the past, and is
    not a forecast.

    Parameters
    ----------
    x : series, array or dates
    bandwidth : "cv", "plug-in", a number, or a number for each level
        The normal kernel's standard deviation, in the units of `x` or in days.
    points : array, optional
        Where to fit. By default there are enough to draw and interpolate the curves.
    neighbours : int, optional
        Where data are sparse, the bandwidth grows until this many rows lie within twice its
        size. The default expects two of them beyond the level.
    """
    check_choice("loss", loss, LOSSES)
    given, levels, scatter = levels, check_levels(levels), Scatter(x, y)
    notes: tuple[str, ...] = ()
    if isinstance(bandwidth, str):
        choice = bandwidth_of(scatter, levels, loss, bandwidth, None, portion(progress, 0, 0.95))
        bandwidths, notes = choice.bandwidths.to_numpy(), choice.notes
        progress = portion(progress, 0.95, 1)
    else:
        bandwidths = per_level("bandwidth", bandwidth, given)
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
    heights, widened = [], np.zeros(len(points))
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
    x: Any,
    y: Any,
    *,
    levels: Any = FAN,
    loss: str = "quantile",
    rule: str = "cv",
    block_size: int | None = None,
    progress: Progress = silent,
) -> BandwidthChoice:
    """Choose one bandwidth for the mean, which is then widened for each level.

    "cv" takes the lowest loss on held-out rows, in five folds dealt out in blocks of
    `block_size` rows. "plug-in" is the direct plug-in of Ruppert, Sheather and Wand (1995). It is
    instant, but sees only how the mean bends: it smooths away a changing spread.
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
    span, scores = _usual_span(scatter.x), None
    notes: tuple[str, ...] = ()
    if rule == "cv":
        validation, losses = Validation(scatter, levels, loss, block_size), {}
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
        points, curves = _points(x, bandwidths.min(), fewest, 1.25), []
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
