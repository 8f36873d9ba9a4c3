"""Logit against support vector machines, tuned and tested on separate, later accounts.

Moro, Härdle and Schäfer (2017), Company Rating with Support Vector Machines, Statistics & Risk
Modeling 34.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import Floats, check_choice, check_count
from analytics.core.progress import Progress, portion, silent
from analytics.core.workers import in_threads
from analytics.credit import accounts
from analytics.credit.accounts import CALIBRATION, TEST, VALIDATION
from analytics.credit.classifiers import MODELS, Classifier, Scaler, SvmRows, fit_logit
from analytics.credit.grades import IsotonicCurve, calibrate
from analytics.credit.significance import screen_variables
from analytics.credit.tuning import Pair, Tuned, forward_selection, tune_svm
from analytics.evaluation.folds import FOLDS, stratified_folds
from analytics.evaluation.ranking import (
    RankingTest,
    accuracy_ratio,
    compare_rankings,
    is_concave,
    ratio_error,
)
from analytics.generalised.coding import as_table, complete_cases
from analytics.generalised.families import as_outcome
from analytics.generalised.fitting import separation_notes

SETUPS = ("cross-validated", "out-of-time", "enlarged")
FEWEST_RATING_ROWS = 60
FEWEST_OF_A_CLASS = 5
MOST_TRAINING_ROWS = 4000
LOWEST_PROBABILITY = 0.0003
"""A stretch of scores with no default yet is not free of risk."""
_LEAST_AVAILABLE = 0.4
_MOST_SCREENED_ROWS = 20_000
_WEAK = 0.15
"""An accuracy ratio below which a ratio hardly ranks at all."""


def _thin_set(sets: Any, y: Floats) -> str | None:
    """The first set with too few of either class."""
    for name in (CALIBRATION, VALIDATION, TEST):
        if min(y[sets == name].sum(), (1 - y[sets == name]).sum()) < FEWEST_OF_A_CLASS:
            return name
    return None


class RatingProblem:
    """Complete accounts in their sets. Selection and tuning are done once, on request.

    Parameters
    ----------
    x : frame
        Ratios, and categories as text.
    y, event
        The labels, as in `as_outcome`.
    dates : optional
        Each account's. Without them, or if automatic cuts leave a set with too few of a class,
        the sets are drawn at random.
    firms : optional
        Each account's. Folds, random sets and standard errors then keep firms whole.
    horizon, cuts
        As in `split_in_time`.
    balanced : bool
        Whether the SVMs weigh both classes equally. Without that, rare defaults are ignored.
    coarse : bool
        Whether to try every second value of the 12 by 12 grid.
    select : bool
        Whether to keep only the variables that help logit. One whose risk is U-shaped may not.
    """

    def __init__(
        self,
        x: Any,
        y: Any,
        *,
        event: object = None,
        dates: Any = None,
        firms: Any = None,
        horizon: float = 3.0,
        cuts: tuple[Any, Any] = (None, None),
        balanced: bool = True,
        coarse: bool = True,
        select: bool = True,
        seed: int = 0,
    ) -> None:
        outcome = as_outcome(y, "binary", event)
        table = as_table(x, len(outcome.values))
        self.balanced, self.coarse, self.seed = balanced, coarse, check_count("seed", seed, 0)
        if any(own is not None and len(own) != len(table) for own in (dates, firms)):
            raise InputError("Give one date and one firm for each account.")
        known, days = ~np.isnan(outcome.values), None if dates is None else pd.DatetimeIndex(dates)
        notes, split = list[str](), None
        if days is not None and (dated := known & days.notna()).any():
            split = accounts.split_in_time(days[dated], horizon, cuts)
            if split and cuts == (None, None) and _thin_set(split.sets, outcome.values[dated]):
                split = None
            if split and (undated := int((known & ~dated).sum())):
                notes.append(f"Left out {counted(undated, 'account')} with no date.")
                known = dated
        rows = np.flatnonzero(known)
        firms = None if firms is None else np.asarray(firms)[rows]
        split = split or accounts.split_at_random(outcome.values[rows], firms, seed)
        earlier = accounts.earlier_accounts(split, None if days is None else days[rows])
        table = table.iloc[rows]
        if len(sparse := table.columns[table[earlier].notna().mean() < _LEAST_AVAILABLE]):
            notes.append(f"Left out as known for under 40% of accounts: {listing(sparse)}.")
            table = table.drop(columns=sparse)
        kept = table.notna().all(axis=1).to_numpy()
        self.table, self.outcome, gaps = complete_cases(table, outcome.on(rows), FEWEST_RATING_ROWS)
        self.y, self.sets, self.earlier = self.outcome.values, split.sets[kept], earlier[kept]
        self.cuts, self.firms = split.cuts, None if firms is None else firms[kept]
        self.dates = None if days is None or split.cuts is None else days[rows][kept]
        self.notes = (*notes, *gaps)
        if name := _thin_set(self.sets, self.y):
            own = self.y[self.sets == name]
            raise InputError(
                f"The {name} set has {own.sum():.0f} defaults among "
                f"{counted(len(own), 'account')}, "
                f"and each class needs {FEWEST_OF_A_CLASS}. Use more accounts"
                + (", a shorter horizon or other cuts." if self.cuts else ".")
            )
        self.select = select
        self._path: pd.Series | None = None
        self._tuned: dict[tuple[bool, str], Tuned] = {}

    def selection(self, progress: Progress = silent) -> pd.Series:
        """The variables in the order chosen, each with logit's validation ratio once it is in."""
        if self._path is None:
            pair = Pair.of(self.table, self.y, self.sets == CALIBRATION, self.sets == VALIDATION)
            if not pair.sources:
                raise InputError("No ratio varies in the calibration set. Choose other ratios.")
            self._path = forward_selection(pair, progress)
        return self._path

    @property
    def selected(self) -> list[str]:
        path = self.selection()
        return list(path.index[: path.argmax() + 1 if self.select else None])

    @cached_property
    def overlooked(self) -> list[str]:
        """The ratios that were not selected, but clearly matter in some shape before the test."""
        left = self.table[self.earlier].drop(columns=self.selected)[:_MOST_SCREENED_ROWS]
        found = screen_variables(left, self.y[self.earlier][: len(left)], family="binary")
        lines = {
            n: accuracy_ratio(self.y[self.earlier], self.table.loc[self.earlier, n])
            for n in found.index
        }
        return [n for n in found.index[found["adjusted"] < 0.001] if abs(lines[n]) < _WEAK]

    def tuned(self, setup: str, model: str, progress: Progress = silent) -> Tuned:
        key = setup == "cross-validated", model
        if key not in self._tuned:
            splits = (
                self.folds(self.sets == VALIDATION)
                if key[0]
                else [(self.sets == CALIBRATION, self.sets == VALIDATION)]
            )
            pairs = [Pair.of(self.table[self.selected], self.y, *split) for split in splits]
            self._require_columns(*(pair.x for pair in pairs))
            self._tuned[key] = tune_svm(
                pairs,
                model,
                coarse=self.coarse,
                balanced=self.balanced,
                seed=self.seed,
                progress=progress,
            )
        return self._tuned[key]

    def folds(self, rows: Any) -> list[tuple[Any, Any]]:
        """Among these rows, each fold's rest and the fold itself, where both hold both classes."""
        dealt = np.full(len(rows), -1)
        firms = None if self.firms is None else self.firms[rows]
        dealt[rows] = stratified_folds(self.y[rows], FOLDS, self.seed, firms)
        splits = [(rows & (dealt != fold), dealt == fold) for fold in range(FOLDS)]
        if not (usable := [s for s in splits if all(len(set(self.y[own])) == 2 for own in s)]):
            raise InputError("Too few firms default to cross-validate. Use more firms.")
        return usable

    def train(
        self, rows: Any, model: str, parameters: tuple[float, ...]
    ) -> tuple[Scaler, Classifier]:
        """One model on these rows, with the selected variables."""
        own = self.table.loc[rows, self.selected]
        x = (scaler := Scaler.learn(own)).matrix(own)
        self._require_columns(x)
        if model == "logit":
            return scaler, fit_logit(x, self.y[rows])
        return scaler, SvmRows.draw(
            x, self.y[rows], MOST_TRAINING_ROWS, self.balanced, self.seed
        ).fit(*parameters)

    def fit(self, setup: str = "enlarged", progress: Progress = silent) -> "Rating":
        """Tune, train and test all three models.

        "cross-validated" tunes within the validation set and "out-of-time" against it; both then
        train on it. "enlarged" tunes as the latter, and trains on all accounts before the test.
        """
        check_choice("setup", setup, SETUPS)
        self.selection(portion(progress, 0, 0.15))
        tuned = {"linear": self.tuned(setup, "linear", portion(progress, 0.15, 0.3))}
        tuned["gaussian"] = self.tuned(setup, "gaussian", portion(progress, 0.3, 0.85))
        training = self.earlier if setup == "enlarged" else self.sets == VALIDATION
        trained = in_threads(
            lambda model: self.train(
                training, model, tuned[model].parameters if model in tuned else ()
            ),
            MODELS,
            portion(progress, 0.85, 1),
        )
        scaler, test = trained[0][0], self.table[self.sets == TEST]
        classifiers = {model: own for model, (_, own) in zip(MODELS, trained, strict=True)}
        scores = {model: own.score(scaler.matrix(test)) for model, own in classifiers.items()}
        separated = separation_notes(scaler.coding.names, classifiers["logit"].separated)
        notes = (*self.notes, *scaler.coding.notes, *separated, *scaler.coding.unseen(test))
        return Rating(
            self,
            setup,
            training,
            tuned,
            scaler,
            classifiers,
            pd.DataFrame(scores, test.index),
            notes,
        )

    def _require_columns(self, *matrices: Floats) -> None:
        if not all(matrix.shape[1] for matrix in matrices):
            raise InputError(
                f"{listing(self.selected)} hardly varies in some set. Choose other ratios."
            )


