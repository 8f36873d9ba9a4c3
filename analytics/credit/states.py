"""Hectic and quiet markets, and each obligor's loading on the market in both.

Lu, Chen and Härdle (2017), Copula-Based Factor Model for Credit Risk Analysis, Review of
Quantitative Finance and Accounting 49.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit

from analytics.core import plotting
from analytics.core.errors import InputError
from analytics.core.inputs import (
    Floats,
    SeriesLike,
    TableLike,
    as_matrix,
    as_sample,
    check_choice,
    require_variation,
)
from analytics.core.results import Figures, Result

FEWEST_MARKET_ROWS = 100
LARGEST_LOADING = 0.999
_NARROWEST = 0.1
"""The floor of a state's standard deviation, as a share of the whole sample's."""
_STARTS = ((0.8, 0.3), (0.5, 0.6), (0.15, 0.85))
"""The hectic weight, and the quiet state's standard deviation."""


@dataclass(frozen=True)
class MarketStates(Result):
    """A market as a Gaussian mixture of two states, one hectic and one quiet.

    The hectic state is the wider one, so it holds rallies as well as crashes.

    Attributes
    ----------
    weight : float
        The probability of the hectic state.
    means, deviations : pair of float
        Each state's mean and standard deviation, the hectic one first, in the market's unit.
    converged : bool
        Whether the fit settled.
    """

    _title = "Hectic and quiet markets"

    weight: float
    means: tuple[float, float]
    deviations: tuple[float, float]
    converged: bool = True

    def densities(self, z: ArrayLike) -> Floats:
        """Return each state's density times its weight: a hectic row, then a quiet row.

        Parameters
        ----------
        z : float or array
            Values of the market.
        """
        return np.exp(self._logs(z))

    def hectic_probability(self, z: ArrayLike) -> Floats:
        """Return the chance of the hectic state at each value of the market.

        Parameters
        ----------
        z : float or array
            Values of the market.
        """
        return expit(np.subtract(*self._logs(z)))

    def _logs(self, z: Any) -> Floats:
        parts = zip((self.weight, 1 - self.weight), self.means, self.deviations, strict=True)
        return np.array([_log_density(np.asarray(z), m, s) + np.log(w) for w, m, s in parts])

    def plot(self) -> "plotting.Figure":
        """Draw each state's weighted density, and return the Plotly figure."""
        z = self.means[0] + self.deviations[0] * np.linspace(-4, 4, 401)
        return plotting.line_plot(
            pd.DataFrame(self.densities(z).T, z, ["Hectic", "Quiet"]),
            title=self._title,
            x_title="Value of the market",
            y_title="Density times the state's probability",
        )

    def _figures(self) -> Figures:
        return {
            "hectic_weight": self.weight,
            "hectic_deviation": self.deviations[0],
            "quiet_deviation": self.deviations[1],
            "hectic_mean": self.means[0],
            "quiet_mean": self.means[1],
            "converged": self.converged,
        }


PAPER_STATES = MarketStates(0.7803, (-0.03, 0.09), (1.12, 0.24))
"""The S&P 500 from 2003 to 2007, in the paper's Table 2."""


def _log_density(z: Any, mean: Any, deviation: Any) -> Floats:
    return -0.5 * ((z - mean) / deviation) ** 2 - np.log(deviation * np.sqrt(2 * np.pi))


def market_states(residuals: SeriesLike) -> MarketStates:
    """Fit a Gaussian mixture of a hectic and a quiet state to a market, by the EM algorithm.

    No state may be narrower than a tenth of the whole sample, or stale prices would collapse one
    onto zero. scikit-learn's GaussianMixture has no such floor: its `reg_covar` widens every state,
    which biases the fit. Where the floor does not bind, the two agree.

    Parameters
    ----------
    residuals : Series or array of shape (n_rows,)
        The market's standardised returns, such as GARCH residuals. Gaps are left out, and at least
        100 values are needed.

    Returns
    -------
    MarketStates
        The likeliest fit from three starts, in the unit of `residuals`.

    References
    ----------
    Lu, Chen and Härdle (2017).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> market = np.append(rng.normal(0, 2, 1500), rng.normal(0, 0.5, 3500))
    >>> states = analytics.market_states(market)
    >>> print(np.round([states.weight, *states.deviations], 1))
    [0.3 2.  0.5]
    """
    z = as_sample(residuals, "the market", least=FEWEST_MARKET_ROWS)[0]
    require_variation(z, "the market")
    centre, size = z.mean(), z.std()
    powers = np.vander((z - centre) / size, 3, increasing=True).T
    _, (weights, means, deviations), converged = max(
        (_climb(powers, *start) for start in _STARTS), key=lambda found: found[0]
    )
    order = np.argsort(-deviations)
    first, second = centre + size * means[order]
    wide, narrow = size * deviations[order]
    return MarketStates(float(weights[order[0]]), (first, second), (wide, narrow), converged)


