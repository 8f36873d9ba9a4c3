"""The single index with missing outcomes."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import expit

from analytics import InputError, MissingProblem, missing_response_index
from analytics.index_models.directions import fusion_refinement, least_squares_direction
from analytics.index_models.quasi import Line, QuasiFamily

BETA = np.array([2, 1, 0, -2]) / 3
OUTCOMES = {
    "identity": (lambda t, rng: np.sin(t) + rng.normal(0, 0.2, len(t)), {}),
    "symmetric": (lambda t, rng: t**2 + rng.normal(0, 0.3, len(t)), {}),
    "binary": (lambda t, rng: 1.0 * (rng.random(len(t)) < expit(3 * t)), {}),
    "count": (lambda t, rng: 1.0 * rng.poisson(np.exp(1 + np.sin(t))), {}),
    "exponential": (
        lambda t, rng: np.exp(np.sin(t)) + rng.normal(0, 0.2, len(t)),
        {"mean": "exponential"},
    ),
    "square": (
        lambda t, rng: (t + 4) ** 2 + rng.normal(0, np.exp(0.16 * (t + 4))),
        {"mean": "square", "variance": "exponential"},
    ),
}


def sample(rng, kind="identity", n=800):
    x = rng.normal(size=(n, 4))
    full = OUTCOMES[kind][0](x @ BETA, rng)
    return x, np.where(rng.random(n) < expit(1 + x[:, 0]), full, np.nan), full


@pytest.mark.parametrize("kind", OUTCOMES)
def test_each_family_finds_the_direction(kind, rng):
    x, y, _ = sample(rng, kind)
    fit = missing_response_index(x, y, standardize=False, **OUTCOMES[kind][1])
    assert fit.converged
    assert (abs(fit.beta - BETA) < 4 * fit.standard_errors()).all()
    assert fit.standard_errors().max() < 0.06


def test_the_binned_curve_is_a_kernel_weighted_glm(rng):
    t = rng.normal(size=2000)
    y, line = rng.poisson(np.exp(np.sin(t))) * 1.0, Line(t)
    curve = line.fit(y, np.ones(2000), 0.4, QuasiFamily("exponential", "poisson"))
    gaps = t - line.nodes[50]
    peer = sm.GLM(
        y,
        sm.add_constant(gaps),
        sm.families.Poisson(),
        var_weights=np.exp(-((gaps / 0.4) ** 2) / 2),
    ).fit()
    np.testing.assert_allclose([curve.values[50], curve.slopes[50]], peer.params, atol=0.002)


def test_with_nothing_missing_the_estimators_coincide(rng):
    x, _, full = sample(rng)
    problem = MissingProblem(x, full)
    np.testing.assert_array_equal(problem.fit().beta, problem.fit(impute=False).beta)


def test_imputation_removes_the_bias_of_the_observed_mean(rng):
    x, y, full = sample(rng, n=3000)
    rows = missing_response_index(x, y).completed()
    assert abs(rows["outcome"].mean() - full.mean()) < 0.01 < 0.05 < np.nanmean(y) - full.mean()
    np.testing.assert_array_equal(rows["outcome"][~rows["imputed"]], y[~np.isnan(y)])


def test_the_starts_the_rules_and_the_rival_agree(rng):
    x, y, full = sample(rng)
    problem = MissingProblem(x, y)
    found = [
        problem.fit(start=s, rule=r).beta
        for s, r in (("fusion", "gcv"), ("equal", "thumb"), ("complete", "cv"))
    ]
    found += [fusion_refinement(x, y), least_squares_direction(x, full, np.ones(4) / 2)[0]]
    assert np.abs(np.array(found) @ BETA).min() > 0.99


def test_only_the_printed_errors_change_with_a_shift(rng):
    x, y, _ = sample(rng)
    first, second = (missing_response_index(x + shift, y, standardize=False) for shift in (0, 5))
    np.testing.assert_allclose(second.standard_errors(), first.standard_errors(), rtol=0.02)
    assert (second.standard_errors("printed") / first.standard_errors("printed")).min() < 0.8
    np.testing.assert_allclose(
        first.standard_errors("bootstrap"), first.standard_errors(), rtol=0.3
    )


@pytest.mark.parametrize("unit", [1e-6, 1e12])
def test_units_change_no_weight(unit, rng):
    x, y, _ = sample(rng, n=300)
    np.testing.assert_allclose(
        missing_response_index(x * unit, y * unit).beta,
        missing_response_index(x, y).beta,
        atol=1e-4,
    )


def test_refusals(rng):
    x, y, _ = sample(rng)
    for arguments, options, message in (
        ((x[:, :1], y), {}, "two drivers"),
        ((x, y), {"mean": "logistic"}, "from 0 to 1"),
        ((x[:30], y[:30]), {}, "Too few rows"),
    ):
        with pytest.raises(InputError, match=message):
            MissingProblem(*arguments, **options)
