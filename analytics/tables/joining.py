"""Putting tables of different calendars or frequencies side by side. No row sees a later one."""

from collections.abc import Sequence

import pandas as pd

from analytics.core.errors import InputError, counted
from analytics.tables.meaning import detect_frequency
from analytics.tables.returns import Returns, compound, when_known

_RANKS = {"intraday": 0, "weekly": 2, "monthly": 3, "quarterly": 4, "yearly": 5}
_DAILY = 1
_LONGEST_PAUSE = {0: 4, _DAILY: 4, 2: 6}
"""Days by which a finer table may end before a row's date, and still count as reaching it."""


def join_returns(tables: Sequence[Returns]) -> Returns:
    """Put tables side by side, on the dates that the least frequent ones share.

    A return over any other date is compounded into the next row, so each row covers the same
    stretch in every column. Profit and loss is added up likewise, and other values take their
    latest. Undated tables join by row number.

    Parameters
    ----------
    tables : sequence of Returns
        From `to_returns`, all with simple returns or all with log returns, and with different
        column names.

    Returns
    -------
    Returns
        All the columns, with a note of how the dates were lined up.

    Examples
    --------
    The second market was closed on the third day, so the first one's two returns become one.

    >>> days = pd.date_range("2024-01-15", periods=4)
    >>> first = pd.DataFrame({"A": [100, 100, 110, 121]}, days)
    >>> second = pd.DataFrame({"B": [50, 50, 51]}, days.delete(2))
    >>> tables = [analytics.to_returns(first, {"A": "price"})]
    >>> tables.append(analytics.to_returns(second, {"B": "price"}))
    >>> analytics.join_returns(tables).frame.iloc[-1].round(2).to_dict()
    {'A': 0.21, 'B': 0.02}
    """
    if len(tables) == 1:
        return tables[0]
    indexes = [table.frame.index for table in tables]
    dated = [isinstance(index, pd.DatetimeIndex) for index in indexes]
    if not all(dated) and (any(dated) or len({len(index) for index in indexes}) > 1):
        raise InputError(
            "These tables cannot be lined up: give each a date column, or the same number of rows."
        )
    frames = [table.frame for table in tables]
    notes = list[str]()
    if not all(dated):
        frames = [frame.set_axis(indexes[0]) for frame in frames]
    elif not all(index.equals(indexes[0]) for index in indexes):
        frames = _aligned(tables, notes)
    plain = frozenset().union(*(table.plain for table in tables))
    summed = frozenset().union(*(table.summed for table in tables))
    return Returns(pd.concat(frames, axis=1), plain, tables[0].log, tuple(notes), summed=summed)


def _aligned(tables: Sequence[Returns], notes: list[str]) -> list[pd.DataFrame]:
    frequencies = [str(detect_frequency(table.frame.index)) for table in tables]
    ranks = [_RANKS.get(name, _DAILY) for name in frequencies]
    frames = [when_known(t.frame) for t in tables]
    coarsest = [
        frame.index for frame, rank in zip(frames, ranks, strict=True) if rank == max(ranks)
    ]
    shared = coarsest[0]
    for index in coarsest[1:]:
        shared = shared.intersection(index)
    for j, rank in enumerate(ranks):
        if rank < max(ranks):
            days = frames[j].index.normalize()
            reach = days[-1] + pd.Timedelta(days=_LONGEST_PAUSE.get(rank, 0))
            frames[j], shared = (
                frames[j].set_axis(days),
                shared[(shared >= days[0]) & (shared <= reach)],
            )
    if len(shared) < 2:
        raise InputError(
            "These tables share no dates. Use tables of one period, or resample them to a common "
            "frequency."
        )
    if len(set(ranks)) == 1:
        notes.append(
            f"Joined {len(tables)} tables on the {counted(len(shared), 'date')} they share."
        )
    else:
        coarse = frequencies[ranks.index(max(ranks))].partition(",")[0]
        notes.append(
            f"Joined {len(tables)} tables on {counted(len(shared), coarse + ' date')}, compounding "
            "the more frequent returns up to each."
        )
    if any(
        rank > _RANKS["weekly"] and (t.frame.index.day == 1).all()
        for t, rank in zip(tables, ranks, strict=True)
    ):
        notes.append("Rows dated by the first day of a period count as known only at its end.")
    return [
        _on_dates(frame, table, shared, rank < max(ranks))
        for frame, table, rank in zip(frames, tables, ranks, strict=True)
    ]


def _on_dates(
    frame: pd.DataFrame, table: Returns, shared: pd.DatetimeIndex, finer: bool
) -> pd.DataFrame:
    # The first shared date only opens the record: its returns began on different days.
    frame = frame[(frame.index > shared[0]) & (frame.index <= shared[-1])]
    if frame.index.equals(shared[1:]):
        return frame
    returns = [n for n in frame.columns if n not in table.plain]
    rows = shared[shared.searchsorted(frame.index)]
    amounts = [name for name in frame.columns if name in table.summed]
    periods = compound(frame, rows, returns, log=table.log, skip_gaps=finer, summed=amounts)
    return periods.reindex(shared[1:])
