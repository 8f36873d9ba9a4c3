"""The Gibbs sampler, against exact integrals and its own identities."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.special import gammaln, logsumexp
from statsmodels.datasets import engel, stackloss

from analytics import BayesianProblem, InputError, bayesian_quantile
from analytics.regression.chains import effective_size, r_hat


@pytest.mark.parametrize(
    ("level", "intercept", "slope", "deviation", "scale", "marginal"),
    [
        (0.1, 112.8, 0.3935, 0.0158, 16.61, -1481.91),
        (0.5, 85.4, 0.5565, 0.0163, 37.68, -1434.43),
        (0.9, 65.5, 0.6859, 0.0136, 14.56, -1451.21),
    ],
)
def test_engel_against_the_exact_posterior(level, intercept, slope, deviation, scale, marginal):
    data = engel.load_pandas().data
    fit = bayesian_quantile(
        data[["income"]],
        data["foodexp"],
        level=level,
        standardize=False,
        variance=1e6,
        draws=10_000,
    )
    means = fit.summary["mean"]
    assert means["Intercept"] == pytest.approx(intercept, abs=2)
    assert means["income"] == pytest.approx(slope, abs=0.002)
    assert fit.summary.loc["income", "sd"] == pytest.approx(deviation, rel=0.05)
    assert means["Scale"] == pytest.approx(scale, rel=0.01)
    assert fit.log_marginal() == pytest.approx(marginal, abs=0.15)


def test_the_marginal_likelihood_of_an_intercept_by_quadrature(rng):
    y = 5 + 30 * rng.standard_t(4, 60)
    size, grid = y.std(ddof=1), np.linspace(-4, 4, 8001)
    gaps = (y - y.mean()) / size - grid[:, None]
    logs = -(60.01) * np.log(0.01 + (gaps * (0.2 - (gaps < 0))).sum(axis=1)) - grid**2 / 200
    constant = 60 * np.log(0.16 / size) + gammaln(60.01) - gammaln(0.01) + 0.01 * np.log(0.01)
    exact = constant + logsumexp(logs) + np.log(0.001 / np.sqrt(200 * np.pi))
    assert bayesian_quantile(None, y, level=0.2).log_marginal() == pytest.approx(exact, abs=0.1)


def test_stackloss_against_all_eight_models():
    data = stackloss.load_pandas()
    found = BayesianProblem(data.exog, data.endog, draws=10_000).select(0.5)
    np.testing.assert_allclose(found.inclusion[data.exog.columns], [1, 0.738, 0.187], atol=0.03)
    model, share = next(iter(found.models.items()))
    assert (model, share) == (("AIRFLOW", "WATERTEMP"), pytest.approx(0.573, abs=0.03))


def test_a_flat_likelihood_returns_the_model_prior(rng):
    problem = BayesianProblem(rng.normal(size=(40, 4)), rng.normal(size=40))
    assert problem.select(0.5, slab=1e-8, model_prior=(1, 3)).inclusion.mean() == pytest.approx(
        0.25, abs=0.02
    )


def test_turning_the_response_turns_the_coefficients(rng):
    x = rng.normal(size=(300, 2))
    y = x[:, 0] + rng.exponential(size=300)
    first, second = (
        bayesian_quantile(x, sign * y, level=level).summary[:-1]
        for sign, level in ((1, 0.2), (-1, 0.8))
    )
    assert (
        abs(first["mean"] + second["mean"])
        < 4 * np.hypot(first["series_error"], second["series_error"])
    ).all()
    assert np.mean(y < first["mean"].iloc[0] + x @ first["mean"][1:]) == pytest.approx(
        0.2, abs=0.02
    )


@pytest.mark.parametrize("unit", [1e-6, 1e12])
def test_units_scale_the_intervals_and_the_adjustment_is_as_stated(unit, rng):
    x, y = rng.normal(3, 1, (100, 1)), rng.normal(size=100)
    fit, scaled = (bayesian_quantile(x, y * factor, level=0.1, draws=500) for factor in (1, unit))
    np.testing.assert_allclose(scaled.intervals()["classical"], unit * fit.intervals()["classical"])
    np.testing.assert_allclose(scaled.intervals() / unit, fit.intervals(), atol=0.25)
    draws, design = np.vstack(list(fit.draws)), np.column_stack([np.ones(100), x])
    posterior = np.cov(draws[:, :2].T)
    adjusted = 0.09 * posterior @ design.T @ design @ posterior / draws[:, 2].mean() ** 2
    np.testing.assert_allclose(
        fit.intervals().eval("upper - mean"), 1.959964 * adjusted.diagonal() ** 0.5
    )


def test_diagnostics_of_known_chains(rng):
    chains = lfilter([1], [1, -0.8], rng.normal(size=(4, 20_000)))
    assert effective_size(chains) == pytest.approx(80_000 * 0.2 / 1.8, rel=0.1)
    assert r_hat(chains) < 1.01 < 1.2 < r_hat(chains + np.c_[[0, 0, 0, 3]])


def test_ties_short_runs_and_short_tables_are_named(rng):
    x = pd.DataFrame(rng.normal(size=(200, 2)))
    notes = " ".join(bayesian_quantile(x, rng.integers(3, size=200), level=0.05, draws=20).notes)
    assert "is one value" in notes
    assert "have not mixed" in notes
    with pytest.raises(InputError, match="Too few rows"):
        BayesianProblem(rng.normal(size=(20, 12)), rng.normal(size=20))


def test_summary_is_a_frame_that_can_also_be_called():
    data = engel.load_pandas().data
    fit = bayesian_quantile(data[["income"]], data["foodexp"], level=0.5, draws=200)
    table = fit.summary
    assert isinstance(table, pd.DataFrame)
    for part in (table.iloc[:2], table[["mean"]], table.copy(), table.T):
        assert type(part) is pd.DataFrame
    assert fit.summary().figures["n_observations"] == 235
    assert str(pickle.loads(pickle.dumps(fit)).summary()) == str(fit.summary())
    # pandas calls any argument that can be called.
    filled = (table * np.nan).where(table.isna(), table)
    pd.testing.assert_frame_equal(filled, table.copy())


def test_a_selection_is_still_a_tuple_and_may_hold_no_driver():
    x, y = np.random.default_rng(0).normal(size=(2, 200))
    selection = BayesianProblem(x[:, None], y, draws=200).select(0.5)
    inclusion, _, models = selection
    assert inclusion is selection.inclusion
    assert selection.summary().figures["best_model"] == "no drivers"
    assert selection.summary().figures["probability"] == models[()]
