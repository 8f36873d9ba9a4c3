import numpy as np
import pytest

from analytics.inference.intervals import percentile_interval


@pytest.mark.parametrize("interpolate", [True, False])
def test_of_999_draws_the_limits_are_the_25th_and_the_975th(rng, interpolate):
    draws = rng.permutation(np.arange(1.0, 1000))
    assert percentile_interval(draws, 0.95, interpolate=interpolate) == pytest.approx((25, 975))


def test_without_interpolation_limits_move_outwards_and_may_be_infinite():
    draws = np.append(np.arange(1.0, 98), [np.inf] * 3)
    assert percentile_interval(draws, 0.95, interpolate=False) == (2, np.inf)
