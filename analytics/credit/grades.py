"""From scores to default probabilities by isotonic regression, and from those to grades."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, as_vector


class IsotonicCurve(NamedTuple):
    """The default probability at each distinct score, ascending."""

    scores: Floats
    probabilities: Floats

    def at(self, scores: Any) -> Floats:
        """The probability at the nearest score; NaN for NaN."""
        nearest = np.searchsorted((self.scores[1:] + self.scores[:-1]) / 2, scores)
        return np.where(np.isnan(scores), np.nan, self.probabilities[nearest])


def calibrate(scores: Any, labels: Any, *, capped: bool = True) -> IsotonicCurve:
    """The rising curve closest to the 0/1 labels, `capped` at the 1st and 99th percentiles."""
    scores = as_vector(scores, "the scores")
    groups = pd.Series(as_vector(labels, "the labels")).groupby(scores).agg(["mean", "size"])
    steps = IsotonicCurve(
        groups.index.to_numpy(), isotonic_regression(groups["mean"], weights=groups["size"]).x
    )
    low, high = steps.at(np.quantile(scores, [0.01, 0.99])) if capped else (0, 1)
    return steps._replace(probabilities=steps.probabilities.clip(low, high))


def read_scale(text: str) -> pd.Series:
    """Each grade's highest probability, from entries such as "BBB 0.5%" between commas or lines."""
    bounds: dict[str, float] = {}
    for entry in filter(None, map(str.strip, re.split(r"[,;\n]", text))):
        parts = re.fullmatch(r"(.+?)[\s:=]+(-?\d*\.?\d+)\s*(%?)", entry)
        if not parts or parts[1] in bounds:
            raise InputError(
                f'Cannot read the grade "{entry[:40]}". Name each once, with its highest default '
                "probability, as in A 0.5%, B 2%, C 100%."
            )
        bounds[parts[1]] = float(parts[2] + ("e-2" if parts[3] else ""))
    scale = pd.Series(bounds, dtype=float)
    if scale.empty or not scale.between(0, 1).all() or (np.diff(scale) <= 0).any():
        raise InputError(
            "Give the grades from best to worst, with rising probabilities from 0% to 100%."
        )
    return scale


def grade(probabilities: Any, scale: pd.Series) -> pd.Categorical:
    """The first grade that allows each probability. The last takes whatever is higher."""
    codes = np.searchsorted(scale.to_numpy()[:-1] + 1e-12, probabilities)
    return pd.Categorical.from_codes(
        np.where(np.isnan(probabilities), -1, codes), scale.index, ordered=True
    )
