"""Monthly risk, long memory and the FCVAR against quadrature, R and statsmodels."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats
from statsmodels.tsa.vector_ar.vecm import VECM

from analytics import (
    FcvarProblem,
    InputError,
    RankTests,
    RollingForecasts,
    fcvar,
    fractional_difference,
    giacomini_white,
    lag_table,
    long_memory,
    monthly_risk,
    spurious_memory,
)
from analytics.portfolios.downside import prediction
from analytics.portfolios.downside.fcvar import Parameters
from analytics.portfolios.downside.monthly import expected_risk


def days(values):
    return pd.Series(values, pd.bdate_range("2001-01-01", periods=len(values)))


def tied(rng, n=400, d=0.6):
    """Two risks with one memory between them, and returns of which the first follows their gap."""
    common, gap = fractional_difference(rng.normal(size=n), -d), 0.5 * rng.normal(size=n)
    returns = rng.normal(size=(2, n)) + np.outer([0.8, 0], gap - fractional_difference(gap, d))
    columns = [common + 10, 1.5 * common + gap + 15, *returns]
    return pd.DataFrame(dict(zip(prediction.COLUMNS, columns, strict=True)))


@pytest.mark.parametrize(
    ("kernel", "law", "scale"), [("gaussian", stats.norm, 1), ("laplace", stats.laplace, 0.582)]
)
def test_kernel_var_and_shortfall_by_quadrature_and_simulation(rng, kernel, law, scale):
    returns = days(0.01 * rng.standard_t(3, 43))
    month = returns["2001-02":]
    h = scale * 1.06 * min(month.std(), stats.iqr(month) / 1.34) * 20**-0.2
    var, shortfall = (
        monthly_risk(returns, measure=measure, kernel=kernel).frame["risk"].iloc[1]
        for measure in ("var", "shortfall")
    )
    assert law.cdf(-var, month, h).mean() == pytest.approx(0.01)
    tail = integrate.quad(lambda x: -x * law.pdf(x, month, h).mean(), -var - 40 * h, -var)[0]
    assert shortfall == pytest.approx(tail / 0.01, rel=1e-5)
    for measure, exact in {"var": var, "shortfall": shortfall}.items():
        drawn = monthly_risk(returns, measure=measure, kernel=kernel, draws=20_000)
        assert drawn.frame["risk"].iloc[1] == pytest.approx(exact, rel=0.01)


def test_moments_returns_and_thin_or_tied_months(rng):
    returns = days(0.01 * rng.normal(size=23 + 20 + 22 + 4))
    returns["2001-02-01":"2001-02-26"], returns["2001-03":"2001-03"] = 0.0, 0.0
    found = monthly_risk(returns)
    assert found.notes == (
        "Left out for having under 10 returns: April 2001.",
        "Returns never varied in March 2001.",
    )
    assert found.frame["risk"].iloc[1] > max(0, -returns["2001-02":"2001-02"].min())
    assert found.frame["return"].iloc[0] == pytest.approx((1 + returns[:23]).prod() - 1)
    skewness = monthly_risk(returns, measure="skewness").frame["risk"]
    assert list(skewness[::2]) == pytest.approx([stats.skew(returns[:23]), 0])
    with pytest.raises(InputError, match="one row per day"):
        monthly_risk(returns[::5])


def test_expected_risk_is_the_autoregressions_forecast(rng):
    risk = fractional_difference(rng.normal(size=3000), 0)
    for t in range(2, 3000):
        risk[t] += 1 + 0.3 * risk[t - 1] + 0.5 * risk[t - 2]
    expected = 1 + 0.3 * risk[1:] + 0.5 * risk[:-1]
    assert np.abs(expected_risk(risk)[1:] - expected).mean() < 0.06


def test_differences_and_gph_are_those_of_r():
    # fracdiff: fdGPH(y, 0.65) and diffseries(y, 0.4), which first takes off the mean.
    j = np.arange(1.0, 301)
    y = 0.2 * np.cumsum(np.sin(j**2)) + np.cos(j**3)
    memory = long_memory(y)
    assert (memory.gph, memory.gph_error) == pytest.approx((0.49746570, 0.11855709), abs=1e-7)
    ours = fractional_difference(y - y.mean(), 0.4)[[1, 149, 299]]
    assert ours == pytest.approx([-0.29687146, 1.60569928, -1.04126701], abs=1e-7)


def test_the_fft_is_the_direct_sum(rng):
    x, lags = rng.normal(size=(200, 2)), np.arange(200)
    direct = np.convolve(x[:, 1], (-1.0) ** lags * special.binom(0.37, lags))[:200]
    np.testing.assert_allclose(fractional_difference(x, 0.37)[:, 1], direct, atol=1e-12)
    np.testing.assert_allclose(fractional_difference(fractional_difference(x, 0.8), -0.8), x)


def test_true_memory_is_measured_and_level_shifts_are_told_from_it(rng):
    true = fractional_difference(rng.normal(size=(1000, 200)), -0.3).T
    found = pd.DataFrame([vars(long_memory(series)) for series in true])
    assert found[["gph", "whittle"]].mean().tolist() == pytest.approx([0.3, 0.3], abs=0.02)
    assert found["whittle"].std() == pytest.approx(found["whittle_error"][0], rel=0.2)
    assert np.mean([spurious_memory(series).suspected for series in true]) < 0.08
    shifts = (rng.normal(size=(50, 3000)) * (rng.random((50, 3000)) < 0.002)).cumsum(axis=1)
    noisy = shifts + 2 * rng.normal(size=shifts.shape)
    assert np.mean([spurious_memory(series).suspected for series in noisy]) > 0.5


def test_with_d_of_one_it_is_the_vecm(rng):
    z = tied(rng, d=1).iloc[:, :3].to_numpy() * [1, 3, 0.5]
    theirs = VECM(z, k_ar_diff=1, coint_rank=1, deterministic="ci").fit()
    ours = fcvar(z, rank=1, lags=1, withheld=2, d_range=(1, 1))
    parameters = ours.parameters
    np.testing.assert_allclose(parameters.alpha, theirs.alpha, rtol=1e-8)
    np.testing.assert_allclose(
        parameters.beta, np.vstack([theirs.beta, theirs.const_coint]), rtol=1e-8
    )
    np.testing.assert_allclose(parameters.gammas[0], theirs.gamma, rtol=1e-8)
    np.testing.assert_allclose(ours.forecast(), theirs.predict(1)[0], rtol=1e-8)
    assert ours.log_likelihood == pytest.approx(theirs.llf, abs=1e-8)
    # statsmodels takes β as known. At full rank it is, so the standard errors must agree.
    theirs = VECM(z, k_ar_diff=1, coint_rank=3).fit()
    errors = fcvar(z, rank=3, constant="none", withheld=2, d_range=(1, 1)).coefficients["error"]
    np.testing.assert_allclose(errors["alpha"], theirs.stderr_alpha.ravel(), rtol=1e-3)
    np.testing.assert_allclose(errors["gammas"], theirs.stderr_gamma.ravel(), rtol=1e-3)


@pytest.mark.parametrize("constant", ["restricted", "level", "none"])
@pytest.mark.parametrize(("rank", "lags"), [(None, 0), (None, 1), (0, 1), (2, 2)])
def test_the_fit_is_a_maximum_of_the_models_own_equation(rng, rank, lags, constant):
    z = tied(rng, 200) * [1, 30, 0.1, 1]
    fit = fcvar(z, rank=rank, lags=lags, constant=constant)
    parameters = fit.parameters

    def lagged(values):
        return values - fractional_difference(values, parameters.d)

    x = z.to_numpy() - parameters.level
    errors = term = fractional_difference(x, parameters.d)
    errors = errors - lagged(x @ parameters.beta[:-1] + parameters.beta[-1]) @ parameters.alpha.T
    for gamma in parameters.gammas:
        term = lagged(term)
        errors = errors - term @ gamma.T
    np.testing.assert_allclose(fit.residuals, errors, atol=1e-6)

    def height(errors):
        return stats.multivariate_normal(cov=errors.T @ errors / 200).logpdf(errors).sum()

    assert fit.log_likelihood == pytest.approx(height(errors))
    if not fit.at_edge:
        best = fit._vector(fit.scaled)
        slopes = optimize.approx_fprime(best, lambda v: height(fit._with(v).errors(fit.problem.z)))
        assert np.abs(slopes).max() < 0.05
    if rank is None:
        np.testing.assert_allclose(fit.beta.iloc[1:], np.eye(3), atol=1e-12)
        assert not fit.beta.iloc[0, 1:].any()


def test_simulation_inverts_the_errors(rng):
    arrays = rng.normal(0, 0.2, (3, 1)), rng.normal(size=(4, 1)), rng.normal(0, 0.2, (2, 3, 3))
    model, errors = Parameters(0.45, *arrays, np.ones(3)), rng.normal(size=(150, 3))
    np.testing.assert_allclose(model.errors(model.simulate(errors)), errors, atol=1e-9)


def test_a_tie_and_its_effect_on_returns_are_found(rng):
    raised = tied(rng, 600)
    assert fcvar(raised, rank=None, lags=0, constant="level").d == pytest.approx(0.6, abs=0.09)
    z = raised - [10, 15, 0, 0]  # A restricted constant assumes a start at zero.
    assert lag_table(z)["bic"].idxmin() == 0
    problem = FcvarProblem(z, lags=0)
    fit = problem.fit(None)
    estimates, errors = fit.coefficients.T.to_numpy()
    truth = {("d", ""): 0.6, ("beta", "1,1"): -1.5, ("alpha", "3,1"): 0.8, ("alpha", "4,1"): 0}
    for key, value in truth.items():
        place = fit.coefficients.index.get_loc(key)
        assert abs(estimates[place] - value) < 3 * errors[place] < 0.6
    tests = RankTests(problem, draws=19).fill(workers=1)
    assert (tests.rank(), list(tests.table["freedom"][:4])) == (3, [20, 12, 6, 2])
    assert tests.fits[3].log_likelihood >= fit.log_likelihood
    gap = prediction.predictive_regressions(z, fit.d, -fit.beta.iloc[0, 0]).loc[("gap", "gap")]
    assert abs(gap["estimate"] - 0.8) < 3 * gap["error"] < 0.8


def test_an_interrupted_bootstrap_gives_the_same_draws(rng):
    problem = FcvarProblem(tied(rng, 120).iloc[:, :2], lags=0)
    whole, resumed = RankTests(problem, draws=19).fill(workers=1), RankTests(problem, draws=19)
    resumed.draws[:, :7] = whole.draws[:, :7]
    assert resumed.table["bootstrap"].isna().all()
    np.testing.assert_array_equal(resumed.fill(workers=1).draws, whole.draws)


def test_a_boundary_estimate_is_flagged(rng):
    fit = fcvar(tied(rng, d=1).iloc[:, :2], rank=1, lags=0, d_range=(0.1, 0.5))
    assert (fit.d, fit.at_edge) == (0.5, True)
    assert "end of its range" in fit.notes[0]
    assert fit.coefficients["error"].isna().all()


@pytest.mark.sweep(every=2)
@pytest.mark.parametrize("transform", ["square", "expected"])
def test_future_months_change_no_forecast(rng, transform):
    pair = tied(rng, 74)
    changed = pair.copy()
    changed[66:] *= -3
    first, second = (
        RollingForecasts(months, window=60, lags=None, transform=transform).fill(workers=1)
        for months in (pair, changed)
    )
    np.testing.assert_array_equal(first.values[:7], second.values[:7])
    assert (first.values[7:, :4] != second.values[7:, :4]).all()
    assert first.frame["mean"].iloc[0] == pytest.approx(pair["return"][:60].mean())
    assert first.table["p_value"][1:].between(0, 1).all()


def test_giacomini_white(rng):
    errors, other = rng.normal(size=(2, 100)) * [[1], [1.6]]
    leads = errors**2 - other**2
    z = np.column_stack([leads[1:], leads[1:] * leads[:-1]])
    expected = 99 * z.mean(axis=0) @ np.linalg.inv(z.T @ z / 99) @ z.mean(axis=0)
    assert giacomini_white(errors, other) == pytest.approx((expected, np.exp(-expected / 2)))
    assert giacomini_white(errors, errors) == (0, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda z: z[:20], "Too few rows"),
        (lambda z: z.assign(risk=1.0), "Constant: risk"),
        (lambda z: z.assign(risk=z["benchmark_risk"] * 2), "copy or a sum"),
        (lambda z: z.shift(), "Gaps in"),
        (lambda z: z.iloc[:, :3], "two risks and two returns"),
    ],
)
def test_unusable_input(rng, change, message):
    with pytest.raises(InputError, match=message):
        fcvar(change(tied(rng)), rank=None)
