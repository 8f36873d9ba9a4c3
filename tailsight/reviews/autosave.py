"""A browser's work in a private folder, written as it changes. docs/keeping.md has the format.

Tables are files named for their contents, so a new comment rewrites only the small index. That is
written last, and a crash at any moment leaves the work whole as of one save or the next.
"""

import hashlib
import json
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from analytics import InputError
from analytics.tables import read_parquet
from tailsight.data.files import clear_stale_drafts, write_atomically
from tailsight.data.sources import Source
from tailsight.framework.long_runs import LongRun
from tailsight.reviews import archive
from tailsight.reviews.bundle import MOST_BYTES, RefusedError
from tailsight.reviews.review import Review
from tailsight.reviews.stored_tables import recipes_in, text

FORMAT, VERSION, INDEX = "tailsight-autosave", 1, "work.json"
SNAPSHOT_SECONDS = 15
"""How often a long run that is still going is written again."""
_PART = re.compile(r"[0-9a-f]{64}")
_PRIVATE_FOLDER = 0o700


@dataclass(frozen=True, eq=False)
class Work:
    """A review, and what a saved review leaves out.

    `unread` are the files that wait for an answer or an option, and `drafts` the comments, by page,
    of findings not yet added. `is_in_file` says that the user has saved all of it as a review.
    `look_alikes` are, by file, the older ones of which the user has yet to say if it replaces them.
    `identity` tells it from other work, for a tab that outlives the server.
    """

    review: Review
    unread: tuple[Source, ...] = ()
    drafts: Mapping[str, str] = field(default_factory=dict)
    is_in_file: bool = False
    look_alikes: Mapping[str, list[str]] = field(default_factory=dict)
    identity: str = ""

    @property
    def is_empty(self) -> bool:
        review = self.review
        has_settings = any(review.choices.values()) or review.tables.preparation.changed()
        has_words = self.drafts or review.summary
        return not (review.sources or review.items or has_settings or self.unread or has_words)


class Snapshots:
    """What long runs have done so far, taken again only when that is worth its cost."""

    def __init__(self) -> None:
        self._taken: dict[LongRun, tuple[Any, float, archive.Frames]] = {}

    def update(self, review: Review) -> list[float]:
        """Gives the time of each snapshot, which changes when its content does."""
        taken = {}
        now = time.monotonic()
        for run in (run for tables in review.workspaces for _, run in tables.long_runs):
            stage = (run.count, run.complete)
            last = self._taken.get(run)
            is_recent = last is not None and not run.complete and now - last[1] < SNAPSHOT_SECONDS
            if last is not None and (last[0] == stage or is_recent):
                taken[run] = last
            else:
                taken[run] = stage, now, run.snapshot()
        self._taken = taken
        return [moment for _, moment, _ in taken.values()]

    def of(self, run: LongRun) -> archive.Frames:
        return self._taken[run][2] if run in self._taken else run.snapshot()


