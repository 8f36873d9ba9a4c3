"""A single-index model for the mean, where some outcomes are missing at random.

Wang, Zhang and Härdle (2016), An Extended Single-index Model with Missing Response at Random,
Scandinavian Journal of Statistics 43.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, applicable, counted, listing
from analytics.core.inputs import Floats, check_choice, check_count, check_number, spread
from analytics.core.progress import Progress, portion, silent
from analytics.evaluation.folds import FOLDS, stratified_folds
from analytics.generalised.coding import Coding, as_table
from analytics.generalised.families import as_outcome
from analytics.generalised.fitting import fit_glm, with_constant
from analytics.index_models import directions
from analytics.index_models.directions import unit
from analytics.index_models.quasi import MEANS, Curve, Line, QuasiFamily
from analytics.inference.intervals import critical_value
from analytics.smoothing.bandwidths import silverman_bandwidth

STARTS = ("best", "fusion", "equal", "complete")
RULES = ("cv", "gcv", "thumb")
FEWEST_OBSERVED = 30
_USUAL = {
    "continuous": QuasiFamily(),
    "binary": QuasiFamily("logistic", "binomial"),
    "count": QuasiFamily("exponential", "poisson"),
}
_MULTIPLES = 1.5 ** np.arange(-3, 5)
_MOST_STEPS = 80


class MissingProblem:
    """Rows with complete drivers. `y` has NaN where the outcome is unknown.

    `family` and `event` are as in `as_outcome`, and set the usual `mean` and `variance`, which name
    entries of `quasi.MEANS` and `quasi.VARIANCES`. With `standardize`, weights and bandwidths are
    for standardised drivers.
    """

    def __init__(
        self,
        x: Any,
        y: Any,
        *,
        family: str | None = None,
        event: object = None,
        mean: str | None = None,
        variance: str | None = None,
        standardize: bool = True,
    ) -> None:
        outcome = as_outcome(y, family, event)
        table = as_table(x, len(outcome.values))
        kept, gaps = (
            table.notna().all(axis=1).to_numpy(),
            listing(table.columns[table.isna().any()]),
        )
        self.rows, self.recorded = table.index[kept], outcome.values[kept]
        self.seen, self.coding = ~np.isnan(self.recorded), Coding.learn(table[kept])
        least = max(FEWEST_OBSERVED, len(self.coding.names) * 3 // 2)
        if self.seen.sum() < least:
            raise InputError(
                f"Too few rows: {self.seen.sum():,} have {outcome.name} and every driver, and at "
                f"least {least} are needed. Use more rows or fewer drivers."
            )
        if len(self.coding.names) < 2:
            raise InputError("An index needs at least two drivers that vary. Choose more.")
        self.outcome, usual = (
            outcome.on(np.flatnonzero(kept)[self.seen]),
            _USUAL[outcome.family.name],
        )
        self.family = QuasiFamily(mean or usual.mean, variance or usual.variance).check()
        self._require_range(known := self.outcome.values)
        bounded = self.family.mean == "logistic" or self.family.variance in (
            "binomial",
            "exponential",
        )
        self.size = 1.0 if bounded else spread(known)
        self.y, self.x = np.nan_to_num(self.recorded) / self.size, self.coding.matrix(table[kept])
        if standardize:
            self.x = (self.x - self.x.mean(axis=0)) / [spread(column) for column in self.x.T]
        lost = f"Left out {counted(int((~kept).sum()), 'row')} with gaps in {gaps}."
        self.notes = (*[lost] * bool(gaps), *self.coding.notes)

    def _require_range(self, known: Floats) -> None:
        mean, variance = self.family
        if (
            mean == "logistic" or variance == "binomial"
        ) and not 0 <= known.min() <= known.max() <= 1:
            raise InputError(
                "A logistic mean or binomial variance needs outcomes from 0 to 1. Choose another."
            )
        if (mean != "identity" or variance == "poisson") and known.mean() <= 0:
            raise InputError(
                "That mean and variance need positive outcomes. Choose identity and constant."
            )
        if variance == "exponential" and np.abs(known).max() > 1e4:
            raise InputError("An exponential variance needs outcomes below 10,000. Rescale them.")

    def smooth(
        self, beta: Floats, bandwidths: tuple[float, float], impute: bool, counts: Any = 1.0
    ) -> tuple[Line, Curve, Floats, Floats]:
        """The index, its curve, the completed outcomes and the rows' weights."""
        line, observed = Line(self.x @ beta), self.seen * counts
        y, weights = self.y, observed
        if impute and not self.seen.all():
            y = np.where(self.seen, y, line.means(y[:, None], observed, bandwidths[1])[:, 0])
            weights = np.ones(len(y)) * counts
        return line, line.fit(y, weights, bandwidths[0], self.family), y, weights

    def solve(
        self,
        beta: Floats,
        bandwidths: tuple[float, float],
        impute: bool,
        counts: Any = 1.0,
        steps: int = _MOST_STEPS,
        progress: Progress = silent,
    ) -> tuple[Floats, bool]:
        """Damped Fisher scoring on the sphere. Only observed rows count as information."""
        damping, last = 1.0, 0 * beta
        for number in range(steps):
            progress(number / steps)
            line, curve, y, weights = self.smooth(beta, bandwidths, impute, counts)
            mean, weight, information = self.family.at(line.at_rows(curve.values))
            moves = line.at_rows(curve.slopes)[:, None] * (
                self.x - line.means(self.x, weights, bandwidths[0])
            )
            step = _across(beta, moves.T * (self.seen * counts * information) @ moves) @ (
                (weights * weight * (y - mean)) @ moves
            )
            if (size := np.linalg.norm(step)) < 2e-4:
                return beta, True
            damping = damping / 2 if step @ last < 0 else min(1.0, 1.3 * damping)
            beta, last = unit(beta + damping * step * min(1, 0.3 / size)), step
        return beta, False

    def rule_of_thumb(self, beta: Floats) -> float:
        return silverman_bandwidth(max((self.x @ beta).std(), 1e-6), self.seen.sum())

    def bandwidths(self, beta: Floats, rule: str, seed: int = 0) -> tuple[float, float]:
        """The curve's and the imputation's, each by its squared error on the observed rows."""
        check_choice("rule", rule, RULES)
        thumb, line, y = self.rule_of_thumb(beta), Line(self.x[self.seen] @ beta), self.y[self.seen]
        if rule == "thumb":
            return thumb, thumb
        folds, errors = stratified_folds(y, FOLDS, seed), np.zeros((len(_MULTIPLES), 2))
        for j, width in enumerate(thumb * _MULTIPLES):
            for held in [folds == fold for fold in range(FOLDS)] if rule == "cv" else [folds >= 0]:
                weights = 1.0 * (~held if rule == "cv" else held)
                curve = line.fit(y, weights, width, self.family)
                mean, _, information = self.family.at(line.at_rows(curve.values))
                fits = np.column_stack([mean, line.means(y[:, None], weights, width)])
                errors[j] += ((y[:, None] - fits)[held] ** 2).sum(axis=0)
            if rule == "gcv":
                own = 1 / (line.kernel(width, counts := line.total(weights)) @ counts)
                traces = np.array(
                    [
                        line.at_rows(curve.influence.diagonal()) @ information,
                        line.at_rows(own).sum(),
                    ]
                )
                errors[j] /= (1 - traces / len(y)).clip(1e-3) ** 2
        first, second = thumb * _MULTIPLES[errors.argmin(axis=0)]
        return float(first), float(second)

    def linear(self, rows: Any) -> Floats:
        """The intercept and slopes of a logit, Poisson or OLS fit on these rows."""
        return fit_glm(
            with_constant(self.x[rows]), self.recorded[rows], self.outcome.family
        ).coefficients

    def start(self, name: str, progress: Progress = silent) -> Floats:
        """The "best" start refines four directions on the complete cases, and keeps one."""
        check_choice("start", name, STARTS)
        equal = unit(np.ones(self.x.shape[1]))
        if name == "equal":
            return equal
        fusion = directions.fusion_refinement(self.x, self.recorded)
        if name == "fusion":
            return fusion
        slopes, tried = self.linear(self.seen)[1:], []
        others = [fusion, equal, directions.principal_hessian(self.x[self.seen], self.y[self.seen])]
        for number, first in enumerate(
            [unit(slopes / (np.abs(slopes).max() or 1)), *others * (name == "best")]
        ):
            progress(number / 4)
            widths = (self.rule_of_thumb(first),) * 2
            beta = self.solve(first, widths, False, steps=12)[0]
            line, curve = self.smooth(beta, (self.rule_of_thumb(beta),) * 2, False)[:2]
            tried.append(
                (self.seen @ (self.y - self.family.at(line.at_rows(curve.values))[0]) ** 2, beta)
            )
        return min(tried, key=lambda own: own[0])[1]

    def fit(
        self,
        *,
        start: Any = "best",
        bandwidths: tuple[float, float] | None = None,
        rule: str = "cv",
        impute: bool = True,
        seed: int = 0,
        progress: Progress = silent,
    ) -> "MissingFit":
        """Without `impute`, the complete-case fit. `start` is among `STARTS`, or a direction."""
        beta = (
            self.start(start, portion(progress, 0, 0.4))
            if isinstance(start, str)
            else unit(np.asarray(start, float))
        )
        if bandwidths is None:
            beta = self.solve(beta, (self.rule_of_thumb(beta),) * 2, impute, steps=20)[0]
            bandwidths = self.bandwidths(beta, rule, check_count("seed", seed, 0))
        first, second = (check_number("each bandwidth", own, 1e-9) for own in bandwidths)
        beta, converged = self.solve(
            beta, (first, second), impute, progress=portion(progress, 0.6, 1)
        )
        beta = beta * (-1 if beta[0] < 0 else 1)
        return MissingFit(self, beta, (first, second), impute, converged)


