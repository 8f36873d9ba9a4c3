"""Writing a file so that it is either complete or as it was, and saying why that cannot be done."""

import errno
import os
import re
import secrets
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from analytics.core import InputError

_WINDOWS = os.name == "nt"
_HELD_ON_WINDOWS = (32, 33)
"""The codes of a sharing violation and a lock violation."""
_PAUSES = (0.05, 0.2, 0.5)
"""Seconds between tries on Windows, where a virus scanner holds a new file for a moment."""
_DRAFT = re.compile(r"\.tailsight-[0-9a-f]{12}\.tmp")
_STALE_SECONDS = 60
"""A draft is unlocked just after it is made and just before it is renamed."""
_PRIVATE, _ORDINARY = 0o600, 0o666


def write_atomically(path: str | Path, content: bytes, *, private: bool = False) -> None:
    """Write beside the file, flush to the disk, and only then take its place.

    A `private` file is its owner's alone from the first byte. Any other keeps its permissions.
    """
    with _explained(path) as target, _draft_beside(target) as draft:
        _fill(draft, content, _PRIVATE if private else _mode_of(target))
        for pause in _PAUSES if _WINDOWS else ():
            with suppress(PermissionError):
                draft.replace(target)
                return
            time.sleep(pause)
        draft.replace(target)


def check_writable(path: str | Path) -> None:
    """Raise now what writing would raise later. The file and its folder stay as they are."""
    with _explained(path) as target, _draft_beside(target) as draft:
        if _WINDOWS and (barred := re.search(r'[<>:"|?*]', target.name)):
            raise InputError(f"Cannot write {path}. Windows allows no {barred[0]} in a name.")
        with suppress(FileNotFoundError):
            if not stat.S_ISREG(target.stat().st_mode) and not target.is_dir():
                raise InputError(f"Cannot write {path}: it is no ordinary file. Give another name.")
            if _is_read_only(target):
                raise PermissionError
            target.open("r+b").close()
        _fill(draft, b"\n", _PRIVATE)


def office_program(path: str | Path) -> str | None:
    """The program that has marked the file as open. A crash leaves such a mark behind."""
    target = Path(os.path.realpath(path))
    for program, mark in (("Excel", "~${}"), ("LibreOffice", ".~lock.{}#")):
        if os.path.lexists(target.parent / mark.format(target.name)):
            return program
    return None


def clear_stale_drafts(folder: str | Path) -> None:
    """Delete what killed processes left half written. A live one, even if paused, keeps its own."""
    with suppress(OSError):
        for draft in Path(folder).glob(".tailsight-*.tmp"):
            with suppress(OSError):
                if _DRAFT.fullmatch(draft.name) and is_older(draft, _STALE_SECONDS):
                    with draft.open("r+b") as file:
                        _lock(file)
                    draft.unlink()


def is_older(path: Path, seconds: float) -> bool:
    """Whether this is an ordinary file that has not changed for so long."""
    status = path.lstat()
    return stat.S_ISREG(status.st_mode) and time.time() - status.st_mtime > seconds


@contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    draft = target.parent / f".tailsight-{secrets.token_hex(6)}.tmp"
    try:
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


def _fill(draft: Path, content: bytes, mode: int | None) -> None:
    def create(name: str, flags: int) -> int:
        return os.open(name, flags, _ORDINARY if mode is None else _PRIVATE)

    with open(draft, "xb", opener=create) as file:
        with suppress(OSError):  # Some file systems have no locks, and some no permissions.
            _lock(file)
        if mode is not None and not _WINDOWS:
            with suppress(OSError):
                draft.chmod(mode)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _lock(file: BinaryIO) -> None:
    """Fail if another process has the lock. Windows needs none, since it deletes no open file."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _mode_of(target: Path) -> int | None:
    with suppress(OSError):
        return stat.S_IMODE(target.stat().st_mode)
    return None


def _is_read_only(target: Path) -> bool:
    return (mode := _mode_of(target)) is not None and not mode & 0o222


@contextmanager
def _explained(path: str | Path) -> Iterator[Path]:
    """Give the file that the path leads to, and word the system's errors."""
    target = Path(path)
    try:
        yield (target := Path(os.path.realpath(path)))
    except OSError as error:
        raise InputError(f"Cannot write {path}: {_cause_and_remedy(target, error)}") from error


def _cause_and_remedy(target: Path, error: OSError) -> str:
    if os.path.isdir(target):  # noqa: PTH112 (unlike Path.is_dir, it never raises)
        return "a folder has that name. Name a file in it, or give another name."
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return f"there is no folder {target.parent}. Name a file in a folder that exists."
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"{error.strerror}. Free some space, or choose another disk."
    if error.errno == errno.ENAMETOOLONG:
        return "the name is too long. Give a shorter one."
    if not isinstance(error, PermissionError) and error.errno != errno.EBUSY:
        return f"{error.strerror or error}. Choose another place."
    # A failed rename names both files. Any other error that names a draft is the folder's fault.
    if error.filename and not error.filename2 and _DRAFT.fullmatch(Path(error.filename).name):
        return "you have no permission to write in its folder. Choose another place."
    if _is_read_only(target):
        return "it is read-only. Allow writing to it, or give another name."
    if program := office_program(target):
        return f"it is open in {program}. Close it there, or give another name."
    holder = "Excel or another program" if target.suffix.lower() == ".xlsx" else "another program"
    if getattr(error, "winerror", None) in _HELD_ON_WINDOWS or error.errno == errno.EBUSY:
        return f"it is open in {holder}. Close it there, or give another name."
    if _WINDOWS:  # It often reports a file that is held as one that is forbidden.
        return f"it is open in {holder}, or not yours to change. Close it, or give another name."
    return "you have no permission to change it. Give another name."
