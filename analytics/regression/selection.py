"""Fits along a range of penalties, and the choice among them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.core import plotting
from analytics.core.errors import InputError, counted
from analytics.core.inputs import (
    Floats,
    SeriesLike,
    TableLike,
    as_vector,
    check_choice,
    check_count,
    check_level,
)
from analytics.core.ordering import time_order
from analytics.core.progress import Progress, portion, silent, step
from analytics.core.results import Figures, Result, SummaryTables
from analytics.regression.fits import RegressionFit
from analytics.regression.paths import lasso_path_of, work
from analytics.regression.problem import PenaltyFactors, RegressionProblem
from analytics.risk.losses import asymmetric_loss
from analytics.solvers.programme import Ints

CRITERIA = ("bic", "gacv", "cv")
QUICK_WORK = 2e9
"""Up to this `work`, about a second's, every knot is found rather than a grid."""
_GRID = np.geomspace(1, 1e-3, 37)
_FEWEST_PER_FOLD = 4


@dataclass(frozen=True, eq=False)
class PenaltyPath(Result):
    """Linear fits at descending penalties.

    Attributes
    ----------
    intercepts : Series
        By penalty, in the response's unit.
    coefficients : DataFrame of shape (n_penalties, n_drivers)
        Each fit's coefficients, in the data's units.
    mean_losses : array of shape (n_penalties,)
        Each fit's weighted mean loss, without the penalty term.
    degrees_of_freedom : array of shape (n_penalties,)
        On an exact path, the rows that each fit passes through. On a grid, its coefficients other
        than zero, counting the intercept.
    exact : bool
        If true, these are all the penalties at which the fit changes, and each fit holds up to the
        penalty before its own.
    """

    _title = "Penalty path"

    intercepts: pd.Series
    coefficients: pd.DataFrame
    mean_losses: Floats
    degrees_of_freedom: Ints
    exact: bool

    @property
    def penalties(self) -> Floats:
        """The penalties, descending."""
        return self.intercepts.index.to_numpy()

    def plot(self) -> "plotting.Figure":
        """Draw each driver's coefficient against the penalty, and return the Plotly figure."""
        return plotting.line_plot(
            self.coefficients.iloc[::-1],
            title="Coefficients by penalty",
            x_title="Penalty",
            y_title="Coefficient",
            steps=self.exact,
        )

    def _figures(self) -> Figures:
        return {
            "penalties": len(self.penalties),
            "largest_penalty": self.penalties[0],
            "drivers": self.coefficients.shape[1],
            "exact": self.exact,
        }

    def _tables(self) -> SummaryTables:
        return {"Coefficients": pd.concat([self.intercepts, self.coefficients], axis=1)}


@dataclass(frozen=True, eq=False)
class PenaltyChoice(Result):
    """The penalty that a criterion scores best, and the fit with it.

    Attributes
    ----------
    penalty : float
        The penalty with the lowest score.
    criterion : {"bic", "gacv", "cv"}
        How the penalties were scored.
    scores : Series
        The criterion by penalty, in descending order of penalty. Lower is better.
    fit : RegressionFit
        The fit to all rows with that penalty.
    """

    _title = "Choice of penalty"

    penalty: float
    criterion: str
    scores: pd.Series
    fit: RegressionFit

    def plot(self) -> "plotting.Figure":
        """Draw the criterion against the penalty, and return the Plotly figure."""
        return plotting.line_plot(
            self.scores.to_frame(self.criterion.upper()),
            title=f"The penalty chosen is {self.penalty:.3g}",
            x_title="Penalty",
            y_title=f"{self.criterion.upper()} (lower is better)",
            points={"Chosen": self.scores.nsmallest(1)},
        )

    def _figures(self) -> Figures:
        return {
            "penalty": self.penalty,
            "criterion": self.criterion,
            "drivers_selected": len(self.fit.selected),
            **self.fit._figures(),
        }

    def _tables(self) -> SummaryTables:
        return self.fit._tables()

    def _notes(self) -> tuple[str, ...]:
        return self.fit.notes


