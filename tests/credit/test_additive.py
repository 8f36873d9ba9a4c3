"""Additive scores: the pilot, the bands, empirical likelihood and cross-validation."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize
from scipy.stats import chi2

from analytics import (
    InputError,
    additive_score,
    compare_scores,
    empirical_intervals,
    empirical_test,
)
from analytics.credit.additive import knot_count
from analytics.credit.bands import GRID, KernelCurve, band_multiple
from analytics.evaluation.folds import stratified_folds
from tailsight.examples.credit_simulators import loans
from tests.credit.designs import COMPONENTS, additive_design


@pytest.fixture
def fit(rng):
    return additive_score(*additive_design(1000, rng), curves=list(COMPONENTS))


def test_the_known_constants():
    assert band_multiple(0.1, 0.95) == pytest.approx(3.2526, abs=1e-4)
    assert (knot_count(1000, 5), knot_count(1000, 5, scale=1)) == (4, 39)


def test_the_pilot_is_a_glm_on_truncated_lines(fit):
    ranks = (fit.table[list(COMPONENTS)].rank().to_numpy() - 0.5) / 1000
    splines = [(ranks - knot).clip(0) for knot in np.arange(5) / 5]
    design = sm.add_constant(np.hstack([fit.table[["t1", "t2"]], *splines]))
    peer = sm.GLM(fit.outcome.values, design, sm.families.Binomial()).fit()
    np.testing.assert_allclose(fit.predict(fit.table), peer.fittedvalues, atol=1e-6)
    intervals = fit.intervals().loc[["t1", "t2"]]
    np.testing.assert_allclose(intervals[["lower", "upper"]], peer.conf_int()[1:3], atol=1e-5)
    assert (
        fit.intervals(optimistic=True)["standard_error"] < fit.intervals()["standard_error"]
    ).all()
    assert fit.component("x1").mean() == pytest.approx(0, abs=1e-10)


def test_a_kernel_curve_solves_its_score_equation_with_the_stated_error(fit):
    curve, ranks = fit.curves["x1"], fit.terms.ranks["x1"].of(fit.table["x1"])
    kernel = 15 / 16 * (1 - ((ranks - 0.3) / curve.bandwidth) ** 2).clip(0) ** 2
    mean = fit.outcome.family.mean(fit.pilot.predictor - fit.component("x1") + curve.values[30])
    assert kernel @ (fit.outcome.values - mean) == pytest.approx(0, abs=1e-5)
    assert curve.errors[30] ** 2 == pytest.approx(5 / 7 / (kernel @ (mean * (1 - mean))))


def test_the_closest_line_to_a_parabola_is_chebyshevs():
    curve = KernelCurve(GRID**2, np.full(101, 0.01), 0.1)
    assert curve.closest_line == pytest.approx((-0.17, 1, 8))
    edge = KernelCurve(GRID**2, np.full(101, 0.08 / band_multiple(0.1, 0.95)), 0.1)
    assert edge.p_value == pytest.approx(0.05)


def test_empirical_ends_are_where_the_profiled_ratio_meets_its_limit(fit):
    assert empirical_test(fit, fit.coefficients)[0] == pytest.approx(0, abs=1e-6)
    for end in empirical_intervals(fit).loc["t1"]:
        least = minimize(
            lambda b, end=end: empirical_test(fit, [b[0], end, b[1]])[0],
            fit.coefficients.iloc[[0, 2]],
            method="Nelder-Mead",
        )
        assert least.fun == pytest.approx(chi2.ppf(0.95, 1), abs=2e-3)


def test_only_the_bent_driver_keeps_its_curve():
    table = loans(8000)
    fit = additive_score(table.iloc[:, :-1], table.iloc[:, -1])
    final = fit.straightened()
    assert final.terms.curves == ["Age"]
    assert final.coefficients["Debt ratio (rank)"] == pytest.approx(2.5 * 0.75, abs=0.3)
    assert np.isnan(final.predict(table[:2].assign(Age=[30, None]))).tolist() == [False, True]


def test_a_row_has_no_say_in_its_own_folds_predictions(rng):
    x, _ = additive_design(400, rng)
    y = np.sin(6 * x["x1"]) + rng.normal(size=400)
    first_fold = np.flatnonzero(stratified_folds(y.to_numpy(), 5, 0) == 0)
    changed = x.copy()
    changed.iloc[first_fold[1:]] *= 50
    first, second = (
        compare_scores(additive_score(t, y), repeats=1).held_out[0] for t in (x, changed)
    )
    pd.testing.assert_series_equal(first.iloc[first_fold[0]], second.iloc[first_fold[0]])


@pytest.mark.parametrize("unit", [1e-6, 1e12])
def test_units_change_no_finding(unit, rng):
    x, _ = additive_design(300, rng)
    y = np.sin(6 * x["x1"]) + x["t1"] + rng.normal(size=300)
    first, second = (additive_score(x * u, y * u, curves=["x1"]) for u in (1, unit))
    assert second.curves["x1"].p_value == pytest.approx(first.curves["x1"].p_value, rel=1e-4)
    np.testing.assert_allclose(
        empirical_intervals(second)[1:], empirical_intervals(first)[1:], atol=1e-4
    )


def test_separation_is_named(rng):
    x, y = additive_design(400, rng)
    with pytest.raises(InputError, match="Separation"):
        additive_score(x.assign(leak=y), y)
    fit = additive_score(x.assign(kind=np.where((y == 0) & (x["x1"] < 0.3), "gone", "here")), y)
    assert "Separation: some values of kind: gone" in fit.notes[0]
    assert fit.intervals().loc["kind: gone"].isna().any()
    assert empirical_intervals(fit).loc["kind: gone"].isna().all()
