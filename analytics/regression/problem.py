"""One data set, ready for quantile or expectile fits at any level and penalty."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import (
    Floats,
    as_vector,
    check_choice,
    check_level,
    check_levels,
    check_number,
)
from analytics.core.progress import Progress, silent
from analytics.regression.collinearity import Span, describe_redundant, span_of
from analytics.regression.design import Design
from analytics.regression.fits import FALLBACK_NOTE, LevelFits, RegressionFit
from analytics.regression.penalties import SHAPES, adaptive_costs, scad_sizes, scad_slopes
from analytics.risk.losses import LOSSES, asymmetric_loss, thin_tail_notes
from analytics.solvers.expectile import solve_expectile
from analytics.solvers.programme import BARRED, Rows, Solution
from analytics.solvers.quantile import solve

_PILOT_SHARE = 0.1
_MOST_SCAD_ROUNDS = 500


class Solved(NamedTuple):
    """A fit in the design's scaled units, and what a neighbouring fit can start from."""

    scaled: Floats
    start: Any
    charge: float = 0.0
    converged: bool = True
    fallback: bool = False


def solve_rows(
    rows: Rows, loss: str, level: float, penalties: Floats, start: Any, shift: float | None = None
) -> Solved:
    """One weighted L1 fit under either loss."""
    if loss == "expectile":
        coefficients, converged = solve_expectile(rows, level, penalties, start)
        return Solved(coefficients, coefficients, converged=converged)
    found: Solution = solve(rows, level, penalties, start, shift=shift)
    return Solved(found.coefficients, found, fallback=found.fallback)


