"""Logit against support vector machines (SVM), tuned and tested on separate, later accounts.

Moro, Härdle and Schäfer (2017), Company Rating with Support Vector Machines, Statistics & Risk
Modeling 34.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics.core import plotting
from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import Floats, LabelsLike, TableLike, check_choice, check_count
from analytics.core.progress import Progress, portion, silent
from analytics.core.results import Figures, Result, SummaryTables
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
    roc_curve,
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
Cuts = tuple[pd.Timestamp | str | None, pd.Timestamp | str | None]
"""The last dates of the calibration and validation sets; None leaves one to be chosen."""
_WEAK = 0.15
"""An accuracy ratio below which a ratio hardly ranks at all."""


def _thin_set(sets: Any, y: Floats) -> str | None:
    """The first set with too few of either class."""
    for name in (CALIBRATION, VALIDATION, TEST):
        if min(y[sets == name].sum(), (1 - y[sets == name]).sum()) < FEWEST_OF_A_CLASS:
            return name
    return None


class RatingProblem:
    """The accounts of `rate_borrowers`, split into calibration, validation and test sets.

    Variables are selected and SVMs tuned on request, and only once, so several setups can share
    that work.

    Parameters
    ----------
    x : DataFrame of shape (n_accounts, n_ratios)
        Financial ratios, and any categories as text. Columns known for under 40% of the accounts
        before the test are left out, and then rows with gaps. At least 60 must remain.
    y : Series or array of shape (n_accounts,)
        Whether each account was followed by a default, as `label_defaults` gives it.
    event : object, optional
        The label that means default. Without it, this is the larger number, a word such as "bad" or
        "yes", or else the rarer word.
    dates : Series or array of shape (n_accounts,), optional
        Each account's date, by which the calibration, validation and test sets follow each other in
        time. Without dates, or if automatic cuts leave a set with too few of a class, the sets are
        drawn at random.
    firms : Series or array of shape (n_accounts,), optional
        Whose accounts they are. Folds, random sets and standard errors then keep firms whole.
    horizon : float, default 3.0
        The years that a label looks ahead. So much time is left out between one set and the next.
    cuts : pair of dates, optional
        The last dates of the calibration and validation sets. One that is None is placed to make
        the smallest set as large as possible.
    balanced : bool, default True
        Whether the SVMs weigh both classes equally. Without that, rare defaults are ignored.
    coarse : bool, default True
        Whether to try only every second one of the 12 values of each SVM parameter.
    select : bool, default True
        Whether to keep only the variables that help logit. One whose risk is U-shaped may not.
    seed : int, default 0
        Seeds the random draws, so that a run can be repeated.
    """

    def __init__(
        self,
        x: TableLike,
        y: LabelsLike,
        *,
        event: object = None,
        dates: LabelsLike | None = None,
        firms: LabelsLike | None = None,
        horizon: float = 3.0,
        cuts: Cuts = (None, None),
        balanced: bool = True,
        coarse: bool = True,
        select: bool = True,
        seed: int = 0,
    ) -> None:
        outcome = as_outcome(y, "binary", event)
        table = as_table(x, len(outcome.values))
        self.balanced = balanced
        self.coarse = coarse
        self.seed = check_count("seed", seed, 0)
        if any(given is not None and len(given) != len(table) for given in (dates, firms)):
            raise InputError("Give one date and one firm for each account.")
        known = ~np.isnan(outcome.values)
        days = None if dates is None else pd.DatetimeIndex(dates)
        notes = list[str]()
        split = None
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
        self.y = self.outcome.values
        self.sets = split.sets[kept]
        self.earlier = earlier[kept]
        self.cuts = split.cuts
        self.firms = None if firms is None else firms[kept]
        self.dates = None if days is None or split.cuts is None else days[rows][kept]
        self.notes = (*notes, *gaps)
        if name := _thin_set(self.sets, self.y):
            labels = self.y[self.sets == name]
            raise InputError(
                f"The {name} set has {labels.sum():.0f} defaults among "
                f"{counted(len(labels), 'account')}, "
                f"and each class needs {FEWEST_OF_A_CLASS}. Use more accounts"
                + (", a shorter horizon or other cuts." if self.cuts else ".")
            )
        self.select = select
        self._path: pd.Series | None = None
        self._tuned: dict[tuple[bool, str], Tuned] = {}

    def selection(self, progress: Progress = silent) -> pd.Series:
        """Return the variables in the order that forward selection adds them to logit.

        The series holds the accuracy ratio on the validation set once each variable is in.

        Parameters
        ----------
        progress : callable, optional
            Called with the share of the work that is done, from 0 to 1.
        """
        if self._path is None:
            pair = Pair.of(self.table, self.y, self.sets == CALIBRATION, self.sets == VALIDATION)
            if not pair.sources:
                raise InputError("No ratio varies in the calibration set. Choose other ratios.")
            self._path = forward_selection(pair, progress)
        return self._path

    @property
    def selected(self) -> list[str]:
        """The variables in use: those up to the best validation ratio, or all without `select`."""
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
        """Return an SVM's best `parameters`, with the accuracy `ratios` of all that were tried.

        Parameters
        ----------
        setup : {"cross-validated", "out-of-time", "enlarged"}
            Which rows to tune on, as in `fit`.
        model : {"linear", "gaussian"}
            The SVM's kernel.
        progress : callable, optional
            Called with the share of the work that is done, from 0 to 1.
        """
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

    def folds(self, rows: NDArray[np.bool_]) -> list[tuple[NDArray[np.bool_], NDArray[np.bool_]]]:
        """Return masks of the rows to train on and to hold out, one pair for each fold.

        A fold is left out unless both of its parts hold both classes.

        Parameters
        ----------
        rows : array of bool, of shape (n_complete_accounts,)
            The accounts to deal into folds.
        """
        dealt = np.full(len(rows), -1)
        firms = None if self.firms is None else self.firms[rows]
        dealt[rows] = stratified_folds(self.y[rows], FOLDS, self.seed, firms)
        splits = [(rows & (dealt != fold), dealt == fold) for fold in range(FOLDS)]
        usable = [split for split in splits if all(len(set(self.y[part])) == 2 for part in split)]
        if not usable:
            raise InputError("Too few firms default to cross-validate. Use more firms.")
        return usable

    def train(
        self, rows: NDArray[np.bool_], model: str, parameters: tuple[float, ...]
    ) -> tuple[Scaler, Classifier]:
        """Train one model on the selected variables, and return its scaler and classifier.

        Parameters
        ----------
        rows : array of bool, of shape (n_complete_accounts,)
            The accounts to train on.
        model : {"logit", "linear", "gaussian"}
            Logistic regression, or the SVM with that kernel.
        parameters : tuple of float
            An SVM's capacity and, for the Gaussian one, its radius. Logit takes none.
        """
        ratios = self.table.loc[rows, self.selected]
        x = (scaler := Scaler.learn(ratios)).matrix(ratios)
        self._require_columns(x)
        if model == "logit":
            return scaler, fit_logit(x, self.y[rows])
        return scaler, SvmRows.draw(
            x, self.y[rows], MOST_TRAINING_ROWS, self.balanced, self.seed
        ).fit(*parameters)

    def fit(self, setup: str = "enlarged", progress: Progress = silent) -> "Rating":
        """Tune, train and test all three models, and return the `Rating`.

        Parameters
        ----------
        setup : {"cross-validated", "out-of-time", "enlarged"}, default "enlarged"
            "cross-validated" tunes within the validation set and "out-of-time" against it, and both
            then train on it. "enlarged" tunes as the latter does, and trains on all accounts before
            the test.
        progress : callable, optional
            Called with the share of the work that is done, from 0 to 1.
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
        scaler = trained[0][0]
        test = self.table[self.sets == TEST]
        classifiers = {
            model: classifier for model, (_, classifier) in zip(MODELS, trained, strict=True)
        }
        scores = {
            model: classifier.score(scaler.matrix(test))
            for model, classifier in classifiers.items()
        }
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
class Rating(Result):
    """Three trained rating models: "logit", a "linear" SVM and a "gaussian" SVM.

    They are compared by accuracy ratio, which is 1 for a perfect ranking and 0 for a random one.

    Attributes
    ----------
    problem : RatingProblem
        The accounts and their sets.
    setup : str
        Which sets tuned and trained the models.
    training : array of bool
        Which of the problem's accounts the models were trained on.
    tuned : dict
        For each SVM, its chosen `parameters` and the accuracy `ratios` of all that were tried.
    scaler : Scaler
        How the ratios are capped and standardised before they are scored.
    classifiers : dict
        Each trained model, by name.
    scores : DataFrame of shape (n_test_accounts, 3)
        Each model's scores on the test set. Higher is riskier.
    notes : tuple of str
        Caveats, such as data that were left out.
    """

    _title = "Default rating: logit against SVMs"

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
        """The test set's outcomes, with 1 for a default."""
        return self.problem.y[self.problem.sets == TEST]

    @property
    def _firms(self) -> Any:
        return None if self.problem.firms is None else self.problem.firms[self.problem.sets == TEST]

    @property
    def ratios(self) -> pd.DataFrame:
        """By model: the accuracy ratio in `tuning`, and on the `test` set with its
        `standard_error`.
        """
        tuning = [
            self.problem.selection().iloc[len(self.problem.selected) - 1],
            *(search.ratios.max() for search in self.tuned.values()),
        ]
        test = [accuracy_ratio(self.labels, self.scores[model]) for model in MODELS]
        errors = [ratio_error(self.labels, self.scores[model], self._firms) for model in MODELS]
        return pd.DataFrame({"tuning": tuning, "test": test, "standard_error": errors}, MODELS)

    @property
    def preferred(self) -> str:
        """The best model in tuning. The test set has no say."""
        return str(self.ratios["tuning"].idxmax())

    def compare(self, first: str = "gaussian", second: str = "logit") -> RankingTest:
        """Test the gap between two models' accuracy ratios on the test set.

        Parameters
        ----------
        first, second : {"logit", "linear", "gaussian"}
            The two models; by default the Gaussian SVM and logit.

        Returns
        -------
        RankingTest
            The first one's ratio less the second's, with its p-value.
        """
        return compare_rankings(self.labels, self.scores[first], self.scores[second], self._firms)

    def winner(
        self, first: str = "gaussian", second: str = "logit", level: float = 0.05
    ) -> str | None:
        """Return the name of the model that clearly ranks the test set better, or None.

        The gap must be significant, and the two ROC curves must be concave and not cross.

        Parameters
        ----------
        first, second : {"logit", "linear", "gaussian"}
            The two models; by default the Gaussian SVM and logit.
        level : float, default 0.05
            The p-value below which the gap is significant.
        """
        test = self.compare(first, second)
        regular = all(is_concave(self.labels, self.scores[model]) for model in (first, second))
        if test.p_value >= level or test.crossing or not regular:
            return None
        return first if test.difference > 0 else second

    def score(self, x: TableLike, model: str) -> Floats:
        """Return one model's score for each row. Higher is riskier, and gaps give NaN.

        Parameters
        ----------
        x : DataFrame of shape (n_rows, n_ratios)
            The ratios, named as in the fit.
        model : {"logit", "linear", "gaussian"}
            Logistic regression, or the SVM with that kernel.
        """
        check_choice("model", model, MODELS)
        return self.classifiers[model].score(self.scaler.matrix(as_table(x)))

    def staircase(
        self, model: str, held_out: bool = True, progress: Progress = silent
    ) -> IsotonicCurve:
        """Return the isotonic curve that turns a model's scores into default probabilities.

        It is fitted on the training set, at that set's default rate, and never falls below 0.03%.

        Parameters
        ----------
        model : {"logit", "linear", "gaussian"}
            Logistic regression, or the SVM with that kernel.
        held_out : bool, default True
            Whether each account is scored by a model that never saw its fold. Otherwise the model
            scores its training rows, as in the paper, which makes the probabilities too extreme.
        progress : callable, optional
            Called with the share of the work that is done, from 0 to 1.
        """
        check_choice("model", model, MODELS)
        if (model, held_out) not in self._staircases:
            problem = self.problem
            scores = np.full(len(self.training), np.nan)
            parameters = self.tuned[model].parameters if model in self.tuned else ()

            def score_fold(split: tuple[Any, Any]) -> None:
                scaler, classifier = problem.train(split[0], model, parameters)
                scores[split[1]] = classifier.score(scaler.matrix(problem.table[split[1]]))

            in_threads(score_fold, problem.folds(self.training) if held_out else [], progress)
            if (left := self.training & np.isnan(scores)).any():
                scores[left] = self.score(problem.table[left], model)
            steps = calibrate(scores[self.training], problem.y[self.training])
            lifted = steps.probabilities.clip(LOWEST_PROBABILITY)
            self._staircases[model, held_out] = steps._replace(probabilities=lifted)
        return self._staircases[model, held_out]

    def predict(self, x: TableLike, model: str | None = None, held_out: bool = True) -> pd.Series:
        """Return each row's default probability, or NaN for a row with gaps.

        Parameters
        ----------
        x : DataFrame of shape (n_rows, n_ratios)
            The ratios, named as in the fit.
        model : {"logit", "linear", "gaussian"}, optional
            The model to use; by default the `preferred` one.
        held_out : bool, default True
            Whether the probabilities are calibrated on held-out scores, as in `staircase`.
        """
        model = model or self.preferred
        probabilities = self.staircase(model, held_out).at(self.score(x, model))
        return pd.Series(probabilities, pd.DataFrame(x).index, name="probability")

    def plot(self) -> "plotting.Figure":
        """Draw each model's ROC curve on the test set, and return the Plotly figure."""
        curves = pd.DataFrame(
            {model: roc_curve(self.labels, self.scores[model]) for model in MODELS}
        )
        return plotting.line_plot(
            curves.assign(chance=curves.index),
            title="ROC curves on the test set",
            x_title="Share of sound accounts flagged",
            y_title="Share of defaults caught",
        )

    def _figures(self) -> Figures:
        preferred = self.preferred
        return {
            "preferred": preferred,
            "test_ratio": accuracy_ratio(self.labels, self.scores[preferred]),
            "test_rows": len(self.labels),
            "test_defaults": int(self.labels.sum()),
            "setup": self.setup,
            "variables": listing(self.problem.selected),
        }

    def _tables(self) -> SummaryTables:
        return {"Accuracy ratios": self.ratios}


