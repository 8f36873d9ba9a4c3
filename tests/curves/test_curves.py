"""Local linear and spline curves.

The Engel figures come from R 4.2 with quantreg 5.94 and KernSmooth 2.23:

    rq(foodexp ~ I(income - at), tau = 0.9, weights = dnorm((income - at) / 150))
    dpill(income, foodexp); dpill(log(income), foodexp / income)
"""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.interpolate import BSpline

from analytics import (
    InputError,
    choose_bandwidth,
    expectile_regression,
    local_curves,
    quantile_regression,
    spline_curves,
)
from analytics.smoothing import local
from analytics.smoothing.bandwidths import level_factor, neighbour_distances, plug_in_bandwidth
from analytics.smoothing.splines import SplineBasis
from tests.data import engel

losses = pytest.mark.parametrize("loss", ["quantile", "expectile"])


@pytest.fixture
def wave(rng):
    x = rng.uniform(0, 6, 1500)
    return x, np.sin(2 * x) + (0.2 + x / 15) * rng.normal(size=1500)


def test_engel_agrees_with_r():
    income, food = engel()[0]["income"].to_numpy(), engel()[1].to_numpy()
    fan = local_curves(
        income, food, levels=0.9, bandwidth=150, points=[600, 1000, 1500], neighbours=0
    )
    np.testing.assert_allclose(fan.curves[0.9], [480.231928403, 749.567565208, 1079.73866651])
    # R bins every sample; we bin only those of over 401 rows.
    assert plug_in_bandwidth(income, food) == pytest.approx(29.5226213401, rel=0.01)
    assert plug_in_bandwidth(np.log(income), food / income) == pytest.approx(0.08179030, rel=0.01)


def test_the_binned_plug_in_agrees_with_r():
    """In R: i <- 1:1000; dpill(sqrt(i), sin(sqrt(i) / 3) + sin(i^2))."""
    i = np.arange(1.0, 1001)
    found = plug_in_bandwidth(np.sqrt(i), np.sin(np.sqrt(i) / 3) + np.sin(i * i))
    assert found == pytest.approx(0.9962735608, rel=1e-6)


@losses
@pytest.mark.parametrize("fail", [False, True])
def test_each_point_is_a_weighted_regression(loss, fail, wave, monkeypatch):
    x, y = wave
    if fail:
        monkeypatch.setattr(
            local, "local_lines", lambda x, y, at, *rest: np.full((2, len(at)), np.nan)
        )
    points = np.linspace(0.2, 5.8, 9)
    fan = local_curves(x, y, levels=[0.9, 0.1], loss=loss, bandwidth=[0.3, 0.2], points=points)
    regress = quantile_regression if loss == "quantile" else expectile_regression
    for level, bandwidth in ((0.1, 0.2), (0.9, 0.3)):
        for point in points:
            z = (x - point) / bandwidth
            fit = regress(z, y, level=level, weights=stats.norm.pdf(z) * (abs(z) <= 4))
            assert fan.fitted.loc[point, level] == pytest.approx(fit.intercept, abs=1e-8)


@losses
@pytest.mark.parametrize("rule", ["cv", "plug-in"])
def test_automatic_bandwidths_recover_the_curves_in_any_units(loss, rule, wave):
    x, y = wave
    fan = local_curves(x, y, levels=[0.1, 0.9], loss=loss, bandwidth=rule)
    at, size = fan.curves.index.to_numpy(), 1.2816 if loss == "quantile" else 0.8616
    truth = np.sin(2 * at)[:, None] + np.outer(0.2 + at / 15, [-size, size])
    assert np.abs(fan.curves.to_numpy() - truth).mean() < 0.08
    other = local_curves(x * 1e-6, y * 1e12, levels=[0.1, 0.9], loss=loss, bandwidth=rule)
    np.testing.assert_allclose(other.smoothing * 1e6, fan.smoothing)
    np.testing.assert_allclose(other.curves / 1e12, fan.curves, atol=1e-6)


def test_cross_validation_follows_a_spread_that_the_plug_in_cannot_see(rng):
    dates = pd.bdate_range("2015-01-01", periods=2000, tz="Europe/Paris")
    y = rng.normal(size=2000) * np.exp(np.sin(np.arange(2000) / 40))
    choice = choose_bandwidth(dates, y)
    assert choice.scores.min() < 0.95
    assert 10 < choice.bandwidth < 45 < choose_bandwidth(dates, y, rule="plug-in").bandwidth
    fan = local_curves(dates, y, bandwidth=choice.bandwidths)
    assert list(fan.curves.index[[0, -1]]) == list(dates[[0, -1]])
    below = (y[:, None] < fan.predict(dates)).mean()
    np.testing.assert_allclose(below, below.index, atol=0.02)
    assert fan.predict(dates + pd.Timedelta(days=9)).iloc[-1].isna().all()


