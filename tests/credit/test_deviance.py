"""The local analysis of deviance."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit

from analytics import (
    DevianceProblem,
    InputError,
    bootstrap_p_value,
    deviance_test,
    screen_variables,
    significance_trace,
)
from benchmarks.measuring import peak_bytes


@pytest.fixture
def sample(rng):
    x, z = rng.random(400), rng.normal(size=(400, 2))
    return x, (rng.random(400) < expit(np.cos(6 * x) + z[:, 0])).astype(float), z


@pytest.mark.parametrize(
    ("bandwidth", "published"), [(0.1, 10.29), (0.15, 6.84), (0.2, 5.11), (0.25, 4.07)]
)
def test_the_papers_degrees_of_freedom(bandwidth, published):
    test = deviance_test(np.linspace(0, 1, 100), np.arange(100) % 2, bandwidth=bandwidth)
    assert test.degrees_of_freedom == pytest.approx(published, abs=0.01)


@pytest.mark.parametrize("degree", range(4))
def test_a_continuous_outcome_follows_the_full_smoothing_matrix(degree, rng):
    x, y = rng.random((2, 120))
    test, grid = (
        deviance_test(x, y, bandwidth=0.25, degree=degree),
        np.linspace(x.min(), x.max(), 201),
    )
    weights = (1 - ((x - grid[:, None]) / 0.25) ** 2).clip(0)
    smoother = 0
    for point, w in zip(grid, weights / weights.sum(axis=0), strict=True):
        design = np.vander(x - point, degree + 1)
        smoother += (design.T * w).T @ np.linalg.solve(design.T * w @ design, design.T * w)
    assert test.degrees_of_freedom == pytest.approx(smoother.trace() - 1)
    np.testing.assert_allclose(test.fitted, smoother @ y, atol=1e-4)
    assert test.residual_deviance == pytest.approx(y @ y - y @ smoother @ y, rel=1e-6)


def test_a_huge_bandwidth_gives_the_linear_likelihood_ratio(sample):
    x, y, z = sample
    test = deviance_test(x, y, z, bandwidth=1e4)
    small, large = (
        sm.GLM(y, sm.add_constant(d), sm.families.Binomial()).fit()
        for d in (z, np.column_stack([z, x]))
    )
    assert (test.statistic, test.degrees_of_freedom) == pytest.approx(
        (small.deviance - large.deviance, 1), abs=1e-4
    )
    np.testing.assert_allclose(
        test.coefficients().T, [large.params[1:3], large.bse[1:3]], rtol=1e-3
    )
    difference, _, upper = test.contrast(0.2, 0.7)
    assert difference == pytest.approx(0.5 * large.params[3], abs=1e-3)
    assert upper - difference == pytest.approx(0.5 * 1.96 * large.bse[3], rel=0.02)


def test_the_parts_add_up(sample):
    x, y, z = sample
    test = deviance_test(x, y, z)
    parts, local = test.table["deviance"], test.local_deviance()
    for first, second in (
        ("variable alone", "controls after variable"),
        ("controls alone", "variable after controls"),
    ):
        assert parts[[first, second, "residual"]].sum() == pytest.approx(parts["total"])
    assert tuple(local.sum()) == pytest.approx((test.statistic, test.residual_deviance))
    assert parts["variable alone"] == pytest.approx(deviance_test(x, y).statistic)
    assert test.p_value < 1e-4


@pytest.mark.parametrize("unit", [1e-6, 1e12])
def test_units_and_shifts_change_nothing(unit, sample, rng):
    x, _, z = sample
    y = np.sin(4 * x) + z[:, 0] + rng.normal(size=400)
    scaled = deviance_test(unit * (x + 5), unit * (y - 9), unit * (z + 100))
    assert scaled.statistic == pytest.approx(deviance_test(x, y, z).statistic, rel=1e-5)


def test_overdispersion_is_not_taken_for_an_effect(rng):
    x, y = rng.random(2000), rng.negative_binomial(1, 0.1, 2000)
    plain, scaled = deviance_test(x, y, overdispersed=False), deviance_test(x, y)
    assert scaled.dispersion == pytest.approx(10, rel=0.2)
    assert scaled.statistic == pytest.approx(plain.statistic / scaled.dispersion)


def test_windows_without_events_or_rows_leave_explained_gaps(rng):
    x = np.append(rng.random(300), 5)
    test = deviance_test(x, (x > 0.5) & (rng.random(301) < 0.5), bandwidth=0.15)
    assert np.isfinite(test.statistic)
    assert test.curve()["curve"].isna().any()
    assert "too few rows or events" in test.notes[-1]


def test_refusals(sample):
    x, y, z = sample
    for arguments, message in (
        ((x[:20], y[:20]), "Too few rows"),
        ((0 * x, y), "the same"),
        ((x, y, y + z[:, 0] / 99), "Separation"),
    ):
        with pytest.raises(InputError, match=message):
            deviance_test(*arguments)


def test_the_bootstrap_and_the_screening_find_the_effect(sample):
    x, y, z = sample
    assert (
        bootstrap_p_value(significance_trace(DevianceProblem(x, y, z), (0.2, 0.3)), "hs", draws=19)
        == 0.05
    )
    found = screen_variables(pd.DataFrame({"x": np.exp(9 * x), "noise": z[:, 1], "flat": 1}), y)
    assert list(found.index) == ["x", "noise"]
    np.testing.assert_allclose(found["degrees_of_freedom"], 4, atol=0.01)


def test_no_matrix_of_rows_by_rows(rng):
    x, y = rng.random(10_000), rng.integers(2, size=10_000)
    deviance_test(x[:100], y[:100])
    assert peak_bytes(lambda: deviance_test(x, y).local_deviance()) < 10e6
