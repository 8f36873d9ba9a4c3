"""Reading a newer file in the place of loaded tables: which replaces which, and what differs."""

import calendar
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from analytics import AmbiguousInputError
from analytics.core import counted, listing
from analytics.tables import UNREAD_SHEET, with_code
from analytics.tables.meaning import UNITS
from analytics.tables.vocabulary import matching
from tailsight.data.sources import Source, sheet_name
from tailsight.data.units import span_text
from tailsight.reviews.continuity import (
    LAYOUT_OPTIONS,
    MOST_NAMED,
    NEWER_FILE,
    contradicted,
    reconciled,
    repeated_share,
    shared_columns,
    warned,
    with_fitting_options,
)

_MONTHS = {name.lower() for name in (*calendar.month_name, *calendar.month_abbr, "Sept")}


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
        before = "Before" if _sheet_of(older) == _sheet_of(newer) else f"Before, as {older.name}"
        sentences = [f"{newer.name} has {_extent(newer)}. {before}: {_extent(older)}."]
        sentences += _changes_of_columns(older, newer)
        if older.frequency and newer.frequency:
            if newer.frequency != older.frequency:
                sentences.append(f"Its rows are {newer.frequency}, and were {older.frequency}.")
            if newer.frame.index[-1] < older.frame.index[-1]:
                sentences.append("It ends earlier than the table that it replaces.")
            elif newer.frame.index[-1] == older.frame.index[-1]:
                sentences.append("It adds no later rows.")
        if older.kinds and not matching(older.kinds, newer.kinds):
            sentences.append("It has none of the earlier series, so no corrections carry over.")
        elif changed := _changed_options(older, newer):
            sentences.append(
                f"It is written in another way, so it was not read with the earlier "
                f"{listing(changed)}."
            )
        return " ".join([*sentences, *with_code(newer.notes, NEWER_FILE)])


def replacements(
    olders: Sequence[Source], name: str, content: bytes, **options: Any
) -> list[Replacement]:
    """Read a file in the place of loaded tables. Reading `options` outrank those of the tables.

    A sheet replaces its namesake if it has some of the same series, and otherwise the table that it
    is most like.
    """
    if len(olders) == 1 and not olders[0].workbook and "part" not in options:
        older = olders[0]
        newer = newer_version(older, name, content)
        parts = newer.table.parts if newer.table else ()
        if _is_sound(older, newer) and (len(parts) < 2 or older.options.get("part")):
            return [_settled(older, newer, options)]

    fresh = Source.from_sheets(name, content, **options)
    is_whole_workbook = "part" not in options and any(map(_sheet_of, fresh))
    damaged = {note.detail for source in fresh for note in with_code(source.notes, UNREAD_SHEET)}
    successors: dict[Source, Source] = {}
    for older in olders:
        if (sheet := _sheet_of(older)) in damaged:
            unread = Source(sheet_name(name, sheet), content=content, workbook=name)
            successors[older] = unread.reread(**{**older.options, "part": sheet})
        elif older.workbook and is_whole_workbook:
            namesakes = [source for source in fresh if _sheet_of(source) == sheet]
            if not namesakes:
                continue
            if namesakes[0].options == older.options:  # Each reading opens the whole workbook.
                newer = namesakes[0].in_place_of(older)
            else:
                newer = newer_version(older, name, content)
            if _is_sound(older, newer) and not _has_moved(older, newer, fresh):
                successors[older] = newer
                fresh = [source for source in fresh if source not in namesakes]

    unmatched = [older for older in olders if older not in successors]
    is_one_for_one = len(olders) == len(unmatched) == len(fresh) == 1
    alike, fresh = _paired_by_likeness(unmatched, fresh, is_one_for_one)
    successors |= alike

    found = []
    for older in olders:
        if older in successors:
            found.append(_settled(older, successors[older], options))
        elif is_whole_workbook:  # One sheet's file removes no other sheet.
            found.append(Replacement(older, None))
    return found + [Replacement(None, source) for source in fresh]


def exchanged(sources: Iterable[Source], pairs: Sequence[Replacement]) -> list[Source]:
    """The tables after these replacements. Their order settles ties in what a page picks."""
    successors = {pair.older: pair.newer for pair in pairs if pair.older}
    tables = [successors.get(source, source) for source in sources]
    tables += [pair.newer for pair in pairs if pair.older is None]
    return list({source.name: source for source in tables if source}.values())


def newer_version(older: Source, name: str, content: bytes) -> Source:
    """A file read with the older table's corrections, and those of its options that suit."""
    return with_fitting_options(older, older.refreshed(name, content))


def resembles(older: Source, newer: Source) -> bool:
    """Whether most of the columns of each are also in the other."""
    return 2 * shared_columns(older, newer) > max(older.frame.shape[1], newer.frame.shape[1])


def _has_moved(older: Source, namesake: Source, tables: Sequence[Source]) -> bool:
    """Whether a table's values are now on another sheet, as when Sheet1 and Sheet2 swap."""
    if repeated_share(older, namesake) > 0.5 or not contradicted(older, namesake):
        return False
    return any(resembles(older, table) and repeated_share(older, table) > 0.5 for table in tables)


