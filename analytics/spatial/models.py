"""Pooled models of counts by area, with and without spatial dependence.

They are least squares, the spatial lag model (SAR), conditional autoregressive (CAR) errors, a
Poisson GLM, and a Poisson mixed model (GLMM) with an effect for each area.

Vomfell, Härdle and Lessmann (2018), Improving Crime Count Forecasts Using Twitter and Taxi Data,
Decision Support Systems.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import minimize_scalar
from scipy.sparse.linalg import splu

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, check_choice
from analytics.core.results import Figures, Result, SummaryTables
from analytics.generalised.families import FAMILIES
from analytics.generalised.fitting import fit_glm
from analytics.spatial.neighbours import REACH, Neighbours, factorise

PARAMETRIC_MODELS = ("ols", "sar", "car", "glm", "glmm")
_MOST_STEPS = 60


class _SpatialFitFields(NamedTuple):
    model: str
    coefficients: Floats
    standard_errors: Floats
    effects: Floats
    neighbours: Neighbours
    parameter: float = 0.0
    log_likelihood: float = np.nan
    converged: bool = True


class SpatialFit(Result, _SpatialFitFields):
    """One model of counts by area, as `fit_spatial` returns it.

    Attributes
    ----------
    model : {"ols", "sar", "car", "glm", "glmm"}
        The kind of model.
    coefficients : array of shape (n_covariates + 1,)
        The intercept, then the covariates' effects. The Poisson models' are on the log of the mean.
    standard_errors : array of shape (n_covariates + 1,)
        The coefficients' standard errors. A linear model's take `parameter` as known.
    effects : array of shape (n_areas,)
        What each area adds to the linear predictor.
    neighbours : Neighbours
        The spatial weights.
    parameter : float
        The spatial lag's ρ for "sar", the errors' δ for "car", and the effects' σ for "glmm".
        Otherwise it is 0.
    log_likelihood : float
        The normal log likelihood of a linear model; NaN for the Poisson ones.
    converged : bool
        Whether the fit settled.
    """

    __slots__ = ()
    _title = "Spatial model of counts"

    def forecast(self, x: Floats) -> Floats:
        """Return each area's expected count in one period.

        Parameters
        ----------
        x : array of shape (n_areas, n_covariates)
            That period's covariates.
        """
        predictor = self.coefficients[0] + x @ self.coefficients[1:] + self.effects
        if self.model == "sar":
            system = sparse.eye_array(len(x)) - self.parameter * self.neighbours.weights
            return splu(sparse.csc_array(system)).solve(predictor)
        return np.exp(predictor.clip(max=30)) if self.model in ("glm", "glmm") else predictor

    def _figures(self) -> Figures:
        figures: dict[str, object] = {"model": self.model}
        if self.model not in ("ols", "glm"):
            figures["parameter"] = self.parameter
        figures |= {"areas": len(self.effects), "converged": self.converged}
        if not np.isnan(self.log_likelihood):
            figures["log_likelihood"] = self.log_likelihood
        return figures

    def _tables(self) -> SummaryTables:
        terms = ["Intercept", *(f"x{number}" for number in range(1, len(self.coefficients)))]
        columns = {"estimate": self.coefficients, "standard_error": self.standard_errors}
        return {"Coefficients": pd.DataFrame(columns, terms)}

    def _notes(self) -> tuple[str, ...]:
        return self.neighbours.notes


def fit_spatial(
    model: str, x: Floats, y: Floats, neighbours: Neighbours, start: SpatialFit | None = None
) -> SpatialFit:
    """Fit one model of counts by area, pooled over the periods.

    Parameters
    ----------
    model : {"ols", "sar", "car", "glm", "glmm"}
        Least squares, the spatial lag model, conditional autoregressive errors, Poisson regression,
        or Poisson regression with spatially correlated effects of the areas.
    x : array of shape (n_periods, n_areas, n_covariates)
        The covariates, without a constant and with no gaps.
    y : array of shape (n_periods, n_areas)
        The counts, with the areas in the order of `neighbours.units`.
    neighbours : Neighbours
        The spatial weights. "car" needs them not to be standardised.
    start : SpatialFit, optional
        An earlier "glmm" fit to start from, which only saves time.

    Returns
    -------
    SpatialFit
        The coefficients, the spatial parameter and each area's effect.

    References
    ----------
    Vomfell, Härdle and Lessmann (2018).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> street = analytics.Neighbours(range(20), [(j, j + 1) for j in range(19)])
    >>> x = rng.normal(size=(30, 20, 1))
    >>> fit = analytics.fit_spatial("glm", x, rng.poisson(np.exp(2 + 0.5 * x[..., 0])), street)
    >>> print(fit.coefficients.round(1))
    [2.  0.5]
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
    plain = flat.T @ flat
    near = 0.0 * flat[:1].T @ flat[:1]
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
            lambda trial: -solve(trial)[0], bounds=(-REACH, REACH), method="bounded"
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
    linked = neighbours.degrees > 0
    groups = neighbours.components
    precision = sparse.diags_array(neighbours.degrees + ~linked) - neighbours.links
    members = sparse.csr_array((1.0 * linked, (groups, np.arange(len(groups)))))[
        np.unique(groups[linked])
    ]
    rank = len(groups) - members.shape[0]
    flat = design.reshape(y.size, -1)
    beta = np.append(np.log(y.mean()), np.zeros(flat.shape[1] - 1))
    effects = 0.0 * y[0]
    variance = 0.5
    if start is not None and len(start.coefficients) == len(beta):
        beta = start.coefficients
        effects = start.effects
        variance = max(start.parameter**2, 1e-3)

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
        plain = flat.T @ weighted.reshape(flat.shape)
        cross = weighted.sum(axis=0)
        solve, through, reduced, logs = system(1 / variance)
        effect_scores = (y - means).sum(axis=0) - precision @ effects / variance
        step = np.linalg.solve(reduced, (y - means).ravel() @ flat - effect_scores @ through)
        moves = solve(effect_scores[:, None])[:, 0] - through @ step
        size = np.abs(design @ step + moves).max()
        share = 1.0 if size < 1 else (1 + np.log(size)) / size
        beta, effects = beta + share * step, effects + share * moves
        # The log determinant's slope in the log precision is the trace that REML needs.
        freedom = rank - (system(np.exp(1e-5) / variance)[3] - logs) / 1e-5
        before = variance
        if size <= 1:
            variance = float(np.clip(effects @ precision @ effects / max(freedom, 1e-3), 1e-6, 100))
        if converged := size < 1e-3 and abs(variance**0.5 - before**0.5) < 1e-3:
            break
    errors = np.sqrt(np.linalg.inv(reduced).diagonal().clip(0))
    return SpatialFit(
        "glmm", beta, errors, effects, neighbours, variance**0.5, converged=bool(converged)
    )
