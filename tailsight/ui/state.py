"""One browser session's data. Nothing here is shared between sessions."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from tailsight.examples import Example
from tailsight.memo import Memo
from tailsight.sources import Source
from tailsight.ui.jobs import Jobs
from tailsight.workspace import Preparation, Workspace


@dataclass(eq=False)
class Session:
    """What outlives a page: the tables, the choices made on each page, and results."""

    sources: dict[str, Source] = field(default_factory=dict)
    preparation: Preparation = field(default_factory=Preparation)
    choices: dict[str, dict[str, Any]] = field(default_factory=dict)
    jobs: Jobs = field(default_factory=Jobs)
    revision: int = 0
    """Counts changes to the tables. In a widget's key, it makes the widget start afresh."""
    _workspaces: Memo = field(default_factory=lambda: Memo(2))
    _examples: Memo = field(default_factory=lambda: Memo(4))

    @property
    def has_data(self) -> bool:
        return any(source.table is not None for source in self.sources.values())

    def add(self, sources: Iterable[Source]) -> None:
        """Add tables. One replaces its namesake only if it can be read, so nothing is lost."""
        for source in sources:
            older = self.sources.get(source.name)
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

    def choose_example(self, example: Example) -> None:
        """Swap any other example for this one. The user's own tables stay."""
        self._drop_examples()
        self.put(self.example(example))

    def example(self, example: Example) -> Source:
        return self._examples.remember(example.name, lambda: Source.from_example(example))

    def workspace(self, fallback: Example) -> Workspace:
        """The loaded tables, or the example if there are none."""
        sources = self.sources.values() if self.has_data else [self.example(fallback)]
        fresh = Workspace(sources, self.preparation)
        # Rereading a file can change its notes and leave its fingerprint alone.
        return self._workspaces.remember((fresh.sources, self.preparation), lambda: fresh)

    def _drop_examples(self) -> None:
        self.sources = {name: old for name, old in self.sources.items() if not old.example}


def session() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = Session()
    return st.session_state["session"]
