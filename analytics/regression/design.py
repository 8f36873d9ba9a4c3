"""A regression's data: checked, cleared of gaps and brought to unit size."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import Floats, as_matrix, as_vector
from analytics.core.ordering import paired_by_label
from analytics.regression.formulas import Formula, column_named, read_formula
from analytics.solvers.kernels.scaling import normalise
from analytics.solvers.programme import Ints, Rows

_CELLS_AT_ONCE = 32_768
_WITH_CATEGORIES = ({np.dtype(np.int8)}, {np.dtype(np.int8), np.dtype(np.float64)})
_LABELLED = (pd.Series, pd.DataFrame)


class Design:
    """The one working copy of `x`, `y` and the weights.

    Attributes
    ----------
    rows : Rows
        A column of ones, then the centred and scaled columns. Weights average 1.
    names : Index
        The labels of the columns of `x`.
    centres, scales : array of shape (p + 1,)
        What was taken off each column, and what it was then divided by.
    constant : array of bool
        Columns that never vary, which are zero in `rows`.
    kept : array of int
        Which of the given rows are used: those that are complete and have some weight.
    formula : Formula or None
        What made the columns, if `x` is a formula and `y` its frame.
    """

    def __init__(self, x: Any, y: Any, weights: Any = None) -> None:
        self.formula: Formula | None = None
        if isinstance(x, str):
            frame = y
            x, y, self.formula = read_formula(x, frame)
            weights = column_named(frame, weights)
        values, self.names = _matrix(x)
        response = _beside(x, len(values), y, "the response")
        self.given = len(values)
        self.notes: tuple[str, ...] = ()
        self._labels = next((part.index for part in (x, y) if isinstance(part, _LABELLED)), None)
        self._kept: Ints | None = None
        if weights is not None:
            weights = _beside(x, len(values), weights, "the weights")
            if (weights < 0).any() or np.isinf(weights).any() or not (weights > 0).any():
                raise InputError("Give weights that are finite, not negative and not all zero.")
        if weights is not None and not (weights > 0).all():
            finite = False
        else:
            finite, centres, scales = normalise(table := self._table(values, response))
        if not finite:
            table = np.empty(0)  # Free the first copy before making the second.
            self._kept = self._usable(np.asarray(values, dtype=float), response, weights)
            weights = None if weights is None else weights[self._kept]
            finite, centres, scales = normalise(table := self._table(values, response))
            if not finite:
                raise InputError("The values are too large to add up. Use larger units.")
        self.n = table.shape[1]
        if weights is not None:
            weights = weights / weights.max()
            weights *= self.n / weights.sum()
        self.rows = Rows(table[:-1], table[-1], np.ones(self.n) if weights is None else weights)
        if not scales[-1]:
            self.notes += ("Every value of the response is the same, so nothing drives it.",)
        self.y_centre = float(centres[-1])
        self.y_scale = float(scales[-1]) or 1.0
        self.constant = scales[:-1] == 0
        self.centres = centres[:-1]
        self.scales = scales[:-1] + self.constant

    @property
    def kept(self) -> Ints:
        return np.arange(self.n) if self._kept is None else self._kept

    @property
    def index(self) -> pd.Index:
        """The labels of the rows used."""
        return (pd.RangeIndex(self.given) if self._labels is None else self._labels)[self.kept]

    @cached_property
    def deviations(self) -> Floats:
        """The weighted standard deviations of the scaled columns; 1 for a constant one."""
        weights = self.rows.weights / self.n
        variances = np.array([(c - weights @ c) ** 2 @ weights for c in self.rows.columns[1:]])
        return np.sqrt(np.concatenate([[1.0], np.where(variances > 0, variances, 1.0)]))

    @cached_property
    def conversion(self) -> Floats:
        """The matrix that takes a change in scaled coefficients to the data's units."""
        return self.to_units(np.eye(len(self.scales)), change=True).T

    def to_units(self, scaled: Floats, *, change: bool = False) -> Floats:
        """Intercept and slopes in the data's units, for one solution or one per row."""
        values = scaled * (self.y_scale / self.scales)
        values[..., 0] += (0 if change else self.y_centre) - values @ self.centres
        return values

    def in_units(self, rows: slice) -> tuple[Floats, Floats]:
        """Some rows of `x` and `y`, restored from the scaled copy."""
        x = self.rows.columns[1:, rows].T * self.scales[1:] + self.centres[1:]
        return x, self.rows.y[rows] * self.y_scale + self.y_centre

    def _table(self, values: Floats | pd.DataFrame, response: Floats) -> Floats:
        kept = self._kept
        n = len(values) if kept is None else len(kept)
        if n < 2:
            raise InputError(
                f"Too few rows: {counted(n, 'row')} can be used, and at least 2 are needed. Use a "
                "longer sample, or leave out the columns with gaps."
            )
        table = np.empty((values.shape[1] + 2, n))
        table[0], table[-1] = 1.0, response if kept is None else response[kept]
        if isinstance(values, pd.DataFrame):
            for place, (_, column) in enumerate(values.items(), 1):
                table[place] = column.to_numpy()[slice(None) if kept is None else kept]
            return table
        # Turning a piece at a time keeps it in the processor's cache.
        width = max(64, _CELLS_AT_ONCE // len(table))
        for first in range(0, n, width):
            piece = slice(first, first + width)
            table[1:-1, piece] = values[piece if kept is None else kept[piece]].T
        return table

    def _usable(self, values: Floats, response: Floats, weights: Floats | None) -> Ints:
        infinite = [*self.names[np.isinf(values).any(axis=0)]]
        if np.isinf(response).any():
            infinite.append("the response")
        if infinite:
            raise InputError(
                f"Infinite values in {listing(infinite)}. Correct those cells or leave them empty."
            )
        complete = ~(np.isnan(values).any(axis=1) | np.isnan(response))
        if weights is not None:
            complete &= ~np.isnan(weights)
        if dropped := int((~complete).sum()):
            self.notes += (f"Left out {counted(dropped, 'row')} with gaps.",)
        return np.flatnonzero(complete if weights is None else complete & (weights > 0))


def in_order_of(x: Any, other: Any, role: str) -> Any:
    """Put a labelled series in the order of a labelled `x`. Unlabelled ones go by position."""
    labelled = isinstance(x, _LABELLED) and isinstance(other, _LABELLED)
    other = paired_by_label(x, other)
    if not labelled or len(x) != len(other) or x.index.equals(other.index):
        return other
    raise InputError(
        f"The row labels of {role} differ from those of the drivers. Line them up first, or pass "
        "arrays to pair the rows by position."
    )


def _matrix(x: Any) -> tuple[Floats | pd.DataFrame, pd.Index]:
    """As `as_matrix`, but a table of floats is not copied, nor one with coded categories."""
    if isinstance(x, pd.DataFrame) and x.shape[1] and x.columns.is_unique:
        if x.size > _CELLS_AT_ONCE and set(x.dtypes) in _WITH_CATEGORIES:
            return x, x.columns
        if (values := x.to_numpy()).dtype == np.float64:
            return values, x.columns
    elif type(x) is np.ndarray and x.ndim == 2 and x.shape[1] and x.dtype == np.float64:
        return x, pd.RangeIndex(x.shape[1])
    return as_matrix(x)


def _beside(x: Any, n: int, other: Any, role: str) -> Floats:
    """One value for each of the `n` rows of `x`."""
    other = in_order_of(x, other, role)
    values = other.to_numpy() if isinstance(other, pd.Series) else other
    if not (type(values) is np.ndarray and values.ndim == 1 and values.dtype == np.float64):
        column = isinstance(other, np.ndarray) and other.shape[1:] == (1,)
        values = as_vector(other[:, 0] if column else other, role)
    if len(values) != n:
        raise InputError(
            f"The drivers have {counted(n, 'row')}, but there are {len(values):,} in {role}. Give "
            "one value for each row."
        )
    return values
