"""Do two distributions differ, and where? Four tests and a band from one resampling."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics.dependence import is_serially_dependent
from analytics.distributions.goodness import (
    Bins,
    GoodnessResult,
    goodness_of_match,
    simulated_p_value,
)
from analytics.distributions.laws import NamedLaw, estimate, fit_law
from analytics.distributions.quantiles import midpoint_levels, quantile_grid
from analytics.errors import InputError, counted
from analytics.inputs import (
    Floats,
    as_sample,
    as_vector,
    check_count,
    check_number,
    require_variation,
)
from analytics.progress import Progress, silent

MIN_ROWS = 10
TESTS = ("Goodness of match", "Kolmogorov-Smirnov", "Anderson-Darling", "Simultaneous band")
REGIONS = {
    "far lower tail": (0.0, 0.01),
    "lower tail": (0.01, 0.05),
    "lower shoulder": (0.05, 0.25),
    "centre": (0.25, 0.75),
    "upper shoulder": (0.75, 0.95),
    "upper tail": (0.95, 0.99),
    "far upper tail": (0.99, 1.0),
}
_THIN_TAIL = 10
_FEWEST_BLOCKS = 8


@dataclass(frozen=True, eq=False)
class Comparison:
    """A sample set against a reference.

    Attributes
    ----------
    p_value : float
        The smallest of the four tests' p-values, adjusted for having looked at four.
    tests : frame
        `statistic` and `p_value` for each of `TESTS`.
    quantiles : frame
        For each sorted value: `level`, `reference`, `sample`, the band's `lower` and `upper`
        ends (infinite where the data set no limit), and whether it falls `outside`. Between
        equal distributions, all values lie inside with the stated confidence.
    regions : frame
        For each of `REGIONS` that holds values: `lower` and `upper` level, `observations`,
        mean `gap` (sample less reference), `share` of all squared gaps, count `outside`.
    wasserstein : float
        The 1-Wasserstein distance: the mean absolute gap between the quantiles.
    goodness : GoodnessResult
        Its own p-value assumes independent observations and a reference fixed beforehand.
    block_size : int
        Consecutive rows kept together in the resampling.
    """

    p_value: float
    tests: pd.DataFrame
    quantiles: pd.DataFrame
    regions: pd.DataFrame
    wasserstein: float
    goodness: GoodnessResult
    confidence: float
    block_size: int
    law: NamedLaw | None
    notes: tuple[str, ...]


def compare_samples(
    sample: Any,
    reference: Any,
    *,
    paired: bool = False,
    block_size: int | None = None,
    bin_size: int | None = None,
    confidence: float = 0.95,
    draws: int = 999,
    seed: int = 0,
    progress: Progress = silent,
) -> Comparison:
    """Test whether two samples share a distribution, by permutation.

    Parameters
    ----------
    sample, reference : series or 1-D arrays, in time order
        Of any lengths unless `paired`. Gaps are left out and counted.
    paired : bool
        Row i of both was observed together. Values are then swapped within rows only, which
        keeps their dependence; ignoring it would hide real differences.
    block_size : int, optional
        Rows moved together. By default 1, or the square root of the shorter length if
        either sample is serially dependent.
    bin_size : int, optional
        As in `goodness_of_match`.
    confidence : float
        Of the band, which limits the gap between the arcsine roots of the two distribution
        functions and so is about equally sensitive at every level.

    References
    ----------
    Doksum and Sievers (1976) for inverting a distance into a band; Michael (1983) for the
    arcsine scale; Westfall and Young (1993) for the adjusted smallest p-value.
    """
    notes: tuple[str, ...] = ()
    if paired:
        sample, reference, notes = _complete_pairs(sample, reference)
    first, first_notes = as_sample(sample, "the sample", least=MIN_ROWS)
    second, second_notes = as_sample(reference, "the reference", least=MIN_ROWS)
    require_variation(first, "the sample")
    require_variation(second, "the reference")
    m, n = first.size, second.size
    if block_size is None:
        dependent = is_serially_dependent(first) or is_serially_dependent(second)
        block_size = math.isqrt(min(m, n)) if dependent else 1
    block = check_count("block_size", block_size, 1, min(m, n) // 2)
    notes += first_notes + second_notes
    if min(m, n) // block < _FEWEST_BLOCKS:
        notes += (
            f"Only {counted(min(m, n) // block, 'block')} of rows can be resampled, so the tests "
            "can hardly reject. Use more rows or shorter blocks.",
        )

    goodness = goodness_of_match(second, first, bin_size=bin_size, seed=seed)
    pool = _Pool(first, second, Bins.over(n, goodness.bin_size))
    generator = np.random.default_rng(seed)
    relabel = _swap_rows if paired else _shuffle_blocks
    observed = pool.statistics(np.arange(m + n) < m)
    null = _simulate(lambda: pool.statistics(relabel(m, n, block, generator)), draws, progress)

    width = _band_width(null, confidence)
    steps = np.arange(m + 1, dtype=float) / m
    ends = np.concatenate([[-np.inf], np.sort(second), [np.inf]])
    lower = ends[np.ceil(n * _shifted(steps[1:], -width)).astype(int)]
    upper = ends[np.floor(n * _shifted(steps[:-1], width)).astype(int) + 1]
    quantiles = _quantile_table(first, quantile_grid(second, m), lower, upper)
    return _comparison(
        observed, null, quantiles, pool.wasserstein, goodness, confidence, block, None, notes
    )


def compare_with_law(
    sample: Any,
    family: str,
    *,
    bin_size: int | None = None,
    confidence: float = 0.95,
    draws: int = 999,
    seed: int = 0,
    progress: Progress = silent,
) -> Comparison:
    """Test a sample against the law of a family that fits it best.

    Every simulated sample is refitted, so the p-values and the band allow for the
    parameters having been estimated. Observations are taken as independent, with a note
    if they are not. The other arguments are those of `compare_samples`.
    """
    values, notes = as_sample(sample, "the sample", least=MIN_ROWS)
    law, m = fit_law(values, family), values.size
    if is_serially_dependent(values):
        notes += (
            "Neighbouring observations depend on each other, as when volatility clusters. The "
            "tests assume they do not, so the p-values are too small and the band too narrow.",
        )
    goodness = goodness_of_match(law, values, bin_size=bin_size, seed=seed)
    bins, generator = Bins.over(m, goodness.bin_size), np.random.default_rng(seed)

    def refitted() -> list[float]:
        drawn = law.sample(m, generator)
        return _law_statistics(drawn, estimate(drawn, family), bins)

    null = _simulate(refitted, draws, progress)
    width, levels = _band_width(null, confidence), midpoint_levels(m)
    lower, upper = (law.ppf(_shifted(levels, side * width)) for side in (-1, 1))
    quantiles = _quantile_table(values, quantile_grid(law, m), lower, upper)
    distance = float((quantiles["sample"] - quantiles["reference"]).abs().mean())
    observed = _law_statistics(values, law, bins)
    return _comparison(observed, null, quantiles, distance, goodness, confidence, 1, law, notes)


class _Pool:
    """Both samples sorted once, so that a relabelling costs a few passes and no sort."""

    def __init__(self, sample: Floats, reference: Floats, bins: Bins) -> None:
        self._m, self._n, self._bins = sample.size, reference.size, bins
        pooled = np.concatenate([sample, reference])
        self._order = np.argsort(pooled, kind="stable")
        self._values = pooled[self._order]
        # The distribution functions differ only between distinct pooled values.
        self._steps = np.flatnonzero(np.diff(self._values))
        share = (self._steps + 1) / pooled.size
        self._weights = np.diff(share, prepend=0) / (share * (1 - share))
        self._weights *= self._m * self._n / pooled.size
        self._angles = [_angle(np.arange(size + 1) / size) for size in (self._m, self._n)]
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


def _law_statistics(values: Floats, law: NamedLaw, bins: Bins) -> list[float]:
    ordered, m = np.sort(values), values.size
    fitted, levels = np.clip(law.cdf(ordered), 1e-300, 1 - 1e-16), midpoint_levels(m)
    logs = levels * np.log(fitted) + (1 - levels) * np.log1p(-fitted)
    return [
        2 * m**0.5 * (1 - bins.rho(bins.counts(law, ordered), m)),
        np.abs(fitted - levels).max() + 0.5 / m,
        -m - 2 * logs.sum(),
        np.abs(_angle(fitted) - _angle(levels)).max(),
    ]


def _complete_pairs(sample: Any, reference: Any) -> tuple[Floats, Floats, tuple[str, ...]]:
    first, second = as_vector(sample, "the sample"), as_vector(reference, "the reference")
    if first.size != second.size:
        raise InputError("Paired samples need the same length. Set paired=False if they differ.")
    gaps = np.isnan(first) | np.isnan(second)
    notes = (f"Left out {counted(int(gaps.sum()), 'row')} with gaps.",) if gaps.any() else ()
    return first[~gaps], second[~gaps], notes


def _swap_rows(m: int, n: int, block: int, generator: np.random.Generator) -> NDArray[np.bool_]:
    kept = np.repeat(generator.random(-(-m // block)) < 0.5, block)[:m]
    return np.concatenate([kept, ~kept])


def _shuffle_blocks(
    m: int, n: int, block: int, generator: np.random.Generator
) -> NDArray[np.bool_]:
    starts = block * generator.permutation(-(-(m + n) // block))
    rows = (starts[:, None] + np.arange(block)).ravel()
    labels = np.zeros(m + n, dtype=bool)
    labels[rows[rows < m + n][:m]] = True
    return labels


def _simulate(draw: Callable[[], list[float]], draws: int, progress: Progress) -> Floats:
    null = np.empty((check_count("draws", draws, 99), len(TESTS)))
    for number in range(draws):
        progress(number / draws)
        null[number] = draw()
    return null


def _angle(levels: Any) -> Floats:
    return np.arcsin(np.sqrt(levels))


def _shifted(levels: Floats, width: float) -> Floats:
    return np.sin(np.clip(_angle(levels) + width, 0, np.pi / 2)) ** 2


def _band_width(null: Floats, confidence: float) -> float:
    """The width that the sample exceeds exactly when the band's test rejects."""
    significance = 1 - check_number("confidence", confidence, 0.5, 0.99)
    beyond = math.floor(significance * (len(null) + 1) + 1e-9)
    return float(np.sort(null[:, -1])[len(null) - beyond]) * (1 + 1e-9)


