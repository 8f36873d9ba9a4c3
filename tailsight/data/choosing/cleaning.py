"""Leaving out the rows and columns that an analysis cannot use, with warnings that say so."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analytics import InputError, Returns
from analytics.core import counted, is_constant, listing
from tailsight.data.workspace import Workspace


def paired_returns(tables: Workspace, target: str, others: Sequence[str]) -> Returns | None:
    """The series lined up row by row, or None if they are better taken as separate samples.

    They are separate if they cannot be joined, or share under half of the shorter one's rows.
    Undated columns of unequal length are separate too.
    """
    target_rows = len(tables.series(target))
    theirs = tables.returns(others).frame.notna().any(axis=1).sum()
    try:
        joined = tables.returns([target, *others])
    except InputError:
        return None
    present = joined.frame.notna()
    sides = present[target], present[list(others)].any(axis=1)
    undated = not isinstance(present.index, pd.DatetimeIndex)
    if undated and len({side[side].index.max() for side in sides}) > 1:
        return None
    return joined if (sides[0] & sides[1]).sum() >= min(target_rows, theirs) / 2 else None


def level_warnings(tables: Workspace, names: Sequence[str]) -> tuple[str, ...]:
    """For analyses that speak of losses, where a series is no gain or loss at all."""
    levels = [name for name in names if not tables.meaning_of(name).is_outcome]
    if not levels:
        return ()
    return (
        f"Not read as prices, returns or money won and lost: {listing(levels)}. The figures "
        "describe the values as recorded, and are no losses. If that is wrong, correct the "
        "meaning on the Data page.",
    )


def gap_warnings(frame: pd.DataFrame) -> tuple[str, ...]:
    """Say how many rows `frame.dropna()` loses between its first and last complete row."""
    complete = frame.index[frame.notna().all(axis=1)]
    gaps = frame.loc[complete.min() : complete.max()].isna() if len(complete) else pd.DataFrame()
    if not (lost := int(gaps.any(axis=1).sum())):
        return ()
    return (f"Left out {counted(lost, 'row')} with gaps in {listing(gaps.columns[gaps.any()])}.",)


def without_short_histories(
    frame: pd.DataFrame, role: str = "candidates"
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Drop the guessed columns that would cost many rows, with a warning that names them."""
    short = frame.columns.difference(fullest_columns(frame))
    warning = (
        f"Left out for their gaps or short history: {listing(short)}. To use them, choose the "
        f"{role} yourself or narrow the date range."
    )
    warnings = (warning,) if len(short) else ()
    return frame.drop(columns=short), warnings


def without_constants(
    frame: pd.DataFrame, role: str = "candidates"
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Drop the columns that never vary, with a warning that names them."""
    constant = frame.columns[is_constant(frame.to_numpy())]
    if len(constant) == frame.shape[1]:
        raise InputError(f"Constant or empty: {listing(constant)}. Choose {role} that vary.")
    warnings = (f"Left out as constant or empty: {listing(constant)}.",) if len(constant) else ()
    return frame.drop(columns=constant), warnings


def fullest_columns(frame: pd.DataFrame) -> list[str]:
    """The columns that give the most complete cells, so that a late listing costs no history."""
    present = frame.notna().to_numpy()
    order = np.argsort(-present.sum(axis=0), kind="stable")
    rows = np.logical_and.accumulate(present[:, order], axis=1).sum(axis=0)
    best = np.argmax(rows * np.arange(1, order.size + 1))
    return list(frame.columns[np.sort(order[: best + 1])])


def unusable_columns(
    tables: Workspace, names: Sequence[str], chosen: Sequence[str] = (), but: Sequence[str] = ()
) -> tuple[str, ...]:
    """Unless the series were `chosen`, warnings on the columns of text or nothing beside them.

    `but` names the text that is used.
    """
    sources = dict.fromkeys(map(tables.source_of, () if chosen else names))
    found = {
        "text, not numbers": [
            name
            for source in sources
            for name in source.frame.select_dtypes(["object", "str"])
            if name not in but
        ],
        "empty": [
            name for source in sources for name in source.kinds if not source.frame[name].count()
        ],
    }
    return tuple(f"Left out as {why}: {listing(names)}." for why, names in found.items() if names)
