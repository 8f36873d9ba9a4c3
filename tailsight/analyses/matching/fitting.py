"""Fitting a match and its benchmarks, and scoring them on the held-out rows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analytics import (
    GoodnessResult,
    InputError,
    MatchProblem,
    MatchResult,
    NamedLaw,
    goodness_of_match,
    matching_error,
)
from analytics.core import Progress, combine, is_constant, portion, spread, step
from analytics.distributions import QuantileGapTest, quantile_gap_test, quantile_grid
from tailsight.analyses.matching.samples import Samples
from tailsight.analyses.matching.settings import PENALTY_STEPS, Settings

MATCH, OLS, OLS_LASSO, EQUAL = "Quantile match", "OLS", "OLS-LASSO", "Equal weights"
LIMITED_OLS = "Limited OLS"
_BOUND_STEPS = tuple(percent / 100 for percent in (*range(100, 70, -2), *range(70, 0, -5)))
_LARGE_CELLS = 500_000
_MOST_BINS = 200
_CHARTED_POSITIONS = 20
_MOST_CHOICES_CHECKED, _MOST_CELLS_CHECKED = 2000, 6_000_000
"""For the exhaustive search: its choices of positions, and those times the rows."""


@dataclass(frozen=True, eq=False)
class Score:
    """One portfolio on the held-out rows. `goodness` has the paper's test, and `gaps` ours."""

    coefficients: pd.Series
    values: pd.Series
    goodness: GoodnessResult
    error: float
    correlation: float
    gaps: QuantileGapTest

    @property
    def positions(self) -> int:
        return int(np.count_nonzero(self.coefficients))


