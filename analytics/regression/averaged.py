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
    LabelsLike,
    LevelsLike,
    SeriesLike,
    TableLike,
    check_choice,
    check_count,
    check_level,
    check_levels,
    check_number,
)
from analytics.core.progress import Progress, silent
from analytics.core.results import Figures, Result, SummaryTables
from analytics.inference.intervals import percentile_interval
from analytics.regression.bootstrap import FEWEST_DRAWS, bootstrap_for
from analytics.regression.design import in_order_of
from analytics.regression.paths import process_of
from analytics.regression.problem import RegressionProblem, Solved
from analytics.regression.ranks import ScoreFunction, dispersion, least_dispersion, rank_scores
from analytics.risk.losses import asymmetric_loss, thin_tail_notes
from analytics.risk.measures import TAILS, QuantileEstimate, SampleQuantiles
from analytics.solvers.quantile import solve

_JUST_BELOW = 1e-8
"""At a knot two fits tie. Fitting this far below it picks the lower, as a quantile should."""
_SHOWN_LEVELS = (0.01, 0.05, 0.5, 0.95, 0.99)
_MOST_CELLS_SHOWN = 100_000
"""A summary fits its levels only on data this small, where that is quick."""


class TwoStepQuantiles(SampleQuantiles):
    """Quantiles of the response less the factors' deviations from their means times `slopes`.

    `AveragedQuantiles.two_step` makes one (equation 3.8). `quantile` and `tail_mean` keep the
    response's sign, whereas `value_at_risk` and `expected_shortfall` give a loss as a positive
    number. The three arguments are kept as attributes.

    Parameters
    ----------
    adjusted : Series of shape (n_rows,)
        The response with the factors' effect removed, whose order statistics are the quantiles.
    slopes : Series
        By factor, the slopes that were estimated from ranks.
    dispersion : float
        The least rank dispersion (equation 3.3), in the response's unit.
    """

    _title = "Two-step regression quantiles"

    def __init__(self, adjusted: pd.Series, slopes: pd.Series, dispersion: float) -> None:
        super().__init__(adjusted.to_numpy())
        self.adjusted = adjusted
        self.slopes = slopes
        self.dispersion = dispersion

    def _figures(self) -> Figures:
        return {
            "mean": self.mean,
            "dispersion": self.dispersion,
            "n_observations": len(self.adjusted),
        }

    def _tables(self) -> SummaryTables:
        return {"Quantiles (signed outcomes)": self.quantile(_SHOWN_LEVELS), "Slopes": self.slopes}


@dataclass(frozen=True, eq=False)
class RiskBands(Result):
    """Bootstrap limits. Each frame has a row per level, and the columns "lower" and "upper".

    The limits are outcomes in the response's unit, so for returns a loss is negative. Within the
    sample even a useless factor makes the tail mean look milder, and its limits correct for that.

    Attributes
    ----------
    quantile : DataFrame
        The limits of the averaged quantile.
    tail_mean : DataFrame
        The limits of the mean beyond that quantile.
    reduction : DataFrame
        The limits of how much less extreme the tail mean is than the response's own. It is positive
        where the factors add risk.
    notes : tuple of str
        Caveats about the data or the result, as sentences.
    """

    _title = "Bootstrap limits of averaged quantiles"

    quantile: pd.DataFrame
    tail_mean: pd.DataFrame
    reduction: pd.DataFrame
    notes: tuple[str, ...]

    def _figures(self) -> Figures:
        levels = self.quantile.index
        return {"levels": len(levels), "lowest_level": levels[0], "highest_level": levels[-1]}

    def _tables(self) -> SummaryTables:
        return {
            "Quantile (a signed outcome)": self.quantile,
            "Tail mean (a signed outcome)": self.tail_mean,
            "Reduction in the tail mean": self.reduction,
        }


