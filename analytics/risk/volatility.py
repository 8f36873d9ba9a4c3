"""Variances and correlations that change over time: GARCH, DCC and orthogonal GARCH.

Each fit says if it `failed`, and then gives the sample's own variance in its place. One `at_edge`
stands, but has parameters on the boundary: no reaction to shocks, or shocks that never fade.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.signal import lfilter

from analytics.core.blas import one_blas_thread
from analytics.core.inputs import Floats, spread

_EDGE = 1e-3
_EXPLAINED = 0.95


class GarchVariances(NamedTuple):
    """`variances` has one entry per row, and a last one that forecasts the next row."""

    variances: Floats
    failed: bool
    at_edge: bool
    omega: float = np.nan
    alpha: float = np.nan
    beta: float = np.nan


class Covariance(NamedTuple):
    """A forecast for the next row: ``factors.T @ factors + diag(specific)``."""

    factors: Floats
    specific: Floats
    failed: bool = False
    at_edge: bool = False

    @property
    def matrix(self) -> Floats:
        return self.factors.T @ self.factors + np.diag(self.specific)


def garch_variances(shocks: Floats) -> GarchVariances:
    """A normal GARCH(1,1) for a series of mean zero."""
    from arch.univariate import GARCH, ZeroMean

    size = spread(shocks)
    flat = GarchVariances(np.full(len(shocks) + 1, size**2), True, False)
    if not size:
        return flat
    scaled = shocks / size
    with np.errstate(all="ignore"), one_blas_thread():
        fit = ZeroMean(scaled, volatility=GARCH(), rescale=False).fit(
            disp="off", show_warning=False
        )
    omega, alpha, beta = map(float, fit.params)
    path = fit.conditional_volatility**2
    path = np.append(path, omega + alpha * scaled[-1] ** 2 + beta * path[-1])
    if fit.convergence_flag or not (path > 0).all():
        return flat
    return GarchVariances(
        path * size**2, False, _at_edge(alpha, beta), omega * size**2, alpha, beta
    )


def standardised_residuals(returns: Floats) -> Floats | None:
    """The shocks of a normal AR(1)-GARCH(1,1) over their volatility, or None if there is no fit.

    The first is NaN.
    """
    from arch.univariate import ARX, GARCH

    if not (size := spread(returns)):
        return None
    with np.errstate(all="ignore"):
        model = ARX(returns / size, lags=1, volatility=GARCH(), rescale=False)
        try:
            fit = model.fit(disp="off", show_warning=False)
        except np.linalg.LinAlgError:
            return None
        shocks = np.asarray(fit.std_resid)
    return None if fit.convergence_flag or not np.isfinite(shocks[1:]).all() else shocks


def sample_covariance(returns: Floats) -> Covariance:
    centred = returns - returns.mean(axis=0)
    return Covariance(centred / np.sqrt(len(returns) - 1), np.zeros(returns.shape[1]))


def dcc_correlations(standardised: Floats, alpha: float, beta: float) -> Floats:
    """Engle's (2002) correlation matrix for each row, and for the one after the last."""
    products = standardised[:, :, None] * standardised[:, None, :]
    long_run = products.mean(axis=0)
    surprises = np.concatenate([0 * long_run[None], products - long_run])
    moments = long_run + lfilter([alpha], [1, -beta], surprises, axis=0)
    sizes = np.sqrt(np.einsum("tii->ti", moments))
    return moments / (sizes[:, :, None] * sizes[:, None, :])


def fit_dcc(standardised: Floats) -> tuple[float, float] | None:
    """The alpha and beta of a DCC(1,1) by quasi-likelihood, or None if there is no fit."""

    def loss(point: Floats) -> float:
        total, share = point
        matrices = dcc_correlations(standardised, total * share, total * (1 - share))[:-1]
        logs = np.log(np.einsum("tii->ti", np.linalg.cholesky(matrices)))
        solved = np.linalg.solve(matrices, standardised[..., None])[..., 0]
        return float(2 * logs.sum() + (solved * standardised).sum()) / len(standardised)

    starts = np.array([(total, share) for total in (0.5, 0.95) for share in (0.01, 0.05, 0.2)])
    try:
        bounds = [(0, 1 - _EDGE / 2), (0, 0.5)]
        found = minimize(loss, min(starts, key=loss), method="SLSQP", bounds=bounds, tol=1e-8)
    except np.linalg.LinAlgError:
        return None
    total, share = found.x
    return (total * share, total * (1 - share)) if found.success else None


def dcc_covariance(returns: Floats, pulse: Callable[[], None] = lambda: None) -> Covariance:
    """GARCH margins joined by a DCC(1,1). `pulse` is called between fits, and may raise."""
    centred = returns - returns.mean(axis=0)
    margins = _margins(centred, pulse)
    deviations = np.sqrt(np.column_stack([margin.variances for margin in margins]))
    fallback = sample_covariance(returns)._replace(failed=True)
    if any(margin.failed for margin in margins):
        return fallback
    standardised = centred / deviations[:-1]
    if (fitted := fit_dcc(standardised)) is None:
        return fallback
    values, vectors = np.linalg.eigh(dcc_correlations(standardised, *fitted)[-1])
    root = (vectors * np.sqrt(values.clip(0))).T * deviations[-1]
    at_edge = _at_edge(*fitted) or any(margin.at_edge for margin in margins)
    return Covariance(root, np.zeros(len(root)), False, at_edge)


def orthogonal_garch(returns: Floats, pulse: Callable[[], None] = lambda: None) -> Covariance:
    """A GARCH for each principal component, up to 95% of the variance (Alexander, 2001).

    What the components leave of each series stays as its own constant variance. Without that,
    more series than components could be mixed into a portfolio with no risk at all.
    """
    centred = returns - returns.mean(axis=0)
    sizes = centred.std(axis=0, ddof=1)
    left, values, right = np.linalg.svd(centred / sizes, full_matrices=False)
    count = int(np.searchsorted(np.cumsum(values**2), _EXPLAINED * (values**2).sum())) + 1
    scores = left[:, :count] * values[:count]
    loadings = right[:count] * sizes
    margins = _margins(scores, pulse)
    return Covariance(
        loadings * np.sqrt([margin.variances[-1] for margin in margins])[:, None],
        (centred - scores @ loadings).var(axis=0, ddof=1),
        any(margin.failed for margin in margins),
        any(margin.at_edge for margin in margins),
    )


def _at_edge(alpha: float, beta: float) -> bool:
    return bool(alpha < _EDGE or alpha + beta > 1 - _EDGE)


def _margins(shocks: Floats, pulse: Callable[[], None]) -> list[GarchVariances]:
    margins = []
    for column in shocks.T:
        pulse()
        margins.append(garch_variances(column))
    return margins
