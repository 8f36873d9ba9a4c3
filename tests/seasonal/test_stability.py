import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.integrate import quad
from scipy.signal import lfilter
from scipy.stats import cramervonmises
from sklearn.decomposition import PCA

from analytics import (
    InputError,
    bridge_critical_value,
    curve_change_point,
    curve_trend,
    functional_components,
)
from analytics.seasonal.bridges import bridge_p_value

TABLE_1 = {
    0.1: [1.2797, 1.4852, 1.6908, 1.8974, 2.0966, 2.2886, 2.4966, 2.6862],
    0.05: [1.4690, 1.6847, 1.8956, 2.1242, 2.3227, 2.5268, 2.7444, 2.9490],
    0.01: [1.8667, 2.1260, 2.3423, 2.5893, 2.8098, 3.0339, 3.2680, 3.4911],
}
EXACT = {1: (0.3473, 0.4614, 0.7435), 5: (1.2777, 1.4651, 1.8740), 12: (2.6874, 2.9422, 3.4740)}
CURVES = np.random.default_rng(0).normal(size=(40, 30)).cumsum(axis=1)


def test_critical_values():
    for significance, printed in TABLE_1.items():
        ours = [bridge_critical_value(significance, d) for d in range(5, 13)]
        np.testing.assert_allclose(ours, printed, rtol=0.005)
    for d, exact in EXACT.items():
        np.testing.assert_allclose(
            [bridge_critical_value(s, d) for s in TABLE_1], exact, atol=0.002
        )


def test_one_bridge_has_the_cramer_von_mises_law(rng):
    found = cramervonmises(rng.random(200_000), "uniform")
    assert bridge_p_value(found.statistic, 1) == pytest.approx(found.pvalue, abs=1e-5)


def test_the_closed_form_agrees_with_imhofs_integral():
    weights = 1 / (np.pi * np.arange(1, 4001)) ** 2
    beyond = 1.5 - 7 * (1 / 6 - weights.sum())

    def integrand(u):
        angle = 3.5 * np.arctan(weights * u).sum() - beyond * u / 2
        return np.sin(angle) / u / np.exp(1.75 * np.log1p((weights * u) ** 2).sum())

    assert bridge_p_value(1.5, 7) == pytest.approx(
        0.5 + quad(integrand, 0, 600, limit=300)[0] / np.pi
    )


def test_components_are_scikit_learns():
    parts, theirs = functional_components(CURVES), PCA(0.85).fit(CURVES)
    assert parts.needed(0.85) == theirs.n_components_
    np.testing.assert_allclose(parts.variances[:2], theirs.explained_variance_[:2] * 39 / 40 / 30)
    np.testing.assert_allclose(parts.scores @ parts.functions.T + parts.mean, CURVES, atol=1e-10)
    np.testing.assert_allclose((parts.functions**2).mean(), 1)


def test_the_change_statistic_and_profile_by_their_definitions():
    found = curve_change_point(pd.DataFrame(CURVES, index=range(1980, 2020)))
    scores = PCA(0.85).fit_transform(CURVES)
    sums = [scores[:k].sum(axis=0) - k / 40 * scores.sum(axis=0) for k in range(1, 41)]
    assert found.statistic == pytest.approx((np.square(sums) / scores.var(axis=0)).sum() / 40**2)
    gap = 12 * 28 / 40 * (CURVES[:12].mean(axis=0) - CURVES[12:].mean(axis=0))
    assert found.profile[1992] == pytest.approx(np.mean(gap**2))


@pytest.mark.parametrize("times", [None, np.r_[1:21, 31:51]])
def test_the_line_is_least_squares(times):
    found = curve_trend(CURVES, times=times)
    line = sm.OLS(CURVES[:, 7], sm.add_constant(np.arange(1, 41) if times is None else times)).fit()
    np.testing.assert_allclose([found.intercept[7], found.slope[7]], line.params)
    if times is None:
        assert found.statistic == pytest.approx(40**3 / 12 * np.mean(found.slope**2))


def test_with_one_component_the_two_trend_tests_agree():
    found = curve_trend(np.outer(CURVES[:, 0] + np.arange(40) / 50, [1, 2, 3]), draws=100_000)
    assert found.p_value == pytest.approx(found.chi_square_p_value, abs=0.005)


@pytest.mark.parametrize("unit", [1e-6, 1e12, -1])
def test_units_and_a_fixed_pattern_change_nothing(unit):
    for test in (curve_change_point, curve_trend):
        plain, moved = test(CURVES), test(unit * (CURVES + 100 * np.sin(np.arange(30))))
        assert (moved.p_value, moved.robust_p_value) == pytest.approx(
            (plain.p_value, plain.robust_p_value)
        )


@pytest.mark.parametrize("size", [6, 600])
def test_a_shift_is_dated_and_does_not_pass_for_dependence(size):
    found = curve_change_point(CURVES + size * (np.arange(40) >= 25)[:, None])
    assert (found.change, found.dependent) == (25, False)
    assert max(found.p_value, found.robust_p_value) < 0.01
    assert found.shift.mean() == pytest.approx(size, abs=2)


def test_the_robust_tests_see_through_dependence(rng):
    rejected = np.zeros((2, 2))
    for seed in range(60):
        curves = lfilter([1], [1, -0.6], rng.normal(size=(65, 8)).cumsum(axis=1), axis=0)
        for j, found in enumerate(
            (curve_change_point(curves, seed=seed), curve_trend(curves, draws=999))
        ):
            assert found.dependent
            assert "autocorrelated" in found.notes[0]
            rejected[j] += np.array([found.p_value, found.trusted_p_value]) <= 0.05
    assert (rejected[:, 0] >= 15).all()
    assert (rejected[:, 1] <= 8).all()


@pytest.mark.parametrize("test", [curve_change_point, curve_trend])
@pytest.mark.parametrize(
    ("curves", "message"),
    [
        (CURVES[:3], "Too few curves"),
        (CURVES * 0 + 0.1, "same"),
        (np.where(np.arange(40)[:, None] == 4, np.nan, CURVES), "have gaps: 4"),
    ],
)
def test_bad_curves(test, curves, message):
    with pytest.raises(InputError, match=message):
        test(curves)
    assert "rough" in test(CURVES[:10]).notes[0]
