"""Whether a newer table continues an older one, and what gives way or is warned of if not.

What the user said of last month's file can be wrong for this month's. It gives way only on the
evidence of the tables themselves. Any doubt that remains becomes a note of the newer table, which
every result on those columns repeats as a warning.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from analytics import Meaning
from analytics.core import listing
from analytics.tables import PERCENT_CELLS, Note, as_note, with_code
from analytics.tables.vocabulary import matching
from tailsight.data.sources import Correction, Source

NEWER_FILE = "newer_file"
"""The code of a note on how a table differs from the one that it replaced."""
MOST_NAMED = 12
LAYOUT_OPTIONS = ("encoding", "separator", "skip_lines", "header", "date_column")
"""The reading options whose fault shows in the headings."""
_JUMP = 30
"""A column that is so many times larger or smaller than before has probably changed its unit."""
_SAME_VALUE = 0.01
"""The relative difference that another rounding may cause."""
_FEWEST_SHARED_DATES, _LEAST_CORRELATION = 20, 0.8
"""Revised or adjusted values still move with the old ones. Those of another series do not."""
_OTHER_MARK = {".": ",", ",": "."}


def with_fitting_options(older: Source, newer: Source) -> Source:
    """The newer file, read without those of the older one's options that do not suit it."""
    for option in LAYOUT_OPTIONS:
        is_whole = shared_columns(older, newer) == older.frame.shape[1]
        if newer.options.get(option) is not None and not is_whole:
            other = newer.reread(**{option: None})
            if shared_columns(older, other) > shared_columns(older, newer):
                newer = other
    if (mark := newer.options.get("decimal")) and _jumps(_ratios(older, newer)):
        other = newer.reread(decimal=_OTHER_MARK[mark])
        if other.kinds.keys() >= newer.kinds.keys() and not _jumps(_ratios(older, other)):
            newer = other
    day_first = newer.options.get("day_first")
    if day_first is not None and _shared_days(older, newer) < len(older.frame) / 2:
        other = newer.reread(day_first=not day_first)
        if _shared_days(older, other) >= len(older.frame) / 2:
            newer = other
    return newer


def reconciled(older: Source, newer: Source) -> Source:
    """The newer table with corrections that suit it, and with notes on what is in doubt."""
    if older.table is None or newer.table is None or not _kept(older, newer):
        return newer
    newer = _with_fitting_units(older, newer)
    known = {*_kept(older, newer).values(), *newer.stated}
    gained = [name for name in newer.series if name not in known]
    extended = _extended_corrections(older, newer, gained)
    newer = newer.with_meanings(extended)

    if extended:
        newer = warned(
            newer,
            "You gave every series of the earlier file one correction, so it also applies to "
            f"{listing(extended, MOST_NAMED)}. Correct that if it is wrong.",
            extended,
        )
    corrected = {_sense(older.detected[name]) for name in _changed_by_the_user(older)}
    lacking = [n for n in gained if n not in extended and _sense(newer.meanings[n]) in corrected]
    if lacking:
        newer = warned(
            newer,
            f"Check the meaning of {listing(lacking, MOST_NAMED)}. The earlier file had no such "
            "heading, and you corrected a column that was read in the same way.",
            lacking,
        )
    if jumps := _jumps(_ratios_as_meant(older, newer)):
        sizes = (f"{name} ({ratio:,.4g} times)" for name, ratio in jumps.items())
        newer = warned(
            newer,
            "Check the unit, since against the earlier file the values are of another size: "
            f"{listing(sizes, MOST_NAMED)}.",
            jumps,
        )
    if others := contradicted(older, newer):
        newer = warned(
            newer,
            f"On the dates that it shares with the earlier file, {listing(others, MOST_NAMED)} "
            "moves differently. Check that the series and its sign are the same.",
            others,
        )
    if changed := _taken_otherwise(older, newer):
        newer = warned(
            newer,
            "Taken for something else than in the earlier file: "
            f"{listing(changed.values(), MOST_NAMED)}.",
            changed,
        )
    return newer


def warned(source: Source, sentence: str, columns: Iterable[str] = ()) -> Source:
    """With a warning for the results on these columns, or with no columns for all results."""
    if source.table is None:
        return source
    note = Note(sentence, NEWER_FILE, columns=columns, warns=True)
    return replace(source, table=replace(source.table, notes=(*source.notes, note)))


def acknowledged(before: Source, after: Source) -> Source:
    """`after`, without the warnings about columns that have been corrected since `before`."""
    if after.table is None:
        return after
    corrected = {name for name, said in after.stated.items() if said != before.stated.get(name)}
    notes = tuple(
        note
        for note in map(as_note, after.notes)
        if note.code != NEWER_FILE or corrected.isdisjoint(note.columns)
    )
    if len(notes) == len(after.notes):
        return after
    return replace(after, table=replace(after.table, notes=notes))


def shared_columns(older: Source, newer: Source) -> int:
    return len(matching(older.frame.columns, newer.frame.columns))


def repeated_share(older: Source, newer: Source) -> float:
    """The share of the older table's numbers that the newer has too, in the same rows."""
    repeated = 0
    for old_name, name in _kept(older, newer).items():
        before, now = _on_shared_rows(older.frame[old_name], newer.frame[name])
        repeated += int(np.isclose(now, before, rtol=_SAME_VALUE, atol=0).sum())
    return repeated / max(1, int(older.frame[list(older.kinds)].count().sum()))


