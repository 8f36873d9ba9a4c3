"""Every change to the tables that can be undone, and undoing those and the report's."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from analytics.core import AmbiguousInputError, InputError, counted, listing
from tailsight.analyses import ANALYSES
from tailsight.data.deriving.editing import with_recipe, without_recipe
from tailsight.data.deriving.recipe import Recipe
from tailsight.data.sources import Source
from tailsight.data.workspace import Preparation, Workspace
from tailsight.examples import Example
from tailsight.reviews.carrying import carried_over
from tailsight.reviews.continuity import acknowledged, reconciled
from tailsight.reviews.item import Item
from tailsight.reviews.replacement import Replacement, exchanged, replacements, resembles
from tailsight.ui.finding_changes import has_only_gained_tables, is_current, moved_on, require_room
from tailsight.ui.state import Session, Step

_LONGEST_LABEL, _SEVERAL = 160, "Loaded several files."
OF_HOLDINGS = _CHANGED, _REMOVED = "Changed the holdings.", "Removed the holdings."
_UNREAD = " (new)"
"""Ends the name of a newer file while its namesake stays in use, because it cannot be read."""


def load(state: Session, name: str, content: bytes, replaced: str | None = None) -> list[Source]:
    """Load a file's tables, in the place of those from the file `replaced` or of its namesake."""
    with state.lock:
        olders = [
            source
            for source in state.sources.values()
            if source.file == (replaced or name) and not source.example
        ]
        in_the_way = [s for s in state.sources.values() if s.file == name and s not in olders]
        if any(source.table and source.content != content for source in in_the_way):
            raise InputError(
                f"Another file named {name} is loaded. Remove it first, or rename this one."
            )
        if olders:
            pairs = replacements(olders, name, content)
        else:
            pairs = [Replacement(None, source) for source in Source.from_sheets(name, content)]
        pairs = [_with_corrections_of(in_the_way, pair) for pair in pairs]
        label = f"Loaded {name}." if _are_all_read(pairs) else f"Not all of {name} is read yet."
        if not any(pair.newer and pair.newer.table for pair in pairs):
            label = f"{name} is not read yet."
        if any(pair.older for pair in pairs) and _are_all_read(pairs):
            newer = "a newer file" if name == olders[0].file else name
            label = f"Replaced {olders[0].file} with {newer}."
        return _exchange(state, pairs, label, in_the_way)


def _with_corrections_of(twins: Sequence[Source], pair: Replacement) -> Replacement:
    """The newer file may be loaded already, and what the user said of it there counts most."""
    for twin in twins:
        if (newer := pair.newer) and twin.table and twin.name == newer.name:
            options = {name: value for name, value in twin.options.items() if value is not None}
            if not options.items() <= newer.options.items():
                newer = newer.reread(**options)
            corrected = replace(newer.in_place_of(twin), first_name=newer.first_name)
            return Replacement(pair.older, acknowledged(newer, corrected))
    return pair


def join_steps(state: Session, first: Step) -> None:
    """Make one step of `first` and the one after it, as for files that were uploaded together."""
    with state.lock:
        if state.history[-2:-1] != [first]:
            return
        second = state.history[-1]
        choices = dict(first.choices)
        for key, (before, after) in second.choices.items():
            choices[key] = choices[key][0] if key in choices else before, after
        label = f"{first.label} {second.label}"
        if len(label) > _LONGEST_LABEL or first.label == _SEVERAL:
            label = _SEVERAL
        details = (*first.details, *second.details)
        redone = {item.identity: item for item in (*second.redone, *first.redone)}
        state.history[-2:] = [
            replace(
                first,
                label=label,
                details=tuple(dict.fromkeys(details)),
                choices=choices,
                redone=tuple(redone.values()),
                summary_was_current=first.summary_was_current or second.summary_was_current,
            )
        ]


def likely_predecessors(state: Session, file: str) -> list[str]:
    """The other loaded files that have mostly the same columns, meaning the same."""
    newers = [source for source in state.sources.values() if source.file == file and source.table]

    def is_like(older: Source, newer: Source) -> bool:
        if not resembles(older, newer) or older.shape != newer.shape:
            return False
        both = older.kinds.keys() & newer.kinds.keys()
        agreeing = sum(
            newer.kinds[name] in (older.kinds[name], older.detected[name].kind) for name in both
        )
        return 2 * agreeing > len(both)

    files = (
        older.file
        for older in state.sources.values()
        if older.file != file and older.is_upload
        if any(is_like(older, newer) for newer in newers)
    )
    return list(dict.fromkeys(files))


