"""Chao, Härdle and Huang (2018), Table 3.1 and Figure 3.1, and their temperature data."""

from dataclasses import replace

import numpy as np
import pytest

from analytics import expectile_factors, read_table, recovery_errors, theory_penalty
from tests.data import factor_sample
from tests.validation.bounds import by_error, mean, required, set_afterwards
from tests.validation.origins import FACTORS

LEVELS = (0.05, 0.3, 0.5)
# By true rank and c: the mean estimated rank at each level, and its standard deviation.
RANKS = {
    (2, 1.3): ((3, 0), (3, 0), (2.03, 0.18)),
    (2, 1.7): ((3, 0), (2.72, 0.45), (2, 0)),
    (5, 1.3): ((6, 0), (6, 0), (5, 0.04)),
    (5, 1.7): ((6, 0), (6, 0.06), (5, 0)),
    (10, 1.3): ((10.95, 0.22), (11, 0), (10, 0)),
    (10, 1.7): ((10.19, 0.61), (11, 0), (10, 0)),
}


def fits(rank, level, runs, c=1.3, intercept="penalised"):
    rng = np.random.default_rng(rank)
    penalty = theory_penalty(
        level=level, rows=100, series=100, covariates=100, norm=2.994, noise=1, c=c
    )
    for _ in range(runs):
        x, y, truth = factor_sample(rng, rank)
        yield (
            expectile_factors(
                y, x, level=level, penalty=penalty, intercept=intercept, tolerance=1e-5
            ),
            truth,
        )


@pytest.mark.parametrize(("rank", "c"), RANKS)
def test_the_rank_table(rank, c, check):
    for level, (published, deviation) in zip(LEVELS, RANKS[rank, c], strict=True):
        whole = published == round(published)
        ours = mean([fit.rank for fit, _ in fits(rank, level, 15 if whole else 30, c)])
        check(
            FACTORS.published("Table 3.1", runs=500, last_digit=0.01),
            f"Mean rank, r = {rank}, c = {c}, level {level}",
            published,
            replace(ours, spread=max(ours.spread, deviation)),  # Few runs can miss a rare rank.
            by_error(required(0.1 if whole else 0.35)),
        )


@pytest.mark.parametrize(("rank", "expected"), [(2, (14.8, 20.1)), (10, (31.9, 47.2))])
def test_frobenius_errors(rank, expected, check):
    errors = {
        level: mean(
            [recovery_errors(f.coefficients, t).frobenius for f, t in fits(rank, level, 20)]
        )
        for level in (0.05, 0.5, 0.95)
    }
    for level, error in zip((0.5, 0.95), expected, strict=True):
        name = f"Frobenius error, r = {rank}, level {level}"
        check(FACTORS.trial(last_digit=0.1), name, error, errors[level], by_error(required(1)))
    assert errors[0.05].value == pytest.approx(errors[0.95].value, abs=1)


@pytest.mark.parametrize("rank", [2, 10])
def test_a_free_intercept_adds_no_factor(rank, check):
    ours = mean([fit.rank for fit, _ in fits(rank, 0.3, 15, intercept="free")])
    name = f"Mean rank with a free intercept, r = {rank}, level 0.3"
    check(FACTORS.truth, name, rank, ours, by_error(set_afterwards(0.1)))


def test_northern_stations_are_most_exposed_to_the_seasons(data, check):
    temperatures = read_table(data / "temperature/ChinaTemperature2008.txt").frame
    latitudes = read_table(data / "temperature/stations_info.txt").frame["latitude"]
    fit = expectile_factors(temperatures, level=0.05, basis_size=35, tolerance=1e-4)
    ours = np.corrcoef(fit.loadings[1], latitudes)[0, 1]
    name = "Chinese stations: correlation of the first loading with latitude"
    check(FACTORS.exact("perfect agreement"), name, 1, ours, set_afterwards(least=0.8))
