"""Multivariate expectile regression with few factors (Chao, Härdle and Huang, 2018).

It is a reduced-rank regression: a penalty on the nuclear norm keeps the number of factors low.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analytics.core import plotting
from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import (
    Floats,
    TableLike,
    as_matrix,
    check_choice,
    check_level,
    check_number,
)
from analytics.core.progress import Progress, portion, silent
from analytics.core.results import Figures, Result, SummaryTables
from analytics.factors import tuning
from analytics.factors.fista import MOST_ITERATIONS, Solution
from analytics.factors.problem import FactorData
from analytics.risk.losses import thin_tail_notes
from analytics.smoothing.components import leading_signs

RULES = ("cv", "theory")
_NO_FACTOR = 1e-10
_NEARLY_EQUAL = 0.05


@dataclass(frozen=True, eq=False)
class FactorFit(Result):
    """The few factors that move the expectiles of many series.

    The expectiles are `intercepts` plus ``x @ coefficients``, which is ``factors @ loadings.T``.

    Attributes
    ----------
    level : float
        The level that was fitted; 0.05 is the lower tail.
    penalty : float
        The penalty that was used.
    intercepts : Series
        By series, in the data's unit.
    coefficients : DataFrame of shape (n_covariates, n_series)
        The slope of each series' expectile on each covariate.
    singular_values : Series
        Those of the coefficients, without the intercept's row. There is one for each factor.
    factors : DataFrame of shape (n_rows, n_factors)
        Each factor's value in each row, in the data's unit.
    loadings : DataFrame of shape (n_series, n_factors)
        Each column has unit length, and its largest entry in size is positive.
    trace : array
        The objective after each iteration.
    converged : bool
        False if the iteration ran out of steps.
    validation : Series or None
        If the penalty was cross-validated, the held-out loss by penalty, as a share of that with no
        factors.
    notes : tuple of str
        Caveats about the data or the result, as sentences.
    """

    _title = "Expectile factor model"

    level: float
    penalty: float
    intercepts: pd.Series
    coefficients: pd.DataFrame
    singular_values: pd.Series
    factors: pd.DataFrame
    loadings: pd.DataFrame
    trace: Floats
    converged: bool
    validation: pd.Series | None
    notes: tuple[str, ...]
    _data: FactorData

    @property
    def rank(self) -> int:
        """The number of factors."""
        return len(self.singular_values)

    @property
    def objective(self) -> float:
        """The mean loss plus the penalty term, at the last iteration."""
        return float(self.trace[-1])

    @cached_property
    def fitted(self) -> pd.DataFrame:
        """The fitted expectiles, by row of the data and by series."""
        return self.factors @ self.loadings.T + self.intercepts

    @cached_property
    def shares(self) -> pd.Series:
        """Each factor's share of the variation in the fitted expectiles."""
        variances = (self.factors / self._data.y_unit).var()
        return (variances / variances.sum()).rename("share")

    def predict(self, x: TableLike) -> pd.DataFrame:
        """Give each series' expectile at new covariates.

        To forecast, fit and predict on lagged covariates. A fit without `x` cannot predict.

        Parameters
        ----------
        x : DataFrame or array of shape (n_rows, n_covariates)
            A frame's columns are found by name, and an array's by position.
        """
        if self._data.splines:
            raise InputError("Curves in time have no covariates to predict from. Read `fitted`.")
        names = self.coefficients.index
        if isinstance(x, pd.DataFrame) and len(absent := names.difference(x.columns)):
            raise InputError(
                f"The table lacks {listing(absent)}. Pass the columns used in the fit."
            )
        values = as_matrix(x[names] if isinstance(x, pd.DataFrame) else x)[0]
        if values.shape[1] != len(names):
            raise InputError(f"Pass {len(names)} columns, as in the fit.")
        frame = pd.DataFrame(values, x.index if isinstance(x, pd.DataFrame) else None, names)
        return frame @ self.coefficients + self.intercepts

    def iteration_bounds(self, accuracy: float = 1e-6) -> tuple[float, float]:
        """Give the paper's two bounds on the iterations needed from a zero start.

        They take this fit as the optimum. The first is for the objective (2.13), and the second for
        the coefficients' squared error (2.16), which is infinite if the covariates are collinear.
        Both are for the paper's smaller step, and far exceed what this solver takes.

        Parameters
        ----------
        accuracy : float, default 1e-6
            How close to the optimum each must come.
        """
        check_number("accuracy", accuracy, 1e-300)
        data = self._data
        heavier = max(self.level, 1 - self.level)
        n, m = data.y.shape
        gram = data.x.T @ data.x * data.x_unit**2
        gram = gram.toarray() if data.splines else gram
        reach = math.sqrt(heavier * np.trace(gram)) * np.linalg.norm(self.singular_values)
        values = np.linalg.eigvalsh(gram)
        smallest = (1 - heavier) * values[0] if values[0] > 1e-12 * values[-1] else 0
        return (
            float(2 * reach / math.sqrt(m * n * accuracy) - 1),
            float(6 * reach / math.sqrt(smallest * accuracy) - 1) if smallest else math.inf,
        )

    def plot(self) -> "plotting.Figure":
        """Draw the first three factors along the rows, and return the Plotly figure."""
        return plotting.line_plot(
            self.factors.iloc[:, :3].add_prefix("Factor "),
            title=f"{counted(self.rank, 'factor')} of the {self.level:g} expectiles",
            x_title="Date" if isinstance(self.factors.index, pd.DatetimeIndex) else "Row",
            y_title="Value of the factor",
        )

    def _figures(self) -> Figures:
        return {
            "level": self.level,
            "rank": self.rank,
            "series": len(self.loadings),
            "n_observations": len(self.factors),
            "penalty": self.penalty,
            "converged": self.converged,
        }

    def _tables(self) -> SummaryTables:
        if not self.rank:
            return {}
        return {
            "Factors": pd.concat([self.singular_values, self.shares], axis=1),
            "Loadings on the leading factors": self.loadings.iloc[:, :3],
        }


