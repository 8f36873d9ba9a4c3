"""Tests that a trailing window holds no structural break, and their simulated thresholds."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, check_count, check_number
from analytics.core.progress import Progress, silent, step
from analytics.markets.rates import cir
from analytics.markets.rates.cir import Cir

PAPER = Cir(0.0024, -0.0015, 0.059), 5.2
"""The model and the starting rate on which the paper calibrates."""
LONGEST = 6000
_CELLS = 1_000_000


def window_lengths(shortest: int = 60, ratio: float = 1.25, steps: int = 13) -> tuple[int, ...]:
    """In transitions. The last one only serves to test the one before it."""
    check_count("shortest", shortest, 40)
    check_number("ratio", ratio, 1.1, 1.3)
    top = check_count("steps", steps, 1, 40) + 1
    if (longest := shortest * ratio**top) > LONGEST:
        raise InputError(
            f"These windows would reach {longest:,.0f} rows, and the limit is {LONGEST:,}. Use "
            "fewer steps, a lower ratio or a shorter first window."
        )
    return tuple(int(shortest * ratio**k + 1e-9) for k in range(top + 1))


def split_gains(recent: Floats, whole: Floats) -> Floats:
    return cir.height(recent) + cir.height(whole - recent)


def statistics(
    last: Callable[[int], Floats], lengths: tuple[int, ...], progress: Progress = silent
) -> Floats:
    """Per step, the largest gain in log likelihood from one break in the rows that it adds.

    `last(m)` gives the sums over the last m transitions, for many dates or paths at once.
    """
    found = []
    for (shorter, length), longer in zip(pairwise(lengths), lengths[2:], strict=False):
        progress(shorter / lengths[-2])
        whole = last(longer)
        best = split_gains(last(length), whole)
        for split in range(shorter + 1, length):
            np.maximum(best, split_gains(last(split), whole), out=best)
        found.append(np.maximum(best - cir.height(whole), 0))
    return np.array(found)


class Thresholds(NamedTuple):
    """`reach` is the share of simulated paths with no break that keep the longest window."""

    values: Floats
    risk_bound: float
    reach: float


class Null:
    """Paths with constant parameters, simulated on first use, and the thresholds they give."""

    def __init__(
        self, model: Cir, start: float, lengths: tuple[int, ...], count: int, seed: int
    ) -> None:
        self._model = cir.settled(model)
        self._start = start
        self._lengths = lengths
        size = _CELLS // lengths[-1]
        self._batches = [
            (min(size, count - first), (seed, first)) for first in range(0, count, size)
        ]
        self._done: dict[int, tuple[Floats, Floats]] = {}

    def thresholds(self, share: float, power: float, progress: Progress = silent) -> Thresholds:
        """False alarms may cost `share` of the estimation risk, split evenly among the steps."""
        for number, batch in enumerate(self._batches):
            if number not in self._done:
                self._done[number] = self._simulated(
                    *batch, step(progress, number, len(self._batches))
                )
        parts = zip(*(self._done[number] for number in range(len(self._batches))), strict=True)
        tests, losses = (np.concatenate(part, axis=-1) for part in parts)
        losses = np.abs(losses) ** power
        steps, count = tests.shape
        bound = float(losses[-1].mean(axis=1).max())
        values = np.zeros(steps)
        alive = np.ones(count, bool)
        for k, step_tests in enumerate(tests):
            order = np.flatnonzero(alive)[np.argsort(-step_tests[alive])]
            spent = losses[k, k + 1 :][:, order].cumsum(axis=1).max(axis=0) / count
            values[k] = np.append(step_tests[order], 0)[
                np.searchsorted(spent, share * bound / steps, "right")
            ]
            alive &= step_tests <= values[k]
        return Thresholds(values, bound, float(alive.mean()))

    def _simulated(
        self, count: int, seed: tuple[int, int], progress: Progress
    ) -> tuple[Floats, Floats]:
        """The statistics, and what each window's fit, then the truth, loses on each window."""
        lengths = self._lengths
        sums = cir.prefix_sums(
            np.array([*cir.paths(self._model, self._start, lengths[-1], count, seed)])
        )
        tests = statistics(lambda m: sums[:, -1] - sums[:, -1 - m], lengths, progress)
        windows = sums[:, -1:] - sums[:, -1 - np.array(lengths[:-1])]
        models = [
            *(Cir(*parameters) for parameters in zip(*cir.estimate(windows), strict=True)),
            self._model,
        ]
        top = cir.height(windows)
        return tests, np.array([top - cir.log_likelihood(windows, model) for model in models])


null_paths = lru_cache(maxsize=4)(Null)
