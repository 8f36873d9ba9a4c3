"""The simulations of Fan, Härdle, Wang and Zhu (2018), section 4.3, and our intervals' coverage."""

import numpy as np
import pytest
from scipy.stats import norm

from analytics import single_index
from tests.validation.bounds import by_error, mean, required, set_afterwards
from tests.validation.origins import SINGLE_INDEX

RUNS = 15
TABLE_1, TABLE_3 = (
    SINGLE_INDEX.published(f"Table {number}", runs=10_000, last_digit=0.001) for number in (1, 3)
)


def mean_cosine(model, level, p=10, unit=None, **options):
    """Model 2 has a β of unit length, and the others the printed one, unless `unit` says."""
    rng, beta, cosines = np.random.default_rng(0), np.r_[[5.0] * 5, [0] * (p - 5)], []
    direction = beta / np.linalg.norm(beta)
    for _ in range(RUNS):
        x, noise = rng.normal(np.arange(1, p + 1) / 2, 1, (100, p)), rng.normal(0, 0.1, 100)
        z = x @ (direction if (model == 2 if unit is None else unit) else beta)
        y = {
            1: 5 * np.cos(0.01 * z) + np.exp(-0.01 * z * z) + noise,
            2: 10 * np.sin(np.pi * (0.3 * z - 3)) + noise,
            3: 10 * np.sin(0.1 * z) + np.sqrt(np.abs(np.sin(0.5 * z) + noise)),
        }[model]
        cosines.append(abs(single_index(x, y, level=level, **options).coefficients @ direction))
    return mean(cosines)


@pytest.mark.parametrize(
    ("model", "level", "published", "least"),
    [
        (1, 0.5, 0.974, 0.97),
        (1, 0.05, 0.963, 0.93),
        (2, 0.5, 0.946, 0.98),
        (2, 0.05, 0.939, 0.98),
        (3, 0.5, 0.987, 0.98),
        (3, 0.05, 0.998, 0.98),
    ],
)
def test_table_1(check, model, level, published, least):
    name = f"Cosine, p = 10, model {model}, level {level}"
    check(TABLE_1, name, published, mean_cosine(model, level), by_error(required(least=least)))


def test_the_larger_tables_and_the_designs_that_fail(check):
    for model, published in zip((1, 2, 3), (0.930, 0.904, 0.927), strict=True):
        for criterion in ("cp", "bic"):
            ours = mean_cosine(model, 0.05, 200, criterion=criterion)
            bound = by_error(set_afterwards(least=0.9)) if criterion == "cp" else None
            check(TABLE_3, f"Cosine, p = 200, model {model}, {criterion}", published, ours, bound)
    name = "Cosine, p = 10, level 0.5"
    check(TABLE_1, f"{name}, model 2 with β as printed", 0.946, mean_cosine(2, 0.5, unit=False))
    check(TABLE_1, f"{name}, model 1 with unit β", 0.974, mean_cosine(1, 0.5, unit=True))


@pytest.mark.parametrize(
    ("level", "bound"),
    [(0.5, by_error(set_afterwards(0.05))), (0.1, set_afterwards(0.05))],
    ids=["0.5", "0.1"],
)
def test_coverage_of_coefficients_and_link(check, level, bound):
    rng, beta, hits = np.random.default_rng(0), np.array([2, -1, 2]) / 3, []
    for _ in range(300):
        x = rng.normal(size=(500, 3))
        y = 2 * np.tanh(x @ beta) + 0.4 * rng.normal(size=500)
        fit = single_index(x, y, level=level, penalty=0, starts=1)
        limits, link = fit.intervals(), fit.link().loc[-1.5:1.5]
        curve = 2 * np.tanh(link.index) + 0.4 * norm.ppf(level)
        hits.append(
            [
                ((f["lower"] <= t) & (t <= f["upper"])).mean()
                for f, t in ((limits, beta), (link, curve))
            ]
        )
    coefficients, curve = map(mean, np.transpose(hits))
    nominal, design = SINGLE_INDEX.nominal, f"n = 500, level {level}"
    check(nominal, f"Coverage, index coefficients, {design}", 0.95, coefficients, bound)
    check(nominal, f"Coverage, link, {design}", 0.95, curve)
