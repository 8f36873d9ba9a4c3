"""How much each further asset explains of what a small index misses, and when to stop adding."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from analytics.core.inputs import Floats
from analytics.portfolios.indices.market import Basket
from analytics.risk.volatility import GarchVariances, garch_variances
from analytics.smoothing.bandwidths import density_plug_in
from analytics.smoothing.kernels import epanechnikov

CRITERIA = ("AIC", "GC", "GFC", "SH", "Cp", "FPE")
_TO_EPANECHNIKOV = (30 * np.sqrt(np.pi)) ** 0.2
"""Turns a normal kernel's bandwidth into that of KernSmooth's Epanechnikov kernel."""
_LEAST_DENSITY = 1e-20
_NO_GAP = 1e-13
_MOST_ADDED = 200


class Review:
    """The candidates for the index's size, judged on some past holding periods.

    The gap between the market's log returns and those of the first `start` assets is regressed on
    the next assets by rank. No more are tried than half the rows, since a regression with nearly
    as many terms as rows fits anything.
    """

    def __init__(self, baskets: Sequence[Basket], start: int, step: int) -> None:
        self.available = min(len(basket.assets) for basket in baskets)
        self.start = start = min(start, self.available)
        self.gap = np.concatenate([np.diff(np.log(b.level() / b.level(start))) for b in baskets])
        most = min(self.available - start, len(self.gap) // 2, _MOST_ADDED)
        if not (len(self.gap) and self.gap.std() > _NO_GAP):
            most = 0
        self.added = np.arange(0, most + 1, step)
        self.limited = start + int(self.added[-1]) + step <= self.available and most > 0
        returns = [np.diff(np.log(b.growth[:, start : start + most]), axis=0) for b in baskets]
        self.residuals = _nested_residuals(np.vstack(returns), self.gap)[self.added]

    @cached_property
    def variance(self) -> GarchVariances:
        """Cp's variance, day by day. All candidates share it."""
        return garch_variances(self.gap - self.gap.mean())

    def scores(self, criterion: str) -> pd.Series:
        """The criterion by index size; lower is better."""
        sizes = self.start + self.added
        s = self.added
        n = len(self.gap)
        if len(sizes) == 1:
            return pd.Series(np.nan, sizes)
        if criterion == "AIC":
            return pd.Series(2 * s - 2 * self._log_likelihoods(), sizes)
        if criterion == "Cp":
            fits = (self.residuals**2 / self.variance.variances[:-1]).sum(axis=1)
            return pd.Series(fits - n + 2 * s, sizes)
        factors = {
            "GC": (1 - s / n) ** -2,
            "GFC": (1 + s / n) ** 2,
            "SH": 1 + 2 * s / n,
            "FPE": (n + s) / (n - s),
        }
        return pd.Series(factors[criterion] * (self.residuals**2).mean(axis=1), sizes)

    def _log_likelihoods(self) -> Floats:
        """Of each candidate's residuals, under one density fitted to the gap itself."""
        width = _TO_EPANECHNIKOV * density_plug_in(self.gap) * np.sqrt(5)
        logs = []
        for residuals in self.residuals:
            kernels = epanechnikov(np.subtract.outer(residuals, self.gap), width)
            density = 0.75 * kernels.mean(axis=1) / width
            logs.append(np.log(density.clip(_LEAST_DENSITY)).sum())
        return np.array(logs)


def chosen_size(scores: pd.Series, everywhere: bool) -> int:
    """The size at the lowest score, or at the last before the score first stops falling."""
    values = scores.to_numpy()
    best = values.argmin() if everywhere else np.append(np.diff(values) < 0, False).argmin()
    return int(scores.index[best])


def _nested_residuals(columns: Floats, y: Floats) -> Floats:
    """Row s holds the residuals of `y` on the first s columns. A stale asset adds nothing."""
    basis = np.zeros_like(columns.T)
    residuals = [y]
    for number, column in enumerate(columns.T):
        rest = column - (basis @ column) @ basis
        rest -= (basis @ rest) @ basis
        if (length := np.linalg.norm(rest)) > 1e-9 * np.linalg.norm(column):
            basis[number] = rest / length
        residuals.append(residuals[-1] - (basis[number] @ residuals[-1]) * basis[number])
    return np.array(residuals)
