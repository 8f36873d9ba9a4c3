"""The usual ways to fit losses by maximum likelihood, to set a mixture against."""

from typing import Any

import numpy as np
from scipy import special

from analytics.distributions.laws import estimate
from analytics.distributions.quantiles import midpoint_levels
from analytics.errors import InputError
from analytics.inputs import Floats, as_sample, check_choice, check_number, require_variation
from analytics.losses import FEWEST_IN_TAIL, rank_at
from analytics.mixtures.bases import Bases, Basis
from analytics.mixtures.fitting import FEWEST_VALUES
from analytics.mixtures.law import QuantileMixture
from analytics.risk import RiskMeasures, SampleQuantiles

LAWS = ("normal", "t", "lognormal", "gb2")
_MOST_VALUES = 20_000
_GB2_SHAPES = np.log([0.05, 1000])


def _thinned(ordered: Floats) -> Floats:
    return ordered[rank_at(midpoint_levels(min(len(ordered), _MOST_VALUES)), len(ordered))]


def _single(basis: Basis, location: float, scale: float) -> QuantileMixture:
    bases = Bases((basis,))
    return QuantileMixture(location, bases, scale * bases.ranges[0])


def likelihood_fit(sample: Any, family: str) -> QuantileMixture:
    """Fit a "normal", "t", "lognormal" or "gb2" law. The last two start at zero.

    The t and GB2 fits of a sample beyond 20,000 values use that many evenly spaced quantiles.
    """
    check_choice("family", family, LAWS)
    ordered = np.sort(as_sample(sample, "the sample", least=FEWEST_VALUES)[0])
    require_variation(ordered, "the sample")
    if family in LAWS[2:] and ordered[0] <= 0:
        raise InputError(f"The {family} law needs values above zero. Choose the normal or t law.")
    if family == "gb2":
        return _fit_gb2(np.log(_thinned(ordered)))
    law = estimate(_thinned(ordered) if family == "t" else ordered, family)
    basis = Basis("skewed-t", (1, *law.shape)) if family == "t" else Basis(family, law.shape)
    return _single(basis, law.location, law.scale)


def _fit_gb2(logs: Floats) -> QuantileMixture:
    """The search moves the mean and deviation of the logs, which barely depend on the shapes.

    The shapes are bounded, since they run off to infinity for data that are nearly lognormal.
    """
    from scipy.optimize import minimize

    centre, unit = logs.mean(), logs.std()
    if not unit:
        raise InputError("The values are nearly all the same. Choose a column that varies.")
    scaled = (logs - centre) / unit

    def unpack(point: Floats) -> tuple[float, float, float, float]:
        deviation, left, right = np.exp(point[1:])
        power = np.sqrt(special.polygamma(1, [left, right]).sum()) / deviation
        return power, special.digamma(left) - special.digamma(right) - power * point[0], left, right

    def loss(point: Floats) -> float:
        power, shift, left, right = unpack(point)
        odds = power * scaled + shift
        logs = left * special.log_expit(odds) + right * special.log_expit(-odds)
        return special.betaln(left, right) - np.log(power) - logs.mean()

    bounds = [(-3, 3), (-3, 3), _GB2_SHAPES, _GB2_SHAPES]
    found = minimize(loss, [0, 0, 1, 1], method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-12})
    power, shift, left, right = map(float, unpack(found.x))
    middle = np.log(special.betaincinv(left, right, 0.5) / special.betaincinv(right, left, 0.5))
    median = np.exp(centre + unit * (middle - shift) / power)
    return _single(Basis("gb2", (power / unit, left, right)), 0.0, median)


class ParetoTail(RiskMeasures):
    """The sample itself up to a threshold, and a generalised Pareto law for the `share` above."""

    def __init__(self, sample: Any, *, share: float = 0.1) -> None:
        from scipy.stats import genpareto

        ordered = np.sort(as_sample(sample, "the sample", least=3 * FEWEST_IN_TAIL)[0])
        beyond = max(FEWEST_IN_TAIL, round(check_number("share", share, 1e-6, 0.5) * len(ordered)))
        self.threshold = float(ordered[-beyond - 1])
        excess = ordered[ordered > self.threshold] - self.threshold
        if len(np.unique(excess)) < FEWEST_IN_TAIL / 2:
            raise InputError("The largest values are tied, so no tail can be fitted to them.")
        self.share, self._body = len(excess) / len(ordered), SampleQuantiles(ordered)
        unit = float(np.median(excess))
        with np.errstate(all="ignore"):
            shape, _, scale = genpareto.fit(_thinned(excess) / unit, 0.1, floc=0, scale=1)
        if shape < -1:  # The likelihood has no maximum there. The uniform law is the limit.
            shape, scale = -1, excess[-1] / unit
        self.shape = float(shape)
        self._tail = _single(Basis("pareto", (self.shape,)), self.threshold, scale * unit)

    def _within(self, levels: Floats) -> Floats:
        return np.clip(1 - (1 - levels) / self.share, 0, 1)

    def _quantiles(self, levels: Floats) -> Floats:
        within = self._within(levels)
        return np.where(within > 0, self._tail.ppf(within), self._body._quantiles(levels))

    def _body_area(self, levels: Floats) -> Floats:
        ends = np.minimum(levels, 1 - self.share)
        return ends * self._body._lower_means(ends)

    def _lower_means(self, levels: Floats) -> Floats:
        within = np.maximum(self._within(levels), 1e-300)
        return (
            self._body_area(levels) + self.share * within * self._tail._lower_means(within)
        ) / levels

    def _upper_means(self, levels: Floats) -> Floats:
        within = self._within(levels)
        tail = self.share * (1 - within) * self._tail._upper_means(within)
        return (self._body_area(np.ones(1)) - self._body_area(levels) + tail) / (1 - levels)
