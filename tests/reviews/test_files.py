"""Files are written whole or not at all, and each refusal has its cause and remedy."""

import errno
import os
import stat
import sys
import time
from pathlib import Path

import pytest

from analytics import InputError
from tailsight.data import files
from tailsight.data.files import check_writable, clear_stale_drafts, write_atomically

posix = pytest.mark.skipif(sys.platform == "win32", reason="It needs POSIX files.")


def aged(path, seconds):
    path.touch()
    os.utime(path, (time.time() - seconds,) * 2)
    return path


def refuse_renaming(monkeypatch, name, winerror=None, times=100):
    """As Windows does while another program has the file open."""
    replace, refusals = Path.replace, iter(range(times))

    def held(draft, target):
        if target.name == name and next(refusals, None) is not None:
            error = PermissionError(errno.EACCES, "Denied", str(draft), None, str(target))
            error.winerror = winerror
            raise error
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", held)


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(files, "_WINDOWS", True)
    monkeypatch.setattr(files, "_PAUSES", (0, 0, 0))


@posix
@pytest.mark.parametrize(
    ("former", "private", "created", "final"),
    [
        (None, True, 0o600, 0o600),
        (0o644, True, 0o600, 0o600),
        (0o640, False, 0o600, 0o640),
        (None, False, 0o644, 0o644),
    ],
)
def test_permissions_hold_from_the_start(tmp_path, monkeypatch, former, private, created, final):
    path, modes = tmp_path / "work.tailsight", []
    if former:
        path.touch()
        path.chmod(former)
    monkeypatch.setattr(files, "_lock", lambda file: modes.append(os.fstat(file.fileno()).st_mode))
    mask = os.umask(0o022)
    try:
        write_atomically(path, b"new", private=private)
    finally:
        os.umask(mask)
    assert [stat.S_IMODE(mode) for mode in (*modes, path.stat().st_mode)] == [created, final]
    assert path.read_bytes() == b"new"


@pytest.mark.usefixtures("windows")
@pytest.mark.parametrize(
    ("winerror", "mark", "message"),
    [
        (32, None, "open in Excel or another program. Close it there"),
        (5, None, "open in Excel or another program, or not yours"),
        (5, "~$a.xlsx", "it is open in Excel. Close it there"),
        (32, ".~lock.a.xlsx#", "it is open in LibreOffice"),
    ],
)
def test_a_file_that_is_held_stays_as_it_was(tmp_path, monkeypatch, winerror, mark, message):
    (path := tmp_path / "a.xlsx").write_bytes(b"old")
    (tmp_path / (mark or "other")).touch()
    refuse_renaming(monkeypatch, "a.xlsx", winerror)
    with pytest.raises(InputError, match=message):
        write_atomically(path, b"new")
    assert (path.read_bytes(), len(list(tmp_path.iterdir()))) == (b"old", 2)


@pytest.mark.usefixtures("windows")
def test_a_file_that_is_held_for_a_moment_is_written(tmp_path, monkeypatch):
    refuse_renaming(monkeypatch, "a.xlsx", 32, times=3)
    write_atomically(tmp_path / "a.xlsx", b"new")
    assert (tmp_path / "a.xlsx").read_bytes() == b"new"


@pytest.mark.usefixtures("windows")
def test_a_name_that_windows_forbids(tmp_path):
    with pytest.raises(InputError, match="Windows allows no : in a name"):
        check_writable(tmp_path / "report 12:30.html")


@posix
def test_the_check_names_each_obstacle_and_changes_nothing(tmp_path):
    (tmp_path / "folder.html").mkdir()
    (tmp_path / "kept.html").touch(0o444)
    (tmp_path / "loop.html").symlink_to("loop.html")
    (tmp_path / "astray.html").symlink_to("gone/a.html")
    os.mkfifo(tmp_path / "pipe.html")
    former = aged(tmp_path / "former.html", 100)
    before = sorted(tmp_path.iterdir()), former.stat().st_mtime
    for name, message in {
        "folder.html": "a folder has that name",
        "kept.html": "it is read-only",
        "loop.html": "symbolic links",
        "astray.html": "there is no folder .*gone",
        "pipe.html": "no ordinary file",
        "gone/a.html": "there is no folder .*gone",
        "former.html/a.html": "there is no folder",
        "a" * 300 + ".html": "the name is too long",
    }.items():
        with pytest.raises(InputError, match=message):
            check_writable(tmp_path / name)
    check_writable(former)
    check_writable(tmp_path / "new.html")
    assert (sorted(tmp_path.iterdir()), former.stat().st_mtime) == before


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (errno.EACCES, "no permission to write in its folder"),
        (errno.EROFS, "Choose another place"),
        (errno.ENOSPC, "Free some space"),
    ],
)
def test_a_folder_that_takes_no_file(tmp_path, monkeypatch, code, message):
    def refuse(name, *rest):
        raise OSError(code, os.strerror(code), name)

    monkeypatch.setattr(os, "open", refuse)
    with pytest.raises(InputError, match=message):
        check_writable(tmp_path / "a.html")


def test_only_stale_drafts_are_cleared(tmp_path):
    aged(tmp_path / ".tailsight-0123456789ab.tmp", 100)
    kept = {
        aged(tmp_path / ".tailsight-ba9876543210.tmp", 1),
        aged(tmp_path / ".tailsight-notes.tmp", 100),
    }
    clear_stale_drafts(tmp_path)
    clear_stale_drafts(tmp_path / "absent")
    assert set(tmp_path.iterdir()) == kept


def test_a_writer_that_was_paused_for_a_day_keeps_its_draft(tmp_path, monkeypatch):
    def pause(descriptor):
        (draft,) = tmp_path.iterdir()
        clear_stale_drafts(aged(draft, 86_400).parent)

    monkeypatch.setattr(os, "fsync", pause)
    write_atomically(tmp_path / "a.html", b"new")
    assert (tmp_path / "a.html").read_bytes() == b"new"
