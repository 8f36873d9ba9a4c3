"""Versions of the change and trend tests that allow one period to depend on the last.

Each score's variance gives way to its long-run variance under an AR(1) model. The model is fitted
to what is left once the best break or line is removed, because a real change would otherwise pass
for dependence and hide itself. That fit is biased and noisy in a few dozen periods, so the
statistic is judged against simulated AR(1) scores that go through the same steps.

Arrays of scores here run along periods, then components, then simulated samples.
"""

from collections.abc import Callable

import numpy as np

from analytics.core.inputs import Floats

DRAWS = 999
_MOST_MEMORY = 0.97
_LONGEST = 150
"""Longer records are simulated as if seen at this many evenly spaced periods."""
_MOST_COMPONENTS = 20
_ONE_SIDED_5_PERCENT = 1.645


def memory(residuals: Floats, removed: float) -> tuple[Floats, Floats]:
    """Each series' lag-one autocorrelation, corrected for bias, and its long-run variance.

    `removed` counts the coefficients fitted along time, each of which adds to the bias.
    """
    n = len(residuals)
    squares = np.einsum("i...,i...->...", residuals, residuals)
    raw = np.einsum("i...,i...->...", residuals[1:], residuals[:-1]) / np.maximum(squares, 1e-30)
    corrected = raw + (removed * (1 + raw) + 3 * raw) / n
    corrected = np.clip(corrected, -_MOST_MEMORY, _MOST_MEMORY)
    return corrected, np.maximum(squares, 1e-30) / n * (1 + corrected) / (1 - corrected)


def is_dependent(autocorrelations: Floats, variances: Floats, n: int) -> bool:
    """Whether the mean autocorrelation, plain or weighted by variance, is clearly positive."""
    return any(
        weights @ autocorrelations > _ONE_SIDED_5_PERCENT * np.sqrt(weights @ weights / n)
        for weights in (np.ones_like(variances), variances)
    )


def _carried(autocorrelations: Floats, n: int) -> Floats:
    """From one simulated period to the next."""
    return np.sign(autocorrelations) * np.abs(autocorrelations) ** max(1, n / _LONGEST)


def _simulated(autocorrelations: Floats, n: int, seed: int) -> Floats:
    """Stationary Gaussian AR(1) scores of unit variance."""
    length = min(n, _LONGEST)
    carried = _carried(autocorrelations, n).astype(np.float32)[:, None]
    shape = (length, len(carried), DRAWS)
    scores = np.random.default_rng(seed).standard_normal(shape, dtype=np.float32)
    scores[1:] *= np.sqrt(1 - carried**2)
    for period in range(1, length):
        scores[period] += carried * scores[period - 1]
    return scores


def _p_value(observed: float, simulated: Floats) -> float:
    return float((1 + np.count_nonzero(simulated >= observed)) / (1 + len(simulated)))


def _around_break(scores: Floats) -> tuple[Floats, Floats, Floats]:
    """The change statistic's term for each component, its autocorrelation and long-run variance."""
    n = len(scores)
    centred = scores - scores.mean(axis=0)
    centred /= np.sqrt(np.einsum("ijk,ijk->jk", centred, centred) / n)
    sums = centred.copy()
    for period in range(1, n):  # Far quicker than `cumsum` along a first axis.
        sums[period] += sums[period - 1]
    first = np.einsum("ijk,ijk->ik", sums, sums)[:-1].argmax(axis=0)
    jumps = np.take_along_axis(sums, first[None, None], axis=0)
    steps = np.where(np.arange(n)[:, None] <= first, 1 / (first + 1), -1 / (n - 1 - first))
    centred -= jumps * steps.astype(scores.dtype)[:, None]
    # Besides the two means, the search for the break costs about three, shared by the components.
    autocorrelations, long_run = memory(centred, 2 + 3 / scores.shape[1])
    return np.einsum("ijk,ijk->jk", sums, sums) / n**2 / long_run, autocorrelations, long_run


def robust_change(scores: Floats, seed: int) -> tuple[Floats, Callable[[], float]]:
    """For scores by period and component: their autocorrelations, and what gives the p-value."""
    terms, autocorrelations, _ = _around_break(scores[:, :_MOST_COMPONENTS, None])

    def p_value() -> float:
        simulated = _around_break(_simulated(autocorrelations[:, 0], len(scores), seed))[0]
        return _p_value(terms.sum(), simulated.sum(axis=0))

    return autocorrelations[:, 0], p_value


def robust_trend(
    residuals: Floats, slopes: Floats, total: float, leading: int, seed: int
) -> tuple[Floats, Callable[[], tuple[float, float]]]:
    """The autocorrelations of the residual scores, and what gives both tests' p-values.

    `slopes` are the scores' slopes along a time axis of unit length, and `total` is the slope
    function's squared norm on that axis. The chi-square test uses the `leading` components.
    """
    n = len(residuals)
    leading = min(leading, _MOST_COMPONENTS)
    autocorrelations, long_run = memory(residuals, 2)

    def p_values() -> tuple[float, float]:
        small = np.cumsum(long_run[::-1]) < 0.05 * long_run.sum()
        kept = min(_MOST_COMPONENTS, max(leading, len(small) - int(small.sum())))
        scores = _simulated(autocorrelations[:kept], n, seed)
        line = np.linspace(-1, 1, len(scores), dtype=np.float32)
        line /= np.linalg.norm(line)
        drawn = np.tensordot(line, scores, 1)
        scores -= scores.mean(axis=0)
        scores -= line[:, None, None] * drawn
        drawn_long_run = memory(scores, 2)[1]
        # Each simulated score takes its component's long-run variance, and the rest their mean.
        carried = _carried(autocorrelations[:kept], n)
        weights = long_run[:kept] * (1 - carried) / (1 + carried)
        rest = long_run[kept:].sum()
        norms = (weights @ drawn**2 + rest) / (weights @ drawn_long_run + rest)
        chi_squares = (drawn**2 / drawn_long_run)[:leading].sum(axis=0)
        return (
            _p_value(total / long_run.sum(), norms),
            _p_value((slopes**2 / long_run)[:leading].sum(), chi_squares),
        )

    return autocorrelations[:leading], p_values