def _quantile_table(
    sample: Floats, reference: Floats, lower: Floats, upper: Floats
) -> pd.DataFrame:
    ordered = np.sort(sample)
    return pd.DataFrame(
        {
            "level": midpoint_levels(ordered.size),
            "reference": reference,
            "sample": ordered,
            "lower": lower,
            "upper": upper,
            "outside": (ordered < lower) | (ordered > upper),
        }
    )


def _regions(quantiles: pd.DataFrame) -> pd.DataFrame:
    gaps = quantiles["sample"] - quantiles["reference"]
    squares = (gaps / (gaps.abs().max() or 1)) ** 2
    rows = {}
    for name, (lower, upper) in REGIONS.items():
        inside = quantiles["level"].between(lower, upper, inclusive="left")
        if inside.any():
            rows[name] = {
                "lower": lower,
                "upper": upper,
                "observations": int(inside.sum()),
                "gap": gaps[inside].mean(),
                "share": squares[inside].sum() / (squares.sum() or 1),
                "outside": int(quantiles["outside"][inside].sum()),
            }
    return pd.DataFrame.from_dict(rows, orient="index")


def _comparison(
    observed: list[float],
    null: Floats,
    quantiles: pd.DataFrame,
    wasserstein: float,
    goodness: GoodnessResult,
    confidence: float,
    block_size: int,
    law: NamedLaw | None,
    notes: tuple[str, ...],
) -> Comparison:
    p_values = [
        simulated_p_value(value, np.sort(column))
        for value, column in zip(observed, null.T, strict=True)
    ]
    # Rank the observation and the draws alike, then ask how unusual its best rank is.
    everything = np.vstack([observed, null]).T
    smallest = np.min([simulated_p_value(row, np.sort(row)) for row in everything], axis=0)
    if (tail := round(0.05 * len(quantiles))) < _THIN_TAIL:
        notes += (
            f"Each 5% tail holds only {counted(tail, 'observation')}, so a real difference "
            "there can go unnoticed.",
        )
    return Comparison(
        p_value=float(np.mean(smallest <= smallest[0])),
        tests=pd.DataFrame({"statistic": observed, "p_value": p_values}, index=list(TESTS)),
        quantiles=quantiles,
        regions=_regions(quantiles),
        wasserstein=wasserstein,
        goodness=goodness,
        confidence=confidence,
        block_size=block_size,
        law=law,
        notes=notes,
    )
