"""Checks that turn what a caller passes into clean arrays, or say what is wrong with it."""

import math
from collections.abc import Collection, Hashable, Iterable, Sequence
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics.core.errors import InputError, counted, listing

Floats = NDArray[np.floating[Any]]
SeriesLike: TypeAlias = pd.Series | np.ndarray | Sequence[float]
"""One column of numbers. A series' labels carry through to the result."""
TableLike: TypeAlias = pd.DataFrame | np.ndarray | Sequence[Sequence[float]]
"""Columns of numbers side by side. A frame's labels carry through to the result."""
LabelsLike: TypeAlias = pd.Series | pd.Index | np.ndarray | Sequence[Hashable]
"""One label for each row, such as a class, a firm or a date."""
LevelsLike: TypeAlias = float | np.ndarray | Sequence[float]
"""One probability or several."""
_CELLS_AT_ONCE = 2_000_000


def as_matrix(x: Any) -> tuple[Floats, pd.Index]:
    """Copy a frame or 2-D array into floats, with its column labels. Gaps stay NaN."""
    if not isinstance(x, pd.DataFrame):
        try:
            x = pd.DataFrame(x, copy=False)
        except (TypeError, ValueError) as error:
            raise InputError("Pass the data as a table with one column per series.") from error
    if x.shape[1] == 0:
        raise InputError("The table has no columns. Choose at least one.")
    if x.columns.has_duplicates:
        repeated = x.columns[x.columns.duplicated()].unique()
        raise InputError(f"Column names repeat: {listing(repeated)}. Give each its own name.")
    x = x.infer_objects()
    text = [name for name, dtype in x.dtypes.items() if dtype.kind not in "biuf"]
    if text and len(x):
        raise InputError(f"Not numeric: {listing(text)}. Leave out columns of text or dates.")
    values = x.to_numpy(dtype=float, na_value=np.nan, copy=True)
    infinite = x.columns[np.isinf(values).any(axis=0)]
    if len(infinite):
        raise InputError(
            f"Infinite values in {listing(infinite)}. Correct those cells or leave them empty."
        )
    return values, x.columns


def as_vector(values: Any, role: str) -> Floats:
    """Copy a series or 1-D array into floats. Gaps stay NaN; `role` names it in messages."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    try:
        series = pd.Series(values, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"Pass {role} as a single column of numbers.") from error
    if series.dtype == np.float64 and not np.isinf(series.to_numpy()).any():
        return series.to_numpy(copy=True)
    return as_matrix(series.to_frame(role if series.name is None else series.name))[0][:, 0]


def as_series(values: Any, role: str) -> pd.Series:
    """As `as_vector`, but on the rows' labels if they have any."""
    labels = values.index if isinstance(values, pd.Series | pd.DataFrame) else None
    return pd.Series(as_vector(values, role), index=labels)


def as_sample(values: Any, role: str, *, least: int = 2) -> tuple[Floats, tuple[str, ...]]:
    """Return the values present, in their order, with a note if any were missing."""
    vector = as_vector(values, role)
    sample = vector[~np.isnan(vector)]
    if sample.size < least:
        raise InputError(
            f"Too few rows: {role} has {counted(sample.size, 'value')}, and at least {least} "
            "are needed. Use a longer sample."
        )
    missing = vector.size - sample.size
    return sample, (f"Left out {counted(missing, 'gap')} in {role}.",) if missing else ()


