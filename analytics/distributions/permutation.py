"""Two-sample statistics under relabelling of the pooled values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics.core.inputs import Floats
from analytics.distributions.goodness import Bins


def angle(levels: Any) -> Floats:
    """The arcsine root, on which a share is equally uncertain at every level."""
    return np.arcsin(np.sqrt(levels))


class Pool:
    """Both samples sorted once, so that a relabelling costs a few passes and no sort."""

    def __init__(self, sample: Floats, reference: Floats, bins: Bins) -> None:
        self._m = sample.size
        self._n = reference.size
        self._bins = bins
        pooled = np.concatenate([sample, reference])
        self._order = np.argsort(pooled, kind="stable")
        self._values = pooled[self._order]
        # The distribution functions differ only between distinct pooled values.
        self._steps = np.flatnonzero(np.diff(self._values))
        share = (self._steps + 1) / pooled.size
        self._weights = np.diff(share, prepend=0) / (share * (1 - share))
        self._weights *= self._m * self._n / pooled.size
        self._angles = [angle(np.arange(size + 1) / size) for size in (self._m, self._n)]
        first, second = self._counts(self._order < self._m)
        gaps = np.abs(first / self._m - second / self._n)
        self.wasserstein = float(gaps @ np.diff(self._values)[self._steps])

    def statistics(self, in_sample: NDArray[np.bool_]) -> list[float]:
        labels = in_sample[self._order]
        first, second = self._counts(labels)
        gaps = first / self._m - second / self._n
        counts = self._bins.counts(self._values.compress(~labels), self._values.compress(labels))
        return [
            2 * self._m**0.5 * (1 - self._bins.rho(counts, self._m)),
            np.abs(gaps).max(),
            (self._weights * gaps * gaps).sum(),
            np.abs(self._angles[0][first] - self._angles[1][second]).max(),
        ]

    def _counts(self, labels: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        first = np.cumsum(labels, dtype=np.intp)[self._steps]
        return first, self._steps + 1 - first


def swap_rows(m: int, n: int, block: int, generator: np.random.Generator) -> NDArray[np.bool_]:
    """Labels for `m` pairs, with the two sides of a block of rows exchanged at random."""
    kept = np.repeat(generator.random(-(-m // block)) < 0.5, block)[:m]
    return np.concatenate([kept, ~kept])


def shuffle_blocks(m: int, n: int, block: int, generator: np.random.Generator) -> NDArray[np.bool_]:
    """Labels that give the sample `m` of the m + n rows, in blocks picked at random."""
    starts = block * generator.permutation(-(-(m + n) // block))
    rows = (starts[:, None] + np.arange(block)).ravel()
    labels = np.zeros(m + n, dtype=bool)
    labels[rows[rows < m + n][:m]] = True
    return labels
