"""Peng, Li and Uryasev (2023): Table 1, section 8.1 and the covariance formulas."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from analytics import (
    Basis,
    MixtureBootstrap,
    QuantileMixture,
    drawdown_episodes,
    fit_quality,
    fit_quantile_mixture,
    likelihood_fit,
    read_table,
)
from analytics.mixtures.bases import Bases


@pytest.fixture(scope="module")
def drawdowns(data):
    prices = read_table(data / "indices/GSPC.csv.gz").frame["Adj Close"]["1982":"2021"]
    return -100 * np.log1p(-drawdown_episodes(prices))


def scaled(values):
    return values / stats.iqr(values)


def test_the_episodes(drawdowns, check):
    check("S&P 500 drawdowns, episodes", 406, len(drawdowns), 0)
    check("S&P 500 drawdowns, largest on the log scale", 83.876, drawdowns.max(), 0.001)
    check("S&P 500 drawdowns, interquartile range", 2.0295, stats.iqr(drawdowns), 0.0001)


@pytest.mark.parametrize(
    ("options", "wmse", "mae", "tolerance"),
    [
        ({"error": "l2"}, 0.21, 0.14, 0.015),
        ({"error": "l2", "max_components": 2}, 0.21, 0.16, 0.015),
        ({"error": "l1"}, 0.31, 0.10, 0.015),
        ({"error": "l1", "max_components": 2}, 0.31, 0.10, 0.015),
        ({"error": "l2", "max_components": 1}, 1.04, 0.34, None),
        ({"error": "l1", "max_components": 1}, 0.28, 0.26, None),
        ({"error": "l2", "penalty": 1.2}, 1.88, 0.78, None),
    ],
    ids=str,
)
def test_table_1(drawdowns, check, options, wmse, mae, tolerance):
    fit = fit_quantile_mixture(scaled(drawdowns), bases="gb2", **options)
    assert (len(fit.candidates), fit.exact) == (688, True)
    name = ", ".join(f"{key} {value}" for key, value in options.items()).replace("error ", "")
    name = name.replace("max_components", "C =")
    check(f"Mixture Table 1, {name}, WMSE", wmse, fit.wmse, tolerance)
    check(f"Mixture Table 1, {name}, MAE", mae, fit.quality.mae, tolerance)


def test_maximum_likelihood(drawdowns, check):
    found = fit_quality(likelihood_fit(scaled(drawdowns), "gb2"), scaled(drawdowns))
    check("Mixture Table 1, GB2 log-likelihood", -345.4, found.log_likelihood, 1)
    check("Mixture Table 1, GB2 KS", 0.03, found.ks, 0.005)
    check("Mixture Table 1, GB2 WMSE", 0.40, found.mse)


@pytest.mark.parametrize(("n", "expected"), [(100, 4.65), (1000, 1.40), (10_000, 0.44)])
def test_convergence_to_the_true_law(n, expected, check):
    skews = [*(1 / np.arange(2, 1.1, -0.2)), *np.arange(1, 2.1, 0.2)]
    bases = tuple(Basis("skewed-t", own) for own in product(skews, range(5, 26, 2)))
    weights = np.array([1 if basis.parameters[0] > 1.1 else 0.2 for basis in bases])
    truth, p = QuantileMixture(1, Bases(bases), weights), (np.arange(2000) + 0.5) / 2000
    precision, heights = stats.norm.pdf(stats.norm.ppf(p)) ** 2 / (p * (1 - p)), truth.ppf(p)
    fits = (
        fit_quantile_mixture(truth.rvs(n, seed), bases=bases, weights="normal")
        for seed in range(100)
    )
    distance = np.mean([np.mean(precision * (fit.ppf(p) - heights) ** 2) ** 0.5 for fit in fits])
    check(f"Mixture distance to the truth, N = {n:,}", expected, distance, 0.15 * expected)


@pytest.mark.parametrize("weights", ["equal", "optimal"])
def test_standard_errors(weights, check):
    truth = QuantileMixture(0, Bases((Basis("normal"), Basis("exponential"))), np.ones(2))
    options = {"bases": ["normal", "exponential"], "levels": 9, "weights": weights}
    fits = [fit_quantile_mixture(truth.rvs(2000, seed), **options) for seed in range(3000)]
    simulated = np.std([[fit.intercept, *fit.weights] for fit in fits], axis=0)
    formula = fit_quantile_mixture(
        truth.ppf(np.arange(1, 2001) / 2001), **options
    ).standard_errors()
    worst = max(formula / simulated, key=lambda ratio: abs(ratio - 1))
    check(f"Mixture standard error over simulated, {weights} weights", 1, worst, 0.05)


def test_coverage_of_the_bootstrap(check):
    law, covered = stats.t(4), []
    truth = law.ppf(0.99), law.expect(lb=law.ppf(0.99)) / 0.01
    for seed in range(100):
        bootstrap = MixtureBootstrap(law.rvs(1000, seed), draws=99, max_components=2)
        ends = bootstrap.intervals(0.99).to_numpy().reshape(2, 2)
        covered.append((ends[:, 0] <= truth) & (truth <= ends[:, 1]))
    for name, rate in zip(("VaR", "CVaR"), np.mean(covered, axis=0), strict=True):
        check(
            f"Mixture 90% interval, 99% {name} of 1,000 t(4) values, coverage",
            0.9,
            rate,
            least=0.75,
        )