def penalty_path(
    x: TableLike | str,
    y: SeriesLike | pd.DataFrame,
    *,
    level: float,
    penalties: SeriesLike | None = None,
    progress: Progress = silent,
    loss: str = "quantile",
    weights: SeriesLike | None = None,
    shape: str = "lasso",
    standardize: bool = False,
    penalty_factors: PenaltyFactors | None = None,
    drop_collinear: bool = False,
) -> PenaltyPath:
    """Fit along a range of penalties (a regularisation path), under any loss and shape.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_drivers), or str
        The drivers, without a constant column. Rows with gaps are left out and counted.
        Or a formula, such as ``"y ~ x + C(group)"``.
    y : Series or array of shape (n_rows,), or DataFrame
        The response, in any unit. A series is lined up with a frame `x` by its row labels.
        After a formula, the frame that holds its columns.
    level : float
        A probability; 0.05 is the lower tail.
    penalties : sequence of float, optional
        By default these are the exact knots, where finding them is possible and quick. Otherwise
        they fall from the one that removes every driver to a thousandth of it, and then to 0 if the
        data allow.
    progress : callable, optional
        Called with the share of the work done, from 0 to 1. It may raise to stop the work.
    loss : {"quantile", "expectile"}, default "quantile"
        Whether to fit quantiles, by the check loss, or expectiles, by asymmetric least squares.
    weights : Series or array of shape (n_rows,), optional
        The mean loss becomes a weighted mean, so a weight of 2 is a repeated row.
    shape : {"lasso", "adaptive", "scad"}, default "lasso"
        The kind of penalty. The adaptive LASSO divides each coefficient by its size in a first fit.
        SCAD stops charging for large coefficients, and finds a local optimum.
    standardize : bool, default False
        Charge for each coefficient times its column's standard deviation.
    penalty_factors : array of shape (n_drivers,) or dict by name, optional
        Multiplies each column's penalty: 0 leaves it free, and infinity keeps it out.
    drop_collinear : bool, default False
        Without a penalty, constant and collinear columns raise an error that names them. This gives
        them a coefficient of 0 and a note instead.

    Returns
    -------
    PenaltyPath
        The fits, in descending order of penalty.

    References
    ----------
    Li and Zhu (2008) for the exact path.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.normal(size=(500, 2)), columns=["market", "noise"])
    >>> y = 2 * x["market"] + 0.2 * rng.normal(size=500)
    >>> path = analytics.penalty_path(x, y, level=0.1, penalties=[1.0, 0.001])
    >>> path.coefficients["market"].round(1).to_dict()
    {1.0: 0.0, 0.001: 2.0}
    """
    descending = None
    if penalties is not None:
        descending = np.unique(as_vector(penalties, "the penalties"))[::-1]
        if not (descending.size and (descending >= 0).all()):
            raise InputError("Give one or more penalties, each at least 0.")
    problem = RegressionProblem(
        x,
        y,
        loss=loss,
        weights=weights,
        shape=shape,
        standardize=standardize,
        penalty_factors=penalty_factors,
        drop_collinear=drop_collinear,
    )
    return path_of(problem, check_level(level), descending, progress)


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
    values = problem.design.to_units(np.array(scaled))
    index = pd.Index(penalties, name="penalty")
    return PenaltyPath(
        intercepts=pd.Series(values[:, 0], index=index, name="intercept"),
        coefficients=pd.DataFrame(values[:, 1:], index=index, columns=problem.design.names),
        mean_losses=np.array(losses),
        degrees_of_freedom=1 + np.count_nonzero(values[:, 1:], axis=1),
        exact=False,
    )


