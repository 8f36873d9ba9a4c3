"""Whether subjects' exposures to common factors tell their classes, with nothing seen too early."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, LabelsLike, check_count
from analytics.core.progress import Progress, silent
from analytics.core.results import Figures, Result
from analytics.evaluation.folds import stratified_folds
from analytics.fields.components import FieldProblem
from analytics.generalised.families import as_outcome

FEWEST_OF_A_CLASS = 3
_CAPACITIES = (1.0, 0.1, 10.0)


class _ClassificationFields(NamedTuple):
    accuracy: float
    event_accuracy: float
    other_accuracy: float
    majority: float
    folds: int
    votes: Floats
    event: str


class Classification(Result, _ClassificationFields):
    """How well subjects that were left out are classified from their factor scores.

    Attributes
    ----------
    accuracy : float
        The share of those tests that gave the right class.
    event_accuracy, other_accuracy : float
        The same share among the subjects of the `event` class, and among the others.
    majority : float
        The commoner class's share, which is the accuracy of always guessing it.
    folds : int
        How many sets of subjects were left out in turn.
    votes : array of shape (n_subjects,)
        The share of each subject's tests that put it in the `event` class; NaN if it had none.
    event : str
        The label of the class that is coded 1.
    """

    __slots__ = ()
    _title = "Held-out classification of subjects"

    def _figures(self) -> Figures:
        order = ("accuracy", "majority", "folds", "event", "event_accuracy", "other_accuracy")
        return {name: getattr(self, name) for name in order}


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
    labels: LabelsLike,
    *,
    left_out: int = 1,
    events: Sequence[int] | None = None,
    window: int = 3,
    used: Sequence[int] = (),
    most_folds: int = 30,
    seed: int = 0,
    progress: Progress = silent,
    count: int = 5,
    trim: float = 0.0005,
    centre: bool = True,
) -> Classification:
    """Test whether subjects' classes can be told from how much their factor scores vary.

    Subjects are left out in turn. The factors, their scaling and a linear support vector machine
    (SVM) are all fitted again without them.

    Parameters
    ----------
    problem : FieldProblem
        The subjects' fields.
    labels : Series or array of shape (n_subjects,)
        Two classes, with at least three subjects in each. A subject with no label only helps to
        find the factors.
    left_out : int, default 1
        How many subjects each fold leaves out.
    events : sequence of int, optional
        The positions of the times at which something happened. A subject is then described by the
        standard deviation of its reactions to them, instead of that of its scores.
    window : int, default 3
        A reaction is the mean of so many scores after an event, less the score at the event.
    used : sequence of int, optional
        The factors to use, counted from 1; by default all.
    most_folds : int, default 30
        If there are more ways to leave subjects out, so many folds are drawn, in rounds that each
        hold a subject at most once.
    seed : int, default 0
        Seeds the random draws, so that a run can be repeated.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.
    count : int, default 5
        How many factors to find, at most.
    trim : float, default 0.0005
        The share of cells that a factor keeps at each extreme.
    centre : bool, default True
        Whether to take away the mean over time before finding the factors.

    Returns
    -------
    Classification
        The accuracy on the subjects left out, beside that of guessing the commoner class.

    References
    ----------
    Chen, Härdle, He and Majer (2018).

    Examples
    --------
    One patch swings three times as much in the first four subjects.

    >>> rng = np.random.default_rng(0)
    >>> fields = rng.normal(size=(8, 30, 12))
    >>> fields[:, :, 4:7] += np.outer(np.repeat([9, 3], 4), rng.normal(size=30))[..., None]
    >>> labels = np.repeat(["risky", "calm"], 4)
    >>> classes = analytics.classify_subjects(analytics.FieldProblem(fields), labels, count=1)
    >>> print(classes.accuracy)
    1.0
    """
    outcome = as_outcome(labels, "binary")
    y = outcome.values
    known = np.flatnonzero(~np.isnan(outcome.values))
    if len(y) != problem.subjects:
        raise InputError(f"Give one label for each of the {problem.subjects} subjects.")
    smaller = int(min(np.nansum(y), np.nansum(1 - y)))
    if smaller < FEWEST_OF_A_CLASS or len(known) - check_count("left_out", left_out, 1) < 4:
        raise InputError(
            f"Too few subjects to classify: each class needs {FEWEST_OF_A_CLASS}, and four must "
            f"stay in."
        )
    generator = np.random.default_rng(check_count("seed", seed, 0))
    folds = list[Any]()
    if math.comb(len(known), left_out) <= check_count("most_folds", most_folds, 1):
        folds = [np.array(subset) for subset in combinations(known, left_out)]
    else:
        while len(folds) < most_folds:
            shuffled = generator.permutation(known)[: len(known) // left_out * left_out]
            folds += list(shuffled.reshape(-1, left_out))
    votes = np.zeros(len(y))
    tests = np.zeros(len(y))
    done = 0
    for number, held in enumerate(folds := folds[:most_folds]):
        progress(number / len(folds))
        training = np.setdiff1d(known, held)
        if min(y[training].sum(), (1 - y[training]).sum()) < 2:
            continue
        seen = np.setdiff1d(np.arange(len(y)), held).tolist()
        fit = problem.fit(count, trim=trim, centre=centre, subjects=seen)
        chosen = [j - 1 for j in used if 1 <= j <= len(fit.shares)] or slice(None)
        x = np.array(
            [score_features(fit.scores(j), events, window)[chosen] for j in (*training, *held)]
        )
        x /= np.abs(x).max() or 1
        votes[held] += _tuned_guess(x[: len(training)], y[training], x[len(training) :], seed)
        tests[held], done = tests[held] + 1, done + 1
    right = np.where(y == 1, votes, tests - votes)
    rates = [right[rows].sum() / (tests[rows].sum() or np.nan) for rows in (known, y == 1, y == 0)]
    shares = votes / np.where(tests > 0, tests, np.nan)
    return Classification(
        rates[0], rates[1], rates[2], 1 - smaller / len(known), done, shares, str(outcome.event)
    )


def _guess(x: Floats, y: Floats, new: Floats, capacity: float) -> Floats:
    from sklearn.svm import SVC

    centre = x.mean(axis=0)
    scale = x.std(axis=0).clip(1e-12)
    svm = SVC(C=capacity, kernel="linear", class_weight="balanced").fit((x - centre) / scale, y)
    return svm.predict((new - centre) / scale)


def _tuned_guess(x: Floats, y: Floats, new: Floats, seed: int) -> Floats:
    dealt = stratified_folds(y, 3, seed)
    inner = [dealt == fold for fold in np.unique(dealt) if len(set(y[dealt != fold])) == 2]

    def hits(capacity: float) -> int:
        return sum(
            (_guess(x[~held], y[~held], x[held], capacity) == y[held]).sum() for held in inner
        )

    return _guess(x, y, new, max(_CAPACITIES, key=hits))
