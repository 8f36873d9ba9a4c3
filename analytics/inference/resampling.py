"""Bootstrap resamples, as the number of times that each row is drawn."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted
from analytics.core.inputs import Floats, check_choice, check_count

SCHEMES = ("pairs", "block", "cluster")
_FEWEST_UNITS = 20


def default_block_size(n: int) -> int:
    """The square root of the rows, or less where that would leave too few blocks."""
    return max(1, min(math.isqrt(n), n // _FEWEST_UNITS))


class Bootstrap:
    """Draws rows one by one, in circular blocks of neighbours, or in whole clusters.

    `clusters` gives each row's label.
    """

    def __init__(
        self, n: int, scheme: str, *, block_size: int | None = None, clusters: Any = None
    ) -> None:
        check_choice("the bootstrap", scheme, SCHEMES)
        if (scheme == "cluster") != (clusters is not None):
            raise InputError('The "cluster" bootstrap needs `clusters`, and no other takes them.')
        self._n = n
        self._codes = None
        self.block_size = 1
        self.units = n
        if scheme == "block":
            size = default_block_size(n) if block_size is None else block_size
            self.block_size = check_count("block_size", size, 1, max(1, n // 2))
            self.units = -(-n // self.block_size)
        elif scheme == "cluster":
            self._codes, labels = pd.Series(clusters).factorize()
            self.units = len(labels)
            if (self._codes < 0).any() or self.units < 2:
                raise InputError("Give every row a cluster, and use at least two clusters.")
        self.notes: tuple[str, ...] = ()
        if scheme != "pairs" and self.units < _FEWEST_UNITS:
            self.notes = (
                f"Only {counted(self.units, scheme)} can be resampled. Below {_FEWEST_UNITS}, "
                "the intervals are too narrow.",
            )

    def counts(self, draws: int, seed: int) -> Iterator[Floats]:
        """For each of `draws` resamples, how often it holds each row."""
        generator = np.random.default_rng(check_count("seed", seed, 0))
        for _ in range(draws):
            if self._codes is not None:
                drawn = generator.integers(self.units, size=self.units)
                yield np.bincount(drawn, minlength=self.units)[self._codes].astype(float)
            else:
                starts = generator.integers(self._n, size=(self.units, 1))
                drawn = (starts + np.arange(self.block_size)).ravel()[: self._n] % self._n
                yield np.bincount(drawn, minlength=self._n).astype(float)
