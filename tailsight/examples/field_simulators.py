"""Seeded generators of gridded fields."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analytics.core import Floats

PAPER_GRID = (91, 92, 71)
PAPER_REGIONS = [
    tuple(slice(first, first + 3) for first in corner)
    for corner in ((50, 16, 49), (26, 80, 27), (53, 88, 19), (62, 66, 26), (65, 68, 42))
]
PAPER_DEVIATIONS = (7.6, 5.8, 5.2, 1.8, 1.7)


def double_gamma(seconds: Floats) -> Floats:
    """The response to a stimulus: a peak near five seconds, then a dip."""
    peak, dip = ((seconds / (0.9 * a)) ** a * np.exp(a - seconds / 0.9) for a in (6, 12))
    return peak - 0.35 * dip


class SimulatedFields:
    """One subject's images with unit noise, each made when it is asked for.

    Each region has normal `loadings`, as in section 4 of Chen, Härdle, He and Majer (2018). Each of
    `events` adds a `double_gamma` response, with 2.5 seconds between images.
    """

    def __init__(
        self,
        grid: tuple[int, ...] = PAPER_GRID,
        regions: Sequence[tuple[slice, ...]] = PAPER_REGIONS,
        deviations: Sequence[float] = PAPER_DEVIATIONS,
        times: int = 1000,
        *,
        events: Sequence[int] = (),
        seed: int = 0,
    ) -> None:
        self.shape = (1, times, *grid)
        self.regions = regions
        self._seed = seed
        self.loadings = np.random.default_rng(seed).normal(0, deviations, (times, len(regions)))
        for event in events:
            self.loadings[event:] += double_gamma(2.5 * np.arange(times - event))[:, None]

    def __getitem__(self, key: tuple[int, slice]) -> Floats:
        times = range(self.shape[1])[key[1]]
        images = np.empty((len(times), *self.shape[2:]), np.float32)
        for image, time in zip(images, times, strict=True):
            np.random.default_rng([self._seed, time + 1]).standard_normal(
                dtype=np.float32, out=image
            )
            for region, loading in zip(self.regions, self.loadings[time], strict=True):
                image[region] += loading
        return images


def loss_maps(
    subjects: int = 16, times: int = 40, side: int = 16, *, seed: int = 0
) -> pd.DataFrame:
    """A long table. Three regions move, and every second subject is more exposed to the first."""
    generator = np.random.default_rng(seed)
    x, y = np.indices((side, side)) / (side - 1)
    bumps = np.array(
        [
            np.exp(-((x - a) ** 2 + (y - b) ** 2) / 0.025)
            for a, b in ((0.25, 0.7), (0.75, 0.6), (0.5, 0.15))
        ]
    )
    events, fragile = np.arange(times) % 5 == 1, np.arange(subjects) % 2 == 0
    common = generator.normal(0, [3, 2.5, 1.5], (times, 3))
    common[:, 0] += np.convolve(events * generator.normal(0, 5, times), [0, 1, 0.7, 0.3])[:times]
    exposures = generator.lognormal(0, 0.15, (subjects, 1, 3))
    exposures[fragile, :, 0] *= 1.8
    loadings = exposures * common + generator.normal(size=(subjects, times, 3))
    values = (
        5 + np.tensordot(loadings, bumps, 1) + generator.normal(size=(subjects, times, side, side))
    )
    subject, time, across, up = np.indices(values.shape).reshape(4, -1)
    table = {
        "Subject": subject + 1.0,
        "Time": time + 1.0,
        "X": across + 1.0,
        "Y": up + 1.0,
        "Simulated loss": values.ravel().round(2),
    }
    return pd.DataFrame(
        table
        | {"Label": np.where(fragile, "fragile", "robust")[subject], "Event": 1.0 * events[time]}
    )
