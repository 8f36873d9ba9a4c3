"""How well scores rank outcomes. A higher score means a riskier row."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, as_vector, is_constant
from analytics.inference.intervals import two_sided_p

_POINTS = 201
_CONCAVITY = 1.5
"""In standard units. A concave curve's sample passes it at most about one time in twenty."""


class RankingTest(NamedTuple):
    """The first score's accuracy ratio less the second's, and whether their ROC curves cross."""

    difference: float
    standard_error: float
    p_value: float
    crossing: bool


def accuracy_ratio(outcomes: Any, scores: Any) -> float:
    """The area between the CAP curve and the diagonal, as a share of the best possible.

    For outcomes of 0 and 1 it equals ``2 AUC - 1``. Tied scores count as half right.
    """
    y, scores = _paired(outcomes, scores)
    return float((y - y.mean()) @ rankdata(scores) / ((y - y.mean()) @ rankdata(y)))


def cap_curve(outcomes: Any, scores: Any) -> pd.Series:
    """The share of the outcomes' total, by the share of rows, riskiest first.

    Negative outcomes are counted from the lowest. Tied scores give a straight stretch.
    """
    y, scores = _paired(outcomes, scores)
    groups = pd.Series(y - min(0, y.min())).groupby(-scores).agg(["size", "sum"]).cumsum()
    shares = np.vstack([[0, 0], groups / groups.iloc[-1]])
    return pd.Series(shares[:, 1], shares[:, 0])


def roc_curve(labels: Any, scores: Any) -> pd.Series:
    """The share of events caught, by the share of the other rows flagged, on an even grid."""
    curve, rate = cap_curve(labels, scores), float(np.mean(labels))
    alarms = np.maximum.accumulate((curve.index - rate * curve.to_numpy()) / (1 - rate))
    return on_grid(pd.Series(curve.to_numpy(), alarms))


def on_grid(curve: pd.Series) -> pd.Series:
    grid = np.linspace(0, 1, _POINTS)
    return pd.Series(np.interp(grid, curve.index, curve), grid)


def is_concave(labels: Any, scores: Any) -> bool:
    """Whether the ROC curve stays as close to its concave hull as sampling noise explains."""
    from scipy.optimize import isotonic_regression

    curve, events = roc_curve(labels, scores).to_numpy(), np.sum(labels)
    hull = curve[0] + isotonic_regression(np.diff(curve), increasing=False).x.cumsum()
    noise = np.sqrt(1 / events + 1 / (len(labels) - events))
    return bool((hull - curve[1:]).max() <= _CONCAVITY * noise)


def ratio_error(labels: Any, scores: Any, clusters: Any = None) -> float:
    """The standard error of an accuracy ratio (DeLong, DeLong and Clarke-Pearson, 1988)."""
    return _error(_influence(*_paired(labels, scores)), clusters)


def compare_rankings(labels: Any, first: Any, second: Any, clusters: Any = None) -> RankingTest:
    """DeLong's paired test of two scores on the same 0/1 labels.

    Rows of one cluster, such as a firm's accounts, count as one observation. The curves cross if
    each is clearly above the other at some decile of false alarms.
    """
    (y, first), (_, second) = _paired(labels, first), _paired(labels, second)
    if not np.isin(y, (0, 1)).all():
        raise InputError("Give the labels as 0 and 1.")
    difference = accuracy_ratio(y, first) - accuracy_ratio(y, second)
    error = _error(_influence(y, first) - _influence(y, second), clusters)
    p_value = float(two_sided_p(difference / error)) if error else float(not difference)
    deciles, events = np.arange(1, 10) / 10, y == 1
    caught = [own[events, None] > np.quantile(own[~events], deciles) for own in (first, second)]
    gaps = caught[0].astype(float) - caught[1]
    own = None if clusters is None else np.asarray(clusters)[events]
    bounds = 2.5 * np.array([_error((gap - gap.mean()) / len(gap), own) for gap in gaps.T])
    crossing = (gaps.mean(axis=0) > bounds).any() and (gaps.mean(axis=0) < -bounds).any()
    return RankingTest(difference, error, p_value, bool(crossing))


def _paired(outcomes: Any, scores: Any) -> tuple[Floats, Floats]:
    y, values = as_vector(outcomes, "the outcomes"), as_vector(scores, "the scores")
    if len(y) != len(values) or np.isnan(y + values).any():
        raise InputError("Give one score for each outcome, with no gaps in either.")
    if not y.size or is_constant(y):
        raise InputError("The outcomes have one class only. Use rows with both outcomes.")
    return y, values


def _influence(y: Floats, scores: Floats) -> Floats:
    """Each row's part in the accuracy ratio's error."""
    ranks, influence = rankdata(scores), np.empty(len(y))
    for own, sign in ((y == 1, 1), (y == 0, -1)):
        placed = (ranks[own] - rankdata(scores[own])) / (~own).sum()
        count = own.sum()
        influence[own] = 2 * sign * (placed - placed.mean()) / np.sqrt(count * max(1, count - 1))
    return influence


def _error(influence: Floats, clusters: Any) -> float:
    if clusters is not None:
        influence = (
            pd.Series(influence).groupby(np.asarray(clusters), dropna=False).sum().to_numpy()
        )
    return float(np.sqrt(influence @ influence))
