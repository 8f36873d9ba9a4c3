"""Multivariate expectile regression with few factors (Chao, Härdle and Huang, 2018)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, listing
from analytics.core.inputs import Floats, as_matrix, check_choice, check_level, check_number
from analytics.core.progress import Progress, portion, silent
from analytics.factors import tuning
from analytics.factors.fista import MOST_ITERATIONS, Solution
from analytics.factors.problem import FactorData
from analytics.risk.losses import thin_tail_notes
from analytics.smoothing.components import leading_signs

RULES = ("cv", "theory")
_NO_FACTOR = 1e-10
_NEARLY_EQUAL = 0.05


@dataclass(frozen=True, eq=False)
class FactorFit:
    """The expectiles are `intercepts` plus ``x @ coefficients``, which is ``factors @ loadings.T``.

    Attributes
    ----------
    singular_values : Series
        Of the coefficients, without the intercept's row. There is one for each factor.
    factors, loadings : frames
        A column for each factor; a row for each row of the data, or each series. A column of
        loadings has unit length, and its largest entry in size is positive.
    trace : array
        The objective after each iteration.
    validation : Series or None
        If the penalty was cross-validated, the held-out loss by penalty, as a share of that with
        no factors.
    """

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
        return len(self.singular_values)

    @property
    def objective(self) -> float:
        return float(self.trace[-1])

    @cached_property
    def fitted(self) -> pd.DataFrame:
        return self.factors @ self.loadings.T + self.intercepts

    @cached_property
    def shares(self) -> pd.Series:
        """Each factor's share of the variation in the fitted expectiles."""
        variances = (self.factors / self._data.y_unit).var()
        return (variances / variances.sum()).rename("share")

    def predict(self, x: Any) -> pd.DataFrame:
        """The expectiles at new covariates. To forecast, fit and predict on lagged ones."""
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
        """The paper's bounds on the iterations from a zero start, with this fit as the optimum.

        The first brings the objective within `accuracy` (2.13), and the second the coefficients'
        squared error (2.16). That one is infinite if the covariates are collinear. Both are for
        the paper's smaller step, and far exceed what ours takes.
        """
        check_number("accuracy", accuracy, 1e-300)
        data, heavier = self._data, max(self.level, 1 - self.level)
        (n, m), gram = data.y.shape, data.x.T @ data.x * data.x_unit**2
        gram = gram.toarray() if data.splines else gram
        reach = math.sqrt(heavier * np.trace(gram)) * np.linalg.norm(self.singular_values)
        values = np.linalg.eigvalsh(gram)
        smallest = (1 - heavier) * values[0] if values[0] > 1e-12 * values[-1] else 0
        return (
            float(2 * reach / math.sqrt(m * n * accuracy) - 1),
            float(6 * reach / math.sqrt(smallest * accuracy) - 1) if smallest else math.inf,
        )


class FactorProblem:
    """One level of `expectile_factors`, for trying many penalties. Each fit starts afresh."""

    def __init__(
        self,
        y: Any,
        x: Any = None,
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
        """The paper's formula, with the noise and the covariates' spread estimated."""
        scaled = tuning.estimated_theory_penalty(self._data, self.level, check_number("c", c, 1e-6))
        return scaled * self._data.penalty_unit

    def cross_validate(self, progress: Progress = silent, down_to: float = np.inf) -> pd.Series:
        """The held-out loss by penalty, falling by half octaves until it stops improving.

        It goes on at least `down_to` that penalty.
        """
        unit = self._data.penalty_unit
        arguments = (self._data, self.level, self._largest or 1.0, down_to / unit, progress)
        return tuning.cross_validate(*arguments).rename(lambda penalty: penalty * unit)

    def fit(
        self, penalty: float | str, *, tolerance: float = 1e-6, progress: Progress = silent
    ) -> FactorFit:
        """`tolerance` bounds the proximal gradient, as a share of `largest_penalty`."""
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
        data, skip = self._data, int(self._data.intercept == "penalised")
        unit = data.y_unit / data.x_unit
        offsets = solution.offsets - self._programme.means @ solution.slopes
        intercepts = data.centres + (unit * solution.slopes[0] if skip else data.y_unit * offsets)
        slopes = solution.slopes[skip:]
        left, values, right = np.linalg.svd(slopes, full_matrices=False)
        rank = np.count_nonzero(values > _NO_FACTOR)
        signs, numbers = leading_signs(right[:rank].T), pd.RangeIndex(1, rank + 1, name="factor")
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
    y: Any,
    x: Any = None,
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
    sum of the coefficients' singular values. Gaps in `y` are skipped cell by cell.

    Parameters
    ----------
    x : frame or 2-D array, optional
        The covariates. Without them the rows count as equally spaced in time, and the covariates
        are `basis_size` cubic B-splines, by default the rows to the power 0.8.
    penalty : number, "cv" or "theory"
        Five-fold cross-validation in blocks of neighbouring rows, or `theory_penalty`.
    intercept : {"free", "penalised", "none"}
        The paper penalises the intercepts, which adds a spurious factor at every level but 0.5.
    standardize : bool
        Penalise as if each covariate had unit standard deviation. The singular values then refer
        to those, and the coefficients still to the covariates as given.
    """
    problem = FactorProblem(
        y, x, level=level, intercept=intercept, basis_size=basis_size, standardize=standardize
    )
    return problem.fit(penalty, tolerance=tolerance, progress=progress)
