"""The goodness of match and its test, with the null distribution for the actual sample."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics.core import plotting
from analytics.core.errors import InputError, counted
from analytics.core.inputs import (
    Floats,
    SeriesLike,
    as_sample,
    check_count,
    check_number,
    rank_range,
)
from analytics.core.results import Result
from analytics.distributions.quantiles import Law

DEFAULT_BINS = 20
SMALLEST_DEFAULT_BIN = 5
_CELLS_AT_ONCE = 1_000_000
_TIED_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class GoodnessResult(Result):
    """How evenly one sample spreads over the quantiles of another.

    Attributes
    ----------
    rho : float
        The goodness of match: 1 less half the total gap between observed and expected bin shares.
    statistic : float
        2 sqrt(m) (1 - rho), for m matched values.
    p_value : float
        The chance of a statistic this large between independent samples of one distribution.
    baseline : float
        The mean of `rho` between such samples, which is what a perfect match scores.
    bin_size : int
        The target's ranks in each bin.
    bins : DataFrame
        Each bin's `lower` and `upper` level, its `observed` and `expected` share, and whether it is
        `in_range`.
    null_statistics : array of shape (n_draws,)
        The simulated statistics, ascending.
    notes : tuple of str
        Caveats about the data or the result, as sentences.
    """

    _title = "Goodness of match"

    rho: float
    statistic: float
    p_value: float
    baseline: float
    bin_size: int
    bins: pd.DataFrame
    null_statistics: Floats
    notes: tuple[str, ...]

    def critical_value(self, significance: float = 0.05) -> float:
        """Give the statistic above which the test rejects.

        Parameters
        ----------
        significance : float, default 0.05
            The chance of rejecting when the distributions are equal.
        """
        level = 1 - check_number("significance", significance, 0, 1)
        return float(np.quantile(self.null_statistics, level))

    def plot(self) -> "plotting.Figure":
        """Draw each bin's observed and expected share, and return the Plotly figure."""
        shares = self.bins.set_index("lower")[["observed", "expected"]]
        shares.loc[self.bins["upper"].iloc[-1]] = shares.iloc[-1]  # Closes the last step.
        return plotting.line_plot(
            shares.rename(columns=str.capitalize),
            title=f"Goodness of match {self.rho:.3f} (p = {self.p_value:.2g})",
            x_title="Level in the target",
            y_title="Share of the matched values in the bin",
            steps=True,
        )


