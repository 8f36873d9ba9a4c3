"""Has a sequence of curves shifted or drifted? (Burdejova, Härdle, Kokoszka and Xiong, 2017.)"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, as_vector, check_count
from analytics.seasonal.bridges import bridge_p_value
from analytics.seasonal.robust import is_dependent, robust_change, robust_trend
from analytics.smoothing.components import as_curves, components_needed, decompose

FEWEST_PERIODS = 6
ENOUGH_PERIODS = 20
_DEPENDENT = (
    "The scores are autocorrelated, so `p_value` is too small. Read `robust_p_value` instead."
)


@dataclass(frozen=True, eq=False)
class CurveTest:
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


@dataclass(frozen=True, eq=False)
class ChangePoint(CurveTest):
    """`profile` is the integral of P_k squared, by the first period after each split.

    It peaks at `change`. `shift` is the mean curve from there on, less the mean before.
    """

    change: Hashable
    profile: pd.Series
    shift: pd.Series


@dataclass(frozen=True, eq=False)
class Trend(CurveTest):
    """`statistic` and `p_value` are the Monte Carlo test's.

    `slope` is the change per period at each grid point, and `slope_norm` its root mean square.
    `intercept` is the line at time 0, one period before the first.
    """

    chi_square: float
    chi_square_p_value: float
    intercept: pd.Series
    slope: pd.Series
    slope_norm: float

    @property
    def robust_chi_square_p_value(self) -> float:
        return self._robust()[1]

    @property
    def trusted_chi_square_p_value(self) -> float:
        return self.robust_chi_square_p_value if self.dependent else self.chi_square_p_value


def curve_change_point(curves: Any, *, share: float = 0.85, seed: int = 0) -> ChangePoint:
    """Test whether the mean curve is the same in every period (Berkes et al., 2009).

    The statistic sums, over the leading components, the squared partial sums of the scores,
    divided by their variance and by the squared number of periods. A trend raises it too.

    Parameters
    ----------
    curves : frame or 2-D array
        A row for each period, in order, and a column for each point of an equally spaced grid.
    share : float
        The share of variance that the components must explain.
    """
    values, periods, grid = as_curves(curves, FEWEST_PERIODS)
    n, unit = len(values), np.abs(values).max() or 1.0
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
    curves: Any, *, times: Any = None, share: float = 0.85, draws: int = 10_000, seed: int = 0
) -> Trend:
    """Fit a line through the periods at each grid point, and test whether all slopes are 0.

    The Monte Carlo test compares ``n**3 / 12`` times the slope's squared norm with `draws` of a
    sum of chi-squares, weighted by the variances of the residuals' components. The chi-square test
    uses the leading components only, and misses a slope that is orthogonal to them.

    Parameters
    ----------
    curves, share
        As for `curve_change_point`.
    times : array, optional
        Each period's number, if some are missing. By default 1, 2, ...
    """
    from scipy.special import chdtrc

    values, _, grid = as_curves(curves, FEWEST_PERIODS)
    n, unit = len(values), np.abs(values).max() or 1.0
    times = np.arange(1.0, n + 1) if times is None else as_vector(times, "times")
    if len(times) != n or not (np.diff(times) > 0).all():
        raise InputError("Give one time for each curve, in ascending order.")
    check_count("draws", draws, 99, 100_000)
    check_count("seed", seed, 0)
    centred, mean = times - times.mean(), values.mean(axis=0)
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
    norm, projections = float(np.mean(scaled**2)), functions @ scaled / len(grid)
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
    few = f"With {n} periods the p-values are rough. The tests want {ENOUGH_PERIODS} or more."
    return {
        "autocorrelation": float(np.average(autocorrelations, weights=variances)),
        "dependent": dependent,
        "notes": (few,) * (n < ENOUGH_PERIODS) + (_DEPENDENT,) * dependent,
    }
