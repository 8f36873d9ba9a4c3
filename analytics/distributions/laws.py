"""Named distributions: fitted to a sample by maximum likelihood, or set by their moments."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.core.errors import InputError
from analytics.core.inputs import (
    Floats,
    LevelsLike,
    SeriesLike,
    as_sample,
    check_choice,
    check_number,
    require_variation,
    spread,
)
from analytics.core.results import Figures, Result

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
class NamedLaw(Result):
    """A named distribution, in SciPy's shape, location and scale.

    Attributes
    ----------
    family : {"normal", "t", "laplace", "lognormal", "exponential"}
        The kind of law.
    location : float
        Its shift, in the data's unit.
    scale : float
        Its scale, in the data's unit. For the normal law it is the standard deviation.
    shape : tuple of float
        The degrees of freedom of a t law, or the standard deviation of a lognormal law's logarithm.
        The others have none.
    """

    _title = "Named distribution"

    family: str
    location: float
    scale: float
    shape: tuple[float, ...] = ()

    def cdf(self, x: float | SeriesLike) -> float | Floats:
        """Give the probability of an outcome at or below each value.

        Parameters
        ----------
        x : float or array
            Values in the data's unit.
        """
        return self._scipy.cdf(x, *self.shape, self.location, self.scale)

    def ppf(self, q: LevelsLike) -> Floats:
        """Give the quantile at each level, in the shape of `q`.

        Parameters
        ----------
        q : float or array
            Probabilities from 0 to 1.
        """
        return self._scipy.ppf(q, *self.shape, self.location, self.scale)

    def sample(self, size: int, generator: np.random.Generator) -> Floats:
        """Give an array of independent random values from the law.

        Parameters
        ----------
        size : int
            How many to draw.
        generator : numpy.random.Generator
            The source of random numbers.
        """
        return self._scipy.rvs(*self.shape, self.location, self.scale, size, random_state=generator)

    @property
    def _scipy(self) -> Any:
        from scipy import stats

        return getattr(stats, _SCIPY_NAMES.get(self.family, self.family))

    def _figures(self) -> Figures:
        figures = {"family": self.family, "location": self.location, "scale": self.scale}
        if self.shape:
            figures["degrees_of_freedom" if self.family == "t" else "shape"] = self.shape[0]
        return figures


def law_with_moments(
    family: str, *, mean: float, deviation: float, degrees_of_freedom: float = 4
) -> NamedLaw:
    """Make the normal, Student t or Laplace law with a given mean and standard deviation.

    Parameters
    ----------
    family : {"normal", "t", "laplace"}
        The kind of law.
    mean : float
        Its mean, in any unit.
    deviation : float
        Its standard deviation, in the same unit and above zero.
    degrees_of_freedom : float, default 4
        For the t law, at least 2.1. Fewer give heavier tails.

    Returns
    -------
    NamedLaw
        A law that can be the target of `match_quantiles`.

    References
    ----------
    The laws are `norm`, `t` and `laplace` of `scipy.stats`.

    Examples
    --------
    >>> law = analytics.law_with_moments("normal", mean=0, deviation=2)
    >>> print(law.ppf(0.975).round(2))
    3.92
    """
    check_choice("family", family, SYMMETRIC_FAMILIES)
    if not (np.isfinite([mean, deviation]).all() and deviation > 0):
        raise InputError("Give the law a finite mean and a standard deviation above zero.")
    if family == "t":
        freedom = check_number("the degrees of freedom", degrees_of_freedom, 2.1)
        return NamedLaw(family, mean, deviation * (1 - 2 / freedom) ** 0.5, (freedom,))
    return NamedLaw(family, mean, deviation / 2**0.5 if family == "laplace" else deviation)


def fit_law(sample: SeriesLike, family: str) -> NamedLaw:
    """Fit a named distribution by maximum likelihood.

    Parameters
    ----------
    sample : Series or array of shape (n_rows,)
        The values, in any unit. Gaps are left out.
    family : {"normal", "t", "laplace", "lognormal", "exponential"}
        The lognormal and exponential laws start at zero, and need values above it. Student's t has
        from 1 to 200 degrees of freedom.

    Returns
    -------
    NamedLaw
        The fitted law, in the sample's unit.

    References
    ----------
    The laws are `norm`, `t`, `laplace`, `lognorm` and `expon` of `scipy.stats`.

    Examples
    --------
    >>> law = analytics.fit_law(np.random.default_rng(0).standard_t(4, size=5000), "t")
    >>> round(law.shape[0])
    4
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
