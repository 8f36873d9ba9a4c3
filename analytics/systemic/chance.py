"""How much of a network could be chance: the links' stability, and a baseline without any."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from analytics.core.inputs import check_count
from analytics.core.progress import Progress, silent
from analytics.core.workers import distribute
from analytics.inference.resampling import Bootstrap
from analytics.systemic.network import NetworkRun
from analytics.systemic.window import Task, fit_task


def link_stability(
    run: NetworkRun,
    position: int,
    *,
    draws: int = 50,
    block_size: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """The links of the window at `position`, with the `stability` of each.

    That is the share of block resamples of the window's rows in which the link appears again with
    the same sign. A block is the cube root of the rows by default.
    """
    run.fit([position], workers=1)
    window, links = run.window(position), run.result([position]).links.drop(columns="date")
    n, firms = len(window.returns), run.panel.firms
    block_size = round(n ** (1 / 3)) if block_size is None else block_size
    bootstrap = Bootstrap(n, "block", block_size=block_size)
    counts = list(bootstrap.counts(check_count("draws", draws, 1), seed))

    def task(draw: int) -> Task:
        return run.task(window.with_rows(np.arange(n).repeat(counts[draw].astype(np.int64))))

    seen = np.zeros((2, len(firms), len(firms)))
    for _, fit in distribute(fit_task, task, range(draws), workers, progress):
        kept = fit.drivers < len(firms)
        seen[(fit.gradients[kept] > 0) * 1, fit.receivers[kept], fit.drivers[kept]] += 1
    places = [firms.get_indexer(links[side]) for side in ("receiver", "emitter")]
    return links.assign(stability=seen[(links["gradient"] > 0) * 1, *places] / draws)


def independence_baseline(
    run: NetworkRun,
    positions: Iterable[int] | None = None,
    *,
    draws: int = 3,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = silent,
) -> pd.Series:
    """The total connectedness that unrelated firms would show, at each of `positions`.

    Each firm's returns are shuffled within the window on their own, which keeps its distribution
    and destroys every link. The result is the mean over `draws` shuffles.
    """
    positions = sorted(run.positions if positions is None else positions)
    pieces = [(at, draw) for at in positions for draw in range(check_count("draws", draws, 1))]
    check_count("seed", seed, 0)

    def task(piece: tuple[int, int]) -> Task:
        window, generator = run.window(piece[0]), np.random.default_rng([seed, *piece])
        shuffled = generator.permuted(window.returns, axis=0)
        return run.task(replace(window, returns=shuffled))

    totals = {
        piece: np.abs(fit.gradients[fit.drivers < len(run.panel.firms)]).sum()
        for piece, fit in distribute(fit_task, task, pieces, workers, progress)
    }
    means = np.reshape([totals[piece] for piece in pieces], (-1, draws)).mean(axis=1)
    return pd.Series(means, index=run.panel.dates[positions], name="baseline")
