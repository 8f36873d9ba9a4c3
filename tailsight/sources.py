"""One loaded file or example, with the user's corrections to how it is read."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from analytics import InputError, Table, detect_frequency, detect_kinds, read_table
from analytics.inputs import check_choice
from analytics.tables.meaning import FREQUENCIES, KINDS
from tailsight.examples import Example

READING_OPTIONS = {
    **dict.fromkeys(("part", "field", "date_column", "decimal", "separator", "encoding"), str),
    **dict.fromkeys(("missing", "time_zone"), str),
    **dict.fromkeys(("skip_lines", "latest_year"), int),
    **dict.fromkeys(("day_first", "header", "reshape", "keep_repeats", "keep_totals"), bool),
}
"""The options of `read_table`, and what each takes."""


@dataclass(frozen=True, eq=False)
class Source:
    """A table and its meaning.

    Attributes
    ----------
    table, error
        The table as read, or why it could not be. The file's `content` is kept either way, so
        that it can be read again with other `options` (the arguments of `read_table`). A
        table from a saved review has no content.
    kinds, frequency, recorded_as_log
        As detected, or as corrected since.
    digest : str
        A hash of every cell. Streamlit's own cache keys only sample a large frame.
    """

    name: str
    table: Table | None = None
    error: InputError | None = None
    content: bytes = b""
    options: Mapping[str, Any] = field(default_factory=dict)
    example: Example | None = None
    kinds: Mapping[str, str] = field(default_factory=dict)
    frequency: str | None = None
    recorded_as_log: bool = False
    digest: str = ""

    @classmethod
    def from_table(cls, name: str, table: Table, **origin: Any) -> "Source":
        frame = table.frame
        digest = hashlib.sha256(json.dumps(list(map(str, frame.columns))).encode())
        digest.update(pd.util.hash_pandas_object(frame).to_numpy().tobytes())
        return cls(
            name,
            table,
            kinds=detect_kinds(frame),
            frequency=detect_frequency(frame.index),
            digest=digest.hexdigest(),
            **origin,
        )

    @classmethod
    def from_file(cls, name: str, content: bytes, **options: Any) -> "Source":
        try:
            table = read_table(content, **options)
        except InputError as error:
            return cls(name, error=error.with_traceback(None), content=content, options=options)
        return cls.from_table(name, table, content=content, options=options)

    @classmethod
    def from_example(cls, example: Example) -> "Source":
        source = cls.from_table(example.name, example.load(), example=example)
        return source.with_kinds(dict.fromkeys(source.kinds if example.kind else (), example.kind))

    def reread(self, **options: Any) -> "Source":
        """Read the file again with some options changed; its meaning is detected afresh."""
        return self.from_file(self.name, self.content, **{**self.options, **options})

    def refreshed(self, name: str, content: bytes) -> "Source":
        """A newer file, read with these options and with the corrections made to this one."""
        return self.from_file(name, content, **self.options).corrected(**self.corrections)

    @cached_property
    def corrections(self) -> dict[str, Any]:
        """Where its meaning differs from what is detected, as arguments of `corrected`."""
        detected = detect_kinds(self.frame)
        found = {
            "kinds": {name: kind for name, kind in self.kinds.items() if kind != detected[name]},
            "frequency": self.frequency != detect_frequency(self.frame.index) and self.frequency,
            "recorded_as_log": self.recorded_as_log,
        }
        return {name: value for name, value in found.items() if value}

    def corrected(
        self,
        kinds: Mapping[str, str] | None = None,
        frequency: str | None = None,
        recorded_as_log: bool = False,
    ) -> "Source":
        """Corrections to columns or dates that this table lacks are passed over."""
        check_choice("frequency", frequency, (None, *FREQUENCIES))
        check_choice("recorded_as_log", recorded_as_log, (False, True))
        kinds = {name: kind for name, kind in (kinds or {}).items() if name in self.kinds}
        for kind in kinds.values():
            check_choice("a column's kind", kind, KINDS)
        frequency = self.frequency and (frequency or self.frequency)
        return replace(self.with_kinds(kinds), frequency=frequency, recorded_as_log=recorded_as_log)

    def with_kinds(self, kinds: Mapping[str, str]) -> "Source":
        return replace(self, kinds={**self.kinds, **kinds})

    @property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame() if self.table is None else self.table.frame

    @cached_property
    def size(self) -> int:
        """The bytes that it holds."""
        return len(self.content) + int(self.frame.memory_usage().sum())

    @cached_property
    def fingerprint(self) -> str:
        """Changes whenever anything that an analysis could see does."""
        state = [self.name, self.digest, self.kinds, self.frequency, self.recorded_as_log]
        return hashlib.sha256(json.dumps(state).encode()).hexdigest()
