"""Standard errors and intervals for regression coefficients, and the test of equal slopes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import Floats, check_choice, check_count, check_levels, check_number
from analytics.core.progress import Progress, portion, silent, step
from analytics.inference.intervals import critical_value, percentile_interval
from analytics.inference.resampling import SCHEMES, Bootstrap
from analytics.regression.design import in_order_of
from analytics.regression.problem import RegressionProblem, Solved, solve_rows
from analytics.regression.sandwich import Sandwich
from analytics.solvers.expectile import weighted_gram
from analytics.solvers.gram import redundant_columns

METHODS = ("sandwich", *SCHEMES)
INTERCEPT = "(intercept)"
FEWEST_DRAWS = 20
_TIED_SHARE = 0.02
_SANDWICH_ROWS = 500


@dataclass(frozen=True)
class SlopeTest:
    """A Wald test as an F `statistic`, with its two `degrees_of_freedom`."""

    statistic: float
    degrees_of_freedom: tuple[int, int]
    p_value: float


@dataclass(frozen=True, eq=False)
class Inference:
    """Unpenalised coefficients with their uncertainty.

    Attributes
    ----------
    estimates, standard_errors : frame
        One row per level. The first column is "(intercept)".
    resampled : array of shape (draws, levels, terms), or None
        The bootstrap's estimates.
    """

    estimates: pd.DataFrame
    method: str
    resampled: Floats | None
    n_observations: int
    notes: tuple[str, ...]
    _covariance: Callable[[int, int], Floats]
    _units: Floats

    @cached_property
    def standard_errors(self) -> pd.DataFrame:
        variances = [self._covariance(i, i).diagonal() for i in range(len(self.estimates))]
        return self._labelled(np.sqrt(np.maximum(variances, 0)) * self._units)

    def interval(self, confidence: float = 0.95) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Lower and upper limits, each for one coefficient at one level.

        They are percentiles of the resampled estimates, or normal limits for the sandwich.
        """
        check_number("confidence", confidence, 0.01, 0.9999)
        if self.resampled is None:
            margin = critical_value(confidence) * self.standard_errors
            return self.estimates - margin, self.estimates + margin
        low, high = percentile_interval(self.resampled, confidence)
        return self._labelled(low), self._labelled(high)

    def equal_slopes(self, columns: Any = None, levels: Any = None) -> SlopeTest:
        """Test that the slopes of `columns` are the same at all `levels`; by default, all of both.

        A small p-value says that the drivers change the response's spread or shape, and do not
        merely shift it (Koenker and Bassett, 1982).
        """
        terms = 1 + _positions(self.estimates.columns[1:], columns, "driver")
        at = _positions(self.estimates.index, levels, "fitted level")
        if len(at) < 2:
            raise InputError("Comparing slopes takes at least two levels. Give more.")
        steps = np.diff(np.eye(len(at)), axis=0)
        contrast = np.kron(steps, np.eye(len(terms)))
        gaps = contrast @ (self.estimates.to_numpy() / self._units)[np.ix_(at, terms)].ravel()
        blocks = [[self._covariance(i, j)[np.ix_(terms, terms)] for j in at] for i in at]
        sizes, axes = np.linalg.eigh(contrast @ np.block(blocks) @ contrast.T)
        q = len(gaps)
        if self.resampled is not None and len(self.resampled) < 2 * q:
            raise InputError(
                f"Comparing {counted(q, 'pair')} of slopes takes at least {2 * q} draws. Use more "
                "draws, or fewer levels or drivers."
            )
        if not sizes[0] > max(1e-14 * sizes[-1], 1e-24):
            raise InputError(
                "The slopes cannot be compared, because some of their differences never vary. "
                "Use more rows, or fewer levels or drivers."
            )
        statistic = float((gaps @ axes) ** 2 @ (1 / sizes)) / q
        spare = self.n_observations * len(at) - q
        if self.resampled is not None:  # Hotelling's allowance for an estimated covariance.
            spare = len(self.resampled) - q
            statistic *= spare / (len(self.resampled) - 1)
        return SlopeTest(statistic, (q, spare), float(fdtrc(q, spare, statistic)))

    def _labelled(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, index=self.estimates.index, columns=self.estimates.columns)