def contradicted(older: Source, newer: Source) -> list[str]:
    """The series that tell another story than the older table does of the same dates."""
    if not (older.frequency and older.frequency == newer.frequency):
        return []
    found = []
    for old_name, name in _kept(older, newer).items():
        meanings = older.meanings[old_name], newer.meanings[name]
        if not all(meaning.is_measurement for meaning in meanings):
            continue
        before, now = _on_shared_rows(older.frame[old_name], newer.frame[name])
        if len(before) < _FEWEST_SHARED_DATES or before.equals(now):
            continue
        # Any two levels with a trend are correlated, so their changes are compared.
        with np.errstate(all="ignore"):
            correlation = np.corrcoef(np.diff(before), np.diff(now))[0, 1]
        if meanings[0].bad != meanings[1].bad:  # A profit has become a loss, and is read so.
            correlation = abs(correlation)
        if correlation < _LEAST_CORRELATION:
            found.append(name)
    return found


def _kept(older: Source, newer: Source) -> dict[str, str]:
    """For each numeric column of the older table that the newer has too, its heading there."""
    return matching(older.kinds, newer.kinds)


def _shared_days(older: Source, newer: Source) -> int:
    if older.days is None or newer.days is None:
        return 0
    return int(older.days.isin(newer.days).sum())


def _overlap(older: Source, newer: Source) -> bool:
    """Whether both are series by date, and have some dates in common."""
    return bool(older.frequency and newer.frequency and _shared_days(older, newer))


def _on_shared_rows(before: pd.Series, now: pd.Series) -> tuple[pd.Series, pd.Series]:
    before, now = (column.dropna().astype(float) for column in (before, now))
    if not (before.index.is_unique and now.index.is_unique):
        return before[:0], now[:0]
    shared = before.index[before.index.isin(now.index)]
    return before.loc[shared], now.reindex(shared)


def _ratios(older: Source, newer: Source) -> dict[str, float]:
    """By column, how many times the older typical value the newer is, on shared dates if any."""
    ratios = {}
    is_overlapping = _overlap(older, newer)
    for old_name, name in _kept(older, newer).items():
        before, now = older.frame[old_name], newer.frame[name]
        if is_overlapping:
            before, now = _on_shared_rows(before, now)
        typical = [float(values[values != 0].abs().median()) for values in (before, now)]
        ratios[name] = typical[1] / typical[0]
    return ratios


def _ratios_as_meant(older: Source, newer: Source) -> dict[str, float]:
    """As `_ratios`, with 1.5 in percent the same as 0.015 as a fraction."""
    ratios = _ratios(older, newer)
    return {
        name: ratios[name] * older.meanings[old_name].per_unit / newer.meanings[name].per_unit
        for old_name, name in _kept(older, newer).items()
    }


def _jumps(ratios: Mapping[str, float]) -> dict[str, float]:
    return {name: ratio for name, ratio in ratios.items() if ratio > _JUMP or ratio < 1 / _JUMP}


def _with_fitting_units(older: Source, newer: Source) -> Source:
    """A stated unit gives way to one in which the same dates have the same values again.

    It also gives way to percent signs in the cells, for which the reader has already divided.
    """
    in_percent_cells = {
        name for note in with_code(newer.notes, PERCENT_CELLS) for name in note.columns
    }
    is_overlapping = _overlap(older, newer)
    ratios = _ratios_as_meant(older, newer)
    corrections = {}
    for name in _jumps(ratios):
        meaning = newer.meanings[name]
        if not (meaning.stated and meaning.unit):
            continue
        if name in in_percent_cells:
            units: tuple[str, ...] = ("fraction",)
        else:
            units = ("fraction", "percent", "bp") if is_overlapping else ()
        for unit in units:
            ratio = ratios[name] * meaning.per_unit / replace(meaning, unit=unit).per_unit
            if not _jumps({name: ratio}):
                corrections[name] = {"unit": unit}
    return newer.with_meanings(corrections)


def _sense(meaning: Meaning) -> tuple[str, str, str]:
    return meaning.role, meaning.unit, meaning.bad


def _changed_by_the_user(source: Source) -> list[str]:
    """The series that a correction has made something else, and not merely confirmed."""
    return [
        name
        for name in source.series
        if name in source.detected
        and _sense(source.meanings[name]) != _sense(source.detected[name])
    ]


def _extended_corrections(
    older: Source, newer: Source, gained: Iterable[str]
) -> dict[str, Correction]:
    """What was said of every one of several series is said of a new one that looks the same."""
    series = older.series
    if len(series) < 2 or _changed_by_the_user(older) != series:
        return {}
    kept = [name for old_name, name in _kept(older, newer).items() if old_name in series]
    said = [newer.stated.get(name) for name in kept]
    if not said or not said[0] or any(other != said[0] for other in said):
        return {}
    senses = {_sense(newer.detected[name]) for name in kept}
    return {name: said[0] for name in gained if _sense(newer.detected[name]) in senses}


def _taken_otherwise(older: Source, newer: Source) -> dict[str, str]:
    """By column, its two meanings in words. Another unit alone shows as a jump, if it is wrong."""
    changed = {}
    for old_name, name in matching(older.frame.columns, newer.frame.columns).items():
        before, now = older.meanings[old_name], newer.meanings[name]
        is_numeric = old_name in older.kinds or name in newer.kinds
        was_empty = not older.frame[old_name].count()
        if is_numeric and not was_empty and (before.role, before.bad) != (now.role, now.bad):
            changed[name] = f"{name} (now: {now.description}; before: {before.description})"
    return changed