def correct(state: Session, shown: Source, correction: Callable[[Source], Source]) -> Source:
    """Change how a table is read, or what it means. What cannot be read so stays as it was."""
    with state.lock:
        source = state.sources.get(shown.name, shown if shown.example else None)
        if source is None:
            raise InputError(f"{shown.name} is no longer loaded.")
        corrected = acknowledged(source, correction(source))
        if (
            source.table
            and corrected.error
            and not isinstance(corrected.error, AmbiguousInputError)
        ):
            raise InputError(f"{source.name} is read as it was. {corrected.error}")
        waiting = [
            older
            for older in state.sources.values()
            if older.table and older.lineage == source.lineage and older is not source
        ]
        if source.error and corrected.table and waiting:
            name = corrected.name.removesuffix(_UNREAD)
            pair = Replacement(waiting[0], reconciled(waiting[0], replace(corrected, name=name)))
            return _exchange(state, [pair], f"Replaced {waiting[0].name}.", [source])[0]
        sources = {**state.sources, source.name: corrected}
        if not state.has_uploads:
            sources = _without_examples(sources)
        state.change_tables(sources, Step(f"Corrected {_changed(source, corrected)}."))
        return corrected


def _changed(before: Source, after: Source) -> str:
    """What a correction was about, for the offer to undo it."""
    if before.options != after.options:
        return f"the reading of {before.name}"
    if before.shape != after.shape:
        return f"the shape of {before.name}"
    if before.frequency != after.frequency:
        return f"the frequency of {before.name}"
    columns = [name for name, said in after.stated.items() if said != before.stated.get(name)]
    return f"{listing(columns, 3)} in {before.name}" if columns else before.name


def put_recipe(state: Session, shown: Workspace, table: str, recipe: Recipe) -> Source:
    """Add a derived column, or change the one of its name."""
    with state.lock:
        tables = state.workspace(None) if state.has_data else shown
        changed = with_recipe(tables, recipe, table)
        step = Step(f"Derived {recipe.name}.")
        state.change_tables({**state.sources, table: changed}, step)
        return changed


def remove_recipe(state: Session, table: str, name: str) -> None:
    with state.lock:
        changed = without_recipe(state.workspace(None), table, name)
        state.change_tables({**state.sources, table: changed}, Step(f"Removed {name}."))


def put_holdings(
    state: Session, shown: Workspace, older: Source | None, newer: Source | None
) -> Source | None:
    """Use edited holdings in the place of the older ones. An example's prices stay beside them."""
    with state.lock:
        if newer is None and older is None:
            return None
        sources = (
            dict(state.sources)
            if state.has_data
            else {s.name: s for s in shown.loaded} | state.sources
        )
        if older:
            sources.pop(older.name, None)
        if newer:
            stem, copies = newer.name.removesuffix(".csv"), itertools.count(2)
            while newer.name in sources:
                newer = replace(newer, name=f"{stem} {next(copies)}.csv")
            sources[newer.name] = newer
        choices = _carried_choices(state, Workspace(sources.values(), state.preparation))
        for page in ("book", "scenarios"):  # Whatever table was chosen there, these are the book.
            if chosen := state.choices.get(page, {}).get("table"):
                choices[page, "table"] = chosen, newer and newer.name
        _change_with_choices(state, sources, _CHANGED if newer else _REMOVED, choices)
        return newer


def remove_table(state: Session, name: str) -> None:
    with state.lock:
        if name in state.sources:
            sources = {key: source for key, source in state.sources.items() if key != name}
            state.change_tables(sources, Step(f"Removed {name}."))


def choose_example(state: Session, example: Example) -> None:
    """Swap any other example for this one. The user's own tables stay."""
    with state.lock:
        sources = {name: source for name, source in state.sources.items() if not source.example}
        sources |= {part.name: state.example(part) for part in example.parts}
        state.change_tables(sources, Step(f"Loaded the example {example.name}."))


def undo(state: Session, step: Step) -> None:
    """Take back the latest step, if it is this one. Comments and choices made since then stay."""
    with state.lock:
        if state.history[-1:] != [step]:
            return
        if step.removed is not None:
            require_room(state)
            state.items.insert(step.place or 0, step.removed)
        for before in step.redone:
            if (place := state.place_of(before.identity)) is not None:
                now = state.items[place].with_remark(before.remark)
                state.items[place] = replace(before, comment=now.comment)
        for (page, name), (before, after) in step.choices.items():
            if state.choices.get(page, {}).get(name) == after:
                state.set_choice(page, name, before)
        if step.summary_was_current:
            state.summary_is_older = False
        if step.sources is not None:
            state.change_tables(step.sources)
        state.history.pop()