class Fitter:
    """Fits at any `strength`: a penalty share or a bound share, as the settings say."""

    def __init__(self, samples: Samples, settings: Settings) -> None:
        problem = samples.problem(bool(settings.standardize))
        self.samples, self.problem, self.settings = samples, problem, settings
        self.limits = settings.limits
        self.by_bound = settings.lasso == "bound"
        self.largest_penalty = problem.largest_penalty(settings.quantile_range)
        self.identified = problem.n > len(problem.columns) and problem.redundant.empty
        held = samples.held_x if isinstance(samples.held_y, NamedLaw) else samples.held_y
        if settings.bin_size and len(held) > _MOST_BINS * settings.bin_size:
            raise InputError(
                f"Bins of {settings.bin_size} are too small for {len(held):,} held-out rows. "
                f"Use at least {-(-len(held) // _MOST_BINS)} observations per bin."
            )

    def match(
        self, strength: float, restarts: int, progress: Progress, exhaustive: bool = False
    ) -> MatchResult:
        def fit(problem: MatchProblem, report: Progress, **lasso: float) -> MatchResult:
            return problem.match(
                quantile_range=self.settings.quantile_range,
                penalty=lasso.get("penalty", 0),
                bound_share=lasso.get("bound_share"),
                limits=self.limits,
                exhaustive=exhaustive,
                restarts=restarts,
                seed=self.settings.seed,
                tolerance=self.settings.tolerance,
                max_iterations=self.settings.max_iterations,
                progress=report,
            )

        lasso = self._lasso(strength, self.largest_penalty)
        if not (self.settings.refit and self._shrinks(strength)):
            return fit(self.problem, progress, **lasso)
        chosen = fit(self.problem, portion(progress, 0, 0.5), **lasso)
        if not chosen.positions:
            return chosen
        again = fit(self._narrowed(chosen.coefficients), portion(progress, 0.5, 1))
        coefficients = self._widened(again.coefficients)
        return replace(
            again,
            coefficients=coefficients,
            choices=chosen.choices,
            is_exhaustive=chosen.is_exhaustive,
        )

    def can_try_all(self, fit: MatchResult) -> bool:
        """Whether the search passed over some choices of positions, and few enough to check."""
        if fit.choices is None or fit.is_exhaustive:
            return False
        return fit.choices <= min(_MOST_CHOICES_CHECKED, _MOST_CELLS_CHECKED / self.problem.n)

    def regress(self, strength: float) -> pd.Series:
        lasso = self._lasso(strength, self.problem.largest_penalty())
        chosen = self.problem.least_squares(limits=self.limits, **lasso)
        if self.settings.refit and self._shrinks(strength) and chosen.any():
            return self._widened(self._narrowed(chosen).least_squares(limits=self.limits))
        return chosen

    def benchmarks(self, strength: float) -> dict[str, pd.Series]:
        found = {}
        if self.samples.paired and self.limits.apply:
            found[LIMITED_OLS] = self.regress(strength)
        if self.samples.paired and self.identified:
            found[OLS] = self.problem.least_squares()
        if self.samples.paired and self._shrinks(strength) and not self.limits.apply:
            found[OLS_LASSO] = self.regress(strength)
        x, y = self.samples.x, self.samples.y
        wanted = spread(quantile_grid(y, len(x)))
        size = wanted / (spread(x.to_numpy().sum(axis=1)) or np.inf)
        return {**found, EQUAL: pd.Series(size, index=x.columns)}

    def score(self, coefficients: pd.Series) -> Score:
        values = combine(self.samples.held_x, coefficients)
        target = self.samples.held_y
        correlated = self.samples.paired and not is_constant(values.to_numpy())
        return Score(
            coefficients,
            values,
            self._goodness(values),
            matching_error(target, values, quantile_range=self.settings.quantile_range),
            values.corr(target) if correlated else np.nan,
            self._gaps(combine(self.samples.x, coefficients), values),
        )

    def paths(self, progress: Progress) -> dict[str, pd.DataFrame]:
        """For each number of positions, the weakest LASSO on the slider that gives it."""
        strengths = _BOUND_STEPS if self.by_bound else PENALTY_STEPS
        strengths = strengths[:: 3 if self.samples.x.size > _LARGE_CELLS else 1]
        methods = (MATCH, OLS_LASSO) if self.samples.paired else (MATCH,)
        points: dict[str, dict[int, tuple[int, float, float]]] = {name: {} for name in methods}
        for number, strength in enumerate(strengths):
            report = step(progress, number, len(strengths))
            for name, found in points.items():
                if 1 in found:
                    continue
                try:
                    coefficients = (
                        self.match(strength, 0, report).coefficients
                        if name == MATCH
                        else self.regress(strength)
                    )
                except InputError:
                    continue  # With more candidates than rows, the weakest fits do not exist.
                if (held := np.count_nonzero(coefficients)) and held not in found:
                    rho = self._goodness(combine(self.samples.held_x, coefficients)).rho
                    found[int(held)] = (int(held), rho, strength)
        return {
            name: pd.DataFrame(sorted(found.values()), columns=["positions", "rho", "strength"])
            for name, found in points.items()
        }

    def by_positions(self, strength: float, progress: Progress) -> dict[str, pd.DataFrame]:
        """As `paths`, for each limit on the number of positions."""
        most = min(len(self.problem.columns), self.most_charted)
        sizes = range(max(1, len(self.settings.required)), most + 1)
        points: dict[str, dict[int, float]] = {}
        for number, size in enumerate(sizes):
            fitter = Fitter(self.samples, replace(self.settings, max_positions=size))
            try:
                fit = fitter.match(strength, self.settings.restarts, step(progress, number, most))
            except InputError:
                break  # So many positions need more rows.
            portfolios = {MATCH: fit.coefficients}
            if self.samples.paired:
                portfolios[LIMITED_OLS] = fitter.regress(strength)
            for name, coefficients in portfolios.items():
                rho = self._goodness(combine(self.samples.held_x, coefficients)).rho
                points.setdefault(name, {})[int(np.count_nonzero(coefficients))] = rho
        return {
            name: pd.DataFrame({"positions": [*found], "rho": [*found.values()]}).assign(
                strength=strength
            )
            for name, found in points.items()
        }

    @property
    def most_charted(self) -> int:
        return max(_CHARTED_POSITIONS, self.settings.max_positions or 0)

    def _goodness(self, values: pd.Series) -> GoodnessResult:
        return goodness_of_match(
            self.samples.held_y,
            values,
            bin_size=self.settings.bin_size,
            quantile_range=self.settings.quantile_range,
            seed=self.settings.seed,
        )

    def _gaps(self, fitted: pd.Series, held_out: pd.Series) -> QuantileGapTest:
        y, held_y = self.samples.y, self.samples.held_y
        return quantile_gap_test(
            y if isinstance(y, NamedLaw) else (np.asarray(y), np.asarray(held_y)),
            (fitted.to_numpy(), held_out.to_numpy()),
            paired=self.samples.paired,
            quantile_range=self.settings.quantile_range,
        )

    def _shrinks(self, strength: float) -> bool:
        return strength < 1 if self.by_bound else strength > 0

    def _lasso(self, strength: float, largest: float) -> dict[str, float]:
        return {"bound_share": strength} if self.by_bound else {"penalty": strength * largest}

    def _narrowed(self, coefficients: pd.Series) -> MatchProblem:
        held = self.samples.x[coefficients.index[coefficients != 0]]
        return MatchProblem(held, self.samples.y, paired=self.samples.paired)

    def _widened(self, coefficients: pd.Series) -> pd.Series:
        return coefficients.reindex(self.problem.columns, fill_value=0.0)