class FactorProblem:
    """One level of `expectile_factors`, for trying many penalties. Each fit starts afresh.

    Parameters
    ----------
    y : DataFrame or array of shape (n_rows, n_series)
        The series, in one unit, with at least 20 rows. Gaps are skipped cell by cell.
    x : DataFrame or array of shape (n_rows, n_covariates), optional
        The covariates. Without them the rows count as equally spaced in time, and the covariates
        are cubic B-splines.
    level : float
        The expectile's level. A low one looks at the lower tail, and 0.5 gives the mean.
    intercept : {"free", "penalised", "none"}, default "free"
        The paper penalises the intercepts, which adds a spurious factor at every level but 0.5.
    basis_size : int, optional
        The number of B-splines, if there is no `x`. By default it is the rows to the power 0.8.
    standardize : bool, default False
        Penalise as if each covariate had unit standard deviation. The singular values then refer to
        those, and the coefficients still to the covariates as given.
    """

    def __init__(
        self,
        y: TableLike,
        x: TableLike | None = None,
        *,
        level: float,
        intercept: str = "free",
        basis_size: int | None = None,
        standardize: bool = False,
    ) -> None:
        self.level = check_level(level)
        self._data = FactorData(y, x, intercept, basis_size, standardize)
        self._programme, self._empty = self._data.programme(self.level)
        self._largest = tuning.largest_penalty(self._programme, self._empty)

    @property
    def largest_penalty(self) -> float:
        """The least penalty that leaves no factor."""
        return self._largest * self._data.penalty_unit

    def theory_penalty(self, c: float = 1.3) -> float:
        """Give the paper's penalty, with the noise and the covariates' spread estimated.

        Parameters
        ----------
        c : float, default 1.3
            The constant that multiplies the paper's formula.
        """
        scaled = tuning.estimated_theory_penalty(self._data, self.level, check_number("c", c, 1e-6))
        return scaled * self._data.penalty_unit

    def cross_validate(self, progress: Progress = silent, down_to: float = np.inf) -> pd.Series:
        """Give the held-out loss by penalty, as a share of that with no factors.

        The penalty falls by half octaves until the loss stops improving.

        Parameters
        ----------
        progress : callable, optional
            Called with the share of the work done, from 0 to 1. It may raise to stop the work.
        down_to : float, optional
            Go on at least down to this penalty.
        """
        unit = self._data.penalty_unit
        arguments = (self._data, self.level, self._largest or 1.0, down_to / unit, progress)
        return tuning.cross_validate(*arguments).rename(lambda penalty: penalty * unit)

    def fit(
        self, penalty: float | str, *, tolerance: float = 1e-6, progress: Progress = silent
    ) -> FactorFit:
        """Fit at one penalty, and give the `FactorFit`.

        Parameters
        ----------
        penalty : float or {"cv", "theory"}
            A multiple of the nuclear norm, or the rule that chooses it.
        tolerance : float, default 1e-6
            The fit stops once its proximal gradient is at most this share of the penalty that
            leaves no factor.
        progress : callable, optional
            Called with the share of the work done, from 0 to 1. It may raise to stop the work.
        """
        validation = None
        if isinstance(penalty, str):
            check_choice("penalty", penalty, RULES)
            if penalty == "cv":
                validation = self.cross_validate(portion(progress, 0, 0.8))
                progress = portion(progress, 0.8, 1)
            penalty = self.theory_penalty() if validation is None else validation.idxmin()
        chosen = check_number("penalty", penalty, 0)
        enough = check_number("tolerance", tolerance, 1e-14, 1) * max(self._largest, 1e-9)
        # At the largest penalty itself, rounding must not leave a trace of a factor.
        scaled = chosen / self._data.penalty_unit * (1 + 1e-12)
        solution = self._programme.solve(scaled, self._empty, enough, progress)
        return self._labelled(solution, chosen, validation)

    def _labelled(self, solution: Solution, penalty: float, validation: Any) -> FactorFit:
        data = self._data
        skip = int(self._data.intercept == "penalised")
        unit = data.y_unit / data.x_unit
        offsets = solution.offsets - self._programme.means @ solution.slopes
        intercepts = data.centres + (unit * solution.slopes[0] if skip else data.y_unit * offsets)
        slopes = solution.slopes[skip:]
        left, values, right = np.linalg.svd(slopes, full_matrices=False)
        rank = np.count_nonzero(values > _NO_FACTOR)
        signs = leading_signs(right[:rank].T)
        numbers = pd.RangeIndex(1, rank + 1, name="factor")
        factors = data.x[:, skip:] @ (left[:, :rank] * (signs * values[:rank] * data.y_unit))
        notes = [*data.notes, *thin_tail_notes(len(data.y), self.level)]
        if not solution.converged:
            notes.append(
                f"The fit did not converge in {MOST_ITERATIONS:,} iterations; its last step is "
                "shown. Raise the penalty."
            )
        leading = values[: min(rank, 3)]
        if (close := np.flatnonzero(leading[1:] > (1 - _NEARLY_EQUAL) * leading[:-1])).size:
            notes.append(
                f"Factors {close[0] + 1} and {close[0] + 2} are almost equally strong, so any mix "
                "of them fits as well. Do not read their loadings one by one."
            )
        coefficients = unit * slopes / data.column_units[:, None]
        return FactorFit(
            level=self.level,
            penalty=penalty,
            intercepts=pd.Series(intercepts, data.series, name="intercept"),
            coefficients=pd.DataFrame(coefficients, data.covariates, data.series),
            singular_values=pd.Series(unit * values[:rank], numbers, name="singular_value"),
            factors=pd.DataFrame(factors, data.rows, numbers),
            loadings=pd.DataFrame(right[:rank].T * signs, data.series, numbers),
            trace=solution.trace * data.y_unit**2,
            converged=solution.converged,
            validation=validation,
            notes=tuple(notes),
            _data=data,
        )


