"""A risk-neutral density made by reweighting scenarios (Belomestny, Härdle and Krymova, 2017)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, applicable, counted
from analytics.core.inputs import (
    Floats,
    as_sample,
    check_choice,
    check_number,
    require_variation,
    spread,
)
from analytics.core.progress import Progress, silent
from analytics.evaluation.folds import FOLDS, interleaved_folds
from analytics.markets.density.barrier import penalised_weights
from analytics.markets.density.chain import FEWEST_STRIKES
from analytics.markets.density.mixture import KERNELS, KernelMixture, integrated
from analytics.smoothing.bandwidths import robust_scale, silverman_bandwidth
from analytics.solvers.unit_weights import simplex_least_squares

PENALTY_SHARES = 10.0 ** np.arange(-10, -0.9, 1)
"""What cross-validation tries, as shares of the squared forward."""
_MOST_RANK = 250
_THIN = 0.02


@dataclass(frozen=True, eq=False)
class OptionDensity:
    """The `implied` and `historical` laws of the price at expiry, and the fit's `errors` by quote.

    `scores` holds the held-out squared error by penalty, if that was cross-validated.
    """

    implied: KernelMixture
    historical: KernelMixture
    penalty: float
    errors: Floats
    converged: bool
    notes: tuple[str, ...]
    scores: pd.Series | None = None

    @property
    def objective(self) -> float:
        weights = self.implied.weights
        cost = self.penalty and -self.penalty * np.log(len(weights) * weights).mean()
        return float(np.mean(self.errors**2) + cost)

    def pricing_kernel(self, x: Any) -> Floats:
        """The ratio of the densities; NaN where history has under 2% of its peak density."""
        past = self.historical
        peak, below = past.pdf(np.quantile(past.centres, np.linspace(0, 1, 50))).max(), past.pdf(x)
        return self.implied.pdf(x) / np.where(below > _THIN * peak, below, np.nan)


def default_bandwidth(scenarios: Floats) -> float:
    size = spread(scenarios)
    scale = size * float(robust_scale(scenarios / size, 1.34))
    return silverman_bandwidth(scale, len(scenarios), factor=0.9)


class DensityProblem:
    """Calls and scenarios, to fit at any penalty. `option_density` describes the arguments."""

    def __init__(
        self,
        strikes: Any,
        calls: Any,
        scenarios: Any,
        *,
        forward: float | None = None,
        kernel: str = "gaussian",
        bandwidth: float | None = None,
        martingale: bool = False,
    ) -> None:
        check_choice("kernel", kernel, KERNELS)
        self.strikes, self.calls = (
            as_sample(strikes, "the strikes")[0],
            as_sample(calls, "the calls")[0],
        )
        if not len(self.strikes) == len(self.calls) == len(strikes):
            raise InputError("Give one call value for each strike, with no gaps.")
        distinct, self._places = np.unique(self.strikes, return_inverse=True)
        if len(distinct) < FEWEST_STRIKES:
            raise InputError(f"Too few quotes: give at least {FEWEST_STRIKES} different strikes.")
        centres = as_sample(scenarios, "the scenarios", least=20)[0]
        require_variation(centres, "the scenarios")
        self._unit = unit = (
            float(np.abs(centres).mean())
            if forward is None
            else check_number("forward", forward, 1e-50)
        )
        if np.abs(centres).max() > 1e4 * unit or not (
            centres.min() < distinct[-1] and centres.max() > distinct[0]
        ):
            raise InputError(
                "The scenarios lie far from the strikes. Give them as prices at expiry."
            )
        width = default_bandwidth(centres) if bandwidth is None else bandwidth
        width = check_number("bandwidth", width, 1e-9 * unit, 100 * unit)
        self.historical = KernelMixture(
            centres, np.full(len(centres), 1 / len(centres)), width, kernel
        )
        self._limits, self._totals = np.ones((1, len(centres))), np.ones(1)
        if martingale:
            if forward is None or not centres.min() < forward < centres.max():
                raise InputError(
                    "To match the forward, it must be given and lie among the scenarios. Drop that "
                    "constraint, or use other scenarios."
                )
            self._limits, self._totals = np.vstack([self._limits, centres / unit - 1]), np.eye(2)[0]
        prices = np.empty((len(distinct), len(centres)))
        for own, strike in zip(prices, distinct, strict=True):
            own[:] = integrated((centres - strike) / width, kernel, 2) * (width / unit)
        self._basis = _row_space(prices)
        self._loadings = (prices @ self._basis.T)[self._places]

    def fit(self, penalty: float) -> OptionDensity:
        share = check_number("penalty", penalty, 0) / self._unit**2
        weights, converged = self._weights(np.ones(len(self.calls), bool), share)
        implied, past = replace(self.historical, weights=weights), self.historical
        beyond = int(
            (
                np.abs(self.strikes - self.strikes.clip(past.centres.min(), past.centres.max()))
                > 2 * past.bandwidth
            ).sum()
        )
        notes = {
            "The weights did not converge. Raise the penalty.": not converged,
            f"The scenarios do not reach the strikes of {counted(beyond, 'quote')}, so the density "
            "piles up at their edge. Use a longer history, or scenarios with wider tails.": beyond,
            f"The density puts {implied.cdf(0):.2%} on prices below zero.": implied.cdf(0) > 1e-4,
        }
        errors = self.calls - self._unit * (self._loadings @ (self._basis @ weights))
        kept = applicable(notes)
        return OptionDensity(implied, past, penalty, errors, converged, kept)

    def cross_validate(self, progress: Progress = silent) -> pd.Series:
        """The mean squared error on held-out strikes, by penalty."""
        errors = np.zeros((len(PENALTY_SHARES), len(self.calls)))
        for number, share in enumerate(PENALTY_SHARES):
            for fold in range(FOLDS):
                progress((number + fold / FOLDS) / len(PENALTY_SHARES))
                held = interleaved_folds(self._places) == fold
                fitted = self._loadings[held] @ (self._basis @ self._weights(~held, share)[0])
                errors[number, held] = self.calls[held] - self._unit * fitted
        return pd.Series((errors**2).mean(axis=1), PENALTY_SHARES * self._unit**2)

    def _weights(self, used: Any, share: float) -> tuple[Floats, bool]:
        scale = np.sqrt(2 / used.sum())
        turn, root = np.linalg.qr(self._loadings[used])
        design, target = scale * root @ self._basis, scale * self.calls[used] @ turn / self._unit
        if share:
            return penalised_weights(
                design, target, share / design.shape[1], self._limits, self._totals
            )
        heavy = 1e4 * self._limits[1:]
        return simplex_least_squares(
            np.vstack([design, heavy]), np.r_[target, self._totals[1:]]
        ), True


def best_penalty(scores: pd.Series) -> float:
    """The highest within 5% of the lowest score, since a flat stretch gives no reason to wiggle."""
    return float(scores.index[scores <= 1.05 * scores.min()].max())


def _row_space(prices: Floats) -> Floats:
    """Orthonormal rows that span those of `prices` to rounding. Smooth payoffs need few."""
    if len(prices) > _MOST_RANK:
        prices = np.random.default_rng(0).normal(size=(_MOST_RANK, len(prices))) @ prices
    _, sizes, rows = np.linalg.svd(prices, full_matrices=False)
    return rows[sizes >= 1e-13 * sizes[0]]


def option_density(
    strikes: Any,
    calls: Any,
    scenarios: Any,
    *,
    penalty: float | None = None,
    forward: float | None = None,
    kernel: str = "gaussian",
    bandwidth: float | None = None,
    martingale: bool = False,
    progress: Progress = silent,
) -> OptionDensity:
    """Reweight `scenarios` for the price at expiry, until they price the calls.

    Parameters
    ----------
    calls
        Values at expiry, as `option_chain` gives them.
    penalty : float, optional
        The pull towards equal weights, in squared price units. By default it is cross-validated.
    martingale : bool
        Whether the density's mean must equal the `forward`.
    """
    problem = DensityProblem(
        strikes,
        calls,
        scenarios,
        forward=forward,
        kernel=kernel,
        bandwidth=bandwidth,
        martingale=martingale,
    )
    if penalty is not None:
        return problem.fit(penalty)
    scores = problem.cross_validate(progress)
    return replace(problem.fit(best_penalty(scores)), scores=scores)


def breeden_litzenberger(strikes: Any, calls: Any, points: Any, bandwidth: float) -> Floats:
    """The density as the calls' second derivative, by local quadratics. NaN beyond the strikes."""
    strikes, calls, points = (np.asarray(v, dtype=float) for v in (strikes, calls, points))
    u = (strikes - points[:, None]) / bandwidth
    roots = np.exp(((u * u).min(axis=1, keepdims=True) - u * u) / 4)
    curves = np.linalg.pinv(roots[..., None] * u[..., None] ** np.arange(3))[:, 2]
    inside = (strikes.min() <= points) & (points <= strikes.max())
    return np.where(inside, 2 * (curves * roots) @ calls / bandwidth**2, np.nan)
