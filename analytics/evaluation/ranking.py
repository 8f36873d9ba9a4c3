"""How well scores rank outcomes. A higher score means a riskier row."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, LabelsLike, SeriesLike, as_vector, is_constant
from analytics.core.ordering import paired_by_label
from analytics.core.results import Result
from analytics.inference.intervals import two_sided_p

_POINTS = 201
_CONCAVITY = 1.5
"""In standard units. A concave curve's sample passes it at most about one time in twenty."""


class _RankingTestFields(NamedTuple):
    difference: float
    standard_error: float
    p_value: float
    crossing: bool


class RankingTest(Result, _RankingTestFields):
    """Whether one score ranks the same outcomes better than another.

    Attributes
    ----------
    difference : float
        The first score's accuracy ratio less the second's.
    standard_error : float
        The standard error of that difference.
    p_value : float
        Two-sided, against no difference.
    crossing : bool
        Whether the two ROC curves cross, so that neither score is the better at every cut-off.
    """

    __slots__ = ()
    _title = "DeLong's test of two scores"


def accuracy_ratio(outcomes: SeriesLike, scores: SeriesLike) -> float:
    """Measure how well scores rank outcomes, by the accuracy ratio (the Gini coefficient).

    It is the area between the CAP curve and the diagonal, as a share of the best possible. For
    outcomes of 0 and 1 it equals ``2 AUC - 1``. Tied scores count as half right.

    Parameters
    ----------
    outcomes : Series or array of shape (n_rows,)
        What happened: 1 for an event such as a default and 0 otherwise, or an amount. No gaps.
    scores : Series or array of shape (n_rows,)
        Higher for a riskier row. Only their ranks matter. They go with the outcomes by label if
        both have the same labels, and otherwise by position.

    Returns
    -------
    float
        1 for a perfect ranking, about 0 for a random one, and -1 for a reversed one.

    References
    ----------
    Engelmann, Hayden and Tasche (2003).

    Examples
    --------
    >>> analytics.accuracy_ratio([0, 1, 0, 1], [0.1, 0.2, 0.3, 0.4])
    0.5
    """
    y, scores = _paired(outcomes, scores)
    return float((y - y.mean()) @ rankdata(scores) / ((y - y.mean()) @ rankdata(y)))


def cap_curve(outcomes: SeriesLike, scores: SeriesLike) -> pd.Series:
    """Trace the cumulative accuracy profile (CAP): how fast the riskiest rows gather the outcomes.

    Negative outcomes are counted from the lowest. Tied scores give a straight stretch.

    Parameters
    ----------
    outcomes : Series or array of shape (n_rows,)
        What happened: 1 for an event such as a default and 0 otherwise, or an amount. No gaps.
    scores : Series or array of shape (n_rows,)
        Higher for a riskier row. Only their ranks matter. They go with the outcomes by label if
        both have the same labels, and otherwise by position.

    Returns
    -------
    Series
        The share of the outcomes' total, by the share of rows, riskiest first. Both run from 0
        to 1.

    References
    ----------
    Engelmann, Hayden and Tasche (2003).

    Examples
    --------
    >>> analytics.cap_curve([0, 1, 0, 1], [0.1, 0.2, 0.3, 0.4]).to_dict()
    {0.0: 0.0, 0.25: 0.5, 0.5: 0.5, 0.75: 1.0, 1.0: 1.0}
    """
    y, scores = _paired(outcomes, scores)
    groups = pd.Series(y - min(0, y.min())).groupby(-scores).agg(["size", "sum"]).cumsum()
    shares = np.vstack([[0, 0], groups / groups.iloc[-1]])
    return pd.Series(shares[:, 1], shares[:, 0])


def roc_curve(labels: Any, scores: Any) -> pd.Series:
    """The share of events caught, by the share of the other rows flagged, on an even grid."""
    from sklearn import metrics

    false_alarms, caught, _ = metrics.roc_curve(*_paired(labels, scores))
    return on_grid(pd.Series(caught, false_alarms))


def on_grid(curve: pd.Series) -> pd.Series:
    grid = np.linspace(0, 1, _POINTS)
    return pd.Series(np.interp(grid, curve.index, curve), grid)