def _across(beta: Floats, matrix: Floats) -> Floats:
    """The inverse of a matrix within the directions at right angles to `beta`."""
    plane = np.linalg.svd(beta[None])[2][1:]
    return plane.T @ np.linalg.pinv(plane @ matrix @ plane.T, rcond=1e-10, hermitian=True) @ plane


@dataclass(frozen=True, eq=False)
class MissingFit:
    """`bandwidths` are the curve's and the imputation's, in units of the index."""

    problem: MissingProblem = field(repr=False)
    beta: Floats
    bandwidths: tuple[float, float]
    imputed: bool
    converged: bool

    @property
    def coefficients(self) -> pd.Series:
        """Of length 1, with the first positive."""
        return pd.Series(self.beta, self.problem.coding.names)

    @property
    def notes(self) -> tuple[str, ...]:
        outside = int(self.completed()["extrapolated"].sum())
        doubts = {
            "The weights did not settle. Widen the bandwidth, or try "
            "another start.": not self.converged,
            f"The index of {counted(outside, 'imputed row')} lies beyond every observed one, so "
            f"those values are guesses.": outside,
        }
        return (*self.problem.notes, *applicable(doubts))

    def completed(self) -> pd.DataFrame:
        """By row: the index, the outcome with its gaps filled by a local mean, and the curve."""
        own = self.problem
        line, curve, y, _ = own.smooth(self.beta, self.bandwidths, True)
        known = line.index[own.seen]
        columns = {
            "index": line.index,
            "outcome": np.where(own.seen, own.recorded, y * own.size),
            "fitted": own.family.at(line.at_rows(curve.values))[0] * own.size,
            "imputed": ~own.seen,
            "extrapolated": (line.index < known.min()) | (line.index > known.max()),
        }
        return pd.DataFrame(columns, own.rows)

    def curve(self, confidence: float = 0.95) -> pd.DataFrame:
        """The mean along the observed index, with pointwise intervals from the observed rows."""
        own = self.problem
        line, curve = own.smooth(self.beta, self.bandwidths, self.imputed)[:2]
        mean, weight, _ = own.family.at(line.at_rows(curve.values))
        influence = own.smooth(self.beta, self.bandwidths, False)[1].influence
        errors = np.sqrt(influence**2 @ line.total(own.seen * (weight * (own.y - mean)) ** 2))
        reach = critical_value(confidence) * errors
        lower = np.maximum(curve.values - reach, 0 if own.family.mean == "square" else -np.inf)
        values = (
            MEANS[own.family.mean][0](np.array([curve.values, lower, curve.values + reach]))
            * own.size
        )
        known = line.index[own.seen]
        return pd.DataFrame(values.T, line.nodes, ["curve", "lower", "upper"]).loc[
            known.min() : known.max()
        ]

    def standard_errors(
        self,
        method: str = "sandwich",
        *,
        draws: int = 100,
        seed: int = 0,
        progress: Progress = silent,
    ) -> pd.Series:
        """Of the weights: by a "sandwich" over the observed rows, or a "bootstrap" of rows.

        "printed" is the paper's formula, which changes when a driver is shifted, and undercovers.
        """
        check_choice("method", method, ("sandwich", "bootstrap", "printed"))
        own, n = self.problem, len(self.problem.y)
        if method == "bootstrap":
            generator, found = np.random.default_rng([check_count("seed", seed, 0), 1]), []
            for number in range(check_count("draws", draws, 10)):
                progress(number / draws)
                counts = np.bincount(generator.integers(n, size=n), minlength=n) + 1e-6
                beta = own.solve(self.beta, self.bandwidths, self.imputed, counts, 20)[0]
                found.append(beta * np.sign(beta @ self.beta))
            return pd.Series(np.std(found, axis=0, ddof=1), own.coding.names)
        line, curve = own.smooth(self.beta, self.bandwidths, self.imputed)[:2]
        mean, weight, information = own.family.at(line.at_rows(curve.values))
        rows = np.ones(n) if method == "printed" else 1.0 * own.seen
        centres = line.means(own.x, rows, self.bandwidths[0])
        moves = line.at_rows(curve.slopes)[:, None] * (own.x - centres)
        moves += (~own.seen)[:, None] * centres / (own.size if own.family.mean == "identity" else 1)
        parts = (
            (own.seen * weight * (own.y - mean))[:, None]
            * moves
            @ _across(self.beta, moves.T * (rows * information) @ moves)
        )
        return pd.Series(np.linalg.norm(parts, axis=0), own.coding.names)

    def rivals(self) -> pd.DataFrame:
        """The weights of joint least squares and of the linear model, on this fit's side."""
        own = self.problem
        squares = directions.least_squares_direction(own.x[own.seen], own.y[own.seen], self.beta)[0]
        slopes = own.linear(own.seen)[1:]
        found = {"least squares": squares, "linear": unit(slopes / (np.abs(slopes).max() or 1))}
        return pd.DataFrame(
            {n: b * (-1 if b @ self.beta < 0 else 1) for n, b in found.items()}, own.coding.names
        )

    def held_out(self, seed: int = 0, progress: Progress = silent) -> pd.Series:
        """The share of the observed variance that this and the linear model explain, by folds.

        Each fold's weights are refitted, starting from these. The bandwidths stay.
        """
        own, folds = self.problem, np.full(len(self.problem.y), -1)
        folds[own.seen] = stratified_folds(own.y[own.seen], FOLDS, seed)
        errors = np.zeros(2)
        for fold in range(FOLDS):
            progress(fold / FOLDS)
            held = folds == fold
            beta = own.solve(self.beta, self.bandwidths, self.imputed, 1.0 * ~held, 30)[0]
            line, curve = own.smooth(beta, self.bandwidths, self.imputed, 1.0 * ~held)[:2]
            linear = own.outcome.family.mean(with_constant(own.x) @ own.linear(own.seen & ~held))
            fits = own.family.at(line.at_rows(curve.values))[0], linear / own.size
            errors += [held @ (own.y - fitted) ** 2 for fitted in fits]
        return pd.Series(1 - errors / (own.y[own.seen].var() * own.seen.sum()), ["index", "linear"])


def missing_response_index(x: Any, y: Any, **options: Any) -> MissingFit:
    """Fit the index with imputation and cross-validated bandwidths. See `MissingProblem`."""
    return MissingProblem(x, y, **options).fit()


def simulation_errors(estimates: Any, truth: Any) -> tuple[float, float]:
    """Over runs in rows: the mean absolute error and the root mean variance (AB and SRTSC)."""
    found = np.asarray(estimates, float)
    return float(np.abs(found - truth).mean()), float(found.var(axis=0, ddof=1).mean() ** 0.5)
