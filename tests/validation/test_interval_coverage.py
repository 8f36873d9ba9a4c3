"""How often 95% intervals hold the true slope at level 5%, and the size of the slope test."""

import numpy as np
import pytest
from scipy import signal, stats

from analytics import averaged_quantiles, equal_slopes_test, regression_inference
from tests.validation.bounds import by_error, set_afterwards, share
from tests.validation.origins import AVERAGED, INTERVALS

RUNS = 400
NORMAL_EXPECTILE = stats.expectile(stats.norm.ppf((np.arange(100_000) + 0.5) / 100_000), 0.05)


def draw(design, n, loss, rng):
    """x, y, the true slope and the clusters."""
    (x, noise), slope, clusters = rng.normal(size=(2, n)), 1.0, np.arange(n) // 20
    if design == "t(3) noise":
        noise = rng.standard_t(3, n)
    elif design == "spread rising with x":
        x = rng.uniform(0, 2, n)
        noise *= 0.5 + x
        slope += stats.norm.ppf(0.05) if loss == "quantile" else NORMAL_EXPECTILE
    elif design == "AR(1) of 0.8":
        x, noise = signal.lfilter([0.6], [1, -0.8], rng.normal(size=(2, n + 50)))[:, 50:]
    elif design == "50 clusters":
        x, noise = np.array([x, noise]) + rng.normal(size=(2, n // 20))[:, clusters]
    return x, x + noise, slope, clusters


def coverage(design, n, loss, method):
    runs = 5 * RUNS if method == "sandwich" else RUNS  # It is cheap, so measure it better.
    rng, hits = np.random.default_rng(0), []
    for run in range(runs):
        x, y, slope, clusters = draw(design, n, loss, rng)
        options = {"clusters": clusters if method == "cluster" else None, "draws": 199, "seed": run}
        found = regression_inference(x, y, levels=0.05, loss=loss, method=method, **options)
        lower, upper = (limit.iloc[0, 1] for limit in found.interval())
        hits.append(lower <= slope <= upper)
    return share(hits)


@pytest.mark.parametrize(
    ("design", "n", "method"),
    [
        ("normal noise", 200, "pairs"),
        ("t(3) noise", 200, "pairs"),
        ("t(3) noise", 1000, "pairs"),
        ("spread rising with x", 1000, "pairs"),
        ("AR(1) of 0.8", 1000, "block"),
        ("50 clusters", 1000, "cluster"),
    ],
)
def test_quantile_bootstraps_cover_where_the_sandwich_does_not(check, design, n, method):
    name = f"Coverage, quantile, {design}, n = {n:,}"
    bootstrap, sandwich = (coverage(design, n, "quantile", each) for each in (method, "sandwich"))
    check(INTERVALS.nominal, f"{name}, {method}", 0.95, bootstrap, by_error())
    check(INTERVALS.nominal, f"{name}, sandwich", 0.95, sandwich)


@pytest.mark.parametrize(
    ("loss", "n", "bound"),
    [("quantile", 20_000, set_afterwards(0.033)), ("expectile", 1000, by_error())],
    ids=["quantile", "expectile"],
)
def test_the_sandwich_covers_given_enough_rows(check, loss, n, bound):
    ours = coverage("spread rising with x", n, loss, "sandwich")
    name = f"Coverage, {loss}, spread rising with x, n = {n:,}, sandwich"
    check(INTERVALS.nominal, name, 0.95, ours, bound)


@pytest.mark.parametrize("method", ["pairs", "sandwich"])
def test_the_size_of_the_slope_test(check, method):
    rng, rejected = np.random.default_rng(0), []
    for run in range(RUNS):
        x, options = rng.normal(size=(500, 3)), {"method": method, "draws": 99, "seed": run}
        y = x.sum(axis=1) + rng.standard_t(5, 500)
        rejected.append(equal_slopes_test(x, y, levels=[0.05, 0.5], **options).p_value < 0.05)
    name = f"Size, equal slopes at 5% and 50%, n = 500, {method}"
    check(INTERVALS.nominal, name, 0.05, share(rejected), by_error() if method == "pairs" else None)


def test_bands_for_net_risk(check):
    rng, hits = np.random.default_rng(0), []
    truths = stats.norm.ppf(0.05), -stats.norm.pdf(stats.norm.ppf(0.05)) / 0.05
    for run in range(RUNS):
        x, y, _, _ = draw("normal noise", 1000, "quantile", rng)
        bands = averaged_quantiles(x, y).bands(0.05, draws=99, seed=run)
        limits = np.vstack([bands.quantile, bands.tail_mean])
        hits.append((limits[:, 0] <= truths) & (truths <= limits[:, 1]))
    for measure, covered in zip(("VaR", "shortfall"), np.transpose(hits), strict=True):
        name = f"Coverage, net 5% {measure}, n = 1,000, pairs"
        check(AVERAGED.nominal, name, 0.95, share(covered), by_error())
