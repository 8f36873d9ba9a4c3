"""Quantiles and shortfall of a response with its factors held at their average.

After Jurečková, Schindler and Picek (2017), "Empirical regression quantile process with possible
application to risk analysis". Equation numbers are theirs.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError
from analytics.core.inputs import (
    Floats,
    check_choice,
    check_count,
    check_level,
    check_levels,
    check_number,
)
from analytics.core.progress import Progress, silent
from analytics.inference.intervals import percentile_interval
from analytics.regression.inference import FEWEST_DRAWS, bootstrap_for
from analytics.regression.paths import process_of
from analytics.regression.problem import RegressionProblem, Solved
from analytics.regression.ranks import ScoreFunction, dispersion, least_dispersion, rank_scores
from analytics.risk.losses import thin_tail_notes
from analytics.risk.measures import TAILS, QuantileEstimate, SampleQuantiles
from analytics.solvers.quantile import solve

_JUST_BELOW = 1e-8
"""At a knot two fits tie. Fitting this far below it picks the lower, as a quantile should."""


class TwoStepQuantiles(SampleQuantiles):
    """The order statistics of the response less the factors' deviations times `slopes` (3.8).

    `dispersion` is the least rank dispersion (3.3), and `adjusted` the series that is sorted.
    """

    def __init__(self, adjusted: pd.Series, slopes: pd.Series, dispersion: float) -> None:
        super().__init__(adjusted.to_numpy())
        self.adjusted, self.slopes, self.dispersion = adjusted, slopes, dispersion


@dataclass(frozen=True, eq=False)
class RiskBands:
    """Bootstrap limits. Each frame has a row per level, and the columns "lower" and "upper".

    `reduction` is how much less extreme the tail mean is than the response's own.
    """

    quantile: pd.DataFrame
    tail_mean: pd.DataFrame
    reduction: pd.DataFrame
    notes: tuple[str, ...]


class AveragedQuantiles(QuantileEstimate):
    """The regression quantile at the factors' means, as a function of the level (1.4).

    Each level is fitted exactly when asked for, so any number of rows will do. Only `steps` and
    `cdf` need the whole process. `raw` holds the response's own quantiles.
    """

    def __init__(self, x: Any, y: Any, *, drop_collinear: bool = False) -> None:
        self._x = x
        self._problem = problem = RegressionProblem(x, y, drop_collinear=drop_collinear)
        design = problem.design
        problem.require_identified()
        if design.n <= len(problem.span.rows.columns):
            raise InputError(
                f"Too few rows: the factors explain all {design.n} exactly. Use more rows or "
                "fewer factors."
            )
        self._steps: pd.Series | None = None
        self.n_observations = design.n
        self.raw = SampleQuantiles(self._in_units(design.rows.y))
        self.notes = problem.notes([Solved(np.zeros(len(design.scales)), None)], [0.5], 0)

    @property
    def mean(self) -> float:
        return self.raw.mean

    def steps(self, progress: Progress = silent) -> pd.Series:
        if self._steps is None:
            process, design = process_of(self._problem, progress), self._problem.design
            values = self._in_units(process.scaled @ design.rows.moment / design.n)
            index = pd.Index(process.levels, name="level")
            self._steps = pd.Series(np.maximum.accumulate(values), index=index, name="quantile")
        return self._steps

    def slopes(self, level: float) -> pd.Series:
        """The regression quantile's slopes at this level."""
        return self._problem.fit(level).coefficients

    def basis(self, level: float) -> pd.DataFrame:
        """The rows that the fit passes through, with their `response` and `weight`.

        The weights sum to 1 and may be negative; the weighted sum is the quantile (2.3, 2.5).
        """
        rows, design = self._problem.span.rows, self._problem.design
        found = self._fit_below(check_level(level)).start
        chosen = found.basis[0]
        if len(chosen) < len(rows.columns):  # Ties, or HiGHS: any rows on the fit will do.
            chosen = np.flatnonzero(np.abs(found.residuals) < 1e-9)
        chosen = np.sort(chosen)
        weights = np.linalg.lstsq(rows.columns[:, chosen], rows.moment / design.n)[0]
        columns = {"response": self._in_units(rows.y[chosen]), "weight": weights}
        return pd.DataFrame(columns, index=design.index[chosen])

    def rank_scores(self, level: float) -> pd.Series:
        """The dual solution (2.1): 1 for a row above the fit, 0 below, and in between on it."""
        duals = self._problem.solve(check_level(level), 0).start.duals
        return pd.Series(np.clip(1 + duals, 0, 1), self._problem.design.index, name="rank_score")

    def two_step(
        self,
        slope_level: float = 0.5,
        scores: str | ScoreFunction = "integrated",
        progress: Progress = silent,
    ) -> TwoStepQuantiles:
        """Estimate one set of slopes from ranks, then take order statistics (section 3).

        Parameters
        ----------
        slope_level : float
            The paper's λ. Far from 0.5, the result is poor under skewed or heavy tails.
        scores : str or function
            "integrated" (3.2 i) gives the regression quantile's slopes at `slope_level`;
            "midpoint" (3.2 ii) and "exact" (3.1) nearly so. "wilcoxon", "normal" or any rising
            function on (0, 1) use all levels instead.
        """
        problem, design = self._problem, self._problem.design
        values = rank_scores(scores, check_level(slope_level, "slope_level"), design.n)
        if scores == "midpoint":  # A clean step at rank m is the integrated score at level m / n.
            slope_level = float(np.mean(values < 0))
        stepped = scores in ("integrated", "midpoint", "exact")
        solved = self._fit_below(slope_level if stepped else 0.5)
        scaled = solved.scaled
        if scores not in ("integrated", "midpoint"):
            found = least_dispersion(problem.span.rows, values, solved.start.coefficients, progress)
            scaled = problem.span.expand(found)
        residuals = design.rows.residuals(scaled)
        adjusted = self._in_units(residuals + scaled @ design.rows.moment / design.n)
        return TwoStepQuantiles(
            pd.Series(adjusted, index=design.index, name="adjusted"),
            pd.Series(design.to_units(scaled)[1:], index=design.names, name="coefficient"),
            dispersion(residuals, values) * design.y_scale,
        )

    def bands(
        self,
        levels: Any,
        *,
        tail: str = "lower",
        confidence: float = 0.95,
        method: str = "pairs",
        draws: int = 499,
        block_size: int | None = None,
        clusters: Any = None,
        seed: int = 0,
        progress: Progress = silent,
    ) -> RiskBands:
        """Percentile intervals at each level. `method` is a bootstrap of `regression_inference`."""
        check_choice("tail", tail, TAILS)
        check_number("confidence", confidence, 0.01, 0.9999)
        levels = check_levels(levels)
        bootstrap = bootstrap_for(self._problem, self._x, method, block_size, clusters)
        rows, free = self._problem.span.rows, np.zeros(len(self._problem.span.rows.columns))
        starts = [solved.start for solved in self._problem.solve_levels(levels, 0)]
        found = np.empty((check_count("draws", draws, FEWEST_DRAWS), 3, len(levels)))
        for draw, counts in enumerate(bootstrap.counts(draws, seed)):
            drawn, total = rows.reweighted(counts), counts.sum()
            own = SampleQuantiles(rows.y.repeat(counts.astype(np.intp)))
            for position, (level, start) in enumerate(zip(levels, starts, strict=True)):
                fit = solve(drawn, float(level), free, start)
                loss = counts @ (fit.residuals * (level - (fit.residuals < 0))) / total
                beyond = -loss / level if tail == "lower" else loss / (1 - level)
                found[draw, :2, position] = (
                    drawn.moment @ fit.coefficients / total,
                    own.mean + beyond,
                )
            gains = found[draw, 1] - own.tail_mean(levels, tail).to_numpy()
            found[draw, 2] = gains if tail == "lower" else -gains
            progress((draw + 1) / draws)
        limits = np.array(percentile_interval(found, confidence))
        limits[:, :2] = self._in_units(limits[:, :2])
        limits[:, 2] *= self._problem.design.y_scale
        index = pd.Index(levels, name="level")
        frames = [pd.DataFrame(limits[:, k].T, index, ["lower", "upper"]) for k in range(3)]
        thin = thin_tail_notes(self.n_observations, levels)
        return RiskBands(frames[0], frames[1], frames[2], bootstrap.notes + thin)

    def _in_units(self, scaled: Any) -> Any:
        return self._problem.design.y_centre + self._problem.design.y_scale * scaled

    def _fit_below(self, level: float) -> Solved:
        return self._problem.solve(level - _JUST_BELOW, 0)

    def _quantiles(self, levels: Floats) -> Floats:
        rows = self._problem.design.rows
        fits = self._problem.solve_levels(levels - _JUST_BELOW, 0)
        return self._in_units(np.array([fit.scaled @ rows.moment for fit in fits]) / len(rows.y))

    def _lower_means(self, levels: Floats) -> Floats:
        # The least mean loss is concave in the level, with slope mean - quantile.
        fits = zip(self._problem.solve_levels(levels, 0), levels, strict=True)
        return self.mean - np.array([self._problem.mean_loss(*fit) for fit in fits]) / levels


def averaged_quantiles(x: Any, y: Any, *, drop_collinear: bool = False) -> AveragedQuantiles:
    """The distribution of `y` when the factors `x` are at their means.

    This is neither the residuals' distribution, since it keeps the mean, nor total risk, since
    it leaves out what the factors add. Rows with gaps are left out and counted in `notes`.
    """
    return AveragedQuantiles(x, y, drop_collinear=drop_collinear)
