"""Whether any of several drivers goes with an outcome, by a test that no fitted model flatters."""

import numpy as np
import pandas as pd

from analytics.core.inputs import Floats

_DRAWS = 399
_MOST_CELLS = 2_000_000


def association_p_value(
    x: Floats | pd.DataFrame,
    scores: Floats,
    *,
    in_time_order: bool,
    bends: bool = False,
    seed: int = 0,
) -> float:
    """Test the largest correlation between the rows' `scores` and a driver's ranks.

    The scores are set against the drivers afresh: shifted round in time, which keeps the spells of
    both, or else shuffled. Taking the largest correlation each time allows for the number of
    drivers (Westfall and Young, 1993). With `bends`, a driver's distance from its middle also
    counts.
    """
    every = -(-x.size // _MOST_CELLS)
    places = pd.DataFrame(x[::every]).rank(pct=True).to_numpy()
    places = places - places.mean(axis=0)
    if bends:
        places = np.hstack([places, np.abs(places) - np.abs(places).mean(axis=0)])
    lengths = np.linalg.norm(places, axis=0)
    places = places / np.where(lengths > 1e-9, lengths, np.inf)
    scores = scores[::every]

    generator = np.random.default_rng(seed)
    if in_time_order:
        shifts = generator.permutation(np.arange(1, len(scores)))[:_DRAWS]
        rearranged = (np.roll(scores, shift) for shift in shifts)
    else:
        rearranged = (generator.permutation(scores) for _ in range(_DRAWS))
    by_chance = np.array([np.abs(drawn @ places).max() for drawn in rearranged])
    observed = np.abs(scores @ places).max()
    return float(1 + (by_chance >= observed - 1e-9).sum()) / (1 + len(by_chance))


def tail_association_p_value(
    x: Floats | pd.DataFrame, y: Floats, level: float, *, in_time_order: bool, seed: int = 0
) -> float:
    """Test whether any driver tells which rows fall below the response's `level` quantile."""
    is_below = y <= np.quantile(y, level)
    return association_p_value(
        x, is_below - is_below.mean(), in_time_order=in_time_order, seed=seed
    )
