"""A risk-neutral density made by reweighting scenarios (Belomestny, Härdle and Krymova, 2017)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analytics.core import plotting
from analytics.core.errors import InputError, applicable, counted
from analytics.core.inputs import (
    Floats,
    SeriesLike,
    as_sample,
    check_choice,
    check_number,
    require_variation,
    spread,
)
from analytics.core.progress import Progress, silent
from analytics.core.results import Figures, Result, SummaryTables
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
class OptionDensity(Result):
    """The risk-neutral density of a price at expiry, beside its historical density.

    Attributes
    ----------
    implied : KernelMixture
        The risk-neutral law, with `pdf`, `cdf`, `quantile`, `calls` and `moments`.
    historical : KernelMixture
        The law of the equally weighted scenarios, with the same methods.
    penalty : float
        The pull towards equal weights, in squared price units.
    errors : array of shape (n_quotes,)
        Each call's quoted value less its fitted one.
    converged : bool
        Whether the weights settled.
    notes : tuple of str
        Caveats, such as data that were left out.
    scores : Series or None
        The mean squared error on held-out strikes by penalty, if that was cross-validated.
    """

    _title = "Option-implied density"

    implied: KernelMixture
    historical: KernelMixture
    penalty: float
    errors: Floats
    converged: bool
    notes: tuple[str, ...]
    scores: pd.Series | None = None

    @property
    def objective(self) -> float:
        """What the fit minimised: the mean squared pricing error plus the penalty's cost."""
        weights = self.implied.weights
        cost = self.penalty and -self.penalty * np.log(len(weights) * weights).mean()
        return float(np.mean(self.errors**2) + cost)

    def pricing_kernel(self, x: ArrayLike) -> Floats:
        """Return the pricing kernel: the implied density over the historical one.

        It is NaN where the historical density is under 2% of its peak.

        Parameters
        ----------
        x : float or array
            Prices at expiry.
        """
        past = self.historical
        peak = past.pdf(np.quantile(past.centres, np.linspace(0, 1, 50))).max()
        below = past.pdf(x)
        return self.implied.pdf(x) / np.where(below > _THIN * peak, below, np.nan)

    def plot(self) -> "plotting.Figure":
        """Draw the implied and the historical density, and return the Plotly figure."""
        laws = {"Implied": self.implied, "Historical": self.historical}
        ends = [law.quantile(level) for law in laws.values() for level in (0.001, 0.999)]
        prices = np.linspace(min(ends), max(ends), 300)
        return plotting.line_plot(
            pd.DataFrame({name: law.pdf(prices) for name, law in laws.items()}, prices),
            title="Density of the price at expiry",
            x_title="Price at expiry",
            y_title="Density",
        )

    def _figures(self) -> Figures:
        moments = self.implied.moments
        return {
            "mean": moments["mean"],
            "deviation": moments["deviation"],
            "pricing_rmse": np.sqrt(np.mean(self.errors**2)),
            "quotes": len(self.errors),
            "penalty": self.penalty,
            "converged": self.converged,
        }

    def _tables(self) -> SummaryTables:
        moments = {"implied": self.implied.moments, "historical": self.historical.moments}
        return {"Moments of the price at expiry": pd.DataFrame(moments)}


def default_bandwidth(scenarios: Floats) -> float:
    size = spread(scenarios)
    scale = size * float(robust_scale(scenarios / size, 1.34))
    return silverman_bandwidth(scale, len(scenarios), factor=0.9)


