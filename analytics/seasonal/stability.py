"""Tests for a change point (structural break) and for a trend in a sequence of curves.

After Burdejova, Härdle, Kokoszka and Xiong (2017). The change-point test is a functional CUSUM.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from analytics.core import plotting
from analytics.core.errors import InputError
from analytics.core.inputs import Floats, SeriesLike, TableLike, as_vector, check_count
from analytics.core.results import Figures, Result, SummaryTables
from analytics.seasonal.bridges import bridge_p_value
from analytics.seasonal.robust import is_dependent, robust_change, robust_trend
from analytics.smoothing.components import as_curves, components_needed, decompose

FEWEST_PERIODS = 6
ENOUGH_PERIODS = 20
_DEPENDENT = (
    "The scores are autocorrelated, so `p_value` is too small. Read `robust_p_value` instead."
)


@dataclass(frozen=True, eq=False)
class CurveTest(Result):
    """What the two tests share.

    Attributes
    ----------
    statistic, p_value
        As in the paper, which takes the periods to be independent.
    components : int
        How many principal components explain the share of variance asked for.
    autocorrelation, dependent
        The lag-one autocorrelation of their scores around the break or line, averaged by
        variance, and whether it is clearly positive.
    """

    statistic: float
    p_value: float
    components: int
    autocorrelation: float
    dependent: bool
    notes: tuple[str, ...]
    _robust: Callable[[], tuple[float, ...]]

    @property
    def robust_p_value(self) -> float:
        """The p-value with long-run variances, from 999 simulations made on first use."""
        return self._robust()[0]

    @property
    def trusted_p_value(self) -> float:
        """The robust p-value if the scores are `dependent`, and otherwise the paper's."""
        return self.robust_p_value if self.dependent else self.p_value

    def _p_values(self) -> dict[str, float]:
        """For a summary. The robust one comes first where it is the one to read."""
        if self.dependent:
            return {"robust_p_value": self.robust_p_value, "p_value": self.p_value}
        return {"p_value": self.p_value}


@dataclass(frozen=True, eq=False)
class ChangePoint(CurveTest):
    """A test for a break in the mean curve, and where the break most likely lies.

    Attributes
    ----------
    statistic : float
        The CUSUM statistic of the leading components' scores.
    p_value : float
        Its p-value as in the paper, which takes the periods to be independent.
    components : int
        How many principal components explain the share of variance asked for.
    autocorrelation : float
        The lag-one autocorrelation of their scores around the break or line, averaged by variance.
    dependent : bool
        Whether it is clearly positive. If so, read `robust_p_value`.
    notes : tuple of str
        Caveats about the data or the result, as sentences.
    change : label
        The first period after the most likely break.
    profile : Series
        The integral of the squared partial sums, by the first period after each split. It peaks at
        `change`.
    shift : Series
        By grid point, the mean curve from `change` on, less the mean before.
    """

    _title = "Change point in a sequence of curves"

    change: Hashable
    profile: pd.Series
    shift: pd.Series

    def plot(self) -> "plotting.Figure":
        """Draw the evidence for a break at each period, and return the Plotly figure."""
        return plotting.line_plot(
            self.profile.to_frame("Profile"),
            title=f"Most likely break: {self.change} (p = {self.trusted_p_value:.2g})",
            x_title="First period after the break",
            y_title="Squared partial sum",
        )

    def _figures(self) -> Figures:
        return {
            **self._p_values(),
            "change": str(self.change),
            "statistic": self.statistic,
            "periods": len(self.profile) + 1,
            "mean_shift": self.shift.mean(),
            "components": self.components,
            "autocorrelation": self.autocorrelation,
        }

    def _tables(self) -> SummaryTables:
        return {}


