"""Which columns repeat others, and a well-conditioned basis for the rest."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.core.errors import listing
from analytics.core.inputs import Floats
from analytics.regression.design import Design
from analytics.solvers.programme import Rows

_SAMPLE = 4000
_ROWS_AT_ONCE = 20_000
_CLOSE = 1e-3
"""A column is nearly collinear if less than this share of its size is its own."""
_EXACT = 1e-9


@dataclass(frozen=True, eq=False)
class Span:
    """The design without its redundant columns.

    Attributes
    ----------
    rows : Rows
        What to solve on: the design's own rows, or orthogonal columns with the same span.
    back : array or None
        ``coefficients @ back`` are the design's coefficients; None if they are the same.
    redundant : mapping
        Each redundant column's position in the design, with the positions it is built from.
    close : list
        Positions of the columns that others nearly reproduce.
    """

    rows: Rows
    back: Floats | None
    redundant: dict[int, list[int]]
    close: list[int]

    def expand(self, coefficients: Floats) -> Floats:
        return coefficients if self.back is None else coefficients @ self.back


def span_of(design: Design) -> Span:
    """Examine the columns in order, so that of two copies the later one is redundant."""
    rows = design.rows
    p, n = rows.columns.shape
    if p <= n and _clearly_independent(rows.columns):
        return Span(rows, None, {}, [])
    triangle: Any = np.empty((0, p))
    for first in range(0, n, _ROWS_AT_ONCE):
        piece = rows.columns[:, first : first + _ROWS_AT_ONCE].T
        triangle = np.linalg.qr(np.vstack([triangle, piece]), mode="r")
    triangle /= np.sqrt(n)
    # A column far from zero has lost digits before it got here.
    blur = 1e-15 * np.abs(design.centres / design.scales) * ~design.constant

    axes = np.zeros((len(triangle), p))
    inverse = np.zeros((p, p))
    kept: list[int] = []
    redundant = {}
    close = []
    for j, column in enumerate(triangle.T):
        k = len(kept)
        remainder = column
        along = np.zeros(k)
        for _ in range(2):  # The second pass removes what rounding left of the earlier columns.
            extra = remainder @ axes[:, :k]
            remainder = remainder - axes[:, :k] @ extra
            along = along + extra
        size = float(np.linalg.norm(remainder))
        recipe = along @ inverse[:k]
        if size <= _EXACT + 4 * (blur[j] + np.abs(recipe) @ blur):
            parts = np.abs(recipe[1:]) > 1e-6 * np.abs(recipe[1:]).max(initial=0)
            redundant[j] = [int(part) + 1 for part in np.flatnonzero(parts)]
            continue
        if size < _CLOSE:
            close.append(j)
        axes[:, k], inverse[k] = remainder / size, -recipe / size
        inverse[k, j] += 1 / size
        kept.append(j)
    back = inverse[: len(kept)]
    return Span(Rows(back @ rows.columns, rows.y, rows.weights), back, redundant, close)


def describe_redundant(design: Design, span: Span, most: int = 3) -> str:
    """Name the constant and collinear columns, and what the latter are built from."""
    names = design.names
    constant = [names[j - 1] for j, parts in span.redundant.items() if not parts]
    built = [
        f"{names[j - 1]} can be built from {listing(names[np.array(parts) - 1], 4)}"
        for j, parts in span.redundant.items()
        if parts
    ]
    if len(built) > most:
        others = [names[j - 1] for j, parts in span.redundant.items() if parts][most:]
        built[most:] = [f"{listing(others)} from others too"]
    sentences = []
    if constant:
        sentences.append(f"Constant: {listing(constant)}.")
    if built:
        sentences.append(f"Collinear: {'; '.join(built)}.")
    return " ".join(sentences)


def _clearly_independent(columns: Floats) -> bool:
    """Columns that are independent on some rows are so on all."""
    p, n = columns.shape
    for stride in dict.fromkeys((max(1, n // max(_SAMPLE, 10 * p)), 1)):
        part = np.ascontiguousarray(columns[:, ::stride])
        with suppress(np.linalg.LinAlgError):
            if np.linalg.cholesky(part @ part.T).diagonal().min() > _CLOSE * part.shape[1] ** 0.5:
                return True
    return False
