"""Reading a newer file in the place of loaded tables, and saying what differs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from analytics import AmbiguousInputError
from analytics.errors import counted, listing
from analytics.tables.sources import WORKBOOK_STARTS
from analytics.tables.vocabulary import matching
from tailsight.sources import Source
from tailsight.units import span_text

_MOST_NAMED = 12
_JUMP = 30
"""A column that is so many times larger or smaller than before has probably changed its unit."""
_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True)
class Replacement:
    """An `older` table and the `newer` one. A sheet that came or went has only one of them."""

    older: Source | None
    newer: Source | None

    @property
    def summary(self) -> str:
        older, newer = self.older, self.newer
        if newer is None:
            return f"{older.name} is not in the newer file, and was removed." if older else ""
        if newer.table is None:
            return f"{older.name} stays in use until the newer file can be read." if older else ""
        if older is None or older.table is None:
            return f"{newer.name} is new."
        kept = matching(older.frame.columns, newer.frame.columns)
        lost = [name for name in older.frame if name not in kept]
        gained = [name for name in newer.frame if name not in kept.values()]
        sentences = [f"{newer.name} has {_extent(newer)}. Before: {_extent(older)}."]
        if gained:
            sentences.append(f"Columns gained: {listing(gained, _MOST_NAMED)}.")
        if lost:
            sentences.append(f"Columns lost: {listing(lost, _MOST_NAMED)}.")
        if not (gained or lost):
            sentences.append("The columns are the same.")
        if lapsed := [name for name in lost if name in older.stated]:
            sentences.append(
                f"Your correction of {listing(lapsed, _MOST_NAMED)} no longer applies. If a column "
                "was renamed, correct it again."
            )
        if jumps := _jumps(older, newer):
            sizes = (f"{name} ({ratio:,.4g} times)" for name, ratio in jumps.items())
            sentences.append(
                f"Check the unit, since the values are of another size: "
                f"{listing(sizes, _MOST_NAMED)}."
            )
        if changed := _read_otherwise(older, newer, kept):
            sentences.append(f"Now taken for something else: {listing(changed, _MOST_NAMED)}.")
        if older.frequency and newer.frequency and newer.frame.index[-1] < older.frame.index[-1]:
            sentences.append("It ends earlier than the table that it replaces.")
        if older.kinds and not matching(older.kinds, newer.kinds):
            sentences.append("It has none of the earlier series, so no corrections carry over.")
        elif _reading_options(older) and not _reading_options(newer):
            sentences.append("The earlier reading options did not suit it, so it was read afresh.")
        elif _reading_options(older) != _reading_options(newer):
            sentences.append("It writes its dates or numbers in another way, and was read so.")
        return " ".join(sentences)


def replacements(olders: Sequence[Source], name: str, content: bytes) -> list[Replacement]:
    """Read a file in the place of the tables that came from one earlier file."""
    if len(olders) == 1 and not olders[0].workbook:
        older = olders[0]
        newer = newer_version(older, name, content)
        sheets = newer.table.parts if newer.table else ()
        if _is_sound(older, newer) and (len(sheets) < 2 or older.options.get("part")):
            return [Replacement(older, newer)]

    found, unmatched = [], list(olders)
    fresh = Source.from_sheets(name, content)
    for older in olders:
        if older.workbook and _is_sound(older, newer := newer_version(older, name, content)):
            found.append(Replacement(older, newer))
            unmatched.remove(older)
            fresh = [source for source in fresh if source.name not in (newer.name, name)]
    for older in unmatched:  # A sheet may have been renamed, or the file's format changed.
        alike = [source for source in fresh if resembles(older, source)]
        if not alike and len(olders) == len(fresh) == 1:
            alike = fresh
        if not alike:
            if content.startswith(WORKBOOK_STARTS):  # One sheet's file removes no other sheet.
                found.append(Replacement(older, None))
            continue
        fresh = [source for source in fresh if source is not alike[0]]
        found.append(Replacement(older, _read_like(older, alike[0])))
    return found + [Replacement(None, source) for source in fresh]


def newer_version(older: Source, name: str, content: bytes) -> Source:
    """A file read with the older table's options and corrections."""
    return _continuing(older, older.refreshed(name, content))


def _continuing(older: Source, newer: Source) -> Source:
    """An answer about one file's decimal mark or date order may be wrong for the next.

    It gives way where the other answer, and only that, continues the older table.
    """
    if (mark := newer.options.get("decimal")) and _jumps(older, newer):
        other = newer.reread(decimal=_OTHER_MARK[mark])
        if other.kinds.keys() >= newer.kinds.keys() and not _jumps(older, other):
            newer = other
    day_first = newer.options.get("day_first")
    if day_first is not None and _shared_days(older, newer) < len(older.frame) / 2:
        other = newer.reread(day_first=not day_first)
        if _shared_days(older, other) >= len(older.frame) / 2:
            newer = other
    return newer


def _shared_days(older: Source, newer: Source) -> int:
    if older.days is None or newer.days is None:
        return 0
    return int(older.days.isin(newer.days).sum())


def _jumps(older: Source, newer: Source) -> dict[str, float]:
    """By column, how many times its typical value is the older one, where that is extreme."""

    def typical(values: pd.Series) -> float:
        return float(values[values != 0].abs().median())

    ratios = {
        name: typical(newer.frame[name]) / typical(older.frame[old_name])
        for old_name, name in matching(older.kinds, newer.kinds).items()
    }
    return {name: ratio for name, ratio in ratios.items() if ratio > _JUMP or ratio < 1 / _JUMP}


def resembles(older: Source, newer: Source) -> bool:
    """Whether most of the columns of each are also in the other."""
    shared = len(matching(older.frame.columns, newer.frame.columns))
    return 2 * shared > max(older.frame.shape[1], newer.frame.shape[1])


def _read_like(older: Source, fresh: Source) -> Source:
    """With the older table's corrections, and with its reading options if they suit."""
    if options := _reading_options(older):
        again = _continuing(older, fresh.reread(**options))
        fresh = again if _is_sound(older, again) else fresh
    if fresh.table is None or _is_sound(older, fresh):
        return fresh.in_place_of(older)
    return replace(fresh, first_name=older.lineage)  # It has nothing in common with the older.


def _reading_options(source: Source) -> dict[str, object]:
    options = source.options.items()
    return {name: value for name, value in options if name != "part" and value is not None}


def _is_sound(older: Source, newer: Source) -> bool:
    """Whether a reading asks a question, or finds numbers where the older table had some."""
    if isinstance(newer.error, AmbiguousInputError):
        return True
    return newer.table is not None and (not older.kinds or bool(matching(older.kinds, newer.kinds)))


def _extent(source: Source) -> str:
    rows = counted(len(source.frame), "row")
    return f"{rows}, {span_text(source.frame.index)}" if source.frequency else rows


def _read_otherwise(older: Source, newer: Source, kept: dict[str, str]) -> list[str]:
    changed = []
    for old_name, name in kept.items():
        before, now = older.meanings[old_name], newer.meanings[name]
        if (before.role, before.unit) != (now.role, now.unit):
            changed.append(f"{name} ({now.description}, not {before.description})")
    return changed
