"""Firms' returns with what conditions them, lined up by date, and who can take part in a window."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import Floats, as_matrix, is_constant

MISSING, CONSTANT, HALTED = "has gaps", "is constant", "is mostly unchanged"


@dataclass(frozen=True, eq=False)
class Panel:
    """Arrays with a row per date. `state` has a column per variable, perhaps none.

    `characteristics` has the shape (characteristics, dates, firms).
    """

    returns: Floats
    state: Floats
    characteristics: Floats
    dates: pd.Index
    firms: pd.Index
    state_names: pd.Index
    characteristic_names: pd.Index
    notes: tuple[str, ...]


def panel_of(
    returns: Any,
    state: Any = None,
    characteristics: Mapping[str, Any] | None = None,
    least: int = 2,
) -> Panel:
    """Check and align the tables. Dates on which no firm has a return are left out."""
    values, firms = as_matrix(returns)
    given = _index(returns, len(values))
    if len(firms) < least:
        raise InputError(f"This needs at least {least} firms, each in a column of its own.")
    if not (given.is_monotonic_increasing and given.is_unique):
        raise InputError("The dates must ascend without repeats. Sort the rows, one for each date.")
    kept: Any = ~np.isnan(values).all(axis=1)
    inner = int((~kept[kept.argmax() :]).sum())
    notes: tuple[str, ...] = ()
    if inner:
        notes += (f"Left out {counted(inner, 'date')} on which no firm has a return.",)
    if np.count_nonzero(values > 0) > 0.95 * np.count_nonzero(~np.isnan(values)):
        notes += ("Nearly every value is positive. If these are prices, turn them into returns.",)

    states: Floats = np.empty((len(values), 0))
    state_names = pd.Index([])
    if state is not None and np.shape(state)[1:] != (0,):
        states, state_names = _aligned(state, given, "state")
    if isinstance(state, pd.DataFrame | pd.Series) and len(both := state_names.intersection(firms)):
        raise InputError(f"{listing(both)} cannot be both a firm and a state variable. Choose one.")
    if not isinstance(state, pd.DataFrame | pd.Series):
        state_names = pd.Index([f"state {name}" for name in state_names])
    traits = []
    for name, table in (characteristics or {}).items():
        trait, columns = _aligned(table, given, name)
        if isinstance(table, pd.DataFrame):
            trait = pd.DataFrame(trait, columns=columns).reindex(columns=firms).to_numpy()
        if trait.shape[1] != len(firms) or np.isnan(trait).all():
            raise InputError(f"Give {name} a column for each firm, named as in the returns.")
        traits.append(trait[kept])
    return Panel(
        returns=values[kept],
        state=states[kept],
        characteristics=np.reshape(traits, (len(traits), int(kept.sum()), len(firms))),
        dates=given[kept],
        firms=firms,
        state_names=state_names,
        characteristic_names=pd.Index(list(characteristics or {})),
        notes=notes,
    )


def absentees(block: Floats, names: pd.Index, halted: bool = False) -> dict[int, str]:
    """The columns of a window that must sit it out, by position, each with its reason.

    Of two that move as one, the later sits out: each would explain the other perfectly. With
    `halted`, so does one that holds the same value in most rows.
    """
    missing: Any = np.isnan(block).any(axis=0)
    constant = ~missing & is_constant(block)
    reasons = dict.fromkeys(map(int, missing.nonzero()[0]), MISSING)
    reasons |= dict.fromkeys(map(int, constant.nonzero()[0]), CONSTANT)
    usable = ~(missing | constant)
    if halted:
        stale = usable & (2 * (block == np.median(block, axis=0)).sum(axis=0) > len(block))
        reasons |= dict.fromkeys(map(int, stale.nonzero()[0]), HALTED)
        usable &= ~stale
    present = usable.nonzero()[0]
    centred = block[:, present] - block[:, present].mean(axis=0)
    centred /= np.abs(centred).max(axis=0)
    centred /= np.linalg.norm(centred, axis=0)
    for later, earlier in np.argwhere(np.tril(np.abs(centred.T @ centred) > 1 - 1e-9, -1)):
        reasons.setdefault(int(present[later]), f"repeats {names[present[earlier]]}")
    return reasons


def _index(table: Any, n: int) -> pd.Index:
    return table.index if isinstance(table, pd.DataFrame | pd.Series) else pd.RangeIndex(n)


def _aligned(table: Any, dates: pd.Index, role: str) -> tuple[Floats, pd.Index]:
    """A table's rows for `dates`. By date, each takes the latest values known by then."""
    values, names = as_matrix(table)
    rows = _index(table, len(values))
    if isinstance(rows, pd.DatetimeIndex) and isinstance(dates, pd.DatetimeIndex):
        if not rows.is_unique or (rows.tz is None) != (dates.tz is None):
            raise InputError(f"Give the {role} one row for each date, in the returns' time zone.")
        known = pd.DataFrame(values, rows).sort_index().ffill()
        return known.reindex(dates, method="ffill").to_numpy(), names
    if len(values) != len(dates):
        raise InputError(
            f"The {role} has {counted(len(values), 'row')} and the returns {len(dates):,}. Give "
            "both dates, or the same rows."
        )
    return values, names