@dataclass(frozen=True, eq=False)
class Rating:
    """Three trained models. `scores` are theirs on the test set; higher is riskier."""

    problem: RatingProblem = field(repr=False)
    setup: str
    training: Any = field(repr=False)
    tuned: dict[str, Tuned] = field(repr=False)
    scaler: Scaler = field(repr=False)
    classifiers: dict[str, Classifier] = field(repr=False)
    scores: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...]
    _staircases: dict[tuple[str, bool], IsotonicCurve] = field(default_factory=dict, repr=False)

    @property
    def labels(self) -> Floats:
        """The test set's."""
        return self.problem.y[self.problem.sets == TEST]

    @property
    def _firms(self) -> Any:
        return None if self.problem.firms is None else self.problem.firms[self.problem.sets == TEST]

    @property
    def ratios(self) -> pd.DataFrame:
        """By model: the accuracy ratio in tuning, and on the test set with its standard error."""
        tuning = [
            self.problem.selection().iloc[len(self.problem.selected) - 1],
            *(own.ratios.max() for own in self.tuned.values()),
        ]
        test = [accuracy_ratio(self.labels, self.scores[model]) for model in MODELS]
        errors = [ratio_error(self.labels, self.scores[model], self._firms) for model in MODELS]
        return pd.DataFrame({"tuning": tuning, "test": test, "standard_error": errors}, MODELS)

    @property
    def preferred(self) -> str:
        """The best model in tuning. The test set has no say."""
        return str(self.ratios["tuning"].idxmax())

    def compare(self, first: str = "gaussian", second: str = "logit") -> RankingTest:
        return compare_rankings(self.labels, self.scores[first], self.scores[second], self._firms)

    def winner(
        self, first: str = "gaussian", second: str = "logit", level: float = 0.05
    ) -> str | None:
        """None unless the gap is significant, and the ROC curves are concave and do not cross."""
        test = self.compare(first, second)
        regular = all(is_concave(self.labels, self.scores[model]) for model in (first, second))
        if test.p_value >= level or test.crossing or not regular:
            return None
        return first if test.difference > 0 else second

    def score(self, x: Any, model: str) -> Floats:
        check_choice("model", model, MODELS)
        return self.classifiers[model].score(self.scaler.matrix(as_table(x)))

    def staircase(
        self, model: str, held_out: bool = True, progress: Progress = silent
    ) -> IsotonicCurve:
        """Default probability by score, from the training set at its own default rate.

        If `held_out`, each account is scored by a model that never saw its fold. Otherwise, as in
        the paper, by the model itself, which makes the probabilities too extreme.
        """
        check_choice("model", model, MODELS)
        if (model, held_out) not in self._staircases:
            own, scores = self.problem, np.full(len(self.training), np.nan)
            parameters = self.tuned[model].parameters if model in self.tuned else ()

            def score_fold(split: tuple[Any, Any]) -> None:
                scaler, classifier = own.train(split[0], model, parameters)
                scores[split[1]] = classifier.score(scaler.matrix(own.table[split[1]]))

            in_threads(score_fold, own.folds(self.training) if held_out else [], progress)
            if (left := self.training & np.isnan(scores)).any():
                scores[left] = self.score(own.table[left], model)
            steps = calibrate(scores[self.training], own.y[self.training])
            lifted = steps.probabilities.clip(LOWEST_PROBABILITY)
            self._staircases[model, held_out] = steps._replace(probabilities=lifted)
        return self._staircases[model, held_out]

    def predict(self, x: Any, model: str | None = None, held_out: bool = True) -> pd.Series:
        """Each row's default probability, by default the preferred model's; NaN if it has gaps."""
        model = model or self.preferred
        probabilities = self.staircase(model, held_out).at(self.score(x, model))
        return pd.Series(probabilities, pd.DataFrame(x).index, name="probability")


def rate_borrowers(
    x: Any, y: Any, *, setup: str = "enlarged", progress: Progress = silent, **options: Any
) -> Rating:
    """Select, tune, train and test in one call. `options` are `RatingProblem`'s."""
    return RatingProblem(x, y, **options).fit(setup, progress)
