"""The FCVAR against R's package, the US market and simulations."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import chi2

from analytics import FcvarProblem, RankTests, long_memory, monthly_risk, read_table
from analytics.portfolios.downside.fcvar import Parameters
from analytics.portfolios.downside.prediction import integration_multiplier
from tests.validation.bounds import DERIVED, Bound, by_error, mean, required, share, statistic
from tests.validation.origins import DOWNSIDE

DESIGN = Parameters(
    0.4, np.array([[0.5], [-0.5]]), np.array([[-1.2], [1], [0.1]]), np.empty((0, 2, 2)), np.zeros(2)
)


def test_the_r_packages_benchmark(data, check):
    polls = pd.read_csv(data / "reference/votingJNP2014.csv")[["lib", "ir_can", "un_can"]]
    fits = RankTests(FcvarProblem(polls, lags=2, constant="level")).fits
    expected = zip((0.643, 0.569, 0.576, 0.581), (440.040, 451.174, 452.707, 452.767), strict=True)
    origin, bound = DOWNSIDE.program("R's FCVAR"), required(0.002)
    for fit, (d, height) in zip(fits, expected, strict=True):
        name = f"Canadian polls, rank {fit.rank}"
        check(origin, f"{name}: d", d, fit.d, bound)
        check(origin, f"{name}: log likelihood less R's", 0, fit.log_likelihood - height, bound)
    ours = np.r_[fits[1].beta[0], fits[1].alpha[0]]
    gap = np.abs(ours - [1, 0.111, -0.240, -0.180, 0.167, 0.037]).max()
    check(origin, "Canadian polls, rank 1: largest gap in α and β", 0, gap, bound)


def test_the_us_market(data, check):
    frame = read_table(data / "indices/F-F_Research_Data_Factors_daily.csv.gz").frame
    returns = frame["Mkt-RF"]["1973-02":"2016-11"] / 100
    for name, options, expected in (
        ("VaR", {}, 2.36),
        ("Laplace VaR", {"kernel": "laplace"}, 2.21),
        ("shortfall", {"measure": "shortfall"}, 2.61),
    ):
        risk = monthly_risk(returns, **options).frame["risk"]
        assert len(risk) == 526
        check(
            DOWNSIDE.published("Table 1"),
            f"US market: mean {name} (%)",
            expected,
            100 * risk.mean(),
            required(round(0.05 * expected, 3)),
        )
    risk = monthly_risk(returns).frame["risk"]
    table_2 = DOWNSIDE.published("Table 2")
    check(table_2, "US market: GPH d", 0.412, long_memory(risk, power=0.5).gph, required(0.04))
    check(table_2, "US market: local Whittle d", 0.334, long_memory(risk).whittle, required(0.04))


def test_the_papers_arithmetic(check):
    rho = [0.757, 0.858, 0.741, 0.740, 0.716, 0.756, 0.690]
    theta = [0.628, 0.770, 0.642, 0.595, 0.510, 0.769, 0.618]
    slopes = [1.084, 0.750, 0.721, 1.704, 1.325, 1.168, 1.885]
    ours = [integration_multiplier(*country) for country in zip(rho, theta, slopes, strict=True)]
    gap = np.abs(np.subtract(ours, [0.456, 0.763, 0.560, 0.339, 0.317, 0.538, 0.311])).max()
    check(DOWNSIDE.published("Table 5"), "G7 multipliers: largest gap", 0, gap, required(0.003))


def test_estimates_and_the_size_of_the_rank_test(check):
    generator, responses, rows = np.random.default_rng(0), DESIGN.responses(526), []
    for seed in range(200):
        z = DESIGN.simulate(generator.normal(size=(526, 2)), responses)
        tests = RankTests(FcvarProblem(z, lags=0), draws=39, seed=seed)
        tests.stable[0] = False  # Only the true rank is resampled.
        fit, row = tests.fits[1], tests.fill(workers=1).table.loc[1]
        error = fit.coefficients["error"].iloc[0]
        p_values = chi2.sf(row["statistic"], 1), row["chi_squared"], row["bootstrap"]
        rows.append([fit.d, -1 / fit.beta.iloc[1, 0], error, *(p <= 0.05 for p in p_values)])
    d, slope, error, *rejections = np.array(rows).T
    deviation = statistic(np.std, d)
    # The mean standard error is set against the trial's deviation, which is far less certain.
    claimed_deviation = replace(deviation, value=error.mean())
    for name, expected, last_digit, ours, widest in (
        ("mean d", 0.397, 0.001, mean(d), 0.01),
        ("deviation of d", 0.033, 0.001, deviation, 0.007),
        ("mean standard error of d", 0.033, 0.001, claimed_deviation, 0.007),
        ("mean slope", 1.23, 0.01, mean(slope), 0.042),
        ("true rank rejected by χ²(1)", 0.26, 0.01, share(rejections[0]), 0.13),
        ("true rank rejected by χ²(2)", 0.08, 0.01, share(rejections[1]), 0.08),
    ):
        # `widest` is three standard errors by the trial's spread, where `by_error` takes ours.
        bound = by_error(Bound(DERIVED, widest))
        trial = DOWNSIDE.trial(runs=200, last_digit=last_digit)
        check(trial, f"Simulation: {name}", expected, ours, bound)
    name = "Simulation: true rank rejected by the bootstrap"
    check(DOWNSIDE.nominal, name, 0.05, share(rejections[2]), by_error(Bound(DERIVED, 0.046)))