def expectile_factors(
    y: TableLike,
    x: TableLike | None = None,
    *,
    level: float,
    penalty: float | str = "cv",
    intercept: str = "free",
    basis_size: int | None = None,
    standardize: bool = False,
    tolerance: float = 1e-6,
    progress: Progress = silent,
) -> FactorFit:
    """Find the few factors that move the expectiles of all the columns of `y`.

    Minimises the mean of ``abs(level - (r < 0)) * r**2`` over all cells, plus `penalty` times the
    nuclear norm, which is the sum of the coefficients' singular values.

    Parameters
    ----------
    y : DataFrame or array of shape (n_rows, n_series)
        The series, in one unit, with at least 20 rows. Gaps are skipped cell by cell.
    x : DataFrame or array of shape (n_rows, n_covariates), optional
        The covariates. Without them the rows count as equally spaced in time, and the covariates
        are cubic B-splines.
    level : float
        The expectile's level. A low one looks at the lower tail, and 0.5 gives the mean.
    penalty : float or {"cv", "theory"}, default "cv"
        A number, five-fold cross-validation in blocks of neighbouring rows, or `theory_penalty`.
    intercept : {"free", "penalised", "none"}, default "free"
        The paper penalises the intercepts, which adds a spurious factor at every level but 0.5.
    basis_size : int, optional
        The number of B-splines, if there is no `x`. By default it is the rows to the power 0.8.
    standardize : bool, default False
        Penalise as if each covariate had unit standard deviation. The singular values then refer to
        those, and the coefficients still to the covariates as given.
    tolerance : float, default 1e-6
        The fit stops once its proximal gradient is at most this share of the penalty that leaves no
        factor.
    progress : callable, optional
        Called with the share of the work done, from 0 to 1. It may raise to stop the work.

    Returns
    -------
    FactorFit
        The factors, each series' loadings, and the fitted expectiles in the data's unit.

    References
    ----------
    Chao, Härdle and Huang (2018).

    Examples
    --------
    Four series share one factor here.

    >>> rng = np.random.default_rng(0)
    >>> x = rng.normal(size=(300, 3))
    >>> y = np.outer(x[:, 0], [0.8, 0.4, 0.4, 0.2]) + 0.1 * rng.normal(size=(300, 4))
    >>> fit = analytics.expectile_factors(y, x, level=0.1, penalty=0.01)
    >>> fit.rank, fit.loadings[1].round(1).tolist()
    (1, [0.8, 0.4, 0.4, 0.2])
    """
    problem = FactorProblem(
        y, x, level=level, intercept=intercept, basis_size=basis_size, standardize=standardize
    )
    return problem.fit(penalty, tolerance=tolerance, progress=progress)
