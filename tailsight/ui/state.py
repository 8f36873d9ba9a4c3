"""One browser's work. Its tabs share it, and no other browser sees any of it."""

import json
import secrets
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from analytics.core import TooLargeError, counted
from tailsight.data.memo import Memo
from tailsight.data.sources import Source
from tailsight.data.workspace import Preparation, Workspace
from tailsight.examples import EXAMPLES, Example
from tailsight.reviews.autosave import Work
from tailsight.reviews.item import Item
from tailsight.reviews.review import TITLE, Review
from tailsight.ui.jobs import Jobs
from tailsight.ui.tab import tab

MOST_TABLES, MOST_BYTES = 200, 2_000_000_000
MOST_STEPS, MOST_BYTES_OF_STEPS = 30, 500_000_000
DRAFT = "a comment not yet added"


@dataclass(frozen=True, eq=False)
class Step:
    """A change that can be undone: what to say of it, and how things stood before.

    `choices` holds, by page and setting, the value before and after. `place` is where in the report
    the change was made, if in one place. `redone` are findings as they were before it.
    """

    label: str
    details: tuple[str, ...] = ()
    sources: Mapping[str, Source] | None = None
    choices: Mapping[tuple[str, str], tuple[Any, Any]] = field(default_factory=dict)
    removed: Item | None = None
    redone: tuple[Item, ...] = ()
    place: int | None = None
    summary_was_current: bool = False
    identity: str = field(default_factory=lambda: secrets.token_hex(4))

    @property
    def tables(self) -> set[Source]:
        """Those that it keeps in memory."""
        items = [*self.redone, *filter(None, [self.removed])]
        return {*(self.sources or {}).values(), *(s for i in items for s in i.tables.loaded)}


@dataclass(frozen=True, eq=False)
class Upload:
    """Files by name and content, and the loaded file that they were chosen to replace, if any."""

    files: tuple[tuple[str, bytes], ...]
    replaces: str | None = None