class AveragedQuantiles(QuantileEstimate):
    """The regression quantile at the factors' means, as a function of the level (equation 1.4).

    Each level is fitted exactly when asked for, so any number of rows will do. Only `steps` and
    `cdf` need the whole process. `quantile` and `tail_mean` keep the response's sign, whereas
    `value_at_risk` and `expected_shortfall` give a loss as a positive number.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_factors), or str
        The factors, without a constant column. Rows with gaps are left out and counted.
        Or a formula, such as ``"y ~ x + C(group)"``.
    y : Series or array of shape (n_rows,), or DataFrame
        The response, in any unit. A series is lined up with a frame `x` by its row labels.
        After a formula, the frame that holds its columns.
    drop_collinear : bool, default False
        Constant and collinear factors raise an error that names them. This gives them a slope of 0
        and a note instead.

    Attributes
    ----------
    raw : SampleQuantiles
        The response's own quantiles, with the same methods, for comparison.
    n_observations : int
        The number of rows used.
    notes : tuple of str
        Caveats about the data or the result, as sentences.
    """

    _title = "Averaged regression quantiles"

    def __init__(
        self, x: TableLike | str, y: SeriesLike | pd.DataFrame, *, drop_collinear: bool = False
    ) -> None:
        self._x = y if isinstance(x, str) else x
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
        """The integral of the quantile function, which is the response's own mean."""
        return self.raw.mean

    def steps(self, progress: Progress = silent) -> pd.Series:
        """Give the whole step function: each value, by the highest level at which it holds.

        Parameters
        ----------
        progress : callable, optional
            Called with the share of the work done, from 0 to 1. It may raise to stop the work.
        """
        if self._steps is None:
            process = process_of(self._problem, progress)
            design = self._problem.design
            values = self._in_units(process.scaled @ design.rows.moment / design.n)
            index = pd.Index(process.levels, name="level")
            self._steps = pd.Series(np.maximum.accumulate(values), index=index, name="quantile")
        return self._steps

    def slopes(self, level: float) -> pd.Series:
        """Give the regression quantile's slope on each factor.

        Parameters
        ----------
        level : float
            A probability; 0.05 is the lower tail.
        """
        return self._problem.fit(level).coefficients

    def basis(self, level: float) -> pd.DataFrame:
        """Give the rows that the fit passes through, with their `response` and `weight`.

        The weights sum to 1 and may be negative. The weighted sum of the responses is the quantile
        (equations 2.3 and 2.5).

        Parameters
        ----------
        level : float
            A probability; 0.05 is the lower tail.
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
        """Give each row's regression rank score: 1 above the fit, 0 below, and between on it.

        These are the dual solution of the linear programme (equation 2.1).

        Parameters
        ----------
        level : float
            A probability; 0.05 is the lower tail.
        """
        duals = self._problem.solve(check_level(level), 0).start.duals
        return pd.Series(np.clip(1 + duals, 0, 1), self._problem.design.index, name="rank_score")

    def two_step(
        self,
        slope_level: float = 0.5,
        scores: str | ScoreFunction = "integrated",
        progress: Progress = silent,
    ) -> TwoStepQuantiles:
        """Estimate one set of slopes from ranks, and give the `TwoStepQuantiles` (section 3).

        Parameters
        ----------
        slope_level : float, default 0.5
            The paper's λ. Far from 0.5, the result is poor under skewed or heavy tails.
        scores : str or callable, default "integrated"
            "integrated" (3.2 i) gives the regression quantile's slopes at `slope_level`; "midpoint"
            (3.2 ii) and "exact" (3.1) nearly so. "wilcoxon", "normal" or any rising function on (0,
            1) use all levels instead.
        progress : callable, optional
            Called with the share of the work done, from 0 to 1. It may raise to stop the work.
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
        levels: LevelsLike,
        *,
        tail: str = "lower",
        confidence: float = 0.95,
        method: str = "pairs",
        draws: int = 499,
        block_size: int | None = None,
        clusters: LabelsLike | None = None,
        seed: int = 0,
        progress: Progress = silent,
    ) -> RiskBands:
        """Bootstrap the quantile and the tail mean, and give percentile limits as `RiskBands`.

        Parameters
        ----------
        levels : float or sequence of float
            Probabilities; 0.05 is the lower tail. They are sorted, and repeats are dropped.
        tail : {"lower", "upper"}, default "lower"
            Which side of each quantile the tail mean averages.
        confidence : float, default 0.95
            The probability with which each interval should cover the true value.
        method : {"pairs", "block", "cluster"}, default "pairs"
            Whether to resample single rows, blocks of neighbouring rows, or whole clusters.
        draws : int, default 499
            The number of bootstrap resamples, at least 20. All levels share them.
        block_size : int, optional
            The rows in a block, for the "block" method. By default it is the square root of the
            number of rows, or less where that would leave under 20 blocks.
        clusters : Series or array of shape (n_rows,), optional
            Each row's cluster, such as its firm, for the "cluster" method.
        seed : int, default 0
            Fixes the random draws, so that the same call gives the same result.
        progress : callable, optional
            Called with the share of the work done, from 0 to 1. It may raise to stop the work.
        """
        check_choice("tail", tail, TAILS)
        check_number("confidence", confidence, 0.01, 0.9999)
        levels = check_levels(levels)
        clusters = in_order_of(self._x, clusters, "the clusters")
        bootstrap = bootstrap_for(self._problem, method, block_size, clusters)
        rows = self._problem.span.rows
        free = np.zeros(len(self._problem.span.rows.columns))
        starts = [solved.start for solved in self._problem.solve_levels(levels, 0)]
        found = np.empty((check_count("draws", draws, FEWEST_DRAWS), 3, len(levels)))
        start_losses = [
            asymmetric_loss(start.residuals, level, "quantile")
            for level, start in zip(levels, starts, strict=True)
        ]
        optimism = np.zeros(len(levels))
        for draw, counts in enumerate(bootstrap.counts(draws, seed)):
            drawn = rows.reweighted(counts)
            total = counts.sum()
            unadjusted = SampleQuantiles(rows.y.repeat(counts.astype(np.intp)))
            for position, (level, start) in enumerate(zip(levels, starts, strict=True)):
                fit = solve(drawn, float(level), free, start)
                loss = counts @ (fit.residuals * (level - (fit.residuals < 0))) / total
                optimism[position] += (counts @ start_losses[position] / total - loss) / draws
                beyond = -loss / level if tail == "lower" else loss / (1 - level)
                found[draw, :2, position] = (
                    drawn.moment @ fit.coefficients / total,
                    unadjusted.mean + beyond,
                )
            gains = found[draw, 1] - unadjusted.tail_mean(levels, tail).to_numpy()
            found[draw, 2] = gains if tail == "lower" else -gains
            progress((draw + 1) / draws)
        # The sample's fit flatters the tail mean once, and each resample's fit does so again.
        flattery = 2 * optimism / (levels if tail == "lower" else 1 - levels)
        found[:, 1] -= flattery if tail == "lower" else -flattery
        found[:, 2] -= flattery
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

    def _figures(self) -> Figures:
        return {
            "mean": self.mean,
            "factors": len(self._problem.design.names),
            "n_observations": self.n_observations,
        }

    def _tables(self) -> SummaryTables:
        design = self._problem.design
        if design.n * len(design.scales) > _MOST_CELLS_SHOWN:
            return {}
        columns = {
            "factors at their means": self.quantile(_SHOWN_LEVELS),
            "unadjusted": self.raw.quantile(_SHOWN_LEVELS),
        }
        return {"Quantiles (signed outcomes)": pd.DataFrame(columns)}


