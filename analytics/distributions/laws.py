"""Named distributions: fitted to a sample by maximum likelihood, or set by their moments."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.core.errors import InputError
from analytics.core.inputs import (
    Floats,
    as_sample,
    check_choice,
    check_number,
    require_variation,
    spread,
)

FAMILIES = {
    "normal": "normal",
    "t": "Student t",
    "laplace": "Laplace",
    "lognormal": "lognormal",
    "exponential": "exponential",
}
SYMMETRIC_FAMILIES = ("normal", "t", "laplace")
_SCIPY_NAMES = {"normal": "norm", "lognormal": "lognorm", "exponential": "expon"}
_DEGREES_OF_FREEDOM = (1.0, 200.0)


@dataclass(frozen=True)
class NamedLaw:
    """A member of one of `FAMILIES`, in SciPy's shape, location and scale."""

    family: str
    location: float
    scale: float
    shape: tuple[float, ...] = ()

    def cdf(self, x: Any) -> Any:
        return self._scipy.cdf(x, *self.shape, self.location, self.scale)

    def ppf(self, q: Any) -> Any:
        return self._scipy.ppf(q, *self.shape, self.location, self.scale)

    def sample(self, size: int, generator: np.random.Generator) -> Floats:
        return self._scipy.rvs(*self.shape, self.location, self.scale, size, random_state=generator)

    @property
    def _scipy(self) -> Any:
        from scipy import stats

        return getattr(stats, _SCIPY_NAMES.get(self.family, self.family))


def law_with_moments(
    family: str, *, mean: float, deviation: float, degrees_of_freedom: float = 4
) -> NamedLaw:
    """The normal, Student t or Laplace law with this mean and standard deviation."""
    check_choice("family", family, SYMMETRIC_FAMILIES)
    if not (np.isfinite([mean, deviation]).all() and deviation > 0):
        raise InputError("Give the law a finite mean and a standard deviation above zero.")
    if family == "t":
        freedom = check_number("the degrees of freedom", degrees_of_freedom, 2.1)
        return NamedLaw(family, mean, deviation * (1 - 2 / freedom) ** 0.5, (freedom,))
    return NamedLaw(family, mean, deviation / 2**0.5 if family == "laplace" else deviation)


def fit_law(sample: Any, family: str) -> NamedLaw:
    """Fit one of `FAMILIES` by maximum likelihood.

    The lognormal and exponential laws start at zero. Student's t has from 1 to 200 degrees
    of freedom.
    """
    check_choice("family", family, FAMILIES)
    values, _ = as_sample(sample, "the sample", least=5)
    require_variation(values, "the sample")
    if family not in SYMMETRIC_FAMILIES and values.min() <= 0:
        raise InputError(
            f"The {FAMILIES[family]} law needs values above zero, and {np.sum(values <= 0):,} "
            "are not. Choose the normal, Student t or Laplace law."
        )
    return estimate(values, family)


def estimate(values: Floats, family: str) -> NamedLaw:
    """`fit_law` without its checks, for simulated samples."""
    if family == "normal":
        return NamedLaw(family, float(values.mean()), spread(values))
    if family == "exponential":
        return NamedLaw(family, 0.0, float(values.mean()))
    if family == "lognormal":
        logs = np.log(values)
        return NamedLaw(family, 0.0, float(np.exp(logs.mean())), (float(logs.std()),))
    centre = float(np.median(values))
    distances = np.abs(values - centre)
    if family == "laplace":
        return NamedLaw(family, centre, float(distances.mean()))
    unit = float(np.median(distances) or distances.mean())
    location, scale, freedom = _fit_student((values - centre) / unit)
    return NamedLaw(family, centre + unit * location, unit * scale, (freedom,))


def _fit_student(values: Floats) -> tuple[float, float, float]:
    """Use the exact gradient: SciPy's own fit is too slow to repeat in a bootstrap."""
    from scipy.optimize import minimize
    from scipy.special import betaln, digamma

    def loss(parameters: Floats) -> tuple[float, list[float]]:
        location, scale, freedom = parameters[0], *np.exp(parameters[1:])
        z = (values - location) / scale
        tail = np.log1p(z * z / freedom).mean()
        pull = (freedom + 1) * z / (freedom + z * z)
        stretch = 1 - pull @ z / z.size
        constant = np.log(scale * freedom**0.5) + betaln(freedom / 2, 0.5)
        slope = digamma(freedom / 2) - digamma((freedom + 1) / 2) + tail
        gradient = [-pull.mean() / scale, stretch, (freedom * slope + stretch) / 2]
        return constant + (freedom + 1) / 2 * tail, gradient

    bounds = [(None, None), (-10, 10), tuple(np.log(_DEGREES_OF_FREEDOM))]
    best = minimize(loss, [0, 0.3, 1.5], jac=True, method="L-BFGS-B", bounds=bounds).x
    return float(best[0]), float(np.exp(best[1])), float(np.exp(best[2]))
