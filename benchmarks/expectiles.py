"""Seasonal expectile curves beside pygam, and the factor model beside cvxpy."""

from functools import partial
from importlib.util import find_spec

import numpy as np
import pandas as pd

from analytics import (
    PeriodCurves,
    curve_change_point,
    curve_trend,
    expectile_factors,
    group_periods,
    period_curves,
    theory_penalty,
)
from analytics.core.inputs import Floats
from analytics.seasonal.curves import LEVELS
from analytics.smoothing.splines import SMOOTHINGS
from benchmarks.measuring import heading, peak_bytes, row, timed
from tests.data import factor_sample, stock_returns

PENALTIES = 10.0 ** np.arange(-3, 3)
PERIODS, LEVEL = 65, 0.05


def winds(points: int) -> Floats:
    season = 1 + 4 * np.sin(np.linspace(0, np.pi, points)) ** 4
    return season * np.random.default_rng(0).gamma(2, 5, (PERIODS, points))


def curves_and_tests(values: Floats, penalties: Floats) -> PeriodCurves:
    """From the raw rows to every p-value, the robust ones included."""
    numbers, places = np.indices(values.shape).reshape(2, -1)
    curves = period_curves(group_periods(numbers, places, values.ravel()), smoothing=penalties)
    for level in LEVELS:
        tests = curve_change_point(curves.at(level)), curve_trend(curves.at(level))
        assert all(0 < test.robust_p_value <= 1 for test in tests)
    return curves


def with_pygam(values: Floats, grid: Floats) -> Floats:
    """Its grid search starts each penalty from the last one's fit, as ours does."""
    from pygam import ExpectileGAM, s

    x, heights = np.arange(values.shape[1])[:, None], np.empty((PERIODS, len(LEVELS), len(grid)))
    for j, k in np.ndindex(PERIODS, len(LEVELS)):
        model = ExpectileGAM(s(0, n_splines=20), expectile=LEVELS[k], fit_intercept=False)
        model.gridsearch(x, values[j], lam=PENALTIES[::-1], objective="AIC", progress=False)
        heights[j, k] = model.predict(grid)
    return heights


def pygam_gap(values: Floats, ours: PeriodCurves) -> float:
    """At our penalty, the largest difference between the curves, relative to their height."""
    from pygam import ExpectileGAM, s

    gaps = []
    for k, level in enumerate(LEVELS):
        term = s(0, n_splines=20, lam=ours.smoothing.iloc[0, k])
        model = ExpectileGAM(term, expectile=level, fit_intercept=False, tol=1e-10)
        theirs = model.fit(np.arange(values.shape[1])[:, None], values[0]).predict(ours.grid)
        gaps.append(np.abs(theirs - ours.heights[0, k]).max() / theirs.max())
    return max(gaps)


def with_cvxpy(x: Floats, y: Floats, penalty: float) -> float:
    import cvxpy as cp

    design = np.column_stack([np.ones(len(x)), x])
    coefficients, residuals = cp.Variable((design.shape[1], y.shape[1])), cp.Variable(y.shape)
    loss = LEVEL * cp.sum_squares(cp.pos(residuals)) + (1 - LEVEL) * cp.sum_squares(
        cp.neg(residuals)
    )
    objective = cp.Minimize(loss / y.size + penalty * cp.normNuc(coefficients))
    problem = cp.Problem(objective, [residuals == y - design @ coefficients])
    problem.solve(solver=cp.SCS)
    return float(problem.objective.value)


def seasonal() -> None:
    heading(
        "Curves and all tests", "Penalties", "Ours", "Peak memory", "pygam, curves only", "Speed-up"
    )
    for points, penalties in ((1460, PENALTIES), (1460, SMOOTHINGS), (14_600, SMOOTHINGS)):
        values, peer = winds(points), ["–", "–"]
        work = partial(curves_and_tests, values, penalties)
        seconds, ours = timed(work)
        if penalties is PENALTIES and find_spec("pygam"):
            theirs = timed(partial(with_pygam, values, ours.grid), 1)[0]
            peer = [
                f"{theirs:.0f} s (gap {pygam_gap(values, ours):.0e})",
                f"{theirs / seconds:.0f}×",
            ]
        size, memory = f"{PERIODS} × {points:,} × 9 levels", f"{peak_bytes(work) / 1e6:.0f} MB"
        row(size, len(penalties), f"{seconds:.2f} s", memory, *peer)


def factors() -> None:
    heading("Factor model", "Ours", "Peak memory", "cvxpy with SCS", "Speed-up")
    for n in (100, 1000, 10_000):
        x, y, _ = factor_sample(np.random.default_rng(0), 5, n)
        penalty = theory_penalty(
            level=LEVEL, rows=n, series=100, covariates=100, norm=2.994, noise=1
        )
        work = partial(expectile_factors, y, x, level=LEVEL, penalty=penalty, intercept="penalised")
        (seconds, fit), peer = timed(work), ["–", "–"]
        if n == 100 and find_spec("cvxpy"):
            theirs, objective = timed(partial(with_cvxpy, x, y, penalty), 1)
            np.testing.assert_allclose(fit.objective, objective, rtol=1e-4)
            excess = objective / fit.objective - 1
            peer = [f"{theirs:.1f} s (objective {excess:+.0e})", f"{theirs / seconds:.0f}×"]
        row(f"{n:,} × 100 × 100", f"{seconds:.2f} s", f"{peak_bytes(work) / 1e6:.0f} MB", *peer)
    for n in (4500, 45_000):
        returns: pd.DataFrame = stock_returns(n, 19)
        work = partial(expectile_factors, returns, level=LEVEL, tolerance=1e-4)
        seconds, memory = timed(work, 1)[0], f"{peak_bytes(work) / 1e6:.0f} MB"
        row(f"{n:,} × 20 on splines, cross-validated", f"{seconds:.2f} s", memory, "–", "–")


def main() -> None:
    seasonal()
    print()
    factors()
