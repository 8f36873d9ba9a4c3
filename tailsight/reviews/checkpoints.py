"""Keeping a long run's finished work on disk, so that an interrupted command can resume."""

import hashlib
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from analytics import InputError
from analytics.core import Progress
from tailsight import __version__
from tailsight.data.files import clear_stale_drafts, is_older, write_atomically
from tailsight.framework.long_runs import LongRun
from tailsight.reviews.bundle import DAMAGE, Bundle, pack
from tailsight.reviews.item import Item

_LEAST_PAUSE = 2.0
_PAUSE_PER_WRITE = 20
"""Writing then takes at most a twentieth of the time."""
_NAME = re.compile(r"tailsight-[0-9a-f]{16}\.partial")
_KEPT_DAYS = 30


def clear_abandoned(folder: Path, say: Callable[[str], None]) -> None:
    """Delete the checkpoints that no run has taken up for a month, and say so."""
    with suppress(OSError):
        for path in folder.glob("tailsight-*.partial"):
            with suppress(OSError):
                if _NAME.fullmatch(path.name) and is_older(path, _KEPT_DAYS * 86_400):
                    path.unlink()
                    say(f"Deleted {path}, from a run that stopped over {_KEPT_DAYS} days ago.")


class Checkpoint:
    """The file is named for the data, the settings and the version, so it fits no other run."""

    def __init__(self, item: Item, folder: Path, say: Callable[[str], None]) -> None:
        self._run = item.analysis.long_run(item.tables, item.settings)
        self._say = say
        parts = [__version__, item.analysis.key, item.tables.fingerprint, item.settings.to_json()]
        name = hashlib.sha256("".join(parts).encode()).hexdigest()[:16]
        self.path = folder / f"tailsight-{name}.partial"
        self._due = 0.0

    def fill(self, progress: Progress) -> None:
        """Complete the run, from where an earlier attempt ended."""
        run = self._run
        if run is None or run.complete:
            return
        clear_stale_drafts(self.path.parent)
        self._resume(run)
        self._due = time.monotonic() + _LEAST_PAUSE

        def report(done: float) -> None:
            if time.monotonic() > self._due:
                self._write(run)
            progress(done)

        try:
            run.fill(report)
        except BaseException:
            self._write(run)
            raise
        if self.path.exists():
            self._write(run)

    def discard(self) -> None:
        with suppress(OSError):
            self.path.unlink()

    def _resume(self, run: LongRun) -> None:
        if not self.path.exists():
            return
        try:
            bundle = Bundle(self.path.read_bytes())
            run.restore(
                {name: bundle.frame(f"{name}.parquet") for name in bundle.document["parts"]}
            )
            self._say(f"Resuming with {run.count} done.")
        except DAMAGE:
            self._say(f"{self.path.name} is damaged, so the run starts afresh.")

    def _write(self, run: LongRun) -> None:
        began, parts = time.monotonic(), run.snapshot()
        if self._due == float("inf") or not parts:
            return
        try:
            frames = {f"{name}.parquet": frame for name, frame in parts.items()}
            write_atomically(self.path, pack({"parts": list(parts)}, frames))
            now = time.monotonic()
            self._due = now + max(_LEAST_PAUSE, _PAUSE_PER_WRITE * (now - began))
        except InputError as error:
            self._due = float("inf")
            self._say(f"This run cannot be resumed if it stops. {error}")
