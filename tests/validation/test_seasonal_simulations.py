"""Size and power at 5% on Brownian bridges (Burdejova et al., 2017, Tables 2 and 3)."""

import numpy as np
import pytest
from scipy.signal import lfilter

from analytics import curve_change_point, curve_trend
from tests.validation.bounds import by_error, required, set_afterwards, share
from tests.validation.origins import SEASONAL

GRID, TERMS = np.linspace(0, 1, 200), np.pi * np.arange(1, 101)[:, None]
SINES = np.sqrt(2) * np.sin(TERMS * GRID) / TERMS
SLOPES = {
    "size": 0 * GRID,
    "power against the cosine": -np.cos(1.5 * np.pi * GRID) / 100,
    "power against the sine": np.sin(20 * np.pi * GRID) / 100,
}
PUBLISHED = {
    30: [(0.055, 0.064), (0.175, 0.344), (0.136, 0.053)],
    60: [(0.056, 0.058), (0.967, 0.995), (1, 0.085)],
    120: [(0.064, 0.069), (1, 1), (1, 0.238)],
}
NOT_REPRODUCED = {"Chi-square trend test, N = 120, power against the sine"}
OUTSIDE_THEIR_ERRORS = {"Chi-square trend test, N = 60, power against the sine"}
TABLE_2, TABLE_3 = (SEASONAL.published(f"Table {number}", last_digit=0.001) for number in (2, 3))


def bridges(rng, n, memory=0.0):
    return lfilter([1], [1, -memory], rng.normal(size=(n + 30, 100)), axis=0)[30:] @ SINES


@pytest.mark.parametrize("n", PUBLISHED)
def test_the_trend_tests(n, check):
    rng, times = np.random.default_rng(n), np.arange(1, n + 1)[:, None]
    for (name, slope), published in zip(SLOPES.items(), PUBLISHED[n], strict=True):
        runs = 2000 if n < 120 or name == "size" else 500  # Power near 1 varies little.
        trends = (curve_trend(times * slope + bridges(rng, n)) for _ in range(runs))
        rejected = [(t.p_value <= 0.05, t.chi_square_p_value <= 0.05) for t in trends]
        tests = {"Monte Carlo": TABLE_2, "Chi-square": TABLE_3}
        for (test, origin), expected, outcomes in zip(
            tests.items(), published, np.transpose(rejected), strict=True
        ):
            label = f"{test} trend test, N = {n}, {name}"
            tolerance = 0.025 if name == "size" else 0.04
            bound = by_error(required(tolerance))
            if label in NOT_REPRODUCED:
                bound = None
            elif label in OUTSIDE_THEIR_ERRORS:
                bound = set_afterwards(tolerance)
            check(origin, label, expected, share(outcomes), bound)


def test_the_change_tests_size(check):
    rng = np.random.default_rng(0)
    size = share([curve_change_point(bridges(rng, 65)).p_value <= 0.05 for _ in range(2000)])
    trial = SEASONAL.trial(last_digit=0.001)
    check(trial, "Change test, N = 65, size", 0.049, size, by_error(set_afterwards(0.025)))


@pytest.mark.parametrize("memory", [0.5, 0.0])
def test_size_when_periods_depend_on_each_other(memory, check):
    rng, found = np.random.default_rng(1), []
    for run in range(1000):
        curves = bridges(rng, 65, memory)[:, ::4]
        change, trend = curve_change_point(curves, seed=run), curve_trend(curves)
        printed = change.p_value, trend.p_value, trend.chi_square_p_value
        trusted = change.trusted_p_value, trend.trusted_p_value, trend.trusted_chi_square_p_value
        found.append([printed, trusted])
    rejected = np.array(found) <= 0.05
    for j, test in enumerate(("Change", "Monte Carlo trend", "Chi-square trend")):
        name = f"{test} test, AR(1) of {memory:g}"
        printed, trusted = map(share, rejected[:, :, j].T)
        if memory:
            check(SEASONAL.trial(), f"{name}, size as printed", (0.79, 0.38, 0.48)[j], printed)
        bound = set_afterwards(0.025)
        if (test, memory) != ("Chi-square trend", 0.5):  # That one lies outside its errors.
            bound = by_error(bound)
        check(SEASONAL.nominal, f"{name}, size of the verdict", 0.05, trusted, bound)