class SavedWork:
    """One folder of work."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.snapshots = Snapshots()
        self._parts: dict[int, tuple[Any, str]] = {}
        """By the identity of a table or a file's content: the thing itself, and its part's name."""
        self._known_index = self._index_on_disk()

    @property
    def name(self) -> str:
        """The end of its folder's name, which is short enough to type."""
        return self.folder.name.rpartition("-")[2]

    @property
    def saved_at(self) -> float:
        """The time of the last save; 0 if there is none."""
        return self._index_on_disk()[0] / 1e9

    @property
    def time_saved(self) -> str:
        return time.strftime("%Y-%m-%d %H:%M", time.localtime(self.saved_at))

    @property
    def size(self) -> int:
        with suppress(OSError):
            return sum(file.stat().st_size for file in self.folder.iterdir())
        return 0

    @property
    def was_written_by_another(self) -> bool:
        """As when one browser uses two servers on this computer."""
        return self._index_on_disk() not in (self._known_index, (0, 0))

    def summary(self) -> str:
        """What it holds, in words; nothing if it is empty."""
        try:
            return text(json.loads((self.folder / INDEX).read_bytes())["summary"])
        except (OSError, ValueError, LookupError, TypeError):
            return "damaged work"

    @property
    def is_a_copy(self) -> bool:
        """Whether all of it is in a review file, so that nothing is lost with it."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            index = json.loads((self.folder / INDEX).read_bytes())
            return index["is_in_file"] is True and not (index["drafts"] or index["unread"])
        return False

    def write(self, work: Work, summary: str, make_room: Callable[[int], None]) -> None:
        """`make_room` is given the bytes that the folder will hold, and raises if they are many."""
        parts: dict[int, tuple[Any, str]] = {}
        unwritten: dict[str, bytes] = {}

        def part(thing: pd.DataFrame | bytes) -> str:
            _, name = parts.get(id(thing)) or self._parts.get(id(thing), (None, ""))
            if not (name and (name in unwritten or (self.folder / name).exists())):
                is_file = isinstance(thing, bytes)
                content = thing if is_file else thing.to_parquet(compression="zstd")  # type: ignore[union-attr]
                name = hashlib.sha256(content).hexdigest()
                if not (self.folder / name).exists():
                    unwritten[name] = content
            parts[id(thing)] = thing, name
            return name

        document, frames = archive.contents(work.review, self.snapshots.of)
        in_use = work.review.tables.loaded
        index = {
            "format": FORMAT,
            "version": VERSION,
            "summary": summary,
            "review": document,
            "parts": {name: part(frame) for name, frame in frames.items()},
            "files": [_file_entry(source, part) for source in in_use],
            "unread": [_unread_entry(source, part) for source in work.unread],
            "drafts": dict(work.drafts),
            "is_in_file": work.is_in_file,
            "look_alikes": dict(work.look_alikes),
            "identity": work.identity,
            "identities": [item.identity for item in work.review.items],
        }
        content = json.dumps(index, allow_nan=False).encode()
        names = {name for _, name in parts.values()}
        try:
            if unwritten or not self.saved_at:
                kept = sum((self.folder / name).stat().st_size for name in names - set(unwritten))
                make_room(kept + sum(map(len, unwritten.values())) + len(content))
            self.folder.parent.mkdir(_PRIVATE_FOLDER, parents=True, exist_ok=True)
            self.folder.mkdir(_PRIVATE_FOLDER, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot write in {self.folder.parent}: {error.strerror}. Start Tailsight with "
                "--autosave and another folder."
            ) from error
        for name, part_content in unwritten.items():
            write_atomically(self.folder / name, part_content, private=True)
        write_atomically(self.folder / INDEX, content, private=True)
        self._parts, self._known_index = parts, self._index_on_disk()
        self._delete_parts(names)

    def read(self) -> Work:
        """Nothing is returned unless all of it is sound."""
        with archive.refusing_damage():
            self._known_index = self._index_on_disk()
            index = json.loads((self.folder / INDEX).read_bytes())
            if index["format"] != FORMAT or index["version"] > VERSION:
                raise RefusedError("It was saved by a newer Tailsight. Upgrade to open it.")
            folder = _Folder(self.folder, index)

            def with_its_file(number: int, source: Source) -> Source:
                if number >= len(index["files"]):
                    return source  # Only a finding still uses it.
                entry = index["files"][number]
                layout = {name: entry[name] for name in ("part", "field")}
                layout |= {name: tuple(entry[name]) for name in ("parts", "fields")}
                return replace(
                    source,
                    table=replace(source.table, **layout),  # type: ignore[type-var]
                    content=folder.content(entry["content"]),
                    held_over=dict(entry["held_over"]),
                )

            review = archive.review_in(folder, with_its_file)
            # A tab that outlives the server then keeps its boxes, with the words typed last.
            items = tuple(
                replace(item, identity=text(identity))
                for item, identity in zip(review.items, index["identities"], strict=True)
            )
            return Work(
                replace(review, items=items),
                tuple(
                    _unread_source(entry, folder.content(entry["content"]))
                    for entry in index["unread"]
                ),
                {text(page): text(draft) for page, draft in index["drafts"].items()},
                index["is_in_file"] is True,
                {text(file): [*map(text, olders)] for file, olders in index["look_alikes"].items()},
                text(index.get("identity", "")),
            )

    def delete(self) -> None:
        """Anything that someone else has put in the folder stays."""
        with suppress(OSError):
            (self.folder / INDEX).unlink()
        self._delete_parts(set())
        with suppress(OSError):
            self.folder.rmdir()

    def _delete_parts(self, needed: set[str]) -> None:
        clear_stale_drafts(self.folder)
        with suppress(OSError):
            for file in self.folder.iterdir():
                if _PART.fullmatch(file.name) and file.name not in needed:
                    file.unlink(missing_ok=True)

    def _index_on_disk(self) -> tuple[int, int]:
        with suppress(OSError):
            status = (self.folder / INDEX).stat()
            return status.st_mtime_ns, status.st_ino
        return 0, 0


def review_in_folder(folder: Path) -> Review:
    if not (folder / INDEX).is_file():
        raise InputError(
            f"{folder} is a folder. Name a .tailsight file; `tailsight saved` makes one from an "
            "automatic save."
        )
    return SavedWork(folder).read().review


class _Folder:
    """The members of a review, read from their parts."""

    def __init__(self, folder: Path, index: Mapping[str, Any]) -> None:
        self.document = index["review"]
        self._names = index["parts"]
        self._folder = folder
        self._contents: dict[str, bytes] = {}

    def frame(self, name: str) -> pd.DataFrame:
        return read_parquet(self._checked(self._names[name]), MOST_BYTES)

    def content(self, part: str) -> bytes:
        """The sheets of a workbook share one copy of it."""
        if part not in self._contents:
            self._contents[part] = self._checked(part) if part else b""
        return self._contents[part]

    def _checked(self, part: str) -> bytes:
        if not _PART.fullmatch(part):
            raise ValueError(part)
        content = (self._folder / part).read_bytes()
        if hashlib.sha256(content).hexdigest() != part:
            raise ValueError(part)
        return content


def _file_entry(source: Source, part: Callable[[bytes], str]) -> dict[str, Any]:
    """What it takes to read a table again with other options."""
    layout = {name: getattr(source.table, name) for name in ("parts", "part", "fields", "field")}
    content = part(source.content) if source.content else ""
    return {"content": content, "held_over": dict(source.held_over), **layout}


def _unread_entry(source: Source, part: Callable[[bytes], str]) -> dict[str, Any]:
    names = ("name", "options", "workbook", "stated", "held_over", "first_name")
    content = part(source.content) if source.content else ""
    derived = [asdict(recipe) for recipe in source.recipes]
    return {"content": content, "derived": derived, **{n: getattr(source, n) for n in names}}


def _unread_source(entry: dict[str, Any], content: bytes) -> Source:
    fields = {name: value for name, value in entry.items() if name not in ("content", "derived")}
    return Source(**fields, content=content, recipes=recipes_in(entry)).reread()
