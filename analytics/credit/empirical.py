"""Empirical likelihood for an additive score's linear terms.

It takes the curves as known, and so is optimistic: see docs/credit.md.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import chdtrc, chdtri

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, as_vector, check_level, spread
from analytics.core.progress import Progress, silent
from analytics.credit.additive import AdditiveFit
from analytics.generalised.families import Family

_MOST_STEPS = 60


def empirical_test(fit: AdditiveFit, coefficients: Any) -> tuple[float, float]:
    """Minus twice the log ratio at these values of all the linear terms, and its p-value."""
    from statsmodels.emplike.descriptive import DescStatMV

    linear, beta = fit.design[:, : fit.terms.linear], as_vector(coefficients, "the coefficients")
    if len(beta) != linear.shape[1]:
        raise InputError(f"Give {linear.shape[1]} coefficients, the intercept first.")
    predictor = fit.pilot.predictor + linear @ (beta - fit.coefficients.to_numpy())
    scores = (fit.outcome.values - fit.outcome.family.mean(predictor))[:, None] * linear
    test = DescStatMV(scores / scores.std(axis=0)).mv_test_mean(0 * beta, result_object=True)
    statistic = float(test.llr)
    return statistic, float(chdtrc(len(beta), statistic))


def empirical_intervals(
    fit: AdditiveFit, confidence: float = 0.95, progress: Progress = silent
) -> pd.DataFrame:
    """Each linear term's interval with the others profiled out. NaN where it has no end."""
    count, y, family = fit.terms.linear, fit.outcome.values, fit.outcome.family
    limit = chdtri(1, 1 - check_level(confidence, "confidence"))
    usable = np.flatnonzero(~fit.pilot.separated[:count])
    unit = spread(y) if family.name == "continuous" else 1.0
    scales = np.abs(fit.design[:, usable]).max(axis=0)
    linear, ends = fit.design[:, usable] / scales, np.full((count, 2), np.nan)
    for j, position in enumerate(usable):
        for side, sign in enumerate((-1, 1)):
            progress((2 * j + side) / (2 * len(usable)))
            move = _furthest(linear, y / unit, fit.pilot.predictor / unit, family, j, sign, limit)
            ends[position, side] = fit.pilot.coefficients[position] + move * unit / scales[j]
    return pd.DataFrame(ends, fit.coefficients.index, ["lower", "upper"])


def _furthest(
    linear: Floats, y: Floats, fitted: Floats, family: Family, j: int, sign: int, limit: float
) -> float:
    """How far reweighting the rows can move one coefficient within the likelihood limit.

    At the end, each weight is proportional to ``1 / (1 - t * influence)``. So the weights and the
    weighted fit are updated in turn.
    """
    weights: Floats = np.ones(len(y))
    move = np.zeros(linear.shape[1])
    for _ in range(_MOST_STEPS):
        mean = family.mean(fitted + linear @ move)
        rooted = linear * np.sqrt(weights * family.variance(mean))[:, None]
        try:
            inverse = np.linalg.inv(rooted.T @ rooted)
        except np.linalg.LinAlgError:
            break
        influence = sign * (y - mean) * (linear @ inverse[j])
        if not 0 < influence.max() < np.inf:
            break
        weights = _tilted(influence / influence.max(), limit)
        step = inverse @ ((weights * (y - mean)) @ linear)
        size = np.abs(linear @ step).max()
        move += step / max(1, size)
        if size < 1e-4:
            return float(move[j])
    return np.nan


def _tilted(influence: Floats, limit: float) -> Floats:
    def weights(tilt: float) -> Floats:
        raw = 1 / (1 - tilt * influence)
        return raw / raw.mean()

    return weights(
        brentq(lambda tilt: -2 * np.log(weights(tilt)).sum() - limit, 0, 1 - 1e-12, xtol=1e-9)
    )
