"""The files that `--out` names: checked before the work, and written so that no result is lost."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from analytics import InputError
from tailsight import api
from tailsight.commands.stopping import OUT_OF_MEMORY
from tailsight.commands.terminal import Meter, say
from tailsight.data.files import (
    check_writable,
    clear_stale_drafts,
    office_program,
    write_atomically,
)
from tailsight.exports.document import Section
from tailsight.reviews import archive
from tailsight.reviews.review import Review


def check_outputs(outputs: Sequence[str], inputs: Sequence[str]) -> None:
    """Before any long work, and so that no input is lost. The error names every fault."""
    paths = _distinct(outputs)
    faults = []
    for place, path in enumerate(paths):
        clear_stale_drafts(Path(os.path.realpath(path)).parent)  # They may be what fills the disk.
        try:
            _check(path, inputs, paths[:place])
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError(" ".join(faults))
    for path in paths:
        # A mark alone is no reason to refuse: it may be left from a crash, and it bars nothing.
        if program := office_program(path):
            say(f"{path} seems to be open in {program}. Close it there, or it may undo this run.")


def _check(path: Path, inputs: Sequence[str], earlier: Sequence[Path]) -> None:
    if path.suffix.lower() not in api.SUFFIXES:
        raise InputError(f"Cannot write {path}. End its name with {', '.join(api.SUFFIXES)}.")
    if any(_is_same(path, Path(name)) for name in inputs):
        raise InputError(f"{path} is one of the inputs. Give --out another name.")
    for other in earlier:
        if _leads_to(path) == _leads_to(other):
            raise InputError(f"{other} and {path} are the same file. Give one another name.")
    check_writable(path)


def _distinct(outputs: Sequence[str]) -> list[Path]:
    """A file that is named twice for the same format is written once."""
    paths: dict[tuple[str, str], Path] = {}
    for path in map(Path, outputs):
        paths.setdefault((_leads_to(path), path.suffix.lower()), path)
    return list(paths.values())


def _leads_to(path: Path) -> str:
    return os.path.normcase(os.path.realpath(path))


def _is_same(path: Path, other: Path) -> bool:
    """The system knows best: on a Mac, for one, names that differ in case are one file."""
    with suppress(OSError):
        return path.samefile(other)
    return _leads_to(path) == _leads_to(other)


def write_outputs(
    review: Review, sections: Sequence[Section], outputs: Sequence[str], spared: str | None = None
) -> list[str]:
    """Write each file, whatever becomes of the others. Give a message for each that failed.

    What was meant for the `spared` file goes under another name.
    """
    paths = _distinct(outputs)
    faults = []
    is_kept = False
    for path in paths:
        try:
            with Meter(f"Writing {path.name}"):
                content = api.content_of(review, path.suffix, sections)
        except Exception as error:  # A fault in one format must not cost the others.
            faults.append(f"Cannot write {path}. {_reason(error)}")
            continue
        try:
            if spared and _is_same(path, Path(spared)):
                raise InputError(f"The new review lacks results, so {path} stays as it was.")
            write_atomically(path, content)
        except InputError as error:
            faults.append(str(error))
            if spare := _write_elsewhere(path, content):
                faults[-1] += f" It is saved as {spare} instead."
                is_kept = True
        else:
            say(f"Wrote {path}.")
            is_kept = True
    if faults and not is_kept:
        with suppress(InputError, MemoryError):
            content = archive.to_bytes(review)
            if spare := _write_elsewhere(paths[0].with_suffix(archive.SUFFIX), content):
                faults[-1] += f" The work is saved as {spare}, for `tailsight rerun`."
    return faults


def _reason(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    return f"Tailsight failed to make it ({type(error).__name__}: {error}). Use another format."


def _write_elsewhere(path: Path, content: bytes) -> Path | None:
    """Under a name that no file has. Away from the chosen folder, the file is private."""
    for folder in _spare_folders(path):
        names = (folder / f"{path.stem[:100]}-{number}{path.suffix}" for number in count(2))
        spare = next(name for name in names if not os.path.lexists(name))
        with suppress(InputError):
            is_private = folder != path.parent or _is_private(path)
            write_atomically(spare, content, private=is_private)
            return spare
    return None


def _is_private(path: Path) -> bool:
    with suppress(OSError):
        return not path.stat().st_mode & 0o044
    return False


def _spare_folders(path: Path) -> Iterator[Path]:
    yield path.parent
    for find in (Path.cwd, Path.home, tempfile.gettempdir):
        with suppress(OSError, RuntimeError):
            yield Path(find())