def test_level_factors(rng):
    # Yu and Jones's formula at the median is (pi / 2) ** (1 / 5).
    assert level_factor(0.5) == pytest.approx((np.pi / 2) ** 0.2)
    assert level_factor(0.5, "expectile") == pytest.approx(1)
    z = stats.norm.ppf((np.arange(400_000) + 0.5) / 400_000)
    gaps = z - stats.expectile(z, 0.05)
    weights = np.where(gaps < 0, 0.95, 0.05)
    variance = np.mean((weights * gaps) ** 2) / weights.mean() ** 2
    assert level_factor(0.05, "expectile") == pytest.approx(variance**0.2, rel=1e-4)


def test_neighbour_distances(rng):
    x, points = np.sort(rng.standard_cauchy(60).round(1)), rng.normal(0, 5, 30)
    for count in (1, 7, 60):
        expected = np.sort(np.abs(points[:, None] - x))[:, count - 1]
        np.testing.assert_allclose(neighbour_distances(x, points, count), expected)


@pytest.mark.sweep(every=3)
@losses
@pytest.mark.parametrize("kind", ["cauchy", "two values", "one odd value", "flat", "line"])
def test_awkward_scatters_give_finite_ordered_curves(loss, kind, rng):
    x, y = rng.standard_cauchy(200), rng.normal(size=200).round()
    x = {"two values": np.sign(x), "one odd value": np.arange(200) == 3}.get(kind, x)
    y = {"flat": np.full(200, 3.0), "line": 2 * x}.get(kind, y)
    fans = [local_curves(x, y, loss=loss, bandwidth=rule) for rule in ("cv", "plug-in", 1e-9)]
    for fan in (*fans, spline_curves(x, y)):
        assert (np.diff(fan.curves) >= 0).all()
        assert fan.converged
        if kind in ("flat", "line"):
            np.testing.assert_allclose(fan.predict(x)[0.05], y, atol=1e-4)
    assert "widened" in fans[-1].notes[0]


@pytest.mark.parametrize("level", [0.02, 0.5, 0.9])
def test_spline_fits_solve_the_dense_equations(level, wave):
    x, y = wave
    knots = x.min() + np.ptp(x) / 17 * np.arange(-3, 21)
    basis = BSpline.design_matrix(x, knots, 3, extrapolate=True).toarray()
    differences = np.diff(np.eye(20), 2, axis=0)
    smoothings = np.array([[100, 1, 0.01]])
    fits = SplineBasis(x.min(), x.max(), 20).fit_expectiles(x, y, [level], smoothings)[0]
    for smoothing, coefficients, aic in zip(
        smoothings[0], fits.coefficients, fits.aic, strict=True
    ):
        residuals = y - basis @ coefficients
        weights = np.where(residuals < 0, 1 - level, level)
        gram = basis.T * weights @ basis
        system = gram + smoothing * differences.T @ differences
        np.testing.assert_allclose(system @ coefficients, basis.T * weights @ y, atol=1e-8)
        freedom = np.trace(np.linalg.solve(system, gram))
        assert aic == pytest.approx(1500 * np.log(weights @ residuals**2 / 1500) + 2 * freedom)


def test_splines_find_the_wave_and_smooth_to_a_straight_line(wave):
    x, y = wave
    middle = spline_curves(x, y).curves[0.5]
    assert np.abs(middle - np.sin(2 * middle.index)).mean() < 0.05
    straight = spline_curves(x, y, levels=0.9, smoothing=1e30).predict(x)[0.9]
    np.testing.assert_allclose(
        straight, expectile_regression(x, y, level=0.9).predict(x), atol=1e-4
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bandwidth": 0}, "positive number"),
        ({"bandwidth": [1, 2]}, "one for each level"),
        ({"bandwidth": "auto"}, "'cv', 'plug-in'"),
        ({"points": [7]}, "within the range"),
        ({"points": pd.date_range("2020", periods=2)}, "run along numbers"),
        ({"x": np.ones(1500)}, "Every value of x is the same"),
        ({"x": np.ones(5)}, "5 values and y 1,500"),
        ({"y": np.full(1500, np.nan)}, "0 are complete"),
    ],
)
def test_bad_input(change, message, wave):
    with pytest.raises(InputError, match=message):
        local_curves(**{"x": wave[0], "y": wave[1], "bandwidth": 1, **change})
