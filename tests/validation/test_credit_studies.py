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
from tests.validation.bounds import by_error, mean, required, set_afterwards, share, statistic
from tests.validation.origins import ADDITIVE, COPULA, DEVIANCE, RATING


def check_deviance_rate(check, place, name, published, outcomes):
    """The stated requirement is three standard errors of our own runs, rounded."""
    tolerance = round(3 * (published * (1 - published) / len(outcomes)) ** 0.5, 3)
    origin = DEVIANCE.published(place, runs=5000, last_digit=0.0001)
    check(origin, name, published, share(outcomes), by_error(required(tolerance)))


@pytest.mark.parametrize(
    ("first", "last", "published"),
    [("2003", "2007", (0.780, 1.12, 0.24)), ("2004", "2008", (0.751, 1.14, 0.26))],
)
def test_market_states(data, check, first, last, published):
    returns = np.log(analytics.read_table(data / "indices/GSPC.csv.gz").frame["Close"]).diff()
    states = analytics.market_states(standardised_residuals(returns[first:last].to_numpy()))
    names, ours = ("hectic weight", "hectic sd", "quiet sd"), (states.weight, *states.deviations)
    for name, expected, found, tolerance in zip(
        names, published, ours, (0.06, 0.05, 0.09), strict=True
    ):
        label = f"S&P 500, {first}–{last[2:]}: {name}"
        check(COPULA.published("Table 2"), label, expected, found, required(tolerance))
    if first == "2004":
        variance = (100 * returns["2008":"2009"]).var()
        check(COPULA.published("section 3.3.1"), "The market's variance in 2008–09", 3.05, variance)


def test_the_gaussian_svm_gains_only_when_balanced(check, rng):
    (x, y, _), (later, labels, odds) = svm_design(4000, rng), svm_design(8000, rng)
    balanced, plain = (SvmRows.draw(x, y, 4000, is_balanced, 0) for is_balanced in (True, False))
    fits = fit_logit(x, y), balanced.fit(200), balanced.fit(2560, 1.51), plain.fit(2560, 1.51)
    ratios = [
        analytics.accuracy_ratio(labels, s) for s in (odds, *(fit.score(later) for fit in fits))
    ]
    names = ("true score", "logit", "linear SVM", "Gaussian SVM", "unweighted Gaussian SVM")
    for name, *values in zip(names, (0.67, 0.42, 0.41, 0.61, 0.31), ratios, strict=True):
        check(RATING.trial(), f"Simulated accounts: accuracy ratio of the {name}", *values)
    gain = ratios[3] - ratios[1]
    check(RATING.trial(), "The Gaussian SVM's gain over logit", 0.19, gain, required(least=0.1))


def test_the_ranking_tests_hold_their_size_on_repeated_accounts(check, rng):
    firms, rejected, bent = np.repeat(np.arange(500), 4), [], []
    for _ in range(400):
        y = (rng.random(500) < 0.15)[firms]
        first, second = y + rng.normal(size=(2, 500))[:, firms] + rng.normal(0, 0.5, (2, 2000))
        rejected.append(analytics.compare_rankings(y, first, second, firms).p_value < 0.05)
        bent.append(not is_concave(y, rng.random(2000)))
    check(RATING.nominal, "Size of the paired test by firm", 0.05, share(rejected), by_error())
    check(RATING.nominal, "A straight ROC curve called not concave", 0.05, share(bent), by_error())


