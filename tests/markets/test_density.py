"""Option prices and the implied density against textbook values, quadrature and optimality."""

import numpy as np
import pytest
from scipy import integrate, stats

from analytics import (
    InputError,
    breeden_litzenberger,
    historical_scenarios,
    implied_volatility,
    model_free_variance,
    option_chain,
    option_density,
)
from analytics.markets.density.mixture import KernelMixture
from analytics.markets.options import american_price, black_price, option_price

STRIKES = np.linspace(70, 130, 41)
CALLS = black_price(100, STRIKES, 0.25, 0.25, True)


def scenarios(rng, n=400):
    return 102 * np.exp(0.14 * rng.normal(size=n))


def test_prices_are_the_textbooks_and_volatilities_invert_them(rng):
    # Hull, Options, Futures, and Other Derivatives: a call and a put, then an American put.
    assert option_price(0.2, 42, 40, 0.5, 0.1, 0, np.array([True, False])) == pytest.approx(
        [4.76, 0.81], abs=0.005
    )
    assert american_price(0.4, 50, 50, 5 / 12, 0.1, 0, False) == pytest.approx(4.283, abs=0.01)
    assert american_price(0.4, 50, 55, 1, 0.1, 0, True) == pytest.approx(
        option_price(0.4, 50, 55, 1, 0.1, 0, True)
    )
    volatility, strike = rng.uniform(0.15, 0.9, 200), rng.uniform(85, 115, 200)
    terms = 100, strike, 0.4, 0.04, 0.02, strike > 100
    for american, pricer in ((False, option_price), (True, american_price)):
        found = implied_volatility(pricer(volatility, *terms), *terms, american=american)
        np.testing.assert_allclose(found, volatility, atol=1e-6)
    assert np.isnan(implied_volatility([5, 101, np.nan, -1], 100, 90, 0.5)).all()


def test_the_variance_strike_splits_at_the_forward():
    strikes = np.geomspace(5, 2000, 200_001)
    for split, expected in ((100 * np.exp(0.05), 0.04), (100, 0.04254)):
        prices = option_price(0.2, 100, strikes, 1, 0.05, 0, strikes >= split)
        assert model_free_variance(strikes, prices, 1, 0.05) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("kernel", "law"), [("gaussian", stats.norm), ("laplace", stats.laplace)])
def test_a_mixture_by_quadrature(kernel, law):
    mixture, x = (
        KernelMixture(np.array([3.0, 5, 9]), np.array([0.2, 0.5, 0.3]), 0.7, kernel),
        np.linspace(-25, 35, 600_001),
    )
    density = mixture.pdf(x)
    np.testing.assert_allclose(
        density, law.pdf(x[:, None], mixture.centres, 0.7) @ mixture.weights, atol=1e-14
    )
    assert mixture.calls(4.5) == pytest.approx(integrate.trapezoid((x - 4.5).clip(0) * density, x))
    assert law.cdf(mixture.quantile(0.3), mixture.centres, 0.7) @ mixture.weights == pytest.approx(
        0.3
    )
    z = (x - mixture.moments["mean"]) / mixture.moments["deviation"]
    found = [integrate.trapezoid(z**k * density, x) for k in range(5)]
    assert found == pytest.approx([1, 0, 1, *mixture.moments[2:]], abs=1e-6)


@pytest.mark.parametrize("kernel", ["gaussian", "laplace"])
@pytest.mark.parametrize("penalty", [1e-5, 0.1, 100])
def test_the_first_order_condition_holds(rng, kernel, penalty):
    strikes = np.repeat(STRIKES, 8) + rng.integers(8, size=328) / 8
    calls = black_price(100, strikes, 0.25, 0.25, True) + rng.normal(0, 0.05, 328)
    fit = option_density(strikes, calls, scenarios(rng), penalty=penalty, kernel=kernel)
    mixture = fit.implied
    payoffs = np.array(
        [
            KernelMixture(x[None], np.ones(1), mixture.bandwidth, kernel).calls(strikes)
            for x in mixture.centres
        ]
    )
    errors = calls - mixture.weights @ payoffs
    np.testing.assert_allclose(fit.errors, errors, atol=1e-7)
    expected = 1 + 2 / (328 * penalty) * (mixture.weights @ payoffs - payoffs) @ errors
    assert fit.converged
    np.testing.assert_allclose(400 * mixture.weights * expected, 1, atol=1e-4)
    assert (np.diff(mixture.calls(STRIKES)) < 0).all()
    assert (np.diff(mixture.calls(STRIKES), 2) > 0).all()


def test_the_penaltys_ends_the_forward_and_the_units(rng):
    past, noisy = scenarios(rng), CALLS + rng.normal(0, 0.05, 41)
    free, tiny, huge = (
        option_density(STRIKES, noisy, past, penalty=penalty) for penalty in (0, 1e-9, 1e9)
    )
    np.testing.assert_allclose(free.errors, tiny.errors, atol=1e-4)
    np.testing.assert_allclose(huge.implied.weights, 1 / 400, rtol=1e-5)
    for penalty in (0, 1):
        fit = option_density(STRIKES, noisy, past, penalty=penalty, forward=100.2, martingale=True)
        assert fit.implied.moments["mean"] == pytest.approx(100.2)
    fit, scaled = (option_density(STRIKES * s, noisy * s, past * s) for s in (1, 1e4))
    np.testing.assert_allclose(scaled.implied.weights, fit.implied.weights, rtol=1e-5)
    assert scaled.penalty == pytest.approx(1e8 * fit.penalty)


def test_black_scholes_densities_and_their_ratio_are_recovered():
    laws = [stats.lognorm(0.125, scale=mean * np.exp(-(0.125**2) / 2)) for mean in (100, 103)]
    fit = option_density(STRIKES, CALLS, laws[1].ppf((np.arange(2000) + 0.5) / 2000), bandwidth=1.0)
    x = np.linspace(82, 122, 21)
    np.testing.assert_allclose(fit.implied.pdf(x), laws[0].pdf(x), rtol=0.02)
    np.testing.assert_allclose(fit.pricing_kernel(x), laws[0].pdf(x) / laws[1].pdf(x), rtol=0.04)
    np.testing.assert_allclose(
        breeden_litzenberger(STRIKES, CALLS, x, 1.0), laws[0].pdf(x), rtol=0.02
    )
    assert np.isnan(fit.pricing_kernel(np.array([40.0]))).all()


def test_puts_discounting_and_bad_quotes():
    strikes, is_call = np.tile(STRIKES, 2), np.repeat([True, False], 41)
    terms = {"years": 0.5, "rate": 0.04, "dividend": 0.01}
    prices = option_price(0.25, 100, strikes, *terms.values(), is_call)
    for spot in (100, None):
        chain = option_chain(strikes, prices, is_call, spot=spot, **terms)
        assert (chain.forward, chain.notes) == (pytest.approx(100 * np.exp(0.015)), ())
        np.testing.assert_allclose(
            chain.calls, black_price(chain.forward, chain.strikes, 0.5, 0.25, True)
        )
    prices[[0, 1, 2, 20]] = np.nan, 5, 150, prices[20] + 2
    notes = option_chain(strikes, prices, is_call, spot=100, **terms).notes
    assert notes[0] == "Left out 1 quote with no price or strike."
    assert notes[1].endswith("rule out arbitrage, at 71.5 and 73.")
    assert "bend the wrong way" in notes[2]
    with pytest.raises(InputError, match="Set the spot"):
        option_chain(STRIKES, CALLS, years=0.25)
    np.testing.assert_allclose(historical_scenarios(1.01 ** np.arange(50), 80, 5), 80 * 1.01**5)
