"""False alarms and power of the repeated tests, and the search for positions on real firms."""

import numpy as np
import pytest

import analytics
from analytics.forecasting import frozen_tails
from tests.validation.bounds import mean, set_afterwards, share
from tests.validation.claims.claim import REPORTING_SEEDS
from tests.validation.claims.noise import garch
from tests.validation.financials import world_financials
from tests.validation.origins import ROUND

APPROVED, WATCHED, FITTED = 750, 750, 525
"""Three years before the approval, and three after it."""


def match(rng, multiple):
    shocks = garch(rng, APPROVED + WATCHED, 12)
    x = shocks[:, 2:] + shocks[:, :1]
    book = x.mean(axis=1) + 0.3 * shocks[:, 1]
    limits = analytics.PositionLimits(5, long_only=True)
    fit = analytics.MatchProblem(x[:FITTED], book[:FITTED]).match(limits=limits)
    book[APPROVED:] *= multiple
    return analytics.monitor_match(book, fit.predict(x), approved_rows=APPROVED, fitted_rows=FITTED)


def tracker(rng, multiple):
    errors = garch(rng, APPROVED + WATCHED, 1)[:, 0]
    return analytics.monitor_errors(multiple * errors[APPROVED:], errors[:APPROVED])


def counted(breaches, rates, **options):
    return analytics.monitor_breaches(
        breaches[APPROVED:], rates, record=breaches[:APPROVED], has_spells=True, **options
    )


def drivers(rng, multiple):
    shocks = garch(rng, APPROVED + WATCHED, 4)
    x = shocks[:, 1:]
    shocks[APPROVED:, 0] *= multiple
    y = x.mean(axis=1) + shocks[:, 0]
    fit = analytics.quantile_regression(x[:APPROVED], y[:APPROVED], level=0.05)
    return counted(y < fit.predict(x).to_numpy(), 0.05, two_sided=True)


def law(rng, multiple):
    losses, tails = garch(rng, APPROVED + WATCHED, 1)[:, 0], np.array([0.01, 0.1, 0.25])
    fit = analytics.fit_quantile_mixture(losses[:APPROVED], bases=["common"])
    losses[APPROVED:] *= multiple
    return counted(losses[:, None] > fit.ppf(1 - tails), tails)


def forecast(rng, multiple):
    returns = garch(rng, APPROVED + WATCHED, 1)[:, 0]
    frozen = analytics.RiskForecaster(returns[:APPROVED]).frozen(level=0.01)
    var = frozen_tails(frozen, returns[APPROVED:])[0][:-1]
    return analytics.monitor_breaches(multiple * returns[APPROVED:] < var, 0.01)


@pytest.mark.parametrize("watched", [match, tracker, drivers, law, forecast])
def test_false_alarms_and_power_when_tested_after_every_row(watched, check):
    def p_values(multiple, runs):
        seeds = range(REPORTING_SEEDS, REPORTING_SEEDS + runs)
        return np.array([watched(np.random.default_rng(seed), multiple).p_values for seed in seeds])

    name, nominal = watched.__name__.capitalize(), ROUND.nominal
    alarms = share(p_values(1, 150)[:, -1] <= 0.05)
    check(nominal, f"{name}: a false alarm in three years", 0.05, alarms)
    assert alarms.value <= 0.05 + alarms.margin(0.05, nominal)
    found = p_values(2, 40) <= 0.05
    for years, rows in (("one year", 250), ("three years", WATCHED)):
        ideal = ROUND.exact("a perfect test")
        check(ideal, f"{name}: a doubling is found in {years}", 1, share(found[:, rows - 1]))
    assert found[:, -1].mean() > 0.5


@pytest.fixture(scope="module")
def firms(data):
    return world_financials(data)


def test_the_gap_to_exhaustive_search(firms, check):
    rng, gaps = np.random.default_rng(REPORTING_SEEDS), []
    for number in range(20):
        returns = firms.iloc[-750:, rng.permutation(230)]
        problem = analytics.MatchProblem(returns.iloc[:, :12], returns.iloc[:, 200:].mean(axis=1))
        limits = analytics.PositionLimits(4, long_only=number % 2 == 0)
        found, best = (problem.match(limits=limits, exhaustive=each) for each in (False, True))
        assert not found.is_exhaustive
        gaps.append(100 * max(0, found.rmse / best.rmse - 1))
    origin = ROUND.exact("all 495 choices of 4 firms in 12")
    check(origin, "Quantile error above the best (%), mean", 0, np.mean(gaps), set_afterwards(5))
    check(origin, "The same, worst of 20", 0, max(gaps))


def test_how_each_way_of_choosing_does_on_later_rows(firms, check):
    rng = np.random.default_rng(REPORTING_SEEDS)
    errors, correlations = {"quantiles": [], "regression": []}, {"quantiles": [], "regression": []}
    for start in rng.integers(len(firms) - 1100, size=20):
        returns = firms.iloc[start : start + 1100, rng.permutation(230)]
        x, book = returns.iloc[:, :200], returns.iloc[:, 200:].mean(axis=1)
        problem, later = analytics.MatchProblem(x[:750], book[:750]), book[750:]
        for selection in errors:
            limits = analytics.PositionLimits(5, long_only=True, selection=selection)
            values = problem.match(limits=limits).predict(x[750:])
            errors[selection].append(analytics.matching_error(later, values) / later.std())
            correlations[selection].append(values.corr(later))
    ideal = ROUND.exact("a perfect match")
    for selection in errors:
        name = f"5 of 200 firms, chosen by {selection}: later"
        check(ideal, f"{name} quantile error, in deviations", 0, mean(errors[selection]))
        check(ideal, f"{name} correlation", 1, mean(correlations[selection]))
    assert np.mean(correlations["regression"]) > np.mean(correlations["quantiles"])