class RegressionProblem:
    """Drivers and a response, checked and scaled once for any number of fits.

    The arguments are those of `quantile_regression`, with `loss` "quantile" or "expectile".
    """

    def __init__(
        self,
        x: Any,
        y: Any,
        *,
        loss: str = "quantile",
        weights: Any = None,
        shape: str = "lasso",
        standardize: bool = False,
        penalty_factors: Any = None,
        drop_collinear: bool = False,
    ) -> None:
        check_choice("loss", loss, LOSSES)
        check_choice("shape", shape, SHAPES)
        self.design = design = Design(x, y, weights)
        self.loss, self.shape = loss, shape
        self.loss_unit = design.y_scale * (1 if loss == "quantile" else design.y_scale)
        self._standardize, self._drop_collinear = standardize, drop_collinear
        self._factors = _factors(penalty_factors, design.names)
        self._pilots: dict[float, Floats] = {}

    @cached_property
    def span(self) -> Span:
        return span_of(self.design)

    @property
    def identified(self) -> bool:
        """Whether the data can tell all coefficients apart without a penalty."""
        return self.design.n > len(self.design.names) and not self.span.redundant

    def first_rows(self, count: int) -> "RegressionProblem":
        """The same problem on its first rows. Columns that these cannot tell apart get 0."""
        return RegressionProblem(
            *self.design.in_units(slice(count)),
            loss=self.loss,
            weights=self.design.rows.weights[:count],
            shape=self.shape,
            standardize=self._standardize,
            penalty_factors=self._factors,
            drop_collinear=True,
        )

    def require_identified(self) -> None:
        design = self.design
        if self._drop_collinear or self.identified:
            return
        if design.n <= len(design.names):
            raise InputError(
                f"Too few rows: {counted(len(design.names), 'driver')} and an intercept cannot be "
                f"told apart on {counted(design.n, 'row')}. Use more rows, fewer drivers or a "
                "penalty."
            )
        raise InputError(f"{describe_redundant(design, self.span)} Leave such columns out.")

    def fit(self, level: float, penalty: float = 0) -> RegressionFit:
        level, penalty = check_level(level), check_number("penalty", penalty, 0)
        return self.result(self.solve(level, penalty), level, penalty)

    def fit_levels(self, levels: Any, penalty: float = 0, progress: Progress = silent) -> LevelFits:
        levels, penalty = check_levels(levels), check_number("penalty", penalty, 0)
        fits, objectives = [], []
        for level, solved in zip(levels, self.solve_levels(levels, penalty), strict=True):
            objectives.append(self.mean_loss(solved, level) + solved.charge)
            fits.append(solved._replace(start=None))  # A start holds values for every row.
            progress(len(fits) / len(levels))
        values = self.design.to_units(np.array([fit.scaled for fit in fits]))
        index = pd.Index(levels, name="level")
        return LevelFits(
            intercepts=pd.Series(values[:, 0], index=index, name="intercept"),
            coefficients=pd.DataFrame(values[:, 1:], index=index, columns=self.design.names),
            loss=self.loss,
            objective=float(np.mean(objectives)),
            n_observations=self.design.n,
            converged=all(fit.converged for fit in fits),
            notes=self.notes(fits, levels, penalty),
        )

    def largest_penalty(self, level: float) -> float:
        """A penalty that just removes every driver. Ties can make it larger than it need be."""
        return self._largest(check_level(level), self.costs(level))

    def costs(self, level: float) -> Floats:
        """What a penalty of 1 charges for each scaled coefficient, against the summed loss."""
        design = self.design
        if self.shape == "adaptive":
            costs = adaptive_costs(self._pilot(level))
        else:
            costs = design.y_scale * (design.deviations if self._standardize else 1 / design.scales)
        barred = costs == BARRED
        costs = np.where(barred, 1.0, costs) * (design.n / self.loss_unit)
        if self._factors is not None:
            barred[1:] |= np.isinf(self._factors)
            costs[1:] *= np.where(barred[1:], 1.0, self._factors)
        costs[barred] = np.inf
        costs[0] = 0.0
        return costs

    def solve(
        self, level: float, penalty: float, start: Any = None, shift: float | None = None
    ) -> Solved:
        """Fit in scaled units. `start` comes from another fit; both or neither are penalised."""
        if not penalty:
            self.require_identified()
            return self._unpenalised(level, start, shift)
        with np.errstate(over="ignore"):
            penalties = np.minimum(penalty * self.costs(level), BARRED)
        solved = solve_rows(self.design.rows, self.loss, level, penalties, start, shift)
        sizes = np.abs(solved.scaled)
        if self.shape == "scad":
            solved, sizes = self._scad(level, penalties, solved)
        return solved._replace(charge=float(penalties @ sizes) * self.loss_unit / self.design.n)

    def solve_levels(self, levels: Floats, penalty: float) -> Iterator[Solved]:
        """Fit at each level in turn, starting from the one before."""
        start = None
        for level, shift in zip(levels, np.diff(levels, prepend=0), strict=True):
            solved = self.solve(float(level), penalty, start, shift)
            start = solved.start
            yield solved

    def solve_penalties(self, level: float, penalties: Iterable[float]) -> Iterator[Solved]:
        """Fit at each penalty in turn, starting from the one before."""
        start = None
        for penalty in penalties:
            solved = self.solve(level, penalty, start if penalty else None)
            start = solved.start if penalty else None
            yield solved

    def residuals(self, solved: Solved) -> Floats:
        """In scaled units."""
        if isinstance(solved.start, Solution):
            return solved.start.residuals
        return self.design.rows.residuals(solved.scaled)

    def mean_loss(self, solved: Solved, level: float) -> float:
        losses = asymmetric_loss(self.residuals(solved), level, self.loss)
        return float(self.design.rows.weights @ losses) * self.loss_unit / self.design.n

    def result(self, solved: Solved, level: float, penalty: float) -> RegressionFit:
        values, mean_loss = self.design.to_units(solved.scaled), self.mean_loss(solved, level)
        return RegressionFit(
            intercept=float(values[0]),
            coefficients=pd.Series(values[1:], self.design.names, name="coefficient", copy=False),
            level=level,
            loss=self.loss,
            penalty=penalty,
            mean_loss=mean_loss,
            objective=mean_loss + solved.charge,
            n_observations=self.design.n,
            converged=solved.converged,
            notes=self.notes([solved], [level], penalty),
        )

    def notes(self, fits: list[Solved], levels: Iterable[float], penalty: float) -> tuple[str, ...]:
        design, notes = self.design, list(self.design.notes)
        if design.n > len(design.names):
            if self.span.redundant:
                positions = list(self.span.redundant)
                picked = penalty or any(fit.scaled[positions].any() for fit in fits)
                fate = "The penalty picks among them." if picked else "They get no coefficient."
                notes.append(f"{describe_redundant(design, self.span)} {fate}")
            if close := [design.names[j - 1] for j in self.span.close]:
                notes.append(
                    f"Nearly collinear: other drivers almost reproduce {listing(close)}, so their "
                    "separate coefficients mean little."
                )
        elif not penalty:
            notes.append("With more coefficients than rows, the fit passes through every row.")
        elif design.constant.any():
            notes.append(f"Constant: {listing(design.names[design.constant[1:]])}.")
        used = 1 + max(int(np.count_nonzero(fit.scaled[1:])) for fit in fits)
        notes += thin_tail_notes(design.n, np.fromiter(levels, float), used)
        if any(fit.fallback for fit in fits):
            notes.append(FALLBACK_NOTE)
        if not all(fit.converged for fit in fits):
            notes.append("The fit did not converge; the last step is shown. Try another penalty.")
        return tuple(notes)

    def _unpenalised(self, level: float, start: Any = None, shift: float | None = None) -> Solved:
        rows = self.span.rows
        solved = solve_rows(rows, self.loss, level, np.zeros(len(rows.columns)), start, shift)
        return solved._replace(scaled=self.span.expand(solved.scaled))

    def _largest(self, level: float, costs: Floats) -> float:
        rows = self.design.rows
        empty = solve_rows(rows, self.loss, level, np.where(costs > 0, BARRED, 0.0), None)
        if self.loss == "quantile":
            pulls = empty.start.duals + level * rows.weights
        else:
            residuals = rows.residuals(empty.scaled)
            pulls = 2 * rows.weights * np.abs(level - (residuals < 0)) * residuals
        charged = costs > 0
        scores = np.abs(rows.columns @ pulls)[charged] / costs[charged]
        return float(scores.max(initial=0)) * (1 + 1e-9)

    def _pilot(self, level: float) -> Floats:
        """The adaptive LASSO's first stage: the plain fit, or a light LASSO if rows are few."""
        if level not in self._pilots:
            design = self.design
            if design.n >= 2 * len(design.scales):
                pilot = self._unpenalised(level)
            else:
                costs = np.concatenate([[0.0], design.deviations[1:]])
                penalties = _PILOT_SHARE * self._largest(level, costs) * costs
                pilot = solve_rows(design.rows, self.loss, level, penalties, None)
            self._pilots[level] = pilot.scaled
        return self._pilots[level]

    def _scad(self, level: float, penalties: Floats, solved: Solved) -> tuple[Solved, Floats]:
        """Reweight the LASSO until the weights settle (Zou and Li, 2008)."""
        design, slopes = self.design, np.ones_like(penalties)
        knees = penalties / design.n / design.deviations**2
        if self.loss == "quantile":
            knees *= self._response_spread
        for _ in range(_MOST_SCAD_ROUNDS):
            before, slopes = slopes, scad_slopes(np.abs(solved.scaled), knees)
            if np.abs(slopes - before).max() < 1e-9:
                break
            solved = solve_rows(design.rows, self.loss, level, penalties * slopes, solved.start)
        else:
            solved = solved._replace(converged=False)
        return solved, scad_sizes(np.abs(solved.scaled), knees)

    @cached_property
    def _response_spread(self) -> float:
        """The scaled response's standard deviation, judged by its quartiles unless they tie."""
        rows = self.design.rows
        low, high = np.quantile(rows.y, [0.25, 0.75], weights=rows.weights, method="inverted_cdf")
        mean = np.average(rows.y, weights=rows.weights)
        deviation = np.average((rows.y - mean) ** 2, weights=rows.weights) ** 0.5
        return float((high - low) / 1.349 or deviation or 1)


def _factors(given: Any, names: pd.Index) -> Floats | None:
    if given is None:
        return None
    if isinstance(given, dict | pd.Series):
        if unknown := [name for name in given.keys() if name not in names]:  # noqa: SIM118
            raise InputError(f"No driver is named {listing(unknown)}. Correct penalty_factors.")
        given = [given.get(name, 1.0) for name in names]
    barred = pd.Series(np.ravel(given)).eq(np.inf).to_numpy()
    factors = as_vector(pd.Series(np.ravel(given)).mask(barred, 1), "penalty_factors")
    if len(factors) != len(names) or not (factors >= 0).all():
        raise InputError(
            f"Give one penalty factor of at least 0 for each of the {len(names)} drivers."
        )
    return np.where(barred, np.inf, factors)
