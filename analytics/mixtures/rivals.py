"""The usual ways to fit losses by maximum likelihood, to set a mixture against."""

import numpy as np
from scipy import special

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, SeriesLike, as_sample, check_choice, require_variation
from analytics.distributions.laws import estimate
from analytics.mixtures.bases import Bases, Basis
from analytics.mixtures.fitting import FEWEST_VALUES
from analytics.mixtures.law import QuantileMixture
from analytics.risk.extreme_values import ParetoTail as ParetoTail  # A release had it here.
from analytics.risk.losses import evenly_spaced_quantiles

LAWS = ("normal", "t", "lognormal", "gb2")
_GB2_SHAPES = np.log([0.05, 1000])


def _single(basis: Basis, location: float, scale: float) -> QuantileMixture:
    bases = Bases((basis,))
    return QuantileMixture(location, bases, scale * bases.ranges[0])


def likelihood_fit(sample: SeriesLike, family: str) -> QuantileMixture:
    """Fit one of the usual laws of losses by maximum likelihood, to set a mixture against.

    The t and GB2 fits of a sample beyond 20,000 values use that many evenly spaced quantiles.

    Parameters
    ----------
    sample : Series or array of shape (n_rows,)
        At least 10 values, in any unit. Gaps are left out.
    family : {"normal", "t", "lognormal", "gb2"}
        The last two start at zero, and need values above it.

    Returns
    -------
    QuantileMixture
        The law, as a mixture of one component. Its `value_at_risk` and `expected_shortfall` give a
        loss as a positive number, unlike the functions of those names.

    References
    ----------
    Peng, Li and Uryasev (2023).

    Examples
    --------
    >>> law = analytics.likelihood_fit(np.random.default_rng(0).normal(size=5000), "normal")
    >>> round(law.value_at_risk(0.01), 1)
    2.3
    """
    check_choice("family", family, LAWS)
    ordered = np.sort(as_sample(sample, "the sample", least=FEWEST_VALUES)[0])
    require_variation(ordered, "the sample")
    if family in LAWS[2:] and ordered[0] <= 0:
        raise InputError(f"The {family} law needs values above zero. Choose the normal or t law.")
    if family == "gb2":
        return _fit_gb2(np.log(evenly_spaced_quantiles(ordered)))
    law = estimate(evenly_spaced_quantiles(ordered) if family == "t" else ordered, family)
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
