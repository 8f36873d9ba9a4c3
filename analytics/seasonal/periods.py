"""Cutting a series into periods, with each value at its place within its period."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import Floats, LabelsLike, SeriesLike, as_vector, check_choice
from analytics.core.results import Figures, Result, SummaryTables

PERIODS = {"year": "Y", "quarter": "Q", "month": "M", "week": "W-SUN", "day": "D"}
GAPS = ("leave", "zero")
REPEATS = ("keep", "mean", "max", "last")
FEWEST_PLACES = 4
MOST_SLOTS = 20_000_000
_MOST_PERIODS = 100_000
_SLACK = 0.05
"""How much later than the others a first period may start, or earlier a last one end."""


@dataclass(frozen=True, eq=False)
class Periods(Result):
    """The usable periods of a series, with each value at its place within its period.

    Attributes
    ----------
    labels : Index
        Each period's name.
    times : array of shape (n_periods,)
        Each period's number, from 1. The numbers skip the periods that were left out.
    positions : list of arrays
        For each period, where its values lie, ascending. Dated values lie at the share of their
        period that has passed, so a leap year is squeezed into the same 0 to 1.
    values : list of arrays
        For each period, the values at those positions.
    span : (float, float)
        From which position to which the typical period has values.
    empty_share : float
        The share of the usual slots that held no value, before any were filled.
    notes : tuple of str
        Caveats about the data or the result, as sentences.
    """

    _title = "Periods of a series"

    labels: pd.Index
    times: Floats
    positions: list[Floats]
    values: list[Floats]
    span: tuple[float, float]
    empty_share: float
    notes: tuple[str, ...]

    def _figures(self) -> Figures:
        return {
            "periods": len(self.labels),
            "first": str(self.labels[0]),
            "last": str(self.labels[-1]),
            "empty_share": self.empty_share,
        }

    def _tables(self) -> SummaryTables:
        rows = [(len(held), held.min(), held.mean(), held.max()) for held in self.values]
        columns = ["values", "lowest", "mean", "highest"]
        return {"Each period": pd.DataFrame(rows, self.labels, columns)}


def cut_periods(
    series: pd.Series, period: str = "year", *, gaps: str = "leave", repeats: str = "keep"
) -> Periods:
    """Cut a dated series into calendar periods, to compare their seasonal patterns.

    An incomplete first or last period is left out, as is any with values at fewer than 4 times.

    Parameters
    ----------
    series : Series with dates as its index
        The dates may be irregular, unordered or repeated.
    period : {"year", "quarter", "month", "week", "day"}, default "year"
        Weeks start on Monday. Times count as the local clock shows them.
    gaps : {"leave", "zero"}, default "leave"
        "zero" adds a 0 at every slot, spaced like the usual step between values, that has none. It
        suits events, and mixes how often they occur with how strong they are.
    repeats : {"keep", "mean", "max", "last"}, default "keep"
        What to do with several values at one time.

    Returns
    -------
    Periods
        Each period's values, at positions from 0 to 1, ready for `period_curves`.

    References
    ----------
    Burdejova, Härdle, Kokoszka and Xiong (2017).

    Examples
    --------
    >>> days = pd.date_range("2021-01-01", "2023-12-31")
    >>> series = pd.Series(np.sin(2 * np.pi * days.day_of_year / 365), index=days)
    >>> periods = analytics.cut_periods(series)
    >>> [len(values) for values in periods.values]
    [365, 365, 365]
    """
    check_choice("period", period, PERIODS)
    if not isinstance(getattr(series, "index", None), pd.DatetimeIndex):
        raise InputError("Pass a series with dates as its index, or use `group_periods`.")
    stamps = series.index.tz_localize(None)
    cut = stamps.to_period(PERIODS[period])
    starts = cut.start_time
    ends = (cut + 1).start_time
    rows = pd.DataFrame(
        {
            "time": np.where(cut.isna(), np.nan, cut.asi8),
            "position": (stamps - starts) / (ends - starts),
            "value": as_vector(series, "the series"),
        }
    )
    times = _all_times(rows := rows.dropna())
    labels = pd.PeriodIndex.from_ordinals(times.astype(np.int64), freq=PERIODS[period])
    lengths = ((labels + 1).start_time - labels.start_time).total_seconds().to_numpy()
    return _assemble(rows, labels.rename(period), lengths, gaps, repeats, len(series), whole=True)


def group_periods(
    periods: LabelsLike,
    positions: SeriesLike,
    values: SeriesLike,
    *,
    gaps: str = "leave",
    repeats: str = "keep",
) -> Periods:
    """Gather values that come with a period and a position, such as a year and a day number.

    Parameters
    ----------
    periods : Series or array of shape (n_rows,)
        Each row's period. Whole numbers count the periods, so that a missing one leaves a gap in
        time. Other numbers and dates are put in order, and names are taken in the order of their
        first appearance.
    positions : Series or array of shape (n_rows,)
        Where each row lies within its period, in any unit.
    values : Series or array of shape (n_rows,)
        The values, in any unit. Rows with gaps are left out and counted.
    gaps : {"leave", "zero"}, default "leave"
        "zero" adds a 0 at every slot, spaced like the usual step between values, that has none. It
        suits events, and mixes how often they occur with how strong they are.
    repeats : {"keep", "mean", "max", "last"}, default "keep"
        What to do with several values at one time.

    Returns
    -------
    Periods
        Each period's values, ready for `period_curves`.

    References
    ----------
    Burdejova, Härdle, Kokoszka and Xiong (2017).

    Examples
    --------
    >>> years, quarters = np.repeat([2020, 2021, 2023], 4), np.tile([1, 2, 3, 4], 3)
    >>> periods = analytics.group_periods(years, quarters, np.arange(12.0))
    >>> periods.times.tolist()
    [1.0, 2.0, 4.0]
    """
    names = pd.Series(periods).reset_index(drop=True)
    columns = {"position": as_vector(positions, "positions"), "value": as_vector(values, "values")}
    if {len(column) for column in columns.values()} != {len(names)}:
        raise InputError("Give a period, a position and a value for every row.")
    counts = names.dtype.kind in "iuf" and bool((names.dropna() % 1 == 0).all())
    codes, labels = names.factorize(sort=names.dtype.kind in "iufM")
    times = names.astype(float) if counts else np.where(codes < 0, np.nan, codes)
    rows = pd.DataFrame({"time": times, **columns}).dropna()
    numbers = _all_times(rows).astype(np.int64)
    labels = pd.Index(numbers if counts else labels[numbers], name=names.name or "period")
    return _assemble(rows, labels, np.ones(len(labels)), gaps, repeats, len(names), whole=False)


def _all_times(rows: pd.DataFrame) -> Floats:
    if rows.empty:
        raise InputError("No row has both a time and a value. Choose a column with values.")
    first = rows["time"].min()
    last = rows["time"].max()
    if last - first >= _MOST_PERIODS or max(-first, last) > 1e15:
        raise InputError(
            f"The rows span more than {_MOST_PERIODS:,} periods. Choose a longer period, or check "
            "the column that gives it."
        )
    return np.arange(first, last + 1)


def _assemble(
    rows: pd.DataFrame,
    labels: pd.Index,
    lengths: Floats,
    gaps: str,
    repeats: str,
    given: int,
    whole: bool,
) -> Periods:
    """`lengths` turn positions into a common clock. `whole` periods run from 0 to 1."""
    check_choice("gaps", gaps, GAPS)
    check_choice("repeats", repeats, REPEATS)
    notes = []
    if len(rows) < given:
        notes.append(f"Left out {counted(given - len(rows), 'row')} with gaps.")
    rows = rows.assign(time=rows["time"] - rows["time"].min())
    rows = _treat_repeats(rows.sort_values(["time", "position"], kind="stable"), repeats, notes)
    numbers = rows["time"].to_numpy(np.intp)
    places = rows["position"].to_numpy()
    edges = np.searchsorted(numbers, np.arange(1, len(labels)))
    positions = np.split(places, edges)
    values = np.split(rows["value"].to_numpy(), edges)
    steps = np.diff(places * lengths[numbers])[np.diff(numbers) == 0]
    if not (steps > 0).any():
        raise InputError("No period holds values at two different times. Choose a longer period.")
    ends = np.array([within[[0, -1]] if within.size else [np.nan] * 2 for within in positions])
    low, high = (0.0, 1.0) if whole else (places.min(), places.max())
    kept = np.ones(len(labels), bool)
    kept[0], kept[-1] = _are_complete(ends, high - low)
    if not kept.all():
        notes.append(f"Left out as incomplete: {listing(labels[~kept])}.")
    spacing = float(np.median(steps[steps > 0])) / lengths
    sizes = np.maximum(1, np.round((high - low) / spacing) + (not whole))
    held = np.array([len(np.unique(within)) for within in positions])
    empty_share = max(0.0, 1 - held[kept].sum() / (sizes[kept].sum() or 1))
    if gaps == "zero":
        if sizes.sum() > MOST_SLOTS:
            raise InputError(
                f"Filling with zeros would make {sizes.sum():,.0f} rows, and the limit is "
                f"{MOST_SLOTS:,}. Leave the gaps, or round the times to a coarser step."
            )
        notes += _fill(positions, values, np.flatnonzero(kept), low, spacing, sizes)
        held = np.maximum(held, sizes)
    for why, lacking in {
        "with no values": held == 0,
        f"with values at fewer than {FEWEST_PLACES} times": (held > 0) & (held < FEWEST_PLACES),
    }.items():
        if (lacking := lacking & kept).any():
            count = counted(int(lacking.sum()), "period")
            notes.append(f"Left out {count} {why}: {listing(labels[lacking])}.")
    used = np.flatnonzero(kept & (held >= FEWEST_PLACES))
    if not used.size:
        raise InputError(
            f"No complete period holds values at {FEWEST_PLACES} or more times. Choose a longer "
            "period, or use more frequent data."
        )
    positions, values = [positions[j] for j in used], [values[j] for j in used]
    first, last = np.median([within[[0, -1]] for within in positions], axis=0)
    times = used - used[0] + 1.0
    span = (float(first), float(last))
    return Periods(labels[used], times, positions, values, span, empty_share, tuple(notes))


def _treat_repeats(rows: pd.DataFrame, repeats: str, notes: list[str]) -> pd.DataFrame:
    if not (count := int(rows.duplicated(["time", "position"]).sum())):
        return rows
    done = {"keep": "all count", "mean": "their mean is used", "max": "the largest is used"}
    treatment = done.get(repeats, "the last listed is used")
    notes.append(f"An earlier row has the same time as {counted(count, 'row')}; {treatment}.")
    if repeats == "keep":
        return rows
    return rows.groupby(["time", "position"], as_index=False).agg(repeats)


def _are_complete(ends: Floats, width: float) -> tuple[bool, bool]:
    """Whether the first period starts, and the last one ends, about when nine in ten others do."""
    if len(ends) < 2:
        return True, True
    return (
        ends[0, 0] <= np.nanquantile(ends[1:, 0], 0.9) + _SLACK * width,
        ends[-1, 1] >= np.nanquantile(ends[:-1, 1], 0.1) - _SLACK * width,
    )


def _fill(
    positions: list[Floats],
    values: list[Floats],
    chosen: Any,
    low: float,
    spacing: Floats,
    sizes: Floats,
) -> list[str]:
    """Add zeros in place. A slot runs from its own position to the next one's."""
    added = 0
    for j in chosen:
        empty = np.ones(int(sizes[j]), bool)
        taken = np.floor((positions[j] - low) / spacing[j] + 1e-6).astype(np.intp)
        empty[np.minimum(taken, len(empty) - 1)] = False
        both = np.concatenate([positions[j], low + np.flatnonzero(empty) * spacing[j]])
        order = np.argsort(both, kind="stable")
        added = added + int(empty.sum())
        positions[j], values[j] = both[order], np.pad(values[j], (0, empty.sum()))[order]
    if not added:
        return []
    share = added / (sizes[chosen].sum() or 1)
    note = (
        f"Filled {counted(added, 'empty slot')} with zero, {share:.0%} of all. The curves now mix "
        "how often values occur with how large they are."
    )
    return [note]