@dataclass(frozen=True, eq=False)
class Trend(CurveTest):
    """A straight line through the periods at each grid point, and tests of whether all are flat.

    Attributes
    ----------
    statistic : float
        The Monte Carlo test's statistic, which grows with the slope's squared norm.
    p_value : float
        Its p-value as in the paper, which takes the periods to be independent.
    components : int
        How many principal components explain the share of variance asked for.
    autocorrelation : float
        The lag-one autocorrelation of their scores around the break or line, averaged by variance.
    dependent : bool
        Whether it is clearly positive. If so, read `robust_p_value`.
    notes : tuple of str
        Caveats about the data or the result, as sentences.
    chi_square : float
        The statistic of the test on the leading components only.
    chi_square_p_value : float
        Its p-value, also for independent periods.
    intercept : Series
        By grid point, the line at time 0, which by default is one period before the first.
    slope : Series
        By grid point, the change per period, in the curves' unit.
    slope_norm : float
        The root mean square of `slope`.
    """

    _title = "Trend in a sequence of curves"

    chi_square: float
    chi_square_p_value: float
    intercept: pd.Series
    slope: pd.Series
    slope_norm: float

    @property
    def robust_chi_square_p_value(self) -> float:
        """The chi-square test's p-value with long-run variances, simulated on first use."""
        return self._robust()[1]

    @property
    def trusted_chi_square_p_value(self) -> float:
        """The robust chi-square p-value if the scores are `dependent`, or else the paper's."""
        return self.robust_chi_square_p_value if self.dependent else self.chi_square_p_value

    def plot(self) -> "plotting.Figure":
        """Draw the slope along the grid, and return the Plotly figure."""
        return plotting.line_plot(
            self.slope.to_frame("Slope"),
            title=f"The trend at each position (p = {self.trusted_p_value:.2g})",
            x_title="Position within the period",
            y_title="Change per period",
        )

    def _figures(self) -> Figures:
        return {
            **self._p_values(),
            "mean_slope": self.slope.mean(),
            "slope_norm": self.slope_norm,
            "statistic": self.statistic,
            "chi_square_p_value": self.chi_square_p_value,
            "components": self.components,
            "autocorrelation": self.autocorrelation,
        }

    def _tables(self) -> SummaryTables:
        return {}


def curve_change_point(curves: TableLike, *, share: float = 0.85, seed: int = 0) -> ChangePoint:
    """Test whether the mean curve is the same in every period, against a structural break.

    The statistic sums, over the leading components, the squared partial sums of the scores, divided
    by their variance and by the squared number of periods. A trend raises it too.

    Parameters
    ----------
    curves : DataFrame or array of shape (n_periods, n_points)
        A row for each of at least 6 periods, in order, and a column for each point of an equally
        spaced grid, without gaps. `PeriodCurves.at` gives this.
    share : float, default 0.85
        The share of variance that the leading principal components must explain.
    seed : int, default 0
        Fixes the random draws, so that the same call gives the same result.

    Returns
    -------
    ChangePoint
        The test, and the most likely break. Its `trusted_p_value` allows for dependence between
        periods where there is any sign of it.

    References
    ----------
    Berkes et al. (2009); Burdejova, Härdle, Kokoszka and Xiong (2017).

    Examples
    --------
    >>> curves = np.random.default_rng(0).normal(size=(40, 5))
    >>> curves[25:] += 2
    >>> test = analytics.curve_change_point(curves)
    >>> test.change, test.p_value < 0.01
    (25, True)
    """
    values, periods, grid = as_curves(curves, FEWEST_PERIODS)
    n = len(values)
    unit = np.abs(values).max() or 1.0
    deviations = (values - values.mean(axis=0)) / unit
    scores = decompose(deviations, 1)[0]
    if not scores.size:
        raise InputError("Every period has the same curve. Choose data that vary between periods.")
    variances = (scores**2).mean(axis=0)
    leading = components_needed(variances, share)
    sums = np.cumsum(scores, axis=0)[:-1] ** 2
    statistic = float((sums[:, :leading] / variances[:leading]).sum() / n**2)
    profile = sums.sum(axis=1)
    split = int(profile.argmax()) + 1
    autocorrelations, robust = robust_change(scores[:, :leading], check_count("seed", seed, 0))
    return ChangePoint(
        statistic=statistic,
        p_value=bridge_p_value(statistic, leading),
        components=leading,
        **_dependence(autocorrelations, variances, n),
        _robust=cache(lambda: (robust(),)),
        change=periods[split],
        profile=pd.Series(profile * unit**2, periods[1:], name="profile"),
        shift=pd.Series(values[split:].mean(axis=0) - values[:split].mean(axis=0), grid),
    )


