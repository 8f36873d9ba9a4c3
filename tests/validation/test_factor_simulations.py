"""Chao, Härdle and Huang (2018), Table 3.1 and Figure 3.1, and their temperature data."""

import numpy as np
import pytest

from analytics import expectile_factors, read_table, recovery_errors, theory_penalty
from tests.data import factor_sample

LEVELS = (0.05, 0.3, 0.5)
RANKS = {
    (2, 1.3): (3, 3, 2.03),
    (2, 1.7): (3, 2.72, 2),
    (5, 1.3): (6, 6, 5),
    (5, 1.7): (6, 6, 5),
    (10, 1.3): (10.95, 11, 10),
    (10, 1.7): (10.19, 11, 10),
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
    for level, published in zip(LEVELS, RANKS[rank, c], strict=True):
        whole = published == round(published)
        mean = np.mean([fit.rank for fit, _ in fits(rank, level, 15 if whole else 30, c)])
        check(
            f"Mean rank, r = {rank}, c = {c}, level {level}",
            published,
            mean,
            0.1 if whole else 0.35,
        )


@pytest.mark.parametrize(("rank", "expected"), [(2, (14.8, 20.1)), (10, (31.9, 47.2))])
def test_frobenius_errors(rank, expected, check):
    errors = {
        level: np.mean(
            [recovery_errors(f.coefficients, t).frobenius for f, t in fits(rank, level, 20)]
        )
        for level in (0.05, 0.5, 0.95)
    }
    check(f"Frobenius error, r = {rank}, level 0.5", expected[0], errors[0.5], 1)
    check(f"Frobenius error, r = {rank}, level 0.95", expected[1], errors[0.95], 1)
    assert errors[0.05] == pytest.approx(errors[0.95], abs=1)


@pytest.mark.parametrize("rank", [2, 10])
def test_a_free_intercept_adds_no_factor(rank, check):
    mean = np.mean([fit.rank for fit, _ in fits(rank, 0.3, 15, intercept="free")])
    check(f"Mean rank with a free intercept, r = {rank}, level 0.3", rank, mean, 0.1)


def test_northern_stations_are_most_exposed_to_the_seasons(data, check):
    temperatures = read_table(data / "temperature/ChinaTemperature2008.txt").frame
    latitudes = read_table(data / "temperature/stations_info.txt").frame["latitude"]
    fit = expectile_factors(temperatures, level=0.05, basis_size=35, tolerance=1e-4)
    ours = np.corrcoef(fit.loadings[1], latitudes)[0, 1]
    check("Chinese stations, correlation of the first loading with latitude", 1, ours, least=0.8)
