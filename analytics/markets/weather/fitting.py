"""The ways to estimate a seasonal model (Härdle, López Cabrera, Okhrin and Wang, 2016)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import log_ndtr

from analytics.core.errors import InputError, applicable, counted
from analytics.core.inputs import Floats, check_choice, check_count, check_number
from analytics.markets.weather import smoothing
from analytics.markets.weather.calendar import YEAR, daily_record, day_numbers, harmonics
from analytics.markets.weather.model import SeasonalModel, ar_errors, garch_variances
from analytics.solvers.unit_weights import simplex_least_squares

METHODS = (
    "adaptive",
    "fixed",
    "yearly-adaptive",
    "yearly-fixed",
    "locave",
    "locmax",
    "fourier",
    "campbell-diebold",
)
MOST_YEARS = 30
LAGS = 3
_LONG_LAGS = 25
_FLOOR = 0.01
"""The least variance, as a share of the mean squared error."""


def seasonal_model(
    values: pd.Series,
    *,
    method: str = "adaptive",
    years: int = 5,
    alpha: float = 0.5,
    sequence: tuple[int, ...] | None = None,
    smooth: bool = False,
) -> SeasonalModel:
    """Fit a seasonal mean and variance, with an autoregression, to a daily series.

    Parameters
    ----------
    values : Series
        Daily values, such as temperatures, on a date index. Gaps of up to seven days are
        interpolated, and only what follows the last longer gap is used.
    method : str, default "adaptive"
        "adaptive" chooses a bandwidth for each day of the year, and "fixed" uses 4.49 days.
        "yearly-adaptive" and "yearly-fixed" give each year a mean of its own. So do "locave" and
        "locmax", which also mix the years' variances: to fit the squared errors, or to make the
        shocks most normal. "fourier" and "campbell-diebold" use harmonics and a GARCH.
    years : int, default 5
        How many of the latest whole years are fitted, at most. One is the least that is needed.
    alpha : float, default 0.5
        The level of the tests that choose each day's bandwidth. A higher one gives narrower
        windows.
    sequence : tuple of int, optional
        The ascending bandwidths, in days, to choose from. By default it is the one of the paper's
        six sequences whose shocks look most normal.
    smooth : bool, default False
        Whether the chosen bandwidths are smoothed over neighbouring days.

    Returns
    -------
    SeasonalModel
        The seasonal curves, the autoregression and the standardised shocks.

    References
    ----------
    Härdle, López Cabrera, Okhrin and Wang (2016). Their Locave and Locsep coincide, as "locave".

    Examples
    --------
    >>> days = pd.date_range("2021-01-01", "2023-12-31")
    >>> season = 10 - 8 * np.cos(2 * np.pi * days.day_of_year / 365)
    >>> record = pd.Series(season + np.random.default_rng(0).normal(size=len(days)), days)
    >>> model = analytics.seasonal_model(record, method="fixed")
    >>> print(f"{model.mean[:10].mean():.0f} {model.mean[175:190].mean():.0f}")
    2 18
    """
    check_choice("method", method, METHODS)
    check_number("alpha", alpha, 0.05, 1)
    record, notes = daily_record(values)
    record = record[-YEAR * min(check_count("years", years, 1, MOST_YEARS), len(record) // YEAR) :]
    if sequence is not None:
        sequence = tuple(check_count("each bandwidth", width, 1, 180) for width in sequence)
        if len(sequence) < 2 or (np.diff(sequence) <= 0).any():
            raise InputError("Give two or more bandwidths, in ascending order.")
    if method in METHODS[-2:]:
        model = _harmonic(record, jointly=method != "fourier")
    else:
        tried: Sequence[tuple[int, ...]] = smoothing.SEQUENCES
        if "fixed" in method:
            tried = [()]
        elif sequence:
            tried = [sequence]
        fits = [_local(record, method, widths, alpha, smooth) for widths in tried]
        model = min(fits, key=lambda fit: anderson_darling(fit.shocks.to_numpy()))
    return replace(model, notes=(*notes, *model.notes))


def anderson_darling(shocks: Floats) -> float:
    """The distance from the normal law with their mean and deviation."""
    z = np.sort(shocks - shocks.mean()) / (shocks.std(ddof=1) or 1)
    n = len(shocks)
    return float(-n - (2 * np.arange(n) + 1) @ (log_ndtr(z) + log_ndtr(-z[::-1])) / n)


def _lagged(values: Floats, lags: int) -> Floats:
    return np.lib.stride_tricks.sliding_window_view(values[:-1], lags)[:, ::-1]


def _autoregression(anomalies: Floats) -> Floats:
    return np.linalg.lstsq(_lagged(anomalies, LAGS), anomalies[LAGS:])[0]


def _noise_of(record: pd.Series) -> float:
    x = harmonics(day_numbers(record.index))
    noise = float((record - x @ np.linalg.lstsq(x, record)[0]).std())
    if not noise > 1e-9 * record.abs().max():
        raise InputError("The series has no noise around its season. Choose one that varies.")
    return noise


def _local(
    record: pd.Series, method: str, sequence: tuple[int, ...], alpha: float, smooth: bool
) -> SeasonalModel:
    values = record.to_numpy().reshape(-1, YEAR)
    noise = _noise_of(record)

    def curves(rows: Floats, separately: bool, deviation: float | None) -> tuple[Floats, Floats]:
        """One curve per year or one for all, and the mean bandwidths."""
        groups, years = (rows, 1) if separately else (rows.mean(axis=0)[None], len(rows))
        if not sequence:
            return smoothing.circular_mean(groups, smoothing.FIXED_BANDWIDTH), np.zeros(YEAR)
        fit = partial(smoothing.adaptive_mean, deviation=deviation, smooth=smooth)
        found, widths = zip(*(fit(group, years, sequence, alpha) for group in groups), strict=True)
        return np.array(found), np.mean(widths, axis=0)

    means, mean_widths = curves(values, method not in METHODS[:2], noise)
    anomalies = (values - means).ravel()
    errors = ar_errors(anomalies, ar := _autoregression(anomalies))
    squares = errors.reshape(-1, YEAR) ** 2 + 1e-12 * noise**2
    variances, widths = curves(squares, method.startswith("loc"), None)
    variances = variances.clip(_FLOOR * squares.mean())
    weights: Floats = np.ones(1)

    def shocks(mix: Floats) -> Floats:
        return (errors.reshape(-1, YEAR) / np.sqrt(mix @ variances)).ravel()[LAGS:]

    if len(variances) > 1:
        weights = simplex_least_squares(variances.T, squares.mean(axis=0))
        if method == "locmax":
            found = minimize(
                lambda mix: anderson_darling(shocks(mix)),
                weights.clip(1e-6),
                method="L-BFGS-B",
                bounds=[(1e-6, 1)] * len(weights),
                tol=1e-5,
            ).x
            weights = found / found.sum()
    turn = partial(np.roll, shift=day_numbers(record.index[:1])[0] % YEAR)
    chosen = pd.DataFrame({"mean": turn(mean_widths), "variance": turn(widths)})
    return SeasonalModel(
        turn(means.mean(axis=0)),
        ar,
        turn(weights @ variances),
        pd.Series(shocks(weights), record.index[LAGS:]),
        bandwidths=chosen if sequence else None,
        sequence=sequence,
    )


def _harmonic(record: pd.Series, jointly: bool) -> SeasonalModel:
    """One year cannot tell a trend from its season, and so gets none."""
    _noise_of(record)
    days = day_numbers(record.index)
    values = record.to_numpy()
    middle = days.mean()
    x = np.column_stack([harmonics(days), (days - middle) / YEAR * (len(days) > YEAR)])
    if jointly:
        size = values.std()
        lags = _LONG_LAGS
        both = np.hstack([x[lags:], _lagged(values, lags) / size])
        cycle_slopes, ar = np.split(np.linalg.lstsq(both, values[lags:])[0], [x.shape[1]])
        # The mean that this autoregression turns into the fitted harmonics and trend.
        ar = ar / size
        turned = np.column_stack([ar_errors(column, ar) for column in x.T])[lags:]
        slopes = np.linalg.lstsq(turned, x[lags:] @ cycle_slopes)[0]
    else:
        slopes = np.linalg.lstsq(x, values)[0]
        ar = _autoregression(values - x @ slopes)
    errors = ar_errors(values - x @ slopes, ar)[len(ar) :]
    variance, garch, notes = _additive_garch(errors, days[len(ar) :] % YEAR)
    trend = slopes[-1] / YEAR
    mean = harmonics(np.arange(YEAR)) @ slopes[:-1] - trend * middle
    model = SeasonalModel(mean, ar, variance, record, trend, garch, notes=notes)
    return replace(model, shocks=model.filtered(record).eval("error / variance ** 0.5")[len(ar) :])


def _additive_garch(
    errors: Floats, days: Any
) -> tuple[Floats, tuple[float, float], tuple[str, ...]]:
    """A variance of three harmonics plus a GARCH(1,1), by normal likelihood."""
    size = errors.std()
    cycle = harmonics(np.arange(YEAR))
    errors = errors / size

    def split(point: Floats) -> tuple[Floats, tuple[float, float]]:
        total, share = point[-2:]
        return (cycle @ point[:-2]).clip(_FLOOR) * (1 - total), (total * share, total * (1 - share))

    def loss(point: Floats) -> float:
        seasonal, garch = split(point)
        variances = garch_variances(seasonal[days], errors, garch, 1.0)
        return float(np.mean(np.log(variances) + errors**2 / variances))

    start = np.r_[np.linalg.lstsq(cycle[days], errors**2)[0], 0.5, 0.1]
    bounds = [(None, None)] * cycle.shape[1] + [(0, 0.98), (0, 1)]
    found = minimize(loss, start, method="L-BFGS-B", bounds=bounds, tol=1e-8)
    seasonal, garch = split(found.x if found.success else np.r_[start[:-2], 0, 0])
    floored = int((cycle @ found.x[:-2] < _FLOOR).sum())
    notes = {
        "The GARCH did not converge, so the variance is seasonal only.": not found.success,
        "The GARCH estimate lies on its boundary.": found.success
        and (garch[0] < 1e-3 or sum(garch) > 0.979),
        f"The harmonics' variance was held above zero on {counted(floored, 'day')}.": floored,
    }
    return seasonal * size**2, garch, applicable(notes)
