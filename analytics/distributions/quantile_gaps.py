"""Whether a match holds on held-out rows, allowing for spells, for pairing and for the fit's error.

At a few levels, it compares how many of the portfolio's and of the target's held-out values lie
below their common quantile, and it compares their overall spread. Chance is measured on the whole
record, since the held-out rows alone hold too few spells.
"""

from dataclasses import dataclass

import numpy as np

from analytics.core.inputs import Floats
from analytics.core.results import Result
from analytics.distributions.quantiles import Law
from analytics.inference.dependence import is_serially_dependent
from analytics.inference.intervals import two_sided_p
from analytics.inference.spells import LongRunVariance, long_run_variance, spell_block_size
from analytics.risk.losses import midpoint_levels

_PLACES_IN_RANGE = np.array([0, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 1])
_FEWEST_BEYOND = 5
_NEGLIGIBLE_GAP = 0.005
"""Of a large move of the target. Ranks would see even a rounding error that has one sign."""

FittingAndHeldOut = tuple[Floats, Floats]


@dataclass(frozen=True)
class QuantileGapTest(Result):
    """A test of a match on its held-out rows.

    Attributes
    ----------
    p_value : float
        The smallest p-value of the levels and the spread, times their number.
    level : float or None
        The level at which the gap is clearest, or None if it is clearest in the overall spread.
    block_size : int
        The neighbouring rows that count as one piece of evidence. It is 1 for independent rows.
    """

    _title = "Test of the gaps between held-out quantiles"

    p_value: float
    level: float | None
    block_size: int


def quantile_gap_test(
    target: FittingAndHeldOut | Law,
    matched: FittingAndHeldOut,
    *,
    paired: bool,
    quantile_range: tuple[float, float] = (0, 1),
) -> QuantileGapTest:
    """Each sample is given as its fitting rows and its held-out rows, in order and without gaps."""
    if paired and not isinstance(target, Law):
        matched = _without_negligible_gaps(matched, target)
    samples = [matched] if isinstance(target, Law) else [matched, target]
    records = [np.concatenate(sample) for sample in samples]
    block_size = 1
    if any(is_serially_dependent(record) for record in records):
        block_size = spell_block_size(min(map(len, records)))
    held_out = [sample[1] for sample in samples]
    pooled = np.sort(np.concatenate(held_out))

    def place_of(values: Floats) -> Floats:
        if isinstance(target, Law):
            return np.asarray(target.cdf(values))
        return np.searchsorted(pooled, values, side="right") / len(pooled)

    places = [[place_of(part) for part in sample] for sample in samples]
    p_values = {}
    for level in [None, *tested_levels(quantile_range, min(map(len, held_out))).tolist()]:
        scores = [[scores_at(part, level, quantile_range) for part in parts] for parts in places]
        gap = scores[0][1].mean() - sum(parts[1].mean() for parts in scores[1:])
        if paired:
            scores = [[ours - theirs for ours, theirs in zip(*scores, strict=True)]]
        p_values[level] = _p_value(gap, [_chance(parts, block_size) for parts in scores])
    clearest = min(p_values, key=p_values.__getitem__)
    return QuantileGapTest(min(1.0, len(p_values) * p_values[clearest]), clearest, block_size)


def negligible_gap(target: Floats) -> float:
    return float(_NEGLIGIBLE_GAP * np.quantile(np.abs(target - np.median(target)), 0.9))


def _without_negligible_gaps(
    matched: FittingAndHeldOut, target: FittingAndHeldOut
) -> FittingAndHeldOut:
    least = negligible_gap(np.concatenate(target))
    fitting, held_out = (
        np.where(np.abs(ours - theirs) <= least, theirs, ours)
        for ours, theirs in zip(matched, target, strict=True)
    )
    return fitting, held_out


def scores_at(places: Floats, level: float | None, quantile_range: tuple[float, float]) -> Floats:
    """Whether each place is below `level` or, with none, how far out in the range it lies.

    Either averages zero over places that are spread evenly from 0 to 1.
    """
    if level is not None:
        return (places <= level) - level
    middle = np.clip(0.5, *quantile_range)

    def distances(of: Floats) -> Floats:
        return np.abs(of.clip(*quantile_range) - middle)

    return distances(places) - distances(midpoint_levels(1000)).mean()


def tested_levels(quantile_range: tuple[float, float], rows: int) -> Floats:
    """Levels across the range, each with enough held-out rows beyond it to be counted."""
    lowest, highest = quantile_range
    levels = lowest + (highest - lowest) * _PLACES_IN_RANGE
    levels = levels[(levels > 0) & (levels < 1)]
    edge = min(0.5, _FEWEST_BEYOND / rows)
    return np.unique(levels.clip(edge, 1 - edge))


def _chance(parts: list[Floats], block_size: int) -> LongRunVariance:
    """The variance of the held-out mean. The fitting rows add theirs through the weights."""
    variance, degrees_of_freedom = long_run_variance(parts, block_size)
    return LongRunVariance(variance * sum(1 / len(part) for part in parts), degrees_of_freedom)


def _p_value(gap: float, chances: list[LongRunVariance]) -> float:
    error = np.sqrt(sum(chance.variance for chance in chances))
    if np.isclose(gap, 0):
        return 1.0
    if error == 0:
        return 0.0
    return float(two_sided_p(gap / error, min(chance.degrees_of_freedom for chance in chances)))
