"""Sums and products over the first entries of scratch arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics.solvers.kernels import helper, summing
from analytics.solvers.kernels.lanes import WIDTH, add_product, filled, load, store

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]


@helper
def mix(out: Floats, width: int, matrix: Floats, picks: Ints, factors: Floats, k: int) -> None:
    """Set ``out[:width]`` to the sum of ``factors[m] * matrix[picks[m]]`` over m below `k`."""
    last, stride = width - WIDTH, matrix.shape[1]
    if last < 0:
        for i in range(width):
            total = 0.0
            for m in range(k):
                total += factors[m] * matrix[picks[m], i]
            out[i] = total
        return
    for a in range(0, width, 4 * WIDTH):  # At the end the lanes overlap, which does no harm.
        a, b, c, d = min(a, last), min(a + 8, last), min(a + 16, last), min(a + 24, last)
        first = second = third = fourth = filled(0.0)
        for m in range(k):
            line, factor = picks[m] * stride, factors[m]
            first = add_product(first, factor, load(matrix, line + a))
            second = add_product(second, factor, load(matrix, line + b))
            third = add_product(third, factor, load(matrix, line + c))
            fourth = add_product(fourth, factor, load(matrix, line + d))
        store(out, a, first)
        store(out, b, second)
        store(out, c, third)
        store(out, d, fourth)


@summing
def dot(first: Floats, second: Floats, width: int) -> float:
    total = 0.0
    for i in range(width):
        total += first[i] * second[i]
    return total


@summing
def size(values: Floats, width: int) -> float:
    """The L1 norm of ``values[:width]``."""
    total = 0.0
    for i in range(width):
        total += abs(values[i])
    return total
