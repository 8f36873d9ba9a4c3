"""Guessing which series plays which part, and leaving out those that can play none."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from analytics import InputError, Returns
from analytics.errors import counted, listing
from analytics.inputs import is_constant
from tailsight.workspace import Workspace

SIGNIFICANCE = 0.05
_TARGET_NAMES = (
    r"(?i)\b(target|index|book|benchmark|portfolio|total|market|mkt)\b",
    r"(?i)s&?p ?500|\b(spx|spy|gspc|ftse|dax|stoxx|nikkei|nasdaq|msci|russell)",
    r"^\^|^y$",
)
_STATE_NAMES = r"(?i)vix|yield|\bcredit$|spread|liquidity|\brates?\b|t-?bill|^\d+m\w*$"
_LOSS_NAMES = r"(?i)(?<!profit and )(?<!profit & )\b(loss|losses|claims?|costs?|damages?)\b"
_OWN_NAMES = r"(?i)\b(target|book|portfolio|fund|total|response)\b"
_MARKET_NAMES = (r"(?i)\b(index|benchmark|market|mkt)\b", _TARGET_NAMES[1], r"^\^")


class ShapeError(InputError):
    """The tables lack what an analysis needs, so the page describes that and offers a template."""


def require_series(tables: Workspace, least: int) -> None:
    if len(tables.names) < least:
        text = f" These hold text: {listing(tables.text_columns)}." if tables.text_columns else ""
        raise ShapeError(
            f"This needs {least} or more numeric series, but found {len(tables.names)}.{text}"
        )


def require_returns(tables: Workspace, names: Sequence[str]) -> None:
    if plain := [name for name in names if not tables.is_return(name)]:
        raise InputError(
            f"Not read as prices or returns: {listing(plain)}. Choose other series, or correct "
            "their meaning on the Data page."
        )


def _by_table(tables: Workspace) -> list[list[str]]:
    groups: dict[str, list[str]] = {}
    for name in tables.names:
        if (table := tables.source_of(name).name) not in tables.descriptions:
            groups.setdefault(table, []).append(name)
    return list(groups.values())


def _pool(tables: Workspace) -> list[str]:
    """The series to guess among: those alone in their file, then the newest wider table's.

    An index often has a file of its own, whereas two wide tables are seldom one data set.
    """
    groups = _by_table(tables)
    newest = next((group for group in reversed(groups) if len(group) > 1), [])
    return [group[0] for group in groups if len(group) == 1] + newest


def _alike(tables: Workspace, names: list[str], returns: bool) -> list[str]:
    return [name for name in names if tables.is_return(name) == returns] or names


def guess_target(tables: Workspace) -> str | None:
    """A series named like an index or a book, else one alone in its file, else the first."""
    names = _pool(tables)
    names = returns if len(returns := _alike(tables, names, True)) > 1 else names
    plain, famous, coded = ([n for n in names if re.search(p, n)] for p in _TARGET_NAMES)
    if len(plain) > 2 and famous:  # Among funds, many are called a portfolio or an index.
        return min(famous, key=len)
    return next(iter([*plain, *famous, *coded, *names]), None)


def is_state(name: str) -> bool:
    """Whether a series is named like a gauge of the whole market, such as VIX."""
    return bool(re.search(_STATE_NAMES, name))


def is_loss(name: str) -> bool:
    """Whether a series is named as if its high values were the bad ones."""
    return bool(re.search(_LOSS_NAMES, name))


def guess_loss(tables: Workspace) -> str | None:
    """A series named like a loss, else as `guess_response`."""
    return next(filter(is_loss, _pool(tables)), None) or guess_response(tables)


def is_market(name: str) -> bool:
    """Whether a series is named like a market index, and not like the analyst's own book."""
    other = re.search(_OWN_NAMES, name) or is_state(name)
    return not other and any(re.search(p, name) for p in _MARKET_NAMES)


def guess_response(tables: Workspace) -> str | None:
    """A series named like a book or alone in its file, since an index there is a factor."""
    alone = [group[0] for group in _by_table(tables) if len(group) == 1]
    alone = [name for name in alone if name in _alike(tables, _pool(tables), True)]
    own = [name for name in _pool(tables) if re.search(_OWN_NAMES, name)]
    guesses = [name for name in own + alone if not (is_market(name) or is_state(name))]
    guesses += [*filter(None, [guess_target(tables)]), *_pool(tables)]
    return next((name for name in guesses if _varies(tables, name)), guess_target(tables))


def _varies(tables: Workspace, name: str) -> bool:
    column = tables.source_of(name).frame[tables.column_of(name)]
    return bool(column.max() > column.min())


def guess_firm(tables: Workspace) -> str | None:
    """As `guess_response`, but a market index gives way to its first peer."""
    guess = guess_response(tables)
    if guess is None or not is_market(guess):
        return guess
    return next((name for name in peers(tables, guess) if not is_market(name)), guess)


def guess_market(tables: Workspace, response: str | None) -> str | None:
    """A market index that goes with the response, if there is one."""
    names = [
        n for n in (*peers(tables, response), *_pool(tables)) if n != response and is_market(n)
    ]
    famous = (name for name in names if re.search(_TARGET_NAMES[1], name))
    return min(famous, key=len, default=next(iter(names), None))


def peers(tables: Workspace, target: str | None) -> list[str]:
    """The series that go with the target: of its table, if it has others, and of its kind."""
    returns = target is None or tables.is_return(target)
    names = next((g for g in _by_table(tables) if target in g and len(g) > 1), _pool(tables))
    return _alike(tables, [name for name in names if name != target], returns)


def candidates(tables: Workspace, target: str | None, chosen: Sequence[str]) -> list[str]:
    """The series chosen, without the target; if that leaves none, the target's peers."""
    return [name for name in chosen if name != target] or peers(tables, target)


def counterpart(tables: Workspace, name: str | None) -> str | None:
    """What to set a series against: the target or, for the target itself, its first peer."""
    target = guess_target(tables)
    return target if target != name else next(iter(peers(tables, name)), None)


def paired_returns(tables: Workspace, target: str, others: Sequence[str]) -> Returns | None:
    """The series lined up row by row, or None if they are better taken as separate samples.

    They are separate if they cannot be joined, or share under half of the shorter one's rows.
    Undated columns of unequal length are separate too.
    """
    own, theirs = len(tables.series(target)), tables.returns(others).frame.notna().any(axis=1).sum()
    try:
        joined = tables.returns([target, *others])
    except InputError:
        return None
    present = joined.frame.notna()
    sides = present[target], present[list(others)].any(axis=1)
    undated = not isinstance(present.index, pd.DatetimeIndex)
    if undated and len({side[side].index.max() for side in sides}) > 1:
        return None
    return joined if (sides[0] & sides[1]).sum() >= min(own, theirs) / 2 else None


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
    return frame.drop(columns=short), (warning,) * bool(len(short))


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


def unusable_columns(tables: Workspace, chosen: Sequence[str]) -> tuple[str, ...]:
    """Where the candidates were guessed, warnings that name the columns of text or of nothing."""
    empty = [
        name for table in tables.sources for name in table.kinds if not table.frame[name].count()
    ]
    lists = [table for table in tables.sources if table.name in tables.descriptions]
    found = {"text, not numbers": tables.text_columns, "empty": empty}
    found = {
        why: [n for n in names if not any(n in t.frame for t in lists)]
        for why, names in found.items()
    }
    return tuple(
        f"Left out as {why}: {listing(names)}."
        for why, names in found.items()
        if names and not chosen
    )
