"""Standard errors and intervals for regression coefficients, and the test of equal slopes."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from analytics.core import plotting
from analytics.core.errors import InputError, choose_among, counted, listing
from analytics.core.inputs import (
    Floats,
    LabelsLike,
    LevelsLike,
    SeriesLike,
    TableLike,
    check_choice,
    check_levels,
    check_number,
)
from analytics.core.progress import Progress, portion, silent
from analytics.core.results import Figures, Result, SummaryTables
from analytics.inference.intervals import critical_value, percentile_interval, two_sided_p
from analytics.inference.resampling import SCHEMES
from analytics.regression.bootstrap import (
    FEWEST_DRAWS as FEWEST_DRAWS,  # Released from here.
    bootstrap_for,
    resample_fits,
)
from analytics.regression.problem import RegressionProblem, Solved
from analytics.regression.sandwich import Sandwich

METHODS = ("sandwich", *SCHEMES)
INTERCEPT = "(intercept)"
_TIED_SHARE = 0.02
_SANDWICH_ROWS = 500
_MOST_TABLES = 3
"""A summary gives each level a table of its own, up to this many."""


@dataclass(frozen=True)
class SlopeTest(Result):
    """A Wald test of whether slopes are the same at several levels.

    Attributes
    ----------
    statistic : float
        The Wald statistic in its F form.
    degrees_of_freedom : (int, int)
        Those of the F law's numerator, which is the number of differences tested, and of its
        denominator.
    p_value : float
        The chance of so large a statistic if the slopes were equal.
    """

    _title = "Test of equal slopes across levels"

    statistic: float
    degrees_of_freedom: tuple[int, int]
    p_value: float

    def _figures(self) -> Figures:
        return {
            "statistic": self.statistic,
            "p_value": self.p_value,
            "degrees_of_freedom": self.degrees_of_freedom,
        }


@dataclass(frozen=True, eq=False)
class Inference(Result):
    """Unpenalised coefficients with their uncertainty.

    Attributes
    ----------
    estimates : DataFrame of shape (n_levels, n_terms)
        The coefficients, in the data's units. The first column is "(intercept)".
    method : {"sandwich", "pairs", "block", "cluster"}
        How the uncertainty was measured.
    resampled : array of shape (n_draws, n_levels, n_terms), or None
        The bootstrap's estimates. The sandwich has none.
    n_observations : int
        The number of rows used.
    notes : tuple of str
        Caveats about the data or the result, as sentences.
    """

    _title = "Regression coefficients and their uncertainty"

    estimates: pd.DataFrame
    method: str
    resampled: Floats | None
    n_observations: int
    notes: tuple[str, ...]
    _covariance: Callable[[int, int], Floats]
    _units: Floats

    @cached_property
    def standard_errors(self) -> pd.DataFrame:
        """The standard error of each coefficient, in the shape of `estimates`."""
        variances = [self._covariance(i, i).diagonal() for i in range(len(self.estimates))]
        return self._labelled(np.sqrt(np.maximum(variances, 0)) * self._units)

    def interval(self, confidence: float = 0.95) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Give the lower and the upper limits, as two frames in the shape of `estimates`.

        They are percentiles of the resampled estimates, or normal limits for the sandwich. Each
        interval is for one coefficient at one level.

        Parameters
        ----------
        confidence : float, default 0.95
            The probability with which each interval should cover the true value.
        """
        check_number("confidence", confidence, 0.01, 0.9999)
        if self.resampled is None:
            margin = critical_value(confidence) * self.standard_errors
            return self.estimates - margin, self.estimates + margin
        low, high = percentile_interval(self.resampled, confidence)
        return self._labelled(low), self._labelled(high)

    @property
    def p_values(self) -> pd.DataFrame:
        """Two-sided p-values against a coefficient of 0, in the shape of `estimates`.

        They compare each estimate over its standard error with the normal law, so near the
        margin they can disagree with a bootstrap's percentile limits. A standard error of 0
        gives a gap.
        """
        errors = self.standard_errors.where(self.standard_errors > 0)
        return self._labelled(two_sided_p(self.estimates.to_numpy() / errors.to_numpy()))

    def table(self, confidence: float = 0.95) -> pd.DataFrame:
        """Give the regression table, with a row for each level and term.

        Its columns are `estimate`, `standard_error`, `lower`, `upper` and `p_value`.

        Parameters
        ----------
        confidence : float, default 0.95
            The probability with which each interval should cover the true value.
        """
        lower, upper = self.interval(confidence)
        frames = {
            "estimate": self.estimates,
            "standard_error": self.standard_errors,
            "lower": lower,
            "upper": upper,
            "p_value": self.p_values,
        }
        rows = pd.MultiIndex.from_product(self.estimates.axes, names=["level", "term"])
        return pd.DataFrame(
            {name: frame.to_numpy().ravel() for name, frame in frames.items()}, rows
        )

    def plot(self) -> "plotting.Figure":
        """Draw the slopes with their 95% limits, and return the Plotly figure.

        Several levels give a line for each driver, and one level gives a row for each.
        """
        lower, upper = (limits.iloc[:, 1:] for limits in self.interval())
        slopes = self.estimates.iloc[:, 1:]
        if len(slopes) > 1:
            return plotting.line_plot(
                slopes,
                title="Coefficients by level, with 95% limits",
                x_title="Level",
                y_title="Coefficient",
                bands={f"{name}: limits": (lower[name], upper[name]) for name in slopes},
            )
        estimates = slopes.iloc[0]
        title = f"Coefficients at level {slopes.index[0]:g}, with 95% limits"
        figure = plotting.bar_plot(estimates, title=title, x_title="Coefficient")
        reach = {"array": upper.iloc[0] - estimates, "arrayminus": estimates - lower.iloc[0]}
        return figure.update_traces(error_x=reach)

    def equal_slopes(
        self, columns: Hashable | LabelsLike | None = None, levels: LevelsLike | None = None
    ) -> SlopeTest:
        """Test that slopes are the same at several levels, and give the `SlopeTest`.

        A small p-value says that the drivers change the response's spread or shape, and do not
        merely shift it (Koenker and Bassett, 1982).

        Parameters
        ----------
        columns : label or sequence of labels, optional
            The drivers to test. By default all are tested together.
        levels : sequence of float, optional
            Two or more of the fitted levels. By default all are compared.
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

    def _figures(self) -> Figures:
        figures: dict[str, object] = {
            "method": self.method,
            "levels": len(self.estimates),
            "drivers": self.estimates.shape[1] - 1,
            "n_observations": self.n_observations,
        }
        if self.resampled is not None:
            figures["draws"] = len(self.resampled)
        return figures

    def _tables(self) -> SummaryTables:
        table = self.table()
        if len(self.estimates) > _MOST_TABLES:
            return {"Coefficients, with 95% limits": table}
        return {
            f"Level {level:g}, with 95% limits": table.xs(level).rename_axis(None)
            for level in self.estimates.index
        }


def regression_inference(
    x: TableLike,
    y: SeriesLike,
    *,
    levels: LevelsLike,
    loss: str = "quantile",
    weights: SeriesLike | None = None,
    method: str = "sandwich",
    draws: int = 499,
    block_size: int | None = None,
    clusters: LabelsLike | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Inference:
    """Fit one level or several without a penalty, with standard errors and intervals.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_drivers)
        The drivers, without a constant column. Rows with gaps are left out and counted.
    y : Series or array of shape (n_rows,)
        The response, in any unit. A series is lined up with a frame `x` by its row labels.
    levels : float or sequence of float
        Probabilities; 0.05 is the lower tail. They are sorted, and repeats are dropped.
    loss : {"quantile", "expectile"}, default "quantile"
        Whether to fit quantiles, by the check loss, or expectiles, by asymmetric least squares.
    weights : Series or array of shape (n_rows,), optional
        The mean loss becomes a weighted mean, so a weight of 2 is a repeated row.
    method : {"sandwich", "pairs", "block", "cluster"}, default "sandwich"
        The sandwich formula is instant and assumes independent rows, as does the bootstrap of
        pairs. The block bootstrap keeps dependence over time, and the cluster bootstrap keeps it
        among rows with the same label.
    draws : int, default 499
        The number of bootstrap resamples, at least 20. All levels share them.
    block_size : int, optional
        The rows in a block, for the "block" method. By default it is the square root of the number
        of rows, or less where that would leave under 20 blocks.
    clusters : Series or array of shape (n_rows,), optional
        Each row's cluster, such as its firm, for the "cluster" method.
    seed : int, default 0
        Fixes the random draws, so that the same call gives the same result.
    progress : callable, optional
        Called with the share of the work done, from 0 to 1. It may raise to stop the work.

    Returns
    -------
    Inference
        The estimates with their standard errors, limits and p-values. Its `summary()` is the
        regression table.

    References
    ----------
    Koenker and Bassett (1978); Newey and Powell (1987) for expectiles. The quantile sandwich is
    Powell's, as in ``se = "ker"`` of R's quantreg.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.normal(size=(500, 2)), columns=["market", "noise"])
    >>> y = 2 * x["market"] + 0.2 * rng.normal(size=500)
    >>> inference = analytics.regression_inference(x, y, levels=[0.25, 0.75])
    >>> (inference.p_values.loc[0.25] < 0.01).to_dict()
    {'(intercept)': True, 'market': True, 'noise': False}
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
    fits = []
    tied = 0.0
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
        resampled = design.to_units(scaled)
        notes = notes + caveats
        centred = (resampled - resampled.mean(axis=0)) / units

        def covariance(first: int, second: int) -> Floats:
            return centred[:, first].T @ centred[:, second] / (len(centred) - 1)

    estimates = pd.DataFrame(
        design.to_units(np.array([fit.scaled for fit in fits])),
        index=pd.Index(levels, name="level"),
        columns=[INTERCEPT, *design.names],
    )
    return Inference(estimates, method, resampled, design.n, notes, covariance, units)