def regression_inference(
    x: Any,
    y: Any,
    *,
    levels: Any,
    loss: str = "quantile",
    weights: Any = None,
    method: str = "sandwich",
    draws: int = 499,
    block_size: int | None = None,
    clusters: Any = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Inference:
    """Fit one level or several without a penalty, and measure the uncertainty.

    Parameters
    ----------
    method : "sandwich", "pairs", "block" or "cluster"
        The sandwich is instant and assumes independent rows, as does the bootstrap of pairs.
        Blocks of `block_size` neighbouring rows keep dependence over time. Clusters keep it
        among rows with the same label in `clusters`.
    draws, seed : int
        The bootstrap's resamples. All levels share them.
    """
    levels = check_levels(levels)
    check_choice("method", method, METHODS)
    problem = RegressionProblem(x, y, loss=loss, weights=weights)
    problem.require_identified()
    design, span = problem.design, problem.span
    if design.n <= len(design.scales) + 1:
        raise InputError(
            f"Too few rows: {counted(design.n, 'row')} leave nothing to judge "
            f"{counted(len(design.scales), 'coefficient')} by. Use more rows or fewer drivers."
        )
    fitted = 0.5 if method == "sandwich" else 0.02
    fits, tied = [], 0.0
    for solved in problem.solve_levels(levels, 0):
        on_fit = np.count_nonzero(np.abs(problem.residuals(solved)) < 1e-11) - len(design.scales)
        tied = max(tied, on_fit / design.n)
        fits.append(solved._replace(start=_in_span(solved)))
        progress(fitted * len(fits) / len(levels))
    notes = problem.notes(fits, levels, 0)
    if tied > _TIED_SHARE:
        notes += (
            f"Up to {tied:.0%} of the rows lie exactly on a fit. Intervals assume a response "
            "without such ties, and are unreliable here.",
        )
    # Covariances are held in units near 1, so that squaring them cannot overflow.
    units = design.y_scale / design.scales
    convert = span.expand(np.eye(len(span.rows.columns))) @ design.conversion.T / units
    resampled = None
    if method == "sandwich":
        if clusters is not None:
            raise InputError('Clusters need method="cluster".')
        if loss == "quantile" and design.n * min(levels[0], 1 - levels[-1]) < _SANDWICH_ROWS:
            notes += (
                f"With under {_SANDWICH_ROWS} rows beyond a level, sandwich intervals tend to be "
                "too narrow. A bootstrap is more reliable.",
            )
        sandwich = Sandwich(span.rows, loss, levels, np.array([fit.start for fit in fits]))

        def covariance(first: int, second: int) -> Floats:
            return convert.T @ sandwich.covariance(first, second) @ convert

    else:
        bootstrap = bootstrap_for(problem, x, method, block_size, clusters)
        scaled, caveats = resample_fits(
            problem, levels, bootstrap, draws, seed, portion(progress, fitted, 1)
        )
        resampled, notes = design.to_units(scaled), notes + caveats
        centred = (resampled - resampled.mean(axis=0)) / units

        def covariance(first: int, second: int) -> Floats:
            return centred[:, first].T @ centred[:, second] / (len(centred) - 1)

    estimates = pd.DataFrame(
        design.to_units(np.array([fit.scaled for fit in fits])),
        index=pd.Index(levels, name="level"),
        columns=[INTERCEPT, *design.names],
    )
    return Inference(estimates, method, resampled, design.n, notes, covariance, units)


def equal_slopes_test(x: Any, y: Any, *, levels: Any, **options: Any) -> SlopeTest:
    """Test that every slope is the same at all `levels`, with `regression_inference`'s options."""
    return regression_inference(x, y, levels=levels, **options).equal_slopes()


def bootstrap_for(
    problem: RegressionProblem, x: Any, scheme: str, block_size: int | None, clusters: Any
) -> Bootstrap:
    """The resampling of the rows that the problem uses; `clusters` labels all those of `x`."""
    design = problem.design
    if clusters is not None:
        if np.ndim(clusters) != 1 or len(clusters) != design.given:
            raise InputError(f"Give one cluster label for each of the {design.given:,} rows.")
        clusters = pd.Series(in_order_of(x, clusters, "the clusters")).iloc[design.kept]
    return Bootstrap(design.n, scheme, block_size=block_size, clusters=clusters)


def resample_fits(
    problem: RegressionProblem,
    levels: Floats,
    bootstrap: Bootstrap,
    draws: int,
    seed: int,
    progress: Progress,
) -> tuple[Floats, tuple[str, ...]]:
    """Scaled coefficients by draw and level, with notes.

    A resample is a reweighting, so each fit starts from the full sample's solution.
    """
    check_count("draws", draws, FEWEST_DRAWS)
    rows, free = problem.span.rows, np.zeros(len(problem.span.rows.columns))
    starts = [solved.start for solved in problem.solve_levels(levels, 0)]
    found = []
    for number, counts in enumerate(bootstrap.counts(draws, seed)):
        drawn, report = rows.reweighted(rows.weights * counts), step(progress, number, draws)
        if not redundant_columns(weighted_gram(rows.columns, counts)):
            for position, (level, start) in enumerate(zip(levels, starts, strict=True)):
                found.append(solve_rows(drawn, problem.loss, float(level), free, start).scaled)
                report((position + 1) / len(levels))
    scaled = np.reshape(found, (-1, len(levels), len(free)))
    notes = bootstrap.notes
    if lost := draws - len(scaled):
        if len(scaled) < max(FEWEST_DRAWS, draws / 4):
            raise InputError(
                "Most resamples cannot tell the drivers apart, because some vary in very few "
                "rows. Leave those drivers out, or use the sandwich."
            )
        notes += (
            f"Skipped {lost} of {draws} resamples that could not tell the drivers apart. Intervals "
            "for drivers that vary in few rows are too narrow.",
        )
    return problem.span.expand(scaled), notes


def _in_span(solved: Solved) -> Floats:
    return solved.start if isinstance(solved.start, np.ndarray) else solved.start.coefficients


def _positions(index: pd.Index, chosen: Any, noun: str) -> Any:
    if chosen is None:
        return np.arange(len(index))
    labels = [chosen] if np.ndim(chosen) == 0 else list(chosen)
    if unknown := [label for label in labels if label not in index] if labels else ["nothing"]:
        raise InputError(f"Not a {noun}: {listing(unknown)}. Choose among {listing(index)}.")
    return np.unique(index.get_indexer(labels))
