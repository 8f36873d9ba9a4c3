"""The market methods at their usual sizes and at ten times those."""

import importlib.util
from functools import partial

import numpy as np
import pandas as pd

import analytics
from analytics.markets.density.mixture import KernelMixture
from analytics.markets.options import option_price
from analytics.markets.rates import cir
from analytics.markets.rates.homogeneity import null_paths
from analytics.markets.weather.fitting import METHODS
from analytics.markets.weather.smoothing import critical_values
from benchmarks.measuring import Cases, heading, row, scaling_table, timed
from tests.data import correlation_points, mixture_options


def _density_beside_its_peer() -> None:
    if importlib.util.find_spec("cvxpy") is None:
        print("cvxpy is not installed, so the density's peer is skipped.\n")
        return
    import cvxpy

    strikes, calls, past, _ = mixture_options(np.random.default_rng(0))
    heading(
        "200 strikes × 1,000 scenarios",
        "Ours",
        "cvxpy with Clarabel",
        "Speed-up",
        "Its objective, relatively",
    )
    for penalty in (0.1, 1.0):
        seconds, fit = timed(
            partial(analytics.option_density, strikes, calls, past, penalty=penalty)
        )
        width = fit.implied.bandwidth
        payoffs = np.column_stack(
            [KernelMixture(x[None], np.ones(1), width, "gaussian").calls(strikes) for x in past]
        )
        scaled = cvxpy.Variable(len(past))
        loss = cvxpy.sum_squares(payoffs / len(past) @ scaled - calls) / len(calls)
        loss -= penalty * cvxpy.mean(cvxpy.log(scaled))
        problem = cvxpy.Problem(cvxpy.Minimize(loss), [cvxpy.mean(scaled) == 1])
        slow, value = timed(partial(problem.solve, solver="CLARABEL"), 1)
        cells = f"{1e3 * seconds:.0f} ms", f"{slow:.1f} s", f"{slow / seconds:.0f}×"
        row(f"α = {penalty:g}", *cells, f"{value / fit.objective - 1:+.0e}")
    print()


def _cases(times: int) -> Cases:
    generator = np.random.default_rng(0)
    points = correlation_points(250 * times)[0]
    strikes, calls, past, _ = mixture_options(generator, draws=1000 * times)
    rates = np.concatenate([*cir.paths(cir.Cir(0.02, -0.005, 0.04), 4.0, 4000 * times - 1, 1, 0)])
    dates = pd.date_range("1990-01-01", periods=366 * (3 * times + 1))
    weather = np.convolve(generator.normal(0, 2, len(dates)), 0.75 ** np.arange(30))[: len(dates)]
    city = pd.Series(10 - 9 * np.cos(2 * np.pi * dates.day_of_year / 365) + weather, dates)
    terms = 100, generator.uniform(80, 100, 5000 * times), 0.5, 0.03, 0.01, False
    puts = option_price(0.3, *terms)

    def every_method() -> object:
        critical_values.cache_clear()
        return [analytics.held_out_year(city, method=name, years=3 * times) for name in METHODS]

    def calibrated_rates() -> object:
        null_paths.cache_clear()
        return analytics.adaptive_rates(rates).forecast_errors()

    return {
        "Correlation surface, nine bandwidths": (
            f"{250 * times:,} days × 135",
            lambda: analytics.correlation_surface(points, factors=3),
        ),
        "European implied volatilities": (
            f"{len(puts):,} quotes",
            lambda: analytics.implied_volatility(puts, *terms),
        ),
        "American implied volatilities": (
            f"{len(puts):,} quotes",
            lambda: analytics.implied_volatility(puts, *terms, american=True),
        ),
        "Option density, cross-validated": (
            f"200 × {len(past):,}",
            lambda: analytics.option_density(strikes, calls, past),
        ),
        "Adaptive rates, with calibration": (f"{len(rates):,} days", calibrated_rates),
        "Adaptive rates, calibration cached": (
            f"{len(rates):,} days",
            lambda: analytics.adaptive_rates(rates),
        ),
        "Eight temperature methods, with calibration": (f"{3 * times} years", every_method),
    }


def main() -> None:
    _density_beside_its_peer()
    scaling_table(_cases(1), _cases(10))