def equal_slopes_test(
    x: TableLike,
    y: SeriesLike,
    *,
    levels: LevelsLike,
    loss: str = "quantile",
    weights: SeriesLike | None = None,
    method: str = "sandwich",
    draws: int = 499,
    block_size: int | None = None,
    clusters: LabelsLike | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> SlopeTest:
    """Test whether every driver's slope is the same at all `levels`.

    A small p-value says that the drivers change the response's spread or shape
    (heteroskedasticity), and do not merely shift it.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_drivers)
        The drivers, without a constant column. Rows with gaps are left out and counted.
    y : Series or array of shape (n_rows,)
        The response, in any unit. A series is lined up with a frame `x` by its row labels.
    levels : sequence of float
        Two or more probabilities at which to compare the slopes.
    loss : {"quantile", "expectile"}, default "quantile"
        Whether to fit quantiles, by the check loss, or expectiles, by asymmetric least squares.
    weights : Series or array of shape (n_rows,), optional
        The mean loss becomes a weighted mean, so a weight of 2 is a repeated row.
    method : {"sandwich", "pairs", "block", "cluster"}, default "sandwich"
        The sandwich formula is instant and assumes independent rows, as does the bootstrap of
        pairs. The block bootstrap keeps dependence over time, and the cluster bootstrap keeps it
        among rows with the same label.
    draws : int, default 499
        The number of bootstrap resamples, at least 20. All levels share them.
    block_size : int, optional
        The rows in a block, for the "block" method. By default it is the square root of the number
        of rows, or less where that would leave under 20 blocks.
    clusters : Series or array of shape (n_rows,), optional
        Each row's cluster, such as its firm, for the "cluster" method.
    seed : int, default 0
        Fixes the random draws, so that the same call gives the same result.
    progress : callable, optional
        Called with the share of the work done, from 0 to 1. It may raise to stop the work.

    Returns
    -------
    SlopeTest
        The F statistic and its p-value.

    References
    ----------
    Koenker and Bassett (1982).

    Examples
    --------
    Leverage widens both tails here, so its slopes differ.

    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame({"leverage": rng.uniform(1, 3, size=2000)})
    >>> y = x["leverage"] * rng.uniform(-1, 1, size=2000)
    >>> test = analytics.equal_slopes_test(x, y, levels=[0.1, 0.9])
    >>> test.p_value < 0.001
    True
    """
    inference = regression_inference(
        x,
        y,
        levels=levels,
        loss=loss,
        weights=weights,
        method=method,
        draws=draws,
        block_size=block_size,
        clusters=clusters,
        seed=seed,
        progress=progress,
    )
    return inference.equal_slopes()


def _in_span(solved: Solved) -> Floats:
    return solved.start if isinstance(solved.start, np.ndarray) else solved.start.coefficients


def _positions(index: pd.Index, chosen: Any, noun: str) -> Any:
    if chosen is None:
        return np.arange(len(index))
    labels = [chosen] if np.ndim(chosen) == 0 else list(chosen)
    if unknown := [label for label in labels if label not in index] if labels else ["nothing"]:
        raise InputError(f"Not a {noun}: {listing(unknown)}. {choose_among(index)}")
    return np.unique(index.get_indexer(labels))
