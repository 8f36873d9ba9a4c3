"""Gaussian-kernel smoothers along an index, among them local linear quasi-likelihood.

Rows are shared between their two nearest nodes, and the fits at the nodes are interpolated. So the
work grows with the rows, and not with their square.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

from analytics.core.inputs import Floats, check_choice

_NODES = 50
_MOST_STEPS = 25


def _exp(g: Floats) -> Floats:
    return np.exp(g.clip(-50, 50))


def _bernoulli(mean: Floats) -> Floats:
    return mean * (1 - mean)


MEANS: dict[str, tuple[Callable[..., Any], ...]] = {
    "identity": (np.asarray, np.ones_like, np.asarray),
    "exponential": (_exp, _exp, lambda mean: np.log(mean.clip(1e-3))),
    "square": (np.square, lambda g: 2 * g, lambda mean: np.sqrt(mean.clip(1e-3))),
    "logistic": (expit, lambda g: _bernoulli(expit(g)), lambda mean: logit(mean.clip(0.02, 0.98))),
}
"""The mean as a function of the curve g, its slope, and its inverse for a start."""
VARIANCES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "constant": lambda g, mean: np.ones_like(g),
    "poisson": lambda g, mean: mean,
    "binomial": lambda g, mean: _bernoulli(mean),
    "exponential": lambda g, mean: _exp(5**0.5 / 7 * g),
}
"""The exponential one is that of the paper's Example 4."""


class QuasiFamily(NamedTuple):
    mean: str = "identity"
    variance: str = "constant"

    def check(self) -> "QuasiFamily":
        check_choice("mean", self.mean, MEANS)
        check_choice("variance", self.variance, VARIANCES)
        return self

    def at(self, g: Floats) -> tuple[Floats, Floats, Floats]:
        """The mean, the weight of a residual in the score, and the information."""
        mean, slope = (function(g) for function in MEANS[self.mean][:2])
        weight = slope / np.maximum(VARIANCES[self.variance](g, mean), 1e-9)
        return mean, weight, weight * slope


class Line:
    """The rows along one index. `nodes` are evenly spaced both in value and in rank."""

    def __init__(self, index: Floats) -> None:
        low = index.min()
        high = max(index.max(), index.min() + 1e-9)
        inner = np.quantile(index, np.linspace(0, 1, _NODES + 2)[1:-1])
        self.index = index
        self.nodes = np.unique(np.append(np.linspace(low, high, _NODES), inner))
        self._left = (np.searchsorted(self.nodes, index, side="right") - 1).clip(
            max=len(self.nodes) - 2
        )
        self._share = (index - self.nodes[self._left]) / np.diff(self.nodes)[self._left]
        self._gaps = self.nodes - self.nodes[:, None]

    def total(self, values: Floats) -> Any:
        """Each node's share of the rows' values."""
        count = len(self.nodes)
        right = values * self._share
        return np.bincount(self._left, values - right, count) + np.bincount(
            self._left + 1, right, count
        )

    def at_rows(self, values: Floats) -> Floats:
        share = self._share.reshape(-1, *[1] * (values.ndim - 1))
        return values[self._left] * (1 - share) + values[self._left + 1] * share

    def kernel(self, bandwidth: float, counts: Floats) -> Floats:
        """A row for each node, scaled so that its nearest occupied node has weight 1."""
        squares = np.where(counts > 1e-9, (self._gaps / bandwidth) ** 2, np.inf)
        return np.exp((squares.min(axis=1, keepdims=True) - squares).clip(-200) / 2)

    def means(self, values: Floats, weights: Floats, bandwidth: float) -> Floats:
        """The Nadaraya-Watson mean of each column, at each row."""
        kernel = self.kernel(bandwidth, counts := self.total(weights))
        totals = np.column_stack([self.total(weights * column) for column in values.T])
        return self.at_rows(kernel @ totals / (kernel @ counts)[:, None])

    def fit(self, y: Floats, weights: Floats, bandwidth: float, family: QuasiFamily) -> "Curve":
        """Fisher scoring at every node at once, with a small ridge."""
        counts = self.total(weights)
        sums = self.total(weights * y)
        kernel = self.kernel(bandwidth, counts)
        u = self._gaps / bandwidth
        start = MEANS[family.mean][2](kernel @ sums / (kernel @ counts))
        level = start.copy()
        slope = 0 * start
        linear = family == QuasiFamily()
        for _ in range(_MOST_STEPS):
            mean, weight, information = family.at(level[:, None] + slope[:, None] * u)
            scores = kernel * weight * (sums - counts * mean)
            informed = kernel * information * counts
            usual = informed.sum(axis=1) / (kernel @ counts)
            ridge = 1e-2 if family.mean == "logistic" else 1e-3 * usual + 1e-12
            a = informed.sum(axis=1) + ridge * (not linear)
            b = (informed * u).sum(axis=1)
            c = (informed * u * u).sum(axis=1) + ridge
            first = scores.sum(axis=1) - ridge * (level - start) * (not linear)
            second = (scores * u).sum(axis=1) - ridge * slope
            inverse = np.array([[c, -b], [-b, a]]) / np.maximum(a * c - b * b, 1e-14 * a * c)
            moves = inverse[:, 0] * first + inverse[:, 1] * second
            size = np.abs(moves).sum(axis=0)
            level, slope = (level, slope) + moves / (1 if linear else np.maximum(1, size))
            if linear or size.max() < 1e-4:
                break
        return Curve(
            level, slope / bandwidth, kernel * (inverse[0, 0][:, None] + inverse[0, 1][:, None] * u)
        )


class Curve(NamedTuple):
    """g and its slope at the nodes. `influence` says how each node's score moves each value."""

    values: Floats
    slopes: Floats
    influence: Floats
