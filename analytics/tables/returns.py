"""From prices or recorded returns to the returns an analysis uses. Nothing looks ahead."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from analytics.errors import counted, listing
from analytics.inputs import check_choice
from analytics.tables.meaning import KINDS
from analytics.tables.suspects import suspects

RESAMPLING = {"weekly": "W-FRI", "monthly": "M", "quarterly": "Q", "yearly": "Y"}
GAP_TREATMENTS = ("keep", "carry", "drop")
LONGEST_CARRY = 5

Flags = dict[str, dict[str, str]]


@dataclass(frozen=True, eq=False)
class Returns:
    """Prepared series.

    Attributes
    ----------
    frame : DataFrame
        Returns as fractions, and other values as they were.
    plain : frozenset
        The columns that hold other values.
    log : bool
        Whether the returns are log returns.
    remarks, flags
        What was done to the whole table; and, under each finding about single columns, what
        to say of each such column. `notes` puts both into sentences.
    """

    frame: pd.DataFrame
    plain: frozenset[str]
    log: bool
    remarks: tuple[str, ...] = ()
    flags: Flags = field(default_factory=dict)

    @property
    def notes(self) -> tuple[str, ...]:
        """Everything that concerns the columns of `frame`."""
        concerned = {
            finding: [f"{name} ({detail})" for name, detail in found.items() if name in self.frame]
            for finding, found in self.flags.items()
        }
        flagged = (
            f"{finding}: {listing(names, 4)}." for finding, names in concerned.items() if names
        )
        return (*flagged, *self.remarks)

    def renamed(self, names: Mapping[str, str]) -> "Returns":
        """Only the columns in `names`, under their new names."""
        flags = {
            finding: {names[name]: detail for name, detail in found.items() if name in names}
            for finding, found in self.flags.items()
        }
        plain = frozenset(names[name] for name in self.plain if name in names)
        frame = self.frame[list(names)].rename(columns=names)
        return Returns(frame, plain, self.log, self.remarks, flags)


def to_returns(
    frame: pd.DataFrame,
    kinds: Mapping[str, str],
    *,
    log: bool = False,
    recorded_as_log: bool = False,
    start: str | None = None,
    end: str | None = None,
    resample: str | None = None,
    gaps: str = "keep",
    drop_closed: bool = False,
) -> Returns:
    """Prepare the columns named in `kinds`, each one of `meaning.KINDS`.

    Parameters
    ----------
    log, recorded_as_log : bool
        Whether log returns are wanted, and whether the table's own returns are such.
    start, end : dates, optional
        The first and last day whose returns are kept.
    resample : {"weekly", "monthly", "quarterly", "yearly"}, optional
        Prices and other values take each period's last; returns compound. A period is
        dated by its last calendar day (weeks by Friday).
    gaps : {"keep", "carry", "drop"}
        "keep" leaves a gap, and for prices also the return after it. "carry" repeats the
        last price or value, or counts a zero return, for up to five rows. "drop" removes
        rows where any series is missing, so a price's next return spans them.
    drop_closed : bool
        Remove rows where no price moved, which are usually holidays.
    """
    check_choice("gaps", gaps, GAP_TREATMENTS)
    check_choice("resample", resample, (None, *RESAMPLING))
    for kind in kinds.values():
        check_choice("a column's kind", kind, KINDS)

    def of_kind(*wanted: str) -> list[str]:
        return [name for name in frame.columns if kinds.get(name, "unused") in wanted]

    prices, recorded, plain = of_kind("price"), of_kind("return", "percent"), of_kind("value")
    dated, notes = isinstance(frame.index, pd.DatetimeIndex), list[str]()
    flags: Flags = {}
    data = frame[of_kind("price", "return", "percent", "value")].astype(float)
    data = data.loc[:end] if dated else data
    data = _without(data, np.isinf(data), "Infinite values", flags)
    data[of_kind("percent")] /= 100
    data = _without(data, data[prices] <= 0, "Zero or negative prices", flags)
    if recorded_as_log:
        data[recorded] = np.expm1(data[recorded].clip(upper=700))
    if log:
        data = _without(data, data[recorded] <= -1, "Returns of -100% or lower", flags)

    # A row with no prices to compare has no largest move, and so stays.
    if drop_closed and (closed := data[prices].diff().abs().max(axis=1) == 0).any():
        notes.append(f"Dropped {counted(int(closed.sum()), 'row')} on which no price moved.")
        data = data[~closed]
    data = _treat_gaps(data, recorded, gaps, notes)
    if resample and dated:
        periods = data.index.to_period(RESAMPLING[resample]).end_time.normalize()
        data = compound(data, periods.rename(data.index.name), recorded, skip_gaps=True)
    if prices:
        data[prices] = data[prices] / data[prices].shift() - 1
        data = data if recorded or plain else data.iloc[1:]
    data = data.loc[start:] if dated else data
    flags |= suspects(data[prices], data[prices + recorded])
    if log:
        data[prices + recorded] = np.log1p(data[prices + recorded].clip(lower=-1 + 1e-16))
    return Returns(data.copy(), frozenset(plain), log, tuple(notes), flags)


def compound(
    data: pd.DataFrame,
    labels: pd.Index,
    returns: list[str],
    *,
    log: bool = False,
    skip_gaps: bool = False,
) -> pd.DataFrame:
    """One row per label: returns compounded, everything else at its last value."""
    result = data.groupby(labels).last(skipna=skip_gaps)
    if returns and log:
        result[returns] = data[returns].groupby(labels).sum(skipna=False)
    elif returns:
        result[returns] = (1 + data[returns]).groupby(labels).prod(skipna=False) - 1
    return result


def _without(data: pd.DataFrame, bad: pd.DataFrame, what: str, flags: Flags) -> pd.DataFrame:
    counts = bad.sum()
    if not counts.any():
        return data
    found = {name: counted(count, "row") for name, count in counts[counts > 0].items()}
    flags[f"{what} were treated as gaps"] = found
    return data.mask(bad.reindex(columns=data.columns, fill_value=False))


def _treat_gaps(
    data: pd.DataFrame, recorded: list[str], gaps: str, notes: list[str]
) -> pd.DataFrame:
    if gaps == "drop" and (incomplete := data.isna().any(axis=1)).any():
        notes.append(f"Dropped {counted(int(incomplete.sum()), 'row')} with gaps.")
        return data[~incomplete]
    if gaps == "carry":
        carried = data.ffill(limit=LONGEST_CARRY)
        filled = data.isna() & carried.notna()
        carried[recorded] = carried[recorded].mask(filled[recorded], 0.0)
        if count := int(filled.to_numpy().sum()):
            notes.append(f"Filled {counted(count, 'gap')} forward.")
        return carried
    return data