def is_concave(labels: Any, scores: Any) -> bool:
    """Whether the ROC curve stays as close to its concave hull as sampling noise explains."""
    from scipy.optimize import isotonic_regression

    curve = roc_curve(labels, scores).to_numpy()
    events = np.sum(labels)
    hull = curve[0] + isotonic_regression(np.diff(curve), increasing=False).x.cumsum()
    noise = np.sqrt(1 / events + 1 / (len(labels) - events))
    return bool((hull - curve[1:]).max() <= _CONCAVITY * noise)


def ratio_error(labels: Any, scores: Any, clusters: Any = None) -> float:
    """The standard error of an accuracy ratio (DeLong, DeLong and Clarke-Pearson, 1988)."""
    return _error(_influence(*_paired(labels, scores)), clusters)


def compare_rankings(
    labels: SeriesLike, first: SeriesLike, second: SeriesLike, clusters: LabelsLike | None = None
) -> RankingTest:
    """Test whether two scores rank the same events equally well, by DeLong's paired test.

    Parameters
    ----------
    labels : Series or array of shape (n_rows,)
        1 for an event such as a default, and 0 otherwise. No gaps.
    first, second : Series or array of shape (n_rows,)
        The two scores, each higher for a riskier row.
    clusters : Series or array of shape (n_rows,), optional
        A label for each row. Rows of one cluster, such as a firm's accounts, count as one
        observation.

    Returns
    -------
    RankingTest
        The difference in accuracy ratio and its p-value. The curves count as crossing if each is
        clearly above the other at some decile of false alarms.

    References
    ----------
    DeLong, DeLong and Clarke-Pearson (1988).

    Examples
    --------
    >>> risk, noise, luck = np.random.default_rng(0).normal(size=(3, 500))
    >>> test = analytics.compare_rankings(risk + luck > 1, risk, noise)
    >>> test.difference > 0, test.p_value < 0.01
    (True, True)
    """
    clusters = paired_by_label(labels, clusters)
    y, first_scores = _paired(labels, first)
    _, second_scores = _paired(labels, second)
    if not np.isin(y, (0, 1)).all():
        raise InputError("Give the labels as 0 and 1.")
    difference = accuracy_ratio(y, first_scores) - accuracy_ratio(y, second_scores)
    error = _error(_influence(y, first_scores) - _influence(y, second_scores), clusters)
    p_value = float(two_sided_p(difference / error)) if error else float(not difference)
    is_event = y == 1
    gaps = _caught_by_decile(first_scores, is_event) - _caught_by_decile(second_scores, is_event)
    event_clusters = None if clusters is None else np.asarray(clusters)[is_event]
    errors = np.array([_error((gap - gap.mean()) / len(gap), event_clusters) for gap in gaps.T])
    leads = gaps.mean(axis=0)
    crossing = (leads > 2.5 * errors).any() and (leads < -2.5 * errors).any()
    return RankingTest(difference, error, p_value, bool(crossing))


def _caught_by_decile(scores: Floats, is_event: np.ndarray) -> Floats:
    """For each event and each decile of the other rows' scores: 1 if it scores above that."""
    cut_offs = np.quantile(scores[~is_event], np.arange(1, 10) / 10)
    return (scores[is_event, None] > cut_offs).astype(float)


def _paired(outcomes: Any, scores: Any) -> tuple[Floats, Floats]:
    y = as_vector(outcomes, "the outcomes")
    values = as_vector(paired_by_label(outcomes, scores), "the scores")
    if len(y) != len(values) or np.isnan(y + values).any():
        raise InputError("Give one score for each outcome, with no gaps in either.")
    if not y.size or is_constant(y):
        raise InputError("The outcomes have one class only. Use rows with both outcomes.")
    return y, values


def _influence(y: Floats, scores: Floats) -> Floats:
    """Each row's part in the accuracy ratio's error."""
    ranks = rankdata(scores)
    influence = np.empty(len(y))
    for in_class, sign in ((y == 1, 1), (y == 0, -1)):
        placed = (ranks[in_class] - rankdata(scores[in_class])) / (~in_class).sum()
        count = in_class.sum()
        influence[in_class] = (
            2 * sign * (placed - placed.mean()) / np.sqrt(count * max(1, count - 1))
        )
    return influence


def _error(influence: Floats, clusters: Any) -> float:
    if clusters is not None:
        influence = (
            pd.Series(influence).groupby(np.asarray(clusters), dropna=False).sum().to_numpy()
        )
    return float(np.sqrt(influence @ influence))
