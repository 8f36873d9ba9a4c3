"""A weighted kernel density, with its call values in closed form."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtr

from analytics.core.inputs import Floats
from analytics.smoothing.kernels import normal_density

KERNELS = ("gaussian", "laplace")


@dataclass(frozen=True, eq=False)
class KernelMixture:
    """One kernel of scale `bandwidth` on each of the `centres`."""

    centres: Floats
    weights: Floats
    bandwidth: float
    kernel: str

    def pdf(self, x: Any) -> Any:
        return self._summed(x, 0) / self.bandwidth

    def cdf(self, x: Any) -> Any:
        return 1 - self._summed(x, 1)

    def calls(self, strikes: Any) -> Any:
        """Values at expiry."""
        return self._summed(strikes, 2) * self.bandwidth

    def quantile(self, level: float) -> float:
        ends = self.centres.min() - 30 * self.bandwidth, self.centres.max() + 30 * self.bandwidth
        return float(brentq(lambda x: self.cdf(x) - level, *ends, xtol=1e-9 * self.bandwidth))

    @property
    def moments(self) -> pd.Series:
        """The `mean`, `deviation`, `skewness` and `kurtosis`."""
        mean = self.weights @ self.centres
        second, third, fourth = (
            self.weights @ ((self.centres - mean) / self.bandwidth) ** k for k in (2, 3, 4)
        )
        kernel_variance, kernel_fourth = (1, 3) if self.kernel == "gaussian" else (2, 24)
        variance = second + kernel_variance
        shape = (
            third / variance**1.5,
            (fourth + 6 * second * kernel_variance + kernel_fourth) / variance**2,
        )
        values = [mean, self.bandwidth * variance**0.5, *shape]
        return pd.Series(values, ["mean", "deviation", "skewness", "kurtosis"])

    def _summed(self, x: Any, order: int) -> Any:
        points = np.asarray(x, dtype=float)
        parts = np.array_split(points.ravel(), 1 + points.size * len(self.centres) // 500_000)
        sums = [
            integrated((self.centres - p[:, None]) / self.bandwidth, self.kernel, order)
            @ self.weights
            for p in parts
        ]
        return np.concatenate(sums).reshape(points.shape)[()]


def integrated(u: Floats, kernel: str, order: int) -> Floats:
    """The kernel, integrated `order` times."""
    if kernel == "gaussian":
        if order == 1:
            return ndtr(u)
        density = normal_density(u)
        return u * ndtr(u) + density if order else density
    density = np.exp(-np.abs(u)) / 2
    return (
        np.where(u > 0, 1 - density, density) if order == 1 else density + u.clip(0) * (order == 2)
    )
