"""Which rows of a newer file are new to an approval, and which of the older ones have changed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from analytics.core import InputError, counted
from tailsight.data.units import row_labels, span_text
from tailsight.framework.approvals import OUTCOME, Approval, Rows

_ROUNDING = 0.01
"""Of a column's standard deviation. Prices written with other digits differ by less."""
_LONG_PAUSE = 2
"""Times the longest pause between the approved rows."""


class NewRows(NamedTuple):
    """`carried` of the rows come from earlier files."""

    frame: pd.DataFrame
    carried: int
    warnings: tuple[str, ...]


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
    known = pd.concat([record, approval.since]) if len(approval.since) else record
    revised = _revised(known, now)
    if not is_dated and 2 * len(revised) > min(len(known), len(now)):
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
    since = approval.since
    carried = since[since.index < now.index[0]] if len(since) else now[:0]
    new = now[now.index > record.index[-1]]
    new = pd.concat([carried, new]) if len(carried) else new
    if is_dated and len(new) and len(record) > 1:
        days = record.index[-1:].append(new.index)
        pauses = days[1:] - days[:-1]
        if pauses.max() > _LONG_PAUSE * (record.index[1:] - record.index[:-1]).max():
            place = int(pauses.argmax())
            warnings.append(
                f"There are no rows from {span_text(days[place : place + 2])}, so that stretch is "
                "not tested. A file that covers it would mend this."
            )
    return NewRows(new, len(carried), tuple(warnings))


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