def combine(x: Any, coefficients: pd.Series) -> pd.Series:
    """Weight the columns of `x`: a frame's by name, an array's by position."""
    held = coefficients[coefficients != 0]
    if not isinstance(x, pd.DataFrame):
        x = named_columns(x, coefficients.index)
    if held.empty:
        return pd.Series(0.0, index=x.index)
    # A few rows at a time, since each piece is copied.
    size = max(1, _CELLS_AT_ONCE // len(held))
    pieces = (
        named_columns(x.iloc[first : first + size], held.index)
        for first in range(0, len(x) or 1, size)
    )
    values = np.concatenate([as_matrix(piece)[0] @ held.to_numpy() for piece in pieces])
    return pd.Series(values, index=x.index)


def named_columns(x: Any, names: pd.Index) -> pd.DataFrame:
    """A fit's columns: a frame's by name, an array's by position."""
    if not isinstance(x, pd.DataFrame):
        values = as_matrix(x)[0]
        if values.shape[1] != len(names):
            raise InputError(f"Pass {counted(len(names), 'column')}, as in the fit.")
        return pd.DataFrame(values, columns=names)
    if absent := [name for name in names if name not in x.columns]:
        raise InputError(f"The table lacks {listing(absent)}. Pass the columns used in the fit.")
    return x[names]


def is_constant(values: Floats) -> Any:
    """Tell, for a sample or each column, whether it varies by no more than rounding."""
    high, low = np.fmax.reduce(values), np.fmin.reduce(values)
    return ~(high - low > 1e-13 * np.maximum(abs(high), abs(low)))


def require_variation(sample: Floats, role: str) -> None:
    """Refuse a sample whose values are all the same."""
    if is_constant(sample):
        raise InputError(f"Every value of {role} is the same. Choose a column that varies.")


def spread(sample: Floats) -> float:
    """The standard deviation, free of overflow and underflow in extreme units."""
    size = float(np.abs(sample).max())
    return size * float(np.std(sample / size)) if size else 0.0


def check_number(name: str, value: Any, low: float, high: float = math.inf) -> float:
    """Return `value` if it is a finite number from `low` to `high`."""
    if not (isinstance(value, Real) and math.isfinite(value) and low <= float(value) <= high):
        limits = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        limits = "that is finite" if (low, high) == (-math.inf, math.inf) else limits
        raise InputError(f"Set {name} to a number {limits}, not {value!r}.")
    return float(value)


def check_level(level: Any, name: str = "level") -> float:
    """Return `level` if it is a probability that the solvers can tell from 0 and 1."""
    if not (isinstance(level, float | Real) and 1e-6 <= float(level) <= 1 - 1e-6):
        raise InputError(
            f"Set {name} to a probability between 0 and 1, such as 0.05 for the lower tail, not "
            f"{level!r}. It must be at least 0.000001 from both ends."
        )
    return float(level)


def check_levels(levels: Any) -> Floats:
    """Return one level or several as an ascending array without repeats."""
    given = levels if isinstance(levels, Iterable) and not isinstance(levels, str) else [levels]
    checked = np.unique([check_level(level, "each level") for level in given])
    if not checked.size:
        raise InputError("Give at least one level, such as 0.05.")
    return checked


def check_count(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """Return `value` if it is a whole number from `low` to `high`."""
    if not isinstance(value, Integral):
        raise InputError(f"Set {name} to a whole number, not {value!r}.")
    check_number(name, value, low, high)
    return int(value)


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    """Refuse a `value` that is not among `choices`."""
    if value not in list(choices):
        options = ", ".join(repr(choice) for choice in choices)
        raise InputError(f"Set {name} to one of {options}, not {value!r}.")


def rank_range(quantile_range: Any, n: int) -> slice:
    """The ranks, counted from 0, that a range of levels covers in a sample of `n`."""
    try:
        low, high = quantile_range
    except (TypeError, ValueError) as error:
        raise InputError("Give the quantile range as two levels, such as (0, 0.3).") from error
    low, high = (check_number("each end of the quantile range", end, 0, 1) for end in (low, high))
    # 100 * 0.29 is just under 29 in floating point.
    first, last = (math.floor(n * end + 1e-9) for end in (low, high))
    if last <= first:
        raise InputError(
            f"The quantile range from {low:.0%} to {high:.0%} is empty: it holds none of the "
            f"{counted(n, 'row')}. Widen it."
        )
    return slice(first, last)