def _are_all_read(pairs: Sequence[Replacement]) -> bool:
    return not any(pair.newer and pair.newer.error for pair in pairs)


def _exchange(
    state: Session, pairs: Sequence[Replacement], label: str, dropped: Sequence[Source]
) -> list[Source]:
    """Put the newer tables to use as one step, and give them."""
    if not _are_all_read(pairs):  # No sheet is taken for gone on the word of such a file.
        pairs = [pair for pair in pairs if pair.newer]
    sources, arrivals = _exchanged_tables(state, pairs, dropped)

    details: list[str] = []
    choices: dict[tuple[str, str], tuple[Any, Any]] = {}
    if any(pair.older and pair.older.table for pair in pairs):
        details = [summary for pair in pairs if (summary := pair.summary)]
        newer = Workspace(sources.values(), state.preparation)
        details += newer.columns.faults.values()
        choices = _carried_choices(state, newer)
    dated = [source for source in arrivals if source.days is not None]
    preparation = state.preparation
    if dated and not state.has_uploads and not any(preparation.in_range(s).any() for s in dated):
        # The range was chosen for an example.
        choices |= {("data", end): (getattr(preparation, end), None) for end in ("start", "end")}
    else:
        details += _left_out(preparation, dated)
    following = []
    if any(pair.older and pair.older.table and pair.newer and pair.newer.table for pair in pairs):
        following = _following_findings(state, {pair.older.lineage for pair in pairs if pair.older})
    _change_with_choices(state, sources, label, choices, details)
    if following := [item for item in following if not is_current(state, item)]:
        count = counted(len(following), "finding")
        step = state.history[-1]
        step = replace(step, details=(*step.details, f"The report follows, with {count}."))
        state.history[-1] = moved_on(state, following, step)
    return arrivals


def _following_findings(state: Session, lineages: set[str]) -> list[Item]:
    """A report that is being watched follows its files. Any other waits to be redone."""
    if not any(item.is_watched for item in state.items):
        return []
    return [
        item
        for item in state.items
        if is_current(state, item) or has_only_gained_tables(state, item)
        if any(source.lineage in lineages for source in item.tables.loaded)
    ]


def _change_with_choices(
    state: Session,
    sources: dict[str, Source],
    label: str,
    choices: dict[tuple[str, str], tuple[Any, Any]],
    details: Sequence[str] = (),
) -> None:
    """Use these tables, and the later value of each choice, as one step."""
    changed = {key: (before, after) for key, (before, after) in choices.items() if before != after}
    state.change_tables(sources, Step(label, tuple(details), choices=changed))
    for (page, name), (_, after) in changed.items():
        state.set_choice(page, name, after)


def _exchanged_tables(
    state: Session, pairs: Sequence[Replacement], dropped: Sequence[Source]
) -> tuple[dict[str, Source], list[Source]]:
    """All the tables afterwards, and those that have arrived.

    An older table gives way only to one that can be read, so nothing is lost.
    """
    kept = {name: source for name, source in state.sources.items() if source not in dropped}
    exchanges = []
    for pair in pairs:
        older, newer = pair.older, pair.newer
        if newer and newer.error:
            if newer.name in kept and kept[newer.name].table:
                first_name = kept[newer.name].lineage
                newer = replace(newer, name=newer.name + _UNREAD, first_name=first_name)
            if older and older.table:
                older = None
        exchanges.append(Replacement(older, newer))
    sources = {source.name: source for source in exchanged(kept.values(), exchanges)}
    if not state.has_uploads:
        sources = _without_examples(sources)
    return sources, [pair.newer for pair in exchanges if pair.newer]


def _carried_choices(state: Session, new: Workspace) -> dict[tuple[str, str], tuple[Any, Any]]:
    """By page and setting, each choice as it is now and as it reads on the new tables."""
    old = state.workspace(None)
    choices = {}
    for page, chosen in list(state.choices.items()):
        if page in ANALYSES:
            carried = carried_over(ANALYSES[page], chosen, old, new)
            for name, value in chosen.items():
                choices[page, name] = value, carried.get(name)
    return choices


def _without_examples(sources: dict[str, Source]) -> dict[str, Source]:
    """Examples step aside for the first of the user's own tables."""
    if not any(source.is_upload for source in sources.values()):
        return sources
    return {name: source for name, source in sources.items() if not source.example}


def _left_out(preparation: Preparation, sources: Sequence[Source]) -> list[str]:
    sentences = []
    for source in sources:
        if outside := int((~preparation.in_range(source)).sum()):
            sentences.append(
                f"Your date range leaves out {counted(outside, 'row')} of {source.name}. Change "
                "it in the Data page's sidebar."
            )
    return sentences
