from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.optimize import linprog, minimize, nnls

from analytics import (
    Basis,
    InputError,
    MixtureBootstrap,
    MomentLimit,
    RiskLimit,
    fit_quantile_mixture,
)
from analytics.mixtures import levels
from analytics.mixtures.bases import Bases, gb2_bases

RNG = np.random.default_rng(0)
LOSSES = np.sort(RNG.lognormal(0, 1, 120))
RETURNS = RNG.standard_t(4, 400)
P = np.arange(1, 121) / 121
FEW = (*gb2_bases()[300::55], Basis("uniform"), Basis("weibull", (2,)))
X = Bases(FEW).quantiles(P).T
FLOOR = RiskLimit("var", 0.95, 7.0)


def least_absolute(rows, floor=None):
    """The primal linear programme, written out in full."""
    n, x = len(LOSSES), np.column_stack([np.ones(120), X[:, rows]])
    costs = np.append(np.zeros(x.shape[1]), np.full(2 * n, 1 / n))
    at = np.concatenate([[1], Bases(FEW).quantiles(np.array([0.95]))[rows, 0], np.zeros(2 * n)])
    limit = {"A_ub": [-at], "b_ub": [-floor]} if floor else {}
    bounds = [(None, None)] + [(0, None)] * (len(costs) - 1)
    return linprog(
        costs, A_eq=np.hstack([x, np.eye(n), -np.eye(n)]), b_eq=LOSSES, bounds=bounds, **limit
    ).fun


def least_squares(rows):
    return nnls(X[:, rows] - X[:, rows].mean(axis=0), LOSSES - LOSSES.mean())[1] ** 2 / 120


@pytest.mark.parametrize("most", [1, 2, None])
@pytest.mark.parametrize(("error", "floor"), [("l2", None), ("l1", None), ("l1", 7.0)])
def test_the_search_equals_enumeration(most, error, floor):
    subsets = map(list, combinations(range(len(FEW)), most or len(FEW)))
    best = min(least_squares(s) if error == "l2" else least_absolute(s, floor) for s in subsets)
    fit = fit_quantile_mixture(
        LOSSES, error=error, max_components=most, bases=FEW, limits=[FLOOR] if floor else []
    )
    assert fit.objective == pytest.approx(best, rel=1e-6)
    assert fit.exact
    assert len(fit.bases) <= (most or 99)


@pytest.mark.parametrize("error", ["l2", "huber"])
def test_the_pair_search_under_a_limit_equals_enumeration(error):
    options = {"error": error, "limits": FLOOR, "huber_threshold": 0.1}
    best = min(
        fit_quantile_mixture(LOSSES, bases=pair, **options).objective
        for pair in combinations(FEW, 2)
    )
    assert fit_quantile_mixture(
        LOSSES, bases=FEW, max_components=2, **options
    ).objective == pytest.approx(best)


@pytest.mark.parametrize(
    ("error", "limits"), [("l2", []), ("l2", [FLOOR]), ("huber", []), ("huber", [FLOOR])]
)
def test_penalised_fits_match_a_general_optimiser(error, limits):
    def objective(point):
        gaps = np.abs(LOSSES - point[0] - X @ point[1:])
        squares = gaps**2 if error == "l2" else np.where(gaps < 0.2, gaps**2, 0.4 * gaps - 0.04)
        return squares.mean() + 0.03 * point[1:].sum()

    at = np.append(1, Bases(FEW).quantiles(np.array([0.95])))
    rule = [{"type": "ineq", "fun": lambda point: at @ point - 7}] * len(limits)
    bounds = [(None, None)] + [(0, None)] * len(FEW)
    theirs = minimize(
        objective,
        np.full(len(at), 0.2),
        bounds=bounds,
        constraints=rule,
        method="SLSQP",
        options={"ftol": 1e-13, "maxiter": 500},
    )
    fit = fit_quantile_mixture(
        LOSSES, error=error, bases=FEW, penalty=0.03, limits=limits, huber_threshold=0.2
    )
    assert fit.objective == pytest.approx(theirs.fun, rel=1e-6)


