"""The simulation design of Jurečková, Schindler and Picek (2017), section 4.

The paper shows figures only. The expected values come from an independent trial of its design.
"""

import numpy as np
import pytest
from scipy import stats

from analytics import averaged_quantiles
from tests.validation.bounds import by_error, required, statistic
from tests.validation.origins import AVERAGED

DRAWS = 1500
TRIAL = AVERAGED.trial(runs=1500, last_digit=0.01)


def simulate(law, n, measure, draws=DRAWS):
    rng, found = np.random.default_rng(0), []
    for _ in range(draws):
        x = rng.uniform([0, -4], [4, 2], (n, 2))
        x -= x.mean(axis=0)
        found.append(measure(averaged_quantiles(x, 5 + x @ [-3, 2] + law.rvs(n, random_state=rng))))
    return np.array(found) - 5


def test_averaged_quantiles_under_normal_noise(check):
    levels = [0.1, 0.5, 0.9]
    found = simulate(stats.norm(), 25, lambda fit: fit.quantile(levels))
    for level, expected, quantiles in zip(levels, (-1.23, 0, 1.20), found.T, strict=True):
        name = f"Median averaged quantile, normal, level {level}"
        check(TRIAL, name, expected, statistic(np.median, quantiles), by_error(required(0.05)))


@pytest.mark.parametrize(
    ("name", "law", "expected", "tolerances"),
    [
        ("GEV", stats.genextreme(-0.5), (-0.69, -2.07), (0.05, 0.25)),
        ("Cauchy", stats.cauchy(), (-2.94, -4.65), (0.4, 0.4)),
    ],
)
def test_two_step_quantiles_suffer_from_tail_slopes(check, name, law, expected, tolerances):
    found = simulate(law, 25, lambda fit: [fit.two_step(at).quantile(0.1) for at in (0.5, 0.9)])
    for at, median, quantiles, tolerance in zip(
        (0.5, 0.9), expected, found.T, tolerances, strict=True
    ):
        label = f"Median two-step 10% quantile, {name}, λ = {at}"
        check(TRIAL, label, median, statistic(np.median, quantiles), by_error(required(tolerance)))


def test_the_limit_law_and_the_two_versions_drawing_together(check):
    def both(fit):
        return fit.quantile(0.9), fit.two_step().quantile(0.9)

    found = {n: n**0.5 * simulate(stats.norm(), n, both) for n in (25, 1600)}
    check(
        AVERAGED.exact("the limit in equation 2.8", last_digit=0.01),
        "√n × standard deviation of the averaged 90% quantile, n = 1,600",
        1.71,
        statistic(np.std, found[1600][:, 0]),
        by_error(required(0.171)),
    )
    gaps = {n: np.abs(np.diff(values)).mean() for n, values in found.items()}
    check(TRIAL, "Mean √n gap between the two versions, n = 25", 0.85, gaps[25])
    check(TRIAL, "Mean √n gap between the two versions, n = 1,600", 0.37, gaps[1600])
    assert gaps[1600] < gaps[25] / 1.5