def averaged_quantiles(
    x: TableLike | str, y: SeriesLike | pd.DataFrame, *, drop_collinear: bool = False
) -> AveragedQuantiles:
    """Estimate the distribution of `y` when the factors `x` are at their means.

    This is neither the residuals' distribution, since it keeps the mean, nor total risk, since it
    leaves out what the factors add.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_factors), or str
        The factors, without a constant column. Rows with gaps are left out and counted.
        Or a formula, such as ``"y ~ x + C(group)"``.
    y : Series or array of shape (n_rows,), or DataFrame
        The response, in any unit. A series is lined up with a frame `x` by its row labels.
        After a formula, the frame that holds its columns.
    drop_collinear : bool, default False
        Constant and collinear factors raise an error that names them. This gives them a slope of 0
        and a note instead.

    Returns
    -------
    AveragedQuantiles
        The quantile function. Its `value_at_risk` and `expected_shortfall` give a loss as a
        positive number, unlike the functions of those names.

    References
    ----------
    Jurečková, Schindler and Picek (2017).

    Examples
    --------
    With the market held still, only noise of deviation 0.2 is left, whose 95% VaR is 0.33.

    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.normal(size=(500, 2)), columns=["market", "noise"])
    >>> y = 2 * x["market"] + 0.2 * rng.normal(size=500)
    >>> adjusted = analytics.averaged_quantiles(x, y)
    >>> round(adjusted.mean + adjusted.value_at_risk(0.05), 1)
    0.3
    >>> two_step = adjusted.two_step()
    >>> print(two_step.slopes["market"].round(1))
    2.0
    >>> bands = adjusted.bands([0.05], draws=50)
    >>> bool(bands.reduction.loc[0.05, "lower"] > 0)
    True
    """
    return AveragedQuantiles(x, y, drop_collinear=drop_collinear)
