"""The Pareto tail's closed forms, against SciPy's law and numerical integration."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from analytics import ParetoTail


@pytest.fixture
def tail(rng):
    return ParetoTail(rng.standard_t(4, 1000))


@pytest.mark.parametrize("shape", [-0.4, 0.0, 1e-12, 0.3, 1.0, 1.5])
def test_quantiles_and_tail_means_are_those_of_the_law(tail, shape):
    tail.shape = shape
    law = stats.genpareto(shape, tail.threshold, tail.scale)
    level = 1 - tail.share * 0.2
    assert tail.quantile(level) == pytest.approx(law.ppf(0.8))
    body = (1 - tail.share) * tail.tail_mean(1 - tail.share)
    below = (body + tail.share * quad(law.ppf, 0, 0.8)[0]) / level
    assert tail.tail_mean(level) == pytest.approx(below)
    above = quad(law.isf, 0, 0.2)[0] / 0.2 if shape < 1 else np.inf
    assert tail.expected_shortfall(level, "upper") == pytest.approx(above)


@pytest.mark.parametrize("level", [0.3, 0.9, 0.999])
def test_the_two_tails_add_up_to_one_mean(tail, level):
    def mean_at(split):
        return split * tail.tail_mean(split) + (1 - split) * tail.tail_mean(split, "upper")

    assert mean_at(level) == pytest.approx(mean_at(0.5), abs=1e-12)
