"""Generalised linear models (GLM): logit, Poisson and least squares, by maximum likelihood.

These fits run by the hundred inside selections and backfitting, and their trouble must travel in
the result, whereas statsmodels reports it through Python's warnings. The tests hold them to it.
"""

from typing import Any, NamedTuple

import numpy as np

from analytics.core.errors import listing
from analytics.core.inputs import Floats
from analytics.generalised.families import Family
from analytics.solvers.step_halving import halve_step

_RIDGE = 1e-7
_MOST_STEPS = 60
_LOST_INFORMATION = 1e4


class Glm(NamedTuple):
    """`covariance` is for a dispersion of 1.

    A coefficient is `separated` if it has no finite best value, because its column tells some
    rows' outcomes perfectly. A tiny ridge keeps it finite.
    """

    coefficients: Floats
    covariance: Floats
    predictor: Floats
    deviance: float
    converged: bool
    separated: Any


def with_constant(*parts: Floats) -> Floats:
    return np.column_stack([np.ones(len(parts[0])), *parts])


def fit_glm(
    design: Floats, y: Floats, family: Family, *, offset: Any = 0.0, constant: bool = True
) -> Glm:
    """Newton's method with step-halving. With `constant`, the first column is all ones."""
    count = design.shape[1]
    centres = design.mean(axis=0) * (np.arange(count) > 0) * constant
    scaled = design - centres
    scales = np.abs(scaled).max(axis=0, initial=0)
    scales[scales == 0] = 1
    scaled /= scales
    exact = family.name == "continuous"
    ridge = (1e-13 if exact else _RIDGE) * np.eye(count)
    beta = np.zeros(count)
    if constant:
        usual = np.clip(y.mean(), 1e-9, 1 - 1e-9 if family.name == "binary" else np.inf)
        beta[0] = (y.mean() if exact else family.link(usual)) - np.mean(offset)

    def loss(at: Floats) -> tuple[float, Floats]:
        predictor = scaled @ at + offset
        return float(family.deviance(y, predictor).sum() + at @ ridge @ at * (not exact)), predictor

    current, predictor = loss(beta)
    converged = False
    for _ in range(_MOST_STEPS):
        mean = family.mean(predictor)
        weights = family.variance(mean)
        rooted = scaled * np.sqrt(weights)[:, None]
        inverse = np.linalg.pinv(rooted.T @ rooted + ridge, rcond=1e-15, hermitian=True)
        score = (y - mean) @ scaled - ridge @ beta * (not exact)
        step = inverse @ score
        converged = exact or score @ step < 1e-12 * (1 + current)
        # The last step is too small for the loss to judge, and is taken whole.
        ceiling = np.inf if converged else current
        beta, current, predictor = halve_step(beta, step, loss, ceiling)
        if converged:
            break
    separated = np.zeros(count, bool)
    if not exact and weights.min() < 1e-4 * family.variance(y.mean()):
        even = np.linalg.pinv(family.variance(y.mean()) * scaled.T @ scaled + ridge, hermitian=True)
        separated = inverse.diagonal() > _LOST_INFORMATION * even.diagonal()
        separated[0] &= not constant
    back = np.diag(1 / scales)
    back[:1] -= centres / scales
    deviance = float(family.deviance(y, predictor).sum())
    return Glm(back @ beta, back @ inverse @ back.T, predictor, deviance, converged, separated)


def pearson_dispersion(y: Floats, predictor: Floats, family: Family, parameters: float) -> float:
    """The outcomes' variance around the fit, as a multiple of the family's own."""
    mean = family.mean(predictor)
    squares = (y - mean) ** 2 / np.maximum(family.variance(mean), 1e-12)
    return float(squares.sum() / max(1, len(y) - parameters))


def dispersion_of(y: Floats, predictor: Floats, family: Family, parameters: float) -> float:
    """Estimated for continuous outcomes, and for counts that vary clearly more than Poisson's."""
    found = pearson_dispersion(y, predictor, family, parameters)
    excess = family.name == "count" and found > 1 + 3 * np.sqrt((2 + 1 / y.mean()) / len(y))
    return found if excess or family.name == "continuous" else 1.0


def separation_notes(names: Any, separated: Any) -> tuple[str, ...]:
    found = dict.fromkeys(
        name for name, is_separated in zip(names, separated, strict=True) if is_separated
    )
    note = (
        f"Separation: some values of {listing(found)} go with one outcome only, so their effects "
        "have no finite estimate. Merge categories, or leave out what gives the outcome away."
    )
    return (note,) if found else ()
