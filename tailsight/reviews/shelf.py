"""The folder in which work is saved automatically: whose each piece is, and how much is kept."""

import hashlib
import re
import secrets
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import platformdirs

from analytics import InputError, TooLargeError
from tailsight.data.files import write_atomically
from tailsight.reviews.autosave import SavedWork

MOST_BYTES = 2_000_000_000
MOST_PER_BROWSER, MOST_IN_ALL = 10, 500
_FOLDER = re.compile(r"[0-9a-f]{32}-[0-9a-f]{8}")


def users_folder() -> Path:
    """Where work is saved unless another folder is named."""
    return platformdirs.user_data_path("tailsight", appauthor=False) / "autosave"


def saved_works_in(folder: Path) -> list[SavedWork]:
    """Every browser's work, the latest first."""
    with suppress(OSError):
        folders = [path for path in folder.iterdir() if _FOLDER.fullmatch(path.name)]
        return sorted(map(SavedWork, folders), key=lambda work: -work.saved_at)
    return []


class Shelf:
    """One browser's part of the folder. Names on disk do not give away the browser's `key`."""

    def __init__(self, folder: Path, key: str) -> None:
        self.folder = folder
        self._owner = hashlib.sha256(key.encode()).hexdigest()[:32]
        self._switch = folder / f"{self._owner}.off"

    def saved_works(self) -> list[SavedWork]:
        """The latest comes first."""
        return [work for work in saved_works_in(self.folder) if self._owns(work) and work.saved_at]

    def new_work(self) -> SavedWork:
        return SavedWork(self.folder / f"{self._owner}-{secrets.token_hex(4)}")

    def make_room(self, work: SavedWork, size: int, in_use: Collection[Path]) -> None:
        """Delete work that is not `in_use`, until this one can hold `size` bytes.

        Copies of review files go first, and then the oldest.
        """
        others = [other for other in saved_works_in(self.folder) if other.folder != work.folder]
        spare = [other for other in others if other.folder not in in_use]
        sizes = {other: other.size for other in others}
        if size + sum(sizes[other] for other in others if other not in spare) > MOST_BYTES:
            raise TooLargeError(
                f"Automatic saves may take {MOST_BYTES / 1e9:g} GB in all, and this work needs "
                f"{size / 1e9:.2g} GB of it. Remove some tables, or save a review file."
            )
        spare.sort(key=lambda other: other.is_a_copy)
        earlier = [other for other in spare if self._owns(other)]
        unwanted = [other for other in earlier if not other.summary()]
        unwanted += [other for other in earlier if other not in unwanted][MOST_PER_BROWSER - 1 :]
        for other in [*unwanted, *(other for other in reversed(spare) if other not in unwanted)]:
            is_full = size + sum(sizes.values()) > MOST_BYTES or len(sizes) >= MOST_IN_ALL
            if is_full or other in unwanted:
                other.delete()
                del sizes[other]

    def clear(self) -> None:
        for work in filter(self._owns, saved_works_in(self.folder)):
            work.delete()

    @property
    def is_on(self) -> bool:
        with suppress(OSError):
            return not self._switch.exists()
        return True

    def switch(self, on: bool) -> None:
        """The choice outlasts a restart."""
        try:
            if on:
                self._switch.unlink(missing_ok=True)
            else:
                self.folder.mkdir(0o700, parents=True, exist_ok=True)
                write_atomically(self._switch, b"", private=True)
        except OSError as error:
            raise InputError(
                f"The choice cannot be recorded in {self.folder}: {error.strerror}. It holds "
                "until Tailsight restarts."
            ) from error

    def _owns(self, work: SavedWork) -> bool:
        return work.folder.name.startswith(self._owner)
