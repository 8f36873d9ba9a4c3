"""Random folds that keep clusters whole and share out the outcomes."""

from typing import Any

import numpy as np
import pandas as pd

from analytics.inputs import Floats


def assign_folds(y: Floats, folds: int, seed: int, clusters: Any = None) -> Any:
    """Each row's fold. Clusters are ordered by their highest outcome and dealt out in rounds."""
    codes = np.arange(len(y))
    if clusters is not None:
        codes = pd.factorize(pd.Series(clusters), use_na_sentinel=False)[0]
    highest = pd.Series(y).groupby(codes).max().to_numpy()
    generator, count = np.random.default_rng(seed), len(highest)
    rounds = generator.permuted(np.tile(np.arange(folds), (-(-count // folds), 1)), axis=1)
    dealt = np.empty(count, int)
    dealt[np.lexsort((generator.random(count), -highest))] = rounds.ravel()[:count]
    return dealt[codes]