def rate_borrowers(
    x: TableLike,
    y: LabelsLike,
    *,
    setup: str = "enlarged",
    progress: Progress = silent,
    event: object = None,
    dates: LabelsLike | None = None,
    firms: LabelsLike | None = None,
    horizon: float = 3.0,
    cuts: Cuts = (None, None),
    balanced: bool = True,
    coarse: bool = True,
    select: bool = True,
    seed: int = 0,
) -> Rating:
    """Rate borrowers by logit and by support vector machines (SVM), and test which ranks best.

    Variables are selected, and the models tuned and trained, without sight of the test set.

    Parameters
    ----------
    x : DataFrame of shape (n_accounts, n_ratios)
        Financial ratios, and any categories as text. Columns known for under 40% of the accounts
        before the test are left out, and then rows with gaps. At least 60 must remain.
    y : Series or array of shape (n_accounts,)
        Whether each account was followed by a default, as `label_defaults` gives it.
    setup : {"cross-validated", "out-of-time", "enlarged"}, default "enlarged"
        "cross-validated" tunes within the validation set and "out-of-time" against it, and both
        then train on it. "enlarged" tunes as the latter does, and trains on all accounts before the
        test.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.
    event : object, optional
        The label that means default. Without it, this is the larger number, a word such as "bad" or
        "yes", or else the rarer word.
    dates : Series or array of shape (n_accounts,), optional
        Each account's date, by which the calibration, validation and test sets follow each other in
        time. Without dates, or if automatic cuts leave a set with too few of a class, the sets are
        drawn at random.
    firms : Series or array of shape (n_accounts,), optional
        Whose accounts they are. Folds, random sets and standard errors then keep firms whole.
    horizon : float, default 3.0
        The years that a label looks ahead. So much time is left out between one set and the next.
    cuts : pair of dates, optional
        The last dates of the calibration and validation sets. One that is None is placed to make
        the smallest set as large as possible.
    balanced : bool, default True
        Whether the SVMs weigh both classes equally. Without that, rare defaults are ignored.
    coarse : bool, default True
        Whether to try only every second one of the 12 values of each SVM parameter.
    select : bool, default True
        Whether to keep only the variables that help logit. One whose risk is U-shaped may not.
    seed : int, default 0
        Seeds the random draws, so that a run can be repeated.

    Returns
    -------
    Rating
        The three models, their accuracy ratios, and default probabilities for new accounts.

    References
    ----------
    Moro, Härdle and Schäfer (2017).

    Examples
    --------
    Here both very high and very low growth lead to default, which no linear score can rank.

    >>> x = pd.DataFrame({"growth": np.random.default_rng(0).normal(size=200)})
    >>> rating = analytics.rate_borrowers(x, x["growth"].abs() > 1)
    >>> rating.preferred
    'gaussian'
    """
    problem = RatingProblem(
        x,
        y,
        event=event,
        dates=dates,
        firms=firms,
        horizon=horizon,
        cuts=cuts,
        balanced=balanced,
        coarse=coarse,
        select=select,
        seed=seed,
    )
    return problem.fit(setup, progress)