def test_additive_cross_validation(check, rng):
    fits = (
        analytics.additive_score(*additive_design(1000, rng), curves=list(COMPONENTS))
        for _ in range(20)
    )
    ratios = pd.DataFrame(
        [analytics.compare_scores(fit, folds=10, repeats=1).ratios["held_out"] for fit in fits]
    )
    table_4 = ADDITIVE.published("Table 4", runs=1000, last_digit=0.0001)
    bound = by_error(required(0.02))
    check(table_4, "Accuracy ratio of the GLM", 0.6476, mean(ratios["linear"]), bound)
    check(table_4, "Accuracy ratio with five curves", 0.6968, mean(ratios["additive"]), bound)
    name = "Accuracy ratio with only the curves that the bands find"
    check(table_4, name, 0.6968, mean(ratios["partially linear"]))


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
    bias, wald, length, empirical, band = np.transpose(rows)
    slope_errors, curve_errors = (
        np.array([run.loc[term, ["fit", "oracle"]] for run in errors]) for term in ("t1", "x1")
    )

    def efficiency(runs):
        means = pd.DataFrame([runs.mean(axis=0)], columns=["fit", "oracle"])
        return relative_efficiency(means).iloc[0]

    def over_the_oracles(runs):
        return runs[:, 0].mean() / runs[:, 1].mean()

    table_1 = ADDITIVE.published("Table 1", runs=1000, last_digit=0.01)
    check(table_1, "Bias of the first slope", 0.073, mean(bias))
    check(
        table_1,
        "Efficiency of the first slope",
        0.87,
        statistic(efficiency, slope_errors),
        by_error(required(0.08)),
    )
    table_2 = ADDITIVE.published("Table 2", runs=1000, last_digit=0.001)
    check(table_2, "Coverage of the Wald interval", 0.934, share(wald), by_error(required(0.04)))
    check(table_2, "Length of the Wald interval", 1.04, mean(length))
    check(table_2, "Coverage of the empirical-likelihood region", 0.941, share(empirical))
    check(
        ADDITIVE.published("Table 3"),
        "100 × the first curve's mean squared error",
        2.5,
        mean(100 * curve_errors[:, 0]),
    )
    check(
        ADDITIVE.exact("the large-sample limit"),
        "That error over the oracle's",
        1,
        statistic(over_the_oracles, curve_errors),
        by_error(required(0.2)),
    )
    check(
        ADDITIVE.nominal,
        "Coverage of the 95% band",
        0.95,
        share(band),
        by_error(required(least=0.93)),
    )


def test_deviance_size_and_bandwidth_rules(check, rng):
    traces = [
        analytics.significance_trace(
            analytics.DevianceProblem(rng.random(100), rng.random(100) < expit(-1), bounds=(0, 1))
        )
        for _ in range(600)
    ]
    for bandwidth, size in ((0.1, 0.0794), (0.15, 0.0584), (0.2, 0.0470), (0.25, 0.0436)):
        rejected = [trace[SHARES.index(bandwidth)].p_value < 0.05 for trace in traces]
        check_deviance_rate(check, "Table 1", f"Size at h = {bandwidth}", size, rejected)
    for rule, name, size, bandwidth, picked in (
        ("aicc", "AICc", 0.0728, 0.3, 0.9212),
        ("hs", "the Horowitz-Spokoiny rule", 0.1048, 0.1, 0.4458),
    ):
        tests = [analytics.select_test(trace, rule) for trace in traces]
        rejected = [test.p_value < 0.05 for test in tests]
        check_deviance_rate(check, "Table 1", f"Size with {name}", size, rejected)
        picks = [test.bandwidth == bandwidth for test in tests]
        label = f"Share of runs in which {name} picks h = {bandwidth}"
        check_deviance_rate(check, "section 5", label, picked, picks)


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
        (2, 0.6796, first),
        (4, 0.7154, lambda: controlled(lambda x: 2 * np.exp(-16 * x**2), "binary")),
        (5, 0.6408, lambda: controlled(lambda x: np.cos(2 * np.pi * x), "binary")),
        (6, 0.4890, lambda: controlled(lambda x: np.exp(-16 * x**2), "count")),
    ):
        rejected = [run().p_value < 0.05 for _ in range(400)]
        name = f"Power in Example {1 if table == 2 else table - 1}"
        check_deviance_rate(check, f"Table {table}", name, published, rejected)
    problems = [
        analytics.DevianceProblem(
            controlled_design(200, rng)[0], np.arange(200) % 2, points=301, bounds=(-0.5, 1)
        )
        for _ in range(50)
    ]
    for bandwidth, published in ((0.2, 7.69), (0.25, 6.14), (0.3, 5.10), (0.4, 4.81)):
        check(
            DEVIANCE.published("section 5", runs=5000, last_digit=0.01),
            f"Example 3: degrees of freedom at h = {bandwidth}",
            published,
            mean([problem.windows(bandwidth)[1] for problem in problems]),
            set_afterwards(0.1) if bandwidth < 0.4 else None,
        )


def test_age_in_the_german_credit_data(data, check):
    frame = analytics.read_table(data / "credit/kredit.csv").frame
    test = analytics.deviance_test(
        frame["alter"], frame["kredit"], frame[["laufzeit", "hoehe"]], bandwidth=15
    )
    check(DEVIANCE.trial(), "German credit: statistic of age", 16.5, test.statistic, required(0.1))
    check(
        DEVIANCE.trial(),
        "German credit: degrees of freedom",
        3.72,
        test.degrees_of_freedom,
        required(0.1),
    )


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
