"""Hectic and quiet markets, and each obligor's loading on the market in both.

Lu, Chen and Härdle (2017), Copula-Based Factor Model for Credit Risk Analysis, Review of
Quantitative Finance and Accounting 49.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, as_matrix, as_sample, check_choice, require_variation

FEWEST_MARKET_ROWS = 100
LARGEST_LOADING = 0.999
_NARROWEST = 0.1
"""The floor of a state's standard deviation, as a share of the whole sample's."""
_STARTS = ((0.8, 0.3), (0.5, 0.6), (0.15, 0.85))
"""The hectic weight, and the quiet state's standard deviation."""


@dataclass(frozen=True)
class MarketStates:
    """Two normal laws. The hectic one is the wider, holds rallies too, and comes first in pairs."""

    weight: float
    means: tuple[float, float]
    deviations: tuple[float, float]
    converged: bool = True

    def densities(self, z: Any) -> Floats:
        """Each state's weighted density, in a row."""
        return np.exp(self._logs(z))

    def hectic_probability(self, z: Any) -> Any:
        """The chance of the hectic state, given the market's value."""
        return expit(np.subtract(*self._logs(z)))

    def _logs(self, z: Any) -> Floats:
        parts = zip((self.weight, 1 - self.weight), self.means, self.deviations, strict=True)
        return np.array([_log_density(np.asarray(z), m, s) + np.log(w) for w, m, s in parts])


PAPER_STATES = MarketStates(0.7803, (-0.03, 0.09), (1.12, 0.24))
"""The S&P 500 from 2003 to 2007, in the paper's Table 2."""


def _log_density(z: Any, mean: Any, deviation: Any) -> Floats:
    return -0.5 * ((z - mean) / deviation) ** 2 - np.log(deviation * np.sqrt(2 * np.pi))


def market_states(residuals: Any) -> MarketStates:
    """Fit the mixture by EM from several starts, until the mean log likelihood stands still."""
    z = as_sample(residuals, "the market", least=FEWEST_MARKET_ROWS)[0]
    require_variation(z, "the market")
    centre, size = z.mean(), z.std()
    powers = np.vander((z - centre) / size, 3, increasing=True).T
    _, (weights, means, deviations), converged = max(
        (_climb(powers, *start) for start in _STARTS), key=lambda found: found[0]
    )
    order = np.argsort(-deviations)
    (first, second), (wide, narrow) = centre + size * means[order], size * deviations[order]
    return MarketStates(float(weights[order[0]]), (first, second), (wide, narrow), converged)


def _climb(powers: Floats, weight: float, quiet: float) -> tuple[float, Any, bool]:
    weights, means = np.array([weight, 1 - weight]), np.zeros(2)
    deviations, last = np.array([np.sqrt((1 - (1 - weight) * quiet**2) / weight), quiet]), -np.inf
    for _ in range(3000):
        logs = (
            _log_density(powers[1], means[:, None], deviations[:, None]) + np.log(weights)[:, None]
        )
        total = np.logaddexp(*logs)
        if (likelihood := total.mean()) - last < 1e-10:
            return likelihood, (weights, means, deviations), True
        counts, sums, squares = powers @ np.exp(logs - total).T + [[1e-9], [0], [0]]
        weights, means, last = counts / counts.sum(), sums / counts, likelihood
        deviations = np.sqrt(np.maximum(squares / counts - means**2, _NARROWEST**2))
    return likelihood, (weights, means, deviations), False


def state_loadings(
    market: Any, obligors: Any, states: MarketStates, *, method: str = "weighted"
) -> pd.DataFrame:
    """Each obligor's correlation with the market: `loading` overall, `hectic` and `quiet`.

    "weighted" weights the rows by each state's probability (Kim and Finger, 2000). "bivariate"
    fits a mixture of two bivariate normal laws by EM with the market's part held fixed, which is
    less biased and much noisier. Each obligor uses the rows that it shares with the market.
    """
    check_choice("method", method, ("weighted", "bivariate"))
    (values, names), z = as_matrix(obligors), as_matrix(market)[0][:, 0]
    if len(z) != len(values):
        raise InputError("Give the market and the obligors the same rows.")
    present = ~np.isnan(values + z[:, None])
    z, values = np.nan_to_num(z), np.where(present, values, 0)
    hectic = np.broadcast_to(states.hectic_probability(z)[:, None], values.shape)
    if method == "bivariate":
        hectic = hectic.copy()
        active, prior = np.arange(len(names)), np.subtract(*states._logs(z))[:, None]
        for _ in range(300):
            own, rows, before = values[:, active], present[:, active], hectic[:, active]
            fits = [_line(z, own, rows * share) for share in (before, 1 - before)]
            logs = [
                _log_density(own, level + slope * z[:, None], noise)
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
    centre, mean = z @ weights, weighted.sum(axis=0)
    variance = (z**2 @ weights - centre**2).clip(1e-12)
    slope = (z @ weighted - centre * mean) / variance
    noise = np.sqrt(((weighted * values).sum(axis=0) - mean**2 - slope**2 * variance).clip(1e-12))
    return mean - slope * centre, slope, noise, np.sqrt(variance)
