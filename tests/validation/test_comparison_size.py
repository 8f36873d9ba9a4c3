"""How often the comparison rejects a true null at 5%, and how often its band holds."""

import numpy as np
import pytest

from analytics import compare_samples, compare_with_law
from tests.validation.bounds import by_error, share
from tests.validation.origins import MATCHING

TRIALS = 400


def garch(rng, n, columns=1):
    """Heavy clustering of volatility, shared by the columns."""
    shocks = rng.normal(size=(n + 200, 1)) * 0.8 + rng.normal(size=(n + 200, columns)) * 0.6
    variance = 1.0
    for row in shocks:
        row *= np.sqrt(variance)
        variance = 0.05 + 0.1 * np.mean(row**2) + 0.85 * variance
    return shocks[200:]


def correlated(rng):
    common, *separate = rng.standard_t(4, (3, 300))
    return [3 * common + part for part in separate]


CASES = {
    "independent samples": lambda rng, **o: compare_samples(
        rng.standard_t(4, 150), rng.standard_t(4, 400), **o
    ),
    "pairs at correlation 0.9": lambda rng, **o: compare_samples(
        *correlated(rng), paired=True, **o
    ),
    "GARCH pairs": lambda rng, **o: compare_samples(*garch(rng, 500, 2).T, paired=True, **o),
    "fitted normal law": lambda rng, **o: compare_with_law(rng.normal(size=200), "normal", **o),
}


@pytest.mark.parametrize("case", CASES)
def test_size_and_coverage(check, rng, case):
    results = [CASES[case](rng, draws=99, seed=seed) for seed in range(TRIALS)]
    rejected = [result.p_value <= 0.05 for result in results]
    check(MATCHING.nominal, f"Comparison, {case}: size", 0.05, share(rejected), by_error())
    held = [not result.quantiles["outside"].any() for result in results]
    check(MATCHING.nominal, f"Comparison, {case}: band coverage", 0.95, share(held), by_error())


def test_blocks_tame_false_alarms_between_two_periods(check, rng):
    rejected = []
    for seed in range(TRIALS):
        halves = garch(rng, 2000).reshape(2, -1)
        results = [compare_samples(*halves, block_size=b, draws=99, seed=seed) for b in (None, 1)]
        rejected.append([result.p_value <= 0.05 for result in results])
    blocked, textbook = np.mean(rejected, axis=0)
    check(MATCHING.nominal, "Comparison, two GARCH periods: size", 0.05, blocked)
    check(MATCHING.nominal, "Comparison, two GARCH periods, no blocks: size", 0.05, textbook)
    assert blocked < textbook
