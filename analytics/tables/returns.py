"""From prices or recorded returns to the returns an analysis uses. Nothing looks ahead."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import check_choice
from analytics.core.ordering import oldest_first
from analytics.core.results import Figures, Result
from analytics.tables.meaning import KINDS, detect_frequency
from analytics.tables.meaning.frequency import closed_rows, closed_weekdays
from analytics.tables.suspects import suspects, when_text

RESAMPLING = {"weekly": "W-FRI", "monthly": "M", "quarterly": "Q", "yearly": "Y"}
GAP_TREATMENTS = ("keep", "carry", "drop")
LONGEST_CARRY = 5
_LONG_PERIODS = ("monthly", "quarterly", "yearly")

T = TypeVar("T", pd.Series, pd.DataFrame)
Flags = dict[str, dict[str, str]]


@dataclass(frozen=True, eq=False)
class Returns(Result):
    """Prepared series.

    Attributes
    ----------
    frame : DataFrame
        Returns as fractions, and other values as they were.
    plain : frozenset
        The columns that hold other values.
    log : bool
        Whether the returns are log returns.
    remarks : tuple of str
        What was done to the whole table.
    flags : dict
        Under each finding about single columns, what to say of each such column. `notes` puts
        these and the `remarks` into sentences.
    summed : frozenset
        The columns among `plain` that add up over time, such as profit and loss.
    """

    _title = "Prepared series"

    frame: pd.DataFrame
    plain: frozenset[str]
    log: bool
    remarks: tuple[str, ...] = ()
    flags: Flags = field(default_factory=dict)
    summed: frozenset[str] = frozenset()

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
        """Give a copy with only some of the columns, under new names.

        Parameters
        ----------
        names : mapping
            The new name of each column to keep.
        """
        flags = {
            finding: {names[name]: detail for name, detail in found.items() if name in names}
            for finding, found in self.flags.items()
        }
        plain = frozenset(names[name] for name in self.plain if name in names)
        summed = frozenset(names[name] for name in self.summed if name in names)
        frame = self.frame[list(names)].rename(columns=names)
        return replace(self, frame=frame, plain=plain, flags=flags, summed=summed)

    def _figures(self) -> Figures:
        return {"rows": len(self.frame), "columns": self.frame.shape[1], "log": self.log}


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
    summed: Collection[str] = (),
) -> Returns:
    """Turn a table of prices, returns and other values into series to analyse.

    Blank weekends and holidays of a daily table are passed over, as if they had no rows.

    Parameters
    ----------
    frame : DataFrame of shape (n_rows, n_columns)
        Dated rows are put in order, and others are taken as oldest first.
    kinds : mapping
        For each column to keep: "price", "return" (as fractions), "percent" (returns in percent)
        or "value" (kept as it is). "unused" leaves it out. `detect_kinds` can guess these.
    log, recorded_as_log : bool
        Whether log returns are wanted, and whether the table's own returns are such.
    start, end : dates, optional
        The first and last day whose returns are kept.
    resample : {"weekly", "monthly", "quarterly", "yearly"}, optional
        Prices and other values take each period's last; returns compound. A period is
        dated by its last calendar day (weeks by Friday). Rows that are longer than the period
        stay as they are, dated by the day on which they were known.
    gaps : {"keep", "carry", "drop"}
        "keep" leaves a gap, and for prices also the return after it. "carry" repeats the
        last price or value, or counts a zero return, for up to five rows. "drop" removes
        rows where any series is missing, so a price's next return spans them.
    drop_closed : bool
        Remove rows where no price moved, which are usually holidays.
    summed : collection of str
        The columns of kind "value" that add up over a period, such as profit and loss.

    Returns
    -------
    Returns
        Its `frame` holds returns as fractions, and its `notes` say what was done or looks wrong.

    Examples
    --------
    >>> prices = pd.DataFrame({"Fund": [100, 110, 99]}, pd.date_range("2024-01-15", periods=3))
    >>> returns = analytics.to_returns(prices, {"Fund": "price"})
    >>> returns.frame["Fund"].round(2).tolist()
    [0.1, -0.1]
    """
    if not isinstance(kinds, Mapping):
        raise InputError('Give the kinds by column, as in {"Fund": "price"}. See `detect_kinds`.')
    frame = oldest_first(frame)
    check_choice("gaps", gaps, GAP_TREATMENTS)
    check_choice("resample", resample, (None, *RESAMPLING))
    for kind in kinds.values():
        check_choice("a column's kind", kind, KINDS)

    def of_kind(*wanted: str) -> list[str]:
        return [name for name in frame.columns if kinds.get(name, "unused") in wanted]

    prices, recorded, plain = of_kind("price"), of_kind("return", "percent"), of_kind("value")
    dated = isinstance(frame.index, pd.DatetimeIndex)
    notes = list[str]()
    flags: Flags = {}
    data = frame[of_kind("price", "return", "percent", "value")].astype(float)
    amounts = [name for name in plain if name in summed]
    if (closed := closed_rows(data)).any():
        data = data[~closed]
    if resample and dated:
        data = when_known(data, for_periods_only=True)
    data = data.loc[:end] if dated else data
    trading_days = _trading_days(data)
    data = _without(data, np.isinf(data), "Infinite values", flags)
    data[of_kind("percent")] /= 100
    data = _without_padding(data, prices, flags)
    data = _without(data, data[prices] <= 0, "Zero or negative prices", flags)
    if recorded_as_log:
        data[recorded] = np.expm1(data[recorded].clip(upper=700))
    if log:
        data = _without(data, data[recorded] <= -1, "Returns of -100% or lower", flags)

    # A row with no prices to compare has no largest move, and so stays.
    if drop_closed and (closed := data[prices].diff().abs().max(axis=1) == 0).any():
        notes.append(f"Dropped {counted(int(closed.sum()), 'row')} on which no price moved.")
        data = data[~closed]
    data = _treat_gaps(data, recorded + amounts, gaps, notes)
    if resample and dated:
        periods = data.index.to_period(RESAMPLING[resample]).end_time.normalize()
        if trading_days is not None:
            data[recorded] = data[recorded].where(trading_days[recorded].loc[data.index], 0.0)
        labels = periods.rename(data.index.name)
        data = compound(data, labels, recorded, skip_gaps=True, summed=amounts)
        trading_days = None
    if prices:
        data[prices] = data[prices] / _previous(data[prices], trading_days) - 1
        data = data if recorded or plain else data.iloc[1:]
    data = data.loc[start:] if dated else data
    flags |= suspects(data[prices], data[prices + recorded])
    if log:
        data[prices + recorded] = np.log1p(data[prices + recorded].clip(lower=-1 + 1e-16))
    return Returns(data.copy(), frozenset(plain), log, tuple(notes), flags, frozenset(amounts))


def when_known(table: T, *, for_periods_only: bool = False) -> T:
    """Date rows by day, and those of months, quarters or years by the period's last day.

    Vendors often label a period by its first day, on which its value was not yet known.
    """
    frequency = detect_frequency(table.index)
    if frequency in (None, "intraday") or (for_periods_only and frequency not in _LONG_PERIODS):
        return table
    dates = table.index.normalize()
    if frequency in _LONG_PERIODS:
        code = "M" if (dates.day > 1).any() else RESAMPLING[frequency]
        dates = dates.to_period(code).end_time.normalize().as_unit(dates.unit).rename(dates.name)
    return table.set_axis(dates) if dates.is_unique else table


def compound(
    data: pd.DataFrame,
    labels: pd.Index,
    returns: list[str],
    *,
    log: bool = False,
    skip_gaps: bool = False,
    summed: Collection[str] = (),
) -> pd.DataFrame:
    """One row per label: returns compounded, `summed` columns added up, the rest at their last."""
    result = data.groupby(labels).last(skipna=skip_gaps)
    if amounts := list(summed):
        result[amounts] = data[amounts].groupby(labels).sum(min_count=1)
    if returns and log:
        result[returns] = data[returns].groupby(labels).sum(skipna=False)
    elif returns:
        result[returns] = (1 + data[returns]).groupby(labels).prod(skipna=False) - 1
    return result


def _trading_days(data: pd.DataFrame) -> pd.DataFrame | None:
    """Where a table mixes calendars, as of coins and shares, the rows on which each one trades."""
    if not (detect_frequency(data.index) or "").startswith("daily") or len(data) < 21:
        return None
    closed = closed_weekdays(data.isna())
    return ~closed if closed.any(axis=None) else None


def _previous(prices: pd.DataFrame, trading_days: pd.DataFrame | None) -> pd.DataFrame:
    """The price of the row before or, after a weekend, that of the last trading day."""
    if trading_days is None:
        return prices.shift()
    trading = trading_days[prices.columns].loc[prices.index]
    # A true gap is marked with -1 meanwhile, so that no price is carried across it.
    carried = prices.fillna(-1).where(trading).ffill()
    return carried.where(carried > 0).shift()


def _without_padding(data: pd.DataFrame, prices: list[str], flags: Flags) -> pd.DataFrame:
    """Zeros from one day on mark a price that has ended, as after a default."""
    moving = data[prices].fillna(0) != 0
    ended = ~moving.iloc[::-1].cummax().iloc[::-1] & moving.any() & (data[prices] == 0)
    if not ended.any(axis=None):
        return data
    flags["Prices that end, with zeros after that and no return for the fall to zero"] = {
        name: f"zero {when_text(ended[name].idxmax(), 'from')}"
        for name in ended.columns[ended.any()]
    }
    return data.mask(ended.reindex(columns=data.columns, fill_value=False))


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
