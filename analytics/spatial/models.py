"""Pooled models of counts by area: OLS, spatial lag, CAR errors, Poisson, and Poisson with effects.

Vomfell, Härdle and Lessmann (2018), Improving Crime Count Forecasts Using Twitter and Taxi Data,
Decision Support Systems.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import minimize_scalar
from scipy.sparse.linalg import splu

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, check_choice
from analytics.generalised.families import FAMILIES
from analytics.generalised.fitting import fit_glm
from analytics.spatial.neighbours import REACH, Neighbours, factorise

PARAMETRIC_MODELS = ("ols", "sar", "car", "glm", "glmm")
_MOST_STEPS = 60


class SpatialFit(NamedTuple):
    """`parameter` is ρ for "sar", δ for "car" and σ for "glmm"; else 0.

    `effects` are what each area adds to the linear predictor. The first coefficient is the
    intercept. A linear model's standard errors take the parameter as known.
    """

    model: str
    coefficients: Floats
    standard_errors: Floats
    effects: Floats
    neighbours: Neighbours
    parameter: float = 0.0
    log_likelihood: float = np.nan
    converged: bool = True

    def forecast(self, x: Floats) -> Floats:
        """From one period's covariates, with a row for each area."""
        predictor = self.coefficients[0] + x @ self.coefficients[1:] + self.effects
        if self.model == "sar":
            system = sparse.eye_array(len(x)) - self.parameter * self.neighbours.weights
            return splu(sparse.csc_array(system)).solve(predictor)
        return np.exp(predictor.clip(max=30)) if self.model in ("glm", "glmm") else predictor


def fit_spatial(
    model: str, x: Floats, y: Floats, neighbours: Neighbours, start: SpatialFit | None = None
) -> SpatialFit:
    """`y` is period by area, and `x` period by area by covariate, without a constant.

    `start` is an earlier "glmm" fit, which only saves time.
    """
    check_choice("model", model, PARAMETRIC_MODELS)
    if y.ndim != 2 or x.shape[:2] != y.shape or y.shape[1] != len(neighbours.units):
        raise InputError(
            "Give the counts as periods by areas, and the covariates for each of those."
        )
    if model == "car" and neighbours.standardized:
        raise InputError("CAR errors need symmetric weights. Do not standardise the neighbours.")
    design = np.concatenate([np.ones((*y.shape, 1)), x], axis=2)
    if model in ("ols", "sar", "car"):
        return _linear(model, design, y, neighbours)
    if y.min() < 0 or not y.any():
        raise InputError("The Poisson models need counts, not all zero. Start the backtest later.")
    if model == "glmm":
        return _mixed(design, y, neighbours, start)
    fit = fit_glm(design.reshape(y.size, -1), y.ravel(), FAMILIES["count"])
    errors = np.sqrt(fit.covariance.diagonal().clip(0))
    return SpatialFit(
        model, fit.coefficients, errors, 0 * y[0], neighbours, converged=fit.converged
    )


def _linear(model: str, design: Floats, y: Floats, neighbours: Neighbours) -> SpatialFit:
    """The likelihood, profiled down to the spatial parameter, needs only small cross products."""
    data = np.concatenate([design, y[..., None]], axis=2)
    flat = data.reshape(y.size, -1)
    plain, near = flat.T @ flat, 0.0 * flat[:1].T @ flat[:1]
    square = 0 * near
    if model == "car":
        near = flat.T @ neighbours.lag(data).reshape(flat.shape)
    elif model == "sar":
        lagged = neighbours.lag(y).ravel()
        near[-1] = lagged @ flat
        near, square[-1, -1] = near + near.T, lagged @ lagged

    def solve(position: float) -> tuple[float, float, Floats, Floats]:
        parameter = 0.0 if model == "ols" else float(neighbours.parameter(position))
        gram = plain - parameter * near + parameter**2 * square
        inverse = np.linalg.pinv(gram[:-1, :-1], rcond=1e-15, hermitian=True)
        beta = inverse @ gram[:-1, -1]
        variance = max((gram[-1, -1] - beta @ gram[:-1, -1]) / y.size, 1e-300)
        jacobian = (
            0
            if model == "ols"
            else len(y) * neighbours.log_determinant(position) / (1 + (model == "car"))
        )
        return (
            jacobian - y.size / 2 * (np.log(2 * np.pi * variance) + 1),
            parameter,
            beta,
            variance * inverse,
        )

    position = 0.0
    if model != "ols":
        position = minimize_scalar(
            lambda own: -solve(own)[0], bounds=(-REACH, REACH), method="bounded"
        ).x
    likelihood, parameter, beta, covariance = solve(position)
    left = y.mean(axis=0) - design.mean(axis=0) @ beta
    effects = {
        "ols": 0 * left,
        "car": parameter * (neighbours.weights @ left),
        "sar": left - parameter * (neighbours.weights @ y.mean(axis=0)),
    }
    errors = np.sqrt(covariance.diagonal().clip(0))
    return SpatialFit(model, beta, errors, effects[model], neighbours, parameter, float(likelihood))


