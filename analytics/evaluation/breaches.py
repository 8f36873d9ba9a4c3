"""What chance allows of a count of breaches. Each row is taken to breach independently."""

import numpy as np
from scipy.special import bdtr, bdtrc, bdtrik

from analytics.core.inputs import Floats, check_choice


def breach_p_value(
    breaches: int, rows: int, rate: float, *, ties: int = 0, alternative: str = "two-sided"
) -> float:
    """The exact binomial test that `breaches` in `rows` came at the intended `rate`.

    With the `alternative` "more", only an excess counts against the forecast. `ties` are rows
    exactly on the forecast, as rounded data give. They count on whichever side favours it.
    """
    check_choice("alternative", alternative, ("two-sided", "more"))
    as_many_or_more = float(bdtrc(breaches - 1, rows, rate)) if breaches else 1.0
    if alternative == "more":
        return as_many_or_more
    as_few_or_fewer = float(bdtr(breaches + ties, rows, rate))
    return min(1.0, 2 * min(as_many_or_more, as_few_or_fewer))


def breach_range(rows: np.ndarray, rate: float) -> tuple[Floats, Floats]:
    """For each number of `rows`, the fewest and most breaches of the central 95% by chance."""
    fewest = np.ceil(np.nan_to_num(bdtrik(0.025, rows, rate)))
    most = np.ceil(np.nan_to_num(bdtrik(0.975, rows, rate)))
    return fewest, most


def traffic_light(violations: int, rows: int, tail: float) -> str:
    """The Basel zone: yellow once so many violations or fewer have a 95% chance, red at 99.99%."""
    chance = bdtr(violations, rows, tail)
    if chance < 0.95 or not violations:
        return "green"
    if chance < 0.9999:
        return "yellow"
    return "red"