@dataclass(eq=False)
class Session:
    """What outlives a page: the tables, the choices made on each page, the report and results.

    Several threads use it. A change of more than one field holds the `lock`, and `sources` is
    replaced and never changed.
    """

    sources: dict[str, Source] = field(default_factory=dict)
    choices: dict[str, dict[str, Any]] = field(default_factory=dict)
    items: list[Item] = field(default_factory=list)
    title: str = TITLE
    summary: str = ""
    summary_is_older: bool = False
    identity: str = field(default_factory=lambda: secrets.token_hex(4))
    """Tells this piece of work from one that takes its place, and outlasts a restart."""
    drafts: dict[str, str] = field(default_factory=dict)
    """By page, the comment for a finding that is not yet in the report."""
    history: list[Step] = field(default_factory=list)
    saved: str = ""
    """The `signature` of what was last saved or opened."""
    incoming: list[Upload] = field(default_factory=list)
    """Uploads that are not yet read."""
    reading: threading.Lock = field(default_factory=threading.Lock)
    offered: tuple[Review, Upload] | None = None
    """An opened review that waits for leave to replace unsaved work, and files sent with it."""
    look_alikes: dict[str, list[str]] = field(default_factory=dict)
    """By newly loaded file, the older ones that the user may have meant it to replace."""
    jobs: Jobs = field(default_factory=Jobs)
    revision: int = field(default_factory=lambda: secrets.randbelow(10**9))
    """Counts changes to the tables. In a widget's key, it makes the widget start afresh."""
    subjects: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By page and setting, the column or table that a choice was made about."""
    put_aside: dict[tuple[str, str, Any], Any] = field(default_factory=dict)
    """By page, setting and subject, the choices made about those that are not on show."""
    lapsed: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By page, the choices that the present data cannot honour. They return when the data can."""
    displaced: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By page, the choices that a reset or an opened finding took away, until another is made."""
    visits: dict[str, tuple[int, Workspace]] = field(default_factory=dict)
    """By page, the tables that it shows instead of the loaded ones, and since which revision."""
    lock: threading.RLock = field(default_factory=threading.RLock)
    _workspaces: Memo = field(default_factory=lambda: Memo(len(EXAMPLES) + 1))
    _examples: Memo = field(default_factory=lambda: Memo(len(EXAMPLES)))

    @property
    def preparation(self) -> Preparation:
        return Preparation(**self.choices.get("data", {}))

    @property
    def has_data(self) -> bool:
        return any(source.table is not None for source in self.sources.values())

    @property
    def has_uploads(self) -> bool:
        return any(source.is_upload for source in self.sources.values())

    @property
    def size(self) -> int:
        """The bytes of all the tables that it holds, for findings and undoing too."""
        with self.lock:
            held = {*self.sources.values(), *(s for i in self.items for s in i.tables.loaded)}
            return _bytes_of(held.union(*(step.tables for step in self.history)))

    def change_tables(self, sources: Mapping[str, Source], step: Step | None = None) -> None:
        """Use these tables from now on. With a `step`, that can be undone."""
        with self.lock:
            older = self.sources
            is_too_many = len(sources) > max(MOST_TABLES, len(older))
            room = max(MOST_BYTES, _bytes_of(older.values()))
            if step and (is_too_many or _bytes_of(sources.values()) > room):
                raise TooLargeError(
                    f"A session holds up to {MOST_TABLES} tables and "
                    f"{MOST_BYTES / 1e9:g} GB. Remove some first."
                )
            self.sources, self.revision = dict(sources), self.revision + 1
            self.visits.clear()
            if step:
                self.record(replace(step, sources=older))

    def record(self, step: Step) -> None:
        """The oldest steps give way to new ones. The latest always stays."""
        self.history = [*self.history, step][-MOST_STEPS:]
        in_use = _bytes_of(self.sources.values())
        while len(self.history) > 1 and self.size - in_use > MOST_BYTES_OF_STEPS:
            del self.history[0]

    def set_choice(self, page: str, name: str, value: Any) -> None:
        """Change a setting, or with None unset it, whatever it was chosen about."""
        chosen = self.choices.setdefault(page, {})
        chosen[name] = value
        if value is None:
            del chosen[name]
        self.subjects.get(page, {}).pop(name, None)
        self.lapsed.get(page, {}).pop(name, None)

    def place_of(self, identity: str) -> int | None:
        """Where in the report a finding now is; None if it was removed."""
        places = (place for place, item in enumerate(self.items) if item.identity == identity)
        return next(places, None)

    def put_item(self, item: Item) -> None:
        """Store a changed finding in the place of its earlier self."""
        with self.lock:
            if (place := self.place_of(item.identity)) is not None:
                self.items[place] = item

    def example(self, example: Example) -> Source:
        return self._examples.remember(example.name, lambda: Source.from_example(example))

    def workspace(self, fallback: Example | None, preview: bool = False) -> Workspace:
        """The loaded tables, or the example if there are none or it is a `preview`."""
        wanted = preview or not self.has_data
        example = [*map(self.example, fallback.parts)] if fallback and wanted else None
        loaded = tuple(each for each in example or self.sources.values() if each.table is not None)
        fresh = partial(Workspace, loaded, self.preparation)
        if not loaded:
            return fresh()
        # Rereading a file can change its notes and leave its fingerprint alone.
        key = (loaded, self.preparation)
        if example is None and self._workspaces.get(key) is None:
            # Only the last tables are kept beside these, since their results can be large.
            for old, _ in self._workspaces.items()[:-1]:
                self._workspaces.drop(old)
        used = (i.tables for i in self.items if (i.tables.loaded, i.tables.preparation) == key)
        return self._workspaces.remember(key, lambda: next(used, None) or fresh())

    def displace_choices(self, page: str, choices: Mapping[str, Any]) -> None:
        """Put these in the place of all of a page's choices, which can then be restored."""
        with self.lock:
            earlier = self.choices.get(page, {}) | self.lapsed.get(page, {})
            if earlier and earlier != choices:
                self.displaced.setdefault(page, earlier)
            self._set_choices(page, choices)

    def restore_choices(self, page: str) -> None:
        with self.lock:
            if page in self.displaced:
                self._set_choices(page, self.displaced.pop(page))
                self.visits.pop(page, None)

    def _set_choices(self, page: str, choices: Mapping[str, Any]) -> None:
        """The dictionaries stay the same objects, since the page's form holds them."""
        self.choices.setdefault(page, {}).clear()
        self.choices[page].update(choices)
        self.lapsed.get(page, {}).clear()
        self.subjects.pop(page, None)

    def choose(self, item: Item) -> None:
        """Set a page's controls as they were for this finding, and on the same tables."""
        key = item.analysis.key
        self.displace_choices(key, item.settings.changed())
        self.visits.pop(key, None)
        if item.tables.fingerprint != self.workspace(item.example).fingerprint:
            self.visits[key] = (self.revision, item.tables)

    def visited(self, page: str) -> Workspace | None:
        """A look at an example or at a finding's own tables lasts until the loaded ones change."""
        revision, tables = self.visits.get(page, (None, None))
        return tables if revision == self.revision else None

    @property
    def signature(self) -> str:
        """Changes with anything that a saved review holds, results aside."""
        with self.lock:
            tables = [source.fingerprint for source in self.sources.values() if source.table]
            items = [
                (item.tables.fingerprint, item.settings.to_json(), item.comment, item.charts)
                for item in self.items
            ]
            watches = [
                (item.approval and item.approval.identity, [each.to_json() for each in item.limits])
                for item in self.items
            ]
            words = [self.title, self.summary]
            return json.dumps([tables, items, watches, self._chosen(), words], sort_keys=True)

    @property
    def holdings(self) -> list[str]:
        """What the user has put into it, in words."""
        uploads = [source for source in self.sources.values() if source.is_upload]
        counts = {"table": len(uploads), "finding": len(self.items)}
        parts = [counted(count, noun) for noun, count in counts.items() if count]
        return [*parts, "settings"] if self._chosen() else parts

    @property
    def unsaved(self) -> list[str]:
        """What is in no review file, in words. A file holds no comment that was not added."""
        parts = [] if self.signature == self.saved else self.holdings
        return [*parts, DRAFT] if any(dict(self.drafts).values()) else parts

    def review(self) -> Review:
        """A copy of the work, which later changes leave alone."""
        with self.lock:
            tables = self.workspace(None)
            shown = [] if self.has_data else [each for _, each in self._workspaces.items()]
            examples = [
                each for each in shown if each.long_runs and all(s.example for s in each.sources)
            ]
            choices = {page: chosen for page, chosen in self._chosen().items() if page != "data"}
            title = self.title or TITLE
            summary = self.summary, self.summary_is_older
            return Review(tables, choices, tuple(self.items), title, tuple(examples), *summary)

    def work(self) -> Work:
        """As `review`, with what is not yet part of one."""
        with self.lock:
            unread = tuple(source for source in self.sources.values() if source.error)
            drafts = {page: draft for page, draft in dict(self.drafts).items() if draft}
            is_in_file = self.signature == self.saved
            look_alikes = dict(self.look_alikes)
            return Work(self.review(), unread, drafts, is_in_file, look_alikes, self.identity)

    def open(self, work: Work) -> None:
        """Replace all the work."""
        review = work.review
        with self.lock:
            self.clear()
            self.identity = work.identity or self.identity
            self.sources = {source.name: source for source in (*review.tables.loaded, *work.unread)}
            self.items, self.title = list(review.items), review.title
            self.summary, self.summary_is_older = review.summary, review.summary_is_older
            self.choices = {page: dict(chosen) for page, chosen in review.choices.items()}
            self.choices["data"] = review.tables.preparation.changed()
            self.drafts, self.look_alikes = dict(work.drafts), dict(work.look_alikes)
            for tables in (*review.examples, review.tables):
                self._workspaces.put((tables.loaded, tables.preparation), tables)
            for source in (source for tables in review.examples for source in tables.loaded):
                self._examples.put(source.name, source)
            self.saved = self.signature if work.is_in_file else ""

    def rest(self) -> None:
        """Let go of the results that are quick to work out again. Long runs stay."""
        with self.lock:
            self.jobs.cancel_all()
            self.jobs = Jobs()
            shown = [tables for _, tables in self._workspaces.items()]
            for tables in (*shown, *(item.tables for item in self.items)):
                tables.memo.clear()
                for source in tables.sources:
                    source.memo.clear()

    def clear(self) -> None:
        """Let go of every table, result and job."""
        with self.lock:
            self.jobs.cancel_all()
            vars(self).update(
                vars(Session(incoming=self.incoming, reading=self.reading, lock=self.lock))
            )

    def _chosen(self) -> dict[str, dict[str, Any]]:
        """Pages change their choices without the lock, so each is copied in one step."""
        copies = {page: dict(chosen) for page, chosen in dict(self.choices).items()}
        return {page: chosen for page, chosen in copies.items() if chosen}


def _bytes_of(sources: Iterable[Source]) -> int:
    """A table and its corrected self share their cells, and a workbook's sheets their file."""
    sources = list(sources)
    files = {id(source.content): len(source.content) for source in sources}
    cells = {id(source.table): source.size - len(source.content) for source in sources}
    return sum(files.values()) + sum(cells.values())


def session() -> Session:
    return tab().desk.session
