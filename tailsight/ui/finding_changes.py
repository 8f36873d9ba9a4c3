"""Changes to the report's findings. `changes.undo` takes them back."""

import secrets
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from analytics.core import InputError, TooLargeError, counted, listing
from tailsight.framework.findings import Findings
from tailsight.reviews.figure_limits import FigureLimit
from tailsight.reviews.item import Item
from tailsight.reviews.review import MOST_ITEMS
from tailsight.ui.state import Session, Step


def add_item(state: Session, item: Item, approved: Findings | None = None) -> int:
    """Gives the number of findings in the report. With its findings, it is also `approved`."""
    item = item.approved(approved) if approved else item
    with state.lock:
        require_room(state)
        state.items.append(replace(item, identity=secrets.token_hex(4)))
        return len(state.items)


def remove_item(state: Session, identity: str) -> None:
    with state.lock:
        if (place := state.place_of(identity)) is not None:
            item = state.items.pop(place)
            label = f"Removed the finding {item.analysis.title}."
            state.record(Step(label, removed=item, place=place))


def move_item(state: Session, identity: str, places: int) -> None:
    with state.lock:
        if (place := state.place_of(identity)) is not None:
            state.items.insert(max(0, place + places), state.items.pop(place))


def is_current(state: Session, item: Item) -> bool:
    """Whether a finding was made on the data now in use."""
    return item.tables.fingerprint == state.workspace(item.example).fingerprint


def has_only_gained_tables(state: Session, item: Item) -> bool:
    """Whether a finding's own tables are all still in use, and prepared in the same way."""
    loaded = {source.fingerprint for source in state.workspace(None).loaded}
    are_loaded = all(source.fingerprint in loaded for source in item.tables.loaded)
    return are_loaded and item.tables.preparation == state.preparation


def redo_items(state: Session, identities: Iterable[str]) -> None:
    """Ask these findings' questions again, of the data now in use."""
    with state.lock:
        wanted = set(identities)
        older = [i for i in state.items if i.identity in wanted and not is_current(state, i)]
        if older:
            label = f"Redid {counted(len(older), 'finding')} on the current data."
            place = state.place_of(older[0].identity) if len(older) == 1 else None
            state.record(moved_on(state, older, Step(label, place=place)))


def moved_on(state: Session, items: Sequence[Item], step: Step) -> Step:
    """Move findings to the data now in use, and give the `step` with what it takes to undo that."""
    details = list(step.details)
    for item in items:
        redone = item.on_tables(state.workspace(item.example))
        state.put_item(replace(redone, verdict=""))
        unset = item.settings.changed().keys() - redone.settings.changed().keys() - {"table"}
        if unset:
            labels = sorted(item.settings.spec(name).label for name in unset)
            details.append(f"{item.analysis.title}: {listing(labels)} followed the old data.")
    was_current = bool(state.summary) and not state.summary_is_older
    state.summary_is_older = bool(state.summary)
    return replace(
        step, details=tuple(details), redone=tuple(items), summary_was_current=was_current
    )


def approve_item(state: Session, identity: str, move: str, findings: Findings) -> None:
    """`findings` are those on show, which the finding gave after that `move` to other data."""

    def approved(item: Item) -> Item:
        if item.move != move:
            raise InputError("The finding has just moved to other data. Check it, and try again.")
        return item.approved(findings)

    _edit(state, identity, "Approved", approved)


def withdraw_approval(state: Session, identity: str) -> None:
    _edit(state, identity, "Withdrew the approval of", lambda item: replace(item, approval=None))


def set_limit(state: Session, identity: str, values: Mapping[str, Any], findings: Findings) -> None:
    limit = FigureLimit.from_values(values)
    _edit(state, identity, "Set a limit in", lambda item: item.with_limit(limit, findings))


def remove_limit(state: Session, identity: str, figure: str) -> None:
    _edit(state, identity, "Removed a limit from", lambda item: item.without_limit(figure))


def _edit(state: Session, identity: str, verb: str, edited: Callable[[Item], Item]) -> None:
    with state.lock:
        if (place := state.place_of(identity)) is not None:
            item = state.items[place]
            state.items[place] = edited(item)
            label = f"{verb} the finding {item.analysis.title}."
            state.record(Step(label, redone=(item,), place=place))


def require_room(state: Session) -> None:
    if len(state.items) >= MOST_ITEMS:
        raise TooLargeError(f"The report is full, at {MOST_ITEMS} findings. Remove some first.")