def _climb(powers: Floats, weight: float, quiet: float) -> tuple[float, Any, bool]:
    weights = np.array([weight, 1 - weight])
    means = np.zeros(2)
    deviations = np.array([np.sqrt((1 - (1 - weight) * quiet**2) / weight), quiet])
    last = -np.inf
    for _ in range(3000):
        logs = (
            _log_density(powers[1], means[:, None], deviations[:, None]) + np.log(weights)[:, None]
        )
        total = np.logaddexp(*logs)
        if (likelihood := total.mean()) - last < 1e-10:
            return likelihood, (weights, means, deviations), True
        counts, sums, squares = powers @ np.exp(logs - total).T + [[1e-9], [0], [0]]
        weights = counts / counts.sum()
        means = sums / counts
        last = likelihood
        deviations = np.sqrt(np.maximum(squares / counts - means**2, _NARROWEST**2))
    return likelihood, (weights, means, deviations), False


def state_loadings(
    market: SeriesLike, obligors: TableLike, states: MarketStates, *, method: str = "weighted"
) -> pd.DataFrame:
    """Estimate each obligor's correlation with the market, overall and in each state.

    Parameters
    ----------
    market : Series or array of shape (n_rows,)
        The market's standardised returns, in the unit that `states` was fitted in.
    obligors : DataFrame of shape (n_rows, n_obligors)
        The obligors' returns, in the same order. Each uses the rows that it shares with the market.
    states : MarketStates
        The market's two states, from `market_states`.
    method : {"weighted", "bivariate"}, default "weighted"
        "weighted" weights the rows by each state's probability. "bivariate" fits a mixture of two
        bivariate normal laws with the market's part held fixed, which is less biased and much
        noisier.

    Returns
    -------
    DataFrame
        By obligor: the overall `loading`, and those when `hectic` and `quiet`, all within ±0.999.

    References
    ----------
    Lu, Chen and Härdle (2017); Kim and Finger (2000) for the weighted method.

    Examples
    --------
    >>> market, noise = np.random.default_rng(0).normal(size=(2, 5000))
    >>> obligors = pd.DataFrame({"Acme": 0.6 * market + 0.8 * noise})
    >>> states = analytics.MarketStates(0.5, means=(0, 0), deviations=(1.3, 0.55))
    >>> loadings = analytics.state_loadings(market, obligors, states)
    >>> print(f"{loadings.loc['Acme', 'loading']:.1f}")
    0.6
    """
    check_choice("method", method, ("weighted", "bivariate"))
    values, names = as_matrix(obligors)
    z = as_matrix(market)[0][:, 0]
    if len(z) != len(values):
        raise InputError("Give the market and the obligors the same rows.")
    present = ~np.isnan(values + z[:, None])
    z = np.nan_to_num(z)
    values = np.where(present, values, 0)
    hectic = np.broadcast_to(states.hectic_probability(z)[:, None], values.shape)
    if method == "bivariate":
        hectic = hectic.copy()
        active = np.arange(len(names))
        prior = np.subtract(*states._logs(z))[:, None]
        for _ in range(300):
            returns = values[:, active]
            rows = present[:, active]
            before = hectic[:, active]
            fits = [_line(z, returns, rows * share) for share in (before, 1 - before)]
            logs = [
                _log_density(returns, level + slope * z[:, None], noise)
                for level, slope, noise, _ in fits
            ]
            hectic[:, active] = expit(prior + logs[0] - logs[1])
            if not (active := active[np.abs(hectic[:, active] - before).max(axis=0) > 1e-5]).size:
                break
    columns = {}
    for name, share, fixed in zip(
        ("loading", "hectic", "quiet"),
        (1.0, hectic, 1 - hectic),
        (None, *states.deviations),
        strict=True,
    ):
        _, slope, noise, deviation = _line(z, values, present * share)
        explained = slope * (fixed if fixed and method == "bivariate" else deviation)
        columns[name] = explained / np.hypot(explained, noise)
    return pd.DataFrame(columns, names).clip(-LARGEST_LOADING, LARGEST_LOADING)


def _line(z: Floats, values: Floats, weights: Floats) -> tuple[Floats, ...]:
    """By column: the weighted line's level, slope and noise, and the market's deviation."""
    weights = weights / weights.sum(axis=0).clip(1e-300)
    weighted = weights * values
    centre = z @ weights
    mean = weighted.sum(axis=0)
    variance = (z**2 @ weights - centre**2).clip(1e-12)
    slope = (z @ weighted - centre * mean) / variance
    noise = np.sqrt(((weighted * values).sum(axis=0) - mean**2 - slope**2 * variance).clip(1e-12))
    return mean - slope * centre, slope, noise, np.sqrt(variance)
