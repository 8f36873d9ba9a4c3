"""Preparing ratios, and three scores: logit, and linear and Gaussian support vector machines."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analytics.core.inputs import Floats, spread
from analytics.generalised.coding import Coding
from analytics.generalised.families import FAMILIES
from analytics.generalised.fitting import fit_glm, with_constant

MODELS = ("logit", "linear", "gaussian")
_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Scaler:
    """Caps each ratio 1.5 interquartile ranges beyond its quartiles, then standardises it.

    Where the quartiles coincide nothing is capped. Categories stay 0 and 1.
    """

    coding: Coding
    bounds: Floats
    centres: Floats
    scales: Floats

    @classmethod
    def learn(cls, frame: pd.DataFrame) -> "Scaler":
        coding = Coding.learn(frame)
        values = coding.matrix(frame)
        numeric = np.array([label is None for _, label in coding.columns.values()], bool)
        low, middle, high = np.quantile(values, [0.25, 0.5, 0.75], axis=0)
        reach = np.where(numeric & (high > low), 1.5 * (high - low), np.inf)
        bounds = np.array([low - reach, high + reach])
        scales = [spread(column) for column in values.clip(*bounds).T]
        return cls(coding, bounds, middle * numeric, np.where(numeric, scales, 1.0))

    def matrix(self, frame: pd.DataFrame) -> Floats:
        return (self.coding.matrix(frame).clip(*self.bounds) - self.centres) / self.scales


class Classifier(NamedTuple):
    """A linear score, or with `support` a weighted sum of Gaussian kernels of this `radius`."""

    weights: Floats
    intercept: float
    support: Floats | None = None
    radius: float = 1.0
    separated: Any = ()

    def score(self, x: Floats) -> Floats:
        """Higher is riskier. A row with gaps gets NaN."""
        if self.support is None:
            return x @ self.weights + self.intercept
        parts = np.array_split(x, 1 + len(x) * len(self.support) // _CELLS_AT_ONCE)
        sums = [gaussian_kernel(part, self.support, self.radius) @ self.weights for part in parts]
        return np.concatenate(sums) + self.intercept


def gaussian_kernel(first: Floats, second: Floats, radius: float) -> Floats:
    exponents = 2 * first @ second.T  # Worked in place, since fresh memory costs the most here.
    exponents -= (first**2).sum(axis=1)[:, None]
    exponents -= (second**2).sum(axis=1)
    exponents /= 2 * radius**2
    return np.exp(exponents.clip(max=0, out=exponents), out=exponents)


def fit_logit(x: Floats, y: Floats) -> Classifier:
    fit = fit_glm(with_constant(x), y, FAMILIES["binary"])
    return Classifier(fit.coefficients[1:], fit.coefficients[0], separated=fit.separated[1:])


class SvmRows(NamedTuple):
    """The rows that an SVM is fitted on, with weights that sum to 1."""

    x: Floats
    y: Floats
    weights: Floats

    @classmethod
    def draw(cls, x: Floats, y: Floats, most: int, balanced: bool, seed: int) -> "SvmRows":
        """At most `most` rows. The larger class is thinned first, and weighted up to match."""
        generator = np.random.default_rng(seed)
        weights = np.zeros(len(y))
        for rows in (np.flatnonzero(y == label) for label in (0, 1)):
            room = max(most // 2, most - (len(y) - len(rows)))
            kept = generator.permutation(rows)[:room]
            weights[kept] = (0.5 if balanced else len(rows) / len(y)) / len(kept)
        return cls(x[weights > 0], y[weights > 0], weights[weights > 0])

    def fit(
        self, capacity: float, radius: float | None = None, tolerance: float = 1e-3
    ) -> Classifier:
        """Without a `radius`, the linear SVM. Each multiplier is at most capacity times weight."""
        from sklearn.svm import SVC

        kernel: Any = {"kernel": "linear"} if radius is None else {"gamma": 0.5 / radius**2}
        svm = SVC(C=capacity, tol=tolerance, cache_size=70, random_state=0, **kernel).fit(
            self.x, self.y, self.weights
        )
        weights = svm.dual_coef_[0]
        support = svm.support_vectors_
        if radius is None:
            return Classifier(weights @ support, svm.intercept_[0])
        return Classifier(weights, svm.intercept_[0], support, radius)
