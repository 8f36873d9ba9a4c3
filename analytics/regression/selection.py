"""Fits along a range of penalties, and the choice among them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted
from analytics.core.inputs import Floats, as_vector, check_choice, check_count, check_level
from analytics.core.progress import Progress, portion, silent, step
from analytics.regression.fits import RegressionFit
from analytics.regression.paths import lasso_path_of, work
from analytics.regression.problem import RegressionProblem
from analytics.risk.losses import asymmetric_loss

CRITERIA = ("bic", "gacv", "cv")
QUICK_WORK = 2e9
"""Up to this `work`, about a second's, every knot is found rather than a grid."""
_GRID = np.geomspace(1, 1e-3, 37)
_FEWEST_PER_FOLD = 4


@dataclass(frozen=True, eq=False)
class PenaltyPath:
    """Fits at descending penalties: `intercepts`, `coefficients` and `mean_losses`, by penalty.

    If `exact`, these are all the knots, and each fit holds up to the penalty before its own.
    """

    intercepts: pd.Series
    coefficients: pd.DataFrame
    mean_losses: Floats
    degrees_of_freedom: Any
    exact: bool

    @property
    def penalties(self) -> Floats:
        return self.intercepts.index.to_numpy()


@dataclass(frozen=True, eq=False)
class PenaltyChoice:
    """The `penalty` with the lowest of the `scores`, and the `fit` to all rows with it."""

    penalty: float
    criterion: str
    scores: pd.Series
    fit: RegressionFit


def penalty_path(
    x: Any,
    y: Any,
    *,
    level: float,
    penalties: Any = None,
    progress: Progress = silent,
    **options: Any,
) -> PenaltyPath:
    """Fit along a range of penalties, under any loss and shape.

    Without `penalties`, these are the exact knots where that is possible and quick. Otherwise
    they fall from the one that removes every driver to a thousandth of it, and then to 0 if the
    data allow. The `options` are those of `RegressionProblem`.
    """
    if penalties is not None:
        penalties = np.unique(as_vector(penalties, "the penalties"))[::-1]
        if not (penalties.size and (penalties >= 0).all()):
            raise InputError("Give one or more penalties, each at least 0.")
    return path_of(RegressionProblem(x, y, **options), check_level(level), penalties, progress)


def path_of(
    problem: RegressionProblem, level: float, penalties: Floats | None, progress: Progress
) -> PenaltyPath:
    piecewise = problem.loss == "quantile" and problem.shape != "scad"
    if penalties is None and piecewise and work(problem.design) <= QUICK_WORK:
        path = lasso_path_of(problem, level, progress)
        return PenaltyPath(
            path.intercepts, path.coefficients, path.mean_losses, path.degrees_of_freedom, True
        )
    penalties = _grid(problem, level) if penalties is None else penalties
    scaled, losses = [], []
    for solved in problem.solve_penalties(level, penalties):
        scaled.append(solved.scaled)
        losses.append(problem.mean_loss(solved, level))
        progress(len(losses) / len(penalties))
    values, index = problem.design.to_units(np.array(scaled)), pd.Index(penalties, name="penalty")
    return PenaltyPath(
        intercepts=pd.Series(values[:, 0], index=index, name="intercept"),
        coefficients=pd.DataFrame(values[:, 1:], index=index, columns=problem.design.names),
        mean_losses=np.array(losses),
        degrees_of_freedom=1 + np.count_nonzero(values[:, 1:], axis=1),
        exact=False,
    )


def choose_penalty(
    x: Any,
    y: Any,
    *,
    level: float,
    criterion: str = "bic",
    folds: int = 5,
    progress: Progress = silent,
    **options: Any,
) -> PenaltyChoice:
    """Pick the penalty that a criterion scores best; of equal ones, the largest.

    With L the mean loss on n rows and k the degrees of freedom:

    - "bic" is ``log(L) + k log(n) / 2n``, and ``log(L) + k log(n) / n`` for an expectile;
    - "gacv" is ``L / (1 - k / n)``, with the divisor squared for an expectile;
    - "cv" cuts the rows, in their order, into ``folds + 1`` stretches, and scores each but the
      first by the loss of a fit to the rows before it.

    The first two fall without limit as a fit nears every row, so they skip fits with k above
    n / 2. The `options` are those of `RegressionProblem`.
    """
    problem = RegressionProblem(x, y, **options)
    return choice_of(problem, check_level(level), criterion, folds, progress)


def choice_of(
    problem: RegressionProblem, level: float, criterion: str, folds: int, progress: Progress
) -> PenaltyChoice:
    check_choice("criterion", criterion, CRITERIA)
    if criterion == "cv":
        scores = _cross_validated(problem, level, check_count("folds", folds, 1), progress)
    else:
        scores = _penalised_losses(problem, level, criterion, portion(progress, 0, 0.95))
    penalty = float(scores.idxmin())
    return PenaltyChoice(penalty, criterion, scores.rename(criterion), problem.fit(level, penalty))


def _grid(problem: RegressionProblem, level: float) -> Floats:
    # If nothing is ever selected, any penalty will do.
    penalties = (problem.largest_penalty(level) or 1.0) * _GRID
    return np.append(penalties, 0.0) if problem.identified else penalties


def _penalised_losses(
    problem: RegressionProblem, level: float, criterion: str, progress: Progress
) -> pd.Series:
    path, n = path_of(problem, level, None, progress), problem.design.n
    penalties, power = path.penalties, 1 if problem.loss == "quantile" else 2
    if path.exact:  # At a knot two fits tie, so stand between knots.
        penalties = (penalties + np.append(1.02 * penalties[0] or 1.0, penalties[:-1])) / 2
    allowed = path.degrees_of_freedom <= max(n / 2, path.degrees_of_freedom.min())
    share = path.degrees_of_freedom[allowed] / n
    # Losses that differ by rounding alone must tie, or an exact fit would take every driver.
    losses = np.maximum(path.mean_losses[allowed], max(1e-12**power * path.mean_losses[0], 1e-300))
    if criterion == "bic":
        scores = np.log(losses) + power * share * np.log(n) / 2
    else:
        scores = losses / np.maximum(1 - share, 1 / n) ** power
    return pd.Series(scores, index=pd.Index(penalties[allowed], name="penalty"))


def _cross_validated(
    problem: RegressionProblem, level: float, folds: int, progress: Progress
) -> pd.Series:
    design, penalties = problem.design, _grid(problem, level)
    if design.n < _FEWEST_PER_FOLD * (folds + 1):
        raise InputError(
            f"Too few rows: {counted(folds, 'fold')} of cross-validation need "
            f"{_FEWEST_PER_FOLD * (folds + 1)}, and there are {design.n}. Choose the penalty "
            "another way."
        )
    edges = np.arange(1, folds + 2) * design.n // (folds + 1)
    totals, weights = np.zeros(len(penalties)), design.rows.weights
    for fold in range(folds):
        earlier, later = problem.first_rows(edges[fold]), slice(edges[fold], edges[fold + 1])
        path = path_of(earlier, level, penalties, step(progress, fold, folds))
        x, y = design.in_units(later)
        residuals = y - path.intercepts.to_numpy()[:, None] - path.coefficients.to_numpy() @ x.T
        totals += asymmetric_loss(residuals, level, problem.loss) @ weights[later]
    return pd.Series(totals / weights[edges[0] :].sum(), index=pd.Index(penalties, name="penalty"))