@pytest.mark.parametrize("weights", ["equal", "normal", "optimal"])
@pytest.mark.parametrize("error", ["l2", "l1", "huber"])
def test_noiseless_quantiles_are_recovered(error, weights):
    sample = 3 + 2 * stats.norm.ppf(P) + 0.5 * stats.expon.ppf(P)
    fit = fit_quantile_mixture(
        sample,
        error=error,
        weights=weights,
        levels=P[4::10],
        bases=["normal", "exponential", "uniform"],
    )
    far = np.array([0.001, 0.999])
    np.testing.assert_allclose(
        fit.quantile(far), 3 + 2 * stats.norm.ppf(far) + 0.5 * stats.expon.ppf(far), atol=1e-4
    )


@pytest.mark.parametrize("unit", [1e-6, 1e12])
@pytest.mark.parametrize(
    "options",
    [{"max_components": 2}, {"error": "l1"}, {"error": "huber"}, {"weights": "optimal"}],
    ids=str,
)
def test_location_and_scale_carry_through(unit, options):
    plain = fit_quantile_mixture(LOSSES, limits=RiskLimit("cvar", 0.9), **options)
    moved = fit_quantile_mixture(unit * (LOSSES + 5), limits=RiskLimit("cvar", 0.9), **options)
    np.testing.assert_allclose(moved.ppf(P) / unit - 5, plain.ppf(P), atol=1e-5)


def test_the_default_bases_suit_the_signs():
    assert fit_quantile_mixture(RETURNS).support() == (-np.inf, np.inf)
    losses, gains = fit_quantile_mixture(LOSSES), fit_quantile_mixture(-LOSSES)
    assert np.isfinite([losses.support()[0], losses.mean()]).all()
    assert gains.expected_shortfall(0.01) == pytest.approx(losses.expected_shortfall(0.99, "upper"))


def test_more_components_never_fit_worse_and_a_local_search_says_so():
    fits = [fit_quantile_mixture(RETURNS, max_components=most) for most in (1, 2, 3, None)]
    assert (np.diff([fit.wmse for fit in fits]) < 0).all()
    assert [fit.exact for fit in fits] == [True, True, False, True]
    assert "local search" in fits[2].notes[0]


def test_the_lasso_stops_at_the_first_penalty_that_is_enough():
    fit = fit_quantile_mixture(RETURNS, max_components=2, selection="lasso")
    step = 0.1 * np.diff(np.quantile(RETURNS, [0.25, 0.75], method="weibull"))[0]
    weaker = np.arange(0, fit.penalty - step / 2, step)
    assert (
        len(fit.bases)
        <= 2
        < min(len(fit_quantile_mixture(RETURNS, penalty=p).bases) for p in weaker)
    )


@pytest.mark.parametrize("measure", ["var", "cvar"])
@pytest.mark.parametrize(("tail", "level"), [("upper", 0.99), ("lower", 0.01)])
@pytest.mark.parametrize(("side", "factor"), [("floor", 1.3), ("cap", 0.8)])
def test_limits_bind_in_the_direction_asked(measure, tail, level, side, factor):
    def risk(limit=None):
        fit = fit_quantile_mixture(RETURNS, limits=limit)
        return (fit.value_at_risk if measure == "var" else fit.expected_shortfall)(
            level, tail
        ), fit.binding

    free = risk()[0]
    tight, loose = (
        RiskLimit(measure, level, value, side, tail) for value in (factor * free, free / factor)
    )
    assert risk(tight) == (pytest.approx(factor * free), (tight,))
    assert risk(loose) == (pytest.approx(free, rel=1e-4), ())


@pytest.mark.parametrize("tolerance", [0, 0.01])
def test_l_moments_are_matched(tolerance):
    fit = fit_quantile_mixture(LOSSES, limits=MomentLimit(4, tolerance))
    gaps = fit.l_moments()[:4] - stats.lmoment(LOSSES, standardize=False)
    assert np.abs(gaps).sum() == pytest.approx(tolerance, abs=1e-6)


def test_a_conflict_names_its_limits_and_no_others():
    limits = [
        RiskLimit("var", 0.5, 0.1),
        RiskLimit("cvar", 0.9, 5, "cap"),
        MomentLimit(2, 9),
        FLOOR,
        RiskLimit("var", 0.9, 6),
    ]
    with pytest.raises(
        InputError, match=r"has a 90% CVaR of at most 5 and a 90% VaR of at least 6\."
    ):
        fit_quantile_mixture(LOSSES, limits=limits)
    with pytest.raises(InputError, match="No mixture of 1 component was found"):
        fit_quantile_mixture(LOSSES, limits=MomentLimit(4), max_components=1)


