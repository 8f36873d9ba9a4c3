"""Bringing a table to unit size, which keeps every tolerance free of units."""

import numpy as np

from analytics.solvers.kernels import helper, kernel, summing
from analytics.solvers.kernels.vectors import Floats

_SAMPLE = 9


@helper
def _median(values: Floats, count: int) -> float:
    for i in range(1, count):
        value, j = values[i], i
        while j > 0 and values[j - 1] > value:
            values[j], j = values[j - 1], j - 1
        values[j] = value
    return values[count // 2]


@summing
def _distance(line: Floats, centre: float) -> float:
    total = 0.0
    for i in range(len(line)):
        total += abs(line[i] - centre)
    return total


@summing
def _squares(line: Floats, centre: float, shrink: float) -> float:
    total = 0.0
    for i in range(len(line)):
        scaled = (line[i] - centre) * shrink
        total += scaled * scaled
    return total


@kernel
def normalise(table: Floats) -> tuple[bool, Floats, Floats]:
    """Centre and scale each line of `table` but the first, in place. The last is the response.

    A centre is the median of a few values, so that an outlier costs the rest no precision. A
    column's scale is its root mean square about that, and 0 if it is constant. The response's
    ignores outliers too. Returns whether every value is finite, the centres and the scales;
    if not, the table is unchanged.
    """
    lines, n = table.shape
    centres, scales, sample = np.zeros(lines), np.ones(lines), np.empty(_SAMPLE)
    count = min(n, _SAMPLE)
    for j in range(1, lines):
        line = table[j]
        for m in range(count):
            sample[m] = line[(2 * m + 1) * n // (2 * count)]
        centre = _median(sample, count)
        total = _distance(line, centre)
        if not np.isfinite(total):
            return False, centres, scales
        centres[j], scales[j] = centre, 0.0
        if total > 1e-13 * abs(centre) and total > 1e-290:
            squares = _squares(line, centre, 1 / total)
            if np.sqrt(squares) * total > 1e-14 * abs(centre) * np.sqrt(n):
                scales[j] = np.sqrt(squares / n) * total
    for m in range(count):
        sample[m] = abs(table[-1, (2 * m + 1) * n // (2 * count)] - centres[-1])
    typical = _median(sample, count)
    if scales[-1] > 0 and typical > max(1e-10 * abs(centres[-1]), 1e-100 * scales[-1]):
        scales[-1] = typical
    for j in range(1, lines):
        line, centre, shrink = table[j], centres[j], 1 / scales[j] if scales[j] else 0.0
        for i in range(n):
            line[i] = (line[i] - centre) * shrink
    return True, centres, scales
