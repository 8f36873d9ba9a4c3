"""Which rows of a newer file are new to an approval, and which of the older ones have changed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from analytics.core import InputError, counted
from tailsight.data.account import Use
from tailsight.data.units import row_labels, span_text
from tailsight.data.workspace import Workspace
from tailsight.framework.approvals import OUTCOME, Approval, Rows

_ROUNDING = 0.01
"""Of a column's standard deviation. Prices written with other digits differ by less."""
_LONG_PAUSE = 2
"""Times the longest pause between the approved rows."""
_HOLIDAY_ROWS = 5
_RECENT_ROWS, _FEWEST_SHARED = 100, 5


class NewRows(NamedTuple):
    """`carried` of the rows come from earlier files. `Trial` describes the last two."""

    frame: pd.DataFrame
    carried: int
    warnings: tuple[str, ...]
    growth: float = 1.0
    has_gap: bool = False


def last_row(frame: pd.DataFrame) -> str:
    return row_labels(frame.index[-1:])[0]


def new_rows(approval: Approval, rows: Rows, is_replayed: bool = False) -> NewRows:
    """It raises `InputError` if these rows cannot be set against the approved ones.

    `is_replayed` says that they come from the P&L of a list of holdings.
    """
    record, now = approval.record, rows.frame
    is_dated = isinstance(record.index, pd.DatetimeIndex)
    if is_dated != isinstance(now.index, pd.DatetimeIndex):
        raise InputError("Only one of the two files has dates. Check how the newer one is read.")
    if rows.basis != approval.basis:
        raise InputError(
            f"It was approved on values of one kind ({approval.basis}), and these are of another "
            f"({rows.basis}). Read and prepare the newer file as the older one was."
        )
    if now.empty:
        return NewRows(now, 0, ())
    if is_dated and now.index.tz != record.index.tz:
        now = now.tz_localize(None).tz_localize(record.index.tz, nonexistent="shift_forward")
    since = approval.since
    revised = _revised(record, now)
    # Rows that an earlier file skipped are welcome, and no revision.
    if len(repeated := now[now.index.isin(since.index)]):
        revised = revised.append(_revised(since, repeated))
    if not is_dated and 2 * len(revised) > min(len(record), len(now)):
        raise InputError(
            "These rows have no dates, and do not begin with the approved ones, so the new ones "
            "cannot be told apart. Add new rows below the old, or give each row its date."
        )
    warnings = []
    if len(revised):
        cause = "The file revises"
        if is_replayed:
            cause = "The book is today's holdings replayed over the past, which revises"
        warnings.append(
            f"{cause} {counted(len(revised), 'earlier row')} ({span_text(revised)}). The "
            "approval stays as it was made, and is tested on the latest values of the later rows."
        )
    new = now[now.index > record.index[-1]]
    # An older file must not wipe out what later rows have shown.
    carried = (
        since[(since.index < now.index[0]) | (since.index > now.index[-1])] if len(since) else since
    )
    if len(carried):
        new = pd.concat([carried, new]).sort_index(kind="stable")
    gap = _gap(record.index, new.index) if is_dated else ""
    if gap:
        warnings.append(
            f"There are no rows from {gap}, so that stretch is not tested. A file that covers it "
            "would mend this."
        )
    growth = _growth(record, now) if len(revised) else 1.0
    return NewRows(new, len(carried), tuple(warnings), growth, bool(gap))


def stopped_series(tables: Workspace, uses: Sequence[Use]) -> list[str]:
    """A sentence on each series in use that ends, or goes stale, well before its table does."""
    sentences = []
    for source in dict.fromkeys(use.source for use in uses if use.source.frequency):
        columns = [name for use in uses if use.source is source for name in use.parts]
        frame = source.frame[tables.preparation.in_range(source)].dropna(how="all")
        for name in dict.fromkeys(columns):
            is_live = frame[name].notna()
            if source.meanings[name].is_outcome:
                is_live &= frame[name] != frame[name].ffill().shift()
            places = np.flatnonzero(is_live)
            if not places.size:
                sentences.append(f"{name} has no values in {source.name}.")
                continue
            usual = max(_HOLIDAY_ROWS, _LONG_PAUSE * np.diff(places).max(initial=1))
            if (missing := len(frame) - 1 - places[-1]) > usual:
                sentences.append(
                    f"{name} stops {'moving ' if pd.notna(frame[name].iloc[-1]) else ''}on "
                    f"{last_row(frame.iloc[: places[-1] + 1])}, {counted(missing, 'row')} before "
                    f"the end of {source.name}."
                )
    return sentences


def _gap(record: pd.Index, new: pd.Index) -> str:
    """The longest pause since the record, if it is far longer than any within it."""
    if new.empty:
        return ""
    days = record[-1:].append(new)
    pauses = days[1:] - days[:-1]
    if pauses.max() <= _LONG_PAUSE * (record[1:] - record[:-1]).max():
        return ""
    return span_text(days[pauses.argmax() :][:2])


def _growth(record: pd.DataFrame, now: pd.DataFrame) -> float:
    """It is 1 unless most of the last rows have changed, as they do with a book or a unit."""
    if OUTCOME not in record:
        return 1.0
    before, after = _keyed(record)[OUTCOME].align(_keyed(now)[OUTCOME], join="inner")
    before, after = before.iloc[-_RECENT_ROWS:], after.iloc[-_RECENT_ROWS:]
    has_changed = (before - after).abs() > _ROUNDING * record[OUTCOME].std()
    if len(before) < _FEWEST_SHARED or has_changed.mean() < 0.5 or not before.any():
        return 1.0
    return float(after.abs().sum() / before.abs().sum()) or 1.0


def _revised(known: pd.DataFrame, now: pd.DataFrame) -> pd.Index:
    """The rows that have changed, come or gone within the stretch that both cover."""
    first, last = max(known.index[0], now.index[0]), min(known.index[-1], now.index[-1])
    before, after = (_keyed(frame.loc[first:last]) for frame in (known, now))
    before, after = before.align(after)
    allowed = _ROUNDING * known.std().fillna(0).reindex(before.columns)
    is_same = ((before - after).abs() <= allowed + 1e-9 * before.abs()).all(axis=1)
    return before.index[~is_same].get_level_values(0)


def _keyed(frame: pd.DataFrame) -> pd.DataFrame:
    """Events can share a date, and may then come in any order."""
    if frame.index.is_unique:
        return frame.set_index(np.zeros(len(frame), int), append=True)
    frame = frame.sort_values(OUTCOME).sort_index(kind="stable")
    return frame.set_index(frame.groupby(level=0).cumcount(), append=True)