def _paired_by_likeness(
    olders: Sequence[Source], tables: Sequence[Source], is_forced: bool
) -> tuple[dict[Source, Source], list[Source]]:
    """The successor of each older table that has one, and the newer `tables` that are left."""
    successors: dict[Source, Source] = {}
    fresh = list(tables)
    candidates = [(old, new) for old in olders for new in fresh if is_forced or resembles(old, new)]
    likeness = {pair: _likeness(*pair) for pair in candidates}
    for older, source in sorted(candidates, key=likeness.__getitem__, reverse=True):
        if older in successors or source not in fresh:
            continue
        fresh.remove(source)
        successors[older] = _read_like(older, source)
        rivals = [s.name for s in fresh if likeness.get((older, s)) == likeness[older, source]]
        doubt = ""
        if rivals:
            doubt = f"{listing(rivals)} would fit as well"
        elif _sheet_of(older) and _sheet_of(source) and not likeness[older, source].is_telling:
            doubt = "the two share neither their name nor their values"
        if doubt:
            sentence = (
                f"It replaced {older.name}, though {doubt}. Check that it is the right sheet."
            )
            successors[older] = warned(successors[older], sentence)
    return successors, fresh


class _Likeness(NamedTuple):
    """The weightiest evidence comes first. Desks often share their headings, so those come last."""

    is_namesake: bool
    repeats_the_values: bool
    is_named_alike: bool
    shared_words: int
    shared_columns: int

    @property
    def is_telling(self) -> bool:
        return self.repeats_the_values or self.is_named_alike


def _likeness(older: Source, newer: Source) -> _Likeness:
    old_words, words = (_words(_sheet_of(source)) for source in (older, newer))
    are_sheets = bool(_sheet_of(older) and _sheet_of(newer))
    is_namesake = are_sheets and _sheet_of(older) == _sheet_of(newer)
    return _Likeness(
        is_namesake=is_namesake and not contradicted(older, newer),
        repeats_the_values=repeated_share(older, newer) > 0.5,
        is_named_alike=are_sheets and all(map(_is_of_a_date, words ^ old_words)),
        shared_words=len(words & old_words),
        shared_columns=shared_columns(older, newer),
    )


def _words(sheet: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+|\d+", sheet.lower()))


def _is_of_a_date(word: str) -> bool:
    """As what differs between "Rates Dec24" and "Rates Jan25" is."""
    return word.isdecimal() or word in _MONTHS


def _sheet_of(source: Source) -> str:
    """The name of the sheet that a table comes from; nothing for a text file."""
    if source.table and source.table.sheet:
        return source.table.sheet
    return source.options["part"] if source.workbook else ""


def _settled(older: Source, newer: Source, options: Mapping[str, Any]) -> Replacement:
    if newer.content and not options.items() <= newer.options.items():
        newer = newer.reread(**options)
    return Replacement(older, reconciled(older, newer))


def _read_like(older: Source, fresh: Source) -> Source:
    """With the older table's corrections, and with its reading options if they suit."""
    if options := _reading_options(older):
        again = with_fitting_options(older, fresh.reread(**options))
        if _is_sound(older, again):
            fresh = again
        elif weighty := [name for name in options if name not in (*LAYOUT_OPTIONS, "decimal")]:
            fresh = warned(
                fresh,
                f"It could not be read like the earlier file, and was read without the option "
                f"{listing(weighty)}. Check that its numbers are the right ones.",
            )
    if fresh.table is None or _is_sound(older, fresh):
        return fresh.in_place_of(older)
    # It has nothing in common with the older. The recipes wait for a file that does.
    return replace(fresh, first_name=older.lineage, recipes=older.recipes)


def _reading_options(source: Source) -> dict[str, object]:
    options = source.options.items()
    return {name: value for name, value in options if name != "part" and value is not None}


def _changed_options(older: Source, newer: Source) -> list[str]:
    return [
        f"{name}={value!r}"
        for name, value in _reading_options(older).items()
        if newer.options.get(name) != value
    ]


def _is_sound(older: Source, newer: Source) -> bool:
    """Whether a reading asks a question, or finds numbers where the older table had some."""
    if isinstance(newer.error, AmbiguousInputError):
        return True
    return newer.table is not None and (not older.kinds or bool(matching(older.kinds, newer.kinds)))


def _extent(source: Source) -> str:
    rows = counted(len(source.frame), "row")
    return f"{rows}, {span_text(source.frame.index)}" if source.frequency else rows


def _changes_of_columns(older: Source, newer: Source) -> list[str]:
    kept = matching(older.frame.columns, newer.frame.columns)
    lost = [name for name in older.frame if name not in kept]
    gained = [name for name in newer.frame if name not in kept.values()]
    sentences = []
    if gained:
        sentences.append(f"Columns gained: {listing(gained, MOST_NAMED)}.")
    if lost:
        sentences.append(f"Columns lost: {listing(lost, MOST_NAMED)}.")
    if not (gained or lost):
        sentences.append("The columns are the same.")
    if lapsed := [name for name in lost if name in older.stated]:
        sentences.append(
            f"Your correction of {listing(lapsed, MOST_NAMED)} no longer applies. If a column "
            "was renamed, correct it again."
        )
    rescaled = [
        f"{name} ({UNITS[newer.meanings[name].unit].lower()})"
        for old_name, name in kept.items()
        if older.meanings[old_name].role == newer.meanings[name].role
        and older.meanings[old_name].per_unit != newer.meanings[name].per_unit
    ]
    if rescaled:
        sentences.append(f"Now read in another unit: {listing(rescaled, MOST_NAMED)}.")
    return sentences