class DensityProblem:
    """Calls and scenarios, to fit at any penalty. `option_density` describes the arguments."""

    def __init__(
        self,
        strikes: SeriesLike,
        calls: SeriesLike,
        scenarios: SeriesLike,
        *,
        forward: float | None = None,
        kernel: str = "gaussian",
        bandwidth: float | None = None,
        martingale: bool = False,
    ) -> None:
        check_choice("kernel", kernel, KERNELS)
        self.strikes = as_sample(strikes, "the strikes")[0]
        self.calls = as_sample(calls, "the calls")[0]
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
        self._limits = np.ones((1, len(centres)))
        self._totals = np.ones(1)
        if martingale:
            if forward is None or not centres.min() < forward < centres.max():
                raise InputError(
                    "To match the forward, it must be given and lie among the scenarios. Drop that "
                    "constraint, or use other scenarios."
                )
            self._limits = np.vstack([self._limits, centres / unit - 1])
            self._totals = np.eye(2)[0]
        prices = np.empty((len(distinct), len(centres)))
        for row, strike in zip(prices, distinct, strict=True):
            row[:] = integrated((centres - strike) / width, kernel, 2) * (width / unit)
        self._basis = _row_space(prices)
        self._loadings = (prices @ self._basis.T)[self._places]

    def fit(self, penalty: float) -> OptionDensity:
        share = check_number("penalty", penalty, 0) / self._unit**2
        weights, converged = self._weights(np.ones(len(self.calls), bool), share)
        implied = replace(self.historical, weights=weights)
        past = self.historical
        nearest = self.strikes.clip(past.centres.min(), past.centres.max())
        beyond = int((np.abs(self.strikes - nearest) > 2 * past.bandwidth).sum())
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
        design = scale * root @ self._basis
        target = scale * self.calls[used] @ turn / self._unit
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
    strikes: SeriesLike,
    calls: SeriesLike,
    scenarios: SeriesLike,
    *,
    penalty: float | None = None,
    forward: float | None = None,
    kernel: str = "gaussian",
    bandwidth: float | None = None,
    martingale: bool = False,
    progress: Progress = silent,
) -> OptionDensity:
    """Estimate the risk-neutral density, by reweighting scenarios until they price the calls.

    Parameters
    ----------
    strikes : Series or array of shape (n_quotes,)
        The exercise prices.
    calls : Series or array of shape (n_quotes,)
        The calls' values at expiry, as `option_chain` gives them.
    scenarios : Series or array of shape (n_scenarios,)
        At least 20 possible prices at expiry, such as those from `historical_scenarios`.
    penalty : float, optional
        The pull towards equal weights, in squared price units. By default it is cross-validated.
    forward : float, optional
        The forward price. It sets the scale of the penalties that are tried.
    kernel : {"gaussian", "laplace"}, default "gaussian"
        The shape of the bump that is placed on each scenario.
    bandwidth : float, optional
        That bump's scale, in price units; by default from Silverman's rule.
    martingale : bool, default False
        Whether the density's mean must equal the `forward`.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.

    Returns
    -------
    OptionDensity
        The implied and the historical law of the price at expiry, and their pricing kernel.

    References
    ----------
    Belomestny, Härdle and Krymova (2017).

    Examples
    --------
    History has a deviation of 15, but the calls are priced at a volatility of 10% on 100.

    >>> from analytics.markets import black_price
    >>> strikes = np.arange(70, 135, 5)
    >>> calls = black_price(100, strikes, 1, 0.1, is_call=True)
    >>> scenarios = np.random.default_rng(0).normal(100, 15, 300)
    >>> density = analytics.option_density(strikes, calls, scenarios, penalty=1e-4)
    >>> print(f"{density.implied.moments['deviation']:.0f}")
    10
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


def breeden_litzenberger(
    strikes: SeriesLike, calls: SeriesLike, points: SeriesLike, bandwidth: float
) -> Floats:
    """Estimate the risk-neutral density as the calls' second derivative in the strike.

    The derivative comes from local quadratics. Noisy quotes can make it negative.

    Parameters
    ----------
    strikes : Series or array of shape (n_quotes,)
        The exercise prices.
    calls : Series or array of shape (n_quotes,)
        The calls' values at expiry, as `option_chain` gives them.
    points : array of shape (n_points,)
        The prices at which the density is wanted.
    bandwidth : float
        The standard deviation of the Gaussian weights, in price units.

    Returns
    -------
    array of shape (n_points,)
        The density, which is NaN beyond the strikes.

    References
    ----------
    Breeden and Litzenberger (1978).

    Examples
    --------
    These are the calls on a price that is uniform from 50 to 150.

    >>> strikes = np.arange(60, 145, 5)
    >>> calls = (150 - strikes) ** 2 / 200
    >>> print(analytics.breeden_litzenberger(strikes, calls, [90, 110], bandwidth=5).round(4))
    [0.01 0.01]
    """
    strikes, calls, points = (np.asarray(v, dtype=float) for v in (strikes, calls, points))
    u = (strikes - points[:, None]) / bandwidth
    roots = np.exp(((u * u).min(axis=1, keepdims=True) - u * u) / 4)
    curves = np.linalg.pinv(roots[..., None] * u[..., None] ** np.arange(3))[:, 2]
    inside = (strikes.min() <= points) & (points <= strikes.max())
    return np.where(inside, 2 * (curves * roots) @ calls / bandwidth**2, np.nan)