@dataclass(frozen=True)
class Bins:
    """Bins of a target's ranks 1 to `n`: bin j holds the ranks above edge j, up to edge j + 1."""

    n: int
    size: int
    edges: tuple[int, ...]
    literal: bool = False

    @classmethod
    def over(
        cls,
        n: int,
        size: int | None = None,
        quantile_range: tuple[float, float] = (0, 1),
        *,
        m: int | None = None,
        literal: bool = False,
    ) -> "Bins":
        """Cut the range into bins of `size`, with one more bin for each side outside it."""
        ranks = rank_range(quantile_range, n)
        inside = ranks.stop - ranks.start
        if size is None:
            # A short matched sample needs wide bins as much as a short target does.
            smallest = round(SMALLEST_DEFAULT_BIN * max(1, n / (m or n)))
            size = max(1, min(max(round(inside / DEFAULT_BINS), smallest), inside // 2))
        size = check_count("the bin size", size, 1)
        edges = {0, *range(ranks.start, ranks.stop, size), ranks.stop, n}
        if literal:
            if inside < n:
                raise InputError("The paper's literal formula covers the whole range only.")
            edges = set(range(0, n + 1, size))
        if len(edges) < 3:
            raise InputError(
                f"Bins of {size:,} leave fewer than two in {counted(n, 'value')}. "
                f"Use a bin size of at most {n // 2:,}."
            )
        return cls(n, size, tuple(sorted(edges)), literal)

    @property
    def expected(self) -> Floats:
        return np.diff(self.edges) / self.n

    def counts(self, target: Floats | Law, matched: Floats) -> NDArray[np.intp]:
        """Count the ascending `matched` in each bin of an ascending sample or a law.

        Ranks are compared as integers. Values tied with a run of the target are spread
        evenly over that run's ranks, so that a sample always matches itself.
        """
        edges = np.array(self.edges)
        if isinstance(target, Law):
            below = np.searchsorted(matched, target.ppf(edges / self.n), side="right")
        else:
            above_edge = np.append(target, np.inf)[edges]
            below = np.searchsorted(matched, above_edge)
            if not self.literal:
                first = np.searchsorted(target, above_edge)
                run = np.searchsorted(target, above_edge, side="right") - first
                tied = np.searchsorted(matched, above_edge, side="right") - below
                below += (edges - first) * tied // np.maximum(run, 1)
        if not self.literal:
            below[0], below[-1] = 0, matched.size
        return np.diff(below)

    def rho(self, counts: NDArray[np.intp], m: int) -> Any:
        """The goodness of match for bin counts along the last axis."""
        return 1 - np.abs(counts / m - self.expected).sum(axis=-1) / 2


def simulated_p_value(observed: Any, ascending_null: Floats) -> Any:
    """The share of simulations at least as large, counting the observation as one."""
    smaller = np.searchsorted(ascending_null, observed - 1e-9 * np.abs(observed))
    return (ascending_null.size - smaller + 1) / (ascending_null.size + 1)


@lru_cache(maxsize=64)
def _null_statistics(bins: Bins, m: int, known_law: bool, draws: int, seed: int) -> Floats:
    """Simulate the statistic at a cost that does not grow with the sample.

    Between independent samples the n + 1 gaps of the target have Dirichlet(1, ..., 1)
    probabilities, so the bin counts are exactly Dirichlet-multinomial. Against a known law
    they are multinomial.
    """
    gaps = np.diff(bins.edges).astype(float)
    if bins.literal:
        gaps = np.append(gaps, bins.n - bins.edges[-1] + (not known_law))  # Counted nowhere.
    elif not known_law:
        gaps[0] += 1
    generator = np.random.default_rng(seed)
    batch = max(1, _CELLS_AT_ONCE // gaps.size)
    scores = []
    for done in range(0, draws, batch):
        size = min(batch, draws - done)
        shares = gaps / gaps.sum() if known_law else generator.dirichlet(gaps, size)
        counts = generator.multinomial(m, shares, size)
        scores.append(bins.rho(counts[:, : len(bins.edges) - 1], m))
    statistics = np.sort(2 * np.sqrt(m) * (1 - np.concatenate(scores)))
    statistics.flags.writeable = False
    return statistics


def goodness_of_match(
    target: SeriesLike | Law,
    matched: SeriesLike,
    *,
    bin_size: int | None = None,
    quantile_range: tuple[float, float] = (0, 1),
    literal: bool = False,
    draws: int = 10_000,
    seed: int = 0,
) -> GoodnessResult:
    """Score and test whether `matched` is distributed like `target`.

    Use held-out rows: a fit flatters its own sample. The test assumes independent samples and is
    conservative for positively correlated pairs; `compare_samples` allows for pairing.

    Parameters
    ----------
    target : Series or array of shape (n_values,), or frozen SciPy distribution
        The distribution to be matched. Gaps are left out.
    matched : Series or array of shape (n_matched,)
        The values that should be distributed like it, in the same unit. The lengths may differ.
    bin_size : int, optional
        Target ranks in a bin (the paper's k). By default a twentieth of the range, and at least 5
        where the range holds two such bins. A shorter last bin keeps its own expected share.
    quantile_range : (float, float), default (0, 1)
        Bin this range of levels only. Each side outside it counts as one bin.
    literal : bool, default False
        Follow equation 5.3 to the letter. It ignores values below the target's minimum and beyond
        the last full bin, so a sample wholly below the target scores 0.5.
    draws : int, default 10000
        The simulations behind the p-value, the baseline and the critical values.
    seed : int, default 0
        Fixes the random draws, so that the same call gives the same result.

    Returns
    -------
    GoodnessResult
        The score `rho`, which is 1 for an even spread, and its test.

    References
    ----------
    Sgouropoulos, Yao and Yastremiz (2015), Journal of the American Statistical Association 110,
    section 5.

    Examples
    --------
    >>> target = np.random.default_rng(0).normal(size=400)
    >>> round(analytics.goodness_of_match(target, target).rho, 2)
    1.0
    >>> shifted = analytics.goodness_of_match(target, target + 1)
    >>> shifted.p_value < 0.01
    True
    """
    values, notes = as_sample(matched, "the matched sample")
    m = n = values.size
    known_law = isinstance(target, Law)
    if not isinstance(target, Law):
        target, target_notes = as_sample(target, "the target")
        target = np.sort(target)
        n = target.size
        notes = target_notes + notes
        if (tied := 1 - np.unique(target).size / n) > _TIED_SHARE:
            notes += (
                f"{tied:.0%} of the target's values repeat another. The test assumes no ties, "
                "so its p-value is approximate.",
            )
    bins = Bins.over(n, bin_size, quantile_range, m=m, literal=literal)
    counts = bins.counts(target, np.sort(values))
    rho = float(bins.rho(counts, m))
    statistic = 2 * m**0.5 * (1 - rho)
    null = _null_statistics(
        bins, m, known_law, check_count("draws", draws, 19), check_count("seed", seed, 0)
    )
    edges = np.array(bins.edges)
    ranks = rank_range(quantile_range, n)
    return GoodnessResult(
        rho=rho,
        statistic=statistic,
        p_value=float(simulated_p_value(statistic, null)),
        baseline=1 - float(null.mean()) / (2 * m**0.5),
        bin_size=bins.size,
        bins=pd.DataFrame(
            {
                "lower": edges[:-1] / n,
                "upper": edges[1:] / n,
                "observed": counts / m,
                "expected": bins.expected,
                "in_range": (edges[:-1] >= ranks.start) & (edges[1:] <= ranks.stop),
            }
        ),
        null_statistics=null,
        notes=notes,
    )