def _mixed(
    design: Floats, y: Floats, neighbours: Neighbours, start: SpatialFit | None
) -> SpatialFit:
    """Fisher scoring on the joint information, with REML updates of the effects' variance.

    The effects sum to zero within each group of linked areas, and an island's is independent.
    """
    linked, groups = neighbours.degrees > 0, neighbours.components
    precision = sparse.diags_array(neighbours.degrees + ~linked) - neighbours.links
    members = sparse.csr_array((1.0 * linked, (groups, np.arange(len(groups)))))[
        np.unique(groups[linked])
    ]
    rank, flat = len(groups) - members.shape[0], design.reshape(y.size, -1)
    beta, effects, variance = (
        np.append(np.log(y.mean()), np.zeros(flat.shape[1] - 1)),
        0.0 * y[0],
        0.5,
    )
    if start is not None and len(start.coefficients) == len(beta):
        beta, effects, variance = start.coefficients, start.effects, max(start.parameter**2, 1e-3)

    def system(strength: float) -> tuple[Any, Floats, Floats, float]:
        factors, logs = factorise(sparse.diags_array(means.sum(axis=0)) + strength * precision)
        ones = factors.solve(1.0 * linked)
        totals = members @ ones

        def solve(right: Floats) -> Floats:
            free = factors.solve(right)
            return free - ones[:, None] * (members.T @ ((members @ free) / totals[:, None]))

        through = solve(cross)
        reduced = plain - cross.T @ through + 1e-9 * np.eye(len(plain))
        return solve, through, reduced, logs + np.log(totals).sum() + np.linalg.slogdet(reduced)[1]

    for _ in range(_MOST_STEPS):
        means = np.exp((design @ beta + effects).clip(-30, 30))
        weighted = design * means[..., None]
        plain, cross = flat.T @ weighted.reshape(flat.shape), weighted.sum(axis=0)
        solve, through, reduced, logs = system(1 / variance)
        own = (y - means).sum(axis=0) - precision @ effects / variance
        step = np.linalg.solve(reduced, (y - means).ravel() @ flat - own @ through)
        moves = solve(own[:, None])[:, 0] - through @ step
        size = np.abs(design @ step + moves).max()
        share = 1.0 if size < 1 else (1 + np.log(size)) / size
        beta, effects = beta + share * step, effects + share * moves
        # The log determinant's slope in the log precision is the trace that REML needs.
        freedom = rank - (system(np.exp(1e-5) / variance)[3] - logs) / 1e-5
        before, variance = (
            variance,
            float(np.clip(effects @ precision @ effects / max(freedom, 1e-3), 1e-6, 100)),
        )
        variance = before if size > 1 else variance
        if converged := size < 1e-3 and abs(variance**0.5 - before**0.5) < 1e-3:
            break
    errors = np.sqrt(np.linalg.inv(reduced).diagonal().clip(0))
    return SpatialFit(
        "glmm", beta, errors, effects, neighbours, variance**0.5, converged=bool(converged)
    )