def test_an_infinite_cvar_is_explained_and_never_met_under_a_limit():
    sample = stats.pareto(0.8).ppf(P)
    fit = fit_quantile_mixture(sample, finite_mean=False)
    assert fit.expected_shortfall(0.99, "upper") == np.inf
    assert "CVaR is infinite" in fit.notes[-1]
    assert np.isfinite(
        fit_quantile_mixture(sample, bases="gb2", limits=RiskLimit("cvar", 0.9)).mean()
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_quantiles_never_decrease(seed):
    rng = np.random.default_rng(seed)
    sample = [
        rng.poisson(2, 80),
        rng.standard_cauchy(30),
        np.r_[rng.random(50), 9 + rng.random(50)],
    ][seed % 3]
    error, bases = ("l2", "l1", "huber", "l2")[seed % 4], [None, "i-spline"][seed // 6]
    heights = fit_quantile_mixture(sample, error=error, bases=bases).ppf(
        np.linspace(1e-9, 1 - 1e-9, 999)
    )
    assert (np.diff(heights) >= 0).all()


def test_optimal_weights_are_generalised_least_squares():
    sample, p = stats.norm.rvs(size=900, random_state=0), np.arange(1, 10) / 10
    fit = fit_quantile_mixture(sample, bases="normal", levels=9, weights="optimal")
    x, y = sm.add_constant(fit.bases.quantiles(p).T), np.quantile(sample, p, method="weibull")
    covariance = levels.quantile_covariance(p, fit.weights @ fit.bases.slopes(p)) / 900
    theirs = sm.GLS(y, x, sigma=covariance).fit(cov_type="fixed scale")
    np.testing.assert_allclose([fit.intercept, *fit.weights], theirs.params)
    np.testing.assert_allclose(fit.standard_errors(), theirs.bse)
    with pytest.raises(InputError, match="need squared errors, a fixed set of levels and a few"):
        fit_quantile_mixture(sample, error="l1").standard_errors()


def test_a_long_sample_keeps_its_tail_and_shares_its_bases(rng):
    sample = rng.lognormal(size=20_000)
    whole = fit_quantile_mixture(sample, bases="common", levels="all")
    thinned = fit_quantile_mixture(sample, bases="common")
    np.testing.assert_allclose(
        thinned.quantile([0.5, 0.9999]), whole.quantile([0.5, 0.9999]), rtol=1e-3
    )
    np.testing.assert_array_equal(
        levels.order_statistics(20_000).of(np.sort(sample))[-100:], np.sort(sample)[-100:]
    )
    misses = levels.design_for.cache_info().misses
    fit_quantile_mixture(sample**2, bases="common", max_components=2)
    assert levels.design_for.cache_info().misses == misses


def test_a_bootstrap_can_be_stopped_and_gives_the_same_intervals():
    def stop(done):
        if done > 0.5:
            raise KeyboardInterrupt

    first, second = (MixtureBootstrap(RETURNS, draws=40) for _ in range(2))
    with pytest.raises(KeyboardInterrupt):
        first.fill(stop)
    assert 0 < first.done < 40
    found = first.intervals(0.05, tail="lower")
    assert found.equals(second.intervals(0.05, tail="lower"))
    assert found["var_lower"].item() < stats.t(4).ppf(0.95) < found["var_upper"].item()
    assert (first.block_size, MixtureBootstrap(np.sort(RETURNS), draws=10).fill().block_size) == (
        1,
        20,
    )


def test_ties_and_small_samples_are_explained():
    assert "Heavy ties: 75%" in " ".join(fit_quantile_mixture(np.r_[np.zeros(360), LOSSES]).notes)
    assert "only 15 values" in fit_quantile_mixture(LOSSES[::8]).notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sample": LOSSES[:5]}, "Too few rows"),
        ({"sample": 0 * LOSSES}, "is the same"),
        ({"error": "l3"}, "'l2', 'l1', 'huber'"),
        ({"max_components": 0}, "at least 1"),
        ({"bases": ["cauchy"]}, "each basis"),
        ({"levels": [0.001, 0.5, 0.9]}, "as far as 120 values reach"),
        ({"penalty": 1e6}, "removes every component"),
        ({"limits": [RiskLimit("var", 0.9, 1e12)]}, "Check its units"),
        ({"limits": [3]}, "list of RiskLimit"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        fit_quantile_mixture(**{"sample": LOSSES, **options})
