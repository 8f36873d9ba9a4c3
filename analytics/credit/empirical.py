"""Empirical likelihood for an additive score's linear terms.

It takes the curves as known, and so is optimistic: see docs/credit.md.
"""

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import chdtrc, chdtri

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, SeriesLike, as_vector, check_level, spread
from analytics.core.progress import Progress, silent
from analytics.credit.additive import AdditiveFit
from analytics.generalised.families import Family

_MOST_STEPS = 60


def empirical_test(fit: AdditiveFit, coefficients: SeriesLike) -> tuple[float, float]:
    """Test values for all of an additive model's linear terms, by empirical likelihood.

    The curves are taken as known, so the test rejects somewhat too often.

    Parameters
    ----------
    fit : AdditiveFit
        The model, from `additive_score`.
    coefficients : array of shape (n_linear_terms,)
        The values to test, in the order of `fit.coefficients`, with the intercept first.

    Returns
    -------
    statistic : float
        Minus twice the log of the empirical likelihood ratio.
    p_value : float
        From the chi-squared law with one degree of freedom for each term.

    References
    ----------
    Liu, Härdle and Zhang (2017).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.uniform(-1, 1, (400, 2)), columns=["growth", "debt"])
    >>> y = 3 * x["growth"] ** 2 + 2 * x["debt"] + rng.normal(0, 0.3, 400)
    >>> fit = analytics.additive_score(x, y, curves=["growth"])
    >>> statistic, p_value = analytics.empirical_test(fit, fit.coefficients + [0, 0.2])
    >>> p_value < 0.001
    True
    """
    from statsmodels.emplike.descriptive import DescStatMV

    linear = fit.design[:, : fit.terms.linear]
    beta = as_vector(coefficients, "the coefficients")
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
    """Find an empirical likelihood interval for each linear term of an additive model.

    The other linear terms are profiled out. The curves are taken as known, so the intervals are
    somewhat too narrow; those of `fit.intervals()` allow for them.

    Parameters
    ----------
    fit : AdditiveFit
        The model, from `additive_score`.
    confidence : float, default 0.95
        The confidence level, between 0 and 1.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.

    Returns
    -------
    DataFrame
        By term: the `lower` and `upper` ends, on the link scale. An end that is not found is NaN.

    References
    ----------
    Liu, Härdle and Zhang (2017).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.uniform(-1, 1, (400, 2)), columns=["growth", "debt"])
    >>> y = 3 * x["growth"] ** 2 + 2 * x["debt"] + rng.normal(0, 0.3, 400)
    >>> fit = analytics.additive_score(x, y, curves=["growth"])
    >>> intervals = analytics.empirical_intervals(fit)
    >>> print(intervals.loc["debt", "lower"] < 2 < intervals.loc["debt", "upper"])
    True
    """
    count, y, family = fit.terms.linear, fit.outcome.values, fit.outcome.family
    limit = chdtri(1, 1 - check_level(confidence, "confidence"))
    usable = np.flatnonzero(~fit.pilot.separated[:count])
    unit = spread(y) if family.name == "continuous" else 1.0
    scales = np.abs(fit.design[:, usable]).max(axis=0)
    linear = fit.design[:, usable] / scales
    ends = np.full((count, 2), np.nan)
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
