"""The bases, and the laws made of them, against SciPy's distributions and integrals."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.special import eval_sh_legendre

from analytics import (
    Basis,
    InputError,
    ParetoTail,
    QuantileMixture,
    drawdown_episodes,
    drawdown_table,
    fit_quality,
    likelihood_fit,
    underwater,
)
from analytics.mixtures.bases import Bases, choose_bases, gb2_bases
from analytics.risk.drawdowns import PlainDepths

LEVELS = np.array([1e-5, 0.01, 0.3, 0.5, 0.8, 0.999])
KNOWN = {
    Basis("normal"): stats.norm(),
    Basis("logistic"): stats.logistic(),
    Basis("laplace"): stats.laplace(),
    Basis("uniform"): stats.uniform(),
    Basis("exponential"): stats.expon(),
    Basis("lognormal", (0.7,)): stats.lognorm(0.7),
    Basis("weibull", (0.6,)): stats.weibull_min(0.6),
    Basis("weibull", (2,), mirrored=True): stats.weibull_max(2),
    Basis("pareto", (0.3,)): stats.genpareto(0.3),
    Basis("pareto", (0,)): stats.expon(),
    Basis("pareto", (-0.4,)): stats.genpareto(-0.4),
    Basis("skewed-t", (1, 3)): stats.t(3),
    Basis("gb2", (0.5, 1, 7)): stats.burr12(0.5, 7),
    Basis("gb2", (1, 4, 3)): stats.betaprime(4, 3),
}
PARTS = (Basis("skewed-t", (1.5, 4)), Basis("gb2", (0.8, 2, 5), True), Basis("i-spline", (9,)))
MIXED = QuantileMixture(2.0, Bases(PARTS), np.array([1, 0.5, 3]))


def alone(basis, weight=1.0):
    return QuantileMixture(0.0, Bases((basis,)), np.array([weight]))


@pytest.mark.parametrize("basis", KNOWN, ids=str)
def test_each_family_is_scipys(basis):
    theirs = KNOWN[basis]
    ours, x = alone(basis, theirs.ppf(0.75) - theirs.ppf(0.25)), theirs.ppf(LEVELS)
    for name, at in {"ppf": LEVELS, "isf": LEVELS, "cdf": x, "sf": x, "pdf": x}.items():
        np.testing.assert_allclose(getattr(ours, name)(at), getattr(theirs, name)(at), 1e-7, 1e-12)
    assert (ours.mean(), *ours.support()) == pytest.approx(
        (theirs.mean(), *theirs.support()), abs=1e-9
    )
    assert ours.tail_mean(0.95, "upper") == pytest.approx(theirs.expect(lb=theirs.ppf(0.95)) / 0.05)
    assert ours.tail_mean(0.05) == pytest.approx(quad(theirs.ppf, 0, 0.05)[0] / 0.05)


def test_a_mixtures_measures_are_integrals_of_its_quantiles():
    def integral(function, low=0, high=1):
        kinks = [0.5] if low < 0.5 < high else []
        return quad(function, low, high, points=kinks, limit=200, epsabs=1e-7)[0]

    assert MIXED.expected_shortfall(0.3, "upper") == pytest.approx(integral(MIXED.ppf, 0.3) / 0.7)
    assert MIXED.expected_shortfall(0.7) == pytest.approx(-integral(MIXED.ppf, 0, 0.7) / 0.7)
    moments = [integral(lambda p, k=k: MIXED.ppf(p) * eval_sh_legendre(k, p)) for k in range(4)]
    np.testing.assert_allclose(MIXED.l_moments()[:4], moments, atol=1e-5)
    np.testing.assert_allclose(MIXED.cdf(MIXED.ppf(LEVELS)), LEVELS, rtol=1e-9)
    x = MIXED.ppf([0.1, 0.4, 0.9])
    np.testing.assert_allclose(
        MIXED.pdf(x), (MIXED.cdf(x + 1e-5) - MIXED.cdf(x - 1e-5)) / 2e-5, rtol=1e-5
    )


def test_it_behaves_like_a_scipy_distribution():
    assert stats.kstest(MIXED.rvs(5000, random_state=0), MIXED.cdf).pvalue > 0.01
    assert MIXED.rvs((2, 3)).shape == MIXED.pdf(np.ones((2, 3))).shape == (2, 3)
    assert isinstance(MIXED.cdf(1), float)
    np.testing.assert_array_equal(MIXED.ppf([-1, 0, 1, np.nan]), [np.nan, -np.inf, np.inf, np.nan])
    bounded = alone(Basis("uniform"), 0.5)
    np.testing.assert_allclose(
        [bounded.cdf([-1, 2, np.nan]), bounded.pdf([-1, 2, np.nan])],
        [[0, 1, np.nan], [0, 0, np.nan]],
    )


@pytest.mark.parametrize("mirrored", [False, True])
def test_a_law_with_no_mean_keeps_its_other_tail(mirrored):
    law = alone(Basis("gb2", (0.5, 2, 1), mirrored))
    long, short = ("lower", "upper") if mirrored else ("upper", "lower")
    assert law.expected_shortfall(0.5, long) == np.inf
    assert law.tail_mean(0.5, short) == pytest.approx(
        2 * quad(law.ppf, *((0.5, 1) if mirrored else (0, 0.5)))[0]
    )
    with pytest.raises(InputError, match="no mean"):
        law.l_moments()


def test_every_usual_basis_is_standardised_and_rises():
    assert len(gb2_bases()) == 688
    bases = choose_bases(("common", "skewed-t", "gb2", "i-spline"), "both", False)
    assert (np.diff(bases.quantiles(np.linspace(1e-9, 1 - 1e-9, 101))) >= -1e-15).all()
    laws = [basis.family != "i-spline" for basis in bases.members]
    np.testing.assert_allclose(np.diff(bases.quantiles(np.array([0.25, 0.75])))[laws], 1)


def test_maximum_likelihood_is_at_least_as_good_as_scipys(rng):
    sample = 50 * stats.burr12(2, 1.5).rvs(1500, rng)
    for family, theirs in {
        "normal": stats.norm,
        "t": stats.t,
        "lognormal": stats.lognorm,
        "gb2": stats.burr12,
    }.items():
        fixed = {"floc": 0} if family in ("lognormal", "gb2") else {}
        gain = fit_quality(likelihood_fit(sample, family), sample).log_likelihood
        gain -= theirs(*theirs.fit(sample, **fixed)).logpdf(sample).sum()
        assert -1e-3 < gain < (4 if family == "gb2" else 1e-3)
    assert fit_quality(stats.norm(40, 30), sample).ks == pytest.approx(
        stats.kstest(sample, stats.norm(40, 30).cdf).statistic
    )


def test_the_pareto_tail(rng):
    sample = stats.genpareto(0.25).rvs(50_000, rng)
    tail, truth = (
        ParetoTail(sample),
        alone(Basis("pareto", (0.25,)), np.diff(stats.genpareto(0.25).ppf([0.25, 0.75]))[0]),
    )
    for level in (0.5, 0.99):
        for side in ("lower", "upper"):
            assert tail.tail_mean(level, side) == pytest.approx(
                truth.tail_mean(level, side), rel=0.05
            )
    assert tail.quantile(0.5) == np.sort(sample)[24_999]
    with pytest.raises(InputError, match="tied"):
        ParetoTail(np.minimum(sample, 1))


def test_drawdowns():
    prices = pd.Series(
        [10, 10, 8, 9, 10, 12, np.nan, 6, 13, 11], pd.date_range("2024-01-01", periods=10)
    )
    assert drawdown_episodes(prices[::-1]).to_dict() == pytest.approx(
        {prices.index[1]: 0.2, prices.index[5]: 0.5}
    )
    assert list(drawdown_table(prices.to_numpy()).iloc[0]) == pytest.approx([1, 2, 4, 0.2, 3])
    pd.testing.assert_series_equal(underwater(prices[:5]), underwater(prices)[:5], check_freq=False)
    assert drawdown_episodes([1, 2, 3]).empty
    with pytest.raises(InputError, match="above zero"):
        drawdown_episodes([1, -2, 3])


def test_exponential_log_drawdowns_are_uniform_ones():
    depths = PlainDepths(alone(Basis("exponential"), 100 * np.log(3)))
    assert depths.value_at_risk(0.9, "upper") == pytest.approx(90)
    assert (depths.tail_mean(0.9, "upper"), depths.tail_mean(0.9)) == pytest.approx((95, 45))