def curve_trend(
    curves: TableLike,
    *,
    times: SeriesLike | None = None,
    share: float = 0.85,
    draws: int = 10_000,
    seed: int = 0,
) -> Trend:
    """Fit a line through the periods at each grid point, and test whether all slopes are 0.

    The Monte Carlo test compares ``n**3 / 12`` times the slope's squared norm with draws of a sum
    of chi-squares, weighted by the variances of the residuals' components. The chi-square test uses
    the leading components only, and misses a slope that is orthogonal to them.

    Parameters
    ----------
    curves : DataFrame or array of shape (n_periods, n_points)
        A row for each of at least 6 periods, in order, and a column for each point of an equally
        spaced grid, without gaps. `PeriodCurves.at` gives this.
    times : array of shape (n_periods,), optional
        Each period's number, ascending, if some are missing. By default 1, 2, ...
    share : float, default 0.85
        The share of variance that the leading principal components must explain.
    draws : int, default 10000
        The Monte Carlo test's simulations, from 99 to 100,000.
    seed : int, default 0
        Fixes the random draws, so that the same call gives the same result.

    Returns
    -------
    Trend
        The slope at each grid point, and both tests. Its `trusted_p_value` allows for dependence
        between periods where there is any sign of it.

    References
    ----------
    Burdejova, Härdle, Kokoszka and Xiong (2017).

    Examples
    --------
    >>> curves = np.random.default_rng(0).normal(size=(40, 5)) + 0.2 * np.arange(40)[:, None]
    >>> trend = analytics.curve_trend(curves)
    >>> round(trend.slope_norm, 1), trend.p_value < 0.01
    (0.2, True)
    """
    from scipy.special import chdtrc

    values, _, grid = as_curves(curves, FEWEST_PERIODS)
    n = len(values)
    unit = np.abs(values).max() or 1.0
    times = np.arange(1.0, n + 1) if times is None else as_vector(times, "times")
    if len(times) != n or not (np.diff(times) > 0).all():
        raise InputError("Give one time for each curve, in ascending order.")
    check_count("draws", draws, 99, 100_000)
    check_count("seed", seed, 0)
    centred = times - times.mean()
    mean = values.mean(axis=0)
    deviations = (values - mean) / unit
    slope = centred @ deviations / (centred @ centred)
    scores, functions = decompose(deviations - np.outer(centred, slope), 1)
    if not scores.size:
        raise InputError(
            "The curves are all the same or lie exactly on a line, which leaves no noise to judge "
            "a trend against. Choose data that vary between periods."
        )
    variances = (scores**2).mean(axis=0)
    leading = components_needed(variances, share)
    scaled = slope * np.sqrt(centred @ centred / (1 - n**-2))  # The root of n**3 / 12.
    norm = float(np.mean(scaled**2))
    projections = functions @ scaled / len(grid)
    chi_square = float((projections**2 / variances)[:leading].sum())
    exceeding = np.count_nonzero(variances @ _squared_normals(len(variances), draws, seed) > norm)
    autocorrelations, robust = robust_trend(scores, projections, norm, leading, seed)
    return Trend(
        statistic=norm * unit**2,
        p_value=(1 + int(exceeding)) / (1 + draws),
        components=leading,
        **_dependence(autocorrelations, variances, n),
        _robust=cache(robust),
        chi_square=chi_square,
        chi_square_p_value=float(chdtrc(leading, chi_square)),
        intercept=pd.Series(mean - times.mean() * slope * unit, grid, name="intercept"),
        slope=pd.Series(slope * unit, grid, name="slope"),
        slope_norm=float(np.sqrt(np.mean(slope**2)) * unit),
    )


@lru_cache(maxsize=2)
def _squared_normals(rows: int, draws: int, seed: int) -> Floats:
    """Every level of a fan asks for the same ones."""
    return np.random.default_rng(seed).standard_normal((rows, draws)) ** 2


def _dependence(autocorrelations: Floats, variances: Floats, n: int) -> dict[str, Any]:
    variances = variances[: len(autocorrelations)]
    dependent = is_dependent(autocorrelations, variances, n)
    notes = []
    if n < ENOUGH_PERIODS:
        notes.append(
            f"With {n} periods the p-values are rough. The tests want {ENOUGH_PERIODS} or more."
        )
    if dependent:
        notes.append(_DEPENDENT)
    return {
        "autocorrelation": float(np.average(autocorrelations, weights=variances)),
        "dependent": dependent,
        "notes": tuple(notes),
    }
