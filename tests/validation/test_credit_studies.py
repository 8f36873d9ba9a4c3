"""The credit papers' figures, and those of independent trials."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import chi2

import analytics
from analytics.credit.bands import GRID
from analytics.credit.classifiers import SvmRows, fit_logit
from analytics.credit.significance import SHARES
from analytics.evaluation.ranking import is_concave
from analytics.risk.volatility import standardised_residuals
from tailsight.analyses import ANALYSES
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tests.credit.designs import COMPONENTS, additive_design, controlled_design, svm_design
from tests.credit.oracle import oracle_errors, relative_efficiency


def rate(check, name, published, outcomes):
    """Within three Monte Carlo standard errors."""
    error = 3 * (published * (100 - published) / len(outcomes)) ** 0.5
    check(name, published, 100 * np.mean(outcomes), round(error, 1))


@pytest.mark.parametrize(
    ("first", "last", "published"),
    [("2003", "2007", (0.780, 1.12, 0.24)), ("2004", "2008", (0.751, 1.14, 0.26))],
)
def test_market_states(data, check, first, last, published):
    returns = np.log(analytics.read_table(data / "indices/GSPC.csv.gz").frame["Close"]).diff()
    states = analytics.market_states(standardised_residuals(returns[first:last].to_numpy()))
    names, ours = ("hectic weight", "hectic sd", "quiet sd"), (states.weight, *states.deviations)
    for name, *values in zip(names, published, ours, (0.06, 0.05, 0.09), strict=True):
        check(f"Copula Table 2, {first}–{last[2:]}: {name}", *values)
    if first == "2004":
        check(
            "Copula: the market's variance in 2008–09", 3.05, (100 * returns["2008":"2009"]).var()
        )


def test_the_gaussian_svm_gains_only_when_balanced(check, rng):
    (x, y, _), (later, labels, odds) = svm_design(4000, rng), svm_design(8000, rng)
    balanced, plain = (SvmRows.draw(x, y, 4000, own, 0) for own in (True, False))
    fits = fit_logit(x, y), balanced.fit(200), balanced.fit(2560, 1.51), plain.fit(2560, 1.51)
    ratios = [
        analytics.accuracy_ratio(labels, s) for s in (odds, *(fit.score(later) for fit in fits))
    ]
    names = ("true score", "logit", "linear SVM", "Gaussian SVM", "unweighted Gaussian SVM")
    for name, *values in zip(names, (0.67, 0.42, 0.41, 0.61, 0.31), ratios, strict=True):
        check(f"Rating, simulated: accuracy ratio of the {name}", *values)
    check("Rating: the Gaussian SVM's gain over logit", 0.19, ratios[3] - ratios[1], least=0.1)


def test_the_ranking_tests_hold_their_size_on_repeated_accounts(check, rng):
    firms, rejected, bent = np.repeat(np.arange(500), 4), [], []
    for _ in range(400):
        y = (rng.random(500) < 0.15)[firms]
        first, second = y + rng.normal(size=(2, 500))[:, firms] + rng.normal(0, 0.5, (2, 2000))
        rejected.append(analytics.compare_rankings(y, first, second, firms).p_value < 0.05)
        bent.append(not is_concave(y, rng.random(2000)))
    rate(check, "Rating: size of the paired test by firm (%)", 5, rejected)
    rate(check, "Rating: a straight ROC curve called not concave (%)", 5, bent)


def test_additive_cross_validation(check, rng):
    fits = (
        analytics.additive_score(*additive_design(1000, rng), curves=list(COMPONENTS))
        for _ in range(20)
    )
    ratios = pd.DataFrame(
        [analytics.compare_scores(fit, folds=10, repeats=1).ratios["held_out"] for fit in fits]
    ).mean()
    check("Additive Table 4: accuracy ratio of the GLM", 0.6476, ratios["linear"], 0.02)
    check("Additive Table 4: with five curves", 0.6968, ratios["additive"], 0.02)
    check("Additive: with only the curves that the bands find", 0.6968, ratios["partially linear"])


def test_additive_estimates_and_intervals(check, rng):
    errors, rows = [], []
    for _ in range(400):
        fit = analytics.additive_score(*additive_design(1000, rng), curves=list(COMPONENTS))
        errors.append(oracle_errors(fit, np.ones(3), COMPONENTS))
        wald, band = fit.intervals().loc["t1"], fit.curves["x1"].bands()
        true = COMPONENTS["x1"](fit.terms.ranks["x1"].at(GRID))
        rows.append(
            (
                wald["estimate"] - 1,
                wald["lower"] < 1 < wald["upper"],
                wald["upper"] - wald["lower"],
                analytics.empirical_test(fit, np.ones(3))[0] < chi2.ppf(0.95, 3),
                not ((band["band_lower"] > true) | (band["band_upper"] < true)).any(),
            )
        )
    mean, (bias, wald, length, empirical, band) = sum(errors) / len(errors), np.mean(rows, axis=0)
    check("Additive Table 1: bias of the first slope", 0.073, bias)
    check("Additive Table 1: its efficiency", 0.87, relative_efficiency(mean)["t1"], 0.08)
    check("Additive Table 2: Wald coverage", 0.934, wald, 0.04)
    check("Additive Table 2: Wald length", 1.04, length)
    check("Additive Table 2: empirical-likelihood coverage", 0.941, empirical)
    check("Additive Table 3: 100 × MASE", 2.5, 100 * mean.loc["x1", "fit"])
    check(
        "Additive: MASE over the oracle's", 1, mean.loc["x1", "fit"] / mean.loc["x1", "oracle"], 0.2
    )
    check("Additive: coverage of the 95% band", 0.95, band, least=0.93)


def test_deviance_size_and_bandwidth_rules(check, rng):
    traces = [
        analytics.significance_trace(
            analytics.DevianceProblem(rng.random(100), rng.random(100) < expit(-1), bounds=(0, 1))
        )
        for _ in range(600)
    ]
    for share, size in ((0.1, 7.94), (0.15, 5.84), (0.2, 4.70), (0.25, 4.36)):
        rate(
            check,
            f"Deviance Table 1: size at h = {share} (%)",
            size,
            [t[SHARES.index(share)].p_value < 0.05 for t in traces],
        )
    for rule, name, size, share, picked in (
        ("aicc", "AICc", 7.28, 0.3, 92.1),
        ("hs", "HS", 10.48, 0.1, 44.6),
    ):
        tests = [analytics.select_test(trace, rule) for trace in traces]
        rate(
            check,
            f"Deviance Table 1: size with {name} (%)",
            size,
            [t.p_value < 0.05 for t in tests],
        )
        rate(
            check,
            f"Deviance: {name} picks h = {share} (%)",
            picked,
            [t.bandwidth == share for t in tests],
        )


def test_deviance_power(check, rng):
    def first():
        x = rng.random(100)
        return analytics.deviance_test(
            x, rng.random(100) < expit(np.cos(2 * np.pi * x) - 1), bounds=(0, 1)
        )

    def controlled(curve, family):
        x, z, predictor = controlled_design(100, rng)
        predictor += curve(x)
        y = (
            rng.poisson(np.exp(predictor))
            if family == "count"
            else rng.random(100) < expit(predictor)
        )
        options = {"overdispersed": False, "points": 301, "bounds": (-0.5, 1)}
        return analytics.deviance_test(x, y, z, bandwidth=0.3, family=family, **options)

    for table, published, run in (
        (2, 67.96, first),
        (4, 71.5, lambda: controlled(lambda x: 2 * np.exp(-16 * x**2), "binary")),
        (5, 64.1, lambda: controlled(lambda x: np.cos(2 * np.pi * x), "binary")),
        (6, 48.9, lambda: controlled(lambda x: np.exp(-16 * x**2), "count")),
    ):
        rate(
            check,
            f"Deviance Table {table}: power (%)",
            published,
            [run().p_value < 0.05 for _ in range(400)],
        )
    problems = [
        analytics.DevianceProblem(
            controlled_design(200, rng)[0], np.arange(200) % 2, points=301, bounds=(-0.5, 1)
        )
        for _ in range(50)
    ]
    for bandwidth, published in ((0.2, 7.69), (0.25, 6.14), (0.3, 5.10), (0.4, 4.81)):
        ours = np.mean([problem.windows(bandwidth)[1] for problem in problems])
        check(
            f"Deviance Example 3: degrees of freedom at h = {bandwidth}",
            published,
            ours,
            0.1 if bandwidth < 0.4 else None,
        )


def test_age_in_the_german_credit_data(data, check):
    frame = analytics.read_table(data / "credit/kredit.csv").frame
    test = analytics.deviance_test(
        frame["alter"], frame["kredit"], frame[["laufzeit", "hoehe"]], bandwidth=15
    )
    check("Deviance, German credit: statistic of age", 16.5, test.statistic, 0.1)
    check("Deviance, German credit: degrees of freedom", 3.72, test.degrees_of_freedom, 0.1)


@pytest.mark.parametrize("key", ["rating", "scoring", "deviance"])
def test_real_loans_on_the_pages(data, key):
    tables = Workspace([Source.from_file("kredit.csv", (data / "credit/kredit.csv").read_bytes())])
    findings = ANALYSES[key].answer(tables, ANALYSES[key].module.Settings(event="0"))
    assert "kredit = 0" in findings.verdict


def test_real_shares_with_published_default_rates(data):
    names = [
        "covar/100_firms_returns_and_scaled_macro_2016-11-15.csv.gz",
        "indices/GSPC.csv.gz",
        "credit/SP_defaults.csv",
    ]
    sources = [Source.from_file(name, (data / name).read_bytes()) for name in names]
    sources.append(
        Source.from_file("book.csv", b"Obligor,Exposure,Rating\nJPM,100,A\nBAC,100,BBB\nC,50,BB\n")
    )
    module = ANALYSES["credit_losses"].module
    result = module.run(Workspace(sources), module.Settings(market="Adj Close", start="2012-01-01"))
    assert (result.portfolio.obligors["hectic"] > result.portfolio.obligors["quiet"]).all()
    assert result.portfolio.obligors["probability"].is_monotonic_increasing