def choose_penalty(
    x: TableLike | str,
    y: SeriesLike | pd.DataFrame,
    *,
    level: float,
    criterion: str = "bic",
    folds: int = 5,
    progress: Progress = silent,
    loss: str = "quantile",
    weights: SeriesLike | None = None,
    shape: str = "lasso",
    standardize: bool = False,
    penalty_factors: PenaltyFactors | None = None,
    drop_collinear: bool = False,
) -> PenaltyChoice:
    """Pick the penalty that a criterion scores best; of equal ones, the largest.

    With L the mean loss on n rows and k the degrees of freedom:

    - "bic" is ``log(L) + k log(n) / 2n``, and ``log(L) + k log(n) / n`` for an expectile;
    - "gacv" is ``L / (1 - k / n)``, with the divisor squared for an expectile;
    - "cv" cuts the rows, in their order, into ``folds + 1`` stretches, and scores each but the
      first by the loss of a fit to the rows before it.

    The first two fall without limit as a fit nears every row, so they skip fits with k above n / 2.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_drivers), or str
        The drivers, without a constant column. Rows with gaps are left out and counted.
        Or a formula, such as ``"y ~ x + C(group)"``.
    y : Series or array of shape (n_rows,), or DataFrame
        The response, in any unit. A series is lined up with a frame `x` by its row labels.
        After a formula, the frame that holds its columns.
    level : float
        A probability; 0.05 is the lower tail.
    criterion : {"bic", "gacv", "cv"}, default "bic"
        The Bayesian information criterion, generalised approximate cross-validation, or
        cross-validation forward in time.
    folds : int, default 5
        The number of stretches that "cv" scores.
    progress : callable, optional
        Called with the share of the work done, from 0 to 1. It may raise to stop the work.
    loss : {"quantile", "expectile"}, default "quantile"
        Whether to fit quantiles, by the check loss, or expectiles, by asymmetric least squares.
    weights : Series or array of shape (n_rows,), optional
        The mean loss becomes a weighted mean, so a weight of 2 is a repeated row.
    shape : {"lasso", "adaptive", "scad"}, default "lasso"
        The kind of penalty. The adaptive LASSO divides each coefficient by its size in a first fit.
        SCAD stops charging for large coefficients, and finds a local optimum.
    standardize : bool, default False
        Charge for each coefficient times its column's standard deviation.
    penalty_factors : array of shape (n_drivers,) or dict by name, optional
        Multiplies each column's penalty: 0 leaves it free, and infinity keeps it out.
    drop_collinear : bool, default False
        Without a penalty, constant and collinear columns raise an error that names them. This gives
        them a coefficient of 0 and a note instead.

    Returns
    -------
    PenaltyChoice
        The penalty, every penalty's score, and the fit to all rows.

    References
    ----------
    Li and Zhu (2008).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.normal(size=(500, 2)), columns=["market", "noise"])
    >>> y = 2 * x["market"] + 0.2 * rng.normal(size=500)
    >>> choice = analytics.choose_penalty(x, y, level=0.1)
    >>> list(choice.fit.selected)
    ['market']
    """
    problem = RegressionProblem(
        x,
        y,
        loss=loss,
        weights=weights,
        shape=shape,
        standardize=standardize,
        penalty_factors=penalty_factors,
        drop_collinear=drop_collinear,
    )
    return choice_of(problem, check_level(level), criterion, folds, progress)


def choice_of(
    problem: RegressionProblem, level: float, criterion: str, folds: int, progress: Progress
) -> PenaltyChoice:
    check_choice("criterion", criterion, CRITERIA)
    if criterion == "cv":
        if time_order(problem.design.index) is not None:
            raise InputError(
                "Cross-validation fits the first rows and tests on the next, but these dates are "
                "out of order. Sort the rows, oldest first."
            )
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
    path = path_of(problem, level, None, progress)
    n = problem.design.n
    penalties = path.penalties
    power = 1 if problem.loss == "quantile" else 2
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
    design = problem.design
    penalties = _grid(problem, level)
    if design.n < _FEWEST_PER_FOLD * (folds + 1):
        raise InputError(
            f"Too few rows: {counted(folds, 'fold')} of cross-validation need "
            f"{_FEWEST_PER_FOLD * (folds + 1)}, and there are {design.n}. Choose the penalty "
            "another way."
        )
    edges = np.arange(1, folds + 2) * design.n // (folds + 1)
    totals = np.zeros(len(penalties))
    weights = design.rows.weights
    for fold in range(folds):
        earlier = problem.first_rows(edges[fold])
        later = slice(edges[fold], edges[fold + 1])
        path = path_of(earlier, level, penalties, step(progress, fold, folds))
        x, y = design.in_units(later)
        residuals = y - path.intercepts.to_numpy()[:, None] - path.coefficients.to_numpy() @ x.T
        totals += asymmetric_loss(residuals, level, problem.loss) @ weights[later]
    return pd.Series(totals / weights[edges[0] :].sum(), index=pd.Index(penalties, name="penalty"))
