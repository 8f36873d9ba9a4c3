"""Straight lines against curves, on rows that the fits did not see."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.core.inputs import check_count
from analytics.core.progress import Progress, silent
from analytics.credit.additive import AdditiveFit, fit_terms
from analytics.evaluation.folds import stratified_folds
from analytics.evaluation.ranking import accuracy_ratio
from analytics.generalised.families import Outcome

MODELS = ("linear", "additive", "partially linear")


@dataclass(frozen=True, eq=False)
class ScoreComparison:
    """Predictions with a column for each of `MODELS`. `held_out` has a frame for each repeat."""

    outcome: Outcome
    in_sample: pd.DataFrame
    held_out: list[pd.DataFrame]

    @property
    def ratios(self) -> pd.DataFrame:
        """Accuracy ratios: in sample, and the mean, lowest and highest of the repeats."""
        own, *repeats = (
            frame.apply(lambda scores: accuracy_ratio(self.outcome.values, scores))
            for frame in (self.in_sample, *self.held_out)
        )
        held = pd.DataFrame(repeats)
        return pd.DataFrame(
            {"in_sample": own, "held_out": held.mean(), "lowest": held.min(), "highest": held.max()}
        )


def compare_scores(
    fit: AdditiveFit,
    *,
    folds: int = 5,
    repeats: int = 2,
    confidence: float = 0.95,
    seed: int = 0,
    progress: Progress = silent,
) -> ScoreComparison:
    """Cross-validate no curves, all of the fit's curves, and those that bend.

    Ranks, categories and the test of linearity are all learnt inside each training fold.
    """
    table, outcome, terms = fit.table, fit.outcome, fit.terms
    folds, repeats = check_count("folds", folds, 2, len(table)), check_count("repeats", repeats, 1)

    def predictions(own: AdditiveFit, rows: pd.DataFrame) -> np.ndarray:
        straight = own.with_curves(())
        bends = any(curve.bends(confidence) for curve in own.curves.values())
        models = straight, own, own.straightened(confidence) if bends else straight
        return np.column_stack([model.predict(rows) for model in models])

    held_out = []
    for repeat in range(repeats):
        dealt = stratified_folds(outcome.values, folds, check_count("seed", seed, 0) + repeat)
        pooled = np.empty((len(table), len(MODELS)))
        for fold in range(folds):
            progress((repeat * folds + fold) / (repeats * folds))
            seen = dealt != fold
            own = fit_terms(
                table[seen], outcome.on(seen), terms.curves, terms.ranked, terms.knots, fit.width
            )
            pooled[~seen] = predictions(own, table[~seen])
        held_out.append(pd.DataFrame(pooled, table.index, MODELS))
    return ScoreComparison(
        outcome, pd.DataFrame(predictions(fit, table), table.index, MODELS), held_out
    )
