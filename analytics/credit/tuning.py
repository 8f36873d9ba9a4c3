"""Choosing ratios and SVM parameters on rows that come before the test set."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analytics.core.inputs import Floats
from analytics.core.progress import Progress, portion
from analytics.core.workers import in_threads
from analytics.credit.classifiers import Scaler, SvmRows, fit_logit
from analytics.evaluation.ranking import accuracy_ratio

MOST_TUNING_ROWS = 1500
_MOST_CHECKED_ROWS = 4000
_MOST_SHIFTS = 2
_NODES = 12
_AXES = {"linear": ((0.1, 2.0),), "gaussian": ((1.25, 2.0), (1.51 / 1.5**3, 1.5))}
"""The first value and the ratio of capacity and, for the Gaussian SVM, of radius."""


class Pair(NamedTuple):
    """Rows to fit on and rows to judge on, both scaled as the former dictate."""

    x: Floats
    y: Floats
    later_x: Floats
    later_y: Floats
    sources: list[str]

    @classmethod
    def of(cls, table: pd.DataFrame, y: Floats, first: Any, second: Any) -> "Pair":
        scaler = Scaler.learn(table[first])
        sources = [source for source, _ in scaler.coding.columns.values()]
        return cls(
            scaler.matrix(table[first]), y[first], scaler.matrix(table[second]), y[second], sources
        )


class Tuned(NamedTuple):
    """`ratios` holds every accuracy ratio tried, indexed by capacity and, if it has one, radius."""

    parameters: tuple[float, ...]
    ratios: pd.Series
    on_edge: bool


def forward_selection(pair: Pair, progress: Progress) -> pd.Series:
    """Every variable in the order that logit's later accuracy ratio picks them, with that ratio."""

    def ratio(names: list[str]) -> float:
        in_model = np.isin(pair.sources, names)
        return accuracy_ratio(
            pair.later_y, fit_logit(pair.x[:, in_model], pair.y).score(pair.later_x[:, in_model])
        )

    left = list(dict.fromkeys(pair.sources))
    path = dict[str, float]()
    while left:
        ratios = []
        for name in left:
            progress(len(path) / (len(path) + len(left)))
            ratios.append(ratio([*path, name]))
        path[left.pop(int(np.argmax(ratios)))] = max(ratios)
    return pd.Series(path, dtype=float)


def tune_svm(
    pairs: Sequence[Pair],
    model: str,
    *,
    coarse: bool,
    balanced: bool,
    seed: int,
    progress: Progress,
) -> Tuned:
    """Search 12 values of each parameter, or every second one if `coarse`.

    While the best lies on an edge, the grid moves that way, at most twice.
    """
    fitted = [SvmRows.draw(p.x, p.y, MOST_TUNING_ROWS, balanced, seed) for p in pairs]
    judged = [SvmRows.draw(p.later_x, p.later_y, _MOST_CHECKED_ROWS, True, seed) for p in pairs]

    def values(node: tuple[int, ...]) -> tuple[float, ...]:
        return tuple(first * ratio**k for (first, ratio), k in zip(_AXES[model], node, strict=True))

    def ratio(node: tuple[int, ...]) -> float:
        fits = (rows.fit(*values(node)) for rows in fitted)
        ratios = [
            accuracy_ratio(later.y, fit.score(later.x))
            for fit, later in zip(fits, judged, strict=True)
        ]
        return float(np.mean(ratios))

    found, best, on_edge = _search(ratio, len(_AXES[model]), 2 if coarse else 1, progress)
    index = pd.MultiIndex.from_tuples(map(values, found))
    return Tuned(values(best), pd.Series(list(found.values()), index).sort_index(), on_edge)


def _search(
    ratio: Callable[[tuple[int, ...]], float], axes: int, stride: int, progress: Progress
) -> tuple[dict[tuple[int, ...], float], tuple[int, ...], bool]:
    found: dict[tuple[int, ...], float] = {}
    grids = [np.arange(stride - 1, _NODES, stride)] * axes
    for _ in range(_MOST_SHIFTS + 1):
        nodes = [node for node in product(*(axis.tolist() for axis in grids)) if node not in found]
        found |= zip(
            nodes, in_threads(ratio, nodes, portion(progress, bool(found), 1)), strict=True
        )
        best = max(found, key=found.__getitem__)
        moves = [
            int(k >= grid[-1]) - int(k <= grid[0]) for k, grid in zip(best, grids, strict=True)
        ]
        if not any(moves):
            break
        grids = [grid + stride * move for grid, move in zip(grids, moves, strict=True)]
    return found, best, any(moves)
