"""One browser session's data. Nothing here is shared between sessions."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from analytics.errors import TooLargeError, counted
from tailsight.examples import EXAMPLES, Example
from tailsight.memo import Memo
from tailsight.reviews.review import TITLE, Item, Review
from tailsight.sources import Source
from tailsight.ui import lifetime
from tailsight.ui.jobs import Jobs
from tailsight.workspace import Preparation, Workspace

MOST_TABLES, MOST_BYTES = 200, 2_000_000_000


@dataclass(eq=False)
class Session:
    """What outlives a page: the tables, the choices made on each page, the report and results."""

    sources: dict[str, Source] = field(default_factory=dict)
    choices: dict[str, dict[str, Any]] = field(default_factory=dict)
    items: list[Item] = field(default_factory=list)
    title: str = TITLE
    saved: str = ""
    """The `signature` of what was last saved or opened."""
    offered: Review | None = None
    """An opened review that waits for leave to replace unsaved work."""
    jobs: Jobs = field(default_factory=Jobs)
    revision: int = 0
    """Counts changes to the tables. In a widget's key, it makes the widget start afresh."""
    subjects: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By page and setting, the column or table that a choice was made about."""
    put_aside: dict[tuple[str, str, Any], Any] = field(default_factory=dict)
    """By page, setting and subject, the choices made about those that are not on show."""
    visits: dict[str, tuple[int, Workspace]] = field(default_factory=dict)
    """By page, the tables that it shows instead of the loaded ones, and since which revision."""
    _workspaces: Memo = field(default_factory=lambda: Memo(len(EXAMPLES) + 1))
    _examples: Memo = field(default_factory=lambda: Memo(len(EXAMPLES)))

    @property
    def preparation(self) -> Preparation:
        return Preparation(**self.choices.get("data", {}))

    @property
    def has_data(self) -> bool:
        return any(source.table is not None for source in self.sources.values())

    def add(self, sources: Iterable[Source]) -> None:
        """Add tables. One replaces its namesake only if it can be read, so nothing is lost."""
        for source in sources:
            older = self.sources.get(source.name)
            others = [own for own in self.sources.values() if own is not older]
            held = sum(own.size for own in [*others, source])
            if len(others) >= MOST_TABLES or held > MOST_BYTES:
                raise TooLargeError(
                    f"{source.name} was not loaded: a session holds up to {MOST_TABLES} tables and "
                    f"{MOST_BYTES / 1e9:g} GB. Remove some first."
                )
            if source.table is None and older and older.table is not None:
                source = replace(source, name=f"{source.name} (new)")
            self.sources.pop(source.name, None)  # The newest table comes last.
            self.put(source)

    def put(self, source: Source) -> None:
        """Store a table. Examples step aside for the first of the user's own."""
        own = any(old.table is not None and not old.example for old in self.sources.values())
        if source.table is not None and not source.example and not own:
            self._drop_examples()
        self.sources[source.name] = source
        self.revision += 1

    def remove(self, name: str) -> None:
        self.sources.pop(name, None)
        self.visits.clear()

    def choose_example(self, example: Example) -> None:
        """Swap any other example for this one. The user's own tables stay."""
        self._drop_examples()
        for part in example.parts:
            self.put(self.example(part))

    def example(self, example: Example) -> Source:
        return self._examples.remember(example.name, lambda: Source.from_example(example))

    def workspace(self, fallback: Example | None, preview: bool = False) -> Workspace:
        """The loaded tables, or the example if there are none or it is a `preview`."""
        wanted = preview or not self.has_data
        example = [*map(self.example, fallback.parts)] if fallback and wanted else None
        fresh = Workspace(example or self.sources.values(), self.preparation)
        if not fresh.sources:
            return fresh
        # Rereading a file can change its notes and leave its fingerprint alone.
        key = (fresh.sources, self.preparation)
        if example is None and self._workspaces.get(key) is None:
            # Only the last tables are kept beside these, since their results can be large.
            for old, _ in self._workspaces.items()[:-1]:
                self._workspaces.drop(old)
        used = (i.tables for i in self.items if (i.tables.sources, i.tables.preparation) == key)
        return self._workspaces.remember(key, lambda: next(used, fresh))

    def choose(self, item: Item) -> None:
        """Set a page's controls as they were for this finding, and on the same tables."""
        key = item.analysis.key
        self.choices[key] = item.settings.changed()
        self.subjects.pop(key, None)
        self.visits.pop(key, None)
        if item.tables.fingerprint != self.workspace(item.analysis.example).fingerprint:
            self.visits[key] = (self.revision, item.tables)

    def visited(self, page: str) -> Workspace | None:
        """A look at an example or at a finding's own tables lasts until the loaded ones change."""
        revision, tables = self.visits.get(page, (None, None))
        return tables if revision == self.revision else None

    @property
    def signature(self) -> str:
        """Changes with anything that would be lost on a refresh, results aside."""
        tables = [source.fingerprint for source in self.sources.values() if source.table]
        items = [
            (i.tables.fingerprint, i.settings.to_json(), i.comment, i.charts) for i in self.items
        ]
        chosen = {page: own for page, own in self.choices.items() if own}
        return json.dumps([tables, items, chosen, self.title], sort_keys=True)

    @property
    def unsaved(self) -> list[str]:
        """What a refresh would lose, in words."""
        if self.signature == self.saved:
            return []
        own = sum(bool(source.table and not source.example) for source in self.sources.values())
        counts = {"table": own, "finding": len(self.items)}
        parts = [counted(count, noun) for noun, count in counts.items() if count]
        return parts + ["settings"] * any(self.choices.values())

    def review(self) -> Review:
        """A copy of the work, which later changes leave alone."""
        tables = self.workspace(None)
        examples = [] if self.has_data else [own for _, own in self._workspaces.items()]
        examples = [
            own for own in examples if own.long_runs and all(s.example for s in own.sources)
        ]
        choices = {page: dict(own) for page, own in self.choices.items() if page != "data"}
        return Review(tables, choices, tuple(self.items), self.title, tuple(examples))

    def open(self, review: Review) -> None:
        """Replace all the work."""
        self.jobs.cancel_all()
        self.sources = {source.name: source for source in review.tables.sources}
        self.items, self.title = list(review.items), review.title
        self.choices = {page: dict(own) for page, own in review.choices.items()}
        self.subjects, self.put_aside = {}, {}
        self.choices["data"] = review.tables.preparation.changed()
        for tables in (*review.examples, review.tables):
            self._workspaces.put((tables.sources, tables.preparation), tables)
        for source in (source for tables in review.examples for source in tables.sources):
            self._examples.put(source.name, source)
        self.saved, self.offered, self.revision = self.signature, None, self.revision + 1

    def clear(self) -> None:
        """Let go of every table, result and job."""
        self.jobs.cancel_all()
        vars(self).update(vars(Session()))

    def _drop_examples(self) -> None:
        self.sources = {name: old for name, old in self.sources.items() if not old.example}


def session() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = Session()
        lifetime.watch(st.session_state["session"])
    return st.session_state["session"]
