"""The best pair of 688 bases beside enumeration, and fits to long samples."""

from functools import partial
from itertools import combinations

import numpy as np
from scipy.optimize import nnls

from analytics import MixtureFit, fit_quantile_mixture
from analytics.core.inputs import Floats
from analytics.mixtures.bases import Bases, gb2_bases
from analytics.mixtures.levels import design_for
from benchmarks.measuring import heading, peak_bytes, row, timed


def enumerate_pairs(columns: Floats, ordered: Floats) -> float:
    centred, target = columns - columns.mean(axis=1, keepdims=True), ordered - ordered.mean()
    pairs = combinations(range(len(columns)), 2)
    return min(nnls(centred[[i, j]].T, target)[1] for i, j in pairs) ** 2 / len(ordered)


def afresh(sample: Floats, error: str) -> MixtureFit:
    design_for.cache_clear()
    return fit_quantile_mixture(sample, error=error, max_components=2, bases="gb2")


def main() -> None:
    heading(
        "Best pair of 688 bases",
        "First fit",
        "Same size again",
        "Peak memory",
        "Every pair by `nnls`",
        "Speed-up",
    )
    for n, error in ((406, "l2"), (406, "l1"), (406, "huber"), (4060, "l2"), (1_000_000, "l2")):
        sample, peer = np.random.default_rng(0).lognormal(0, 1.5, n), ["–", "–"]
        first, fit = timed(partial(afresh, sample, error))
        again = timed(
            partial(fit_quantile_mixture, sample, error=error, max_components=2, bases="gb2")
        )[0]
        if (n, error) == (406, "l2"):
            columns = Bases(gb2_bases()).quantiles(np.arange(1, n + 1) / (n + 1))
            theirs, objective = timed(partial(enumerate_pairs, columns, np.sort(sample)), 1)
            np.testing.assert_allclose(fit.objective, objective, rtol=1e-8)
            peer = [f"{theirs:.1f} s", f"{theirs / first:.0f}× and {theirs / again:.0f}×"]
        memory = f"{peak_bytes(partial(afresh, sample, error)) / 1e6:.0f} MB"
        row(
            f"{n:,} values, {error}",
            f"{1e3 * first:.0f} ms",
            f"{1e3 * again:.0f} ms",
            memory,
            *peer,
        )
