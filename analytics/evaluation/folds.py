"""Cross-validation: the three ways to give each row the number of its fold."""

from typing import Any

import numpy as np
import pandas as pd

from analytics.core.inputs import Floats

FOLDS = 5


def consecutive_folds(rows: int, folds: int = FOLDS) -> np.ndarray:
    """Cut the rows into stretches of equal length, such as periods of time."""
    return np.arange(rows) * folds // rows


def interleaved_folds(positions: np.ndarray, block_size: int = 1, folds: int = FOLDS) -> np.ndarray:
    """Deal rows out in turn by their `positions`, in blocks of neighbours.

    Every fold then spans the whole range, which a smoother needs. Blocks keep a row's neighbours
    in time from predicting it.
    """
    return positions // block_size % folds


def stratified_folds(y: Floats, folds: int, seed: int, clusters: Any = None) -> Any:
    """Deal rows out at random, so that each fold gets its share of the outcomes `y`.

    Clusters stay whole. They are ordered by their highest outcome, and dealt out in rounds.
    """
    codes = np.arange(len(y))
    if clusters is not None:
        codes = pd.factorize(pd.Series(clusters), use_na_sentinel=False)[0]
    highest = pd.Series(y).groupby(codes).max().to_numpy()
    generator = np.random.default_rng(seed)
    count = len(highest)
    rounds = generator.permuted(np.tile(np.arange(folds), (-(-count // folds), 1)), axis=1)
    dealt = np.empty(count, int)
    dealt[np.lexsort((generator.random(count), -highest))] = rounds.ravel()[:count]
    return dealt[codes]
