"""Straight lines against curves, on rows that the fits did not see."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.core.inputs import check_count
from analytics.core.progress import Progress, silent
from analytics.core.results import Figures, Result, SummaryTables
from analytics.credit.additive import AdditiveFit, fit_terms
from analytics.evaluation.folds import stratified_folds
from analytics.evaluation.ranking import accuracy_ratio
from analytics.generalised.families import Outcome

MODELS = ("linear", "additive", "partially linear")


@dataclass(frozen=True, eq=False)
class ScoreComparison(Result):
    """The predictions of three models, on rows that they saw and on rows that they did not.

    The "linear" model has no curves, the "additive" one has all of the fit's, and the "partially
    linear" one has only those that clearly bend.

    Attributes
    ----------
    outcome : Outcome
        The response that was predicted.
    in_sample : DataFrame of shape (n_rows, 3)
        Each model's probability or mean when it is fitted to all the rows.
    held_out : list of DataFrame
        The same for each repeat of the cross-validation, from fits without the row's fold.
    """

    _title = "Straight lines against curves"

    outcome: Outcome
    in_sample: pd.DataFrame
    held_out: list[pd.DataFrame]

    @property
    def ratios(self) -> pd.DataFrame:
        """Each model's accuracy ratio, which is 1 for a perfect ranking and 0 for a random one.

        The columns are `in_sample`, the mean over the repeats `held_out`, and the `lowest` and
        `highest` of those repeats.
        """
        held = pd.DataFrame([self._ratios_of(frame) for frame in self.held_out])
        return pd.DataFrame(
            {
                "in_sample": self._ratios_of(self.in_sample),
                "held_out": held.mean(),
                "lowest": held.min(),
                "highest": held.max(),
            }
        )

    def _ratios_of(self, predictions: pd.DataFrame) -> pd.Series:
        return predictions.apply(lambda scores: accuracy_ratio(self.outcome.values, scores))

    def _figures(self) -> Figures:
        held_out = self.ratios["held_out"]
        return {
            "best": held_out.idxmax(),
            "held_out_ratio": held_out.max(),
            "rows": len(self.in_sample),
            "repeats": len(self.held_out),
        }

    def _tables(self) -> SummaryTables:
        return {"Accuracy ratios": self.ratios}


def compare_scores(
    fit: AdditiveFit,
    *,
    folds: int = 5,
    repeats: int = 2,
    confidence: float = 0.95,
    seed: int = 0,
    progress: Progress = silent,
) -> ScoreComparison:
    """Cross-validate an additive model with no curves, all its curves, and those that bend.

    Ranks, categories and the test of linearity are all learnt inside each training fold.

    Parameters
    ----------
    fit : AdditiveFit
        The model to judge, from `additive_score`.
    folds : int, default 5
        How many parts the rows are dealt into. Each is held out in turn.
    repeats : int, default 2
        How many times the rows are dealt afresh.
    confidence : float, default 0.95
        A curve bends if its simultaneous band at this level holds no straight line.
    seed : int, default 0
        Seeds the random draws, so that a run can be repeated.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.

    Returns
    -------
    ScoreComparison
        Each model's predictions and accuracy ratios.

    References
    ----------
    Liu, Härdle and Zhang (2017).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.uniform(-1, 1, (400, 2)), columns=["growth", "debt"])
    >>> y = 3 * x["growth"] ** 2 + 2 * x["debt"] + rng.normal(0, 0.3, 400)
    >>> fit = analytics.additive_score(x, y, curves=["growth"])
    >>> comparison = analytics.compare_scores(fit, folds=2, repeats=1)
    >>> held_out = comparison.ratios["held_out"]
    >>> print(held_out["additive"] > held_out["linear"])
    True
    """
    table, outcome, terms = fit.table, fit.outcome, fit.terms
    folds = check_count("folds", folds, 2, len(table))
    repeats = check_count("repeats", repeats, 1)

    def predictions(trained: AdditiveFit, rows: pd.DataFrame) -> np.ndarray:
        straight = trained.with_curves(())
        bends = any(curve.bends(confidence) for curve in trained.curves.values())
        models = straight, trained, trained.straightened(confidence) if bends else straight
        return np.column_stack([model.predict(rows) for model in models])

    held_out = []
    for repeat in range(repeats):
        dealt = stratified_folds(outcome.values, folds, check_count("seed", seed, 0) + repeat)
        pooled = np.empty((len(table), len(MODELS)))
        for fold in range(folds):
            progress((repeat * folds + fold) / (repeats * folds))
            seen = dealt != fold
            trained = fit_terms(
                table[seen], outcome.on(seen), terms.curves, terms.ranked, terms.knots, fit.width
            )
            pooled[~seen] = predictions(trained, table[~seen])
        held_out.append(pd.DataFrame(pooled, table.index, MODELS))
    return ScoreComparison(
        outcome, pd.DataFrame(predictions(fit, table), table.index, MODELS), held_out
    )
