"""Standard errors and intervals for regression coefficients, and the test of equal slopes."""

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted
from analytics.core.inputs import (
    Floats,
    LabelsLike,
    LevelsLike,
    SeriesLike,
    TableLike,
    check_choice,
    check_levels,
)
from analytics.core.progress import Progress, portion, silent
from analytics.inference.resampling import SCHEMES
from analytics.regression.bootstrap import (
    FEWEST_DRAWS as FEWEST_DRAWS,  # Released from here.
    bootstrap_for,
    resample_fits,
)
from analytics.regression.design import in_order_of
from analytics.regression.formulas import column_named
from analytics.regression.problem import RegressionProblem, Solved
from analytics.regression.sandwich import Sandwich
from analytics.regression.uncertainty import INTERCEPT, Inference, SlopeTest
from analytics.risk.losses import asymmetric_loss, weighted_level

METHODS = ("sandwich", *SCHEMES)
_TIED_SHARE = 0.02
_SANDWICH_ROWS = 500


def regression_inference(
    x: TableLike | str,
    y: SeriesLike | pd.DataFrame,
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
    x : DataFrame or array of shape (n_rows, n_drivers), or str
        The drivers, without a constant column. Rows with gaps are left out and counted.
        Or a formula, such as ``"y ~ x + C(group)"``.
    y : Series or array of shape (n_rows,), or DataFrame
        The response, in any unit. A series is lined up with a frame `x` by its row labels.
        After a formula, the frame that holds its columns.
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
    >>> prediction = inference.predict(pd.DataFrame({"market": [1.0, 9.0], "noise": 0.0}))
    >>> prediction.extrapolated.tolist()
    [False, True]
    """
    levels = check_levels(levels)
    check_choice("method", method, METHODS)
    problem = RegressionProblem(x, y, loss=loss, weights=weights)
    if isinstance(x, str):
        x, clusters = y, column_named(y, clusters)
    clusters = in_order_of(x, clusters, "the clusters")
    return inference_of(
        problem,
        levels,
        method=method,
        draws=draws,
        block_size=block_size,
        clusters=clusters,
        seed=seed,
        progress=progress,
    )


def inference_of(
    problem: RegressionProblem,
    levels: Floats,
    *,
    method: str,
    draws: int = 499,
    block_size: int | None = None,
    clusters: LabelsLike | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Inference:
    """As `regression_inference`, on a problem at hand. `clusters` are in the order of its rows."""
    problem.require_identified()
    design, span, loss = problem.design, problem.span, problem.loss
    if design.n <= len(design.scales) + 1:
        raise InputError(
            f"Too few rows: {counted(design.n, 'row')} leave nothing to judge "
            f"{counted(len(design.scales), 'coefficient')} by. Use more rows or fewer drivers."
        )
    fitted = 0.5 if method == "sandwich" else 0.02
    fits = []
    pseudo_r2 = []
    tied = 0.0
    for level, solved in zip(levels, problem.solve_levels(levels, 0), strict=True):
        pseudo_r2.append(_pseudo_r2(problem, solved, float(level)))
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
        bootstrap = bootstrap_for(problem, method, block_size, clusters)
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
    saved = pd.Series(pseudo_r2, estimates.index, name="pseudo_r2")
    return Inference(
        estimates, method, resampled, design.n, notes, covariance, units, saved, design
    )


def equal_slopes_test(
    x: TableLike | str,
    y: SeriesLike | pd.DataFrame,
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
    x : DataFrame or array of shape (n_rows, n_drivers), or str
        The drivers, without a constant column. Rows with gaps are left out and counted.
        Or a formula, such as ``"y ~ x + C(group)"``.
    y : Series or array of shape (n_rows,), or DataFrame
        The response, in any unit. A series is lined up with a frame `x` by its row labels.
        After a formula, the frame that holds its columns.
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


def _pseudo_r2(problem: RegressionProblem, solved: Solved, level: float) -> float:
    rows = problem.design.rows
    constant = weighted_level(rows.y, rows.weights, level, problem.loss)
    without, within = (
        rows.weights @ asymmetric_loss(residuals, level, problem.loss)
        for residuals in (rows.y - constant, problem.residuals(solved))
    )
    return max(0.0, float(1 - within / without)) if without else 0.0


def _in_span(solved: Solved) -> Floats:
    return solved.start if isinstance(solved.start, np.ndarray) else solved.start.coefficients
