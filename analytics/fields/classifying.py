"""Whether subjects' exposures to common factors tell their classes, with nothing seen too early."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, check_count
from analytics.core.progress import Progress, silent
from analytics.evaluation.folds import stratified_folds
from analytics.fields.components import FieldProblem
from analytics.generalised.families import as_outcome

FEWEST_OF_A_CLASS = 3
_CAPACITIES = (1.0, 0.1, 10.0)


class Classification(NamedTuple):
    """Held-out accuracy overall and by class, beside the commoner class's share.

    `votes` is each subject's share of tests in which it was put in the `event` class; NaN if none.
    """

    accuracy: float
    event_accuracy: float
    other_accuracy: float
    majority: float
    folds: int
    votes: Floats
    event: str


def score_features(scores: Floats, events: Sequence[int] | None = None, window: int = 3) -> Floats:
    """By factor: the standard deviation of the reactions to events or, with none, of the scores.

    A reaction is the mean of the next `window` scores less the score at the event's position.
    """
    size = np.abs(scores).max() or 1.0
    scores = scores / size
    if events is not None:
        usable = [t for t in events if 0 <= t < len(scores) - check_count("window", window, 1)]
        if len(usable) < 2:
            raise InputError(
                f"Under two events have {window} times after them. Shorten the event window."
            )
        scores = np.array([scores[t + 1 : t + 1 + window].mean(axis=0) - scores[t] for t in usable])
    return size * scores.std(axis=0, ddof=1)


def classify_subjects(
    problem: FieldProblem,
    labels: Any,
    *,
    left_out: int = 1,
    events: Sequence[int] | None = None,
    window: int = 3,
    used: Sequence[int] = (),
    most_folds: int = 30,
    seed: int = 0,
    progress: Progress = silent,
    **fitting: Any,
) -> Classification:
    """Leave subjects out, and refit the factors, scaling and a linear SVM without them.

    If there are more than `most_folds` ways to choose them, the folds are drawn in rounds that
    each hold every subject once. `used` numbers the factors to use from 1, by default all.
    `fitting` goes to `FieldProblem.fit`. A subject with no label helps to find the factors only.
    """
    outcome = as_outcome(labels, "binary")
    y, known = outcome.values, np.flatnonzero(~np.isnan(outcome.values))
    if len(y) != problem.subjects:
        raise InputError(f"Give one label for each of the {problem.subjects} subjects.")
    smaller = int(min(np.nansum(y), np.nansum(1 - y)))
    if smaller < FEWEST_OF_A_CLASS or len(known) - check_count("left_out", left_out, 1) < 4:
        raise InputError(
            f"Too few subjects to classify: each class needs {FEWEST_OF_A_CLASS}, and four must "
            f"stay in."
        )
    generator, folds = np.random.default_rng(check_count("seed", seed, 0)), list[Any]()
    if math.comb(len(known), left_out) <= check_count("most_folds", most_folds, 1):
        folds = [np.array(own) for own in combinations(known, left_out)]
    else:
        while len(folds) < most_folds:
            folds += list(
                generator.permutation(known)[: len(known) // left_out * left_out].reshape(
                    -1, left_out
                )
            )
    votes, tests, done = np.zeros(len(y)), np.zeros(len(y)), 0
    for number, held in enumerate(folds := folds[:most_folds]):
        progress(number / len(folds))
        training = np.setdiff1d(known, held)
        if min(y[training].sum(), (1 - y[training]).sum()) < 2:
            continue
        fit = problem.fit(subjects=np.setdiff1d(np.arange(len(y)), held).tolist(), **fitting)
        chosen = [j - 1 for j in used if 1 <= j <= len(fit.shares)] or slice(None)
        x = np.array(
            [score_features(fit.scores(j), events, window)[chosen] for j in (*training, *held)]
        )
        x /= np.abs(x).max() or 1
        votes[held] += _tuned_guess(x[: len(training)], y[training], x[len(training) :], seed)
        tests[held], done = tests[held] + 1, done + 1
    right = np.where(y == 1, votes, tests - votes)
    rates = [right[own].sum() / (tests[own].sum() or np.nan) for own in (known, y == 1, y == 0)]
    shares = votes / np.where(tests > 0, tests, np.nan)
    return Classification(
        rates[0], rates[1], rates[2], 1 - smaller / len(known), done, shares, str(outcome.event)
    )


def _guess(x: Floats, y: Floats, new: Floats, capacity: float) -> Floats:
    from sklearn.svm import SVC

    centre, scale = x.mean(axis=0), x.std(axis=0).clip(1e-12)
    svm = SVC(C=capacity, kernel="linear", class_weight="balanced").fit((x - centre) / scale, y)
    return svm.predict((new - centre) / scale)


def _tuned_guess(x: Floats, y: Floats, new: Floats, seed: int) -> Floats:
    dealt = stratified_folds(y, 3, seed)
    inner = [dealt == fold for fold in np.unique(dealt) if len(set(y[dealt != fold])) == 2]
    best = max(
        _CAPACITIES,
        key=lambda c: sum((_guess(x[~own], y[~own], x[own], c) == y[own]).sum() for own in inner),
    )
    return _guess(x, y, new, best)
